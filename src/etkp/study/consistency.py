"""Checks that need only the records: is every run there, and do they agree?"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import asdict
from decimal import Decimal
from typing import Any

from etkp.study.folder import Results
from etkp.study.grid import Network, Run, instance_name, plan_grid
from etkp.study.records import Record

FINISHED = ("optimal", "feasible", "time_limit", "infeasible")
LP_TOLERANCE = 1e-6


def run_parameters(run: Run, settings: dict[str, Any]) -> dict[str, Any]:
    """What a job is told, and its record repeats."""
    named = {"network": asdict(run.network), "variant": run.variant, "time_limit": run.time_limit}
    return named | settings["variants"][run.variant]


def instance_of(record: Record) -> str:
    return instance_name(Network(**record["network"]), record["capacity_ratio"])


def inconsistencies(results: Results) -> Iterator[str]:
    grid = plan_grid(results.settings)
    planned = {run.name: run for run in grid.runs}
    found = Counter(record["run"] for record in results.runs)
    found.update(record["instance"] for record in results.relaxations)
    expected = Counter([*planned, *grid.relaxations])
    yield from (f"{name}: the run is missing" for name in expected - found)
    yield from (f"{name}: the run is repeated, or not in the study" for name in found - expected)

    by_instance = defaultdict(list)
    for record in results.runs:
        name = record["run"]
        if run := planned.get(name):
            wanted = run_parameters(run, results.settings) | {"capacity_ratio": run.ratio}
            if any(record[key] != wanted[key] for key in wanted):
                yield f"{name}: the run's parameters are not the study's"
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
