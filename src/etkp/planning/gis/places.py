"""What the shapes of a network's tables give: the nodes' places and outlines, and lengths."""

import numpy as np
import shapely

from etkp.files.networks.cells import single_lines
from etkp.files.tables.headers import flag
from etkp.files.tables.table import Table
from etkp.problem.columns import Column
from etkp.problem.doubts import doubt
from etkp.problem.geometry import Geometry
from etkp.problem.units import Floats, Integers

# Coordinates and lengths are kept to the millimetre.
METRE_PLACES = 3
# A stated length disagrees with its line if it is off by this share, and by a metre.
LENGTH_SLACK = 0.05


def outlines_of(table: Table) -> np.ndarray:
    """Each row's outline, or None. A closed line is one too, as CAD programs draw them."""
    assert table.shapes
    shapes = table.shapes.of_rows
    outlines = shapes.copy()
    outlines[shapely.get_dimensions(shapes) != 2] = None
    rings = np.flatnonzero(shapely.is_closed(shapes) & (shapely.get_num_points(shapes) > 3))
    if len(rings) and "parent" not in table.columns:
        points, ring = shapely.get_coordinates(shapes[rings], return_index=True)
        outlines[rings] = shapely.polygons(shapely.linearrings(points, indices=ring))
    return outlines


def points_of(table: Table) -> Floats:
    """Each row's place: a point inside a building's outline, or the last point of a line."""
    assert table.shapes
    outlines = outlines_of(table)
    shapes = np.where(shapely.is_missing(outlines), table.shapes.of_rows, outlines)
    last = shapely.get_point(shapes, -1)
    points = np.where(shapely.is_missing(last), shapely.point_on_surface(shapes), last)
    return np.c_[shapely.get_x(points), shapely.get_y(points)]


def rounded_geometry(
    points: Floats, courses: np.ndarray, outlines: np.ndarray, crs: str | None, joined: int = 0
) -> Geometry:
    courses, outlines = (
        shapely.transform(shapes, lambda coordinates: coordinates.round(METRE_PLACES))
        for shapes in (courses, outlines)
    )
    return Geometry(points.round(METRE_PLACES), courses, outlines, crs or "", joined)


def measured_geometry(nodes: Table, links: Table, ends: Integers) -> Geometry:
    """The geometry of links that are rows of a table, whose empty lengths are filled in.

    A link runs along its row's line, or else straight. The two tables may be the same.
    """
    assert links.shapes
    courses = single_lines(links.shapes.of_rows)
    is_line = shapely.get_dimensions(links.shapes.of_rows) == 1
    points, outlines = points_of(nodes), outlines_of(nodes)
    # The index -1 stands for a node that has no row, and so no place.
    known = np.where((ends >= 0) & (ends < len(points)), ends, -1)
    points = np.r_[points, [[np.nan, np.nan]]]
    is_link = (ends >= 0).all(axis=1)
    is_leaf = np.bincount(known[is_link].ravel() % len(points), minlength=len(points)) == 1
    is_leaf &= np.r_[~shapely.is_missing(outlines), False]
    for node, other in known.T, known.T[::-1]:
        entered = is_leaf[node] & ~is_line & ~np.isnan(points[other, 0])
        starts = shapely.points(points[other[entered]])
        to_wall = shapely.shortest_line(starts, outlines[node[entered]])
        points[node[entered]] = shapely.get_coordinates(to_wall)[1::2]
    straight = np.hypot(*(points[known[:, 0]] - points[known[:, 1]]).T)
    fill_lengths(links, np.where(is_line & is_link, links.shapes.metres, straight))
    return rounded_geometry(points[:-1], courses, outlines, links.shapes.crs)


def fill_lengths(table: Table, lengths: Floats) -> None:
    """Put measured lengths into the table's empty cells, if lengths are read at all."""
    if "length" in table.layout.names:
        cells = table.columns.setdefault("length", [""] * len(lengths))
        for index, length in enumerate(lengths.round(METRE_PLACES).tolist()):
            if cells[index] == "" and not np.isnan(length):
                cells[index] = length


def warn_of_stated_lengths(table: Table, stated: Column) -> None:
    """A length in other units, or from another projection, would price every size wrongly."""
    assert table.shapes
    lengths, drawn = stated.floats(), table.shapes.metres
    is_off = abs(lengths - drawn) > np.maximum(1, LENGTH_SLACK * drawn)
    is_off &= ~stated.empty & (shapely.get_dimensions(table.shapes.of_rows) == 1)
    if wrong := np.flatnonzero(is_off).tolist():
        first = f"{lengths[wrong[0]]:g} against {drawn[wrong[0]]:,.0f} m"
        doubt(
            "lengths",
            f"the stated length disagrees with the line in {table.places(wrong)} ({first}): "
            f"give {flag('length', '')} to measure the lines in metres",
        )
