"""The optimum against the root capacity."""

import numpy as np
from matplotlib.figure import Figure

from etkp.drawing.canvas import BLUE, SKY, VERMILION
from etkp.problem.result import Result


def draw_sweep(results: dict[float, Result]) -> Figure:
    rows = [(h, r.objective, r.bound) for h, r in results.items() if r.objective is not None]
    capacity, value, bound = np.array(rows, dtype=float).reshape(-1, 3).T
    figure = Figure(figsize=(7, 6), layout="constrained")
    top, bottom = figure.subplots(2, sharex=True, height_ratios=[2, 1])
    top.plot(capacity, value, "o-", color=BLUE, markersize=4, label="best plan")
    if (unproved := bound > value).any():
        top.plot(capacity[unproved], bound[unproved], "v", color=VERMILION, label="bound, unproved")
        top.legend(frameon=False)
    top.set(ylabel="Value", title="What more capacity at the root is worth")
    widths = np.diff(capacity)
    bottom.bar(
        capacity[:-1], np.diff(value) / widths, widths, align="edge", color=SKY, edgecolor="white"
    )
    bottom.set(xlabel="Root capacity", ylabel="Gain per added unit")
    for axes in (top, bottom):
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(axis="y", alpha=0.3)
    return figure
