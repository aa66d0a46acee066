"""`solve`: checks its arguments, and runs any of the methods on an instance."""

from collections.abc import Callable, Container
from contextlib import suppress
from functools import partial
from numbers import Real
from types import ModuleType
from typing import Any

import numpy as np

from etkp.methods.by_area import AreaSearch
from etkp.methods.clock import DeadlineReached, check_time_limit
from etkp.methods.registry import DEFAULT_METHOD, load, load_with_sites
from etkp.methods.sites.tracker import SitesTracker
from etkp.methods.tracker import CLOSE_ENOUGH, GapReached, Tracker
from etkp.problem.errors import InputError, quoted, warn
from etkp.problem.feasibility import obstacle
from etkp.problem.instance import Instance
from etkp.problem.result import Result, Snapshot, Status
from etkp.problem.sites.instance import SitedInstance
from etkp.problem.sites.needs import needs_of


def solve(
    instance: Instance,
    method: str | ModuleType = DEFAULT_METHOD,
    time_limit: float | None = None,
    *,
    gap: float = 0.0,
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
    module, settings = load(method, options)
    method = method if isinstance(method, str) else method.__name__
    if hasattr(settings, "backend"):
        settings.backend()  # The solver is imported before the clock starts.
    if isinstance(instance, SitedInstance):
        module = load_with_sites(method, options)
        if (needs := needs_of(instance)).obstacle:
            return Result(method, "infeasible", None, None, None, 0.0, note=needs.obstacle)
        if hasattr(module, "prepare"):
            module.prepare(instance, settings, time_limit)
        with_sites = SitesTracker(instance, needs, time_limit, on_progress, float(gap))
        return with_sites.result(method, _run(module, settings, with_sites))
    if "subproblems" in options and method == DEFAULT_METHOD:
        warn("the option subproblems has no effect, since the network has no sites")
    if note := obstacle(instance):
        return Result(method, "infeasible", None, None, None, 0.0, note=note)
    if hasattr(module, "prepare"):
        module.prepare(instance, time_limit)
    run = partial(_run, module, settings)
    if instance.supply != "single":
        search = AreaSearch(instance, run, time_limit, on_progress)
        return search.solve(method, float(gap), getattr(module, "rough_answer", None))
    tracker = Tracker(instance, time_limit, on_progress, float(gap))
    return tracker.result(method, run(tracker))


def improve(
    instance: Instance, customers: Container[str], seconds: float, gap: float, wanted: float
) -> Result:
    """Run `dp` from the plan for these customers, or for as many of them as fit.

    With one source, it gives up as soon as no plan can be worth as much as is `wanted`.
    """
    if instance.has_sites or obstacle(instance):
        return solve(instance, time_limit=seconds, gap=gap)
    module, settings = load(DEFAULT_METHOD, {})
    module.prepare(instance, seconds)

    def run(tracker: Tracker) -> Status:
        area = tracker.instance
        served = np.fromiter(map(customers.__contains__, area.names), bool) | area.always_served
        with suppress(GapReached):
            tracker.offer(area.tree.subtree_sums(served) > 0)
        return _run(module, settings, tracker)

    if instance.supply != "single":
        return AreaSearch(instance, run, seconds, None).solve(
            DEFAULT_METHOD, gap, module.rough_answer
        )
    tracker = Tracker(instance, seconds, None, gap)
    tracker.wanted_value = wanted * 10**instance.value_places
    return tracker.result(DEFAULT_METHOD, run(tracker))


def check_gap(gap: float) -> None:
    if isinstance(gap, bool) or not (isinstance(gap, Real) and gap >= 0):
        raise InputError(f"the gap must be 0 or more, such as 0.01 for 1 %, not {quoted(gap)}")
    if gap >= 1:
        warn(f"a gap of {gap} accepts nearly any plan: it is a share, and 1 % is 0.01")


def _run(module: ModuleType, settings: Any, tracker: Tracker) -> Status:
    """Run a method, and return the status that applies unless its plan is proved optimal."""
    try:
        tracker.check_gap()
        module.run(tracker, settings)
    except GapReached:
        tracker.note = CLOSE_ENOUGH
    except DeadlineReached:
        return "time_limit"
    except KeyboardInterrupt:
        return "interrupted"
    return "feasible"
