"""The one call behind which all methods stand."""

from collections.abc import Callable
from functools import partial
from numbers import Real
from types import ModuleType
from typing import Any

from etkp.methods.by_area import AreaSearch
from etkp.methods.clock import DeadlineReached
from etkp.methods.registry import DEFAULT_METHOD, load
from etkp.methods.tracker import CLOSE_ENOUGH, GapReached, Tracker
from etkp.problem.errors import InputError, quoted, warn
from etkp.problem.feasibility import obstacle
from etkp.problem.instance import Instance
from etkp.problem.result import Result, Status, Step


def solve(
    instance: Instance,
    method: str = DEFAULT_METHOD,
    time_limit: float | None = None,
    *,
    gap: float = 0.0,
    on_progress: Callable[[Step], None] | None = None,
    **options: Any,
) -> Result:
    """Solve an instance.

    Parameters
    ----------
    method
        One of `etkp.METHODS`.
    time_limit
        Seconds, model building included. When they run out, or at Ctrl-C, the result holds the
        best plan so far and a true bound.
    gap
        Stop once the result's `gap` is at most this share: 0.01 is 1 %.
    on_progress
        Called with `(seconds, objective, bound)` when either moves, possibly from another thread.
    options
        The method's own settings; see docs/methods.md.
    """
    if not isinstance(instance, Instance):
        raise TypeError("solve takes an Instance: see read_instance, from_arrays and from_frame")
    if time_limit is not None and not (isinstance(time_limit, Real) and time_limit >= 0):
        raise InputError(f"the time limit must be 0 or more seconds, not {quoted(time_limit)}")
    if isinstance(gap, bool) or not (isinstance(gap, Real) and gap >= 0):
        raise InputError(f"the gap must be 0 or more, such as 0.01 for 1 %, not {quoted(gap)}")
    if gap >= 1:
        warn(f"a gap of {gap} accepts nearly any plan: it is a share, and 1 % is 0.01")
    module, settings = load(method, options)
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
