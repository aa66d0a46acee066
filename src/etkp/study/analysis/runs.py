"""A study's runs as a DataFrame, and the selections of them that figures and tables share.

Group by `method`, `family` or `experiment` with `observed=True`. These columns are categories, for
which pandas 2 otherwise gives empty groups too.
"""

import json
import re
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from etkp.methods.registry import METHODS, is_inexact
from etkp.milp.solvers.registry import SOLVERS
from etkp.problem.result import Snapshot
from etkp.problem.units import Mask
from etkp.study.checks.consistency import instance_of
from etkp.study.store.results import Record, Results, read_results

SOLVER_NAMES = {name: solver.title for name, solver in SOLVERS.items()}
# The plain MILP is a solver alone, on the article's model without cuts.
PLAIN_MILP = "milp"
WITHOUT_CUTS = "partition without cuts"
# The methods that the article's claims compare, by their recipes.
ROLES = {f"{method} {{}}": method for method in (PLAIN_MILP, "heuristic", "partition")}
ROLES['partition {"cuts": []}'] = WITHOUT_CUTS
# The order of the methods in tables and legends.
ORDER = ["milp", "milp-cuts", "milp-highs", "heuristic", "partition", "partition-tuned", "dp"]
ORDER += [method for method in METHODS if method not in ORDER]
# Only these columns of runs.csv are taken, since a user's counter may have any name.
LABELS = ["id", "run", "experiments", "family", "shape", "nodes", "seed", "status", "time_limit"]
LABELS += ["method", "base_method", "solver", "repeat"]
NUMBERS = ["objective", "capacity_ratio", "seconds", "cpu_seconds", "solver_seconds"]
NUMBERS += ["subproblems", "peak_megabytes"]
# How the repeats of a method on one instance are combined. Other columns are the first repeat's.
OVER_REPEATS = {"proved": "all", "cut_off": "any", "peak_megabytes": "max"} | dict.fromkeys(
    (
        *("time", "wall_time", "seconds", "solver_seconds", "subproblems", "objective", "optimal"),
        *("gap_to_best", "primal_integral", "time_to_target", "reached"),
    ),
    "mean",
)


@dataclass(frozen=True)
class Study:
    """The runs of those experiments in `results` whose names match the expression `pattern`.

    With a `tolerance`, each exact run is taken to have stopped once its relative gap was that
    small. With a `solver`, the variants that are the article's methods on that solver go by the
    names in `ROLES`, and no run on another solver does.
    """

    results: Results
    pattern: str = ".*"
    tolerance: float = 0
    solver: str = ""
    # What all selections from these results have in common is worked out once, and kept here.
    shared: dict[str, pd.DataFrame] = field(default_factory=dict, repr=False)

    @classmethod
    def read(cls, folder: Path) -> "Study":
        return cls(read_results(folder))

    def stopping_at(self, gap: float) -> "Study":
        return replace(self, tolerance=gap)

    def on(self, solver: str) -> "Study":
        return replace(self, solver=solver)

    def only(self, pattern: str) -> "Study":
        return self if pattern == self.pattern else replace(self, pattern=pattern)

    @property
    def names(self) -> list[str]:
        return [n for n in self.results.settings["experiments"] if re.fullmatch(self.pattern, n)]

    @property
    def solvers(self) -> list[str]:
        """The solvers on which the article's heuristic or its partitioning ran."""
        runs = self.each_run
        used = set(runs.loc[runs["role"].notna() & (runs["role"] != PLAIN_MILP), "solver"])
        return [solver for solver in SOLVER_NAMES if solver in used]

    @cached_property
    def each_run(self) -> pd.DataFrame:
        """A row for each run on a feasible instance, with columns of runs.csv and some more.

        `time` is the CPU seconds of all workers together. It and `wall_time` are only lower limits
        if the run was `cut_off`. `best` is the best objective of any run on the instance, and
        `gap_to_best` is in percent. `network` names a user's file, and is otherwise empty.
        """
        if "runs" not in self.shared:
            self.shared["runs"] = _all_runs(self.results)
        runs = self.shared["runs"]
        runs = runs[(runs["status"] != "infeasible") & _in_any(runs, self.names)].copy()
        if self.tolerance:
            records = (self.results.runs[number - 1] for number in runs["id"])
            times = [_time_to(self.tolerance, record) for record in records]
            reached = pd.Series(times, runs.index, dtype=float)
            stops = reached.notna() & ~runs["inexact"].astype(bool)
            runs.loc[stops, "time"] = reached[stops]
            runs.loc[stops, ["proved", "cut_off"]] = True, False
        if self.solver:
            renamed = runs["role"].notna() & (runs["solver"] == self.solver)
            runs["method"] = runs["method"].mask(renamed, runs["role"])
            runs = runs[renamed | ~runs["method"].isin(list(ROLES.values()))].copy()
        for column, order in ("method", ORDER), ("family", self.results.settings["families"]):
            present = list(dict.fromkeys(runs[column]))
            ranked = [name for name in order if name in present]
            runs[column] = pd.Categorical(
                runs[column], ranked + [n for n in present if n not in ranked]
            )
        return runs

    @cached_property
    def runs(self) -> pd.DataFrame:
        """A row for each instance, method and time limit, with the repeats averaged."""
        # Published experiments may each have done the same run, and those runs are not repeats.
        runs = self.each_run.assign(copy=self.each_run.groupby("run").cumcount())
        return averaged(runs, "time_limit", "copy")

    @cached_property
    def longest(self) -> pd.DataFrame:
        """One row of `runs` for each instance and method: the one with the longest time limit."""
        by_limit = self.runs.sort_values(["time_limit", "id"])
        return by_limit.drop_duplicates(["instance", "method"], keep="last").sort_values("id")

    @cached_property
    def series(self) -> pd.DataFrame:
        """The runs of each family's experiment that compares `partition` at the most node counts.

        One experiment is taken because it has one time limit, and the same instances for every
        method.
        """
        best: dict[str, tuple[int, pd.DataFrame]] = {}
        for _, runs in self.by_experiment.groupby("experiment", observed=True):
            for family, own in runs.groupby("family", observed=True):
                node_counts = paired(own, "partition")["nodes"].nunique()
                if node_counts > best.get(family, (0,))[0]:
                    best[family] = node_counts, own
        return pd.concat([self.by_experiment[:0], *(runs for _, runs in best.values())])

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
    def each_run_by_experiment(self) -> pd.DataFrame:
        """Each run with a column `experiment`. A run that serves several has a row for each."""
        runs = self.each_run
        parts = [runs[_in_any(runs, [name])].assign(experiment=name) for name in self.names]
        runs = pd.concat(parts or [runs.assign(experiment="")], ignore_index=True)
        return runs.assign(experiment=pd.Categorical(runs["experiment"], self.names))

    @cached_property
    def by_experiment(self) -> pd.DataFrame:
        """A row for each experiment, instance and method, with the repeats averaged."""
        return averaged(self.each_run_by_experiment, "experiment")

    @cached_property
    def lp_gaps(self) -> pd.DataFrame:
        """A row for each instance and set of cuts, with the LP's `gap` to the best plan in %."""
        ranked = self.each_run.sort_values(["objective", "proved", "id"])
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
        """The rows of `longest` for inexact methods, with `gap` in place of `gap_to_best`."""
        return self.longest[self.longest["inexact"]].rename(columns={"gap_to_best": "gap"})

    def history(self, run_id: int) -> pd.DataFrame:
        """Return a run's snapshots, with their `seconds` in CPU time and their `gap` in percent."""
        snapshots = snapshots_of(self.results.runs[run_id - 1])
        gaps = [100 * snapshot.gap for snapshot in snapshots]
        return pd.DataFrame(snapshots, dtype=float).assign(gap=gaps)


def _all_runs(results: Results) -> pd.DataFrame:
    """The columns of `Study.each_run` for all records, before any selection."""
    records = results.runs
    runs = pd.DataFrame(results.rows(), columns=LABELS + NUMBERS)
    runs[NUMBERS] = runs[NUMBERS].astype(float)
    runs["instance"] = [instance_of(record) for record in records]
    runs["tree"] = [_tree_of(record) for record in records]
    runs["network"] = runs["shape"].where(runs["seed"].isna(), "")
    runs["solver"] = runs["solver"].fillna("")
    runs["workers"] = [each.get("threads", each["options"].get("workers", 1)) for each in records]
    runs["recipe"] = [_recipe_of(record) for record in records]
    runs["role"] = runs["recipe"].map(ROLES).where(runs["workers"] == 1)
    runs["proved"] = runs["status"] == "optimal"
    runs["inexact"] = [
        is_inexact(each["method"], each["options"], each.get("exact", False)) for each in records
    ]
    inexact = runs["inexact"].astype(bool)
    runs["cut_off"] = np.where(inexact, runs["status"] == "time_limit", ~runs["proved"])
    # An exact method that gives up, as for lack of memory, must not look fast for it.
    # Only `dp` works until its memory is full, so that its own time is a fair lower limit.
    gave_up = runs["cut_off"] & (runs["status"] == "feasible") & (runs["base_method"] != "dp")
    for column, measured, limit in (
        ("time", runs["cpu_seconds"], runs["time_limit"] * runs["workers"]),
        ("wall_time", runs["seconds"], runs["time_limit"]),
    ):
        runs[column] = measured.clip(upper=limit.where(runs["cut_off"])).mask(gave_up, limit)
    runs["best"] = runs.groupby("instance")["objective"].transform("max")
    runs["best_is_proved"] = runs.groupby("instance")["proved"].transform("any")
    runs["gap_to_best"] = 100 * gap_to(runs["best"], runs["objective"])
    runs["optimal"] = runs["best_is_proved"] & (runs["objective"] == runs["best"])
    return runs


def averaged(runs: pd.DataFrame, *keys: str) -> pd.DataFrame:
    """Combine the repeats of each method on each instance into one row, within groups of `keys`.

    Repeats are no new instances, so every statistic over instances starts from these rows.
    `repeats` counts the runs of a row, and `ids` lists them.
    """
    keys = (*keys, "instance", "method")
    runs = runs.assign(
        repeats=1,
    )
    repeats = runs.groupby(list(keys), observed=True)
    rules = OVER_REPEATS | {"repeats": "sum"}
    combined = {name: repeats[name].transform(rules[name]) for name in rules if name in runs}
    rows = runs.assign(**combined).drop_duplicates(list(keys))
    places = repeats.ngroup()
    ids = runs["id"].groupby(places).indices
    return rows.assign(ids=[runs["id"].to_numpy()[ids[place]] for place in places[rows.index]])


def _recipe_of(record: Record) -> str:
    """Name what a run does, whichever solver, seed and number of workers it does it with."""
    method = PLAIN_MILP if record["method"] == "milp-highs" else record["method"]
    options = record["options"]
    means = {"solver", "seed", "threads" if method == "dp" else "workers"}
    own = {name: options[name] for name in options.keys() - means}
    return f"{method} {json.dumps(own, sort_keys=True)}"


def _tree_of(record: Record) -> str:
    """Name the tree behind a run. All families and capacities of a seed share one tree.

    They are drawn from the same random numbers. A user's network is known by its file's name.
    """
    return "{shape}-{nodes}-{seed}".format_map(record["network"])


def _in_any(runs: pd.DataFrame, experiments: list[str]) -> Mask:
    wanted = set(experiments)
    return np.array([not wanted.isdisjoint(own.split()) for own in runs["experiments"]], dtype=bool)


def snapshots_of(record: Record) -> list[Snapshot]:
    """Convert a record's history from wall time to CPU time, by the cores that the run used."""
    share = record["cpu_seconds"] / record["seconds"] if record["seconds"] else 1
    return [Snapshot(max(seconds, 1e-4) * share, *rest) for seconds, *rest in record["history"]]


def _time_to(gap: float, record: Record) -> float:
    return next((each.seconds for each in snapshots_of(record) if each.gap <= gap), np.nan)


def gap_to(best: ArrayLike, values: ArrayLike) -> NDArray[np.float64]:
    """Give the share by which values fall short of the best, from 0 to 1 whatever their signs."""
    scale = np.maximum(np.abs(best), np.abs(values))
    return np.asarray(np.clip(np.subtract(best, values) / np.where(scale, scale, 1), 0, 1))


def percent(difference: pd.Series, reference: pd.Series) -> pd.Series:
    return 100 * difference / reference.abs().where(reference != 0, 1)


def paired(runs: pd.DataFrame, method: str, other: str = PLAIN_MILP) -> pd.DataFrame:
    """Give a row for each instance that both methods ran. The other's columns end in `_other`."""
    first, second = (runs[runs["method"] == name] for name in (method, other))
    return first.merge(second, on="instance", suffixes=("", "_other"))
