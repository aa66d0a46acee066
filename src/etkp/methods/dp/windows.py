"""Which flows and states of a step can reach a target, given what the rest of the tree adds."""

import numpy as np

from etkp.methods.dp.compilation import helper
from etkp.methods.dp.envelopes import ROUNDING_PER_STEP, Envelope, between, slope_to
from etkp.methods.dp.pareto import COUNT, FLOW, VALUE, States, new_states
from etkp.problem.units import Floats


@helper
def window(inside: Envelope, outside: Envelope, target: float) -> tuple[float, float, float]:
    """The lowest and highest flow that can reach `target`, and the value of flow at the peak.

    The sum of the two envelopes is concave, so those flows are one interval. It is rounded outward,
    and is (1, 0) if there is no such flow.
    """
    low = 1.0
    high = 0.0
    peak = -np.inf
    peak_flow = 0.0
    if not len(inside) or not len(outside):
        return low, high, 0.0
    flow = max(inside[0, FLOW], outside[0, FLOW])
    end = min(inside[-1, FLOW], outside[-1, FLOW])
    i = 0
    j = 0
    last_flow = flow
    last_total = -np.inf
    while flow <= end:
        while inside[i, FLOW] < flow:
            i += 1
        while outside[j, FLOW] < flow:
            j += 1
        total = between(inside, i, flow, VALUE) + between(outside, j, flow, VALUE)
        if total >= target:
            if peak < target:
                share = (total - target) / (total - last_total)
                low = flow - np.ceil(share * (flow - last_flow))
            high = flow
        elif last_total >= target:
            share = (last_total - target) / (last_total - total)
            high = last_flow + np.ceil(share * (flow - last_flow))
        if total > peak:
            peak, peak_flow = total, flow
        if flow == end:
            break
        last_flow, last_total = flow, total
        i += inside[i, FLOW] == flow
        j += outside[j, FLOW] == flow
        flow = min(inside[i, FLOW], outside[j, FLOW])

    inside_before, inside_after = _slopes(inside, peak_flow)
    outside_before, outside_after = _slopes(outside, peak_flow)
    least, most = max(inside_after, -outside_before), min(inside_before, -outside_after)
    if np.isfinite(least) and np.isfinite(most):
        return low, high, (least + most) / 2
    return low, high, least if np.isfinite(least) else most if np.isfinite(most) else 0.0


@helper
def _slopes(envelope: Envelope, flow: float) -> tuple[float, float]:
    """An envelope's slopes just before and just after a flow. They are infinite at its ends."""
    before, after = np.inf, -np.inf
    for vertex in range(1, len(envelope)):
        if envelope[vertex, FLOW] >= flow:
            slope = slope_to(envelope, vertex)
            if envelope[vertex - 1, FLOW] < flow:
                before = slope
            if envelope[vertex, FLOW] > flow:
                return before, slope
    return before, after


@helper
def promising(
    states: States, outside: Envelope, price: float, target: float, width: int
) -> tuple[States, bool]:
    """Keep the states that can reach `target`, about `width` at most, and say if any was cut."""
    totals = np.full(len(states), -np.inf)
    reaching = 0
    vertex = 0
    for index in range(len(states) if len(outside) else 0):
        flow = float(states[index, FLOW])
        if outside[0, FLOW] <= flow <= outside[-1, FLOW]:
            while outside[vertex, FLOW] < flow:
                vertex += 1
            value = states[index, VALUE] - price * states[index, COUNT]
            totals[index] = value + between(outside, vertex, flow, VALUE)
            reaching += totals[index] >= target
    truncated = reaching > width
    if truncated:
        reaching = _spread(states, totals, target, width)
    kept = new_states(reaching)
    size = 0
    for index in range(len(states)):
        if totals[index] >= target:
            for column in range(3):
                kept[size, column] = states[index, column]
            size += 1
    return kept, truncated


@helper
def _spread(states: States, totals: Floats, target: float, width: int) -> int:
    """Strike out all but the best state of each band of flow, and count what is left.

    Bands are narrow near the best state and wide far from it. The best states overall would all
    have much the same flow, and leave later steps no way to fill the root exactly.
    """
    # With np.argmax, loading this kernel from the cache would import SciPy.
    first = 0
    last = len(states) - 1
    top = 0
    for index in range(len(states)):
        top = index if totals[index] > totals[top] else top
    centre = states[top, FLOW]
    while totals[first] < target:
        first += 1
    while totals[last] < target:
        last -= 1
    below = np.sqrt(centre - states[first, FLOW])
    scale = width / (below + np.sqrt(states[last, FLOW] - centre))
    left = 0
    band = -1
    best = 0
    for index in range(first, last + 1):
        if totals[index] >= target:
            offset = states[index, FLOW] - centre
            here = int(scale * (below + np.copysign(np.sqrt(abs(offset)), offset)))
            if here != band:
                left = left + 1
                band = here
                best = index
            elif totals[index] > totals[best]:
                totals[best] = -np.inf
                best = index
            else:
                totals[index] = -np.inf
    return left


@helper
def pair_scores(
    left: States, right: States, outside: Envelope, rate: float, price: float, target: float
) -> tuple[Floats, Floats]:
    """Score two lists' states, so that a pair's sum is negative only if it cannot reach `target`.

    The scores come from the line of slope `-rate` that lies over the outside envelope.
    """
    intercept = -np.inf
    for vertex in range(len(outside)):
        intercept = max(intercept, outside[vertex, VALUE] + rate * outside[vertex, FLOW])
    rounding = ROUNDING_PER_STEP * abs(rate) * outside[-1, FLOW]
    margin = intercept - target + rounding
    return scores(left, rate, price, margin), scores(right, rate, price, 0.0)


@helper
def scores(states: States, rate: float, price: float, offset: float) -> Floats:
    scores = np.empty(len(states))
    for index in range(len(states)):
        charges = price * states[index, COUNT] + rate * states[index, FLOW]
        scores[index] = states[index, VALUE] - charges + offset
    return scores
