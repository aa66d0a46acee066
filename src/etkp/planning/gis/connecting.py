"""The connections between the streets and the nodes that lie at no street's end."""

from typing import NamedTuple

import numpy as np
import shapely

from etkp.planning.gis.streets import Streets, parts
from etkp.problem.units import Floats, Integers, Mask

# A source may go so many metres past its nearest street, if that is a stub.
DETOUR = 100.0
# Beside a part of the streets that has a source already, a stub is so many times smaller.
STUB_RATIO = 10
# Points of a wall whose distances from the street differ by so few metres are equally near.
WALL_TIE = 0.02


class Choice(NamedTuple):
    """For each loose node, the segment of a street that it joins, and the nearest of all.

    A node `stands` on its street if it is a point within the tolerance.
    """

    segment: Integers
    nearest: Integers
    stands: Mask


class Connections(NamedTuple):
    """Connection k runs along `courses[k]`, from a place on a street of `row[k]` to its node."""

    ends: Integers
    courses: Floats
    row: Integers


def chosen_streets(
    streets: Streets,
    is_open: Mask,
    shapes: np.ndarray,
    loose: Integers,
    is_source: Mask,
    tolerance: float,
) -> Choice:
    """A node joins the street that it stands on, or else the nearest that a source can reach.

    `shapes` has each node's point or outline. Only streets that are open can be dug.
    """
    lines, walls = streets.lines, _walls(shapes[loose])
    is_point = shapely.get_dimensions(shapes[loose]) == 0
    nearest, distance = lines.nearest(walls, is_open if is_open.any() else ~is_open)
    stands = is_point & (distance <= tolerance)
    if not is_open.all():
        others = np.flatnonzero(is_point & ~stands)
        closed, apart = lines.nearest(walls[others], ~is_open)
        on_closed = others[apart <= tolerance]
        nearest[on_closed], stands[on_closed] = closed[apart <= tolerance], True

    part = parts(len(streets.places), streets.ends[is_open])
    # All closed streets form one more part, which leads nowhere.
    of_street = np.where(is_open, part[streets.ends[:, 0]], len(part))
    of_segment = of_street[lines.line]
    of_node = part[: len(shapes)].copy()
    of_node[loose] = of_segment[nearest]
    counts = np.bincount(of_node[~is_source], minlength=len(part) + 1)
    lengths = np.bincount(of_street, (lines.high - lines.low) * is_open, len(part) + 1)
    sourced = set(of_node[is_source].tolist())

    segment = nearest.copy()
    for index in np.flatnonzero(is_source[loose] & ~stands).tolist():
        own = of_segment[nearest[index]]
        near = lines.tree.query(walls[index], "dwithin", distance=distance[index] + DETOUR)
        near = near[lengths[of_segment[near]] > lengths[own]]
        best = max(set(of_segment[near].tolist()), key=lambda each: counts[each], default=own)
        if counts[best] > counts[own] * (STUB_RATIO if best in sourced else 1):
            near = near[of_segment[near] == best]
            segment[index] = near[shapely.distance(walls[index], lines.segments[near]).argmin()]
            of_node[loose[index]] = best

    is_fed = is_open & np.isin(of_street, of_node[is_source])
    moving = np.flatnonzero(~stands & ~is_fed[lines.line[segment]])
    if is_fed.any() and len(moving):
        segment[moving] = lines.nearest(walls[moving], is_fed)[0]
    return Choice(segment, nearest, stands)


def connected(
    streets: Streets, shapes: np.ndarray, loose: Integers, segment: Integers, tolerance: float
) -> tuple[Streets, Connections]:
    """Join each loose node to its segment. A building's place moves to where it is entered."""
    lines = streets.lines
    line = lines.line[segment]
    position, entrance = _contacts(streets, shapes[loose], segment)
    to_start, to_end = position - lines.low[line], lines.high[line] - position
    at_end = np.minimum(to_start, to_end) <= tolerance
    place = streets.ends[line, (to_end < to_start).astype(int)]
    position[at_end] = np.where(to_end < to_start, lines.high[line], lines.low[line])[at_end]

    # Connections within the tolerance of each other share the junction of the first node.
    inner = np.flatnonzero(~at_end)
    inner = inner[position[inner].argsort(kind="stable")]
    is_first, last = np.zeros(len(inner), dtype=bool), -np.inf
    for index, at in enumerate(position[inner].tolist()):
        if at - last > tolerance:
            is_first[index], last = True, at
    first = np.minimum.reduceat(inner, np.flatnonzero(is_first))[is_first.cumsum() - 1]
    leaders, junction = np.unique(first, return_inverse=True)
    place[inner], position[inner] = len(streets.places) + junction, position[first]

    starts = lines.points_at(position)
    cut = streets.split(position[leaders], place[leaders], starts[leaders])
    cut.places[loose] = entrance
    return cut, Connections(np.c_[place, loose], np.stack([starts, entrance], 1), streets.row[line])


def beside_the_streets(
    streets: Streets, connections: Connections, buildings: Integers
) -> tuple[Streets, Connections]:
    """Put a junction under each of these buildings, so that others can be served past it."""
    renumbered = np.arange(len(streets.places))
    renumbered[buildings] = len(streets.places) + np.arange(len(buildings))
    points = streets.places[buildings]
    row = np.zeros(len(streets.places), dtype=np.int64)
    row[streets.ends] = streets.row[:, None]
    return streets.with_ends(renumbered[streets.ends], points), Connections(
        np.r_[renumbered[connections.ends], np.c_[renumbered[buildings], buildings]],
        np.r_[connections.courses, np.stack([points, points], 1)],
        np.r_[connections.row, row[buildings]],
    )


def _walls(shapes: np.ndarray) -> np.ndarray:
    walls, is_outline = shapes.copy(), shapely.get_dimensions(shapes) == 2
    walls[is_outline] = shapely.boundary(shapes[is_outline])
    return walls


def _contacts(streets: Streets, shapes: np.ndarray, segment: Integers) -> tuple[Floats, Floats]:
    """The position on each segment that is nearest to its shape, and the shape's nearest point."""
    lines = streets.lines
    entrance = shapely.get_coordinates(shapely.centroid(shapes))
    position = lines.projected(entrance, segment)
    if len(built := np.flatnonzero(shapely.get_dimensions(shapes) == 2)):
        walls = _walls(shapes[built])
        shortest = shapely.shortest_line(lines.segments[segment[built]], walls)
        # Along a wall that is parallel to the street, the middle goes before either corner.
        middle = shapely.shortest_line(shapely.points(lines.points_at(position[built])), walls)
        is_tie = shapely.length(middle) <= shapely.length(shortest) + WALL_TIE
        ends = shapely.get_coordinates(np.where(is_tie, middle, shortest)).reshape(-1, 2, 2)
        is_indoors = shapely.contains_xy(shapes[built], *ends[:, 0].T)
        entrance[built] = np.where(is_indoors[:, None], ends[:, 0], ends[:, 1])
        position[built] = lines.projected(ends[:, 0], segment[built])
    return position, entrance
