"""A results folder: the study's settings, its raw records, and runs.csv made from them."""

import json
import lzma
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from etkp.files.delimited import as_text, csv_text
from etkp.problem.errors import InputError, quoted
from etkp.study.grid import plan_grid
from etkp.study.records import FORMAT_VERSION, Record

SETTINGS, RECORDS, RUNS = "study.json", "records.jsonl.xz", "runs.csv"
COLUMNS = (
    *("family", "shape", "nodes", "capacity_ratio", "seed", "method", "status", "objective"),
    *("bound", "seconds", "base_method", "time_limit", "cpu_seconds", "peak_megabytes"),
    *("solver_seconds", "partitions", "lps", "subproblems", "experiments", "id", "run"),
    *("instance_hash", "commit", "dirty", "cpu"),
)


@dataclass(frozen=True)
class Results:
    settings: dict[str, Any]
    runs: list[Record]
    relaxations: list[Record]

    @classmethod
    def of(cls, settings: dict[str, Any], records: list[Record]) -> "Results":
        for record in [settings, *records]:
            if (version := record.get("format_version")) != FORMAT_VERSION:
                raise InputError(
                    f"format version {quoted(version)} is not one that this etkp reads"
                )
        runs = [record for record in records if "run" in record]
        return cls(settings, runs, [record for record in records if "run" not in record])

    def rows(self) -> list[dict[str, Any]]:
        """The rows of runs.csv. `method` names the variant, if the run is of one."""
        planned = {run.name: names for run, names in plan_grid(self.settings).runs.items()}
        rows = []
        for number, record in enumerate(self.runs, start=1):
            row = record["network"] | record["statistics"] | record
            row |= {"id": number, "method": record["variant"], "base_method": record["method"]}
            row["experiments"] = " ".join(planned.get(record["run"], ()))
            rows.append({column: row.get(column) for column in COLUMNS})
        return rows

    def runs_csv(self) -> str:
        rows = (row | {"shape": as_text(row["shape"])} for row in self.rows())
        return csv_text(COLUMNS, (list(row.values()) for row in rows))


def read_results(folder: Path) -> Results:
    settings = json.loads((folder / SETTINGS).read_bytes())
    lines = lzma.decompress((folder / RECORDS).read_bytes()).splitlines()
    return Results.of(settings, [json.loads(line) for line in lines])


def job_files(folder: Path, settings: dict[str, Any]) -> dict[str, Path]:
    """Where each of a study's jobs leaves its records."""
    grid = plan_grid(settings)
    kinds = ("records", grid.jobs), ("relaxations", grid.relaxations)
    return {job: folder / kind / f"{job}.jsonl" for kind, jobs in kinds for job in jobs}


def network_path(folder: Path, name: str) -> Path:
    return folder / "instances" / f"{name}.csv"
