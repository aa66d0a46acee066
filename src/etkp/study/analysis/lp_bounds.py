"""How tight the LP's bounds are, and whether they explain the time that `partition` takes.

A *first-order partition* holds the plans that serve p nodes, and z(p) is its LP bound. A
*second-order partition* also fixes how many of the LP's nodes those plans serve. `partition` must
solve each partition whose LP bound lies above the optimum.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from etkp.plotting.canvas import BLUE, GREY, VERMILION
from etkp.study.analysis.averages import rank_correlation
from etkp.study.analysis.chart import (
    LOOKS,
    Chart,
    add_panels,
    instance_title,
    panels_by_family,
    use_log_scale,
)
from etkp.study.analysis.result_table import (
    INTERVAL_REMARK,
    ROW_KEYS,
    UNPROVED_REMARK,
    Table,
    group_runs,
    run_ids,
)
from etkp.study.analysis.runs import SOLVER_NAMES, Study, pair_runs

# A solver needs this many instances with both methods, or no correlation is given for it.
LEAST_INSTANCES = 30
# A count predicts a measure well if their correlation's whole interval lies above this.
GOOD_CORRELATION = 0.7
# The measures that the count of partitions may predict, each with its column.
PREDICTED_COLUMNS = {
    "ratio of times": "ratio",
    "sub-problems solved": "subproblems",
    "time of partition": "time",
    "time of milp": "time_other",
}
# The curve of z(p) is drawn for this many values of p on either side of those above the optimum.
CURVE_MARGIN_NODES = 4


def lp_gaps(study: Study) -> Table:
    """Tabulate the mean integrality gap, with a column for each set of cuts."""
    rows = []
    for labels, gaps in group_runs(study.lp_gaps, *ROW_KEYS):
        instances = gaps.drop_duplicates("instance")
        gap_by_cuts = gaps.groupby("cuts", sort=False)["gap"].mean().to_dict()
        rows.append(
            {
                **labels,
                "instances": len(instances),
                "unproved": (~instances["best_is_proved"]).sum(),
                **gap_by_cuts,
                "runs": run_ids(gaps),
            }
        )
    return Table(f"Mean integrality gap in percent under each set of cuts. {UNPROVED_REMARK}", rows)


def cut_ablation(study: Study) -> Chart | None:
    """Draw the integrality gap under each set of cuts."""
    if study.lp_gaps.empty:
        return None
    figure = Figure()
    panels = panels_by_family(study.lp_gaps)
    for axes, gaps in add_panels(
        figure, panels, "Integrality gap (%)", "", share_y=False, height=1.9
    ):
        sns.barplot(gaps, x="gap", y="cuts", errorbar=None, color=GREY, ax=axes)
        sns.stripplot(gaps, x="gap", y="cuts", jitter=False, color="black", size=1.5, ax=axes)
        axes.set_ylabel("")
    caption = "The LP's gap under each set of cuts: the mean as a bar, and each instance as a dot."
    return Chart(figure, caption, study.lp_gaps)


def cardinality_curve(study: Study) -> Chart | None:
    """Draw z(p) against p, for each family's largest instance that has a proof."""
    by_preference = study.lp_gaps.sort_values(
        ["best_is_proved", "nodes", "id"], ascending=[False, False, True]
    )
    chosen_runs = by_preference.drop_duplicates("family")
    if chosen_runs.empty:
        return None
    curves = {record["instance"]: record["curve"] for record in study.results.relaxations}
    figure = Figure()
    panels = [(instance_title(runs), runs) for _, runs in panels_by_family(chosen_runs)]
    for axes, runs in add_panels(
        figure, panels, "Nodes served, p", "z(p) less the best plan", share_y=False
    ):
        (run,) = runs.itertuples()
        curve = pd.DataFrame(curves[run.instance], columns=["p", "z"], dtype=float).dropna()
        curve["z"] -= run.best
        _draw_peak(axes, curve)
    caption = (
        "The LP bound z(p) on plans that serve p nodes, near its peak and with all cuts. "
        "Partitioning must search each p whose bound lies above the optimum."
    )
    return Chart(figure, caption, chosen_runs)


def _draw_peak(axes: Axes, curve: pd.DataFrame) -> None:
    """Draw the top of a curve, whose column `z` is the LP bound less the best plan's value."""
    above = curve[curve["z"] > 0]
    # One more point is taken, so that there is a peak even if no bound lies above the plan.
    peak = curve.nlargest(len(above) + 1, "z")["p"]
    is_near = curve["p"].between(peak.min() - CURVE_MARGIN_NODES, peak.max() + CURVE_MARGIN_NODES)
    near = curve[is_near]
    axes.axhline(0, color="black", linewidth=0.8, label="best plan")
    axes.plot(near["p"], near["z"], "o-", color=GREY, markersize=3, label="LP bound z(p)")
    axes.plot(above["p"], above["z"], "D", color=VERMILION, markersize=4, label="above the plan")
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))


def _pairs_with_counts(study: Study) -> Iterator[tuple[str, pd.DataFrame]]:
    """Yield each solver that has enough instances, and its pairs of `partition` and plain MILP.

    A pair has the `ratio` of its two times, and its instance's counts of partitions. An instance
    is left out if both runs are unfinished, since nothing is then known of the ratio.
    """
    if study.partition_counts.empty:
        return
    for solver in study.solvers:
        pairs = pair_runs(study.on(solver).longest, "partition")
        pairs = pairs.merge(study.partition_counts, on="instance")
        pairs = pairs[~(pairs["unfinished"] & pairs["unfinished_other"])]
        if len(pairs) >= LEAST_INSTANCES:
            yield SOLVER_NAMES[solver], pairs.assign(ratio=pairs["time"] / pairs["time_other"])


def prediction_test(study: Study) -> Table:
    """Tabulate how well the count of second-order partitions predicts `PREDICTED_COLUMNS`."""
    rows = []
    for solver, pairs in _pairs_with_counts(study):
        for measure, column in PREDICTED_COLUMNS.items():
            correlation = rank_correlation(pairs["second_order"], pairs[column], pairs["tree"])
            rows.append(
                {
                    "solver": solver,
                    "of": measure,
                    "trees": pairs["tree"].nunique(),
                    "instances": len(pairs),
                    "correlation": correlation.value,
                    "low": correlation.low,
                    "high": correlation.high,
                    "predicted": _grade_prediction(correlation.low),
                    "runs": run_ids(pairs),
                }
            )
    caption = (
        "Rank correlations with the number of second-order partitions whose bound lies above the "
        f"optimum, averaged over groups of whole trees. {INTERVAL_REMARK}"
    )
    return Table(caption, rows)


def _grade_prediction(least_correlation: float) -> str:
    """Say how well a measure is predicted, from the lower end of its correlation's interval."""
    if np.isnan(least_correlation):
        return "undecided"
    if least_correlation > GOOD_CORRELATION:
        return "well"
    if least_correlation > 0:
        return "in part"
    return "not detectably"


def prediction(study: Study) -> Chart | None:
    """Draw times against the count of partitions: their ratio on the left, each on the right."""
    pairs_by_solver = dict(_pairs_with_counts(study))
    if not pairs_by_solver:
        return None
    panels = []
    for solver, pairs in pairs_by_solver.items():
        on_solver = "" if list(pairs_by_solver) == ["SCIP"] else f", on {solver}"
        panels.append((f"Time of partition over that of milp{on_solver}", pairs))
        panels.append((f"Time of each, in seconds{on_solver}", pairs))

    figure = Figure()
    x_label = "1 + partitions with a bound above the optimum"
    drawn_panels = add_panels(figure, panels, x_label, "", share_y=False, columns=2)
    for place, (axes, pairs) in enumerate(drawn_panels):
        if place % 2 == 0:
            either_is_unfinished = pairs["unfinished"] | pairs["unfinished_other"]
            _scatter_by_count(axes, pairs, "ratio", either_is_unfinished)
        else:
            _scatter_by_count(axes, pairs, "time_other", pairs["unfinished_other"], "milp")
            _scatter_by_count(axes, pairs, "time", pairs["unfinished"], "partition")
        use_log_scale(axes, "xy")
    for ratio_axes in figure.axes[::2]:
        ratio_axes.axhline(1, color="black", linewidth=0.8)
    caption = (
        "Each instance's CPU times against the number of partitions that the LP cannot rule out. "
        "A hollow marker includes a time-out. Instances on which both methods were cut off are "
        "left out."
    )
    return Chart(figure, caption, pd.concat(pairs_by_solver.values()))


def _scatter_by_count(
    axes: Axes, pairs: pd.DataFrame, column: str, is_hollow: pd.Series, method: str | None = None
) -> None:
    """Draw a column against the count of partitions, in the look of `method` if it is of one."""
    colour, marker = LOOKS[method] if method else (BLUE, "o")
    axes.scatter(
        1 + pairs["second_order"],
        pairs[column],
        s=11,
        c=["white" if hollow else colour for hollow in is_hollow],
        marker=marker,
        edgecolors=colour,
        linewidths=0.6,
        alpha=0.75,
        label=method,
    )
