"""In words, what cuts a part of the streets off from all sources, and how to mend it."""

import math
from typing import NamedTuple

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse import csgraph

from etkp.files.gis.streets import Streets, parts
from etkp.problem.errors import quoted
from etkp.problem.units import Integers

# A wider gap is a missing street, which no tolerance should close.
MAX_GAP = 5.0
MAX_CAUSES = 3


class Gap(NamedTuple):
    """A gap between two parts of the streets. Lines that cross without meeting have no width."""

    width: float
    point: shapely.Point

    @property
    def weight(self) -> float:
        """Several narrow gaps are a likelier cause than one wide gap, and that than a bridge."""
        return self.width**2 if self.width else 2 * MAX_GAP**2

    def __str__(self) -> str:
        where = f"at ({self.point.x:.1f}, {self.point.y:.1f})"
        if not self.width:
            crossing = f"crosses another {where} with no shared vertex, as at a bridge"
            return f"{crossing}: give both a vertex there if they meet"
        if self.width > MAX_GAP:
            apart = f"is {self.width:,.0f} m from the nearest that a source reaches"
            return f"{apart}, {where}: draw the missing street"
        enough = math.ceil(10.1 * self.width) / 10
        cure = f"close it, or give --tolerance {enough:g}"
        return f"is cut off by a gap of {self.width:.2g} m {where}: {cure}"


def causes(streets: Streets, sources: Integers, waiting: Integers, names: list[str]) -> list[str]:
    """Sentences on the parts that have the most of the `waiting` places, which have these names."""
    part = parts(len(streets.places), streets.ends)
    of_street = part[streets.ends[:, 0]]
    is_fed = np.isin(of_street, part[sources])
    lost = np.flatnonzero(np.isin(part[waiting], of_street[~is_fed]))
    if not (len(lost) and is_fed.any()):
        return []
    gaps = _gaps(streets, of_street, np.flatnonzero(~is_fed[streets.lines.line]))
    pairs = np.array(list(gaps), dtype=np.int32).reshape(-1, 2)
    weights = [gap.weight for gap in gaps.values()]
    graph = sparse.csr_array((weights, tuple(pairs.T)), shape=(len(part),) * 2)
    fed = np.unique(of_street[is_fed])
    before = csgraph.dijkstra(graph, False, fed, return_predecessors=True, min_only=True)[1]

    cut_off, first, counts = np.unique(part[waiting[lost]], return_index=True, return_counts=True)
    sentences = []
    for index in np.argsort(-counts, kind="stable")[:MAX_CAUSES].tolist():
        way, here = [], int(cut_off[index])
        while (there := int(before[here])) >= 0:
            way.append(gaps[min(here, there), max(here, there)])
            here = there
        if not way:
            own = streets.lines.segments[of_street[streets.lines.line] == here]
            segment, apart = streets.lines.nearest(own, is_fed)
            across = shapely.shortest_line(own, streets.lines.segments[segment])[apart.argmin()]
            way = [Gap(max(apart.min(), MAX_GAP + 1e-9), shapely.get_point(across, 0))]
        others = f" and {counts[index] - 1:,} more" if counts[index] > 1 else ""
        worst = max(way, key=lambda gap: gap.weight)
        sentences.append(f"The street of {quoted(names[lost[first[index]]])}{others} {worst}")
    return sentences


def _gaps(streets: Streets, of_street: Integers, unfed: Integers) -> dict[tuple[int, int], Gap]:
    """The likeliest gap between each two parts that have one. `unfed` are segments."""
    lines = streets.lines
    of_segment, of_end = of_street[lines.line], of_street.repeat(2)
    ends = shapely.points(lines.ends.reshape(-1, 2))
    end, near = lines.tree.query(ends, "dwithin", distance=MAX_GAP)
    end, near = (each[of_end[end] != of_segment[near]] for each in (end, near))
    one, other = lines.tree.query(lines.segments[unfed], "intersects")
    one, other = (each[of_segment[unfed[one]] != of_segment[other]] for each in (unfed[one], other))
    crossings = shapely.centroid(shapely.intersection(lines.segments[one], lines.segments[other]))
    widths = np.r_[shapely.distance(ends[end], lines.segments[near]), np.zeros(len(one))]
    pairs = np.sort([np.r_[of_end[end], of_segment[one]], of_segment[np.r_[near, other]]], axis=0)
    found = map(Gap, widths.tolist(), np.r_[ends[end], crossings])
    by_weight = sorted(zip(found, *pairs.tolist(), strict=True), key=lambda each: -each[0].weight)
    return {(low, high): gap for gap, low, high in by_weight}
