"""The optimum against the root capacity, the budget or a factor on profits."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from etkp.plotting.canvas import BLUE, SKY, VERMILION, label
from etkp.problem.result import Result

# The colours repeat after this many.
MAX_NAMED = 10
# For what is swept: the title, and the name of its axis.
WORDS = {
    "capacity": ("What more capacity at the root is worth", "Root capacity"),
    "budget": ("What a larger budget is worth", "Budget"),
    "profit": ("What a higher price is worth", "Factor on profits"),
}


def draw_sweep(curves: dict[str, dict[str, Result]], over: str) -> Figure:
    """Draw each exchange's results by the swept amount. A single exchange has the name ""."""
    figure = Figure(figsize=(7, 6), layout="constrained")
    top, bottom = figure.subplots(2, sharex=True, height_ratios=[2, 1])
    key, unproved_key = [], []
    for name, results in curves.items():
        rows = [(h, r.objective, r.bound) for h, r in results.items() if r.objective is not None]
        capacity, value, bound = np.array(rows, dtype=float).reshape(-1, 3).T
        (line,) = top.plot(capacity, value, "o-", color=None if name else BLUE, markersize=4)
        key.append((line, label(name) or "best plan"))
        if (unproved := bound > value).any():
            (marks,) = top.plot(capacity[unproved], bound[unproved], "v", color=VERMILION)
            unproved_key = [(marks, "bound, unproved")]
        _mark_sites(top, results)
        widths = np.diff(capacity)
        gain = np.diff(value) / widths
        if not name:
            bottom.bar(capacity[:-1], gain, widths, align="edge", color=SKY, edgecolor="white")
        elif len(gain):
            bottom.stairs(gain, capacity, baseline=None, color=line.get_color(), linewidth=1.5)
    if unproved_key or "" not in curves:
        if len(key) > MAX_NAMED:
            rest = Line2D([], [], linestyle="none"), f"and {len(key) - MAX_NAMED:,} more"
            key = [*key[:MAX_NAMED], rest]
        handles, names = zip(*key, *unproved_key, strict=True)
        for text in top.legend(handles, names, frameon=False).get_texts():
            text.set_parse_math(False)
    top.set(ylabel="Value", title=WORDS[over][0])
    bottom.set(xlabel=WORDS[over][1], ylabel="Gain per added unit")
    for axes in (top, bottom):
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(axis="y", alpha=0.3)
    return figure


def _mark_sites(axes: Axes, results: dict[str, Result]) -> None:
    """Write the number of built sites at each capacity where it changes."""
    before = None
    for capacity, result in results.items():
        if result.exact and result.exact.plan.instance.has_sites and before != len(result.sites):
            before = len(result.sites)
            point = float(capacity), float(result.objective or 0)
            text = "1 site" if before == 1 else f"{before:,} sites"
            axes.annotate(text, point, (4, -12), textcoords="offset points", fontsize=8)
            axes.margins(y=0.1)
