"""The article's four valid inequalities, corrected as docs/article.md explains.

Cuts 1 and 2 are rows of their own. Cuts 3 and 4 lower the coefficient H in constraint (6).
The article's link has one jump in cost, at its capacity. With sizes a link has several jumps, and
the cuts hold for each. A flow *passes* a jump if it is larger than the flow at which the jump lies.
"""

from bisect import bisect_left, insort
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from etkp.milp.conditioning import SolverData
from etkp.milp.linear_model import ModelBuilder
from etkp.milp.solvers.solver_options import SolverOptions
from etkp.problem.errors import InputError, quote
from etkp.problem.units import Integers, Mask

ALL_CUTS = (1, 2, 3, 4)

# The most rows of cut 1 for each node. A broom-shaped tree of n nodes would have n^2 / 4 rows, and
# leaving some out only weakens the LP.
MAX_CUT_1_ROWS_PER_NODE = 25

# This many more rows of cut 1 are allowed on any tree, so that a small tree has all of its rows.
EXTRA_CUT_1_ROWS = 10_000


@dataclass(frozen=True)
class CutOptions(SolverOptions):
    """A solver's options, and the option that says which of the four cuts to use."""

    cuts: Collection[int] = ALL_CUTS

    def __post_init__(self) -> None:
        super().__post_init__()
        check_cuts(self.cuts)


def check_cuts(cuts: Collection[int]) -> None:
    """Raise `InputError` unless a user's `cuts` is a list or a set of the numbers 1 to 4."""
    is_collection = isinstance(cuts, list | tuple | set | frozenset)
    if not is_collection or not all(type(cut) is int and cut in ALL_CUTS for cut in cuts):
        raise InputError(f"cuts must be a list of numbers from 1 to 4, not {quote(cuts)}")


def find_cut_1_pairs(data: SolverData, is_wanted: Mask) -> tuple[Integers, Integers]:
    """The article's add_cut1: serving a node pays each jump that the path down to it passes.

    Each pair (node, jump) stands for the row `serve[node] <= expand[jump]`. Only the first such
    node on each path is listed, since the rows of its descendants follow from constraint (2).

    A jump's *threshold* is the demand of a path from the root at which the jump's link is full. A
    node is the first to pass the jump if the threshold is at least the demand of its ancestors,
    and less than that demand with its own. The nodes are visited in depth-first order, while the
    jumps on the path from the root are kept sorted by their thresholds.

    Parameters
    ----------
    is_wanted
        For each jump, whether to list its pairs.

    Returns
    -------
    The node and the jump of each pair, as two arrays.
    """
    jumps = data.jumps
    ancestor_demand = data.ancestor_demand
    # The loop reads lists, which are faster than arrays for one entry at a time.
    threshold = (ancestor_demand[jumps.link] + jumps.above).tolist()
    end_of_subtree = data.tree.end[jumps.link].tolist()
    first_jump = jumps.first.tolist()
    demand_before = ancestor_demand.tolist()
    demand_through = (ancestor_demand + data.demand).tolist()
    wanted = is_wanted.tolist()
    most_pairs = MAX_CUT_1_ROWS_PER_NODE * len(data.tree) + EXTRA_CUT_1_ROWS

    jumps_on_path: list[int] = []
    by_threshold: list[tuple[int, int]] = []
    pairs: list[tuple[int, int]] = []
    for node in range(1, len(data.tree)):
        while jumps_on_path and end_of_subtree[jumps_on_path[-1]] <= node:
            jump = jumps_on_path.pop()
            del by_threshold[bisect_left(by_threshold, (threshold[jump], jump))]
        for jump in range(first_jump[node], first_jump[node + 1]):
            if wanted[jump]:
                jumps_on_path.append(jump)
                insort(by_threshold, (threshold[jump], jump))

        start = bisect_left(by_threshold, (demand_before[node], 0))
        stop = bisect_left(by_threshold, (demand_through[node], 0))
        pairs += [(node, jump) for _, jump in by_threshold[start:stop]]
        if len(pairs) > most_pairs:
            break

    table = np.array(pairs, dtype=np.int64).reshape(-1, 2)
    return table[:, 0], table[:, 1]


def add_cut_2(builder: ModelBuilder, data: SolverData, expand: Integers) -> None:
    """The article's add_cut2: serving a node and all its children pays the highest jump passed.

    The row of node i is `serve[i] + sum(serve[children]) - expand[jump] <= number of children`.
    `expand` has the column of each jump's binary variable, or -1 where it has none.
    """
    node_count = len(data.tree)
    jumps = data.jumps
    children = np.arange(1, node_count)
    parents = data.tree.parent[children]
    child_count = np.bincount(parents, minlength=node_count)
    family_demand = data.demand + np.bincount(parents, data.demand[children], minlength=node_count)

    # A link's later jumps have the later columns, so the highest jump has the largest column.
    is_passed = family_demand[jumps.link] > jumps.above
    highest_expand = np.full(node_count, -1)
    np.maximum.at(highest_expand, jumps.link, np.where(is_passed, expand, -1))

    links = np.flatnonzero((highest_expand >= 0) & (child_count > 0))
    row_of = np.full(node_count, -1)
    row_of[links] = builder.open_rows(len(links), upper=child_count[links])
    builder.put(row_of[links], links, 1)
    builder.put(row_of[links], highest_expand[links], -1)
    is_in_a_row = row_of[parents] >= 0
    builder.put(row_of[parents[is_in_a_row]], children[is_in_a_row], 1)


def excess_limits(data: SolverData, cuts: Collection[int]) -> Integers:
    """The article's H' for each link: the H of constraint (6), lowered by cuts 3 and 4."""
    limits = np.full(len(data.tree), data.root_capacity)
    if 3 in cuts:
        # The ancestors take their demand from H first, and the link's capacity carries its part.
        limits = (limits - data.ancestor_demand - data.capacity).clip(min=0)
    if 4 in cuts:
        limits = np.minimum(limits, data.subtree_demand)
    return limits
