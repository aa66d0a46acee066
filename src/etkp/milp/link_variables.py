"""Which variables each link has: all of them in the article's model, and few in the compact one.

The *compact* model leaves a variable out if its value follows from the nodes served, or if it
costs nothing. A flow *passes* a jump in a link's cost if it exceeds the flow at which that lies.
"""

from dataclasses import dataclass, field

import numpy as np

from etkp.milp.conditioning import SolverData
from etkp.problem.units import Integers, Mask

# The most nodes that may stand in for a link's flow variables. With more terms than this, flow
# variables are sparser than a row over the nodes.
MAX_SHORT_ROW = 60


@dataclass(frozen=True, eq=False)
class LinkVariables:
    """Which jumps in cost get an expand variable, and which links get flow variables.

    Attributes
    ----------
    is_always_paid
        For each jump, whether the demand of its link's own node passes it. Such a jump is paid
        whenever that node is served, and needs no variable.
    has_expand
        For each jump, whether it has a variable.
    has_flow
        For each link, whether it has flow variables. If it has an expand variable but no flow
        variables, the next two attributes say when its jump is paid.
    near_nodes
        By jump, the nodes below the link that can pass the jump only together with other branches.
    far_pairs
        Pairs (node, jump) in which the node is the first whose path from the link passes the jump.
    """

    is_always_paid: Mask
    has_expand: Mask
    has_flow: Mask
    near_nodes: dict[int, Integers] = field(default_factory=dict)
    far_pairs: list[tuple[int, int]] = field(default_factory=list)


def all_variables(data: SolverData) -> LinkVariables:
    """The variables of the article's model: all, except at the root, which has no link."""
    is_on_link = data.jumps.link > 0
    return LinkVariables(
        is_always_paid=np.zeros_like(is_on_link),
        has_expand=is_on_link,
        has_flow=np.arange(len(data.tree)) > 0,
    )


def needed_variables(data: SolverData) -> LinkVariables:
    """The variables of the compact model."""
    jumps = data.jumps
    ancestor_demand = data.ancestor_demand
    subtree_demand = data.subtree_demand
    # The most demand that the path from the root to a node and the node's subtree may have in all.
    path_limit = data.tree.path_minima(data.limit + ancestor_demand)
    max_flow = np.minimum(subtree_demand, path_limit - ancestor_demand)

    # A jump matters if passing it costs something, and if some plan can pass it.
    has_cost = jumps.cost > 0
    has_cost[data.first_jump] |= data.unit_cost > 0
    matters = (jumps.link > 0) & has_cost & (max_flow[jumps.link] > jumps.above)
    is_always_paid = matters & (data.demand[jumps.link] > jumps.above)
    has_expand = matters & ~is_always_paid

    # A link needs its flow to keep to a limit that the links above do not already enforce, or to
    # tell which jumps it pays.
    limit_from_above = path_limit[data.tree.parent] - ancestor_demand
    limit_can_bind = data.limit < np.minimum(subtree_demand, limit_from_above)
    limit_can_bind[0] = False
    expand_count = np.bincount(jumps.link[has_expand], minlength=len(data.tree))
    has_flow = limit_can_bind | (expand_count > 0)

    # If the flow only decides whether one jump is paid, the nodes below the link can do that too.
    has_no_cost_by_flow = (data.unit_cost == 0) | is_always_paid[data.first_jump]
    may_do_without_flow = (expand_count == 1) & ~limit_can_bind & has_no_cost_by_flow

    demand_through = (ancestor_demand + data.demand).tolist()
    end = data.tree.end.tolist()
    near_nodes: dict[int, Integers] = {}
    far_pairs: list[tuple[int, int]] = []
    for jump in np.flatnonzero(has_expand & may_do_without_flow[jumps.link]).tolist():
        link = int(jumps.link[jump])
        threshold = int(ancestor_demand[link] + jumps.above[jump])
        near_and_far = _find_near_and_far_nodes(link, threshold, demand_through, end)
        if near_and_far is not None:
            near, far = near_and_far
            has_flow[link] = False
            near_nodes[jump] = np.array(near)
            far_pairs += [(node, jump) for node in far]
    return LinkVariables(is_always_paid, has_expand, has_flow, near_nodes, far_pairs)


def _find_near_and_far_nodes(
    link: int, threshold: int, demand_through: list[int], end: list[int]
) -> tuple[list[int], list[int]] | None:
    """Walk down from a link until each path passes its jump. None if that takes too many nodes.

    A node is *near* if `demand_through`, the demand of the path from the root to the node, is at
    most the jump's `threshold`. The first node of a path that is not near is *far*.
    """
    near = []
    far = []
    node = link
    for _ in range(MAX_SHORT_ROW):
        if demand_through[node] <= threshold:
            near.append(node)
            node += 1
        else:
            far.append(node)
            node = end[node]  # This skips the node's subtree.
        if node == end[link]:
            return near, far
    return None
