"""The methods by name.

Each module of `METHODS` defines its `METHOD`. It is imported on first use, so that a solve loads
only the code that it needs. Any other name is that of a user's own module.
"""

import importlib
from collections.abc import Mapping
from functools import cache
from types import ModuleType
from typing import Any

from etkp.methods.method import ConfiguredMethod, Method
from etkp.methods.option_types import make_options
from etkp.methods.own_methods import guard_users_code, load_own_method
from etkp.milp.solvers.solver_parameters import has_limit

METHODS = {
    "dp": "etkp.methods.dp.entry",
    "milp": "etkp.methods.article.milp",
    "milp-cuts": "etkp.methods.article.milp_cuts",
    "milp-highs": "etkp.methods.article.milp_highs",
    "heuristic": "etkp.methods.article.heuristic",
    "partition": "etkp.methods.article.partition",
    "partition-tuned": "etkp.methods.tuned.tuned_partition",
    "bottom-up": "etkp.methods.bottom_up",
}
DEFAULT_METHOD = "dp"


def find_method(method: str | ModuleType) -> Method:
    """The built-in method of this name, or else the user's own in this module or import path."""
    if isinstance(method, str) and method in METHODS:
        return importlib.import_module(METHODS[method]).METHOD
    return load_own_method(method, METHODS)


def configure(method: str | ModuleType, options: Mapping[str, Any]) -> ConfiguredMethod:
    """Find a method, and check the values of its options.

    Parameters
    ----------
    method
        As for `find_method`.
    options
        The values that differ from the defaults. A study lists a run's `gap` among them. That is
        no option of the method, but the run then ends without a proof.
    """
    if not options and isinstance(method, str) and method in METHODS:
        return _with_defaults(find_method(method))
    found = find_method(method)
    own_options = {name: value for name, value in options.items() if name != "gap"}
    if found.is_built_in:
        values = make_options(found.name, found.options, own_options)
    else:
        with guard_users_code(found.name):
            values = make_options(found.name, found.options, own_options)
    return ConfiguredMethod(found, values, found.is_exact and not _gives_up_proof(options))


def is_inexact(method: str, options: Mapping[str, Any], exact: bool = False) -> bool:
    """Whether a stored run may have ended without a proof, though it had the time.

    A user's module is not imported for this, so `exact` is what its record says of it.
    """
    is_exact = find_method(method).is_exact if method in METHODS else exact
    return not is_exact or _gives_up_proof(options)


@cache
def _with_defaults(method: Method) -> ConfiguredMethod:
    """Checking the defaults anew would be a noticeable part of a small solve in a loop."""
    return ConfiguredMethod(method, method.options(), method.is_exact)


def _gives_up_proof(options: Mapping[str, Any]) -> bool:
    if options.get("straight_line") or options.get("gap"):
        return True
    return has_limit(options.get("solver_parameters"))
