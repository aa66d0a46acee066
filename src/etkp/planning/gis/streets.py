"""Streets: a layer's lines, or pieces of them, each between two places."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from etkp.planning.gis.lines import Lines
from etkp.problem.units import Floats, Integers, Mask


@dataclass(frozen=True, eq=False)
class Streets:
    """Street k runs along `shapes[k]` between the places `ends[k]`.

    It has the `share[k]` of the length of the layer's feature `row[k]`. `places` has the point of
    each place: first those of the nodes, which may be NaN, and then those of the junctions.
    """

    shapes: np.ndarray
    ends: Integers
    row: Integers
    share: Floats
    places: Floats

    @cached_property
    def lines(self) -> Lines:
        return Lines(self.shapes)

    def picked(self, kept: Mask) -> "Streets":
        if kept.all():
            return self
        return Streets(
            self.shapes[kept], self.ends[kept], self.row[kept], self.share[kept], self.places
        )

    def split(self, positions: Floats, stops: Integers, new_places: Floats) -> "Streets":
        """The streets cut at these positions, where the places `stops` are. Some may be new."""
        lines, count = self.lines, len(self.shapes)
        at = np.r_[lines.low, positions, lines.high]
        order = at.argsort(kind="stable")
        at, place = at[order], np.r_[self.ends[:, 0], stops, self.ends[:, 1]][order]
        first = np.flatnonzero(order < count + len(positions))
        low, high = at[first], at[first + 1]
        line = lines.line_at(low)
        is_cut = np.bincount(line)[line] > 1
        shapes, share = self.shapes[line], self.share[line]
        if is_cut.any():
            shapes[is_cut] = lines.between(low[is_cut], high[is_cut])
            share[is_cut] *= (high - low)[is_cut] / (lines.high - lines.low)[line[is_cut]]
        ends = np.c_[place[first], place[first + 1]]
        return Streets(shapes, ends, self.row[line], share, np.r_[self.places, new_places])

    def with_ends(self, ends: Integers, new_places: Floats) -> "Streets":
        return replace(self, ends=ends, places=np.r_[self.places, new_places])


def parts(count: int, pairs: Integers) -> Integers:
    """For each of so many places, the number of the connected part that these pairs put it in."""
    graph = sparse.coo_array((np.ones(len(pairs), dtype=bool), tuple(pairs.T)), (count, count))
    return np.asarray(csgraph.connected_components(graph, directed=False)[1], dtype=np.int64)
