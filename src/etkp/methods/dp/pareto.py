"""Pareto lists of states, in exact integers.

A list has a row (flow, value, count) for each state, with flow and value strictly rising. `count`
is the number of nodes served; of two states that tie, the one with the lower count is kept.
"""

import numpy as np

from etkp.methods.dp.compilation import helper
from etkp.methods.dp.schedule import ABOVE, COST, can_leave_out, cost_of_excess
from etkp.methods.dp.stopping import has_room
from etkp.problem.units import Floats, Integers

States = Integers
FLOW, VALUE, COUNT = range(3)
NO_VALUE = -(2**63)
MAX_DENSE_SPAN = 1 << 23
ROWS_PER_FILTER = 8


@helper
def new_states(size: int) -> States:
    return np.empty((size, 3), np.int64)


@helper
def push(states: States, size: int, flow: int, value: int, count: int) -> int:
    """Append a state unless it is dominated, and return the new size. Flows must not fall."""
    if size:
        last = size - 1
        if flow == states[last, FLOW]:
            if value == states[last, VALUE] and count >= states[last, COUNT]:
                return size
            if value >= states[last, VALUE]:
                size = last
            else:
                return size
        elif value <= states[last, VALUE]:
            return size
    states[size, FLOW], states[size, VALUE], states[size, COUNT] = flow, value, count
    return size + 1


@helper
def first_at(states: States, size: int, flow: int) -> int:
    """The index of the first state with at least this flow."""
    low, high = 0, size
    while low < high:
        middle = (low + high) // 2
        if states[middle, FLOW] < flow:
            low = middle + 1
        else:
            high = middle
    return low


@helper
def through_link(link: np.record, jumps: Integers, below: States) -> States:
    """The states of a node's subtree, from the states `below` of all its children together."""
    states = new_states(len(below) + 1)
    size = 0
    if can_leave_out(link):
        states[0, FLOW] = states[0, VALUE] = states[0, COUNT] = 0
        size = 1
    jump = link.first_jump
    gain = link.profit
    for index in range(len(below)):
        flow = below[index, FLOW] + link.demand
        while jump < link.first_jump + link.jumps and jumps[jump, ABOVE] < flow:
            jump, gain = jump + 1, gain - jumps[jump, COST]
        value = below[index, VALUE] + gain - cost_of_excess(link, flow)
        size = push(states, size, flow, value, below[index, COUNT] + 1)
    return states[:size]


@helper
def merge(
    left: States,
    right: States,
    low: int,
    high: int,
    left_score: Floats,
    right_score: Floats,
    control: Integers,
) -> States:
    """The Pareto list of the sums of a left and a right state, with flows from `low` to `high`.

    A pair of states whose scores have a negative sum may be skipped. If the arrays of scores are
    empty, no pair is.
    """
    if len(left) > len(right):
        left, right, left_score, right_score = right, left, right_score, left_score
    if not len(left):
        return left
    low = max(low, left[0, FLOW] + right[0, FLOW])
    high = min(high, left[-1, FLOW] + right[-1, FLOW])
    span = max(0, high - low + 1)
    dense = span <= min(MAX_DENSE_SPAN, 4 * (len(left) - 1) * len(right))
    dense = dense and has_room(control, 40 * span)
    values = np.full(span if dense else 0, NO_VALUE, np.int64)
    counts = np.empty(len(values), np.int64)
    # Sparse sums are kept as sorted runs, joined like the digits of a binary counter.
    runs = [new_states(0)]

    scored = len(left_score) > 0
    size = len(right)
    order = np.argsort(-left_score) if scored else np.arange(len(left))
    if scored:
        right = right.copy()
        right_score = right_score.copy()
    for row in range(len(left)):
        state = order[row]
        if scored and row % ROWS_PER_FILTER == 0:
            # Left scores only fall from here, so a right state that fails now is gone for good.
            size = _keep_scoring(right, right_score, size, -left_score[state])
        if not size or not has_room(control, 120 * len(runs[0])):
            break
        flow, value, count = left[state, FLOW], left[state, VALUE], left[state, COUNT]
        partners = right[first_at(right, size, low - flow) : first_at(right, size, high - flow + 1)]
        if dense:
            _scatter(values, counts, partners, flow - low, value, count)
        elif len(partners):
            if 2 * len(runs[-1]) > 3 * len(partners):
                runs.append(new_states(0))
            runs[-1] = _union(runs[-1], partners, flow, value, count)
            while len(runs) > 1 and 2 * len(runs[-1]) > len(runs[-2]):
                _join_last(runs)
    while len(runs) > 1:
        _join_last(runs)
    return _gather(values, counts, low) if dense else runs[0]


@helper
def best_pair(left: States, right: States, high: int) -> States:
    """The most valuable sum of two states with a flow of at most `high`. The root needs no more."""
    best = new_states(1)
    size = 0
    partner = len(right) - 1
    for index in range(len(left)):
        while partner >= 0 and left[index, FLOW] + right[partner, FLOW] > high:
            partner -= 1
        if partner < 0:
            break
        if not size or left[index, VALUE] + right[partner, VALUE] > best[0, VALUE]:
            for column in range(3):
                best[0, column] = left[index, column] + right[partner, column]
            size = 1
    return best[:size]


@helper
def _keep_scoring(states: States, score: Floats, size: int, least: float) -> int:
    kept = 0
    for index in range(size):
        if score[index] >= least:
            score[kept] = score[index]
            for column in range(3):
                states[kept, column] = states[index, column]
            kept += 1
    return kept


@helper
def _scatter(
    values: Integers, counts: Integers, states: States, offset: int, value: int, count: int
) -> None:
    for index in range(len(states)):
        place = np.uint64(states[index, FLOW] + offset)
        new_value, new_count = states[index, VALUE] + value, states[index, COUNT] + count
        if new_value >= values[place] and (new_value > values[place] or new_count < counts[place]):
            values[place], counts[place] = new_value, new_count


@helper
def _gather(values: Integers, counts: Integers, low: int) -> States:
    states = new_states(len(values))
    size = 0
    best = NO_VALUE
    for place in range(len(values)):
        if values[place] > best:
            best = values[place]
            states[size, FLOW], states[size, VALUE] = low + place, best
            states[size, COUNT] = counts[place]
            size += 1
    return states[:size]


@helper
def _union(first: States, second: States, flow: int, value: int, count: int) -> States:
    """The Pareto list of `first` together with `second`, moved by (flow, value, count)."""
    states = new_states(len(first) + len(second))
    size = 0
    done = 0
    for index in range(len(second)):
        moved = second[index, FLOW] + flow
        while done < len(first) and first[done, FLOW] <= moved:
            size = push(states, size, first[done, FLOW], first[done, VALUE], first[done, COUNT])
            done += 1
        size = push(states, size, moved, second[index, VALUE] + value, second[index, COUNT] + count)
    for rest in range(done, len(first)):
        size = push(states, size, first[rest, FLOW], first[rest, VALUE], first[rest, COUNT])
    return states[:size]


@helper
def _join_last(runs: list[States]) -> None:
    last = runs.pop()
    runs[-1] = _union(runs[-1], last, 0, 0, 0)
