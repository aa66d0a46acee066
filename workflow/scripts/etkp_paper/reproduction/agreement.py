"""How each repeated run and LP study compares with its published twin.

As a program, this writes agreement.csv and lp_agreement.csv into the folder of the new runs.
"""

import math
from argparse import ArgumentParser
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import astuple, dataclass, fields
from pathlib import Path
from typing import Any

from etkp.files.disk import write_text
from etkp.files.tables.delimited import csv_text
from etkp.study.checks.comparison import contradict_each_other
from etkp.study.checks.consistency import LP_TOLERANCE, instance_of
from etkp.study.store.results import Record, Results, read_results
from etkp_paper.reproduction.sample import PUBLISHED

# The published runs with this code hash are of a form of `dp` that did not yet contract to a core.
EARLIER_DP_CODE = "aa354aa5a8fec6a6"


@dataclass(frozen=True)
class RunAgreement:
    """A row of agreement.csv.

    Attributes
    ----------
    published_id
        The twin's `id` in the published runs.csv.
    value_agrees
        Whether the run had the published data, and contradicts no published run on them.
    counts_agree
        Whether the search had all of the twin's counts. None if they cannot be compared.
    time_ratio
        The run's CPU time over the twin's. None if either timed out.
    why_no_counts
        The reason why `counts_agree` is None.
    """

    published_id: int
    method: str
    solver: str | None
    value_agrees: bool
    counts_agree: bool | None
    time_ratio: float | None
    why_no_counts: str | None
    run: str
    status: str
    published_status: str
    objective: str | None
    published_objective: str | None
    bound: str | None
    published_bound: str | None
    cpu_seconds: float
    published_cpu_seconds: float


@dataclass(frozen=True)
class LpAgreement:
    """A row of lp_agreement.csv.

    Attributes
    ----------
    value_agrees
        Whether the LP's value is the twin's under each set of cuts, and along its curve.
    counts_agree
        Whether as many partitions lie above the optimum. None unless both have counted them.
    """

    instance: str
    value_agrees: bool
    counts_agree: bool | None


@dataclass(frozen=True)
class Pair:
    """A repeated run's record, its twin's record, and how the two compare."""

    new: Record
    twin: Record
    agreement: RunAgreement

    @property
    def has_comparable_times(self) -> bool:
        """Whether both runs did the same work, so that their times compare the machines."""
        return self.agreement.time_ratio is not None and not is_of_earlier_form(self.twin)


@dataclass(frozen=True)
class Reproduction:
    """The repeated and the published results, with all comparisons between them."""

    repeated: Results
    published: Results
    pairs: list[Pair]
    lp_studies: list[LpAgreement]

    @classmethod
    def of(cls, repeated: Results, published: Results) -> "Reproduction":
        """Compare the results of the study `reproduce` with the published ones."""
        twins = {record["instance"]: record for record in published.relaxations}
        lp_studies = [
            _compare_lp_studies(record, twins[record["instance"]])
            for record in repeated.relaxations
        ]
        return cls(repeated, published, _pair_runs(repeated, published), lp_studies)

    @property
    def contradictions(self) -> list[str]:
        """The names of the runs and LP studies that contradict a published value."""
        runs = [pair.new["run"] for pair in self.pairs if not pair.agreement.value_agrees]
        lp_studies = [
            f"the LP study of {study.instance}"
            for study in self.lp_studies
            if not study.value_agrees
        ]
        return runs + lp_studies


def is_of_earlier_form(twin: Record) -> bool:
    """Whether a published run's method has changed its search since."""
    return bool(twin["code_hash"] == EARLIER_DP_CODE)


def search_counts(record: Record) -> dict[str, int]:
    """What a run counted of its search, such as branch nodes, LPs and sub-problems."""
    return {name: count for name, count in record["statistics"].items() if name != "solver_seconds"}


def _pair_runs(repeated: Results, published: Results) -> list[Pair]:
    numbered_by_instance = defaultdict(list)
    for published_id, record in enumerate(published.runs, start=1):
        numbered_by_instance[instance_of(record)].append((published_id, record))

    pairs = []
    for new in repeated.runs:
        numbered_runs = numbered_by_instance[instance_of(new)]
        # A run may be published twice, once for each of two experiments.
        experiments = set(repeated.experiments_of(new))
        published_id, twin = next(
            (number, old)
            for number, old in numbered_runs
            if old["run"] == new["run"] and experiments.intersection(published.experiments_of(old))
        )
        is_contradicted = any(contradict_each_other(new, old) for _, old in numbered_runs)
        value_agrees = new["instance_hash"] == twin["instance_hash"] and not is_contradicted
        pairs.append(Pair(new, twin, _compare_runs(new, twin, published_id, value_agrees)))
    return pairs


def _compare_runs(new: Record, twin: Record, published_id: int, value_agrees: bool) -> RunAgreement:
    has_timed_out = "time_limit" in (new["status"], twin["status"])
    time_ratio = None if has_timed_out else round(new["cpu_seconds"] / twin["cpu_seconds"], 4)
    why_no_counts = "timed out" if has_timed_out else _obstacle_to_counts(twin)
    counts_agree = None
    if why_no_counts is None:
        counts_agree = search_counts(twin).items() <= search_counts(new).items()

    return RunAgreement(
        published_id=published_id,
        method=new["variant"],
        solver=new["solver"],
        value_agrees=value_agrees,
        counts_agree=counts_agree,
        time_ratio=time_ratio,
        why_no_counts=why_no_counts,
        run=new["run"],
        status=new["status"],
        published_status=twin["status"],
        objective=new["objective"],
        published_objective=twin["objective"],
        bound=new["bound"],
        published_bound=twin["bound"],
        cpu_seconds=new["cpu_seconds"],
        published_cpu_seconds=twin["cpu_seconds"],
    )


def _obstacle_to_counts(twin: Record) -> str | None:
    """Why no run need have the counts of this published one, which ended by itself."""
    if is_of_earlier_form(twin):
        return "earlier form of the method"
    if twin["threads"] > 1:
        return "several workers"
    if not search_counts(twin):
        return "nothing counted"
    return None


def _compare_lp_studies(new: Record, twin: Record) -> LpAgreement:
    # An LP may have several best solutions, which centre the curve on other points.
    new_values = new["values"] | dict(new["curve"])
    twin_values = twin["values"] | dict(twin["curve"])
    value_agrees = new["instance_hash"] == twin["instance_hash"] and all(
        _is_same_lp_value(new_values[key], twin_values[key])
        for key in new_values.keys() & twin_values.keys()
    )
    counts_agree = None
    if new["above_optimum"] and twin["above_optimum"]:
        counts_agree = new["above_optimum"] == twin["above_optimum"]
    return LpAgreement(new["instance"], value_agrees, counts_agree)


def _is_same_lp_value(first: float | None, second: float | None) -> bool:
    """Whether two LPs have the same value but for rounding. None stands for an infeasible one."""
    if first is None or second is None:
        return first is second
    return math.isclose(first, second, rel_tol=LP_TOLERANCE, abs_tol=LP_TOLERANCE)


def write_agreement(reproduction: Reproduction, folder: Path) -> None:
    """Write agreement.csv and lp_agreement.csv into a folder."""
    run_rows = [pair.agreement for pair in reproduction.pairs]
    _write_rows(folder / "agreement.csv", RunAgreement, run_rows)
    _write_rows(folder / "lp_agreement.csv", LpAgreement, reproduction.lp_studies)


def _write_rows(path: Path, row_type: Any, rows: Sequence[Any]) -> None:
    header = [column.name for column in fields(row_type)]
    write_text(path, csv_text(header, (astuple(row) for row in rows)))


def read_command_line(description: str | None) -> tuple[Reproduction, Path]:
    """Compare the folder that a program is given with the published one. Also give that folder."""
    parser = ArgumentParser(description=description)
    parser.add_argument("repeated", type=Path, help="such as results/reproduce")
    folder = parser.parse_args().repeated
    return Reproduction.of(read_results(folder), read_results(PUBLISHED)), folder


if __name__ == "__main__":
    write_agreement(*read_command_line(__doc__))
