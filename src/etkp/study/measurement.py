"""One timed run. With its method, this is the code whose change makes a stored run outdated."""

import time
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from typing import Any

from etkp.methods.method import ConfiguredMethod
from etkp.methods.registry import configure
from etkp.milp.solvers.solver_registry import backend_of
from etkp.milp.solvers.watch import wait_for_abandoned_solves
from etkp.problem.errors import OutOfReach
from etkp.problem.instance import Instance
from etkp.problem.result import Result
from etkp.problem.units import to_number
from etkp.solve import solve
from etkp.study.journal import Journal, cpu_time
from etkp.study.store.packed_plans import pack_plan
from etkp.tracking.tracker import Tracker

# A method that stops at its deadline needs a moment to hand over what it has, as when a solver
# returns. It gets these seconds, plus this share of its limit, but at most these seconds in all.
HANDOVER_SECONDS = 0.1
HANDOVER_SHARE = 0.01
MOST_HANDOVER_SECONDS = 1.0


def measure_run(
    instance: Instance,
    method: str,
    options: dict[str, Any],
    time_limit: float,
    journal: Journal | None = None,
) -> dict[str, Any]:
    """Solve an instance, and return the part of a record that the run decides.

    A caller that may have to end this process gives a `journal`, from which it can read the run.
    The other arguments are those of `etkp.solve`.
    """
    wait_for_abandoned_solves()  # An earlier run's solver must not be charged to this one.
    journal = journal or Journal(len(instance.tree))
    configured = configure(method, options)
    _load_code(configured, instance, time_limit)

    start = time.perf_counter()
    journal.begin_run()
    is_refused = False
    try:
        result = solve(instance, method, time_limit, on_progress=journal, **options)
    except OutOfReach as error:
        is_refused = True
        result = replace(_refusal(instance, method, error), seconds=time.perf_counter() - start)
    cpu_seconds = cpu_time() - journal.cpu_start
    journal.end_run()

    if result.status == "interrupted":
        raise KeyboardInterrupt  # Such a run must be repeated, not recorded.
    if result.seconds > time_limit and not is_refused:
        result = _result_within_limit(instance, result, time_limit, journal)
    fields = record_fields(instance, configured, result, cpu_seconds)
    # A solver that left its root only after the time limit may have a bound that does not count.
    if journal.root_bound is not None and result.exact and journal.root_bound >= result.exact.bound:
        fields["root_bound"] = to_number(journal.root_bound, instance.value_places)
    return fields


def _load_code(method: ConfiguredMethod, instance: Instance, time_limit: float) -> None:
    """Import and compile all that a run needs, so that none of this is timed."""
    method.prepare()
    if method.solver:
        backend_of(method.solver)
    if instance.has_sites:
        # If the instance is out of the method's reach, the timed solve will say so again.
        with suppress(OutOfReach):
            method.suited_to(has_sites=True).prepare(instance, time_limit)


def _refusal(instance: Instance, method: str, error: OutOfReach) -> Result:
    """The result of a method that refuses an instance: a plan that serves only what it must."""
    tracker = Tracker(instance)
    tracker.note = str(error)
    return tracker.result(method, "feasible")


def _result_within_limit(
    instance: Instance, late: Result, time_limit: float, journal: Journal
) -> Result:
    """What counts of a run that ended after its limit. The rule is the same for every method.

    A run that was only handing over keeps its plan and its bound, unless they make a proof. Any
    other run is set back to what its journal held at the limit.
    """
    assert late.exact is not None
    handover = min(HANDOVER_SECONDS + HANDOVER_SHARE * time_limit, MOST_HANDOVER_SECONDS)
    if late.seconds <= time_limit + handover and late.status != "optimal":
        return replace(late, status="time_limit")

    timely = journal.result_at_limit(instance, late.method, late.seconds, late.exact.bound)
    note = late.note
    if timely.objective != late.objective or timely.bound != late.bound:
        note = "what it found after its time limit does not count"
    return replace(timely, statistics=late.statistics, note=note)


def record_fields(
    instance: Instance, method: ConfiguredMethod, result: Result, cpu_seconds: float
) -> dict[str, Any]:
    """The part of a record that states the `result` of a run which has just ended."""
    fields: dict[str, Any] = {}
    if not method.method.is_built_in:
        # Reports are made without a user's module, so the record keeps what it says of itself.
        fields["exact"] = method.method.is_exact

    # The result of an infeasible instance has no exact values.
    exact_values = result.exact
    started = datetime.now(UTC) - timedelta(seconds=result.seconds)
    fields |= {
        "solver": method.solver,
        "nodes": len(instance),
        "instance_hash": instance.fingerprint(),
        "status": result.status,
        "objective": exact_values.value_text if exact_values else None,
        "bound": exact_values.bound_text if exact_values else None,
        "seconds": round(result.seconds, 6),
        "cpu_seconds": round(cpu_seconds, 6),
        "started": started.isoformat(timespec="seconds"),
        "note": result.note,
        "statistics": {name: round(value, 6) for name, value in result.statistics.items()},
        "history": [[round(seconds, 4), value, bound] for seconds, value, bound in result.history],
    }
    return fields | pack_plan(exact_values.plan if exact_values else None)
