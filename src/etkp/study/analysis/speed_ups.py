"""Comparisons of two methods' times on the same instances: speed-ups, ablations and profiles.

`pairs` always means the rows that `runs.pair_runs` gives: one for each instance, with the columns
of a method, and those of the other method under the suffix `_other`.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from etkp.study.analysis.averages import mean_ratio
from etkp.study.analysis.chart import (
    Chart,
    add_panels,
    methods_with_styles,
    panels_by_family,
    split_by_solver,
    use_log_scale,
)
from etkp.study.analysis.result_table import (
    INTERVAL_REMARK,
    ROW_KEYS,
    UNFINISHED_REMARK,
    Row,
    Table,
    group_runs,
    run_ids,
)
from etkp.study.analysis.runs import FASTER_MILP, PLAIN_MILP, SOLVER_NAMES, Study, pair_runs

# These methods are compared wherever both ran, besides each method with its baseline.
FURTHER_COMPARISONS = [("partition-tuned", "partition"), ("dp", FASTER_MILP)]
# In an experiment that sets a `gap`, the plain MILP has that option too.
PLAIN_MILP_RECIPE = PLAIN_MILP + r' \{("gap": [^,]*)?\}'
# A profile's logarithmic axis is at least this many times as long as its curves need, which leaves
# room for the markers at their ends. It is a rule of thumb.
PROFILE_AXIS_STRETCH = 1.25


def methods_with_baselines(runs: pd.DataFrame) -> Iterator[tuple[str, str]]:
    """Yield each method of `runs` with its baseline, the method that it is compared with.

    The baseline is the one that the study's settings name, if that is among the methods. Otherwise
    it is the first method on the same solver, or failing that the first of all. The plain MILPs
    count as first. A method that would be its own baseline is left out.
    """
    methods = runs.drop_duplicates("method").sort_values("method")
    names = list(methods["method"])
    is_plain_milp = methods["recipe"].str.fullmatch(PLAIN_MILP_RECIPE)
    ranked = pd.concat([methods[is_plain_milp], methods[~is_plain_milp]])
    first_on_solver = ranked.drop_duplicates("solver").set_index("solver")["method"].to_dict()
    first_of_all = ranked["method"].iloc[0]
    chosen = list(methods.loc[methods["is_baseline"], "method"])

    for method, solver in zip(names, methods["solver"], strict=True):
        if chosen:
            baseline = chosen[0]
        elif solver and first_on_solver[solver] != method:
            baseline = first_on_solver[solver]
        else:
            baseline = first_of_all
        if baseline != method:
            yield method, str(baseline)


def name_solvers(pairs: pd.DataFrame) -> str:
    """Name the solver of two methods, or the solver of each if they differ."""
    sides = []
    for column in ("solver", "solver_other"):
        used = set(pairs[column])
        side = " or ".join(name for solver, name in SOLVER_NAMES.items() if solver in used)
        if side and side not in sides:
            sides.append(side)
    return " against ".join(sides)


def time_ratio(pairs: pd.DataFrame, label: str = "speed-up", column: str = "time") -> Row:
    """Give the cells that say how many times as long the other method took.

    Parameters
    ----------
    pairs
        The runs of two methods, as `pair_runs` gives them.
    label
        The heading of the ratio. The ends of its 95 % interval are `low` and `high`.
    column
        "time" to compare CPU times, or "wall_time".
    """
    ratio = mean_ratio(pairs[f"{column}_other"] / pairs[column], pairs["tree"])
    return {label: ratio.value, "low": ratio.low, "high": ratio.high}


def _comparison_cells(pairs: pd.DataFrame, label: str, column: str = "time") -> Row:
    """Give the cells of `time_ratio`, with those that say what the ratio rests on."""
    return {
        "solver": name_solvers(pairs),
        **time_ratio(pairs, label, column),
        "trees": pairs["tree"].nunique(),
        "proved": f"{pairs['proved'].sum()} and {pairs['proved_other'].sum()} of {len(pairs)}",
        "runs": run_ids(pairs),
    }


def speed_ups(study: Study) -> Table:
    """Tabulate each exact method against its baseline."""
    rows = []
    for labels, runs in _group_exact_runs(study):
        comparisons = dict.fromkeys([*methods_with_baselines(runs), *FURTHER_COMPARISONS])
        runs = _add_faster_milp(runs)
        for method, against in comparisons:
            pairs = pair_runs(runs, method, against)
            if not pairs.empty:
                cells = _comparison_cells(pairs, "speed-up")
                rows.append({**labels, "method": method, "against": against, **cells})
    caption = (
        "Paired speed-ups: the geometric mean of the baseline's CPU time over the method's. "
        f"{INTERVAL_REMARK} {UNFINISHED_REMARK} The last column counts the proofs of the method "
        "and of the baseline."
    )
    if any(row["against"] == FASTER_MILP for row in rows):
        caption += f" The {FASTER_MILP} is whichever solver alone was the fastest on each instance."
    return Table(caption, rows)


def _group_exact_runs(study: Study) -> Iterator[tuple[Row, pd.DataFrame]]:
    """Yield the labels and exact runs of each family at each node count, then of its experiment."""
    exact_runs = study.by_experiment[~study.by_experiment["inexact"]]
    for experiment, runs in group_runs(exact_runs, "experiment"):
        groups = list(group_runs(runs, *ROW_KEYS))
        for labels, group in groups:
            yield experiment | labels, group
        if len(groups) > 1:
            nodes = runs["nodes"].iloc[0] if runs["nodes"].nunique() == 1 else "all"
            yield {**experiment, "family": "all", "nodes": nodes, "network": ""}, runs


def _add_faster_milp(runs: pd.DataFrame) -> pd.DataFrame:
    """If several solvers ran the plain MILP, add each instance's fastest run as `FASTER_MILP`."""
    plain_runs = runs[runs["role"] == PLAIN_MILP]
    if plain_runs["solver"].nunique() <= 1:
        return runs
    fastest = plain_runs.sort_values(["time", "id"]).drop_duplicates("instance")
    return pd.concat([runs, fastest.assign(method=FASTER_MILP)])


def ablation(study: Study) -> Table:
    """Tabulate each variant against the method that it varies, on the same solver."""
    runs = study.by_experiment
    recipe_without_options = runs["recipe"].str.replace(r" .*", " {}", regex=True)
    counterpart_recipes = recipe_without_options.where(runs["workers"] == 1)
    rows = []
    for labels, group, variant, method in _find_counterparts(runs, counterpart_recipes):
        pairs = pair_runs(group, method, variant)
        rows.append({**labels, "variant": variant, **_comparison_cells(pairs, "slow-down")})
    caption = (
        "The slow-down is the geometric mean of a variant's CPU time over its method's. "
        f"{INTERVAL_REMARK} {UNFINISHED_REMARK} The last column counts the proofs of the method "
        "and of the variant."
    )
    return Table(caption, rows)


def parallel_speed_ups(study: Study) -> Table:
    """Tabulate each variant that has several workers against the same method with one."""
    runs = study.by_experiment
    counterpart_recipes = runs["recipe"].where(runs["workers"] > 1)
    rows = []
    for labels, group, variant, serial_method in _find_counterparts(runs, counterpart_recipes):
        pairs = pair_runs(group, variant, serial_method)
        cpu_ratio = mean_ratio(pairs["time"] / pairs["time_other"], pairs["tree"])
        rows.append(
            {
                **labels,
                "variant": variant,
                "against": serial_method,
                "workers": pairs["workers"].iloc[0],
                "CPU_ratio": cpu_ratio.value,
                **_comparison_cells(pairs, "wall_speed-up", "wall_time"),
            }
        )
    caption = (
        "Several workers against one, as geometric means. The CPU ratio is the variant's CPU time "
        "over that of one worker. The wall speed-up is the wall time of one worker over the "
        f"variant's, which is only fair on an otherwise idle machine. {INTERVAL_REMARK} "
        f"{UNFINISHED_REMARK} The last column counts the proofs of each."
    )
    return Table(caption, rows)


def _find_counterparts(
    runs: pd.DataFrame, counterpart_recipes: pd.Series
) -> Iterator[tuple[Row, pd.DataFrame, str, str]]:
    """Find each variant's counterpart: a method with a given recipe, one worker and its solver.

    `counterpart_recipes` has that recipe for each row of `runs`, or NaN if none is wanted. Yields
    the labels and the runs of a row of the table, the variant, and its counterpart.
    """
    runs = runs.assign(counterpart_recipe=counterpart_recipes)
    for labels, group in group_runs(runs, "experiment", *ROW_KEYS):
        methods = group.drop_duplicates("method").sort_values("method")
        serial_methods = methods[methods["workers"] == 1]
        for variant in methods.itertuples():
            has_recipe = serial_methods["recipe"] == variant.counterpart_recipe
            has_solver = serial_methods["solver"] == variant.solver
            candidates = list(serial_methods.loc[has_recipe & has_solver, "method"])
            if candidates and candidates[0] != variant.method:
                yield labels, group, variant.method, candidates[0]


def performance_profiles(study: Study) -> Chart | None:
    """Draw how often each exact method proves an instance within a factor of the fastest time."""
    exact_runs = study.by_experiment[~study.by_experiment["inexact"]]
    panels = split_by_solver(panels_by_family(exact_runs))
    panels = [(title, runs) for title, runs in panels if runs["method"].nunique() > 1]
    if not panels:
        return None
    figure = Figure()
    for axes, runs in add_panels(figure, panels, "Time over the fastest method's", "Share proved"):
        over_fastest = runs["time"] / runs.groupby("instance")["time"].transform("min")
        # Each curve ends in a marker, at a factor of its own so that curves that tie all show.
        last_factor = over_fastest.max()
        far_end = max(2 * last_factor, last_factor**PROFILE_AXIS_STRETCH)
        ends = np.geomspace(far_end, last_factor, runs["method"].nunique(), endpoint=False)
        for right_end, (method_runs, style) in zip(ends, methods_with_styles(runs), strict=True):
            proved_runs = method_runs[method_runs["proved"]]
            # The curve starts at 0, rises at the factor of each proof, and then stays level.
            factors = [1, *np.sort(over_fastest[proved_runs.index]), right_end]
            proofs = np.array([*range(len(proved_runs) + 1), len(proved_runs)])
            shares = proofs / len(method_runs)
            axes.step(factors, shares, where="post", markevery=[-1], **style)
        use_log_scale(axes, "x")
    caption = (
        "The share of instances that each exact method proves within a factor of the fastest "
        "CPU time in its panel. A curve with time-outs ends below 1."
    )
    shown_runs = pd.concat([runs for _, runs in panels])
    return Chart(figure, caption, shown_runs)
