"""A results folder: the study's settings, its raw records, and runs.csv made from them."""

import json
import lzma
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from etkp.files.disk import replacing, write_text
from etkp.files.networks.reader import read_instance
from etkp.files.networks.sites import sites_csv
from etkp.files.networks.writer import instance_csv
from etkp.files.tables.delimited import as_text, csv_text
from etkp.problem.doubts import DOUBTS
from etkp.problem.errors import InputError, InputWarning, quoted
from etkp.problem.instance import Instance
from etkp.study.design.grid import expand_grid

FORMAT_VERSION = 1
# What a run or an LP study stores. docs/files.md lists the keys.
Record = dict[str, Any]
SETTINGS, RECORDS, RUNS = "study.json", "records.jsonl.xz", "runs.csv"
STORED = (SETTINGS, RECORDS, RUNS)
# What reading a damaged or edited record can raise.
DAMAGE = (
    *(OSError, ValueError, LookupError, TypeError, AttributeError, ArithmeticError),
    *(lzma.LZMAError, AssertionError),
)
# The columns of runs.csv in the first releases. Later ones follow them.
FIRST_COLUMNS = (
    *("family", "shape", "nodes", "capacity_ratio", "seed", "method", "status", "objective"),
    *("bound", "seconds", "base_method", "time_limit", "cpu_seconds", "peak_megabytes"),
    *("solver_seconds", "partitions", "lps", "subproblems", "experiments", "id", "run"),
    *("instance_hash", "commit", "dirty", "cpu"),
)
COLUMNS = (*FIRST_COLUMNS, "solver", "repeat")
# The counters among those columns. Any other counter gets a column after them.
USUAL_COUNTERS = ("solver_seconds", "partitions", "lps", "subproblems")
# A record of the first releases does not name its solver, since each method had only one.
FIRST_SOLVERS = {"milp-highs": "highs"} | dict.fromkeys(
    ("milp", "milp-cuts", "heuristic", "partition", "partition-tuned"), "scip"
)


@dataclass(frozen=True)
class Results:
    """A study's stored settings, with the records of its runs and of its LP studies."""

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

    @property
    def records(self) -> list[Record]:
        return self.runs + self.relaxations

    @cached_property
    def planned(self) -> dict[str, list[str]]:
        """The experiments that ask for each run or LP study, by its name."""
        return {task.name: names for task, names in expand_grid(self.settings).tasks.items()}

    def experiments_of(self, record: Record) -> list[str]:
        """The experiments that a record belongs to.

        A record lists them itself only if several experiments were published separately, and each
        did the same run.
        """
        return list(record.get("experiments") or self.planned.get(name_of(record), ()))

    @cached_property
    def columns(self) -> list[str]:
        """The header of runs.csv."""
        counters = {_column_of(name) for record in self.runs for name in record["statistics"]}
        return [*COLUMNS, *sorted(counters.difference(COLUMNS))]

    def rows(self) -> list[dict[str, Any]]:
        """The rows of runs.csv. `method` names the variant, if the run is of one."""
        rows = []
        for number, record in enumerate(self.runs, start=1):
            solver = record["options"].get("solver", FIRST_SOLVERS.get(record["method"]))
            row = {"solver": solver, "repeat": 1} | record["network"] | record
            row |= {"id": number, "method": record["variant"], "base_method": record["method"]}
            row["experiments"] = " ".join(self.experiments_of(record))
            counters = {_column_of(name): count for name, count in record["statistics"].items()}
            cells = {column: row.get(column) for column in COLUMNS} | counters
            rows.append({column: cells.get(column) for column in self.columns})
        return rows

    def runs_csv(self) -> str:
        rows = (row | {"shape": as_text(row["shape"])} for row in self.rows())
        return csv_text(self.columns, (list(row.values()) for row in rows))


def _column_of(counter: str) -> str:
    """A counter's heading, with a prefix if it is another column's or could start a formula."""
    is_taken = counter in COLUMNS and counter not in USUAL_COUNTERS
    is_plain = counter[:1].isalpha() and not counter.startswith("counter_")
    return counter if is_plain and not is_taken else f"counter_{counter}"


def name_of(record: Record) -> str:
    """The name of a record's run, or of the instance whose LP study it holds."""
    return str(record["run" if "run" in record else "instance"])


def json_lines(records: Iterable[Record]) -> str:
    return "".join(json.dumps(r, separators=(",", ":"), allow_nan=False) + "\n" for r in records)


def read_results(folder: Path) -> Results:
    settings = json.loads((folder / SETTINGS).read_bytes())
    lines = lzma.decompress((folder / RECORDS).read_bytes()).splitlines()
    return Results.of(settings, [json.loads(line) for line in lines])


def write_results(folder: Path, results: Results) -> None:
    write_text(folder / SETTINGS, json.dumps(results.settings, indent=1) + "\n")
    with replacing(folder / RECORDS) as scratch:
        scratch.write_bytes(lzma.compress(json_lines(results.records).encode()))


def network_path(folder: Path, name: str) -> Path:
    return folder / "instances" / f"{name}.csv"


def sites_path(path: Path) -> Path:
    """The file of the sites that go with an instance file."""
    return path.with_suffix(".sites.csv")


def instance_files(path: Path, network: Instance) -> dict[Path, str]:
    """The text of a network's file, and before it that of its sites."""
    sites = {sites_path(path): sites_csv(network)} if network.has_sites else {}
    return sites | {path: instance_csv(network)}


def read_stored_network(path: Path | str, catalogue: dict[str, Any]) -> Instance:
    """Read an instance file that a study wrote, with the keywords in `catalogue`.

    Any doubt about the network was settled when the study read the user's own file.
    """
    as_they_stand = [name for name in DOUBTS if name != "skip-marked-rows"]
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        return read_instance(path, decimal=".", accept=as_they_stand, **catalogue)


def holds(path: Path, network: Instance) -> bool:
    """Whether an instance file is this network, exactly as a study writes it."""
    return all(
        each.exists() and each.read_bytes().splitlines() == text.encode().splitlines()
        for each, text in instance_files(path, network).items()
    )
