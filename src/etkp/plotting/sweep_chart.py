"""The chart of a sweep: the optimum against the root capacity, the budget or a factor on profits.

The upper panel has the value at each swept amount. The lower one has the slope between two amounts,
which is what one more unit is worth.
"""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from etkp.plotting.canvas import BLUE, SKY, VERMILION, shorten_name
from etkp.problem.errors import count_in_words
from etkp.problem.result import Result

# The legend names this many curves, since matplotlib's colours repeat after that.
MAX_NAMED_CURVES = 10
# For what is swept: the title, and the name of its axis.
WORDS = {
    "capacity": ("What more capacity at the root is worth", "Root capacity"),
    "budget": ("What a larger budget is worth", "Budget"),
    "profit": ("What a higher price is worth", "Factor on profits"),
}

LegendEntry = tuple[Line2D, str]


def draw_sweep(curves: dict[str, dict[str, Result]], over: str) -> Figure:
    """Draw the results of a sweep.

    Parameters
    ----------
    curves
        For each exchange's name, its results by the text of the swept amount, in rising order.
        A sweep with a single curve gives it the name "".
    over
        What is swept: "capacity", "budget" or "profit".
    """
    figure = Figure(figsize=(7, 6), layout="constrained")
    value_axes, gain_axes = figure.subplots(2, sharex=True, height_ratios=[2, 1])
    curve_entries = []
    bound_entries = []
    for name, results in curves.items():
        line, bound_marks = _draw_curve(value_axes, gain_axes, name, results)
        curve_entries.append((line, shorten_name(name) or "best plan"))
        if bound_marks is not None:
            # The bounds of all curves look alike, and share one entry.
            bound_entries = [(bound_marks, "bound, unproved")]
    if bound_entries or "" not in curves:
        _add_legend(value_axes, curve_entries, bound_entries)

    title, swept_label = WORDS[over]
    value_axes.set(ylabel="Value", title=title)
    gain_axes.set(xlabel=swept_label, ylabel="Gain per added unit")
    for axes in (value_axes, gain_axes):
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(axis="y", alpha=0.3)
    return figure


def _draw_curve(
    value_axes: Axes, gain_axes: Axes, name: str, results: dict[str, Result]
) -> tuple[Line2D, Line2D | None]:
    """Draw one curve in both panels.

    Return its line, and the marks of the bounds that lie above their values, or None if none does.
    """
    rows = [
        (amount, result.objective, result.bound)
        for amount, result in results.items()
        if result.objective is not None
    ]
    amounts, values, bounds = np.array(rows, dtype=float).reshape(-1, 3).T
    line = value_axes.plot(amounts, values, "o-", color=None if name else BLUE, markersize=4)[0]
    is_unproved = bounds > values
    marks = None
    if is_unproved.any():
        marks = value_axes.plot(amounts[is_unproved], bounds[is_unproved], "v", color=VERMILION)[0]
    _mark_sites(value_axes, results)

    steps = np.diff(amounts)
    gains = np.diff(values) / steps
    if not name:
        gain_axes.bar(amounts[:-1], gains, steps, align="edge", color=SKY, edgecolor="white")
    elif len(gains):
        # The bars of several curves would hide each other.
        gain_axes.stairs(gains, amounts, baseline=None, color=line.get_color(), linewidth=1.5)
    return line, marks


def _mark_sites(axes: Axes, results: dict[str, Result]) -> None:
    """Write the number of built sites at each swept amount where it changes."""
    previous_count = None
    for amount, result in results.items():
        if result.exact is None or not result.exact.plan.instance.has_sites:
            continue
        site_count = len(result.sites)
        if site_count != previous_count:
            point = (float(amount), float(result.objective or 0))
            text = count_in_words(site_count, "site", "sites")
            axes.annotate(text, point, (4, -12), textcoords="offset points", fontsize=8)
            axes.margins(y=0.1)
        previous_count = site_count


def _add_legend(axes: Axes, curves: list[LegendEntry], bounds: list[LegendEntry]) -> None:
    entries = curves[:MAX_NAMED_CURVES]
    if len(curves) > MAX_NAMED_CURVES:
        no_line = Line2D([], [], linestyle="none")
        entries.append((no_line, f"and {len(curves) - MAX_NAMED_CURVES:,} more"))
    entries += bounds
    lines = [line for line, _ in entries]
    labels = [label for _, label in entries]
    legend = axes.legend(lines, labels, frameon=False)
    # A dollar sign in a name must not start a formula.
    for text in legend.get_texts():
        text.set_parse_math(False)
