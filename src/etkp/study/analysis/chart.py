"""The type of a figure, and what all figures share: a grid of panels and a look for each method."""

import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, FuncFormatter, LogLocator, NullFormatter

from etkp.plotting import canvas
from etkp.study.analysis.runs import PLAIN_MILP, SOLVER_NAMES

LOOKS = {
    "milp": (canvas.BLACK, "o"),
    "milp-cuts": (canvas.SKY, "s"),
    "milp-highs": (canvas.PURPLE, "P"),
    "heuristic": (canvas.ORANGE, "v"),
    "partition": (canvas.VERMILION, "D"),
    "partition-tuned": (canvas.BLUE, "^"),
    "dp": (canvas.GREEN, "h"),
}
# Variants and new methods take these in turn. Thirteen colours and six markers make 78 looks.
OTHER_COLOURS = (
    *("#882255", "#999933", "#332288", "#44AA99", "#CC6677", "#777777", "#117733"),
    *("#EE3377", "#6699CC", "#994F00", "#AA44EE", "#DDAA33", "#004455"),
)
OTHER_MARKERS = "X<>p*d"
PANELS_PER_ROW = 3
MOST_NAMED_NETWORKS = 12
# A figure grows by this many inches for each line of its legend beyond the second.
LEGEND_LINE = 0.2
GAP_TICKS = (0, 0.01, 0.1, 1, 10, 100)
HOLLOW = "A hollow marker includes runs that were cut off, so the true time is higher."
Style = dict[str, Any]
Groups = list[tuple[str, pd.DataFrame]]


@dataclass(frozen=True)
class Chart:
    """A figure, with its caption and the runs that it shows.

    `dodge` is the axis along which markers may be moved apart, or empty if none may move.
    """

    figure: Figure
    caption: str
    runs: pd.DataFrame
    dodge: str = "x"


def styled_methods(runs: pd.DataFrame) -> Iterator[tuple[pd.DataFrame, Style]]:
    """Yield each method's runs, with the style of its line. A label names any solver but SCIP."""
    others = [name for name in runs["method"].cat.categories if name not in LOOKS]
    for method, own in runs.groupby("method", observed=True):
        if method in LOOKS:
            colour, marker = LOOKS[method]
        else:
            place = others.index(method)
            colour, marker = (each[place % len(each)] for each in (OTHER_COLOURS, OTHER_MARKERS))
        line = {"linewidth": 1.2, "linestyle": "-" if method in LOOKS else "--", "markersize": 4.5}
        solver = own["solver"].iloc[0]
        is_clear = solver in ("", "scip") or solver in method
        label = method if is_clear else f"{method} ({SOLVER_NAMES[solver]})"
        yield own, {"color": colour, "marker": marker, "label": textwrap.fill(label, 80)} | line


def by_family(runs: pd.DataFrame) -> Groups:
    """Group runs into a titled panel for each family, or for each `experiment` of a family."""
    groups: Groups = []
    for family, own in runs.groupby("family", observed=True):
        parts = list(own.groupby("experiment", observed=True)) if "experiment" in own else []
        several = [(f"{family} in {name}", part) for name, part in parts]
        groups += several if len(several) > 1 else [(family, own)]
    return groups


def by_solver(groups: Groups) -> Groups:
    """Split each panel by solver, if several solvers ran more than the plain MILP in it.

    A method that needs no solver appears in each part.
    """
    parts: Groups = []
    for title, runs in groups:
        beyond_milp = set(runs.loc[runs["role"] != PLAIN_MILP, "solver"]) - {""}
        several = [
            (f"{title} on {name}", runs[runs["solver"].isin([solver, ""])])
            for solver, name in SOLVER_NAMES.items()
            if solver in set(runs["solver"])
        ]
        parts += several if len(beyond_milp) > 1 else [(title, runs)]
    return parts


def instance_title(runs: pd.DataFrame) -> str:
    run = runs.iloc[0]
    return str(run["network"] or run["instance"])


def panels(
    figure: Figure,
    groups: Groups,
    x: str,
    y: str,
    share: bool = True,
    columns: int = PANELS_PER_ROW,
    height: float = 2.4,
) -> Iterator[tuple[Axes, pd.DataFrame]]:
    """Yield axes for each group of runs, and add one legend below once all have been drawn.

    `x` and `y` label the axes. With `share`, a row has one y axis. A row's `height` is in inches.
    """
    columns = min(len(groups), columns)
    rows = -(-len(groups) // columns)
    figure.set_size_inches(8.4, 0.4 + height * rows)
    figure.set_layout_engine("constrained")
    for place, (title, group) in enumerate(groups):
        first = figure.axes[place - place % columns] if share and place % columns else None
        axes = figure.add_subplot(rows, columns, place + 1, sharey=first)
        axes.set(xlabel=x, ylabel="" if place % columns else y)
        yield axes, group
        axes.set_title(textwrap.fill(title, 110 // columns), fontsize=9)
    entries = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if entries:
        across = 8 if sum(map(len, entries)) < 75 else max(1, 90 // (max(map(len, entries)) + 5))
        lines = -(-sum(label.count("\n") + 1 for label in entries) // across)
        figure.set_figheight(figure.get_figheight() + LEGEND_LINE * max(0, lines - 2))
        figure.legend(
            entries.values(), entries, loc="outside lower center", ncols=across, frameon=False
        )


def logarithmic(axes: Axes, which: str) -> None:
    """Make the axes in `which` ("x", "y" or "xy") logarithmic, with plain numbers as ticks."""
    for name in which:
        axes.set(**{f"{name}scale": "log"})
        axis = getattr(axes, f"{name}axis")
        low, high = axis.get_data_interval()
        if high < 50 * low:
            crowded = name == "x" and high > 20 * low
            axis.set_major_locator(LogLocator(subs=(1, 3) if crowded else (1, 2, 5)))
        elif name == "x":
            axis.set_major_locator(LogLocator(numticks=5 if high < 50_000 else 3))
        axis.set_major_formatter(
            FuncFormatter(lambda value, _: f"{value:,.0f}" if value >= 1 else f"{value:g}")
        )
        axis.set_minor_formatter(NullFormatter())


def along_node_count(axes: Axes, runs: pd.DataFrame) -> pd.DataFrame:
    """Set up the x axis for node counts, and return the runs with their places in a column `x`.

    If the runs are on a few networks of a user, the axis lists those by name instead.
    """
    names = list(runs.sort_values(["nodes", "network"])["network"].unique())
    if all(names) and len(names) <= MOST_NAMED_NETWORKS:
        labels = [name if len(name) < 24 else f"{name[:11]}\u2026{name[-11:]}" for name in names]
        axes.set_xticks(range(len(names)), labels, rotation=30, ha="right")
        axes.set(xlabel="", xlim=(-0.5, len(names) - 0.5))
        return runs.assign(x=runs["network"].map(names.index))
    least, most = runs["nodes"].min(), runs["nodes"].max()
    axes.xaxis.set_data_interval(least, most, ignore=True)
    logarithmic(axes, "x")
    axes.set_xlim(least / 1.2, most * 1.2)
    if most < 5 * least:
        axes.xaxis.set_major_locator(FixedLocator(sorted({least, most})))
    return runs.assign(x=runs["nodes"])


def method_lines(axes: Axes, runs: pd.DataFrame, along: str, column: str, average: Any) -> None:
    """Plot each method's `average` of `column` against the column `along`. Time-outs are hollow."""
    for own, style in styled_methods(runs):
        points = own.groupby(along).agg(y=(column, average), cut_off=("cut_off", "any"))
        # A user's networks are unrelated, so no line joins them.
        apart = along == "x" and (own["network"] != "").any()
        axes.plot(points["y"], **(style | {"linestyle": ""} if apart else style))
        style.update(label=None, linestyle="", markerfacecolor="white", markersize=6)
        axes.plot(points.loc[points["cut_off"], "y"], **style)


def time_lines(axes: Axes, runs: pd.DataFrame, along: str, average: Any) -> None:
    method_lines(axes, runs, along, "time", average)
    logarithmic(axes, "y")


def gap_axis(axes: Axes) -> None:
    """Set up the y axis for gaps in percent, on a logarithmic scale that has a place for 0."""
    axes.set_yscale("symlog", linthresh=0.01)
    axes.set_ylim(-0.002, 200)
    axes.set_yticks(GAP_TICKS, list(map(str, GAP_TICKS)))
