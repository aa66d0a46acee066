"""The *swap*: a move that adds a spare link and drops another of the loop that it closes."""

import numpy as np

from etkp.methods.dp.compilation import allocating_kernel, helper
from etkp.planning.routing.graph import FLOW_ROUNDING
from etkp.planning.routing.heaps import NOWHERE
from etkp.planning.routing.states import (
    Costs,
    Journal,
    add,
    begin,
    decide,
    noted,
    pass_up,
    take_back,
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
    """Try so many swaps, and keep each by Metropolis's rule. Feeders stay as they are."""
    np.random.seed(seed)
    seen = np.zeros(len(states), np.int64)
    way = np.empty(len(states), np.int64)
    for trial in range(trials):
        place, backward = divmod(int(np.random.random() * 2 * len(spare)), 2)
        link = costs.links[spare[place]]
        start, end = (link.end, link.start) if backward else (link.start, link.end)
        fork = _fork(states, start, end, seen, 2 * trial + 1)
        length, node = 0, start
        while node != fork and states[node].parent != len(states) - 1:
            way[length], length, node = node, length + 1, states[node].parent
        if not length:
            continue
        length = 1 + int(np.random.random() * length)
        dropped, least = states[way[length - 1]].link, temperature * np.log(1 - np.random.random())
        begin(journal)
        change = _swap(costs, states, journal, way[:length], end, spare[place], fork, least)
        if change == 0:  # Where nothing is served, short links are the best guess.
            change = _first_cost(costs, dropped) - _first_cost(costs, spare[place])
        if change >= least:
            spare[place] = dropped
        else:
            take_back(states, journal)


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
def _swap(
    costs: Costs,
    states: np.ndarray,
    journal: Journal,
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
    before = noted(states, journal, fork)
    top = states[way[-1]]
    flow, gain = before.flow, before.gain
    pass_up(costs, states, journal, top.parent, fork, -top.flow_up, -top.gain_up, -top.required)
    for place in range(len(way) - 1, -1, -1):
        state = noted(states, journal, way[place])
        if place < len(way) - 1:
            add(state, states[way[place + 1]], 1)
        state.parent, state.link = end, link
        if place:
            add(state, states[way[place - 1]], -1)
            state.parent, state.link = way[place - 1], states[way[place - 1]].link
        decide(costs, state)
    top = states[way[0]]
    pass_up(costs, states, journal, end, fork, top.flow_up, top.gain_up, top.required)
    flow, gain = states[fork].flow - flow, states[fork].gain - gain
    if abs(flow) < FLOW_ROUNDING and abs(gain) <= costs.noise:
        return 0.0
    if gain < least and flow > -FLOW_ROUNDING:
        return float(gain)
    return pass_up(costs, states, journal, fork, NOWHERE, 0.0, 0.0, 0) or float(gain)
