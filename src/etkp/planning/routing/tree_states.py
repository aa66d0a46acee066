"""A tree as the annealing changes it. Each node knows what its subtree would carry and gain.

The sources' capacities are not enforced here, since their Lagrange multipliers have been taken off
the profits. Subtrees then do not compete, and each is served if it gains anything after paying
for its link. So a change at one node affects only the nodes on its way to the *hub*, the added node
above all sources. The link from the hub to a source is its *feeder*.

The invariant is that a node's `flow`, `gain` and `required` are its own amounts plus what its
children pass up. The hub is the last node, and its `gain` is the objective of the annealing. That
objective is an estimate in floats: plans are valued exactly in `valuing`.
"""

from typing import NamedTuple

import numpy as np

from etkp.methods.compilation import allocating_kernel, helper, inline_helper
from etkp.planning.routing.graph import FLOW_ROUNDING, LINK, Tree
from etkp.problem.units import Floats, Integers

STATE = np.dtype(
    [
        ("parent", np.int64),  # It is -1 for the hub, and for a node that hangs from nothing.
        ("link", np.int64),  # The link to the parent, or the last such link.
        ("required", np.int64),  # The required demand at or below the node, in `required_unit`s.
        ("flow", float),  # The demand of the node and its served descendants.
        ("gain", float),  # What those earn, less the costs of the links between them.
        ("flow_up", float),  # The flow that is passed to the parent, or 0 if not served.
        ("gain_up", float),  # The gain less the cost of the link, or 0 if not served.
        ("move", np.int64),  # The last move whose journal has this node.
    ],
    align=True,
)
# A link, with the penalties that keep the loads of several sources near their capacities. The
# penalties are 0 on streets, and on the feeder of a tree that has only one.
PENALISED_LINK = np.dtype(
    [
        *((name, LINK[name]) for name in LINK.names or ()),
        ("stiffness", float),  # The link pays this times the square of any flow beyond `high`.
        ("high", float),
        ("idle_cost", float),  # The link pays this for each unit of flow that is short of `low`.
        ("low", float),
        ("floor", float),  # Each unit of flow that is short of this costs `Costs.breach`.
    ],
    align=True,
)
# The entries of a journal's counters: how many nodes it holds, the number of the current move,
# and the work of all moves so far.
SIZE = 0
MOVE = 1
WORK = 2


class Costs(NamedTuple):
    """What the annealing pays for flow.

    Attributes
    ----------
    links
        A `PENALISED_LINK` for each link of the graph.
    first_jump, jump_above, jump_cost
        Link j has the *jumps* from `first_jump[j]` to `first_jump[j + 1] - 1`. It pays
        `jump_cost[k]` for each such k at which its flow is above `jump_above[k]`.
    overload
        The cost of each unit of flow beyond a link's limit. If it is 0, such flow is shed
        instead, together with its share of the gain.
    breach
        The further cost of each unit of required flow beyond a limit.
    required_unit
        The flow that 1 stands for in a state's `required`. Whole numbers add up exactly, so a
        subtree without required nodes has exactly 0 after any number of moves.
    noise
        A gain up to this is a rounding error, and counts as none.
    max_idle_cost
        The highest `idle_cost` of any feeder.
    """

    links: np.ndarray
    first_jump: Integers
    jump_above: Floats
    jump_cost: Floats
    overload: float
    breach: float
    required_unit: float
    noise: float
    max_idle_cost: float = 0.0


class Journal(NamedTuple):
    """The nodes that a move has changed and their earlier states, so that it can be undone."""

    nodes: Integers
    states: np.ndarray
    counters: Integers


def new_journal(states: np.ndarray) -> Journal:
    """An empty journal for these states, which forget any earlier journal."""
    states["move"] = 0
    counters = np.zeros(WORK + 1, np.int64)
    return Journal(np.empty(len(states), np.int64), np.empty_like(states), counters)


def tree_of(states: np.ndarray) -> Tree:
    """The parents and links of these states. Parts of the result may hang from nothing."""
    parent = states["parent"].copy()
    return Tree(parent, np.where(parent < 0, -1, states["link"]))


@allocating_kernel
def compute_states(costs: Costs, nodes: np.ndarray, tree: Tree) -> np.ndarray:
    """Each node's `STATE` in a tree. `nodes` are `NODE`s, with `required` in `required_unit`s."""
    states = np.zeros(len(nodes), STATE)
    waiting_children = np.zeros(len(nodes), np.int64)
    parent = tree.parent
    for node in range(len(nodes)):
        state = states[node]
        state.parent = parent[node]
        state.link = tree.link[node]
        state.flow = nodes[node].demand
        state.gain = nodes[node].profit
        state.required = nodes[node].required
        if parent[node] >= 0:
            waiting_children[parent[node]] += 1

    # From each leaf, climb for as long as the node has heard from all its children.
    for leaf in range(len(nodes)):
        node = leaf
        while waiting_children[node] == 0 and parent[node] >= 0:
            decide_service(costs, states[node])
            add_child(states[parent[node]], states[node], 1)
            waiting_children[node] = -1  # The node is done, and must not be taken for a leaf.
            node = parent[node]
            waiting_children[node] -= 1
    return states


@inline_helper
def link_cost(costs: Costs, index: int, flow: float) -> float:
    """What the link with this index costs at a flow, with the penalties of a feeder."""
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
        cost += link.idle_cost * max(0.0, link.low - flow)
        cost += costs.breach * max(0.0, link.floor - flow)
    return cost


@inline_helper
def cross_link(
    costs: Costs, index: int, flow: float, gain: float, required: int
) -> tuple[float, float]:
    """What is left of a subtree's flow and gain at the upper end of the link with this index."""
    limit = costs.links[index].limit + FLOW_ROUNDING
    required_flow = required * costs.required_unit
    if max(flow, required_flow) > limit:
        if costs.overload:
            gain -= costs.overload * max(0.0, flow - limit)
        elif flow > limit:
            # Shedding flow lowers a gain in proportion, but does not lessen a loss.
            gain = min(gain, gain * limit / flow)
            flow = limit - FLOW_ROUNDING
        gain -= costs.breach * max(0.0, required_flow - limit)
    return flow, gain - link_cost(costs, index, flow)


@inline_helper
def decide_service(costs: Costs, state: np.record) -> None:
    """Decide whether a node is served, and so what it passes to its parent."""
    flow, gain = cross_link(costs, state.link, state.flow, state.gain, state.required)
    is_worth_serving = gain > costs.noise or state.required > 0
    state.flow_up = flow if is_worth_serving else 0.0
    state.gain_up = gain if is_worth_serving else 0.0


@inline_helper
def is_served(state: np.record) -> bool:
    """Whether a node is served if its parent is."""
    return bool(state.gain_up > 0 or state.required > 0)


@inline_helper
def add_child(state: np.record, child: np.record, sign: int) -> None:
    """Add what a child passes up to a node's state, or take it off if the `sign` is -1."""
    state.flow += sign * child.flow_up
    state.gain += sign * child.gain_up
    state.required += sign * child.required


@inline_helper
def begin_move(journal: Journal) -> None:
    """Empty the journal, which makes the last move final."""
    journal.counters[SIZE] = 0
    journal.counters[MOVE] += 1


@inline_helper
def edit_state(states: np.ndarray, journal: Journal, node: int) -> np.record:
    """A node's state, which the current move may change because the journal has a copy."""
    counters = journal.counters
    counters[WORK] += 1
    if states[node].move != counters[MOVE]:
        states[node].move = counters[MOVE]
        journal.nodes[counters[SIZE]] = node
        journal.states[counters[SIZE]] = states[node]
        counters[SIZE] += 1
    return states[node]


@helper
def undo_move(states: np.ndarray, journal: Journal) -> None:
    """Restore every state that the current move has changed."""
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
    """Add three amounts to a node's state, and restore the invariant above the node.

    The climb ends at the node `stop`, at a node without a parent, or where nothing changes any
    more. `stop` is -1 if there is no node to stop at. Returns the change in the gain of the last
    node that was reached.
    """
    while True:
        state = edit_state(states, journal, node)
        state.flow += flow
        state.gain += gain
        state.required += required
        if node == stop or state.parent < 0:
            return float(gain)

        own_change = gain
        old_flow_up = state.flow_up
        old_gain_up = state.gain_up
        decide_service(costs, state)
        flow = state.flow_up - old_flow_up
        gain = state.gain_up - old_gain_up
        if flow == 0 and gain == 0 and required == 0:
            return float(own_change)
        node = state.parent
