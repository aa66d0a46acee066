"""The methods by name.

A method is a module with a frozen dataclass `Options` and a function `run(tracker, options)`.
An optional `prepare(instance, time_limit)` runs before the clock starts; with no arguments it
prepares for any instance. Modules are imported on first use, so that a solve loads only the solver
that it needs.
"""

import dataclasses
import importlib
from collections.abc import Mapping
from types import ModuleType
from typing import Any

from etkp.problem.errors import InputError, quoted, warn

METHODS = {
    "dp": "etkp.methods.dp.method",
    "milp": "etkp.methods.milp",
    "milp-cuts": "etkp.methods.milp_cuts",
    "milp-highs": "etkp.methods.milp_highs",
    "heuristic": "etkp.methods.heuristic",
    "partition": "etkp.methods.partition",
    "partition-tuned": "etkp.methods.partition_tuned",
}
DEFAULT_METHOD = "dp"
# Methods that may end without a proof, and are not cut off when they do.
INEXACT = ("heuristic",)
# Switches that released programs and study files may set, and that change nothing.
IDLE_OPTIONS = {"partition-tuned": ("strong_rows", "priorities")}


def is_inexact(method: str, options: Mapping[str, Any]) -> bool:
    return method in INEXACT or bool(options.get("straight_line") or options.get("gap"))


def load(method: str, options: Mapping[str, Any]) -> tuple[ModuleType, Any]:
    """A method's module and its checked options."""
    if method not in METHODS:
        raise InputError(f"unknown method {quoted(method)}: choose from {', '.join(METHODS)}")
    module = importlib.import_module(METHODS[method])
    defaults = {field.name: field.default for field in dataclasses.fields(module.Options)}
    for name, value in options.items():
        if name in IDLE_OPTIONS.get(method, ()):
            _check_option(name, value, True)
            warn(f"the option {name} of {method} has no effect, and can be left out")
        elif name in defaults:
            _check_option(name, value, defaults[name])
        else:
            known = f"it has {', '.join(defaults)}" if defaults else "it has none"
            raise InputError(f"the method {method} has no option {quoted(name)}: {known}")
    return module, module.Options(**{name: options[name] for name in options if name in defaults})


def _check_option(name: str, value: object, default: object) -> None:
    if isinstance(default, bool):
        if not isinstance(value, bool):
            raise InputError(f"the option {name} must be true or false, not {quoted(value)}")
    elif isinstance(default, int | float):
        whole = isinstance(default, int)
        kind, most = (int, 2**62) if whole else (int | float, float("inf"))
        if isinstance(value, bool) or not isinstance(value, kind) or not 0 <= value <= most:
            wanted = "a whole number" if whole else "a number"
            raise InputError(f"the option {name} must be {wanted}, 0 or more, not {quoted(value)}")
