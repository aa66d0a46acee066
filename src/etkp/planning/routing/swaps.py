"""The *swap*: a move that adds a spare link, and drops another link of the loop that this closes.

A link is *spare* if the tree has both its ends but not the link. Call those ends `start` and `end`.
Their ways to the hub meet at the *fork*. The swap drops a link between `start` and the fork, and
hangs the piece that comes loose from `end`. The path from `start` up to the dropped link is
thereby turned upside down.

Swaps are cheap, and suit streets that have customers all along them.

The tree is an array of `states` (see `tree_states`), which hold each subtree's flow and its *gain*,
or net profit. The objective is the gain of the last node, the *hub*, whose children are the
sources. Each change goes into the `journal`, so that a swap can be undone.
"""

import numpy as np

from etkp.methods.compilation import allocating_kernel, helper
from etkp.planning.routing.graph import FLOW_ROUNDING
from etkp.planning.routing.heaps import NOWHERE
from etkp.planning.routing.tree_states import (
    Costs,
    Journal,
    add_child,
    begin_move,
    decide_service,
    edit_state,
    pass_up,
    undo_move,
)
from etkp.problem.units import Integers


@allocating_kernel
def swap_links(
    costs: Costs,
    states: np.ndarray,
    journal: Journal,
    spare: Integers,
    temperature: float,
    trials: int,
    seed: int,
) -> None:
    """Try `trials` random swaps, and keep or undo each by Metropolis's rule.

    `spare` lists the numbers of the links that may be added. No link from the hub is dropped.
    After a swap that is kept, the dropped link takes the place of the added one in `spare`.
    """
    np.random.seed(seed)
    hub = len(states) - 1
    stamps = np.zeros(len(states), np.int64)
    path = np.empty(len(states), np.int64)
    for trial in range(trials):
        place, is_backward = divmod(int(np.random.random() * 2 * len(spare)), 2)
        added = spare[place]
        link = costs.links[added]
        start = link.end if is_backward else link.start
        end = link.start if is_backward else link.end
        fork = _find_fork(states, start, end, stamps, 2 * trial + 1)

        # List the nodes whose link could be dropped, and draw one of them.
        length = 0
        node = start
        while node != fork and states[node].parent != hub:
            path[length] = node
            length += 1
            node = states[node].parent
        if not length:
            continue
        # `length` counts the nodes of `path`. The drawn node becomes the last one.
        length = 1 + int(np.random.random() * length)
        dropped = states[path[length - 1]].link

        # Drawing the threshold of Metropolis's rule first lets a bad swap be given up early.
        threshold = temperature * np.log(1 - np.random.random())
        begin_move(journal)
        change = _swap(costs, states, journal, path[:length], end, added, fork, threshold)
        if change == 0:  # Where nothing is served, cheap links are the best guess.
            change = _opening_cost(costs, dropped) - _opening_cost(costs, added)
        if change >= threshold:
            spare[place] = dropped
        else:
            undo_move(states, journal)


@helper
def _opening_cost(costs: Costs, index: int) -> float:
    """The fixed cost that any flow pays on the link with this index, or 0 if some flow is free."""
    if costs.links[index].capacity != 0:
        return 0.0
    return float(costs.jump_cost[costs.first_jump[index]])


@helper
def _find_fork(states: np.ndarray, climber: int, waiter: int, stamps: Integers, stamp: int) -> int:
    """Where the ways up from two nodes meet.

    The two climb in turn, so the time depends on the loop's length and not on the tree's depth.
    One leaves `stamp` on the nodes that it passes and the other `stamp + 1`, which must be new.
    """
    own_stamp = stamp
    other_stamp = stamp + 1
    while climber < 0 or stamps[climber] != other_stamp:
        reached = climber
        if climber >= 0:  # A climber that has passed the hub skips its turns.
            stamps[climber] = own_stamp
            reached = states[climber].parent
        climber = waiter
        waiter = reached
        last_stamp = own_stamp
        own_stamp = other_stamp
        other_stamp = last_stamp
    return climber


@helper
def _swap(
    costs: Costs,
    states: np.ndarray,
    journal: Journal,
    path: Integers,
    end: int,
    added: int,
    fork: int,
    threshold: float,
) -> float:
    """Detach the last node of a rising `path`, and hang the first from `end` by the link `added`.

    Returns the change in gain at the hub, or else at the highest node that notices the swap. If
    the loop alone shows the change to be below `threshold`, the states above the fork are left
    stale, and the caller must undo the move.
    """
    at_fork = edit_state(states, journal, fork)
    flow_before = at_fork.flow
    gain_before = at_fork.gain
    top = states[path[-1]]
    pass_up(costs, states, journal, top.parent, fork, -top.flow_up, -top.gain_up, -top.required)

    # From the old top down, each node adopts its old parent, and hangs from its old child.
    for place in range(len(path) - 1, -1, -1):
        state = edit_state(states, journal, path[place])
        if place < len(path) - 1:
            add_child(state, states[path[place + 1]], 1)
        if place:
            old_child = states[path[place - 1]]
            add_child(state, old_child, -1)
            state.parent = path[place - 1]
            state.link = old_child.link
        else:
            state.parent = end
            state.link = added
        decide_service(costs, state)
    top = states[path[0]]
    pass_up(costs, states, journal, end, fork, top.flow_up, top.gain_up, top.required)

    flow_change = states[fork].flow - flow_before
    gain_change = states[fork].gain - gain_before
    if abs(flow_change) < FLOW_ROUNDING and abs(gain_change) <= costs.noise:
        return 0.0
    # Only less flow could save something on the links above the fork.
    if gain_change < threshold and flow_change > -FLOW_ROUNDING:
        return float(gain_change)
    # The fork has its new amounts already. Adding nothing passes them on, with no node to stop at.
    change_above = pass_up(costs, states, journal, fork, NOWHERE, 0.0, 0.0, 0)
    return change_above or float(gain_change)
