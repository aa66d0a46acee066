"""Choosing which states a sweep forms and keeps at a step.

A state's *total* is its value plus the outside envelope at its flow, and bounds every plan through
it. States whose total misses the target are dropped for good. If too many are left, those with the
lowest totals are *cut*, and the step's `cut` is raised to the highest of those totals.
"""

import numpy as np

from etkp.methods.dp import pareto
from etkp.methods.dp.compilation import helper, inlined
from etkp.methods.dp.envelopes import ROUNDING_PER_STEP, slope_to
from etkp.methods.dp.ranking import smallest
from etkp.methods.dp.tables import Row, Span, Table, whole
from etkp.methods.dp.windows import window
from etkp.problem.units import Floats, Integers

# So many pairs can be put in a table of flows in the time that it takes to list and sort one.
TABULATED_PER_LISTED = 16


@helper
def reaching(
    states: Table, vertices: Table, source: Span, outside: Span, work: Row, totals: Floats, out: int
) -> Span:
    """The states that reach the target, and their `totals`. Unless all do, they go to `out`."""
    end, index = out, source[0]
    target, price = work.target, work.price
    while (
        index < source[1]
        and outside[0] < outside[1]
        and states[index].flow < vertices[outside[0]].flow
    ):
        index += 1
    for vertex in range(outside[0], outside[1]):
        flow, value = vertices[vertex].flow, vertices[vertex].value
        if index == source[1] or states[index].flow > flow:
            continue
        slope = slope_to(vertices, vertex) if vertex > outside[0] else 0.0
        while index < source[1] and states[index].flow <= flow:
            state = states[index]
            total = state.value - price * state.count + (value + slope * (state.flow - flow))
            states[end], totals[end - out] = state, total
            end, index = end + (total >= target), index + 1
    return source if source[0] < out and end - out == source[1] - source[0] else (out, end)


@helper
def best(states: Table, source: Span, step: Row, width: int, totals: Floats, out: int) -> Span:
    """Keep the `width` states with the highest totals. Of equals, those nearest the aim.

    They go to `out`, unless all are kept. The step is told its leader, and the leader's lead.
    """
    start, size = source[0], source[1] - source[0]
    top = second = -np.inf
    for index in range(size):
        top, second = max(top, totals[index]), max(second, min(top, totals[index]))
    step.lead = top - second
    aim = step.aim
    scale = 1 / (1 + max(aim - states[start].flow, states[start + size - 1].flow - aim))
    first, leader = np.inf, start
    for index in range(size):
        rank = np.rint(top - totals[index]) + abs(states[start + index].flow - aim) * scale
        totals[size + index] = totals[2 * size + index] = rank
        first, leader = min(first, rank), index if rank < first else leader
    step.leader = start + leader
    if size <= width:
        return source
    worst = smallest(totals, 2 * size, 3 * size, width - 1)
    end, cut = out, step.cut
    for index in range(size):
        is_kept = totals[size + index] <= worst
        cut = max(cut, -np.inf if is_kept else totals[index])
        step.leader = end if index == leader else step.leader
        states[end] = states[start + index]
        end += is_kept
    step.cut = cut
    return out, end


@inlined
def affordable_sums(
    states: Table,
    vertices: Table,
    left: Span,
    right: Span,
    inside: Span,
    outside: Span,
    step: Row,
    work: Row,
    losses: Floats,
    control: Integers,
) -> Span:
    """Form a merge's list, after raising its own target until it can afford the pairs.

    The line of the step's rate that lies over the outside envelope splits a bound on a pair's
    total into a loss for each of its two states.
    """
    flows = window(vertices, inside, outside, work.target, work)
    rate = step.rate = flows.rate
    line = -np.inf
    for vertex in range(outside[0], outside[1]):
        line = max(line, vertices[vertex].value + rate * vertices[vertex].flow)
    line += _losses(states, left, rate, work.price, losses, whole(0))
    line += _losses(states, right, rate, work.price, losses, left[1] - left[0])
    line += ROUNDING_PER_STEP * abs(rate) * step.high
    typical = 0.0
    for index in range(left[1] - left[0] + right[1] - right[0]):
        typical += losses[index] * 2 / (left[1] - left[0] + right[1] - right[0])
    least = states[left[0]].flow + states[right[0]].flow
    most = states[left[1] - 1].flow + states[right[1] - 1].flow
    out = work.states_used + right[1] - right[0]
    # The target lies `depth` below the peak. A `shallow` one gives few pairs, a `deep` one many.
    target, peak, span = work.target, flows.peak, np.inf
    shallow, deep = 0.0, peak - target
    depth = deep
    while True:
        aim = min(max(np.rint(step.aim), flows.low), flows.high)
        low = max(least, whole(max(flows.low, aim - span)))
        high = min(most, whole(min(flows.high, aim + span)))
        action = whole(pareto.COUNTING)
        pairs = pareto.for_pairs(
            states, left, right, low, high, losses, line - target, action, out, control
        )
        tabulated = (pairs + 4 * (high - low)) // TABULATED_PER_LISTED
        action = pareto.TABULATING if tabulated < pairs and low <= high else pareto.LISTING
        effort = tabulated if action == pareto.TABULATING else pairs
        if effort > work.pairs and span:
            deep = depth
            if deep - shallow <= 1 + 2 * work.slack:
                # The pairs tie, so only their flows can tell them apart.
                span = np.floor(min(span, high - low) * 0.4 * work.pairs / effort)
                continue
        elif depth == deep or 4 * effort >= work.pairs:
            break
        else:
            shallow = depth
        if deep - shallow <= 1 + 2 * work.slack:
            depth = deep
        elif shallow:
            depth = np.sqrt(shallow * deep)
        else:
            depth = max(1.0, min(typical, deep / 4))
        target = max(work.target, peak - depth)
        flows = window(vertices, inside, outside, target, work)
    step.cut = peak if span < np.inf else target if target > work.target else -np.inf
    return pareto.merged(
        states, left, right, low, high, losses, line - target, action, out, control
    )


@helper
def _losses(
    states: Table, source: Span, rate: float, price: float, losses: Floats, out: int
) -> float:
    """Charge the states for flow and nodes. Writes their losses to the best, and returns that."""
    top = -np.inf
    for index in range(source[1] - source[0]):
        state = states[source[0] + index]
        losses[out + index] = state.value - price * state.count - rate * state.flow
        top = max(top, losses[out + index])
    for index in range(out, out + source[1] - source[0]):
        losses[index] = top - losses[index]
    return top
