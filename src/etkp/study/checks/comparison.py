"""Comparing a rerun with earlier results: their values must agree, and their times give ratios."""

from collections import defaultdict
from dataclasses import dataclass, field
from decimal import Decimal

from etkp.study.checks.consistency import instance_of
from etkp.study.store.results import Results


@dataclass
class Comparison:
    shared_instances: int = 0
    differences: list[str] = field(default_factory=list)
    # For each method, the rerun's CPU time over the earlier run's, on instances that both proved.
    ratios: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))


def compare(rerun: Results, earlier: Results) -> Comparison:
    by_instance = defaultdict(list)
    for record in earlier.runs:
        by_instance[instance_of(record)].append(record)
    shared = {instance_of(record) for record in rerun.runs} & set(by_instance)
    comparison = Comparison(len(shared))
    for new in rerun.runs:
        for old in by_instance[instance_of(new)]:
            if new["instance_hash"] != old["instance_hash"]:
                comparison.differences.append(f"{new['run']}: the instance's data differ")
                break
            if new["objective"] is None or old["objective"] is None:
                continue
            value = max(Decimal(record["objective"]) for record in (new, old))
            if any(Decimal(record["bound"]) < value for record in (new, old)):
                comparison.differences.append(f"{new['run']}: it contradicts {old['run']}")
            if new["variant"] == old["variant"] and new["status"] == old["status"] == "optimal":
                comparison.ratios[new["variant"]].append(new["cpu_seconds"] / old["cpu_seconds"])
    return comparison
