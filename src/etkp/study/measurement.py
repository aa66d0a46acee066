"""One timed run. With its method, this is the code whose change makes a stored run outdated."""

import time
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from typing import Any

from etkp.methods.registry import configure
from etkp.milp.solvers.interruptible import wait_for_abandoned_solves
from etkp.milp.solvers.registry import backend_of
from etkp.problem.errors import OutOfReach
from etkp.problem.instance import Instance
from etkp.problem.result import Result
from etkp.solve import solve
from etkp.study.journal import Journal, cpu_time
from etkp.study.store.plans import plan_fields
from etkp.tracking.tracker import Tracker

# A method that stops at its deadline needs a moment to hand over what it has, as when a solver
# returns. It gets these seconds plus this share of its limit, up to the most seconds.
HANDOVER_SECONDS = 0.1
HANDOVER_SHARE = 0.01
MOST_HANDOVER_SECONDS = 1.0


def measured(
    instance: Instance,
    method: str,
    options: dict[str, Any],
    time_limit: float,
    journal: Journal | None = None,
) -> dict[str, Any]:
    """Solve an instance, and return the part of a record that the run decides.

    A caller that may have to end this process gives a `journal`, from which it can read the run.
    """
    wait_for_abandoned_solves()  # An earlier run's solver must not be charged to this one.
    journal = journal or Journal(len(instance.tree))
    configured = configure(method, options)
    configured.prepare()
    if configured.solver:
        backend_of(configured.solver)
    if instance.has_sites:
        with suppress(OutOfReach):
            configured.suited_to(has_sites=True).prepare(instance, time_limit)
    start = time.perf_counter()
    journal.begin_run()
    try:
        result = solve(instance, method, time_limit, on_progress=journal, **options)
    except OutOfReach as error:
        refusal = Tracker(instance)
        refusal.note = str(error)
        result = replace(refusal.result(method, "feasible"), seconds=time.perf_counter() - start)
        is_refused = True
    else:
        is_refused = False
    cpu_seconds = cpu_time() - journal.cpu_start
    journal.end_run()
    if result.status == "interrupted":
        raise KeyboardInterrupt  # Such a run must be repeated, not recorded.
    if result.seconds > time_limit and not is_refused:
        result = _cut_off(instance, result, time_limit, journal)
    return record_fields(instance, method, options, result, cpu_seconds)


def record_fields(
    instance: Instance, method: str, options: dict[str, Any], result: Result, cpu_seconds: float
) -> dict[str, Any]:
    """The part of a record that states the `result` of a run which has just ended."""
    exact = result.exact
    started = datetime.now(UTC) - timedelta(seconds=result.seconds)
    # Reports are made without a user's module, so the record keeps what it says of itself.
    configured = configure(method, options)
    claim = {} if configured.method.is_built_in else {"exact": configured.method.is_exact}
    fields = {
        "solver": configured.solver,
        "nodes": len(instance),
        "instance_hash": instance.fingerprint(),
        "status": result.status,
        "objective": exact.value_text if exact else None,
        "bound": exact.bound_text if exact else None,
        "seconds": round(result.seconds, 6),
        "cpu_seconds": round(cpu_seconds, 6),
        "started": started.isoformat(timespec="seconds"),
        "note": result.note,
        "statistics": {name: round(value, 6) for name, value in result.statistics.items()},
        "history": [[round(step.seconds, 4), *step[1:]] for step in result.history],
    }
    return claim | fields | plan_fields(exact.plan if exact else None)


def _cut_off(instance: Instance, late: Result, time_limit: float, journal: Journal) -> Result:
    """What counts of a run that ended after its limit. The rule is the same for every method."""
    assert late.exact is not None
    handover = min(HANDOVER_SECONDS + HANDOVER_SHARE * time_limit, MOST_HANDOVER_SECONDS)
    if late.seconds <= time_limit + handover and late.status != "optimal":
        return replace(late, status="time_limit")
    timely = journal.result_at_limit(instance, late.method, late.seconds, late.exact.bound)
    note = late.note
    if (timely.objective, timely.bound) != (late.objective, late.bound):
        note = "what it found after its time limit does not count"
    return replace(timely, statistics=late.statistics, note=note)
