"""What the shapes of a network's tables give: the nodes' places and outlines, and links' lengths.

A node's *place* is a point, and a building may also have an *outline*, which is a polygon. A link's
*course* is the line along which it runs. All tables here have their shapes in one plane in metres.
"""

import numpy as np
import shapely

from etkp.files.networks.cells import single_lines
from etkp.files.tables.headers import column_flag
from etkp.files.tables.table import Table
from etkp.problem.columns import Column
from etkp.problem.doubts import doubt
from etkp.problem.geometry import Geometry
from etkp.problem.units import Floats, Integers

# Coordinates and lengths keep this many decimal places of a metre. No map is truer than that.
METRE_PLACES = 3
# A stated length may differ from that of its line by this share, as lengths that were measured on
# the ground or in another projection do.
LENGTH_SLACK_SHARE = 0.05
# It may also differ by this many metres, since stated lengths are often rounded.
LENGTH_SLACK_METRES = 1


def find_outlines(table: Table) -> np.ndarray:
    """Each row's outline, or None. A closed line is an outline too, as CAD programs draw them."""
    assert table.shapes
    shapes = table.shapes.of_rows
    outlines = shapes.copy()
    outlines[shapely.get_dimensions(shapes) != 2] = None
    rings = np.flatnonzero(shapely.is_closed(shapes) & (shapely.get_num_points(shapes) > 3))
    # In a table with parents, a row's line is the course of the link to its node.
    if len(rings) and "parent" not in table.columns:
        points, ring_of_point = shapely.get_coordinates(shapes[rings], return_index=True)
        outlines[rings] = shapely.polygons(shapely.linearrings(points, indices=ring_of_point))
    return outlines


def find_places(table: Table) -> Floats:
    """Each row's (x, y): its point, one inside its outline, the end of its line, or else NaN."""
    assert table.shapes
    outlines = find_outlines(table)
    shapes = np.where(shapely.is_missing(outlines), table.shapes.of_rows, outlines)
    line_ends = shapely.get_point(shapes, -1)
    points = np.where(shapely.is_missing(line_ends), shapely.point_on_surface(shapes), line_ends)
    return np.column_stack([shapely.get_x(points), shapely.get_y(points)])


def build_geometry(
    places: Floats, courses: np.ndarray, outlines: np.ndarray, crs: str | None, joined: int = 0
) -> Geometry:
    """A `Geometry`, with all coordinates rounded to the millimetre.

    `places` and `outlines` go by node, and `courses` by link. `crs` is the coordinate system, or
    None if there is none. `joined` counts the nodes that got a new link to a street.
    """
    return Geometry(
        _round_metres(places),
        shapely.transform(courses, _round_metres),
        shapely.transform(outlines, _round_metres),
        crs or "",
        joined,
    )


def _round_metres(metres: Floats) -> Floats:
    return metres.round(METRE_PLACES)


def measure_geometry(nodes: Table, links: Table, ends: Integers) -> Geometry:
    """The geometry of links that are one row each. This also fills in their empty lengths.

    A link runs along its row's line, or else straight. `ends` has the two nodes of each row of
    `links`, with a negative one if the row is no link. The two tables may be the same.
    """
    assert links.shapes
    courses = single_lines(links.shapes.of_rows)
    is_line = shapely.get_dimensions(links.shapes.of_rows) == 1
    is_link = (ends >= 0).all(axis=1)
    outlines = find_outlines(nodes)

    # One further node, which has no place, stands for every end that has no row in `nodes`.
    nowhere = len(outlines)
    ends = np.where((ends >= 0) & (ends < nowhere), ends, nowhere)
    places = np.vstack([find_places(nodes), [np.nan, np.nan]])
    has_outline = np.append(~shapely.is_missing(outlines), False)

    # A straight link to a building that has no other link ends at the building's nearest wall.
    is_leaf = np.bincount(ends[is_link].ravel(), minlength=len(places)) == 1
    for side in 0, 1:
        node = ends[:, side]
        neighbour = ends[:, 1 - side]
        enters = is_leaf[node] & has_outline[node] & ~is_line & ~np.isnan(places[neighbour, 0])
        starts = shapely.points(places[neighbour[enters]])
        ways_to_wall = shapely.shortest_line(starts, outlines[node[enters]])
        # Each way has two points, of which the second is on the wall.
        places[node[enters]] = shapely.get_coordinates(ways_to_wall)[1::2]

    steps = places[ends[:, 0]] - places[ends[:, 1]]
    straight_lengths = np.hypot(steps[:, 0], steps[:, 1])
    fill_lengths(links, np.where(is_line & is_link, links.shapes.metres, straight_lengths))
    return build_geometry(places[:nowhere], courses, outlines, links.shapes.crs)


def fill_lengths(table: Table, lengths: Floats) -> None:
    """Put each row's measured length into its cell if that is empty, and if lengths are read."""
    if "length" not in table.layout.names:
        return
    cells = table.columns.setdefault("length", [""] * len(lengths))
    for index, length in enumerate(_round_metres(lengths).tolist()):
        if cells[index] == "" and not np.isnan(length):
            cells[index] = length


def check_stated_lengths(table: Table, stated: Column) -> None:
    """Refuse stated lengths that disagree with their lines, unless the user has accepted them.

    Such lengths may be in another unit, and would then misprice every link.
    """
    assert table.shapes
    lengths = stated.floats()
    drawn = table.shapes.metres
    slack = np.maximum(LENGTH_SLACK_METRES, LENGTH_SLACK_SHARE * drawn)
    is_line = shapely.get_dimensions(table.shapes.of_rows) == 1
    wrong = np.flatnonzero(is_line & ~stated.empty & (abs(lengths - drawn) > slack)).tolist()
    if wrong:
        first = f"{lengths[wrong[0]]:g} against {drawn[wrong[0]]:,.0f} m"
        doubt(
            "lengths",
            f"the stated length disagrees with the line in {table.describe_rows(wrong)} ({first}): "
            f"give {column_flag('length', '')} to measure the lines in metres",
        )
