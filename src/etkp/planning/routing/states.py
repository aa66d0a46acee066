"""A tree as the search changes it. Each node knows what its subtree would carry and gain.

The sources' capacities are not enforced here: the search puts a price for them into the profits. So
a subtree is served if it gains anything, and a change can be priced along the way to the hub.
Amounts are floats, and plans are valued elsewhere.
"""

from typing import NamedTuple

import numpy as np

from etkp.methods.dp.compilation import allocating_kernel, helper, inlined
from etkp.planning.routing.graph import FLOW_ROUNDING, LINK, Tree
from etkp.problem.units import Floats, Integers

STATE = np.dtype(
    [
        ("parent", np.int64),
        ("link", np.int64),
        ("required", np.int64),  # The required demand at or below this node, in `Costs.unit`.
        ("flow", float),  # The flow and the gain of the node and its served descendants,
        ("gain", float),  # if the node were served.
        ("flow_up", float),  # The flow passed to the parent; 0 if not served.
        ("gain_up", float),  # The gain less the link's cost; 0 if not served.
        ("move", np.int64),  # The last move whose journal has this node.
    ],
    align=True,
)
# A feeder pays `stiffness` times the square of any flow beyond `high`, and `price` for each unit
# that is missing from `low`. Flow that is missing from its `floor` is a breach.
PRICED_LINK = np.dtype(
    [(name, LINK[name]) for name in LINK.names or ()]
    + [(name, float) for name in ("stiffness", "high", "price", "low", "floor")],
    align=True,
)
# The entries of a journal's counters.
SIZE, MOVE, WORK = range(3)


class Costs(NamedTuple):
    """The links, the three arrays of the graph's `Jumps`, and what it costs to pass a limit.

    Each unit of flow beyond a limit costs `overload`. If that is 0, such flow is shed instead,
    with its share of the gain. Each unit of required flow beyond it costs `breach` too. A gain up
    to `noise` is what rounding has left of none. `idle` is the highest `price` of a feeder.
    """

    links: np.ndarray
    first_jump: Integers
    jump_above: Floats
    jump_cost: Floats
    overload: float
    breach: float
    unit: float
    noise: float
    idle: float = 0.0


class Journal(NamedTuple):
    """The nodes' states before a move, so that it can be taken back."""

    nodes: Integers
    states: np.ndarray
    counters: Integers


def tree_of(states: np.ndarray) -> Tree:
    return Tree(states["parent"].copy(), np.where(states["parent"] < 0, -1, states["link"]))


@inlined
def link_cost(costs: Costs, index: int, flow: float) -> float:
    link = costs.links[index]
    cost = 0.0
    if flow - FLOW_ROUNDING > link.capacity:
        cost = link.unit_cost * (flow - link.capacity)
        for jump in range(costs.first_jump[index], costs.first_jump[index + 1]):
            if flow - FLOW_ROUNDING <= costs.jump_above[jump]:
                break
            cost += costs.jump_cost[jump]
    if link.stiffness:
        cost += link.stiffness * max(0.0, flow - link.high) ** 2
        cost += link.price * max(0.0, link.low - flow)
        cost += costs.breach * max(0.0, link.floor - flow)
    return cost


@inlined
def passed(
    costs: Costs, index: int, flow: float, gain: float, required: int
) -> tuple[float, float]:
    """What is left of a flow and a gain at the upper end of a link."""
    limit = costs.links[index].limit + FLOW_ROUNDING
    if max(flow, required * costs.unit) > limit:
        if costs.overload:
            gain -= costs.overload * max(0.0, flow - limit)
        elif flow > limit:
            flow, gain = limit - FLOW_ROUNDING, min(gain, gain * limit / flow)
        gain -= costs.breach * max(0.0, required * costs.unit - limit)
    return flow, gain - link_cost(costs, index, flow)


@inlined
def decide(costs: Costs, state: np.record) -> None:
    """Decide whether a node is served, and so what it passes to its parent."""
    flow, gain = passed(costs, state.link, state.flow, state.gain, state.required)
    state.flow_up, state.gain_up = (
        (flow, gain) if gain > costs.noise or state.required else (0.0, 0.0)
    )


@inlined
def is_served(state: np.record) -> bool:
    """Whether a node is served if its parent is."""
    return bool(state.gain_up > 0 or state.required > 0)


@inlined
def add(state: np.record, child: np.record, sign: int) -> None:
    state.flow += sign * child.flow_up
    state.gain += sign * child.gain_up
    state.required += sign * child.required


@allocating_kernel
def settled(costs: Costs, nodes: np.ndarray, tree: Tree) -> np.ndarray:
    """Each node's state in a tree."""
    states, waiting = np.zeros(len(nodes), STATE), np.zeros(len(nodes), np.int64)
    parent = tree.parent
    for node in range(len(nodes)):
        state, own = states[node], nodes[node]
        state.parent, state.link = parent[node], tree.link[node]
        state.flow, state.gain, state.required = own.demand, own.profit, own.required
        if parent[node] >= 0:
            waiting[parent[node]] += 1
    for leaf in range(len(nodes)):
        node = leaf
        while waiting[node] == 0 and parent[node] >= 0:
            decide(costs, states[node])
            add(states[parent[node]], states[node], 1)
            waiting[node], node = -1, parent[node]
            waiting[node] -= 1
    return states


@inlined
def begin(journal: Journal) -> None:
    journal.counters[SIZE] = 0
    journal.counters[MOVE] += 1


@inlined
def noted(states: np.ndarray, journal: Journal, node: int) -> np.record:
    """A node's state, which this move may then change."""
    counters = journal.counters
    counters[WORK] += 1
    if states[node].move != counters[MOVE]:
        states[node].move = counters[MOVE]
        journal.nodes[counters[SIZE]] = node
        journal.states[counters[SIZE]] = states[node]
        counters[SIZE] += 1
    return states[node]


@helper
def take_back(states: np.ndarray, journal: Journal) -> None:
    for entry in range(journal.counters[SIZE]):
        states[journal.nodes[entry]] = journal.states[entry]


@helper
def pass_up(
    costs: Costs,
    states: np.ndarray,
    journal: Journal,
    node: int,
    stop: int,
    flow: float,
    gain: float,
    required: int,
) -> float:
    """Add to a node, and pass the effect up to `stop`. Returns the last change in a gain."""
    while True:
        state = noted(states, journal, node)
        state.flow += flow
        state.gain += gain
        state.required += required
        if node == stop or state.parent < 0:
            return float(gain)
        last, flow, gain = gain, -state.flow_up, -state.gain_up
        decide(costs, state)
        node, flow, gain = state.parent, flow + state.flow_up, gain + state.gain_up
        if flow == 0 and gain == 0 and required == 0:
            return float(last)


def journal_for(states: np.ndarray) -> Journal:
    states["move"] = 0
    return Journal(np.empty(len(states), np.int64), np.empty_like(states), np.zeros(3, np.int64))
