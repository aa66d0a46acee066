"""Times and histories that no run can have had, judged from one record alone."""

import math
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from itertools import pairwise

from etkp.study.store.results import Record

ROUNDING_SECONDS = 1e-3


def impossibilities(record: Record) -> Iterator[str]:
    yield from _of_times(record)
    if record["status"] != "infeasible":
        yield from _of_history(record)


def _of_times(record: Record) -> Iterator[str]:
    seconds = record["seconds"]
    limit = record["time_limit"]
    inside = record["statistics"].get("solver_seconds", 0)
    amounts = {key: record[key] for key in ("seconds", "cpu_seconds", "peak_megabytes")}
    for key, amount in (amounts | {"solver_seconds": inside}).items():
        if not 0 <= amount < math.inf:
            yield f"{key} cannot be {amount}"
    # A method looks at its clock only now and then, and less often on a larger instance.
    if seconds > 1.25 * limit + 30 + record["nodes"] * 1e-4:
        yield f"it cannot have taken {seconds} s with a limit of {limit} s"
    # A solver keeps a clock of its own, which may run a little ahead.
    if record["status"] == "time_limit" and seconds < 0.9 * limit - 0.1:
        yield f"it cannot have met a limit of {limit} s after {seconds} s"
    if seconds == 0 and record["status"] != "infeasible":
        yield "it cannot have taken no time"
    threads = record.get("threads", 1)
    if record["cpu_seconds"] > 1.5 * threads * seconds + 1:
        whose = "one thread" if threads == 1 else f"{threads} threads"
        yield f"{whose} cannot use {record['cpu_seconds']} s of CPU time in {seconds} s"
    if inside > threads * seconds + ROUNDING_SECONDS:
        yield f"it cannot have spent {inside} s of {seconds} s in the solver"
    if datetime.fromisoformat(record["started"]) > datetime.now(UTC) + timedelta(days=1):
        yield f"it cannot have started on {record['started']}"


def _of_history(record: Record) -> Iterator[str]:
    history = record["history"]
    end = [float(record[key]) for key in ("objective", "bound")]
    if not history or list(map(float, history[-1][1:])) != end:
        yield "its history does not end at its plan's value and its bound"
    elif not 0 <= history[0][0] <= history[-1][0] <= record["seconds"] + ROUNDING_SECONDS:
        yield f"its history does not fit into its {record['seconds']} s"
    for (time, value, bound), (later, next_value, next_bound) in pairwise(history):
        if not (time <= later and value <= next_value <= next_bound <= bound):
            yield f"its history contradicts itself at {later} s"
            break
