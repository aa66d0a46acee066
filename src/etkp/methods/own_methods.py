"""Making a `Method` of a user's own module. docs/own-method.md says what the module holds."""

import contextlib
import dataclasses
import importlib.util
import numbers
import os
import sys
import traceback
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from importlib.machinery import PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any

from etkp.methods import own_tracker
from etkp.methods.method import Method
from etkp.methods.option_types import option_types
from etkp.problem.errors import InputError, OutOfReach, quoted, warn
from etkp.tracking.clock import DeadlineReached
from etkp.tracking.tracker import GapReached, Tracker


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


def load_own_method(method: str | ModuleType, built_in: Iterable[str]) -> Method:
    """The record of a user's method, which is given as its module or its import path.

    A message for an unknown method lists the names of those that are `built_in`.
    """
    module = _imported(method, built_in)
    name = module.__name__
    members = vars(module)
    if not callable(members.get("run")):
        place = members.get("__file__") or name
        raise InputError(
            f"unknown method {quoted(name)}: choose from {', '.join(built_in)}. "
            f"A method of your own needs a function run(tracker, options) in {place}"
        )
    options = members.get("Options", NoOptions)
    with running_users_code(name):
        if not (isinstance(options, type) and dataclasses.is_dataclass(options)):
            raise InputError("its Options must be a dataclass")
        option_types(options)

    def prepare(*_: object) -> None:
        if "prepare" in members:
            with running_users_code(name):
                _call_once(members["prepare"])

    def run(tracker: Tracker, values: object) -> None:
        with running_users_code(name):
            public = own_tracker.Tracker(tracker)
            returned = module.run(public, values)
            if not isinstance(returned, numbers.Number | str | None):
                _take_returned_plan(name, returned, public, tracker)

    is_exact = members.get("EXACT") is True
    return Method(name, options, run, is_exact, prepare, is_built_in=False)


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


def _imported(method: object, built_in: Iterable[str]) -> ModuleType:
    if isinstance(method, ModuleType):
        return method
    advice = f"choose from {', '.join(built_in)}, or give the import path of a module of your own"
    if isinstance(method, str) and method.endswith(".py"):
        advice = f"give the module's import path, such as {Path(method).stem}, and not its file"
    elif isinstance(method, str) and all(map(str.isidentifier, method.split("."))):
        with running_users_code(method, "cannot be imported"):
            try:
                return importlib.import_module(method)
            except ModuleNotFoundError as error:
                # Another missing module is a fault in the method's own imports.
                if not f"{method}.".startswith(f"{error.name}."):
                    raise
    raise InputError(f"unknown method {quoted(method)}: {advice}")


@cache
def _call_once(function: Callable[[], object]) -> None:
    function()


@contextlib.contextmanager
def running_users_code(method: str, verb: str = "crashed") -> Iterator[None]:
    """Put the method's name on its errors, and turn a crash into an error with its traceback."""
    try:
        yield
    except (DeadlineReached, GapReached, OutOfReach):
        raise
    except InputError as error:
        if str(error).startswith(f"the method {method} "):
            raise
        raise InputError(f"the method {method}: {error}") from None
    except (Exception, SystemExit) as error:
        report = traceback.TracebackException.from_exception(error)
        plumbing = (__file__, contextlib.__file__, importlib.__file__, "<frozen importlib")
        report.stack[:] = [each for each in report.stack if not each.filename.startswith(plumbing)]
        raise InputError(f"the method {method} {verb}:\n{''.join(report.format())[:-1]}") from error
