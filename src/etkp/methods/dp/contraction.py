"""Contraction: what the nodes' windows have decided is taken out, and a smaller core is left."""

import numpy as np

from etkp.methods.dp.compilation import kernel
from etkp.methods.dp.pareto import cost_of_excess
from etkp.methods.dp.tables import ABOVE, COST, LEFT_OUT, Table, row_type
from etkp.problem.units import Integers

# What contraction works out for each node.
FATE = row_type(
    least=np.int64,  # the least flow of the node's link, if the node is served
    most=np.int64,  # the most flow that the limits below the link allow
    room=np.int64,  # the most flow that the limits of the links that stay allow
    moved_cost=np.int64,  # the unit costs of the contracted links between the node and the root
    holder=np.int64,  # the node of the new core that holds this one, or LEFT_OUT
)


@kernel
def contract(
    nodes: Table, jumps: Integers, divisor: int, fates: Table, core: Table
) -> tuple[int, float, int]:
    """Write the contracted nodes into `core`, and return their number, magnitude and largest jump.

    A forced node joins its parent if its link's cost is linear, and its limit cannot be passed, at
    every flow that the new core allows. `fates` is zeroed. The number is 0 if no plan is left.
    """
    for index in range(len(nodes) - 1, -1, -1):
        node, fate = nodes[index], fates[index]
        fate.least += node.demand
        fate.most += node.demand
        if fate.least > node.high:
            fate.holder = LEFT_OUT
        if index:
            parent = fates[node.parent]
            if fate.holder == LEFT_OUT:
                parent.holder = LEFT_OUT if node.forced else parent.holder
            else:
                parent.least += fate.least * node.forced
                parent.most += min(fate.most, node.limit)

    size = largest_jump = 0
    magnitude = 0.0
    for index in range(len(nodes)):
        node, fate = nodes[index], fates[index]
        parent = fates[max(0, node.parent)]
        room = parent.room - parent.least + fate.least * node.forced if index else node.limit
        if fate.holder == LEFT_OUT or parent.holder == LEFT_OUT or room < fate.least:
            fate.holder = LEFT_OUT
            continue
        most = min(room, fate.most)
        fate.room, fate.moved_cost = room, parent.moved_cost
        paid = later = dearest = 0
        for jump in range(node.first_jump, node.end_jump):
            if jumps[jump, ABOVE] < fate.least:
                paid += jumps[jump, COST]
            elif jumps[jump, ABOVE] < most:
                later, dearest = later + jumps[jump, COST], max(dearest, jumps[jump, COST])
        # A cost that is rounded up at each flow is not linear.
        is_expanded = fate.least >= node.capacity and node.unit_cost % divisor == 0
        is_linear = not later and (is_expanded or most <= node.capacity or not node.unit_cost)
        if index and node.forced and is_linear and most <= node.limit:
            fate.holder = parent.holder
            holder = core[fate.holder]
            holder.profit += node.profit - paid - cost_of_excess(node, fate.least, divisor)
            holder.demand += node.demand
            holder.count += node.count
            if is_expanded and most > fate.least:
                fate.moved_cost += node.unit_cost // divisor
            continue
        fate.holder, fate.room = size, min(room, node.limit)
        core[size] = node
        new = core[size]
        new.parent = parent.holder if index else -1
        # A forced node's demand is part of a least flow, which has been paid for further up.
        new.profit -= 0 if node.forced else parent.moved_cost * fate.least
        new.high, new.rate = min(node.high, most), node.rate - parent.moved_cost
        magnitude += np.float64(paid + later + cost_of_excess(node, min(most, node.limit), divisor))
        size, largest_jump = size + 1, max(largest_jump, dearest)
    for index in range(1, size):
        magnitude += abs(core[index].profit)
    return size, magnitude, largest_jump
