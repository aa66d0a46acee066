"""Where the page draws each node, link and outline: on a map, or else as a tree."""

import importlib.util
from contextlib import suppress
from typing import Any

import numpy as np
import shapely

from etkp.plotting import tree_layout
from etkp.plotting.map import map_shapes, stretch_to_metres
from etkp.problem.errors import InputError
from etkp.problem.instance import Instance
from etkp.problem.units import Floats

WEB_MERCATOR, EARTH_RADIUS = "EPSG:3857", 6_378_137
# Coordinates are rounded to a step of at most this share of the whole extent, and to a decimetre.
FINEST_SHARE = 1e-4
TREE_EXTENT = np.array([30_000, 20_000])
MAX_CURVED_LINKS = 3000


def page_shapes(instance: Instance) -> dict[str, Any]:
    """Points go by node, and then by customer out of reach. A course has its x, then its y."""
    if (found := map_shapes(instance)) is None:
        return _as_tree(instance)
    geometry, lost = instance.geometry, instance.unreached.geometry
    assert geometry is not None
    rows, lines = found
    points, outlines = geometry.points[rows], geometry.outlines[rows]
    outlines[0] = outlines[0] if instance.supply == "single" else None
    if lost:
        points, outlines = np.r_[points, lost.points], np.r_[outlines, lost.outlines]
    marks = shapely.points(np.nan_to_num(points))
    marks[np.isnan(points[:, 0])] = None
    shapes, metres = _projected(instance, np.r_[marks, lines, outlines])
    marks, lines, outlines = np.split(shapes, [len(marks), len(marks) + len(lines)])
    points = np.c_[shapely.get_x(marks), shapely.get_y(marks)]
    extent = (np.nanmax(points, axis=0) - np.nanmin(points, axis=0)).max()
    places = max(1, int(np.ceil(-np.log10(extent * FINEST_SHARE))))
    parts, owner = shapely.get_parts(outlines, return_index=True)
    rings = shapely.get_exterior_ring(shapely.simplify(parts, 2 * 10.0**-places))
    return {
        "points": _listed(_with_unplaced(instance, points), places),
        "courses": [
            _listed(each, places) for each in _vertices(shapely.simplify(lines, 10.0**-places))
        ],
        "outlines": [_listed(each[:-1], places) for each in _vertices(rings)],
        "owners": owner.tolist(),
        "metres": metres or 1.0,
        "has_background": metres is not None,
        "is_named": False,
    }


def _projected(instance: Instance, shapes: np.ndarray) -> tuple[np.ndarray, float | None]:
    """The shapes as background maps have them, with the metres in a unit; or else as they are."""
    assert instance.geometry is not None
    if instance.geometry.crs and importlib.util.find_spec("pyproj"):
        from etkp.planning.gis.plane import moved

        with suppress(InputError):
            shapes = moved(shapes, instance.geometry.crs, WEB_MERCATOR)
            return shapes, float(1 / np.cosh(shapely.get_y(shapes[0]) / EARTH_RADIUS))
    stretch = stretch_to_metres(instance.geometry)
    return shapely.transform(shapes, lambda points: points * stretch), None


def _as_tree(instance: Instance) -> dict[str, Any]:
    is_named = tree_layout.has_room_for_names(instance.tree)
    points, curves, is_radial = tree_layout.placed(instance.tree, is_named)
    stretch = TREE_EXTENT / np.ptp(points, axis=0).clip(1)
    stretch = np.full(2, stretch.min()) if is_radial else stretch
    if len(curves) > MAX_CURVED_LINKS:
        curves = curves[:, np.linspace(0, curves.shape[1] - 1, 4).astype(int)]
    return {
        "points": _listed(_with_unplaced(instance, points * stretch), 1),
        "courses": [_listed(curve * stretch, 1) for curve in curves],
        "outlines": [],
        "owners": [],
        "metres": None,
        "has_background": False,
        "is_named": is_named,
    }


def _with_unplaced(instance: Instance, points: Floats) -> Floats:
    """The points, followed by NaN for each customer out of reach that has none."""
    count = len(instance.tree) + len(instance.unreached.columns.get("node", ()))
    return np.concatenate([points, np.full((count - len(points), 2), np.nan)])


def _vertices(shapes: np.ndarray) -> list[Floats]:
    ends = shapely.get_num_coordinates(shapes).cumsum()
    return np.split(shapely.get_coordinates(shapes), ends)[:-1]


def _listed(points: Floats, places: int) -> list[list[float | None]]:
    return np.where(np.isnan(points), None, points.round(places)).T.tolist()  # type: ignore[call-overload]
