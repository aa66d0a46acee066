"""Turning a core into its schedule: link and merge steps, each of which comes after its inputs.

A *core* is the undecided part of an instance. A *link step* takes a list of states through a node
and its link, and a *merge step* adds the states of two lists in pairs.

The children of a node are merged in one of two orders.

- By default they are merged in pairs, as in a knockout tournament. Siblings of similar flow are
  paired first, since their states dominate each other most.
- If the schedule is *chained*, they are added one by one to two chains, largest first. More steps
  then have long lists, but only the last step merges two long lists. That suits hard knapsacks.
"""

import numpy as np

from etkp.methods.compilation import helper, kernel
from etkp.methods.dp.kernel_tables import MERGE, NOTHING, Table, as_int64
from etkp.methods.dp.ranking import sort_by
from etkp.problem.units import Floats, Integers

# Fewer siblings than this are always merged in pairs. It is a rule of thumb.
MIN_CHAINED = 17
# More siblings than this are merged in pairs too, since chains store a long list for each sibling.
MAX_CHAINED = 2048


@kernel
def fill_schedule(
    nodes: Table, steps: Table, waiting: Integers, keys: Floats, is_chained: bool
) -> int:
    """Write the steps of a core's nodes, and return the number of steps.

    Parameters
    ----------
    steps
        A zeroed table with `2 * len(nodes) + 1` rows.
    waiting, keys
        Scratch with an entry for each node. `waiting` is a stack of the steps whose parent node is
        still to come, and `keys` has the most flow of each, by which siblings are sorted.
    """
    # Step 0 is the input of each leaf's link step. Its one state, in row 0, serves nothing.
    steps[NOTHING].exact = True
    steps[NOTHING].list_end = 1
    steps[NOTHING].kept_end = 1
    step_count = as_int64(1)
    top = as_int64(0)
    for index in range(len(nodes) - 1, -1, -1):
        node = nodes[index]
        # The link steps of the node's children lie on the stack from `first` to `top`. The stack
        # holds indices of `steps`, and a link step's `node` is an index of `nodes`.
        first = top
        while first > 0 and nodes[steps[waiting[first - 1]].node].parent == index:
            first -= 1
        # This is the most flow that the node's children may have together.
        room = node.high - node.demand
        if room < 0 and not node.forced:
            # The node cannot be served, so its subtree is no input of any step.
            top = first
            continue
        sort_by(keys, waiting, first, top)

        if is_chained and MIN_CHAINED <= top - first <= MAX_CHAINED:
            # Each sibling joins the chain that stands two places further up the stack.
            for place in range(top - 3, first - 1, -1):
                _add_merge(steps, step_count, waiting[place + 2], waiting[place], room, node.rate)
                waiting[place] = step_count
                step_count += 1
            top = first + 2

        while top - first > 1:
            # One round of the tournament halves the number of waiting siblings.
            new_top = first
            for place in range(first, top, 2):
                if place + 1 < top:
                    partner = waiting[place + 1]
                    _add_merge(steps, step_count, waiting[place], partner, room, node.rate)
                    waiting[place] = step_count
                    step_count += 1
                waiting[new_top] = waiting[place]
                new_top += 1
            top = new_top

        link = steps[step_count]
        link.node = index
        link.left = waiting[first] if top > first else NOTHING
        below = steps[link.left]
        below.above = step_count
        link.height = below.height + 1
        link.low = node.low
        link.high = min(node.high, below.high + node.demand)
        link.rate = node.rate
        waiting[first] = step_count
        keys[first] = np.float64(link.high)
        top = first + 1
        step_count += 1
    return step_count


@helper
def _add_merge(steps: Table, index: int, left: int, right: int, room: int, rate: float) -> None:
    """Make step `index` the merge of two steps, with at most `room` flow."""
    # A sweep takes the left input first. The taller input can then make up for the choice there.
    if steps[left].height > steps[right].height:
        left, right = right, left
    merge = steps[index]
    merge.node = MERGE
    merge.left = left
    merge.right = right
    merge.height = steps[right].height + 1
    merge.high = min(room, steps[left].high + steps[right].high)
    merge.rate = rate
    steps[left].above = index
    steps[right].above = index
