"""Where `partition` is faster than the baseline, and whether a count of partitions explains it.

A first-order partition holds the plans that serve p nodes, and a second-order partition also fixes
how many of the LP's nodes they serve. Each one whose LP bound lies above the optimum must be
solved.
"""

from collections.abc import Iterator
from itertools import product

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from etkp.plotting.canvas import BLUE, GREY, VERMILION
from etkp.study.analysis.averages import geometric_mean, mean_ratio, rank_correlation
from etkp.study.analysis.chart import (
    LOOKS,
    Chart,
    Style,
    by_family,
    instance_title,
    logarithmic,
    panels,
)
from etkp.study.analysis.runs import PLAIN_MILP, SOLVER_NAMES, Study, paired
from etkp.study.analysis.table import INTERVAL, Row, Table, grouped, run_ids

BASELINES = PLAIN_MILP, "milp-cuts"
SHOWN = (
    "A win or a loss is shown if its 95 % interval excludes a tie and the faster method has no "
    "time-out."
)
TIME_OUTS = "\u2264 marks time-outs of the baseline, \u2265 of partition, and ~ of both."
# A cell's mark depends on whether `partition`, and whether the baseline, has a time-out in it.
MARKS = {(False, False): "", (True, False): "\u2265", (False, True): "\u2264", (True, True): "~"}
# The map's colours are at their darkest from this ratio of times on.
DARKEST_RATIO = 20
LEAST_INSTANCES = 30
# An answer needs the lower end of the correlation's interval to exceed its number.
ANSWERS = {"well": 0.7, "in part": 0.0}
PREDICTED = {
    "ratio of times": "ratio",
    "sub-problems solved": "subproblems",
    "time of partition": "time",
    "time of milp": "time_other",
}
# The curve of z(p) is drawn for this many values of p on either side of those above the optimum.
MARGIN_COUNTS = 4


def _cells(study: Study, against: str, *keys: str) -> list[Row]:
    """Compare `partition` with a baseline on the families of config/studies/map-families.yaml."""
    pairs = paired(study.runs, "partition", against)
    rows = []
    place = pairs["family"].astype(str).str.extract(r"noise(?P<noise>\d+)-fixed(?P<fixed_cost>\d+)")
    pairs = pairs.join(place.astype(int)).merge(study.partition_counts, "left", on="instance")
    for row, cell in grouped(pairs, *keys, "noise", "fixed_cost"):
        ratios = cell["time"] / cell["time_other"]
        row["ratio"], row["low"], row["high"] = mean_ratio(ratios, cell["tree"])
        wins = row["high"] < 1 and not cell["cut_off"].any()
        loses = row["low"] > 1 and not cell["cut_off_other"].any()
        row["shown"] = "win" if wins else "loss" if loses else ""
        row |= {"trees": cell["tree"].nunique(), "instances": len(cell)}
        for method, side in ("partition", ""), ("baseline", "_other"):
            row[f"{method}_seconds"] = geometric_mean(cell[f"time{side}"])
            row[f"{method}_cut_off"] = cell[f"cut_off{side}"].sum()
        row["partitions_above_optimum"] = geometric_mean(cell["second_order"].dropna(), shift=1)
        rows.append({"baseline": against} | row | {"runs": run_ids(cell)})
    return rows


def map_cells(study: Study) -> Table:
    caption = (
        "The cells of the map, as geometric means. The ratio is the CPU time of partition over "
        f"that of the baseline, both on SCIP. {INTERVAL} {SHOWN}"
    )
    return Table(caption, [row for against in BASELINES for row in _cells(study, against)])


def map_cells_by_shape(study: Study) -> Table:
    rows = [row for against in BASELINES for row in _cells(study, against, "shape")]
    return Table("The cells of the map, for each shape of tree on its own.", rows)


def _draw_cells(axes: Axes, cells: pd.DataFrame, title: str, colours: str, norm: LogNorm) -> None:
    values, texts = (
        cells.pivot(index="fixed_cost", columns="noise", values=name)[::-1]
        for name in ("value", "text")
    )
    style: Style = {"cmap": colours, "norm": norm, "annot_kws": {"size": 7.5}}
    sns.heatmap(values, annot=texts, fmt="", cbar=False, ax=axes, **style)
    axes.set(title=title, xlabel="", ylabel="")
    axes.tick_params(axis="y", rotation=0)
    axes.grid(False)


def _draw_ratios(axes: Axes, cells: pd.DataFrame, title: str) -> None:
    texts = [
        MARKS[cell.partition_cut_off > 0, cell.baseline_cut_off > 0]
        + np.format_float_positional(cell.ratio, 2, fractional=False, trim="-")
        + "*" * bool(cell.shown)
        for cell in cells.itertuples()
    ]
    norm = LogNorm(1 / DARKEST_RATIO, DARKEST_RATIO)
    _draw_cells(axes, cells.assign(value=cells["ratio"], text=texts), title, "RdBu_r", norm)


def _map_panels(count: int) -> tuple[Figure, list[Axes]]:
    figure = Figure((8.4, 2.2), layout="constrained")
    figure.supxlabel("Share of profit that ignores demand (%)", size="medium")
    figure.supylabel("Largest fixed cost", size="medium")
    return figure, list(figure.subplots(1, count, squeeze=False)[0])


def ratio_map(study: Study) -> Chart:
    parts = list(pd.DataFrame(map_cells(study).rows).groupby("baseline", sort=False))
    figure, (*ratio_axes, count_axes) = _map_panels(len(parts) + 1)
    for axes, (baseline, cells) in zip(ratio_axes, parts, strict=True):
        _draw_ratios(axes, cells, f"Time of partition / {baseline}")
    counts = cells["partitions_above_optimum"]
    cells = cells.assign(value=counts.clip(lower=1), text=[f"{count:,.0f}" for count in counts])
    norm = LogNorm(1, 10 * counts.max())
    _draw_cells(count_axes, cells, "Partitions that must be solved", "Greys", norm)
    caption = (
        "Where partitioning was faster (blue) and slower (red) than a baseline on SCIP, and how "
        f"many partitions have a bound above the optimum. Cells are geometric means. {SHOWN} "
        f"A star marks it. {TIME_OUTS}"
    )
    return Chart(figure, caption, study.runs)


def shape_map(study: Study) -> Chart:
    parts = list(pd.DataFrame(_cells(study, PLAIN_MILP, "shape")).groupby("shape"))
    figure, all_axes = _map_panels(len(parts))
    for axes, (shape, cells) in zip(all_axes, parts, strict=True):
        _draw_ratios(axes, cells, shape)
        axes.label_outer()
    caption = f"The time of partition over that of milp, for each shape of tree. {TIME_OUTS}"
    return Chart(figure, caption, study.runs)


def _counted_pairs(study: Study) -> Iterator[tuple[str, pd.DataFrame]]:
    """Yield each solver that has enough instances, with their `ratio` of times and their counts.

    An instance is left out if both methods timed out on it.
    """
    for solver in study.solvers if len(study.partition_counts) else ():
        pairs = paired(study.on(solver).longest, "partition")
        pairs = pairs.merge(study.partition_counts, on="instance")
        pairs = pairs[~(pairs["cut_off"] & pairs["cut_off_other"])]
        if len(pairs) >= LEAST_INSTANCES:
            yield SOLVER_NAMES[solver], pairs.assign(ratio=pairs["time"] / pairs["time_other"])


def prediction_test(study: Study) -> Table:
    """Tabulate how well the count of second-order partitions predicts each of `PREDICTED`."""
    rows = []
    for (solver, pairs), (name, column) in product(_counted_pairs(study), PREDICTED.items()):
        correlation, low, high = rank_correlation(
            pairs["second_order"], pairs[column], pairs["tree"]
        )
        answer = next((word for word, least in ANSWERS.items() if low > least), "not detectably")
        rows.append(
            {"solver": solver, "of": name, "trees": pairs["tree"].nunique()}
            | {"instances": len(pairs), "correlation": correlation, "low": low, "high": high}
            | {"predicted": "undecided" if np.isnan(low) else answer, "runs": run_ids(pairs)}
        )
    caption = (
        "Rank correlations with the number of second-order partitions whose bound lies above the "
        f"optimum, averaged over groups of whole trees. {INTERVAL}"
    )
    return Table(caption, rows)


def prediction(study: Study) -> Chart | None:
    counted = dict(_counted_pairs(study))
    figure = Figure()
    if not counted:
        return None
    groups = [
        (title if list(counted) == ["SCIP"] else f"{title}, on {solver}", pairs)
        for solver, pairs in counted.items()
        for title in ("Time of partition over that of milp", "Time of each, in seconds")
    ]
    x = "1 + partitions with a bound above the optimum"
    for place, (axes, pairs) in enumerate(panels(figure, groups, x, "", share=False, columns=2)):
        series = (
            [("ratio", pairs["cut_off"] | pairs["cut_off_other"], BLUE, "o", None)],
            [
                ("time_other", pairs["cut_off_other"], *LOOKS["milp"], "milp"),
                ("time", pairs["cut_off"], *LOOKS["partition"], "partition"),
            ],
        )
        for column, cut_off, colour, marker, label in series[place % 2]:
            faces = ["white" if each else colour for each in cut_off]
            style: Style = {"edgecolors": colour, "linewidths": 0.6, "alpha": 0.75, "label": label}
            axes.scatter(
                1 + pairs["second_order"], pairs[column], 11, faces, marker=marker, **style
            )
        logarithmic(axes, "xy")
    for axes in figure.axes[::2]:
        axes.axhline(1, color="black", linewidth=0.8)
    caption = (
        "Each instance's CPU times against the number of partitions that the LP cannot rule out. "
        "A hollow marker includes a time-out. Instances on which both methods were cut off are "
        "left out."
    )
    return Chart(figure, caption, pd.concat(counted.values()))


def cardinality_curve(study: Study) -> Chart | None:
    """Draw the LP bound z(p) against the number p of nodes served, for one instance a family."""
    curves = {record["instance"]: record["curve"] for record in study.results.relaxations}
    # Take each family's largest instance that has a proof.
    runs = study.lp_gaps.sort_values(
        ["best_is_proved", "nodes", "id"], ascending=[False, False, True]
    )
    runs = runs.drop_duplicates("family")
    figure = Figure()
    if not len(runs):
        return None
    groups = [(instance_title(run), run) for _, run in by_family(runs)]
    for axes, group in panels(figure, groups, "Nodes served, p", "z(p) less the best plan", False):
        (run,) = group.itertuples()
        curve = pd.DataFrame(curves[run.instance], columns=["p", "z"], dtype=float).dropna()
        curve["z"] -= run.best
        above = curve[curve["z"] > 0]
        focus = curve.nlargest(len(above) + 1, "z")["p"]
        near = curve[curve["p"].between(focus.min() - MARGIN_COUNTS, focus.max() + MARGIN_COUNTS)]
        axes.axhline(0, color="black", linewidth=0.8, label="best plan")
        axes.plot(near["p"], near["z"], "o-", color=GREY, markersize=3, label="LP bound z(p)")
        axes.plot(
            above["p"], above["z"], "D", color=VERMILION, markersize=4, label="above the plan"
        )
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    caption = (
        "The LP bound z(p) on plans that serve p nodes, near its peak and with all cuts. "
        "Partitioning must search each p whose bound lies above the optimum."
    )
    return Chart(figure, caption, runs, dodge="")
