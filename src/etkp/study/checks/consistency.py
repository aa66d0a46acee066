"""Checks that need only the records, and no instance.

`inconsistencies` asks whether every run is there, and whether the runs agree with each other.
`impossibilities` judges one record alone, by its times and its history.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from itertools import pairwise

from etkp.study.design.grid import expand_grid, labels
from etkp.study.design.networks import NetworkLabel, instance_name
from etkp.study.store.results import Record, Results, name_of

FINISHED_STATUSES = ("optimal", "feasible", "time_limit", "infeasible")
# An LP's bound is a float, and may lie below a plan's value by this share of that value.
LP_TOLERANCE = 1e-6

# The tolerances below are generous, since they must pass every true run on any machine.
# Times are rounded as they are stored, so two of them may disagree by this many seconds.
ROUNDING_SECONDS = 1e-3
# A method looks at its clock only now and then, and less often on a larger instance. It may pass
# its limit by this share of the limit, plus these seconds, plus these seconds for each node.
OVERRUN_SHARE = 0.25
OVERRUN_SECONDS = 30
OVERRUN_SECONDS_PER_NODE = 1e-4
# A solver keeps a clock of its own, which may run ahead by this share plus these seconds.
EARLY_SHARE = 0.1
EARLY_SECONDS = 0.1
# CPU time may exceed the wall time of all threads by this share plus these seconds.
EXTRA_CPU_SHARE = 0.5
EXTRA_CPU_SECONDS = 1
# The clock of the machine that did a run may be ahead of this machine's by this much.
CLOCK_DIFFERENCE = timedelta(days=1)


def instance_of(record: Record) -> str:
    """The name of the instance that a record is about."""
    return instance_name(NetworkLabel(**record["network"]), record["capacity_ratio"])


def inconsistencies(results: Results) -> Iterator[str]:
    """A message for each run that is missing or surplus, or that contradicts another."""
    yield from _missing_and_surplus_runs(results)
    yield from _wrong_labels(results)

    runs_by_instance = defaultdict(list)
    for record in results.runs:
        name = record["run"]
        status = record["status"]
        if status not in FINISHED_STATUSES:
            yield f"{name}: the run ended as {status}"
        elif status != "infeasible":
            has_proof = record["objective"] == record["bound"]
            if has_proof != (status == "optimal"):
                yield f"{name}: the status {status} does not fit the value and the bound"
            runs_by_instance[instance_of(record)].append(record)

    best_runs = {}
    for instance, runs in runs_by_instance.items():
        best_runs[instance] = max(runs, key=lambda run: Decimal(run["objective"]))
        yield from _contradicted_runs(runs, best_runs[instance])
    for record in results.relaxations:
        if best_run := best_runs.get(record["instance"]):
            yield from _contradicted_lps(record, best_run)


def _missing_and_surplus_runs(results: Results) -> Iterator[str]:
    """Each experiment must have exactly one record for each of its tasks."""
    expected = Counter(
        (name, experiment)
        for name, experiments in results.experiments_by_task.items()
        for experiment in experiments
    )
    # A record of no experiment is counted under an empty name, which makes it surplus.
    found = Counter(
        (name_of(record), experiment)
        for record in results.records
        for experiment in results.experiments_of(record) or [""]
    )
    for name in dict.fromkeys(name for name, _ in expected - found):
        yield f"{name}: the run is missing"
    for name in dict.fromkeys(name for name, _ in found - expected):
        yield f"{name}: the run is repeated, or not in the study"


def _wrong_labels(results: Results) -> Iterator[str]:
    tasks = {task.name: task for task in expand_grid(results.settings).tasks}
    for record in results.records:
        if task := tasks.get(name_of(record)):
            wanted = labels(task, results.settings)
            if any(record.get(key) != wanted[key] for key in wanted):
                yield f"{task.name}: the run's parameters are not the study's"


def _contradicted_runs(runs: list[Record], best_run: Record) -> Iterator[str]:
    """No run on an instance may have a bound below the value of the best run's plan."""
    for run in runs:
        if run["instance_hash"] != best_run["instance_hash"]:
            yield f"{run['run']}: it solved other data than {best_run['run']}"
        elif Decimal(run["bound"]) < Decimal(best_run["objective"]):
            yield (
                f"{run['run']}: its bound {run['bound']} contradicts "
                f"the value {best_run['objective']} of {best_run['run']}"
            )


def _contradicted_lps(lp_study: Record, best_run: Record) -> Iterator[str]:
    """No LP relaxation may be infeasible, or be worth less than the best run's plan."""
    value = float(best_run["objective"])
    least_bound = value - LP_TOLERANCE * (1 + abs(value))
    for cuts, bound in lp_study["values"].items():
        if bound is None or bound < least_bound:
            yield f"{lp_study['instance']}: the LP ({cuts}) contradicts {best_run['run']}"


def impossibilities(record: Record) -> Iterator[str]:
    """A message for each time in a run's record, or fault in its history, that no run can have."""
    yield from _impossible_times(record)
    if record["status"] != "infeasible":
        yield from _impossible_history(record)


def _impossible_times(record: Record) -> Iterator[str]:
    seconds = record["seconds"]
    cpu_seconds = record["cpu_seconds"]
    solver_seconds = record["statistics"].get("solver_seconds", 0)
    limit = record["time_limit"]
    threads = record["threads"]

    amounts = {
        "seconds": seconds,
        "cpu_seconds": cpu_seconds,
        "peak_megabytes": record["peak_megabytes"],
        "solver_seconds": solver_seconds,
    }
    for key, amount in amounts.items():
        if not 0 <= amount < math.inf:
            yield f"{key} cannot be {amount}"

    overrun = OVERRUN_SHARE * limit + OVERRUN_SECONDS + OVERRUN_SECONDS_PER_NODE * record["nodes"]
    if seconds > limit + overrun:
        yield f"it cannot have taken {seconds} s with a limit of {limit} s"
    if record["status"] == "time_limit" and seconds < (1 - EARLY_SHARE) * limit - EARLY_SECONDS:
        yield f"it cannot have met a limit of {limit} s after {seconds} s"
    if seconds == 0 and record["status"] != "infeasible":
        yield "it cannot have taken no time"

    if cpu_seconds > (1 + EXTRA_CPU_SHARE) * threads * seconds + EXTRA_CPU_SECONDS:
        thread_count = "one thread" if threads == 1 else f"{threads} threads"
        yield f"{thread_count} cannot use {cpu_seconds} s of CPU time in {seconds} s"
    if solver_seconds > threads * seconds + ROUNDING_SECONDS:
        yield f"it cannot have spent {solver_seconds} s of {seconds} s in the solver"
    if datetime.fromisoformat(record["started"]) > datetime.now(UTC) + CLOCK_DIFFERENCE:
        yield f"it cannot have started on {record['started']}"


def _impossible_history(record: Record) -> Iterator[str]:
    """Each step of a history is a time, a value and a bound. The last two only ever close in."""
    history = record["history"]
    outcome = [float(record["objective"]), float(record["bound"])]
    if not history or [float(amount) for amount in history[-1][1:]] != outcome:
        yield "its history does not end at its plan's value and its bound"
    elif not 0 <= history[0][0] <= history[-1][0] <= record["seconds"] + ROUNDING_SECONDS:
        yield f"its history does not fit into its {record['seconds']} s"

    for (time, value, bound), (next_time, next_value, next_bound) in pairwise(history):
        if not (time <= next_time and value <= next_value <= next_bound <= bound):
            yield f"its history contradicts itself at {next_time} s"
            break
