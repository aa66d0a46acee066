"""Where a network's nodes and links lie. Only maps use this, and no method does."""

from dataclasses import dataclass, replace

import numpy as np

from etkp.problem.errors import warn
from etkp.problem.units import Floats, Integers


@dataclass(frozen=True, eq=False)
class Geometry:
    """The places of nodes and the courses of links, in the coordinate system `crs`.

    `points` has a row (x, y) for each node, with NaN where it has no place. `courses` has a shapely
    line for each link, or None for a straight one, and `outlines` a polygon or None for each node.
    `joined` counts the buildings that were at no line's end and got a link to the nearest line.
    `doubt` is a warning about coordinates that are no numbers.
    """

    points: Floats
    courses: np.ndarray
    outlines: np.ndarray
    crs: str = ""
    joined: int = 0
    doubt: str = ""

    def picked(self, nodes: Integers, links: Integers) -> "Geometry":
        points, outlines = self.points[nodes], self.outlines[nodes]
        return replace(self, points=points, courses=self.courses[links], outlines=outlines)

    def unplaced(self) -> int:
        """How many nodes have no place. A bad coordinate is warned of here, where it matters."""
        if self.doubt:
            warn(self.doubt)
        return int(np.isnan(self.points[:, 0]).sum())

    def lines(self, rows: Integers, parent_rows: Integers) -> np.ndarray:
        """In an instance, the line from each node's parent to it, or None if that has no place."""
        import shapely

        ends = np.stack([self.points[parent_rows], self.points[rows]], axis=1)
        lines = self.courses[rows]
        first, last = (shapely.get_point(lines, index) for index in (0, -1))
        drawn = np.c_[shapely.get_x(first), shapely.get_y(first)]
        drawn = np.stack([drawn, np.c_[shapely.get_x(last), shapely.get_y(last)]], axis=1)
        forward, backward = (
            np.linalg.norm(each - ends, axis=2).sum(axis=1) for each in (drawn, drawn[:, ::-1])
        )
        lines = np.where(backward < forward, shapely.reverse(lines), lines)
        straight = shapely.is_missing(lines) & ~np.isnan(ends).any(axis=(1, 2))
        lines[straight] = shapely.linestrings(ends[straight])
        return lines
