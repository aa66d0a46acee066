"""Simulated annealing over spanning trees. A *swap* adds a spare link and drops one of its loop.

The root capacity is not enforced here: the search puts a price for it into the profits. So a
subtree is served if it gains anything, which each node knows from its children, and a swap can be
priced along its loop and the way to the exchange. Amounts are floats: plans are valued elsewhere.
"""

from typing import NamedTuple

import numpy as np

from etkp.methods.dp.compilation import allocating_kernel, helper
from etkp.problem.units import Floats, Integers

STATE = np.dtype(
    [
        ("parent", np.int64),
        ("link", np.int64),
        ("required", np.int64),  # The number of required nodes at or below this node.
        ("flow", float),  # The flow and the gain of the node and its served descendants,
        ("gain", float),  # if the node were served.
        ("flow_up", float),  # The flow passed to the parent; 0 if not served.
        ("gain_up", float),  # The gain less the link's cost; 0 if not served.
    ],
    align=True,
)
# Flows are sums of decimals, which must not pass a capacity by rounding alone.
FLOW_ROUNDING = 1e-7


class Costs(NamedTuple):
    """The graph's links, and the three arrays of its `Jumps` that price them.

    Each unit of flow beyond a link's limit costs `overload`. If that is 0, such flow is shed
    instead, together with its share of the gain.
    """

    links: np.ndarray
    first_jump: Integers
    jump_above: Floats
    jump_cost: Floats
    overload: float


class _Journal(NamedTuple):
    """The nodes' states before a swap, so that it can be taken back."""

    nodes: Integers
    states: np.ndarray
    size: Integers


@helper
def _cost(costs: Costs, index: int, flow: float) -> float:
    link = costs.links[index]
    flow = flow - FLOW_ROUNDING
    cost = costs.overload * max(0.0, flow - link.limit)
    if flow > link.capacity:
        cost += link.unit_cost * (flow - link.capacity)
        for jump in range(costs.first_jump[index], costs.first_jump[index + 1]):
            if flow <= costs.jump_above[jump]:
                break
            cost += costs.jump_cost[jump]
    return float(cost)


@helper
def _decide(costs: Costs, state: np.record) -> None:
    """Decide whether a node is served, and so what it passes to its parent."""
    flow = state.flow
    gain = state.gain
    limit = costs.links[state.link].limit
    if flow > limit and not costs.overload:
        flow, gain = limit, min(gain, gain * limit / flow)
    gain -= _cost(costs, state.link, flow)
    is_served = gain > 0 or state.required > 0
    state.flow_up, state.gain_up = (flow, gain) if is_served else (0.0, 0.0)


@allocating_kernel
def settled(costs: Costs, nodes: np.ndarray, parent: Integers, link: Integers) -> np.ndarray:
    """Each node's state in a tree. The hub and the nodes outside the tree have no parent."""
    states, waiting = np.zeros(len(nodes), STATE), np.zeros(len(nodes), np.int64)
    for node in range(len(nodes)):
        state, own = states[node], nodes[node]
        state.parent, state.link = parent[node], link[node]
        state.flow, state.gain, state.required = own.demand, own.profit, own.required
        if parent[node] >= 0:
            waiting[parent[node]] += 1
    for node in range(len(nodes)):
        while waiting[node] == 0 and parent[node] >= 0:
            _decide(costs, states[node])
            _add(states[parent[node]], states[node], 1)
            waiting[node], node = -1, parent[node]
            waiting[node] -= 1
    return states


@helper
def _add(state: np.record, child: np.record, sign: int) -> None:
    state.flow += sign * child.flow_up
    state.gain += sign * child.gain_up
    state.required += sign * child.required


@allocating_kernel
def anneal(
    costs: Costs, states: np.ndarray, spare: Integers, temperature: float, draws: Floats
) -> None:
    """Try a swap for each row of three uniform draws. `spare` links are those not in the tree."""
    size = 2 * len(states)
    journal = _Journal(np.empty(size, np.int64), np.empty(size, STATE), np.zeros(1, np.int64))
    seen = np.zeros(len(states), np.int64)
    way = np.empty(len(states), np.int64)
    for trial in range(len(draws)):
        place, backward = divmod(int(draws[trial, 0] * 2 * len(spare)), 2)
        link = costs.links[spare[place]]
        start, end = (link.end, link.start) if backward else (link.start, link.end)
        fork = _fork(states, start, end, seen, 2 * trial + 1)
        length, node = 0, start
        while node != fork and states[node].parent != len(states) - 1:
            way[length], length, node = node, length + 1, states[node].parent
        if not length:
            continue
        length = 1 + int(draws[trial, 1] * length)
        dropped, least = states[way[length - 1]].link, temperature * np.log(1 - draws[trial, 2])
        journal.size[0] = 0
        change = _swap(costs, states, journal, way[:length], end, spare[place], fork, least)
        if change == 0:  # Where nothing is served, short links are the best guess.
            change = _first_cost(costs, dropped) - _first_cost(costs, spare[place])
        if change >= least:
            spare[place] = dropped
        else:
            for entry in range(journal.size[0] - 1, -1, -1):
                states[journal.nodes[entry]] = journal.states[entry]


@helper
def _first_cost(costs: Costs, index: int) -> float:
    """What the least flow pays on a link."""
    return float(costs.jump_cost[costs.first_jump[index]]) * (costs.links[index].capacity == 0)


@helper
def _fork(states: np.ndarray, first: int, second: int, seen: Integers, stamp: int) -> int:
    """Where the ways up from two nodes meet. They climb in turn, to stay near the loop."""
    mine = stamp
    other = stamp + 1
    while first < 0 or seen[first] != other:
        if first >= 0:
            seen[first], first = mine, states[first].parent
        first, second, mine, other = second, first, other, mine
    return first


@helper
def _noted(states: np.ndarray, journal: _Journal, node: int) -> np.record:
    entry = journal.size[0]
    journal.nodes[entry] = node
    journal.states[entry] = states[node]
    journal.size[0] = entry + 1
    return states[node]


@helper
def _swap(
    costs: Costs,
    states: np.ndarray,
    journal: _Journal,
    way: Integers,
    end: int,
    link: int,
    fork: int,
    least: float,
) -> float:
    """Cut `way` off at its top, and hang it from `end` by its bottom. Returns the change in gain.

    That is the change at the hub, or else at the highest node that notices it. If the loop alone
    shows it to be below `least`, the states above the loop are not updated.
    """
    before = _noted(states, journal, fork)
    top = states[way[-1]]
    flow, gain = before.flow, before.gain
    _pass_up(costs, states, journal, top.parent, fork, -top.flow_up, -top.gain_up, -top.required)
    for place in range(len(way) - 1, -1, -1):
        state = _noted(states, journal, way[place])
        if place < len(way) - 1:
            _add(state, states[way[place + 1]], 1)
        state.parent, state.link = end, link
        if place:
            _add(state, states[way[place - 1]], -1)
            state.parent, state.link = way[place - 1], states[way[place - 1]].link
        _decide(costs, state)
    top = states[way[0]]
    _pass_up(costs, states, journal, end, fork, top.flow_up, top.gain_up, top.required)
    flow, gain = states[fork].flow - flow, states[fork].gain - gain
    if abs(flow) < FLOW_ROUNDING and abs(gain) <= 1e-12 * abs(states[fork].gain):
        return 0.0
    if gain < least and flow > -FLOW_ROUNDING:
        return float(gain)
    return _pass_up(costs, states, journal, fork, -1, 0.0, 0.0, 0) or float(gain)


@helper
def _pass_up(
    costs: Costs,
    states: np.ndarray,
    journal: _Journal,
    node: int,
    stop: int,
    flow: float,
    gain: float,
    required: int,
) -> float:
    """Add to a node, and pass the effect up to `stop`. Returns the last change in a gain."""
    while True:
        state = _noted(states, journal, node)
        state.flow += flow
        state.gain += gain
        state.required += required
        if node == stop or state.parent < 0:
            return gain
        last, flow, gain = gain, -state.flow_up, -state.gain_up
        _decide(costs, state)
        node, flow, gain = state.parent, flow + state.flow_up, gain + state.gain_up
        if flow == 0 and gain == 0 and required == 0:
            return last
