"""Reasons why runs' times may not be comparable."""

from collections.abc import Iterator

from etkp.study.store.provenance import SOLVERS, commit_text
from etkp.study.store.results import Record

SOLVER_VERSIONS = ("scip", *SOLVERS)


def shared_a_core(record: Record) -> bool:
    """Whether a run's wall time exceeds its CPU time by so much that it must have waited.

    A run with several workers may rightly leave all but one idle, so it is judged alike.
    """
    return bool(record["seconds"] > max(1, 1.25 * record["cpu_seconds"]))


def mixed_origins(records: list[Record]) -> Iterator[str]:
    """A message for each reason why these runs' times may not be comparable."""
    origins = {
        "CPUs": {record["cpu"] for record in records},
        "commits": {commit_text(record["commit"]) for record in records},
    }
    for solver in SOLVER_VERSIONS:
        origins[f"versions of {solver}"] = {r["versions"].get(solver) for r in records} - {None}
    for kind, values in origins.items():
        if len(values) > 1:
            yield f"the runs come from different {kind}: {', '.join(sorted(values))}"
    timed = [record for record in records if record["seconds"] > 1]
    if waited := sum(map(shared_a_core, timed)):
        yield (
            f"in {waited} of the {len(timed)} runs longer than a second, wall time exceeds CPU "
            "time by over a quarter: they shared a core, and so got less than their time limit"
        )
    if dirty := sum(record["dirty"] is not False for record in records):
        yield f"{dirty} runs come from code that was not known to be a clean commit"
