"""Moving the markers of a finished figure apart, so that none hides another."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from numpy.typing import NDArray

from etkp.study.analysis.chart import Chart

Points = NDArray[np.float64]
# A marker moves by at most this share of the way to the next node count or row, so that it is not
# taken for that one's. If no place within its reach is free, it takes the freest.
REACH = 0.45
# The distance between the centres of two markers, in marker widths, at which both show whole.
CLEARANCE = 1.15
MOVED = {"x": "sideways", "y": "up or down"}


def with_markers_apart(chart: Chart) -> Chart:
    """Move markers along a chart's `dodge` axis where they overlap, and say so in the caption."""
    if not chart.dodge:
        return chart
    chart.figure.draw_without_rendering()
    moved = [_move_apart(axes, "xy".index(chart.dodge)) for axes in chart.figure.axes]
    remark = f" Markers that would hide each other are moved {MOVED[chart.dodge]}."
    return replace(chart, caption=chart.caption + remark * any(moved))


def _move_apart(axes: Axes, axis: int) -> bool:
    """Move the overlapping markers of one panel apart, and return whether there were any."""
    axes.autoscale(False)
    moved = False
    # A hollow marker is drawn over the filled one of the same method, and must move with it.
    owners: dict[tuple[object, ...], list[tuple[Points, int]]] = {}
    lines = {
        line: np.array(line.get_xydata())
        for line in axes.lines
        if line.get_marker() not in ("", "None") and np.size(line.get_xdata())
    }
    for line, points in lines.items():
        marked: Any = line.get_markevery() or slice(None)
        for index in np.arange(len(points))[marked]:
            key = (*points[index], line.get_color(), line.get_marker())
            owners.setdefault(key, []).append((points, index))
    clouds = {
        dots: np.array(dots.get_offsets())
        for dots in axes.collections
        if isinstance(dots, PathCollection) and np.size(dots.get_offsets())
    }
    for dots, points in clouds.items():
        owners |= {(*point, dots, index): [(points, index)] for index, point in enumerate(points)}
    if not owners:
        return False
    sizes = [line.get_markersize() for line in lines] + [d.get_sizes()[0] ** 0.5 for d in clouds]
    pixels = axes.transData.transform(np.array([key[:2] for key in owners], dtype=float))
    width = CLEARANCE * max(sizes) * axes.figure.dpi / 72
    places = _free_places(pixels, axis, width, *axes.bbox.get_points()[:, axis])
    for before, after, own in zip(pixels, places, owners.values(), strict=True):
        for points, index in own if after[axis] != before[axis] else ():
            points[index, axis] = axes.transData.inverted().transform(after)[axis]
            moved = True
    for line, points in lines.items():
        line.set_data(points.T)
    for dots, points in clouds.items():
        dots.set_offsets(points)
    return moved


def _free_places(points: Points, axis: int, width: float, low: float, high: float) -> Points:
    """Give each point in turn the nearest place along `axis` that is `width` from earlier ones.

    All lengths are in pixels, and the panel runs from `low` to `high`.
    """
    places = points.copy()
    for index, point in enumerate(points):
        others = np.abs(points[:, axis] - point[axis])
        reach = REACH * others[others > 1e-6].min(initial=high - low)
        shifts = np.outer(np.arange(1, 2 * reach / width), [width / 2, -width / 2]).ravel()
        inside = np.abs(point[axis] + shifts - (low + high) / 2) < (high - low - width) / 2
        choices = point + np.outer(np.r_[0, shifts[inside]], np.eye(2)[axis])
        distances = np.abs(choices[:, None] - places[:index]).max(axis=2)
        # Rounded, so that the last bits of the layout cannot decide between two places.
        places[index] = choices[np.argmax(distances.min(axis=1, initial=width).round(3))]
    return places
