"""Loading a user's own method, so that it can be called like those of the registry."""

import contextlib
import copy
import dataclasses
import importlib.util
import numbers
import os
import sys
import traceback
import typing
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from functools import cache
from importlib.machinery import PathFinder
from pathlib import Path
from types import ModuleType, SimpleNamespace
from typing import Any

from etkp.methods import own_tracker
from etkp.problem.errors import InputError, OutOfReach, quoted, warn
from etkp.tracking.clock import DeadlineReached
from etkp.tracking.tracker import GapReached, Tracker

# `solve` has arguments of these names.
RESERVED_OPTIONS = ("instance", "method", "time_limit", "gap", "on_progress")
# The options that mean the same to a study in every method.
SHARED_OPTIONS = ("seed", "workers", "memory_limit")
KINDS = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "text",
    list: "a list",
    tuple: "a list",
}


@dataclasses.dataclass(frozen=True)
class NoOptions:
    """The options of a method that defines none."""


def search_in(folders: Iterable[str], method: str = "") -> None:
    """Let modules be imported from these folders, last of all so that they hide no library.

    If a library hides the folders' `method` instead, that is an error.
    """
    folders = list(folders)
    sys.path += [folder for folder in folders if folder not in sys.path]
    top = method.partition(".")[0]
    wanted = PathFinder.find_spec(top, folders) if top.isidentifier() else None
    if wanted and wanted.origin:
        found = importlib.util.find_spec(top)
        origin = found.origin if found else None
        if not origin or os.path.realpath(origin) != os.path.realpath(wanted.origin):
            raise InputError(f"{wanted.origin} is hidden by the module {origin}: rename it")


def load_own(
    method: str | ModuleType, options: Mapping[str, Any], built_in: Iterable[str]
) -> tuple[ModuleType, Any]:
    """A module and its settings, as `registry.load` gives them, that stand in for a user's."""
    module = _imported(method, built_in)
    name = module.__name__
    if not callable(getattr(module, "run", None)):
        place = getattr(module, "__file__", None) or name
        raise InputError(
            f"unknown method {quoted(name)}: choose from {', '.join(built_in)}. "
            f"A method of your own needs a function run(tracker, options) in {place}"
        )
    with _blaming(name):
        own = _options(module, options)

    def prepare(*_: object) -> None:
        with _blaming(name):
            _call_once(getattr(module, "prepare", NoOptions))

    def run(tracker: Tracker, _: object) -> None:
        with _blaming(name):
            public = own_tracker.Tracker(tracker)
            returned = module.run(public, own)
            if not isinstance(returned, numbers.Number | str | None):
                _take_returned_plan(name, returned, public, tracker)

    stand_in = ModuleType(name)
    vars(stand_in).update(prepare=prepare, run=run, EXACT=getattr(module, "EXACT", False) is True)
    shared = {key: getattr(own, key) for key in SHARED_OPTIONS if hasattr(own, key)}
    return stand_in, SimpleNamespace(**shared)


def _take_returned_plan(
    name: str, returned: Any, public: own_tracker.Tracker, tracker: Tracker
) -> None:
    """Offer a plan that a method has returned, and say so if it had offered none as good."""
    advice = "call tracker.offer(plan) as soon as a plan is found"
    try:
        public.evaluate(returned)
    except (TypeError, ValueError):
        if public._has_reported:
            return
        raise InputError(
            f"it offered no plan, and the {type(returned).__name__} that it returned is not True "
            f"or False for each node: {advice}"
        ) from None
    value = public.value
    try:
        public.offer(returned)
    finally:  # A plan that reaches the gap that was asked for ends the run.
        if public.value > value:
            tracker.note = "its plan was returned and not offered, so it counts from the run's end"
            warn(f"the method {name} returned a plan in place of offering it: {advice}")


def option_kinds(method: str | ModuleType, built_in: Collection[str]) -> dict[str, Any]:
    """The type of each option of a user's method. For a built-in method, nothing."""
    if isinstance(method, str) and method in built_in:
        return {}
    module = _imported(method, built_in)
    with _blaming(module.__name__):
        return _kinds(module)


def _imported(method: object, built_in: Iterable[str]) -> ModuleType:
    if isinstance(method, ModuleType):
        return method
    advice = f"choose from {', '.join(built_in)}, or give the import path of a module of your own"
    if isinstance(method, str) and method.endswith(".py"):
        advice = f"give the module's import path, such as {Path(method).stem}, and not its file"
    elif isinstance(method, str) and all(map(str.isidentifier, method.split("."))):
        with _blaming(method, "cannot be imported"):
            try:
                return importlib.import_module(method)
            except ModuleNotFoundError as error:
                # Another missing module is a fault in the method's own imports.
                if not f"{method}.".startswith(f"{error.name}."):
                    raise
    raise InputError(f"unknown method {quoted(method)}: {advice}")


def _kinds(module: ModuleType) -> dict[str, Any]:
    """The type of each option, from its annotation, such as `list` for `list[int]`."""
    options = getattr(module, "Options", NoOptions)
    if not (isinstance(options, type) and dataclasses.is_dataclass(options)):
        raise InputError("its Options must be a dataclass")
    hints = typing.get_type_hints(options)
    kinds = {}
    for field in dataclasses.fields(options):
        if field.name in RESERVED_OPTIONS:
            raise InputError(f"its option {field.name} needs another name, since solve takes that")
        if field.init and field.default is field.default_factory is dataclasses.MISSING:
            raise InputError(f"its option {field.name} needs a default")
        if field.init:
            kinds[field.name] = typing.get_origin(hints[field.name]) or hints[field.name]
    return kinds


def _options(module: ModuleType, given: Mapping[str, Any]) -> Any:
    kinds = _kinds(module)
    values = {}
    for name, value in given.items():
        if name not in kinds:
            known = ", ".join(kinds) or "none"
            raise InputError(f"there is no option {quoted(name)}: it has {known}")
        # A copy, so that a method which changes a list does not change its run's record.
        values[name] = _as_kind(name, copy.deepcopy(value), kinds[name])
    return getattr(module, "Options", NoOptions)(**values)


def _as_kind(name: str, value: Any, kind: Any) -> Any:
    """An option's value as its declared type. Types beyond `KINDS` are the method's to check."""
    if kind not in KINDS:
        return value
    whole = numbers.Integral
    sources: dict[type, Any] = {int: whole, float: numbers.Real, str: (str, whole), bool: bool}
    is_switch = isinstance(value, bool)
    if not isinstance(value, sources.get(kind, (list, tuple))) or is_switch != (kind is bool):
        advice = "; in YAML, put it in quotes" if kind is str else ""
        raise InputError(f"the option {name} must be {KINDS[kind]}, not {quoted(value)}{advice}")
    return kind(value)


@cache
def _call_once(function: Callable[[], object]) -> None:
    function()


@contextlib.contextmanager
def _blaming(method: str, verb: str = "crashed") -> Iterator[None]:
    """Put the method's name on its errors, and turn a crash into an error with its traceback."""
    try:
        yield
    except (DeadlineReached, GapReached, OutOfReach):
        raise
    except InputError as error:
        raise InputError(f"the method {method}: {error}") from None
    except (Exception, SystemExit) as error:
        report = traceback.TracebackException.from_exception(error)
        plumbing = (__file__, contextlib.__file__, importlib.__file__, "<frozen importlib")
        report.stack[:] = [each for each in report.stack if not each.filename.startswith(plumbing)]
        raise InputError(f"the method {method} {verb}:\n{''.join(report.format())[:-1]}") from error
