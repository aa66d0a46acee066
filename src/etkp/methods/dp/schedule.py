"""A core as a sequence of link and merge steps, in which each step comes after its inputs."""

import numpy as np

from etkp.methods.dp.compilation import helper, kernel
from etkp.methods.dp.ranking import sort_by
from etkp.methods.dp.tables import MERGE, NOTHING, Table, whole
from etkp.problem.units import Floats, Integers

# Only so many siblings are merged in chains, which store a long list for each sibling.
MIN_CHAINED, MAX_CHAINED = 17, 2048


@kernel
def fill_schedule(
    nodes: Table, steps: Table, waiting: Integers, keys: Floats, is_chained: bool
) -> int:
    """Write the steps into `steps`, which has `2 * nodes + 1` zeroed rows, and count them.

    `waiting` is a stack of the links whose parents are still to come, with their `keys` to sort by.
    Siblings are merged in pairs, neighbours in flow first, since alike ones dominate each other.
    If `is_chained`, they are added one by one to two chains instead, largest first. More
    steps then have long lists, but only the last one merges two long lists.
    """
    steps[NOTHING].exact = True
    steps[NOTHING].list_end = steps[NOTHING].kept_end = 1
    count, top = whole(1), whole(0)
    for index in range(len(nodes) - 1, -1, -1):
        node = nodes[index]
        room = node.high - node.demand
        first = top
        while first and nodes[steps[waiting[first - 1]].node].parent == index:
            first -= 1
        if room < 0 and not node.forced:
            top = first
            continue
        sort_by(keys, waiting, first, top)
        if is_chained and MIN_CHAINED <= top - first <= MAX_CHAINED:
            for place in range(top - 3, first - 1, -1):
                _add_merge(steps, count, waiting[place + 2], waiting[place], room, node.rate)
                waiting[place] = count
                count += 1
            top = first + 2
        while top - first > 1:
            merged = first
            for place in range(first, top, 2):
                if place + 1 < top:
                    _add_merge(steps, count, waiting[place], waiting[place + 1], room, node.rate)
                    waiting[place] = count
                    count += 1
                waiting[merged] = waiting[place]
                merged += 1
            top = merged
        link = steps[count]
        link.node, link.left = index, waiting[first] if top > first else NOTHING
        below = steps[link.left]
        below.above, link.height = count, below.height + 1
        link.low, link.high = node.low, min(node.high, below.high + node.demand)
        link.rate = node.rate
        waiting[first], keys[first] = count, np.float64(link.high)
        top = first + 1
        count += 1
    return count


@helper
def _add_merge(steps: Table, index: int, left: int, right: int, room: int, rate: float) -> None:
    # A sweep takes the left input first. The larger one can then make up for its choice.
    if steps[left].height > steps[right].height:
        left, right = right, left
    merge = steps[index]
    merge.node, merge.left, merge.right = MERGE, left, right
    merge.height = steps[right].height + 1
    merge.high, merge.rate = min(room, steps[left].high + steps[right].high), rate
    steps[left].above = steps[right].above = index
