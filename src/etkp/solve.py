"""`solve`: checks its arguments, and runs any of the methods on an instance."""

import math
from collections.abc import Callable, Container
from decimal import Decimal
from fractions import Fraction
from numbers import Real
from types import ModuleType
from typing import Any

from etkp.methods.own_methods import option_kinds
from etkp.methods.registry import DEFAULT_METHOD, METHODS, is_inexact, load, load_with_sites
from etkp.methods.running import Method, Start
from etkp.problem.errors import InputError, quoted, warn
from etkp.problem.instance import Instance, with_budget
from etkp.problem.result import Result, Snapshot
from etkp.problem.units import MAX_SCALED
from etkp.tracking.clock import check_time_limit


def solve(
    instance: Instance,
    method: str | ModuleType = DEFAULT_METHOD,
    time_limit: float | None = None,
    *,
    gap: float = 0.0,
    budget: float | str | None = None,
    better_than: float | None = None,
    on_progress: Callable[[Snapshot], None] | None = None,
    **options: Any,
) -> Result:
    """Choose the nodes to serve and the links to expand, so that profit less cost is highest.

    Parameters
    ----------
    instance
        The tree to plan, from `read_instance`, `from_arrays`, `from_frame`, `from_networkx` or
        `generate`.
    method
        One of `etkp.METHODS`. The default, "dp", is exact and needs no MILP solver. A method of
        your own is given as its module or its import path; see docs/own-method.md.
    time_limit
        The seconds allowed, model building included, or None for no limit. When they run out, or
        at Ctrl-C, the result holds the best plan so far and a true bound.
    gap
        Stop once the result's `gap` is at most this share: 0.01 is 1 %.
    budget
        The most that a plan may cost, links and sites together. The objective stays the same.
        On a large tree `dp` may then end without a proof: see docs/budgets.md. A method of your
        own that has an option of this name gets it as that option.
    better_than
        Only plans worth more than this are of interest, and the method prunes all others. If there
        is none, the result's `bound` is at most this value, and its plan need not be the best. A
        method of your own that has an option of this name gets it as that option.
    on_progress
        A function that is called with one tuple, `(seconds, objective, bound)`, whenever the
        objective or the bound moves. It may be called from another thread.
    **options
        The method's own settings, such as `solver="highs"` or `cuts=[1, 3]`. docs/methods.md
        lists them.

    Returns
    -------
    Result
        The plan with its value, bound and status. If no plan exists, the status is "infeasible".

    Raises
    ------
    InputError
        If the method or an option is unknown, if a limit or an option has a bad value, or if the
        solver is not installed or its licence does not cover the model.

    Examples
    --------
    The root has a capacity of 10, which is enough for only two of its three customers.

    >>> import etkp
    >>> instance = etkp.from_arrays(
    ...     [-1, 0, 0, 0], [0, 9, 7, 5], [0, 6, 5, 4], 10, names=["hub", "inn", "mill", "barn"]
    ... )
    >>> result = etkp.solve(instance, time_limit=60)
    >>> result.status, result.objective, result.served
    ('optimal', 14, ['hub', 'inn', 'barn'])
    >>> etkp.solve(instance, "partition", cuts=[1, 3]).objective
    14
    """
    if not isinstance(instance, Instance):
        raise TypeError("solve takes an Instance: see read_instance, from_arrays and from_frame")
    check_time_limit(time_limit)
    check_gap(gap)
    if budget is not None and "budget" in option_kinds(method, METHODS):
        options, budget = options | {"budget": budget}, None
    if better_than is not None and "better_than" in option_kinds(method, METHODS):
        options["better_than"] = better_than
        better_than = None
    scaled_better_than = _scale_value_to_beat(instance, better_than)
    instance = with_budget(instance, budget)
    module, settings = load(method, options)
    method = method if isinstance(method, str) else method.__name__
    if hasattr(settings, "backend"):
        settings.backend()  # The solver is imported before the clock starts.
    is_exact = not is_inexact(method, options, getattr(module, "EXACT", False))
    if instance.has_sites:
        module = load_with_sites(method, options)
    elif "subproblems" in options and method == DEFAULT_METHOD:
        warn("the option subproblems has no effect, since the network has no sites")
    if instance.budget is not None and options.get("straight_line"):
        raise InputError("the option straight_line cannot take a budget")
    loaded = Method(method, module, settings, is_exact)
    return loaded.solve(instance, time_limit, float(gap), on_progress, scaled_better_than)


def _scale_value_to_beat(instance: Instance, better_than: float | None) -> float:
    """Round `better_than` down to the instance's scaled integers, in which all values are whole."""
    if better_than is None:
        return -math.inf
    is_number = isinstance(better_than, Real | Decimal) and not isinstance(better_than, bool)
    if not is_number or math.isnan(better_than):
        raise InputError(f"better_than must be a number, not {quoted(better_than)}")
    if abs(better_than) > MAX_SCALED:
        # No plan's value is this far from zero.
        return math.copysign(2 * MAX_SCALED, better_than)
    # The float 0.29 lies just below 29 cents, whereas its text is what the caller meant.
    return math.floor(Fraction(str(better_than)) * 10**instance.value_places)


def improve(
    instance: Instance, customers: Container[str], seconds: float, gap: float, wanted: float
) -> Result:
    """Run `dp` from the plan for these customers, or for as many of them as fit.

    With one source, it gives up as soon as no plan can be worth as much as is `wanted`.
    """
    if instance.has_sites:
        return solve(instance, time_limit=seconds, gap=gap)
    method = Method(DEFAULT_METHOD, *load(DEFAULT_METHOD, {}), True, Start(customers, wanted))
    return method.solve(instance, seconds, gap)


def check_gap(gap: float) -> None:
    if isinstance(gap, bool) or not (isinstance(gap, Real) and gap >= 0):
        raise InputError(f"the gap must be 0 or more, such as 0.01 for 1 %, not {quoted(gap)}")
    if gap >= 1:
        warn(f"a gap of {gap} accepts nearly any plan: it is a share, and 1 % is 0.01")
