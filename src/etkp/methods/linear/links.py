"""Which variables each link needs: all of them in the article's model, few in the compact one."""

from dataclasses import dataclass, field

import numpy as np

from etkp.methods.linear.conditioning import SolverData
from etkp.problem.units import Integers, Mask

# Past this many terms, flow variables are sparser than a row over the nodes.
MAX_SHORT_ROW = 60


@dataclass(frozen=True, eq=False)
class Links:
    """Links by kind.

    An `always` link is overloaded by its own node, and an `optional` one has an expand variable.
    An optional link either has flow variables, or is described by its `near` nodes, which can
    overload it only together, and by `far` pairs (node, link) in which the node's path alone does.
    """

    max_flow: Integers
    always: Mask
    optional: Mask
    with_flow: Mask
    near: dict[int, Integers] = field(default_factory=dict)
    far: Integers = field(default_factory=lambda: np.zeros((2, 0), dtype=np.int64))


def all_links(data: SolverData) -> Links:
    is_link = np.arange(len(data.tree)) > 0
    max_flow = np.minimum(data.subtree_demand, data.root_capacity - data.ancestor_demand)
    return Links(max_flow, np.zeros_like(is_link), is_link, is_link)


def compact_links(data: SolverData) -> Links:
    every = all_links(data)
    priced = (data.fixed_cost > 0) | (data.unit_cost > 0)
    matters = every.optional & priced & (every.max_flow > data.capacity)
    always = matters & (data.demand > data.capacity)
    optional = matters & ~always
    with_flow = optional.copy()

    above = data.ancestor_demand
    through, end = (above + data.demand).tolist(), data.tree.end.tolist()
    near: dict[int, Integers] = {}
    far: list[tuple[int, int]] = []
    for link in np.flatnonzero(optional & (data.unit_cost == 0)).tolist():
        limit = int(above[link] + data.capacity[link])
        fitting, overloading, node = [], [], link
        for _ in range(MAX_SHORT_ROW):
            if through[node] <= limit:
                fitting.append(node)
                node += 1
            else:
                overloading.append((node, link))
                node = end[node]
            if node == end[link]:
                with_flow[link] = False
                near[link] = np.array(fitting)
                far += overloading
                break
    pairs = np.array(far, dtype=np.int64).reshape(-1, 2).T
    return Links(every.max_flow, always, optional, with_flow, near, pairs)
