"""Checking a results folder against regenerated instances, with no solver."""

import csv
import io
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import zip_longest
from pathlib import Path

from etkp.generators.families import at_capacity_ratio
from etkp.problem.errors import InputError, quoted
from etkp.problem.feasibility import obstacle
from etkp.problem.instance import Instance
from etkp.study.checks.consistency import inconsistencies
from etkp.study.checks.plausibility import impossibilities
from etkp.study.design.networks import NetworkLabel, catalogue_of
from etkp.study.store.ledger import Ledger
from etkp.study.store.manifest import (
    MANIFEST,
    PAPER,
    changed_files,
    changed_inputs,
    file_hashes,
    read_manifest,
)
from etkp.study.store.plans import recorded_plan
from etkp.study.store.results import (
    DAMAGE,
    FIRST_COLUMNS,
    RECORDS,
    RUNS,
    SETTINGS,
    STORED,
    Record,
    Results,
    holds,
    name_of,
    network_path,
    read_results,
    read_stored_network,
)


@dataclass
class Report:
    results: Results | None = None
    differences: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def verify(folder: Path, with_outputs: bool = True) -> Report:
    """Check a folder's records and, if `with_outputs`, its figures, tables and paper."""
    if not any((folder / name).exists() for name in STORED):
        raise InputError(f"{folder} is not a results folder: it has no {SETTINGS}")
    report = Report()
    try:
        results = read_results(folder)
        report.differences += inconsistencies(results)
        report.differences += (
            f"{record['run']}: {fault}"
            for record in results.runs
            for fault in impossibilities(record)
        )
        report.differences += _against_instances(results, folder)
        report.differences += _against_table(results, folder / RUNS)
        report.differences += _against_ledger(results, folder)
        if with_outputs:
            _check_outputs(folder, report)
        report.results = results
    except DAMAGE as error:
        report.differences.append(f"the folder is damaged: {type(error).__name__}: {error}")
    return report


def _check_outputs(folder: Path, report: Report) -> None:
    place = folder.resolve()
    # The published results keep their paper at the top of the repository.
    outputs = place.parents[1] / "paper" if place.parts[-2:] == ("results", "published") else folder
    if (outputs / MANIFEST).exists():
        manifest = read_manifest(outputs)
        report.differences += changed_inputs(manifest, folder)
        if "files" in manifest:
            report.differences += changed_files(manifest, outputs)
        else:
            report.warnings.append(f"{MANIFEST} has no hashes, so the paper is not checked")
    elif (outputs / PAPER).exists():
        report.differences.append(f"{MANIFEST} is missing, so {PAPER} cannot be checked")
    elif file_hashes(outputs):
        report.warnings.append(f"there is no {MANIFEST}, so figures and tables are not checked")


def _against_instances(results: Results, folder: Path) -> Iterator[str]:
    grouped: dict[NetworkLabel, dict[float | None, list[Record]]] = defaultdict(
        lambda: defaultdict(list)
    )
    for record in results.records:
        grouped[NetworkLabel(**record["network"])][record["capacity_ratio"]].append(record)
    for network, by_ratio in grouped.items():
        path = network_path(folder, network.name)
        if network.is_own:
            whole = read_stored_network(path, catalogue_of(network, results.settings))
        else:
            whole = network.drawn(results.settings["families"][network.family])
        if path.exists() and not holds(path, whole):
            yield f"instances/{path.name} is not the instance that was solved"
        for ratio, records in by_ratio.items():
            instance = at_capacity_ratio(whole, ratio)
            fingerprint = instance.fingerprint()
            for record in records:
                name = name_of(record)
                if record["instance_hash"] != fingerprint:
                    yield f"{name}: the regenerated instance has another hash"
                elif "run" in record and (fault := _run_fault(record, instance)):
                    yield f"{name}: {fault}"


def _run_fault(record: Record, instance: Instance) -> str | None:
    if record["nodes"] != len(instance):
        return f"the instance has {len(instance)} nodes, not {record['nodes']}"
    cause = obstacle(instance)
    if (record["status"] == "infeasible") != bool(cause):
        return f"the status {record['status']} is wrong about feasibility"
    if record["status"] == "infeasible":
        return None
    try:
        value = instance.value_text(recorded_plan(record, instance).value)
    except ValueError as error:
        return f"the plan is not feasible: {str(error)[:200]}"
    if Decimal(value) != Decimal(record["objective"]):
        return f"the plan is worth {value}, not {record['objective']}"
    return None


def _against_ledger(results: Results, folder: Path) -> Iterator[str]:
    """A folder need not have the ledger's files, but those that it has must agree."""
    ledger = Ledger(folder)
    for record in results.records:
        name = name_of(record)
        own = [each for each in ledger.loose(name.split("/")[0]) if name_of(each) == name]
        if own and record not in own:
            yield f"{name}: the job's own record differs from that in {RECORDS}"
    yield from (f"{path}: the job's own record is damaged" for path in ledger.damaged)


def _against_table(results: Results, path: Path) -> Iterator[str]:
    texts = results.runs_csv(), path.read_bytes().decode("utf-8-sig")
    made, stored = (list(csv.reader(io.StringIO(text, newline=""))) for text in texts)
    if stored[:1] == [list(FIRST_COLUMNS)] and not any("solver" in run for run in results.runs):
        made = [row[: len(FIRST_COLUMNS)] for row in made]  # An earlier release wrote the folder.
    if len(made) != len(stored):
        yield f"{RUNS} has {len(stored) - 1} rows for {len(made) - 1} records"
    for number, (row, other) in enumerate(zip(made, stored, strict=False), start=1):
        for column, cell, found in zip_longest(made[0], row, other):
            if cell != found:
                where = f"{RUNS}, row {number} ({row[made[0].index('run')]}), column {column}"
                yield f"{where}: {quoted(found)}, but the record has {quoted(cell)}"
                break
