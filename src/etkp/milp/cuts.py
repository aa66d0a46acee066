"""The article's four valid inequalities, corrected as docs/article.md explains."""

from bisect import bisect_left, insort
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from etkp.milp.conditioning import SolverData
from etkp.milp.linear_model import RowBuilder
from etkp.milp.solvers.options import SolverOptions
from etkp.problem.errors import InputError, quoted
from etkp.problem.units import Integers, Mask

ALL_CUTS = (1, 2, 3, 4)
# A broom-shaped tree has n^2 / 4 rows of cut 1. Leaving some out only weakens the LP.
MAX_CUT_1_ROWS_PER_NODE = 25


@dataclass(frozen=True)
class CutOptions(SolverOptions):
    """A solver's options, and the option that says which of the four cuts to use."""

    cuts: Collection[int] = ALL_CUTS

    def __post_init__(self) -> None:
        super().__post_init__()
        valid = isinstance(self.cuts, list | tuple | set | frozenset) and all(
            type(cut) is int and cut in ALL_CUTS for cut in self.cuts
        )
        if not valid:
            raise InputError(f"cuts must be a list of numbers from 1 to 4, not {quoted(self.cuts)}")


def overloading_pairs(data: SolverData, jumps: Mask) -> tuple[Integers, Integers]:
    """Cut 1: pairs (node, jump) where the path from the link down to the node passes the jump.

    Only the first such node on each path is listed, since the rows of its descendants are implied.
    """
    above = data.ancestor_demand
    link = data.jumps.link
    first_jump = data.jumps.first.tolist()
    limits = (above[link] + data.jumps.above).tolist()
    link_end = data.tree.end[link].tolist()
    before = above.tolist()
    through = (above + data.demand).tolist()
    wanted = jumps.tolist()
    most = MAX_CUT_1_ROWS_PER_NODE * len(before) + 10_000
    path: list[int] = []
    by_limit: list[tuple[int, int]] = []
    pairs: list[tuple[int, int]] = []
    for node in range(1, len(before)):
        while path and link_end[path[-1]] <= node:
            left = path.pop()
            del by_limit[bisect_left(by_limit, (limits[left], left))]
        for jump in range(first_jump[node], first_jump[node + 1]):
            if wanted[jump]:
                path.append(jump)
                insort(by_limit, (limits[jump], jump))
        first = bisect_left(by_limit, (before[node], 0))
        last = bisect_left(by_limit, (through[node], 0))
        pairs += [(node, jump) for _, jump in by_limit[first:last]]
        if len(pairs) > most:
            break
    nodes, passed = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
    return nodes, passed


def add_cut_2(rows: RowBuilder, data: SolverData, expand: Integers) -> None:
    """Cut 2: a node and all its children, if served, pay the highest jump that they pass."""
    parent = data.tree.parent[1:]
    jumps = data.jumps
    children = np.bincount(parent, minlength=len(data.tree))
    load = data.demand + np.bincount(parent, data.demand[1:], minlength=len(data.tree))
    highest = np.full(len(data.tree), -1)
    np.maximum.at(highest, jumps.link, np.where(load[jumps.link] > jumps.above, expand, -1))
    links = np.flatnonzero((highest >= 0) & (children > 0))
    row_of = np.full(len(data.tree), -1)
    row_of[links] = rows.open_rows(len(links), upper=children[links])
    rows.put(row_of[links], links, 1)
    rows.put(row_of[links], highest[links], -1)
    below = np.flatnonzero(row_of[parent] >= 0)
    rows.put(row_of[parent[below]], below + 1, 1)


def excess_limits(data: SolverData, cuts: Collection[int]) -> Integers:
    """The article's H' for each link: H in constraint (6), lowered by cuts 3 and 4."""
    limits = np.full(len(data.tree), data.root_capacity)
    if 3 in cuts:
        limits = (limits - data.ancestor_demand - data.capacity).clip(0)
    if 4 in cuts:
        limits = np.minimum(limits, data.subtree_demand)
    return limits
