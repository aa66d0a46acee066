"""Making a `Method` of a user's own module. docs/own-method.md says what the module holds.

The user's code may do anything, so each call of it is guarded: a crash becomes an `InputError` that
names the method and shows the user's part of the traceback.
"""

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
from etkp.problem.errors import InputError, OutOfReach, quote, warn
from etkp.tracking.clock import DeadlineReached
from etkp.tracking.tracker import GapReached, Tracker


@dataclasses.dataclass(frozen=True)
class NoOptions:
    """The options of a method that defines none."""


def add_method_folders(folders: Iterable[str], method: str = "") -> None:
    """Let users' methods be imported from some folders.

    Parameters
    ----------
    folders
        They go to the end of `sys.path`, so that a user's file hides no library.
    method
        The import path of the method that is wanted, if it is known.

    Raises
    ------
    InputError
        If the folders have that method, but a library of the same name would be imported instead.
    """
    folders = list(folders)
    sys.path += [folder for folder in folders if folder not in sys.path]

    top_module = method.partition(".")[0]
    if not top_module.isidentifier():
        return
    users_spec = PathFinder.find_spec(top_module, folders)
    if users_spec is None or not users_spec.origin:
        return
    imported_spec = importlib.util.find_spec(top_module)
    imported_file = imported_spec.origin if imported_spec else None
    if not imported_file or os.path.realpath(imported_file) != os.path.realpath(users_spec.origin):
        raise InputError(f"{users_spec.origin} is hidden by the module {imported_file}: rename it")


def load_own_method(method: str | ModuleType, built_in: Iterable[str]) -> Method:
    """The record of a user's method.

    Parameters
    ----------
    method
        The method's module, or its import path.
    built_in
        The names of our own methods, which the message for an unknown method lists.
    """
    module = _import_method(method, built_in)
    name = module.__name__
    members = vars(module)
    if not callable(members.get("run")):
        place = members.get("__file__") or name
        raise InputError(
            f"unknown method {quote(name)}: choose from {', '.join(built_in)}. "
            f"A method of your own needs a function run(tracker, options) in {place}"
        )
    options = members.get("Options", NoOptions)
    with guard_users_code(name):
        if not (isinstance(options, type) and dataclasses.is_dataclass(options)):
            raise InputError("its Options must be a dataclass")
        # This fails now, and not in a later solve, if the options' types cannot be read.
        option_types(options)

    def prepare(*_: object) -> None:
        if "prepare" in members:
            with guard_users_code(name):
                _call_once(members["prepare"])

    def run(tracker: Tracker, option_values: object) -> None:
        with guard_users_code(name):
            public_tracker = own_tracker.Tracker(tracker)
            returned = module.run(public_tracker, option_values)
            may_be_plan = not isinstance(returned, numbers.Number | str | None)
            if may_be_plan:
                _take_returned_plan(name, returned, public_tracker, tracker)

    is_exact = members.get("EXACT") is True
    return Method(name, options, run, is_exact, prepare, is_built_in=False)


def _take_returned_plan(
    name: str, returned: Any, public_tracker: own_tracker.Tracker, tracker: Tracker
) -> None:
    """Offer a plan that a method has returned, and warn if the method had offered none as good.

    What is no plan is ignored, unless the method has reported nothing else.
    """
    advice = "call tracker.offer(plan) as soon as a plan is found"
    try:
        public_tracker.evaluate(returned)
    except (TypeError, ValueError):
        if public_tracker._has_reported:
            return
        raise InputError(
            f"it offered no plan, and the {type(returned).__name__} that it returned is not True "
            f"or False for each node: {advice}"
        ) from None

    value_before = public_tracker.value
    try:
        public_tracker.offer(returned)
    finally:
        # The offer raises an exception if the plan reaches the gap that was asked for.
        if public_tracker.value > value_before:
            tracker.note = "its plan was returned and not offered, so it counts from the run's end"
            warn(f"the method {name} returned a plan in place of offering it: {advice}")


def _import_method(method: object, built_in: Iterable[str]) -> ModuleType:
    """The module of a user's method, or an error that says how to name one."""
    if isinstance(method, ModuleType):
        return method
    advice = f"choose from {', '.join(built_in)}, or give the import path of a module of your own"
    if isinstance(method, str) and method.endswith(".py"):
        advice = f"give the module's import path, such as {Path(method).stem}, and not its file"
    elif isinstance(method, str) and all(part.isidentifier() for part in method.split(".")):
        with guard_users_code(method, "cannot be imported"):
            try:
                return importlib.import_module(method)
            except ModuleNotFoundError as error:
                is_method_missing = f"{method}.".startswith(f"{error.name}.")
                if not is_method_missing:
                    # The method exists, and one of its own imports has failed.
                    raise
    raise InputError(f"unknown method {quote(method)}: {advice}")


@cache
def _call_once(function: Callable[[], object]) -> None:
    function()


@contextlib.contextmanager
def guard_users_code(method: str, failure: str = "crashed") -> Iterator[None]:
    """Put a method's name on its errors, and turn a crash into an error with its traceback.

    The message for a crash reads "the method", its name, and then the words of `failure`.
    """
    try:
        yield
    except (DeadlineReached, GapReached, OutOfReach):
        # These are the ordinary ways in which a run is ended.
        raise
    except InputError as error:
        if str(error).startswith(f"the method {method} "):
            raise
        raise InputError(f"the method {method}: {error}") from None
    except (Exception, SystemExit) as error:
        raise InputError(f"the method {method} {failure}:\n{_format_traceback(error)}") from error


def _format_traceback(error: BaseException) -> str:
    """An error's traceback, without the frames that only import or call the user's code."""
    report = traceback.TracebackException.from_exception(error)
    plumbing = (__file__, contextlib.__file__, importlib.__file__, "<frozen importlib")
    report.stack[:] = [frame for frame in report.stack if not frame.filename.startswith(plumbing)]
    return "".join(report.format()).removesuffix("\n")
