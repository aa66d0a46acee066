"""Single lines in a plane, laid end to end on one axis, so that one number names a point on any.

That number is a *position*. All searches go by straight segments, so that a long line with many
buildings costs no more than many short ones.
"""

from functools import cached_property

import numpy as np
import shapely

from etkp.problem.units import Floats, Integers, Mask

# Between two lines, the axis has this gap.
SPACING = 1.0


class Lines:
    """Line k runs from the position `low[k]` to `high[k]`, and `ends[k]` has its two points.

    Segment j goes from the vertex `first_vertex[j]` to the next, and is a part of `line[j]`.
    """

    def __init__(self, shapes: np.ndarray) -> None:
        self.vertices, owner = shapely.get_coordinates(shapes, return_index=True)
        is_segment = owner[:-1] == owner[1:]
        steps = np.where(is_segment, np.hypot(*np.diff(self.vertices, axis=0).T), SPACING)
        self.positions = np.r_[0, steps.cumsum()]
        self.first_vertex = np.flatnonzero(is_segment)
        self.line = owner[self.first_vertex]
        first = owner.searchsorted(np.arange(len(shapes)))
        last = owner.searchsorted(np.arange(len(shapes)), side="right") - 1
        self.low, self.high = self.positions[first], self.positions[last]
        self.ends = self.vertices[np.c_[first, last]]

    @cached_property
    def segments(self) -> np.ndarray:
        return shapely.linestrings(self.vertices[np.c_[self.first_vertex, self.first_vertex + 1]])

    @cached_property
    def tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.segments)

    def nearest(self, shapes: np.ndarray, among: Mask) -> tuple[Integers, Floats]:
        """For each shape, the nearest segment of the marked lines, and the distance to it."""
        allowed = np.flatnonzero(among[self.line])
        tree = self.tree if among.all() else shapely.STRtree(self.segments[allowed])
        pairs, distance = tree.query_nearest(shapes, return_distance=True, all_matches=False)
        return allowed[pairs[1]], distance

    def projected(self, points: Floats, segments: Integers) -> Floats:
        """The position on each segment that is nearest to its point."""
        first = self.first_vertex[segments]
        start, step = self.vertices[first], self.vertices[first + 1] - self.vertices[first]
        along = ((points - start) * step).sum(axis=1) / np.hypot(*step.T).clip(1e-12)
        return np.clip(self.positions[first] + along, *self.positions[np.c_[first, first + 1]].T)

    def points_at(self, positions: Floats) -> Floats:
        return np.stack([np.interp(positions, self.positions, axis) for axis in self.vertices.T], 1)

    def line_at(self, positions: Floats) -> Integers:
        return self.low.searchsorted(positions, side="right") - 1

    def between(self, low: Floats, high: Floats) -> np.ndarray:
        """The shape from each low position to its high one, which is on the same line."""
        first = self.positions.searchsorted(low, side="right")
        counts = 2 + (self.positions.searchsorted(high) - first).clip(0)
        starts = counts.cumsum() - counts
        shape = np.repeat(np.arange(len(low)), counts)
        vertex = np.arange(len(shape)) + (first - 1 - starts)[shape]
        points = self.vertices[vertex.clip(0, len(self.vertices) - 1)]
        points[starts], points[starts + counts - 1] = self.points_at(low), self.points_at(high)
        return shapely.linestrings(points, indices=shape)
