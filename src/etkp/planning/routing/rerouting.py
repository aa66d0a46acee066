"""The *rerouting*: a move that cuts the tree apart round one place, and joins the parts by paths.

A *key* node is a customer or a fork. The nodes between two key nodes only pass flow on, and are
no longer served once the lower one is cut off. So a rerouting moves whole paths.
"""

import numpy as np

from etkp.methods.dp.compilation import helper, kernel
from etkp.planning.routing.graph import FLOW_ROUNDING
from etkp.planning.routing.heaps import pop
from etkp.planning.routing.paths import Ways, cut, label, reconnect, start_search
from etkp.planning.routing.states import WORK, Costs, Journal, begin, is_served, take_back
from etkp.problem.units import Integers

MAX_KEYS, MAX_SPREAD, MAX_NOISE = 12, 2048, 0.3


@kernel
def reroute(
    costs: Costs,
    states: np.ndarray,
    journal: Journal,
    ways: Ways,
    centres: Integers,
    parts: Integers,
    temperature: float,
    work: int,
    seed: int,
) -> None:
    """Try reroutings for so much work, and keep each by Metropolis's rule. `parts` is scratch."""
    np.random.seed(seed)
    hub = states[len(states) - 1]
    work += journal.counters[WORK]
    while journal.counters[WORK] < work:
        begin(journal)
        journal.counters[WORK] += 10
        least = hub.gain + temperature * np.log(1 - np.random.random()) - costs.noise
        required = hub.required
        centre = centres[int(np.random.random() * len(centres))]
        count = _cut_apart(costs, states, journal, ways, centre, parts)
        spread = int(MAX_SPREAD ** np.random.random())
        noise = MAX_NOISE * np.random.random() ** 2
        for done in range(count):
            pick = done + int(np.random.random() * (count - done))
            parts[done], parts[pick] = parts[pick], parts[done]
            slack = hub.gain - least
            for part in parts[done:count]:
                if states[part].parent < 0:
                    slack += states[part].gain + costs.idle * states[part].flow
            if states[parts[done]].parent < 0:
                reconnect(costs, states, journal, ways, parts[done], slack, spread, noise)
            ways.marks[parts[done]].is_loose = 0
        if hub.gain < least or hub.required < required:
            take_back(states, journal)


@kernel
def connect(
    costs: Costs, states: np.ndarray, journal: Journal, ways: Ways, tops: Integers, seed: int
) -> None:
    """Give each of these loose subtrees a path in turn."""
    np.random.seed(seed)
    for top in tops:
        begin(journal)
        if states[top].parent < 0:
            reconnect(costs, states, journal, ways, top, np.inf, len(states), 0.01)
        ways.marks[top].is_loose = 0


@helper
def _cut_apart(
    costs: Costs, states: np.ndarray, journal: Journal, ways: Ways, centre: int, parts: Integers
) -> int:
    """Cut off the key nodes nearest to `centre`, and list the tops of parts that want a path."""
    wanted = int((MAX_KEYS + 1) ** np.random.random())
    size, keys = start_search(ways, centre), 0
    while size and keys < wanted:
        distance, node, size = pop(ways.heap, size)
        if distance > ways.marks[node].label or states[node].parent == len(states) - 1:
            continue
        if _is_worth_a_path(costs, states[node]) and _sole_child(costs, states, ways, node) < 0:
            parts[keys], keys = node, keys + 1
        journal.counters[WORK] += 2 + ways.first[node + 1] - ways.first[node]
        for arc in range(ways.first[node], ways.first[node + 1]):
            size = label(ways, size, ways.tail[arc], distance + ways.weight[arc], node, arc)
    count = keys
    for node in parts[:keys]:
        cut(costs, states, journal, node)
    for node in parts[: keys if keys > 1 or np.random.random() < 0.5 else 0]:
        for arc in range(ways.first[node], ways.first[node + 1]):
            child = ways.tail[arc]
            if states[child].parent == node and is_served(states[child]):
                lower = child
                while lower >= 0:
                    child, lower = lower, _sole_child(costs, states, ways, lower)
                cut(costs, states, journal, child)
                parts[count], count = child, count + 1
    kept = 0
    for node in parts[:count]:
        if _is_worth_a_path(costs, states[node]):
            parts[kept], kept, ways.marks[node].is_loose = node, kept + 1, 1
    return kept


@helper
def _is_worth_a_path(costs: Costs, state: np.record) -> bool:
    return bool(state.gain > costs.noise or state.required > 0)


@helper
def _sole_child(costs: Costs, states: np.ndarray, ways: Ways, node: int) -> int:
    """The child whose flow and gain a node only passes on, or -1."""
    state = states[node]
    for arc in range(ways.first[node], ways.first[node + 1]):
        child = states[ways.tail[arc]]
        if child.parent == node and is_served(child):
            is_all = child.required == state.required and child.gain_up + costs.noise >= state.gain
            return (
                int(ways.tail[arc])
                if is_all and child.flow_up + FLOW_ROUNDING >= state.flow
                else -1
            )
    return -1
