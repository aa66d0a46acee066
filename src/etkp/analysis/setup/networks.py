"""A user's own networks, with the best that any method found and proved."""

from collections import defaultdict
from decimal import Decimal

from etkp.analysis.basis.runs import Study
from etkp.analysis.basis.table import Table, run_ids
from etkp.study.checks.consistency import instance_of
from etkp.study.store.results import Record


def networks(study: Study) -> Table:
    by_instance: dict[str, list[Record]] = defaultdict(list)
    for record in study.results.runs:
        if record["network"]["seed"] is None:
            by_instance[instance_of(record)].append(record)
    rows = []
    for instance, records in by_instance.items():
        first, solved = records[0], [each for each in records if each["objective"] is not None]
        ratio = first["capacity_ratio"]
        rows.append(
            {
                "experiment": first["network"]["family"],
                "network": first["network"]["shape"],
                "nodes": first["nodes"],
                "capacity": "as given" if ratio is None else ratio,
                "best_value": max((Decimal(r["objective"]) for r in solved), default="infeasible"),
                "best_bound": min((Decimal(r["bound"]) for r in solved), default=""),
                "proved_by": ", ".join(r["variant"] for r in solved if r["status"] == "optimal"),
                "runs": run_ids(study.runs[study.runs["instance"] == instance]),
            }
        )
    return Table("Your networks.", rows)
