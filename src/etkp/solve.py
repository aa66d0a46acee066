"""`solve`, and the one runner of all methods: it checks, prepares, wraps and runs them."""

import math
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from numbers import Real
from types import ModuleType
from typing import Any

from etkp.methods.method import ConfiguredMethod
from etkp.methods.registry import DEFAULT_METHOD, configure
from etkp.methods.running import Request
from etkp.problem.errors import InputError, quote, warn
from etkp.problem.feasibility import obstacle
from etkp.problem.instance import Instance, with_budget
from etkp.problem.result import Result, Snapshot, result_without_plan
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
        On a large tree `dp` may then end without a proof: see docs/budgets.md.
    better_than
        Only plans worth more than this are of interest, and the method prunes all others. If there
        is none, the result's `bound` is at most this value, and its plan need not be the best.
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
    request = Request(
        time_limit, float(gap), on_progress, _scale_value_to_beat(instance, better_than)
    )
    return run_method(configure(method, options), with_budget(instance, budget), request)


def run_method(method: ConfiguredMethod, instance: Instance, request: Request) -> Result:
    """Run any method on any instance.

    A method solves one tree with one exchange. A wrapper makes it do more, and is imported only
    for an instance that needs it.
    """
    has_budget = instance.budget is not None
    method = method.suited_to(has_sites=instance.has_sites, has_budget=has_budget)
    if has_budget:
        from etkp.methods.wrappers.budget.within_budget import solve_within_budget

        return solve_within_budget(method, instance, request, _run_without_budget)
    return _run_without_budget(method, instance, request)


def _run_without_budget(method: ConfiguredMethod, instance: Instance, request: Request) -> Result:
    if cause := obstacle(instance):
        return result_without_plan(method.name, "infeasible", cause)
    method.prepare(instance, request.time_limit)

    if instance.has_separate_areas:
        from etkp.methods.wrappers.by_area import solve_by_area

        return solve_by_area(method, instance, request)

    tracker = request.new_tracker(instance)
    status = request.run(method.run, tracker)
    return tracker.result(method.name, status)


def _scale_value_to_beat(instance: Instance, better_than: float | None) -> float:
    """Round `better_than` down to the instance's scaled integers, in which all values are whole."""
    if better_than is None:
        return -math.inf
    is_number = isinstance(better_than, Real | Decimal) and not isinstance(better_than, bool)
    if not is_number or math.isnan(better_than):
        raise InputError(f"better_than must be a number, not {quote(better_than)}")
    if abs(better_than) > MAX_SCALED:
        # No plan's value is this far from zero.
        return math.copysign(2 * MAX_SCALED, better_than)
    # The float 0.29 lies just below 29 cents, whereas its text is what the caller meant.
    return math.floor(Fraction(str(better_than)) * 10**instance.value_places)


def check_gap(gap: float) -> None:
    """Refuse a relative gap that is no number from 0 up, and warn of one that is meant in %."""
    if isinstance(gap, bool) or not (isinstance(gap, Real) and gap >= 0):
        raise InputError(f"the gap must be 0 or more, such as 0.01 for 1 %, not {quote(gap)}")
    if gap >= 1:
        warn(f"a gap of {gap} accepts nearly any plan: it is a share, and 1 % is 0.01")
