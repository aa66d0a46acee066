"""Lines and points in a plane, joined into a graph.

Places are numbered: first the given points, then the junctions.
"""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse import csgraph
from scipy.spatial import KDTree
from shapely.ops import substring

from etkp.problem.units import Floats, Integers, Mask


@dataclass(frozen=True)
class Piece:
    """A link: a part of a line, or a connection to it. `share` is of that line's length."""

    line: int
    start: int
    end: int
    shape: shapely.LineString
    share: float = 1.0
    is_connection: bool = False


def end_points(lines: np.ndarray) -> Floats:
    """The two ends of each line. Those of line k are in the rows 2k and 2k + 1."""
    ends = np.c_[shapely.get_point(lines, 0), shapely.get_point(lines, -1)]
    return np.asarray(shapely.get_coordinates(ends.ravel()))


def meeting_ends(lines: np.ndarray, points: Floats, tolerance: float) -> tuple[Integers, Floats]:
    """The place at each end of each line, and all places. A point at an end is that place."""
    ends = end_points(lines)
    first, second = KDTree(ends).query_pairs(tolerance, output_type="ndarray").T
    near = sparse.coo_array((np.ones(len(first)), (first, second)), (len(ends),) * 2)
    count, group = csgraph.connected_components(near, directed=False)
    place = np.full(count, -1)
    placed = np.flatnonzero(~np.isnan(points[:, 0]))
    distance, nearest = KDTree(ends).query(points[placed])
    for index in np.argsort(-distance, kind="stable"):
        if distance[index] <= tolerance:
            place[group[nearest[index]]] = placed[index]
    junctions = np.flatnonzero(place < 0)
    place[junctions] = len(points) + np.arange(len(junctions))
    positions = ends[np.unique(group, return_index=True)[1][junctions]]
    return place[group].reshape(-1, 2), np.r_[points, positions]


def shared_vertices(lines: np.ndarray) -> Floats:
    """The points that several lines pass through, and at which none of them ends."""
    vertices, line = shapely.get_coordinates(lines, return_index=True)
    once_a_line = np.unique(np.c_[vertices, line], axis=0)[:, :2]
    points, counts = np.unique(once_a_line, axis=0, return_counts=True)
    points = points[counts > 1]
    return np.asarray(points[KDTree(end_points(lines)).query(points)[0] > 0])


def placed_ends(lines: np.ndarray, named: Integers, points: Floats) -> tuple[Integers, Floats]:
    """For lines that name their ends in either order: the ends as drawn, and all places."""
    ends = end_points(lines).reshape(-1, 2, 2)
    points = points.copy()
    touching = defaultdict(list)
    for index, place in enumerate(named.ravel().tolist()):
        touching[place].append(divmod(index, 2))
    for place, sides in touching.items():
        if np.isnan(points[place, 0]) and len(sides) > 1:
            line, side = sides[0]
            options, others = ends[line, [side, 1 - side]], ends[[each for each, _ in sides]]
            apart = np.linalg.norm(options[:, None, None] - others, axis=-1).min(axis=2).sum(axis=1)
            points[place] = options[apart.argmin()]
    as_named, reverse = (
        np.nansum(np.linalg.norm(points[order] - ends, axis=-1), axis=1)
        for order in (named, named[:, ::-1])
    )
    drawn = np.where((reverse < as_named)[:, None], named[:, ::-1], named)
    unplaced = np.isnan(points[drawn, 0])
    points[drawn[unplaced]] = ends[unplaced]
    return drawn, points


def connected(
    lines: np.ndarray,
    ends: Integers,
    points: Floats,
    loose: Integers,
    junctions: Mask,
    tolerance: float,
) -> tuple[list[Piece], Floats]:
    """Split lines where `junctions` touch them, and connect each `loose` point to the nearest."""
    tree = shapely.STRtree(lines)
    places = points.tolist()
    stops: dict[int, list[tuple[float, int]]] = defaultdict(list)
    lengths = shapely.length(lines)
    pieces = []

    def stop_at(line: int, point: shapely.Point, place: int | None = None) -> int:
        """The line's place nearest to a point: one that it has, or else `place` or a new one."""
        along = shapely.line_locate_point(lines[line], point)
        known = [(0.0, ends[line, 0]), (lengths[line], ends[line, 1]), *stops[line]]
        distance, nearest = min((abs(at - along), each) for at, each in known)
        if distance <= tolerance:
            return int(nearest)
        if place is None:
            place = len(places)
            places.append(shapely.line_interpolate_point(lines[line], along).coords[0])
        stops[line].append((along, place))
        return place

    def connect(line: int, start: int, end: int) -> None:
        shape = shapely.LineString([places[start], places[end]])
        share = shape.length / lengths[line] if lengths[line] else 0.0
        pieces.append(Piece(line, start, end, shape, share, is_connection=True))

    touching = np.flatnonzero(junctions)
    near = tree.query(shapely.points(points[touching]), "dwithin", distance=tolerance)
    for place, line in zip(touching[near[0]].tolist(), near[1].tolist(), strict=True):
        if place not in ends[line]:
            stop = stop_at(line, shapely.Point(places[place]), place)
            if stop != place:
                connect(line, stop, place)
    buildings = shapely.points(points[loose])
    for index, line in tree.query_nearest(buildings, all_matches=False).T.tolist():
        connect(line, stop_at(line, buildings[index]), int(loose[index]))

    parts = []
    for line, shape in enumerate(lines):
        marks = [(0.0, ends[line, 0]), *sorted(stops.get(line, ())), (lengths[line], ends[line, 1])]
        if len(marks) == 2:
            parts.append(Piece(line, ends[line, 0], ends[line, 1], shape))
            continue
        for (low, start), (high, end) in pairwise(marks):
            share = (high - low) / lengths[line]
            parts.append(Piece(line, start, end, substring(shape, low, high), share))
    return parts + pieces, np.array(places).reshape(-1, 2)
