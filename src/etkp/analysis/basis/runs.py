"""A study's runs as a DataFrame, and the selections that figures and tables share."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from etkp.methods.registry import METHODS, is_inexact
from etkp.problem.result import Step
from etkp.problem.units import Mask
from etkp.study.checks.consistency import instance_of
from etkp.study.store.results import Record, Results, read_results

ORDER = ["milp", "milp-cuts", "milp-highs", "heuristic", "partition", "partition-tuned", "dp"]
ORDER += [method for method in METHODS if method not in ORDER]
NUMBERS = ["objective", "bound", "capacity_ratio", "solver_seconds", "partitions", "subproblems"]


@dataclass(frozen=True)
class Study:
    """The runs of the experiments whose names match `pattern`.

    With a `tolerance`, each exact run is taken to have stopped once its gap was that small.
    """

    results: Results
    pattern: str = ".*"
    tolerance: float = 0

    @classmethod
    def read(cls, folder: Path) -> "Study":
        return cls(read_results(folder))

    def stopping_at(self, gap: float) -> "Study":
        return replace(self, tolerance=gap)

    def only(self, pattern: str) -> "Study":
        return self if pattern == self.pattern else replace(self, pattern=pattern)

    @property
    def names(self) -> list[str]:
        return [n for n in self.results.settings["experiments"] if re.fullmatch(self.pattern, n)]

    @cached_property
    def runs(self) -> pd.DataFrame:
        """Runs of feasible instances. `time` is CPU time, and a lower limit if `cut_off`."""
        runs = pd.DataFrame(self.results.rows())
        runs[NUMBERS] = runs[NUMBERS].astype(float)
        runs["instance"] = [instance_of(record) for record in self.results.runs]
        runs["tree"] = [_tree_of(record) for record in self.results.runs]
        runs["network"] = runs["shape"].where(runs["seed"].isna(), "")
        runs["proved"] = runs["status"] == "optimal"
        runs["inexact"] = [is_inexact(run["method"], run["options"]) for run in self.results.runs]
        inexact = runs["inexact"].astype(bool)
        runs["cut_off"] = np.where(inexact, runs["status"] == "time_limit", ~runs["proved"])
        runs["time"] = runs["cpu_seconds"].clip(upper=runs["time_limit"].where(runs["cut_off"]))
        runs["best"] = runs.groupby("instance")["objective"].transform("max")
        runs["best_is_proved"] = runs.groupby("instance")["proved"].transform("any")
        if self.tolerance:
            reached = pd.Series([_time_to(self.tolerance, run) for run in self.results.runs])
            stops = reached.notna() & ~inexact
            runs.loc[stops, "time"] = reached[stops]
            runs.loc[stops, ["proved", "cut_off"]] = True, False
        runs = runs[(runs["status"] != "infeasible") & _in_any(runs, self.names)].copy()
        for column, order in ("method", ORDER), ("family", self.results.settings["families"]):
            present = list(dict.fromkeys(runs[column]))
            ranked = [name for name in order if name in present]
            runs[column] = pd.Categorical(
                runs[column], ranked + [n for n in present if n not in ranked]
            )
        return runs

    @cached_property
    def longest(self) -> pd.DataFrame:
        """One run for each instance and method: that with the longest limit."""
        by_limit = self.runs.sort_values(["time_limit", "id"])
        return by_limit.drop_duplicates(["instance", "method"], keep="last").sort_values("id")

    @cached_property
    def series(self) -> pd.DataFrame:
        """For each family, the experiment that has `milp` and `partition` at the most sizes.

        An experiment has one limit, and the same instances for every method.
        """
        best: dict[str, tuple[int, pd.DataFrame]] = {}
        for _, runs in self.experiments():
            for family, own in runs.groupby("family", observed=True):
                sizes = paired(own, "partition", "milp")["nodes"].nunique()
                if sizes > best.get(family, (0,))[0]:
                    best[family] = sizes, own
        return pd.concat([self.runs[:0], *(runs for _, runs in best.values())])

    @cached_property
    def partition_counts(self) -> pd.DataFrame:
        """For each instance of the LP study, the partitions whose bound lies above the optimum."""
        rows = [
            {"instance": record["instance"]} | counts
            for record in self.results.relaxations
            if (counts := record.get("above_optimum"))
        ]
        columns = ["instance", "first_order", "second_order"]
        return pd.DataFrame(rows, columns=columns).drop_duplicates("instance")

    @cached_property
    def by_experiment(self) -> pd.DataFrame:
        """Each run once for each `experiment` that has it."""
        parts = [runs.assign(experiment=name) for name, runs in self.experiments()]
        runs = pd.concat(parts or [self.runs.assign(experiment="")], ignore_index=True)
        return runs.assign(experiment=pd.Categorical(runs["experiment"], self.names))

    @cached_property
    def lp_gaps(self) -> pd.DataFrame:
        """A row for each LP of the relaxation study, with its gap to the best plan's run."""
        ranked = self.runs.sort_values(["objective", "proved", "id"])
        leaders = ranked.drop_duplicates("instance", keep="last")
        values = [
            (record["instance"], cuts, value)
            for record in self.results.relaxations
            for cuts, value in record["values"].items()
        ]
        gaps = pd.DataFrame(values, columns=["instance", "cuts", "lp"])
        gaps = gaps.drop_duplicates(["instance", "cuts"]).merge(leaders, on="instance")
        return gaps.assign(gap=percent(gaps["lp"].astype(float) - gaps["best"], gaps["best"]))

    @cached_property
    def heuristic_gaps(self) -> pd.DataFrame:
        runs = self.longest[self.longest["inexact"]]
        optimal = runs["best_is_proved"] & (runs["objective"] == runs["best"])
        return runs.assign(
            gap=percent(runs["best"] - runs["objective"], runs["best"]), optimal=optimal
        )

    def experiments(self) -> Iterator[tuple[str, pd.DataFrame]]:
        for name in self.names:
            if len(runs := self.runs[_in_any(self.runs, [name])]):
                yield name, runs

    def history(self, run_id: int) -> pd.DataFrame:
        """A run's steps, in CPU time, each with its `gap` in per cent."""
        steps = _steps(self.results.runs[run_id - 1])
        return pd.DataFrame(steps, dtype=float).assign(gap=[100 * step.gap for step in steps])

    def without_cuts(self) -> str | None:
        """The variant that is `partition` with no cuts, if the study has one."""
        wanted = {"method": "partition", "options": {"cuts": []}}
        variants = self.results.settings["variants"]
        return next((name for name in variants if variants[name] == wanted), None)


def _tree_of(record: Record) -> str:
    """Name the random numbers behind an instance, which all families and capacities share.

    A user's network has no seed, and is told by its file's name.
    """
    return "{shape}-{nodes}-{seed}".format_map(record["network"])


def _in_any(runs: pd.DataFrame, experiments: list[str]) -> Mask:
    wanted = set(experiments)
    return np.array([not wanted.isdisjoint(own.split()) for own in runs["experiments"]], dtype=bool)


def _steps(record: Record) -> list[Step]:
    """A history is in wall time, so it is scaled by the run's share of a core."""
    share = record["cpu_seconds"] / record["seconds"] if record["seconds"] else 1
    return [Step(max(seconds, 1e-4) * share, *rest) for seconds, *rest in record["history"]]


def _time_to(gap: float, record: Record) -> float:
    return next((step.seconds for step in _steps(record) if step.gap <= gap), np.nan)


def percent(difference: pd.Series, reference: pd.Series) -> pd.Series:
    return 100 * difference / reference.abs().where(reference != 0, 1)


def paired(runs: pd.DataFrame, method: str | None, other: str | None) -> pd.DataFrame:
    """A row for each instance that both ran. The columns of `other` end in `_other`."""
    first, second = (runs[runs["method"] == name] for name in (method, other))
    return first.merge(second, on="instance", suffixes=("", "_other"))
