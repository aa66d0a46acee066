"""Streets, and the geometry that searches and splits many of them at once.

A *street* is a line of a layer, or a piece of one, between two places. A *place* is a numbered
point: one of the network's nodes, or a junction that the map adds. A *segment* is the straight
piece of a line between two consecutive vertices. A *component* is a set of places that streets
connect.

All lines are laid end to end on one imagined axis, so that a single number, a *position*, names a
point on any of them. Sorting positions then sorts points by line, and along each line, and NumPy
can split all streets in one step. All distances are in metres.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse import csgraph

from etkp.problem.units import Floats, Integers, Mask

# The metres of axis between two lines. Any positive amount keeps their ends at distinct positions.
SPACING = 1.0
# Coordinates that were meant to be equal may differ by this many metres after a change of system.
# It is added to the tolerance within which lines meet, so that a tolerance of 0 still joins them.
NOISE = 1e-6


class Lines:
    """Single lines in a plane, laid end to end on the axis of positions.

    All searches go by segments, so a long line with many buildings costs no more time than many
    short lines do.

    Attributes
    ----------
    vertices
        The (x, y) of all vertices, line after line.
    positions
        The position of each vertex.
    first_vertex
        For each segment, the vertex at which it starts. It ends at the next vertex.
    line_of_segment
        For each segment, its line.
    start_positions, end_positions
        For each line, the positions of its first and of its last vertex.
    end_points
        The (x, y) of the start of line k in row 2k, and of its end in row 2k + 1.
    """

    def __init__(self, shapes: np.ndarray) -> None:
        self.vertices, line_of_vertex = shapely.get_coordinates(shapes, return_index=True)
        starts_segment = line_of_vertex[:-1] == line_of_vertex[1:]
        distances = measure_distances(self.vertices[:-1], self.vertices[1:])
        steps = np.where(starts_segment, distances, SPACING)
        self.positions = np.concatenate([[0], steps.cumsum()])
        self.first_vertex = np.flatnonzero(starts_segment)
        self.line_of_segment = line_of_vertex[self.first_vertex]

        lines = np.arange(len(shapes))
        first = line_of_vertex.searchsorted(lines)
        last = line_of_vertex.searchsorted(lines, side="right") - 1
        self.start_positions = self.positions[first]
        self.end_positions = self.positions[last]
        self.end_points = self.vertices[np.column_stack([first, last]).ravel()]

    @cached_property
    def lengths(self) -> Floats:
        """The length of each line."""
        return self.end_positions - self.start_positions

    @cached_property
    def segments(self) -> np.ndarray:
        """Each segment as a shapely line."""
        both_vertices = np.column_stack([self.first_vertex, self.first_vertex + 1])
        return shapely.linestrings(self.vertices[both_vertices])

    @cached_property
    def spatial_index(self) -> shapely.STRtree:
        """An index of the segments, for finding those near a shape."""
        return shapely.STRtree(self.segments)

    def find_nearest(self, shapes: np.ndarray, among: Mask) -> tuple[Integers, Floats]:
        """For each shape, the nearest segment of the lines marked in `among`, and its distance."""
        allowed = np.flatnonzero(among[self.line_of_segment])
        index = self.spatial_index if among.all() else shapely.STRtree(self.segments[allowed])
        pairs, distance = index.query_nearest(shapes, return_distance=True, all_matches=False)
        return allowed[pairs[1]], distance

    def project(self, points: Floats, segments: Integers) -> Floats:
        """For each point and its segment, the position on the segment that is nearest to it."""
        first = self.first_vertex[segments]
        start = self.vertices[first]
        end = self.vertices[first + 1]
        # A segment of no length must not divide by zero.
        length = measure_distances(start, end).clip(min=1e-12)
        along = ((points - start) * (end - start)).sum(axis=1) / length
        start_position = self.positions[first]
        return np.clip(start_position + along, start_position, self.positions[first + 1])

    def points_at(self, positions: Floats) -> Floats:
        """The (x, y) at each position."""
        x = np.interp(positions, self.positions, self.vertices[:, 0])
        y = np.interp(positions, self.positions, self.vertices[:, 1])
        return np.column_stack([x, y])

    def line_at(self, positions: Floats) -> Integers:
        """The line on which each position lies."""
        return self.start_positions.searchsorted(positions, side="right") - 1

    def extract_pieces(self, starts: Floats, ends: Floats) -> np.ndarray:
        """The shapely line from each start to its end, which is a later position on its line."""
        # A piece has the vertices that lie strictly between its ends, and a point at either end.
        first_inner_vertex = self.positions.searchsorted(starts, side="right")
        inner_counts = (self.positions.searchsorted(ends) - first_inner_vertex).clip(min=0)
        counts = inner_counts + 2

        # The points of all pieces go into one array. Each is first filled with a vertex, and the
        # first and the last point of each piece are then overwritten.
        first_point = counts.cumsum() - counts
        piece = np.repeat(np.arange(len(starts)), counts)
        index_in_piece = np.arange(len(piece)) - first_point[piece]
        vertex = first_inner_vertex[piece] + index_in_piece - 1
        points = self.vertices[vertex.clip(0, len(self.vertices) - 1)]
        points[first_point] = self.points_at(starts)
        points[first_point + counts - 1] = self.points_at(ends)
        return shapely.linestrings(points, indices=piece)


@dataclass(frozen=True, eq=False)
class Streets:
    """A graph of streets between places.

    Attributes
    ----------
    shapes
        The shapely line of each street.
    ends
        The places at the start and at the end of each street, with the shape (streets, 2).
    row
        For each street, the row of the layer that it comes from.
    share
        For each street, its share of the length of that row's line.
    places
        The (x, y) of each place. The nodes come first, with NaN if they are nowhere on the map,
        and the junctions follow.
    """

    shapes: np.ndarray
    ends: Integers
    row: Integers
    share: Floats
    places: Floats

    @cached_property
    def lines(self) -> Lines:
        """The geometry of the streets, in which street k is line k."""
        return Lines(self.shapes)

    def select(self, kept: Mask) -> "Streets":
        """The marked streets, with all places."""
        if kept.all():
            return self
        return Streets(
            self.shapes[kept], self.ends[kept], self.row[kept], self.share[kept], self.places
        )

    def split(self, positions: Floats, stops: Integers, new_places: Floats) -> "Streets":
        """The streets, split at each `positions[k]` into pieces that meet at the place `stops[k]`.

        `new_places` has the (x, y) of the places to add, which are numbered after the others.
        """
        lines = self.lines
        all_positions = np.concatenate([lines.start_positions, positions, lines.end_positions])
        all_stops = np.concatenate([self.ends[:, 0], stops, self.ends[:, 1]])
        order = all_positions.argsort(kind="stable")
        all_positions = all_positions[order]
        all_stops = all_stops[order]

        # A piece runs from each stop to the next, unless the stop is the end of its line. Before
        # the sorting those ends came last, so `order` tells them from the other stops.
        first = np.flatnonzero(order < len(self.shapes) + len(positions))
        piece_starts = all_positions[first]
        piece_ends = all_positions[first + 1]
        ends = np.column_stack([all_stops[first], all_stops[first + 1]])

        line = lines.line_at(piece_starts)
        shapes = self.shapes[line]
        share = self.share[line]
        is_split = np.bincount(line)[line] > 1
        if is_split.any():
            shapes[is_split] = lines.extract_pieces(piece_starts[is_split], piece_ends[is_split])
            piece_lengths = piece_ends - piece_starts
            share[is_split] *= piece_lengths[is_split] / lines.lengths[line[is_split]]
        places = np.concatenate([self.places, new_places])
        return Streets(shapes, ends, self.row[line], share, places)


def measure_distances(starts: Floats, ends: Floats) -> Floats:
    """The distance from each start to its end. Both arrays have the shape (count, 2)."""
    steps = ends - starts
    return np.hypot(steps[:, 0], steps[:, 1])


def label_components(count: int, pairs: Integers) -> Integers:
    """The number of the component of each of `count` vertices, which the `pairs` connect."""
    entries = np.ones(len(pairs), dtype=bool)
    graph = sparse.coo_array((entries, (pairs[:, 0], pairs[:, 1])), shape=(count, count))
    _, component = csgraph.connected_components(graph, directed=False)
    return np.asarray(component, dtype=np.int64)
