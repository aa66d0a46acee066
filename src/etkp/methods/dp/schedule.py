"""The tree as a sequence of link and merge steps, in which each step comes after its inputs."""

import numpy as np
from numpy.typing import NDArray

from etkp.methods.dp.compilation import helper, kernel
from etkp.problem.units import Integers, Mask, priced

Steps = NDArray[np.void]

# Step 0 stands below every leaf. Its one state serves nothing.
NOTHING = 0
MERGE = -1
# The columns of the table of all links' jumps in cost.
ABOVE, COST = range(2)
helper(priced)

STEP = np.dtype(
    [
        ("node", np.int32),  # the node whose link this is, or MERGE
        ("left", np.int32),  # a merge's first input, or a link's only input
        ("right", np.int32),
        ("above", np.int32),  # the step that this one is an input of
        ("first", np.int32),  # the earliest of the steps below this one
        ("height", np.int32),
        ("slot", np.int32),  # the step's place in the crown, if it is in it
        ("jumps", np.int32),  # the number of jumps in the link's cost
        ("exact", np.int8),  # whether the step has a complete Pareto list
        ("forced", np.int8),  # whether every plan serves the node
        ("first_jump", np.int64),
        ("low", np.int64),  # the window: the flows that a better plan may have here
        ("high", np.int64),
        ("rate", np.float64),  # what a unit of flow is worth here, near the best plans
        ("demand", np.int64),
        ("profit", np.int64),
        ("capacity", np.int64),
        ("unit_cost", np.int64),
        ("cost_divisor", np.int64),
    ],
    align=True,
)
# Only so many siblings are merged in chains, which store a long list for each sibling.
MIN_CHAINED, MAX_CHAINED = 17, 2048


@kernel
def fill_schedule(
    steps: Steps,
    end: Integers,
    profit: Integers,
    demand: Integers,
    capacity: Integers,
    first_jump: Integers,
    unit_cost: Integers,
    cost_divisor: int,
    headroom: Integers,
    forced: Mask,
    chained: bool,
) -> int:
    """Write the steps into `steps`, which has `2 * nodes + 1` zeroed entries, and count them."""
    link_of = np.zeros(len(end), np.int64)
    inputs = np.empty(len(end), np.int64)
    steps[NOTHING].exact = True
    steps[NOTHING].first = len(steps)
    count = 1
    for node in range(len(end) - 1, -1, -1):
        room = headroom[node] - demand[node]
        if room < 0:
            continue
        size = 0
        child = node + 1
        while child < end[node]:
            if link_of[child] != NOTHING:
                inputs[size] = link_of[child]
                size += 1
            child = end[child]
        below = NOTHING
        if size:
            below, count = _merge_all(steps, count, inputs[:size], room, chained)
        link = _connected(steps, count, below, NOTHING)
        link.node = node
        link.high = steps[below].high + demand[node]
        link.demand, link.profit = demand[node], profit[node]
        link.capacity = min(capacity[node], link.high)
        link.first_jump, link.jumps = first_jump[node], first_jump[node + 1] - first_jump[node]
        link.unit_cost, link.cost_divisor = unit_cost[node], cost_divisor
        link.forced = forced[node]
        link_of[node] = count
        count += 1
    return count


@helper
def _merge_all(
    steps: Steps, count: int, inputs: Integers, room: int, chained: bool
) -> tuple[int, int]:
    """Add the merges of some siblings, and return the last merge and the new count of steps.

    Siblings are merged in pairs, neighbours in demand first, since alike ones dominate each other.
    If `chained`, they are added one by one to two chains, largest first. More steps then have long
    lists, but only the last one merges two long lists.
    """
    size = len(inputs)
    if size > 1:
        flows = np.empty(size)
        for index in range(size):
            flows[index] = steps[inputs[index]].high
        inputs = inputs[np.argsort(flows, kind="mergesort")]
    if chained and MIN_CHAINED <= size <= MAX_CHAINED:
        for index in range(size - 3, -1, -1):
            _add_merge(steps, count, inputs[index + 2], inputs[index], room)
            inputs[index] = count
            count = count + 1
        size = 2
    while size > 1:
        for index in range(size // 2):
            _add_merge(steps, count, inputs[2 * index], inputs[2 * index + 1], room)
            inputs[index] = count
            count = count + 1
        if size % 2:
            inputs[size // 2] = inputs[size - 1]
        size = (size + 1) // 2
    return inputs[0], count


@helper
def _add_merge(steps: Steps, index: int, left: int, right: int, room: int) -> None:
    merge = _connected(steps, index, left, right)
    merge.node, merge.high = MERGE, min(room, steps[left].high + steps[right].high)


@helper
def _connected(steps: Steps, index: int, left: int, right: int) -> np.record:
    step = steps[index]
    step.left, step.right = left, right
    step.height = max(steps[left].height, steps[right].height) + 1
    step.first = min(index, steps[left].first, steps[right].first)
    steps[left].above = steps[right].above = index
    return step


@helper
def cost_of_excess(link: np.record, flow: int) -> int:
    if flow <= link.capacity:
        return 0
    return priced(link.unit_cost, flow - link.capacity, link.cost_divisor)


@helper
def can_leave_out(link: np.record) -> bool:
    return not link.forced and link.low <= 0 <= link.high
