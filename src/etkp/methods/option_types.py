"""Checking the values of a method's options against the types of its dataclass."""

import copy
import dataclasses
import math
import numbers
import typing
from collections.abc import Mapping
from functools import cache
from typing import Annotated, Any

from etkp.problem.errors import InputError, quote

# The types for our own numeric options, none of which can be negative.
Count = Annotated[int, "0 or more"]
Quantity = Annotated[float, "0 or more"]
# A count must fit the 64-bit integers of the compiled kernels.
MAX_COUNT = 2**62

# `solve` has arguments of these names.
RESERVED_NAMES = ("instance", "method", "time_limit", "gap", "budget", "better_than", "on_progress")

# For each type that is checked: its name in a message, and the Python types that can stand for it.
CHECKED_TYPES: dict[Any, tuple[str, Any]] = {
    bool: ("true or false", bool),
    int: ("a whole number", numbers.Integral),
    float: ("a number", numbers.Real),
    Count: ("a whole number, 0 or more", numbers.Integral),
    Quantity: ("a number, 0 or more", numbers.Real),
    str: ("text", (str, numbers.Integral)),
    list: ("a list", (list, tuple)),
    tuple: ("a list", (list, tuple)),
}


@cache
def option_types(options: type) -> dict[str, Any]:
    """The type of each option in a dataclass. A type such as `list[int]` is given as `list`."""
    hints = typing.get_type_hints(options, include_extras=True)
    types = {}
    for field in dataclasses.fields(options):
        if field.name in RESERVED_NAMES:
            raise InputError(f"its option {field.name} needs another name, since solve takes that")
        if not field.init:
            continue
        if field.default is field.default_factory is dataclasses.MISSING:
            raise InputError(f"its option {field.name} needs a default")
        hint = hints[field.name]
        is_ours = hint in (Count, Quantity)
        types[field.name] = hint if is_ours else _plain_type(hint)
    return types


def make_options(method_name: str, options: type, given: Mapping[str, Any]) -> Any:
    """An instance of the dataclass `options`, with the `given` values checked and converted."""
    types = option_types(options)
    values = {}
    for name, value in given.items():
        if name not in types:
            known = ", ".join(types) or "none"
            raise InputError(
                f"the method {method_name} has no option {quote(name)}: it has {known}"
            )
        values[name] = _convert(name, value, types[name])
    return options(**values)


def _plain_type(hint: Any) -> Any:
    if typing.get_origin(hint) is Annotated:
        hint = typing.get_args(hint)[0]
    return typing.get_origin(hint) or hint


def _convert(name: str, value: Any, wanted: Any) -> Any:
    """An option's value as its declared type. Other types are the method's to check."""
    if isinstance(value, list | dict):
        # A method that changes its list must not change the record of its run.
        value = copy.deepcopy(value)
    if wanted not in CHECKED_TYPES:
        return value

    description, accepted = CHECKED_TYPES[wanted]
    # To Python, True is a whole number too.
    is_valid = isinstance(value, accepted) and isinstance(value, bool) == (wanted is bool)
    if is_valid and wanted in (Count, Quantity):
        is_valid = 0 <= value <= (MAX_COUNT if wanted == Count else math.inf)
    if not is_valid:
        advice = "; in YAML, put it in quotes" if wanted is str else ""
        raise InputError(f"the option {name} must be {description}, not {quote(value)}{advice}")
    return _plain_type(wanted)(value)
