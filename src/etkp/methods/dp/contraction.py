"""Contraction: what the nodes' windows have decided is taken out, and a smaller core is left.

A *core* is the undecided part of an instance. A node's *window* is the range of its link's flows in
the plans that are still of interest, and a *forced* node is served whenever its parent is.

Each node meets one of three fates:

- It is *left out*, with its subtree, if its window or a limit above it has no room for it.
- It *joins* its parent if it is forced, and if at every flow that the new core allows its link's
  cost is linear and its link's limit cannot be exceeded. The link then costs a constant for its
  least flow, and a unit cost for each further unit. The constant moves into the parent's profit,
  and the unit cost into the profits of the nodes below.
- Otherwise it *stays*, as a node of the new core.

The flows that the new core allows follow from the forced nodes, the remaining nodes and the limits
of the links that stay, and not from the windows. So every plan of the new core is a feasible plan
of the old one, with the same value.
"""

import numpy as np

from etkp.methods.compilation import inline_helper, kernel
from etkp.methods.dp.kernel_tables import ABOVE, COST, LEFT_OUT, Table, row_type
from etkp.methods.dp.pareto import cost_of_excess
from etkp.problem.units import Integers

# What contraction works out for each node.
FATE = row_type(
    least_flow=np.int64,  # The least flow of the node's link, if the node is served.
    most_flow=np.int64,  # The most flow that the limits below the link allow.
    room=np.int64,  # The most flow that the limits of the links that stay, from here up, allow.
    moved_cost=np.int64,  # The unit costs of the joined links from the node up to the root.
    holder=np.int64,  # The node of the new core that holds this one, or LEFT_OUT.
)


@kernel
def contract_nodes(
    nodes: Table, jumps: Integers, cost_divisor: int, fates: Table, new_nodes: Table
) -> tuple[int, float, int]:
    """Write the nodes of the contracted core into `new_nodes`, and each old node's fate.

    `fates` has a row for each old node, and must be zeroed. Returns the number of new nodes, which
    is 0 if no plan is left, and the new core's `magnitude` and `largest_jump`.
    """
    _find_flow_ranges(nodes, fates)

    size = 0
    largest_jump = 0
    magnitude = 0.0
    for index in range(len(nodes)):
        node = nodes[index]
        fate = fates[index]
        is_root = index == 0
        # The root has the parent -1, and stands in for that parent itself.
        parent = fates[max(0, node.parent)]
        if is_root:
            room = node.limit
        else:
            room = parent.room - parent.least_flow
            if node.forced:
                # The parent's least flow includes this node's own.
                room += fate.least_flow
        if fate.holder == LEFT_OUT or parent.holder == LEFT_OUT or room < fate.least_flow:
            fate.holder = LEFT_OUT
            continue
        most_flow = min(room, fate.most_flow)
        fate.room = room
        fate.moved_cost = parent.moved_cost

        # A jump is a rise in the link's cost above some flow. Some jumps are paid whenever the node
        # is served, and others only in some plans.
        certain_jumps = 0
        possible_jumps = 0
        largest_possible_jump = 0
        for jump in range(node.first_jump, node.end_jump):
            if jumps[jump, ABOVE] < fate.least_flow:
                certain_jumps += jumps[jump, COST]
            elif jumps[jump, ABOVE] < most_flow:
                possible_jumps += jumps[jump, COST]
                largest_possible_jump = max(largest_possible_jump, jumps[jump, COST])
        # A unit cost that is no multiple of the divisor is rounded up, and so is not linear.
        pays_for_every_unit = (
            fate.least_flow >= node.capacity and node.unit_cost % cost_divisor == 0
        )
        pays_for_no_unit = most_flow <= node.capacity or node.unit_cost == 0
        is_linear = possible_jumps == 0 and (pays_for_every_unit or pays_for_no_unit)

        if not is_root and node.forced and is_linear and most_flow <= node.limit:
            # The node joins its parent.
            fate.holder = parent.holder
            holder = new_nodes[fate.holder]
            least_cost = certain_jumps + cost_of_excess(node, fate.least_flow, cost_divisor)
            holder.profit += node.profit - least_cost
            holder.demand += node.demand
            holder.count += node.count
            if pays_for_every_unit and most_flow > fate.least_flow:
                fate.moved_cost += node.unit_cost // cost_divisor
            continue

        # The node stays.
        fate.holder = size
        fate.room = min(room, node.limit)
        new_nodes[size] = node
        new = new_nodes[size]
        size += 1
        new.parent = -1 if is_root else parent.holder
        # A forced node's flow is part of its parent's least flow, which is paid for further up.
        if not node.forced:
            new.profit -= parent.moved_cost * fate.least_flow
        new.high = min(node.high, most_flow)
        new.rate = node.rate - parent.moved_cost
        most_excess_cost = cost_of_excess(node, min(most_flow, node.limit), cost_divisor)
        magnitude += np.float64(certain_jumps + possible_jumps + most_excess_cost)
        largest_jump = max(largest_jump, largest_possible_jump)

    # The root's profit becomes part of the core's offset, and so does not count here.
    for index in range(1, size):
        magnitude += abs(new_nodes[index].profit)
    return size, magnitude, largest_jump


@inline_helper
def _find_flow_ranges(nodes: Table, fates: Table) -> None:
    """Sum each link's least and most flow up the tree, and leave out the nodes that do not fit."""
    for index in range(len(nodes) - 1, -1, -1):
        node = nodes[index]
        fate = fates[index]
        fate.least_flow += node.demand
        fate.most_flow += node.demand
        if fate.least_flow > node.high:
            fate.holder = LEFT_OUT
        if index == 0:
            break

        parent = fates[node.parent]
        if fate.holder != LEFT_OUT:
            parent.most_flow += min(fate.most_flow, node.limit)
            if node.forced:
                parent.least_flow += fate.least_flow
        elif node.forced:
            # The parent cannot be served without this node.
            parent.holder = LEFT_OUT
