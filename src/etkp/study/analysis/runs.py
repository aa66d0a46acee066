"""A study's runs as a DataFrame, and the selections of them that figures and tables share.

A run is *unfinished* if a limit on time or memory ended it. Its time is then only a lower limit on
the time that it needed. The captions of figures and tables call such a run "cut off".

A run's *recipe* is its method with its options, less those that only choose the solver, the seed
and the number of workers. Its *role* is the part that it plays in the article's claims, if any.
The *plain MILP* is a solver alone, on the article's model without cuts. A *reference* is a method
that an experiment runs only for its optima, and compares with no other.

Group by `method`, `family` or `experiment` with `observed=True`. These columns are categories, for
which pandas 2 otherwise gives empty groups too.
"""

import json
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from etkp.methods.registry import METHODS, is_inexact
from etkp.milp.solvers.solver_registry import SOLVERS
from etkp.problem.result import Snapshot
from etkp.problem.units import Mask
from etkp.study.analysis.outputs import ALL_EXPERIMENTS, matching_names
from etkp.study.checks.consistency import instance_of
from etkp.study.store.results import Record, Results, read_results

SOLVER_NAMES = {name: solver.title for name, solver in SOLVERS.items()}

PLAIN_MILP = "milp"
WITHOUT_CUTS = "partition without cuts"
# The label for whichever solver's plain MILP was the fastest on an instance.
FASTER_MILP = "faster MILP"
ROLE_OF_RECIPE = {
    "milp {}": PLAIN_MILP,
    "heuristic {}": "heuristic",
    "partition {}": "partition",
    'partition {"cuts": []}': WITHOUT_CUTS,
}

# Tables and legends list these methods first, then our other methods, and then all variants.
FIRST_METHODS = (
    "milp",
    "milp-cuts",
    "milp-highs",
    "heuristic",
    "partition",
    "partition-tuned",
    "dp",
)

# A history gives its times to this many seconds, so no time is taken to be smaller.
RESOLUTION_SECONDS = 1e-4

# Only these columns of runs.csv are taken, since a user's counter may have any name.
LABEL_COLUMNS = [
    "id",
    "run",
    "experiments",
    "family",
    "shape",
    "nodes",
    "seed",
    "status",
    "time_limit",
    "method",
    "base_method",
    "solver",
    "repeat",
]
NUMBER_COLUMNS = [
    "objective",
    "capacity_ratio",
    "seconds",
    "cpu_seconds",
    "solver_seconds",
    "subproblems",
    "peak_megabytes",
]

# How the repeats of a method on one instance are combined. Other columns are the first repeat's.
OVER_REPEATS = {
    "proved": "all",
    "unfinished": "any",
    "peak_megabytes": "max",
    "repeats": "sum",
    "time": "mean",
    "wall_time": "mean",
    "seconds": "mean",
    "solver_seconds": "mean",
    "subproblems": "mean",
    "objective": "mean",
    "optimal": "mean",
    "gap_to_best": "mean",
    "primal_integral": "mean",
    "time_to_target": "mean",
    "reached": "mean",
}


@dataclass(frozen=True)
class Study:
    """A selection from the stored results of a study.

    Attributes
    ----------
    results
        All of the stored results.
    pattern
        A regular expression. The experiments whose whole names match it are selected.
    tolerance
        If it is not 0, each exact run is taken to have stopped with a proof as soon as its
        relative gap was this small. A run that was asked for this gap or a smaller one then counts
        as exact too.
    solver
        If it is not empty, each run on this solver that has a role goes by the name of that role,
        and runs on other solvers that have such a name are left out. So "milp" and "partition"
        mean the article's methods on this solver, whatever the study called them.
    """

    results: Results
    pattern: str = ALL_EXPERIMENTS
    tolerance: float = 0
    solver: str = ""
    # All selections from the same results share these two, so that nothing is computed twice.
    _frames: dict[float, pd.DataFrame] = field(default_factory=dict, repr=False, compare=False)
    _selections: dict[tuple[str, float, str], "Study"] = field(
        default_factory=dict, repr=False, compare=False
    )

    @classmethod
    def read(cls, folder: Path) -> "Study":
        """Read a results folder, and select all of its experiments."""
        return cls(read_results(folder))

    def only(self, pattern: str) -> "Study":
        """Select other experiments: all those in the results whose whole names match `pattern`."""
        return self._select(pattern, self.tolerance, self.solver)

    def stopping_at(self, gap: float) -> "Study":
        """Take each exact run to have stopped at this relative gap."""
        return self._select(self.pattern, gap, self.solver)

    def on(self, solver: str) -> "Study":
        """Let the names of the article's methods mean their runs on this solver, such as "scip"."""
        return self._select(self.pattern, self.tolerance, solver)

    def _select(self, pattern: str, tolerance: float, solver: str) -> "Study":
        key = (pattern, tolerance, solver)
        if key not in self._selections:
            selection = replace(self, pattern=pattern, tolerance=tolerance, solver=solver)
            self._selections[key] = selection
        return self._selections[key]

    @property
    def experiment_names(self) -> list[str]:
        return matching_names(self.pattern, self.results.settings["experiments"])

    @property
    def solvers(self) -> list[str]:
        """The solvers on which the article's heuristic or its partitioning ran."""
        runs = self.each_run
        is_from_article = runs["role"].notna() & (runs["role"] != PLAIN_MILP)
        used = set(runs.loc[is_from_article, "solver"])
        return [solver for solver in SOLVER_NAMES if solver in used]

    @cached_property
    def each_run(self) -> pd.DataFrame:
        """A row for each run on a feasible instance.

        It has `LABEL_COLUMNS` and `NUMBER_COLUMNS` from runs.csv, and these columns too:

        - `variant` is the name in the study's file. `method` is its label, if it has one.
        - `is_baseline` says whether the study names that variant as its `baseline`.
        - `instance` and `tree` name what was solved. Several instances may share a tree.
        - `network` is the name of a user's file, and empty for a generated network.
        - `recipe`, `role`, `workers` and `inexact` describe the method.
        - `proved` and `unfinished` say how the run ended.
        - `time` is the CPU seconds of all workers together, and `wall_time` is in seconds too.
        - `best` is the best objective of any run on the instance, and `best_is_proved` says
          whether any run proved it.
        - `gap_to_best` is in percent, and `optimal` says whether the run found a proved optimum.
        """
        if self.tolerance not in self._frames:
            self._frames[self.tolerance] = _all_runs(self.results, self.tolerance)
        runs = self._frames[self.tolerance]
        is_feasible = runs["status"] != "infeasible"
        runs = runs[is_feasible & _belongs_to_any(runs, self.experiment_names)].copy()
        if self.tolerance:
            self._stop_at_tolerance(runs)
        if self.solver:
            runs = _rename_to_roles(runs, self.solver)
        runs["method"] = _as_categories(runs["method"], [*FIRST_METHODS, *METHODS])
        runs["family"] = _as_categories(runs["family"], self.results.settings["families"])
        return runs

    def _stop_at_tolerance(self, runs: pd.DataFrame) -> None:
        """Give each exact run that reached the tolerance a proof, and the time when it did so."""
        times = [_seconds_to_gap(self.record(run_id), self.tolerance) for run_id in runs["id"]]
        seconds = pd.Series(times, runs.index, dtype=float)
        stops = seconds.notna() & ~runs["inexact"].astype(bool)
        runs.loc[stops, "time"] = seconds[stops]
        runs.loc[stops, "proved"] = True
        runs.loc[stops, "unfinished"] = False

    @cached_property
    def runs(self) -> pd.DataFrame:
        """A row for each instance, method and time limit, with the repeats averaged."""
        # Experiments that ran separately may each have done the same run. Those are no repeats.
        copy_number = self.each_run.groupby("run").cumcount()
        return average_repeats(self.each_run.assign(copy=copy_number), "time_limit", "copy")

    @cached_property
    def longest(self) -> pd.DataFrame:
        """One row of `runs` for each instance and method: the one with the longest time limit."""
        by_limit = self.runs.sort_values(["time_limit", "id"])
        return by_limit.drop_duplicates(["instance", "method"], keep="last").sort_values("id")

    @cached_property
    def each_run_with_references(self) -> pd.DataFrame:
        """Each run with its `experiment`, and whether it `is_reference` there.

        A run that serves several experiments has a row for each.
        """
        runs = self.each_run
        names = self.experiment_names
        parts = []
        for name in names:
            part = runs[_belongs_to_any(runs, [name])]
            references = self.results.settings["experiments"][name].get("reference", [])
            is_reference = part["variant"].isin(references)
            parts.append(part.assign(experiment=name, is_reference=is_reference))
        without_experiments = runs.assign(experiment="", is_reference=False)
        runs = pd.concat(parts or [without_experiments], ignore_index=True)
        return runs.assign(experiment=pd.Categorical(runs["experiment"], names))

    @cached_property
    def each_run_by_experiment(self) -> pd.DataFrame:
        """The rows of `each_run_with_references` that their experiments compare."""
        runs = self.each_run_with_references
        return runs[~runs["is_reference"]].reset_index(drop=True)

    @cached_property
    def longest_compared(self) -> pd.DataFrame:
        """The rows of `longest`, less the runs that serve only as references."""
        return self.longest[self.longest["id"].isin(self.each_run_by_experiment["id"])]

    @cached_property
    def by_experiment(self) -> pd.DataFrame:
        """A row for each experiment, instance and method, with the repeats averaged."""
        return average_repeats(self.each_run_by_experiment, "experiment")

    @cached_property
    def series(self) -> pd.DataFrame:
        """The rows of `by_experiment` that show best how times grow with the node count.

        For each family, they are the experiment that compares `partition` with the plain MILP at
        the most node counts. One experiment is taken because it has one time limit, and the same
        instances for every method.
        """
        most_node_counts: dict[str, int] = {}
        chosen_runs: dict[str, pd.DataFrame] = {}
        for (_, family), runs in self.by_experiment.groupby(
            ["experiment", "family"], observed=True
        ):
            node_counts = pair_runs(runs, "partition")["nodes"].nunique()
            if node_counts > most_node_counts.get(family, 0):
                most_node_counts[family] = node_counts
                chosen_runs[family] = runs
        # The empty frame supplies the columns if no experiment has both methods.
        return pd.concat([self.by_experiment[:0], *chosen_runs.values()])

    @cached_property
    def partition_counts(self) -> pd.DataFrame:
        """For each instance, how many partitions have an LP bound above the optimum."""
        rows = [
            {"instance": record["instance"], **record["above_optimum"]}
            for record in self.results.relaxations
            if record["above_optimum"]
        ]
        columns = ["instance", "first_order", "second_order"]
        return pd.DataFrame(rows, columns=columns).drop_duplicates("instance")

    @cached_property
    def lp_gaps(self) -> pd.DataFrame:
        """A row for each instance and set of `cuts`, with the LP's `gap` to the best plan in %.

        The other columns are those of the run that found the best plan.
        """
        ranked_runs = self.each_run.sort_values(["objective", "proved", "id"])
        best_runs = ranked_runs.drop_duplicates("instance", keep="last")
        lp_values = [
            (record["instance"], cuts, value)
            for record in self.results.relaxations
            for cuts, value in record["values"].items()
        ]
        gaps = pd.DataFrame(lp_values, columns=["instance", "cuts", "lp"])
        gaps = gaps.drop_duplicates(["instance", "cuts"]).merge(best_runs, on="instance")
        excess = gaps["lp"].astype(float) - gaps["best"]
        return gaps.assign(gap=percent(excess, gaps["best"]))

    @cached_property
    def heuristic_gaps(self) -> pd.DataFrame:
        """The inexact methods' rows of `longest_compared`, with `gap` for `gap_to_best`."""
        runs = self.longest_compared
        return runs[runs["inexact"]].rename(columns={"gap_to_best": "gap"})

    def record(self, run_id: int) -> Record:
        """Give the record of the run that has this `id` in runs.csv, which counts from 1."""
        return self.results.runs[run_id - 1]

    def history(self, run_id: int) -> pd.DataFrame:
        """Give a run's snapshots, with their `seconds` in CPU time and their `gap` in percent."""
        snapshots = snapshots_of(self.record(run_id))
        gaps = [100 * snapshot.gap for snapshot in snapshots]
        return pd.DataFrame(snapshots, dtype=float).assign(gap=gaps)


def average_repeats(runs: pd.DataFrame, *keys: str) -> pd.DataFrame:
    """Combine the repeats of each method on each instance into one row, within groups of `keys`.

    Repeats are no new instances, so every statistic over instances starts from these rows.
    The column `repeats` counts the runs of a row, and `ids` lists them.
    """
    columns = [*keys, "instance", "method"]
    runs = runs.assign(repeats=1)
    groups = runs.groupby(columns, observed=True)
    combined = {
        column: groups[column].transform(statistic)
        for column, statistic in OVER_REPEATS.items()
        if column in runs
    }
    rows = runs.assign(**combined).drop_duplicates(columns)

    group_of_run = groups.ngroup()
    positions_in_group = runs["id"].groupby(group_of_run).indices
    all_ids = runs["id"].to_numpy()
    ids = [all_ids[positions_in_group[group]] for group in group_of_run[rows.index]]
    return rows.assign(ids=ids)


def pair_runs(runs: pd.DataFrame, method: str, other: str = PLAIN_MILP) -> pd.DataFrame:
    """Give a row for each instance that two methods both ran.

    Parameters
    ----------
    runs
        Rows of a `Study`, at most one for each instance and method.
    method
        The method whose columns keep their names.
    other
        The method whose columns get the suffix `_other`.
    """
    of_method = runs[runs["method"] == method]
    of_other = runs[runs["method"] == other]
    return of_method.merge(of_other, on="instance", suffixes=("", "_other"))


def snapshots_of(record: Record) -> list[Snapshot]:
    """Give a record's history, with its wall times converted to CPU seconds."""
    # The run is taken to have kept the same number of CPU cores busy throughout.
    busy_cores = record["cpu_seconds"] / record["seconds"] if record["seconds"] else 1
    return [
        Snapshot(max(seconds, RESOLUTION_SECONDS) * busy_cores, objective, bound)
        for seconds, objective, bound in record["history"]
    ]


def gap_to(best: ArrayLike, values: ArrayLike) -> NDArray[np.float64]:
    """Give the share by which values fall short of the best, from 0 to 1 whatever their signs."""
    magnitude = np.maximum(np.abs(best), np.abs(values))
    shortfall = np.subtract(best, values) / np.where(magnitude, magnitude, 1)
    return np.asarray(np.clip(shortfall, 0, 1))


def percent(difference: pd.Series, reference: pd.Series) -> pd.Series:
    """Express differences in percent of references. A reference of 0 counts as 1."""
    return 100 * difference / reference.abs().where(reference != 0, 1)


def variant_label(results: Results, variant: str) -> str:
    """Give the name under which figures and tables show a variant."""
    label: str = results.settings.get("labels", {}).get(variant, variant)
    # Runs are grouped by this name, so it must not be one that stands for other runs.
    is_taken = label in results.settings["variants"] or label in (WITHOUT_CUTS, FASTER_MILP)
    return f"{label} ({variant})" if is_taken and label != variant else label


def _all_runs(results: Results, tolerance: float) -> pd.DataFrame:
    """Compute the columns of `Study.each_run` for all records, before any selection."""
    records = [_without_gap_within(record, tolerance) for record in results.runs]
    runs = pd.DataFrame(results.rows(), columns=LABEL_COLUMNS + NUMBER_COLUMNS)
    runs[NUMBER_COLUMNS] = runs[NUMBER_COLUMNS].astype(float)

    runs["variant"] = runs["method"]
    runs["method"] = [variant_label(results, variant) for variant in runs["variant"]]
    runs["is_baseline"] = runs["variant"] == results.settings["baseline"]

    runs["instance"] = [instance_of(record) for record in records]
    runs["tree"] = [_tree_of(record) for record in records]
    # A user's network has no seed, and has its file's name in place of a shape.
    runs["network"] = runs["shape"].where(runs["seed"].isna(), "")

    runs["solver"] = runs["solver"].fillna("")
    runs["workers"] = [record["threads"] for record in records]
    runs["recipe"] = [_recipe_of(record) for record in records]
    runs["role"] = runs["recipe"].map(ROLE_OF_RECIPE).where(runs["workers"] == 1)
    runs["inexact"] = [
        is_inexact(record["method"], record["options"], record.get("exact", False))
        for record in records
    ]

    runs["proved"] = runs["status"] == "optimal"
    timed_out = runs["status"] == "time_limit"
    runs["unfinished"] = np.where(runs["inexact"].astype(bool), timed_out, ~runs["proved"])
    cpu_limit = runs["time_limit"] * runs["workers"]
    runs["time"] = _time_to_count(runs, runs["cpu_seconds"], cpu_limit)
    runs["wall_time"] = _time_to_count(runs, runs["seconds"], runs["time_limit"])

    runs["best"] = runs.groupby("instance")["objective"].transform("max")
    runs["best_is_proved"] = runs.groupby("instance")["proved"].transform("any")
    runs["gap_to_best"] = 100 * gap_to(runs["best"], runs["objective"])
    runs["optimal"] = runs["best_is_proved"] & (runs["objective"] == runs["best"])
    return runs


def _without_gap_within(record: Record, tolerance: float) -> Record:
    """Drop a run's option `gap` if it is within the tolerance, where it makes no difference."""
    options = record["options"]
    if not 0 < options.get("gap", 0) <= tolerance:
        return record
    return record | {"options": {name: options[name] for name in options if name != "gap"}}


def _time_to_count(runs: pd.DataFrame, measured: pd.Series, limit: pd.Series) -> pd.Series:
    """Give the seconds with which each run counts. An unfinished run has at most its limit."""
    seconds = measured.clip(upper=limit.where(runs["unfinished"]))
    # An exact method that gives up, as for lack of memory, must not look fast for it, so it counts
    # with its whole limit. Only `dp` works until its memory is full, so its own time is fair.
    gave_up = runs["unfinished"] & (runs["status"] == "feasible") & (runs["base_method"] != "dp")
    return seconds.mask(gave_up, limit)


def _recipe_of(record: Record) -> str:
    """Name what a run does, whichever solver, seed and number of workers it does it with."""
    method = PLAIN_MILP if record["method"] == "milp-highs" else record["method"]
    workers_option = "threads" if method == "dp" else "workers"
    ignored = {"solver", "seed", workers_option}
    options = {name: value for name, value in record["options"].items() if name not in ignored}
    return f"{method} {json.dumps(options, sort_keys=True)}"


def _tree_of(record: Record) -> str:
    """Name the tree behind a run.

    All families and capacities of a seed share one tree, since they are drawn from the same random
    numbers. A user's network is known by its file's name.
    """
    return "{shape}-{nodes}-{seed}".format_map(record["network"])


def _belongs_to_any(runs: pd.DataFrame, experiments: list[str]) -> Mask:
    wanted = set(experiments)
    belongs = [not wanted.isdisjoint(names.split()) for names in runs["experiments"]]
    return np.array(belongs, dtype=bool)


def _rename_to_roles(runs: pd.DataFrame, solver: str) -> pd.DataFrame:
    """Name one solver's runs by their roles, and leave out the other runs that have such names."""
    plays_role = runs["role"].notna() & (runs["solver"] == solver)
    has_name_of_role = runs["method"].isin(list(ROLE_OF_RECIPE.values()))
    runs = runs.assign(method=runs["method"].mask(plays_role, runs["role"]))
    return runs[plays_role | ~has_name_of_role].copy()


def _as_categories(names: pd.Series, first: Iterable[str]) -> pd.Categorical:
    """Order the names that occur: those in `first` as they stand there, then the rest."""
    present = dict.fromkeys(names)
    order = dict.fromkeys([*first, *present])
    return pd.Categorical(names, [name for name in order if name in present])


def _seconds_to_gap(record: Record, gap: float) -> float:
    """Give the CPU seconds after which a run's relative gap was this small, or NaN for never."""
    for snapshot in snapshots_of(record):
        if snapshot.gap <= gap:
            return snapshot.seconds
    return np.nan
