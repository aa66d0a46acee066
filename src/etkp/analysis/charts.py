"""What the study's figures share: a panel for each family, and one look for each method."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from etkp.drawing import canvas

LOOKS = defaultdict(
    lambda: (canvas.GREY, "X"),
    {
        "milp": (canvas.BLACK, "o"),
        "milp-cuts": (canvas.SKY, "s"),
        "milp-highs": (canvas.PURPLE, "P"),
        "heuristic": (canvas.ORANGE, "v"),
        "partition": (canvas.VERMILION, "D"),
        "partition-tuned": (canvas.BLUE, "^"),
        "dp": (canvas.GREEN, "h"),
    },
)
PANELS_PER_ROW = 3


@dataclass(frozen=True)
class Chart:
    figure: Figure
    caption: str
    runs: pd.DataFrame


def look(method: str) -> dict[str, Any]:
    return {"color": LOOKS[method][0], "label": method, "linewidth": 1.2}


def panels(
    figure: Figure, runs: pd.DataFrame, x: str, y: str, share: bool = True
) -> Iterator[tuple[Axes, pd.DataFrame]]:
    """A panel for each family with its runs, and when they are drawn, one legend below them."""
    groups = list(runs.groupby("family"))
    columns, rows = min(len(groups), PANELS_PER_ROW), -(-len(groups) // PANELS_PER_ROW)
    figure.set_size_inches(8.4, 0.4 + 2.8 * rows)
    figure.set_layout_engine("constrained")
    for place, (family, group) in enumerate(groups):
        first = figure.axes[0] if share and place else None
        axes = figure.add_subplot(rows, columns, place + 1, sharey=first)
        axes.set(title=family, xlabel=x, ylabel="" if place % columns else y)
        yield axes, group
    entries = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if entries:
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=7, frameon=False)


def logarithmic(axes: Axes, which: Iterable[str]) -> None:
    for name in which:
        axes.set(**{f"{name}scale": "log"})
        axis = getattr(axes, f"{name}axis")
        low, high = axis.get_data_interval()
        if name == "x" and high < 30 * low:
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter(
            FuncFormatter(lambda value, _: f"{value:,.0f}" if value >= 1 else f"{value:g}")
        )
        axis.set_minor_formatter(NullFormatter())


def time_lines(axes: Axes, runs: pd.DataFrame, along: str, average: Any) -> None:
    """Each method's average time, with a hollow marker where it counts a time-out."""
    for method, group in runs.groupby("method"):
        points = group.groupby(along).agg(time=("time", average), cut_off=("cut_off", "any"))
        colour, marker = LOOKS[method]
        axes.plot(points.index, points["time"], marker=marker, markersize=4.5, **look(method))
        hollow = points[points["cut_off"]]
        axes.plot(
            hollow.index,
            hollow["time"],
            marker,
            color=colour,
            markerfacecolor="white",
            markersize=6.5,
        )
