"""Checks that need only the records: is every run there, and do they agree?"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from decimal import Decimal

from etkp.study.design.grid import expand_grid, labels
from etkp.study.design.networks import NetworkLabel, instance_name
from etkp.study.store.results import Record, Results, name_of

FINISHED = ("optimal", "feasible", "time_limit", "infeasible")
LP_TOLERANCE = 1e-6


def instance_of(record: Record) -> str:
    return instance_name(NetworkLabel(**record["network"]), record["capacity_ratio"])


def inconsistencies(results: Results) -> Iterator[str]:
    """A message for each run that is missing or surplus, or that contradicts another."""
    tasks = {task.name: task for task in expand_grid(results.settings).tasks}
    expected = Counter(
        (name, each) for name, wanting in results.planned.items() for each in wanting
    )
    found = Counter(
        (name_of(record), experiment)
        for record in results.records
        for experiment in results.experiments_of(record) or [""]
    )
    surplus = "the run is repeated, or not in the study"
    for pairs, fault in (expected - found, "the run is missing"), (found - expected, surplus):
        yield from dict.fromkeys(f"{name}: {fault}" for name, _ in pairs)
    for record in results.records:
        if task := tasks.get(name_of(record)):
            wanted = labels(task, results.settings)
            if any(record.get(key) != wanted[key] for key in wanted):
                yield f"{task.name}: the run's parameters are not the study's"

    by_instance = defaultdict(list)
    for record in results.runs:
        name = record["run"]
        if record["status"] not in FINISHED:
            yield f"{name}: the run ended as {record['status']}"
        elif record["status"] != "infeasible":
            if (record["status"] == "optimal") != (record["objective"] == record["bound"]):
                yield f"{name}: the status {record['status']} does not fit the value and the bound"
            by_instance[instance_of(record)].append(record)

    best = {
        key: max(runs, key=lambda r: Decimal(r["objective"])) for key, runs in by_instance.items()
    }
    for key, runs in by_instance.items():
        beaten = f"the value {best[key]['objective']} of {best[key]['run']}"
        for record in runs:
            if record["instance_hash"] != best[key]["instance_hash"]:
                yield f"{record['run']}: it solved other data than {best[key]['run']}"
            elif Decimal(record["bound"]) < Decimal(best[key]["objective"]):
                yield f"{record['run']}: its bound {record['bound']} contradicts {beaten}"
    for record in results.relaxations:
        if leader := best.get(record["instance"]):
            value = float(leader["objective"])
            for cuts, bound in record["values"].items():
                if bound is None or bound < value - LP_TOLERANCE * (1 + abs(value)):
                    yield f"{record['instance']}: the LP ({cuts}) contradicts {leader['run']}"
