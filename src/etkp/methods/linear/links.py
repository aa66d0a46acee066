"""Which variables each link needs: all of them in the article's model, few in the compact one."""

from dataclasses import dataclass, field

import numpy as np

from etkp.methods.linear.conditioning import SolverData
from etkp.problem.units import Integers, Mask

# Past this many terms, flow variables are sparser than a row over the nodes.
MAX_SHORT_ROW = 60


@dataclass(frozen=True, eq=False)
class Links:
    """Jumps in cost by kind, and links by whether they have flow variables.

    An `always` jump is passed by its link's own node, and an `optional` one has an expand variable.
    On a link with no flow variables, that is described by its `near` nodes, which can pass it only
    together, and by `far` pairs (node, jump) in which the node's path alone does.
    """

    always: Mask
    optional: Mask
    with_flow: Mask
    near: dict[int, Integers] = field(default_factory=dict)
    far: Integers = field(default_factory=lambda: np.zeros((2, 0), dtype=np.int64))


def all_links(data: SolverData) -> Links:
    on_link = data.jumps.link > 0
    return Links(np.zeros_like(on_link), on_link, np.arange(len(data.tree)) > 0)


def compact_links(data: SolverData) -> Links:
    every, jumps, before = all_links(data), data.jumps, data.ancestor_demand
    first, link = jumps.first[:-1], jumps.link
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

    through, end = (before + data.demand).tolist(), data.tree.end.tolist()
    near: dict[int, Integers] = {}
    far: list[tuple[int, int]] = []
    for jump in np.flatnonzero(optional & simple[link]).tolist():
        node = top = int(link[jump])
        most, fitting, overloading = int(before[top] + jumps.above[jump]), [], []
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
