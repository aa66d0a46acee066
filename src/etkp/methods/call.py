"""The one call behind which all methods stand."""

from collections.abc import Callable
from functools import partial
from numbers import Real
from types import ModuleType
from typing import Any

from etkp.methods.by_area import Listener, solve_by_area
from etkp.methods.registry import DEFAULT_METHOD, load
from etkp.methods.tracker import CLOSE_ENOUGH, DeadlineReached, GapReached, Tracker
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
    run = partial(_run, method, module, settings)
    if instance.supply == "single":
        return run(instance, time_limit, on_progress, float(gap))
    return solve_by_area(instance, method, run, time_limit, on_progress, float(gap))


def _run(
    method: str,
    module: ModuleType,
    settings: Any,
    instance: Instance,
    time_limit: float | None,
    on_progress: Listener | None,
    gap: float,
) -> Result:
    tracker = Tracker(instance, time_limit, on_progress, gap)
    status: Status = "feasible"
    try:
        tracker.check_gap()
        module.run(tracker, settings)
    except GapReached:
        tracker.note = CLOSE_ENOUGH
    except DeadlineReached:
        status = "time_limit"
    except KeyboardInterrupt:
        status = "interrupted"
    return tracker.result(method, status)
