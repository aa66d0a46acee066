"""`etkp verify`: checking a results folder against regenerated instances, with no solver."""

import csv
import io
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import zip_longest
from pathlib import Path

from etkp.generators.families import at_capacity_ratio
from etkp.problem.errors import InputError, quote
from etkp.problem.feasibility import obstacle
from etkp.problem.instance import Instance
from etkp.study.checks.consistency import impossibilities, inconsistencies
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
from etkp.study.store.migration import columns_to_verify, has_file_hashes
from etkp.study.store.packed_plans import unpack_plan
from etkp.study.store.results import (
    DAMAGE,
    RECORDS,
    RUNS,
    SETTINGS,
    STORED,
    Record,
    Results,
    file_holds_network,
    is_run,
    name_of,
    network_name_of,
    network_path,
    read_results,
    read_stored_network,
)


@dataclass
class Report:
    """What `verify` found.

    Attributes
    ----------
    results
        The folder's results, or None if the folder is too damaged to be checked to the end.
    differences
        A message for each fault. The folder verifies if there is none.
    warnings
        A message for each part that could not be checked.
    """

    results: Results | None = None
    differences: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def verify(folder: Path, with_outputs: bool = True) -> Report:
    """Check all that can be checked of a results folder without solving anything.

    Parameters
    ----------
    folder
        The results folder. Any other folder is an `InputError`.
    with_outputs
        Whether to check its figures, tables and paper too, beside its records.
    """
    if not any((folder / name).exists() for name in STORED):
        raise InputError(f"{folder} is not a results folder: it has no {SETTINGS}")
    report = Report()
    try:
        results = read_results(folder)
        report.differences += inconsistencies(results)
        for record in results.runs:
            report.differences += (f"{record['run']}: {fault}" for fault in impossibilities(record))
        report.differences += _differences_from_instances(results, folder)
        report.differences += _differences_from_table(results, folder / RUNS)
        report.differences += _differences_from_ledger(results, folder)
        # A study that reproduces another holds that one's paper, and has no outputs of its own.
        if with_outputs and "reproduces" not in results.settings:
            _check_outputs(folder, report)
        report.results = results
    except DAMAGE as error:
        report.differences.append(f"the folder is damaged: {type(error).__name__}: {error}")
    return report


def _differences_from_instances(results: Results, folder: Path) -> Iterator[str]:
    """Make each network again, and check its file and all the records about it."""
    grouped: dict[NetworkLabel, dict[float | None, list[Record]]] = {}
    for record in results.records:
        by_ratio = grouped.setdefault(NetworkLabel(**record["network"]), {})
        by_ratio.setdefault(record["capacity_ratio"], []).append(record)

    for label, by_ratio in grouped.items():
        path = network_path(folder, label.name)
        if label.is_own:
            network = read_stored_network(path, catalogue_of(label, results.settings))
        else:
            network = label.draw(results.settings["families"][label.family])
        if path.exists() and not file_holds_network(path, network):
            yield f"instances/{path.name} is not the instance that was solved"
        for ratio, records in by_ratio.items():
            yield from _differences_from_instance(records, at_capacity_ratio(network, ratio))


def _differences_from_instance(records: list[Record], instance: Instance) -> Iterator[str]:
    fingerprint = instance.fingerprint()
    for record in records:
        if record["instance_hash"] != fingerprint:
            yield f"{name_of(record)}: the regenerated instance has another hash"
        elif is_run(record):
            fault = _fault_of_run(record, instance)
            if fault:
                yield f"{name_of(record)}: {fault}"


def _fault_of_run(record: Record, instance: Instance) -> str | None:
    """What is wrong with a run's status, plan or value, if anything is."""
    if record["nodes"] != len(instance):
        return f"the instance has {len(instance)} nodes, not {record['nodes']}"
    is_infeasible = bool(obstacle(instance))
    if is_infeasible != (record["status"] == "infeasible"):
        return f"the status {record['status']} is wrong about feasibility"
    if is_infeasible:
        return None
    try:
        value = instance.value_text(unpack_plan(record, instance).value)
    except ValueError as error:
        return f"the plan is not feasible: {str(error)[:200]}"
    if Decimal(value) != Decimal(record["objective"]):
        return f"the plan is worth {value}, not {record['objective']}"
    return None


def _differences_from_table(results: Results, path: Path) -> Iterator[str]:
    """Compare the stored runs.csv with the one that the records give. Row 1 is the header."""
    expected_rows = _parse_csv(results.runs_csv())
    stored_rows = _parse_csv(path.read_bytes().decode("utf-8-sig"))
    stored_header = stored_rows[0] if stored_rows else []
    columns = columns_to_verify(results.columns, stored_header, results.runs)

    if len(expected_rows) != len(stored_rows):
        yield f"{RUNS} has {len(stored_rows) - 1} rows for {len(expected_rows) - 1} records"
    row_pairs = zip(expected_rows, stored_rows, strict=False)
    for number, (expected_row, stored_row) in enumerate(row_pairs, start=1):
        run = expected_row[columns.index("run")]
        cells = zip_longest(columns, expected_row[: len(columns)], stored_row)
        for column, expected, stored in cells:
            if expected != stored:
                place = f"{RUNS}, row {number} ({run}), column {column}"
                yield f"{place}: {quote(stored)}, but the record has {quote(expected)}"
                break


def _parse_csv(text: str) -> list[list[str]]:
    return list(csv.reader(io.StringIO(text, newline="")))


def _differences_from_ledger(results: Results, folder: Path) -> Iterator[str]:
    """A folder need not have the ledger's files, but those that it has must agree."""
    ledger = Ledger(folder)
    for record in results.records:
        name = name_of(record)
        loose_records = ledger.loose_records(network_name_of(record))
        namesakes = [other for other in loose_records if name_of(other) == name]
        if namesakes and record not in namesakes:
            yield f"{name}: the job's own record differs from that in {RECORDS}"
    for path in ledger.damaged:
        yield f"{path}: the job's own record is damaged"


def _check_outputs(folder: Path, report: Report) -> None:
    """Add to the report what the manifest says of the figures, the tables and the paper."""
    outputs = _folder_of_outputs(folder)
    if (outputs / MANIFEST).exists():
        manifest = read_manifest(outputs)
        report.differences += changed_inputs(manifest, folder)
        if has_file_hashes(manifest):
            report.differences += changed_files(manifest, outputs)
        else:
            report.warnings.append(f"{MANIFEST} has no hashes, so the paper is not checked")
    elif (outputs / PAPER).exists():
        report.differences.append(f"{MANIFEST} is missing, so {PAPER} cannot be checked")
    elif file_hashes(outputs):
        report.warnings.append(f"there is no {MANIFEST}, so figures and tables are not checked")


def _folder_of_outputs(folder: Path) -> Path:
    """The published results keep their paper at the top of the repository, and others inside."""
    place = folder.resolve()
    if place.parts[-2:] == ("results", "published"):
        return place.parents[1] / "paper"
    return folder
