"""A plan drawn where its nodes lie."""

import numpy as np
import shapely
from matplotlib.axes import Axes

from etkp.problem.errors import warn
from etkp.problem.geometry import Geometry
from etkp.problem.instance import Instance
from etkp.problem.plan import Plan
from etkp.problem.units import Floats, Integers

DEGREES = ("EPSG:4326", "EPSG:4258", "OGC:CRS84")
METRES_PER_DEGREE = 111_200
MIN_WIDTH, MAX_WIDTH = 1.2, 7.0


def map_shapes(instance: Instance) -> tuple[Integers, np.ndarray] | None:
    """Each node's row in the geometry and each link's line, if all nodes have a place."""
    if (geometry := instance.geometry) is None:
        return None
    if unplaced := geometry.unplaced():
        if unplaced < len(instance):
            warn(f"{unplaced:,} of the nodes have no x and y, so the picture is no map")
        return None
    if not np.ptp(geometry.points, axis=0).any():
        return None
    # A hidden root has no place, and no link to it is drawn.
    rows = instance.row.copy()
    rows[0] = rows[instance.tops[0]]
    return rows, geometry.lines(rows, rows[instance.tree.parent.clip(0)])


def stretch_to_metres(geometry: Geometry) -> Floats:
    if geometry.crs.upper() not in DEGREES:
        return np.ones(2)
    return METRES_PER_DEGREE * np.array([np.cos(np.radians(geometry.points[0, 1])), 1])


def map_layout(instance: Instance) -> tuple[Floats, list[Floats]] | None:
    """Each node's point and each link's course, if all nodes have a place."""
    if not (instance.geometry and (found := map_shapes(instance))):
        return None
    (rows, lines), stretch = found, stretch_to_metres(instance.geometry)
    courses = [shapely.get_coordinates(line) * stretch for line in lines]
    return instance.geometry.points[rows] * stretch, courses


def size_widths(plan: Plan, scale: float) -> Floats:
    """Each size's line width. The sizes in use are spaced evenly, so that neighbours differ."""
    used = np.unique(plan.size[plan.expanded])
    widths = np.zeros(len(plan.instance.sizes.names))
    widths[used] = np.linspace(MIN_WIDTH * (0.6 + scale), MAX_WIDTH, max(4, len(used)))[: len(used)]
    return widths


def add_scale_bar(axes: Axes, points: Floats, in_metres: bool) -> None:
    most = np.ptp(points, axis=0).max() / 5
    power = 10 ** np.floor(np.log10(most))
    length = power * max(step for step in (1, 2, 5) if step * power <= most * (1 + 1e-9))
    left, bottom = points.min(axis=0) - (0, most / 5)
    axes.plot([left, left + length], [bottom] * 2, color="black", linewidth=2, marker="|")
    text = f"{length:,g}{' m' * in_metres}"
    axes.annotate(text, (left + length, bottom), (6, 0), textcoords="offset points", va="center")
