"""Where the page draws each node, link and outline: on a map, or else as a tree."""

import importlib.util
from contextlib import suppress
from typing import TypedDict

import numpy as np
import shapely

from etkp.plotting.map_layout import MapShapes, map_shapes, stretch_to_metres
from etkp.plotting.tree_layout import has_room_for_names, lay_out_tree
from etkp.problem.errors import InputError
from etkp.problem.instance import Instance
from etkp.problem.units import Floats

# The coordinate system of background maps, and the radius of its sphere in metres.
WEB_MERCATOR = "EPSG:3857"
EARTH_RADIUS = 6_378_137
# Coordinates are rounded to keep the page small: to this share of the map's extent, or finer.
COARSEST_SHARE = 1e-4
# They keep at least this many decimal places, which on a map in metres is a decimetre.
MIN_PLACES = 1
# The width and height of a tree's layout, in units so small that `MIN_PLACES` are enough.
TREE_EXTENT = np.array([30_000, 20_000])
# A tree with more links than these gets fewer points along each, to keep the page small.
MAX_SMOOTH_LINKS = 3000
ROUGH_CURVE_POINTS = 4

# The list of all x, and then the list of all y. A node that has no place has None in both.
Coordinates = list[list[float | None]]


class PageShapes(TypedDict):
    """The places on the page, as `map.js` reads them.

    Attributes
    ----------
    points
        The place of each node, and then of each customer out of reach.
    courses
        For each node, the points along the link above it.
    outlines, owners
        The rings of the buildings, and for each ring the index in `points` of its node or customer.
    metres
        The metres in a unit of the coordinates, or None for a tree. A map whose unit is not known
        has 1.
    has_background
        Whether the coordinates are those of background maps.
    is_named
        Whether there is room for every name.
    """

    points: Coordinates
    courses: list[Coordinates]
    outlines: list[Coordinates]
    owners: list[int]
    metres: float | None
    has_background: bool
    is_named: bool


def page_shapes(instance: Instance) -> PageShapes:
    """The shapes of an instance's map, or of its tree if it makes no map."""
    on_map = map_shapes(instance)
    return _tree_shapes(instance) if on_map is None else _map_shapes(instance, on_map)


def _map_shapes(instance: Instance, on_map: MapShapes) -> PageShapes:
    marks, outlines = _marks_and_outlines(instance, on_map)
    # All shapes are projected in one call, so that either all of them move or none does.
    shapes, metres = _project(instance, np.concatenate([marks, on_map.lines, outlines]))
    marks, lines, outlines = np.split(shapes, [len(marks), len(marks) + len(on_map.lines)])

    points = np.column_stack([shapely.get_x(marks), shapely.get_y(marks)])
    extent = (np.nanmax(points, axis=0) - np.nanmin(points, axis=0)).max()
    places = max(MIN_PLACES, int(np.ceil(-np.log10(extent * COARSEST_SHARE))))
    step = 10.0**-places
    courses = _vertices(shapely.simplify(lines, step))
    polygons, owners = shapely.get_parts(outlines, return_index=True)
    rings = _vertices(shapely.get_exterior_ring(shapely.simplify(polygons, 2 * step)))
    return PageShapes(
        points=_coordinates(_pad_for_unreached(instance, points), places),
        courses=[_coordinates(course, places) for course in courses],
        # A ring repeats its first point at the end, which Bokeh does not need.
        outlines=[_coordinates(ring[:-1], places) for ring in rings],
        owners=owners.tolist(),
        metres=metres or 1.0,
        has_background=metres is not None,
        is_named=False,
    )


def _marks_and_outlines(instance: Instance, on_map: MapShapes) -> tuple[np.ndarray, np.ndarray]:
    """The Shapely point and outline, or None, of each node and then of each unreached customer."""
    geometry = instance.geometry
    assert geometry is not None
    points = geometry.points[on_map.rows]
    outlines = geometry.outlines[on_map.rows]
    if instance.supply != "single":
        # Node 0 is then a hidden root above the input's parentless nodes. It borrows the point of
        # the first of them, but not its building.
        outlines[0] = None
    unreached = instance.unreached.geometry
    if unreached:
        points = np.concatenate([points, unreached.points])
        outlines = np.concatenate([outlines, unreached.outlines])
    marks = shapely.points(np.nan_to_num(points))
    marks[np.isnan(points[:, 0])] = None
    return marks, outlines


def _project(instance: Instance, shapes: np.ndarray) -> tuple[np.ndarray, float | None]:
    """The shapes as background maps have them, and the metres in one of their units.

    If that cannot be done, the second value is None. Shapes in degrees are then stretched to about
    metres, and others stay as they are.
    """
    geometry = instance.geometry
    assert geometry is not None
    if geometry.crs and importlib.util.find_spec("pyproj"):
        from etkp.planning.gis.coordinate_systems import reproject

        with suppress(InputError):
            shapes = reproject(shapes, geometry.crs, WEB_MERCATOR)
            # Mercator's unit is a metre at the equator, and shrinks with the cosine of the
            # latitude, which is this function of y.
            metres = 1 / np.cosh(shapely.get_y(shapes[0]) / EARTH_RADIUS)
            return shapes, float(metres)
    stretch = stretch_to_metres(geometry)
    return shapely.transform(shapes, lambda points: points * stretch), None


def _tree_shapes(instance: Instance) -> PageShapes:
    is_named = has_room_for_names(instance.tree)
    points, curves, is_radial = lay_out_tree(instance.tree, is_named)
    stretch = TREE_EXTENT / np.ptp(points, axis=0).clip(1)
    if is_radial:
        stretch = np.full(2, stretch.min())
    if len(curves) > MAX_SMOOTH_LINKS:
        kept = np.linspace(0, curves.shape[1] - 1, ROUGH_CURVE_POINTS).astype(int)
        curves = curves[:, kept]
    return PageShapes(
        points=_coordinates(_pad_for_unreached(instance, points * stretch), MIN_PLACES),
        courses=[_coordinates(curve * stretch, MIN_PLACES) for curve in curves],
        outlines=[],
        owners=[],
        metres=None,
        has_background=False,
        is_named=is_named,
    )


def _pad_for_unreached(instance: Instance, points: Floats) -> Floats:
    """The points, followed by NaN for each customer out of reach that has none."""
    needed = len(instance.tree) + len(instance.unreached.columns.get("node", ()))
    padding = np.full((needed - len(points), 2), np.nan)
    return np.concatenate([points, padding])


def _vertices(shapes: np.ndarray) -> list[Floats]:
    """For each Shapely shape, the x and y of its vertices."""
    ends = shapely.get_num_coordinates(shapes).cumsum()
    return np.split(shapely.get_coordinates(shapes), ends)[:-1]


def _coordinates(points: Floats, places: int) -> Coordinates:
    """Points of the shape (count, 2), rounded to this many decimal `places`, with None for NaN."""
    rounded = np.where(np.isnan(points), None, points.round(places))  # type: ignore[call-overload]
    return list(rounded.T.tolist())
