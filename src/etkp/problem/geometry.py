"""Where a network's nodes and links lie. Only maps use this, and no method does."""

from dataclasses import dataclass, replace

import numpy as np

from etkp.problem.errors import warn
from etkp.problem.units import Floats, Integers


@dataclass(frozen=True, eq=False)
class Geometry:
    """The positions of nodes and the courses of links, in the coordinate system `crs`.

    Attributes
    ----------
    points
        Shape (nodes, 2): each node's x and y, or NaN if its position is unknown.
    courses
        A shapely line for each link, or None for a straight one. In an instance, a link has the
        same index as the node below it.
    outlines
        A polygon or None for each node.
    joined
        The number of buildings that were at no line's end, and got a link to the nearest line.
    doubt
        A warning about coordinates that are no numbers, or "".
    """

    points: Floats
    courses: np.ndarray
    outlines: np.ndarray
    crs: str = ""
    joined: int = 0
    doubt: str = ""

    def take(self, nodes: Integers, links: Integers) -> "Geometry":
        """The geometry of only these nodes and links."""
        return replace(
            self,
            points=self.points[nodes],
            courses=self.courses[links],
            outlines=self.outlines[nodes],
        )

    def count_unplaced(self) -> int:
        """How many nodes have no position. A bad coordinate is warned of here, where it matters."""
        if self.doubt:
            warn(self.doubt)
        return int(np.isnan(self.points[:, 0]).sum())

    def lines(self, rows: Integers, parent_rows: Integers) -> np.ndarray:
        """The line of each link of an instance, from parent to child, or None if it is unknown.

        `rows` are the children and `parent_rows` their parents, both as rows of the input.
        """
        import shapely

        # Shape (links, 2, 2): the parent's and the child's x and y.
        ends = np.stack([self.points[parent_rows], self.points[rows]], axis=1)
        lines = self.courses[rows]

        # A course may have been drawn in either direction.
        drawn_ends = np.stack([_point_of(lines, 0), _point_of(lines, -1)], axis=1)
        miss_as_drawn = np.linalg.norm(drawn_ends - ends, axis=2).sum(axis=1)
        miss_reversed = np.linalg.norm(drawn_ends[:, ::-1] - ends, axis=2).sum(axis=1)
        lines = np.where(miss_reversed < miss_as_drawn, shapely.reverse(lines), lines)

        is_straight = shapely.is_missing(lines) & ~np.isnan(ends).any(axis=(1, 2))
        lines[is_straight] = shapely.linestrings(ends[is_straight])
        return lines


def _point_of(lines: np.ndarray, index: int) -> Floats:
    """The x and y of one vertex of each line, which are NaN where there is no line."""
    import shapely

    points = shapely.get_point(lines, index)
    return np.c_[shapely.get_x(points), shapely.get_y(points)]
