"""The one call behind which all methods stand."""

from collections.abc import Callable
from functools import partial
from numbers import Real
from types import ModuleType
from typing import Any

from etkp.methods.by_area import Listener, solve_by_area
from etkp.methods.registry import DEFAULT_METHOD, load
from etkp.methods.tracker import DeadlineReached, Tracker
from etkp.problem.errors import InputError, quoted
from etkp.problem.feasibility import obstacle
from etkp.problem.instance import Instance
from etkp.problem.result import Result, Status, Step


def solve(
    instance: Instance,
    method: str = DEFAULT_METHOD,
    time_limit: float | None = None,
    *,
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
    on_progress
        Called with `(seconds, objective, bound)` when either moves, possibly from another thread.
    options
        The method's own settings; see docs/methods.md.
    """
    if not isinstance(instance, Instance):
        raise TypeError("solve takes an Instance: see read_instance, from_arrays and from_frame")
    if time_limit is not None and not (isinstance(time_limit, Real) and time_limit >= 0):
        raise InputError(f"the time limit must be 0 or more seconds, not {quoted(time_limit)}")
    module, settings = load(method, options)
    if note := obstacle(instance):
        return Result(method, "infeasible", None, None, None, 0.0, note=note)
    if hasattr(module, "prepare"):
        module.prepare()
    run = partial(_run, method, module, settings)
    if instance.supply == "single":
        return run(instance, time_limit, on_progress)
    return solve_by_area(instance, method, run, time_limit, on_progress)


def _run(
    method: str,
    module: ModuleType,
    settings: Any,
    instance: Instance,
    time_limit: float | None,
    on_progress: Listener | None,
) -> Result:
    tracker = Tracker(instance, time_limit, on_progress)
    status: Status = "feasible"
    try:
        module.run(tracker, settings)
    except DeadlineReached:
        status = "time_limit"
    except KeyboardInterrupt:
        status = "interrupted"
    return tracker.result(method, status)
