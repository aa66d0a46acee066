"""Checking a results folder against regenerated instances, with no solver."""

import csv
import io
import lzma
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import zip_longest
from pathlib import Path

from etkp.files.instances import read_instance
from etkp.problem.errors import InputError, quoted
from etkp.problem.instance import Instance
from etkp.problem.plan import evaluate
from etkp.study.consistency import inconsistencies
from etkp.study.folder import (
    COLUMNS,
    RECORDS,
    RUNS,
    SETTINGS,
    Results,
    job_files,
    network_path,
    read_results,
)
from etkp.study.grid import Network, at_ratio
from etkp.study.records import Record, json_lines, unpacked

# What reading a damaged or edited record can raise.
DAMAGE = (
    OSError,
    ValueError,
    LookupError,
    TypeError,
    AttributeError,
    ArithmeticError,
    lzma.LZMAError,
    AssertionError,
)


@dataclass
class Report:
    results: Results | None = None
    differences: list[str] = field(default_factory=list)


def verify(folder: Path) -> Report:
    if not any((folder / name).exists() for name in (SETTINGS, RECORDS, RUNS)):
        raise InputError(f"{folder} is not a results folder: it has no {SETTINGS}")
    report = Report()
    try:
        results = read_results(folder)
        report.differences += inconsistencies(results)
        report.differences += _against_instances(results, folder)
        report.differences += _against_table(results, folder / RUNS)
        report.differences += _against_jobs(results, folder)
        report.results = results
    except DAMAGE as error:
        report.differences.append(f"the folder is damaged: {type(error).__name__}: {error}")
    return report


def mixed_origins(records: list[Record]) -> Iterator[str]:
    """Reasons why these runs' times may not be comparable."""
    for key, kind in ("cpu", "CPUs"), ("commit", "commits"):
        if len(values := sorted({str(record[key]) for record in records})) > 1:
            yield f"the runs come from different {kind}: {', '.join(values)}"
    if dirty := sum(record["dirty"] is not False for record in records):
        yield f"{dirty} runs come from code that was not a clean commit"


def _against_instances(results: Results, folder: Path) -> Iterator[str]:
    grouped: dict[Network, dict[float | None, list[Record]]] = defaultdict(
        lambda: defaultdict(list)
    )
    for record in results.runs + results.relaxations:
        grouped[Network(**record["network"])][record["capacity_ratio"]].append(record)
    for network, by_ratio in grouped.items():
        if network.is_own:
            whole = read_instance(network_path(folder, network.name))
        else:
            whole = network.drawn(results.settings["families"][network.family])
        for ratio, records in by_ratio.items():
            instance = at_ratio(whole, ratio)
            fingerprint = instance.fingerprint()
            for record in records:
                name = record.get("run") or record["instance"]
                if record["instance_hash"] != fingerprint:
                    yield f"{name}: the regenerated instance has another hash"
                elif "run" in record and (fault := _run_fault(record, instance)):
                    yield f"{name}: {fault}"


def _run_fault(record: Record, instance: Instance) -> str | None:
    if record["nodes"] != len(instance):
        return f"the instance has {len(instance)} nodes, not {record['nodes']}"
    if (record["status"] == "infeasible") != (instance.demand[0] > instance.root_capacity):
        return f"the status {record['status']} is wrong about feasibility"
    if record["status"] == "infeasible":
        return None
    try:
        value = instance.value_text(evaluate(instance, unpacked(record["plan"], instance)).value)
    except ValueError as error:
        return f"the plan is not feasible: {str(error)[:200]}"
    if Decimal(value) != Decimal(record["objective"]):
        return f"the plan is worth {value}, not {record['objective']}"
    return None


def _against_jobs(results: Results, folder: Path) -> Iterator[str]:
    """The jobs' own files are not needed, but those that are there must agree."""
    gathered = set(json_lines(results.runs + results.relaxations).splitlines())
    for job, path in job_files(folder, results.settings).items():
        if path.exists() and not gathered.issuperset(path.read_text().splitlines()):
            yield f"{job}: the job's own record differs from that in {RECORDS}"


def _against_table(results: Results, path: Path) -> Iterator[str]:
    texts = results.runs_csv(), path.read_bytes().decode("utf-8-sig")
    made, stored = (list(csv.reader(io.StringIO(text, newline=""))) for text in texts)
    if len(made) != len(stored):
        yield f"{RUNS} has {len(stored) - 1} rows for {len(made) - 1} records"
    for number, (row, other) in enumerate(zip(made, stored, strict=False), start=1):
        for column, cell, found in zip_longest(COLUMNS, row, other):
            if cell != found:
                where = f"{RUNS}, row {number} ({row[COLUMNS.index('run')]}), column {column}"
                yield f"{where}: {quoted(found)}, but the record has {quoted(cell)}"
                break
