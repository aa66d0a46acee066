"""A study's runs as a DataFrame, and the selections of them that figures and tables share.

Group by `method`, `family` or `experiment` with `observed=True`. These columns are categories, for
which pandas 2 otherwise gives empty groups too.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from etkp.methods.registry import METHODS, is_inexact
from etkp.problem.result import Snapshot
from etkp.problem.units import Mask
from etkp.study.checks.consistency import instance_of
from etkp.study.store.results import Record, Results, read_results

# The method against which `partition` is judged: SCIP alone, on the article's plain model.
BASELINE = "milp"
# The order of the methods in tables and legends.
ORDER = ["milp", "milp-cuts", "milp-highs", "heuristic", "partition", "partition-tuned", "dp"]
ORDER += [method for method in METHODS if method not in ORDER]
NUMBERS = ["objective", "bound", "capacity_ratio", "solver_seconds", "partitions", "subproblems"]


@dataclass(frozen=True)
class Study:
    """The runs of those experiments in `results` whose names match the expression `pattern`.

    With a `tolerance`, each exact run is taken to have stopped once its relative gap was that
    small.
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
        """A row for each run on a feasible instance, with the columns of runs.csv and some more.

        `time` is CPU seconds, and only a lower limit if the run was `cut_off`. `best` is the best
        objective of any run on the instance. `network` names a user's file, and is otherwise empty.
        """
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
        """One run for each instance and method: the one that had the longest time limit."""
        by_limit = self.runs.sort_values(["time_limit", "id"])
        return by_limit.drop_duplicates(["instance", "method"], keep="last").sort_values("id")

    @cached_property
    def series(self) -> pd.DataFrame:
        """The runs of each family's experiment that compares `partition` at the most node counts.

        One experiment is taken because it has one time limit, and the same instances for every
        method.
        """
        best: dict[str, tuple[int, pd.DataFrame]] = {}
        for _, runs in self.experiments():
            for family, own in runs.groupby("family", observed=True):
                node_counts = paired(own, "partition")["nodes"].nunique()
                if node_counts > best.get(family, (0,))[0]:
                    best[family] = node_counts, own
        return pd.concat([self.runs[:0], *(runs for _, runs in best.values())])

    @cached_property
    def partition_counts(self) -> pd.DataFrame:
        """For each instance, how many partitions have an LP bound above the optimum."""
        rows = [
            {"instance": record["instance"]} | counts
            for record in self.results.relaxations
            if (counts := record.get("above_optimum"))
        ]
        columns = ["instance", "first_order", "second_order"]
        return pd.DataFrame(rows, columns=columns).drop_duplicates("instance")

    @cached_property
    def by_experiment(self) -> pd.DataFrame:
        """The runs with a column `experiment`. A run that serves several has a row for each."""
        parts = [runs.assign(experiment=name) for name, runs in self.experiments()]
        runs = pd.concat(parts or [self.runs.assign(experiment="")], ignore_index=True)
        return runs.assign(experiment=pd.Categorical(runs["experiment"], self.names))

    @cached_property
    def lp_gaps(self) -> pd.DataFrame:
        """A row for each instance and set of cuts, with the LP's `gap` to the best plan in %."""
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
        """The runs of inexact methods, each with its `gap` to the best plan in percent."""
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
        """Return a run's snapshots, with their `seconds` in CPU time and their `gap` in percent."""
        snapshots = _snapshots(self.results.runs[run_id - 1])
        gaps = [100 * snapshot.gap for snapshot in snapshots]
        return pd.DataFrame(snapshots, dtype=float).assign(gap=gaps)

    def without_cuts(self) -> str | None:
        """Name the variant that is `partition` with no cuts, if the study has one."""
        wanted = {"method": "partition", "options": {"cuts": []}}
        variants = self.results.settings["variants"]
        return next((name for name in variants if variants[name] == wanted), None)


def _tree_of(record: Record) -> str:
    """Name the tree behind a run. All families and capacities of a seed share one tree.

    They are drawn from the same random numbers. A user's network is known by its file's name.
    """
    return "{shape}-{nodes}-{seed}".format_map(record["network"])


def _in_any(runs: pd.DataFrame, experiments: list[str]) -> Mask:
    wanted = set(experiments)
    return np.array([not wanted.isdisjoint(own.split()) for own in runs["experiments"]], dtype=bool)


def _snapshots(record: Record) -> list[Snapshot]:
    """Convert a record's history from wall time to CPU time, by the run's share of a core."""
    share = record["cpu_seconds"] / record["seconds"] if record["seconds"] else 1
    return [Snapshot(max(seconds, 1e-4) * share, *rest) for seconds, *rest in record["history"]]


def _time_to(gap: float, record: Record) -> float:
    return next((each.seconds for each in _snapshots(record) if each.gap <= gap), np.nan)


def percent(difference: pd.Series, reference: pd.Series) -> pd.Series:
    return 100 * difference / reference.abs().where(reference != 0, 1)


def paired(runs: pd.DataFrame, method: str | None, other: str | None = BASELINE) -> pd.DataFrame:
    """Give a row for each instance that both methods ran. The other's columns end in `_other`."""
    first, second = (runs[runs["method"] == name] for name in (method, other))
    return first.merge(second, on="instance", suffixes=("", "_other"))
