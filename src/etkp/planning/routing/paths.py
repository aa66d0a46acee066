"""Hanging a loose subtree on the tree again, by the path that costs least at its flow."""

from typing import NamedTuple

import numpy as np

from etkp.methods.dp.compilation import helper, inlined
from etkp.planning.routing.heaps import EMPTY, NOWHERE, pop, push
from etkp.planning.routing.states import (
    WORK,
    Costs,
    Journal,
    decide,
    is_served,
    link_cost,
    noted,
    pass_up,
    passed,
)
from etkp.problem.units import Floats, Integers

MARK = np.dtype(
    [
        ("label", float),
        ("labelled", np.int64),  # The search in which the label, and the way to it, were set.
        ("previous", np.int64),
        ("link", np.int64),
        ("classified", np.int64),  # The search in which the kind and the rise were set.
        ("kind", np.int64),
        ("rise", float),  # What the subtree's flow would add to the costs above the node.
        ("is_loose", np.int64),  # Whether the node is the top of a subtree that waits for a path.
    ],
    align=True,
)
# A node is served in the subtree that looks for a path, or served elsewhere, or neither.
OWN, SERVED, IDLE = range(3)


class Ways(NamedTuple):
    """The arcs within the core, by their heads, and room for searching along them.

    A search takes each arc's cost times its `discount`, which is at most 1.
    """

    first: Integers
    tail: Integers
    link: Integers
    weight: Floats
    discount: Floats
    marks: np.ndarray
    heap: np.ndarray
    stack: Integers
    search: Integers  # Its one entry is the number of the current search.


@inlined
def label(ways: Ways, size: int, node: int, distance: float, previous: int, link: int) -> int:
    """Note a way to a node if it is the shortest so far. Returns the size of the heap."""
    mark = ways.marks[node]
    if mark.labelled == ways.search[0] and mark.label <= distance:
        return size
    mark.label, mark.labelled, mark.previous, mark.link = distance, ways.search[0], previous, link
    return push(ways.heap, size, distance, node)


@helper
def start_search(ways: Ways, node: int) -> int:
    ways.search[0] += 1
    return label(ways, EMPTY, node, 0.0, NOWHERE, NOWHERE)


@helper
def cut(costs: Costs, states: np.ndarray, journal: Journal, node: int) -> None:
    state = noted(states, journal, node)
    parent, state.parent = state.parent, -1
    if parent >= 0:
        amounts = -state.flow_up, -state.gain_up, -state.required
        pass_up(costs, states, journal, parent, NOWHERE, *amounts)


@helper
def reconnect(
    costs: Costs,
    states: np.ndarray,
    journal: Journal,
    ways: Ways,
    top: int,
    most: float,
    spread: int,
    noise: float,
) -> None:
    """Hang a loose subtree on the tree or on another loose one, if a path costs less than `most`.

    The path starts at the `top` or at one of so many served nodes below it. Each link's cost is
    lowered at random by a share of up to `noise`.
    """
    marks, moved = ways.marks, states[top]
    marks[top].is_loose = 0
    most = most if moved.required else min(most, moved.gain + costs.idle * moved.flow)
    size, target = start_search(ways, top), -1
    while size:
        distance, node, size = pop(ways.heap, size)
        mark, near = marks[node], states[node]
        if distance >= most:
            break
        if distance > mark.label:
            continue
        _classify(costs, states, journal, ways, node, top)
        if mark.kind == SERVED and distance + mark.rise < most:
            most, target = distance + mark.rise, node
        if (mark.kind == OWN and mark.previous >= 0) or near.parent == len(states) - 1:
            continue
        journal.counters[WORK] += 2 + ways.first[node + 1] - ways.first[node]
        for arc in range(ways.first[node], ways.first[node + 1]):
            other, link = ways.tail[arc], ways.link[arc]
            far = states[other]
            is_child = far.parent == node and far.link == link and is_served(far)
            if mark.kind == OWN and is_child:
                if spread > 0:  # The link would then carry the rest of the flow the other way.
                    rest = link_cost(costs, link, moved.flow - far.flow_up)
                    turned = max(0.0, rest - link_cost(costs, link, far.flow_up))
                    size = label(ways, size, other, distance + turned, NOWHERE, link)
                    spread -= 1
                continue
            if mark.kind == SERVED and (is_child or (near.link == link and near.parent == other)):
                length = _rise(costs, far if is_child else near, moved)
            else:
                length = _loss(costs, link, moved.flow, moved.gain, moved.required)
            length *= ways.discount[arc] * (1 - noise * np.random.random())
            if distance + length < most:
                size = label(ways, size, other, distance + length, node, link)
    if target >= 0:
        _lay_path(costs, states, journal, ways, target)


@inlined
def _loss(costs: Costs, link: int, flow: float, gain: float, required: int) -> float:
    return max(0.0, gain - passed(costs, link, flow, gain, required)[1])


@helper
def _rise(costs: Costs, state: np.record, moved: np.record) -> float:
    """What the link above a node would cost more, if it carried the moved subtree too."""
    both = state.flow + moved.flow, state.gain + moved.gain, state.required + moved.required
    alone = _loss(costs, state.link, state.flow, state.gain, state.required)
    rise = _loss(costs, state.link, *both) - alone
    # Flow lowers the cost of a feeder with idle capacity, but Dijkstra's rule allows no gains.
    return max(0.0, rise + costs.idle * moved.flow * (costs.links[state.link].stiffness > 0))


@helper
def _classify(
    costs: Costs, states: np.ndarray, journal: Journal, ways: Ways, node: int, top: int
) -> None:
    """Set the kind and the rise of a node, and of those above it on which they depend."""
    marks, search, depth = ways.marks, ways.search[0], 0
    while marks[node].classified != search and states[node].parent >= 0 and is_served(states[node]):
        ways.stack[depth], depth, node = node, depth + 1, states[node].parent
    end = marks[node]
    if end.classified != search:
        is_loose = end.is_loose > 0 and states[node].parent < 0
        end.kind = OWN if node == top else SERVED if is_loose or node == len(states) - 1 else IDLE
        # Another loose subtree will need some link too, and its last one stands in for that.
        end.classified, end.rise = (
            search,
            _rise(costs, states[node], states[top]) if is_loose else 0.0,
        )
    rise = end.rise
    journal.counters[WORK] += depth
    for place in range(depth - 1, -1, -1):
        if end.kind == SERVED:
            rise += _rise(costs, states[ways.stack[place]], states[top])
        mark = marks[ways.stack[place]]
        mark.classified, mark.kind, mark.rise = search, end.kind, rise


@helper
def _lay_path(costs: Costs, states: np.ndarray, journal: Journal, ways: Ways, target: int) -> None:
    """Make the path's start the top of its subtree, and hang the path from `target` downward.

    That closes no loop: a node of the path that lay above `target` would have been a cheaper end.
    """
    marks, node, depth = ways.marks, target, 0
    while marks[node].previous >= 0:
        node = marks[node].previous
    while states[node].parent >= 0:
        ways.stack[depth], depth, node = node, depth + 1, states[node].parent
    for place in range(depth - 1, -1, -1):
        child = ways.stack[place]
        cut(costs, states, journal, child)
        _hang(costs, states, journal, node, child, states[child].link)
        node = child
    while marks[target].previous >= 0:
        _hang(costs, states, journal, marks[target].previous, target, marks[target].link)
        target = marks[target].previous


@helper
def _hang(
    costs: Costs, states: np.ndarray, journal: Journal, node: int, parent: int, link: int
) -> None:
    state = states[node]
    if state.parent != parent or state.link != link:
        cut(costs, states, journal, node)
        state.parent, state.link = parent, link
        decide(costs, state)
        amounts = state.flow_up, state.gain_up, state.required
        pass_up(costs, states, journal, parent, NOWHERE, *amounts)
