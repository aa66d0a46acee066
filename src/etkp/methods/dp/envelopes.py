"""Concave piecewise-linear functions of flow that lie over all states of a step.

An envelope has a row (flow, value, count) of floats for each vertex. Flows are always integers, so
only values carry rounding errors. `count` tells how the value reacts to a price on served nodes.
An empty envelope means that there is no state.
"""

import numpy as np

from etkp.methods.dp.compilation import helper
from etkp.methods.dp.pareto import COUNT, FLOW, VALUE, States
from etkp.methods.dp.schedule import ABOVE, COST
from etkp.problem.units import Floats, Integers

Envelope = Floats


@helper
def new_envelope(size: int) -> Envelope:
    return np.empty((size, 3))


@helper
def push(hull: Envelope, size: int, flow: float, value: float, count: float) -> int:
    """Extend an upper hull by a point, and return the new size. Flows must not fall.

    Every envelope is built through here, so that rounding cannot leave a dent in it.
    """
    if size and flow == hull[size - 1, FLOW]:
        if value <= hull[size - 1, VALUE]:
            return size
        size -= 1
    while size > 1:
        rise = hull[size - 1, VALUE] - hull[size - 2, VALUE]
        run = hull[size - 1, FLOW] - hull[size - 2, FLOW]
        if rise * (flow - hull[size - 1, FLOW]) > (value - hull[size - 1, VALUE]) * run:
            break
        size -= 1
    hull[size, FLOW], hull[size, VALUE], hull[size, COUNT] = flow, value, count
    return size + 1


@helper
def between(envelope: Envelope, vertex: int, flow: float, column: int) -> float:
    """A column at a flow that lies on `vertex`, or between it and the vertex before it."""
    if flow == envelope[vertex, FLOW]:
        return envelope[vertex, column]
    start = envelope[vertex - 1, FLOW]
    share = (flow - start) / (envelope[vertex, FLOW] - start)
    before = envelope[vertex - 1, column]
    return before + share * (envelope[vertex, column] - before)


@helper
def _push_between(hull: Envelope, size: int, source: Envelope, vertex: int, flow: float) -> int:
    value, count = between(source, vertex, flow, VALUE), between(source, vertex, flow, COUNT)
    return push(hull, size, flow, value, count)


@helper
def of_states(states: States, price: float) -> Envelope:
    """The hull of a list, with `price` charged for each node served."""
    hull, size = new_envelope(len(states)), 0
    for index in range(len(states)):
        count = float(states[index, COUNT])
        value = states[index, VALUE] - price * count
        size = push(hull, size, float(states[index, FLOW]), value, count)
    return hull[:size]


@helper
def convolve(first: Envelope, second: Envelope) -> Envelope:
    """The best sum of the two at each total flow: their segments in order of slope."""
    if not len(first) or not len(second):
        return first[:0]
    hull, size, i, j = new_envelope(len(first) + len(second)), 0, 0, 0
    while True:
        flow, value = first[i, FLOW] + second[j, FLOW], first[i, VALUE] + second[j, VALUE]
        size = push(hull, size, flow, value, first[i, COUNT] + second[j, COUNT])
        if i + 1 < len(first) and j + 1 < len(second):
            rise, run = first[i + 1, VALUE] - first[i, VALUE], first[i + 1, FLOW] - first[i, FLOW]
            other_rise = second[j + 1, VALUE] - second[j, VALUE]
            if rise * (second[j + 1, FLOW] - second[j, FLOW]) > other_rise * run:
                i += 1
            else:
                j += 1
        elif i + 1 < len(first):
            i += 1
        elif j + 1 < len(second):
            j += 1
        else:
            return hull[:size]


@helper
def mirrored(envelope: Envelope) -> Envelope:
    """The function of minus the flow."""
    image = new_envelope(len(envelope))
    for index in range(len(envelope)):
        image[index, FLOW] = -envelope[-1 - index, FLOW]
        image[index, VALUE] = envelope[-1 - index, VALUE]
        image[index, COUNT] = envelope[-1 - index, COUNT]
    return image


@helper
def moved(envelope: Envelope, flow: float, value: float, count: float) -> Envelope:
    image = new_envelope(len(envelope))
    for index in range(len(envelope)):
        image[index, FLOW] = envelope[index, FLOW] + flow
        image[index, VALUE] = envelope[index, VALUE] + value
        image[index, COUNT] = envelope[index, COUNT] + count
    return image


@helper
def clipped(envelope: Envelope, low: float, high: float) -> Envelope:
    """The part from `low` to `high`. The falling part is kept: Pareto states lie under it too."""
    if not len(envelope) or (low <= envelope[0, FLOW] and envelope[-1, FLOW] <= high):
        return envelope
    low, high = max(low, envelope[0, FLOW]), min(high, envelope[-1, FLOW])
    if low > high:
        return envelope[:0]
    first = 0
    while envelope[first, FLOW] < low:
        first += 1
    last = first
    while envelope[last, FLOW] < high:
        last += 1
    hull = new_envelope(last - first + 2)
    size = _push_between(hull, 0, envelope, first, low)
    for vertex in range(first, last):
        size = _push_between(hull, size, envelope, vertex, envelope[vertex, FLOW])
    return hull[: _push_between(hull, size, envelope, last, high)]


@helper
def less_link_cost(
    envelope: Envelope, link: np.record, jumps: Integers, with_origin: bool | np.bool_
) -> Envelope:
    """The hull of an envelope less the link's cost at each flow, and perhaps of (0, 0)."""
    hull, size = new_envelope(len(envelope) + link.jumps + 1), 0
    if with_origin:
        size = push(hull, size, 0.0, 0.0, 0.0)
    capacity, rate = float(link.capacity), link.unit_cost / link.cost_divisor
    jump, paid = link.first_jump, 0
    for vertex in range(len(envelope)):
        end = envelope[vertex, FLOW]
        while jump < link.first_jump + link.jumps and jumps[jump, ABOVE] < end:
            # The first flow past a jump needs no vertex unless the envelope starts there: the
            # cost only pulls it below the line between its neighbours.
            edge = float(jumps[jump, ABOVE])
            if vertex and envelope[vertex - 1, FLOW] < edge:
                value = (
                    between(envelope, vertex, edge, VALUE) - paid - rate * max(0.0, edge - capacity)
                )
                size = push(hull, size, edge, value, between(envelope, vertex, edge, COUNT))
            jump, paid = jump + 1, paid + jumps[jump, COST]
        value = envelope[vertex, VALUE] - paid - rate * max(0.0, end - capacity)
        size = push(hull, size, end, value, envelope[vertex, COUNT])
    return hull[:size]


@helper
def thinned(envelope: Envelope, most: int) -> Envelope:
    """An envelope over this one with about `most / 2` vertices, if it has more than `most`.

    Chords replace runs of vertices, and are lifted by as much as those stood above them.
    """
    if len(envelope) <= most:
        return envelope
    stride, last = 2 * len(envelope) // most, len(envelope) - 1
    hull, size, previous_lift = new_envelope(last // stride + 2), 0, 0.0
    for start in range(0, last, stride):
        stop, lift = min(start + stride, last), 0.0
        flow, value = envelope[start, FLOW], envelope[start, VALUE]
        slope = (envelope[stop, VALUE] - value) / (envelope[stop, FLOW] - flow)
        for vertex in range(start + 1, stop):
            chord = value + slope * (envelope[vertex, FLOW] - flow)
            lift = max(lift, envelope[vertex, VALUE] - chord)
        size = push(hull, size, flow, value + max(lift, previous_lift), envelope[start, COUNT])
        previous_lift = lift
    value = envelope[last, VALUE] + previous_lift
    return hull[: push(hull, size, envelope[last, FLOW], value, envelope[last, COUNT])]
