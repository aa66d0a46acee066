"""Comparing runs: a rerun with earlier results, and whether runs' times are comparable at all."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal

from etkp.study.checks.consistency import instance_of
from etkp.study.store.provenance import SOLVER_PACKAGES, commit_text
from etkp.study.store.results import Record, Results

# In a run of at most this many seconds, noise outweighs any wait for a CPU core.
SHORT_RUN_SECONDS = 1
# A run has waited if its wall time is more than this many times its CPU time. The warning of
# `mixed_origins` words both limits.
MOST_WALL_PER_CPU_TIME = 1.25


@dataclass
class Comparison:
    """How a rerun compares with earlier results.

    Attributes
    ----------
    shared_instances
        The number of instances that both have solved.
    differences
        A message for each run of the rerun whose data or values contradict the earlier ones.
    ratios
        For each variant, the rerun's CPU time over the earlier run's, wherever both have a proof.
    """

    shared_instances: int = 0
    differences: list[str] = field(default_factory=list)
    ratios: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))


def compare(rerun: Results, earlier: Results) -> Comparison:
    """Compare each run of the `rerun` with every `earlier` run on the same instance."""
    earlier_by_instance = defaultdict(list)
    for record in earlier.runs:
        earlier_by_instance[instance_of(record)].append(record)
    shared = {instance_of(record) for record in rerun.runs} & set(earlier_by_instance)

    comparison = Comparison(len(shared))
    for new in rerun.runs:
        for old in earlier_by_instance[instance_of(new)]:
            if new["instance_hash"] != old["instance_hash"]:
                comparison.differences.append(f"{new['run']}: the instance's data differ")
                break
            if contradict_each_other(new, old):
                comparison.differences.append(f"{new['run']}: it contradicts {old['run']}")
            if new["variant"] == old["variant"] and new["status"] == old["status"] == "optimal":
                comparison.ratios[new["variant"]].append(new["cpu_seconds"] / old["cpu_seconds"])
    return comparison


def contradict_each_other(first: Record, second: Record) -> bool:
    """Whether two runs on the same data cannot both be right.

    That is so if one has a plan above the other's bound, or if only one found the data infeasible.
    """
    if first["objective"] is None or second["objective"] is None:
        return bool(first["objective"] != second["objective"])
    best_value = max(Decimal(first["objective"]), Decimal(second["objective"]))
    lowest_bound = min(Decimal(first["bound"]), Decimal(second["bound"]))
    return lowest_bound < best_value


def has_shared_cpu_core(record: Record) -> bool:
    """Whether a run's wall time exceeds its CPU time by so much that it must have waited.

    A run with several workers may rightly leave all but one idle, so it is judged alike.
    """
    most_seconds = max(SHORT_RUN_SECONDS, MOST_WALL_PER_CPU_TIME * record["cpu_seconds"])
    return bool(record["seconds"] > most_seconds)


def mixed_origins(records: list[Record]) -> Iterator[str]:
    """A message for each reason why the times of these runs may not be comparable."""
    origins = {
        "CPUs": {record["cpu"] for record in records},
        "commits": {commit_text(record["commit"]) for record in records},
    }
    for solver in ("scip", *SOLVER_PACKAGES):
        versions = {record["versions"].get(solver) for record in records}
        origins[f"versions of {solver}"] = versions - {None}
    for kind, values in origins.items():
        if len(values) > 1:
            yield f"the runs come from different {kind}: {', '.join(sorted(values))}"

    long_runs = [record for record in records if record["seconds"] > SHORT_RUN_SECONDS]
    if waited := sum(map(has_shared_cpu_core, long_runs)):
        yield (
            f"in {waited} of the {len(long_runs)} runs longer than a second, wall time exceeds CPU "
            "time by over a quarter: they shared a core, and so got less than their time limit"
        )
    if dirty := sum(record["dirty"] is not False for record in records):
        yield f"{dirty} runs come from code that was not known to be a clean commit"
