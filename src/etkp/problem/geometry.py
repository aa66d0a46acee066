"""Where a network's nodes and links lie. No method looks at this, so it is parsed on demand."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from etkp.problem.errors import quoted, warn
from etkp.problem.units import Floats

GEOMETRY_COLUMNS = ("x", "y", "geometry", "crs")
MARKS, GROUPING = re.compile(r"[.,]"), re.compile(r"[\s']")
LINE = re.compile(r"LINESTRING\s*Z?M?\s*\(([^()]*)\)", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Geometry:
    """Cells in the order of the input. `courses` has each node's link as well-known text.

    `joined` counts the buildings that were on no line, and got a link to the nearest one.
    """

    x: Sequence[object]
    y: Sequence[object]
    courses: Sequence[object] = ()
    crs: str = ""
    joined: int = 0

    @cached_property
    def points(self) -> Floats:
        """A row (x, y) for each node, or NaN."""
        points = np.array([[coordinate(cell) for cell in cells] for cells in (self.x, self.y)]).T
        unplaced = np.isnan(points).any(axis=1)
        filled = [(self.x[row], self.y[row]) for row in np.flatnonzero(unplaced).tolist()]
        if wrong := [pair for pair in filled if pair != ("", "")]:
            first = ", ".join(map(quoted, wrong[0]))
            warn(f"x and y are not both numbers in {len(wrong):,} of the rows, as in {first}")
        points[unplaced] = np.nan
        return points

    def picked(self, nodes: Sequence[int], links: Sequence[int] | None = None) -> "Geometry":
        """Those rows, and empty cells for rows that it does not have."""

        def cells(column: Sequence[object], rows: Sequence[int]) -> list[object]:
            return [column[row] if 0 <= row < len(column) else "" for row in rows]

        courses = self.courses and cells(self.courses, nodes if links is None else links)
        return replace(self, x=cells(self.x, nodes), y=cells(self.y, nodes), courses=courses)

    def course(self, row: int, parent_row: int) -> Floats:
        """A link's points from the parent to the node: a straight line, unless it has a course."""
        ends = self.points[[parent_row, row]]
        line = line_points(self.courses[row]) if self.courses else None
        if line is None:
            return ends
        backward = np.hypot(*(line[[-1, 0]] - ends).T).sum()
        return line[::-1] if backward < np.hypot(*(line[[0, -1]] - ends).T).sum() else line


def coordinate(cell: object) -> float:
    """NaN if it is no number. Of two marks the last is the decimal one, unless it repeats."""
    text = str(cell)
    if marks := MARKS.findall(text):
        whole, _, fraction = text.rpartition(marks[-1])
        is_decimal = marks.count(marks[-1]) == 1
        text = f"{MARKS.sub('', whole)}{'.' * is_decimal}{fraction}"
    try:
        number = float(GROUPING.sub("", text))
    except ValueError:
        return math.nan
    return number if math.isfinite(number) else math.nan


def line_points(text: object) -> Floats | None:
    if not (line := LINE.fullmatch(str(text))):
        return None
    pairs = [[*pair.split(), "", ""][:2] for pair in line[1].split(",")]
    points = np.array([[coordinate(x), coordinate(y)] for x, y in pairs])
    return points if len(points) > 1 and not np.isnan(points).any() else None


def line_text(points: Floats) -> str:
    return f"LINESTRING ({', '.join(f'{x:.15g} {y:.15g}' for x, y in points.tolist())})"
