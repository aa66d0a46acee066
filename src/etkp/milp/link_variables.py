"""Which variables each link needs: all of them in the article's model, few in the compact one."""

from dataclasses import dataclass, field

import numpy as np

from etkp.milp.conditioning import SolverData
from etkp.problem.units import Integers, Mask

# Past this many terms, flow variables are sparser than a row over the nodes.
MAX_SHORT_ROW = 60


@dataclass(frozen=True, eq=False)
class Links:
    """Which jumps in cost get an expand variable, and which links get flow variables.

    An `always` jump is passed by the demand of its link's own node, and needs no variable. An
    `optional` jump has one. On a link that is not `with_flow`, an optional jump is described by the
    nodes below it: its `near` nodes can pass it only together, while in each `far` pair (node,
    jump) the path down to the node passes it alone.
    """

    always: Mask
    optional: Mask
    with_flow: Mask
    near: dict[int, Integers] = field(default_factory=dict)
    far: Integers = field(default_factory=lambda: np.zeros((2, 0), dtype=np.int64))


def all_links(data: SolverData) -> Links:
    """The article's model, in which every link has all its variables."""
    on_link = data.jumps.link > 0
    return Links(np.zeros_like(on_link), on_link, np.arange(len(data.tree)) > 0)


def compact_links(data: SolverData) -> Links:
    """Leave out each variable whose value follows from the nodes served, or costs nothing."""
    every = all_links(data)
    jumps = data.jumps
    before = data.ancestor_demand
    first = jumps.first[:-1]
    link = jumps.link
    priced = jumps.cost > 0
    priced[first] |= data.unit_cost > 0
    path_limit = data.tree.path_minima(data.limit + before)
    max_flow = np.minimum(data.subtree_demand, path_limit - before)
    matters = every.optional & priced & (max_flow[link] > jumps.above)
    always = matters & (data.demand[link] > jumps.above)
    optional = matters & ~always

    from_above = path_limit[data.tree.parent] - before
    limited = every.with_flow & (data.limit < np.minimum(data.subtree_demand, from_above))
    choices = np.bincount(link[optional], minlength=len(first))
    with_flow = limited | (choices > 0)
    simple = (choices == 1) & ~limited & ((data.unit_cost == 0) | always[first])

    through = (before + data.demand).tolist()
    end = data.tree.end.tolist()
    near: dict[int, Integers] = {}
    far: list[tuple[int, int]] = []
    for jump in np.flatnonzero(optional & simple[link]).tolist():
        node = top = int(link[jump])
        most = int(before[top] + jumps.above[jump])
        fitting = []
        overloading = []
        for _ in range(MAX_SHORT_ROW):
            if through[node] <= most:
                fitting.append(node)
                node += 1
            else:
                overloading.append((node, jump))
                node = end[node]
            if node == end[top]:
                with_flow[top] = False
                near[jump] = np.array(fitting)
                far += overloading
                break
    pairs = np.array(far, dtype=np.int64).reshape(-1, 2).T
    return Links(always, optional, with_flow, near, pairs)
