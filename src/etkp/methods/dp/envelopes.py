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
# Each step rounds a value a few times, by at most 2^-53 of the magnitude each time.
ROUNDING_PER_STEP = 2.0**-48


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
    """A column's value at a flow that lies on `vertex`, or between it and the vertex before it."""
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
    """The upper hull of a list of states, with `price` charged for each node served."""
    hull = new_envelope(len(states))
    size = 0
    for index in range(len(states)):
        count = float(states[index, COUNT])
        value = states[index, VALUE] - price * count
        size = push(hull, size, float(states[index, FLOW]), value, count)
    return hull[:size]


@helper
def convolve(first: Envelope, second: Envelope) -> Envelope:
    """The best sum of two envelopes at each total flow, which has their segments by slope."""
    if not len(first) or not len(second):
        return first[:0]
    hull = new_envelope(len(first) + len(second))
    size = 0
    i = 0
    j = 0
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
    """The envelope with the sign of every flow reversed."""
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
    """An envelope's part between two flows. A falling part is kept, as states lie under it too."""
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
    """Subtract the link's cost at each flow, and take the hull, `with_origin` also of (0, 0)."""
    hull = new_envelope(len(envelope) + link.jumps + 1)
    size = 0
    if with_origin:
        size = push(hull, size, 0.0, 0.0, 0.0)
    capacity = float(link.capacity)
    rate = link.unit_cost / link.cost_divisor
    jump = link.first_jump
    paid = 0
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
def above_link(
    below: Envelope, link: np.record, jumps: Integers, price: float, with_origin: bool | np.bool_
) -> Envelope:
    """A link step's inside envelope, from the envelope of its input."""
    served = moved(below, float(link.demand), link.profit - price, 1.0)
    served = clipped(served, float(link.low), float(link.high))
    return less_link_cost(served, link, jumps, with_origin)


@helper
def thinned(envelope: Envelope, most: int, slope: float) -> Envelope:
    """An envelope over this one with at most `most` vertices, and closest where it has `slope`.

    The segments that matter least are dropped, and their neighbours extended until they meet.
    """
    while len(envelope) > most:
        harm = _harms(envelope, slope)
        limit = np.sort(harm)[len(harm) // 2]
        hull = new_envelope(len(envelope))
        size = 0
        vertex = 0
        while vertex < len(envelope):
            if 0 < vertex < len(harm) - 1 and harm[vertex] <= limit:
                size = _push_meeting(hull, size, envelope, vertex)
                vertex = vertex + 2
            else:
                flow, value = envelope[vertex, FLOW], envelope[vertex, VALUE]
                size = push(hull, size, flow, value, envelope[vertex, COUNT])
                vertex = vertex + 1
        envelope = hull[:size]
    return envelope


@helper
def _harms(envelope: Envelope, slope: float) -> Floats:
    """How far the envelope would rise without each segment, discounted far from `slope`."""
    harm = np.full(len(envelope) - 1, np.inf)
    top = top_score(envelope, slope)
    own, after = slope_to(envelope, 1), slope_to(envelope, 2)
    before, own = own, after
    for start in range(1, len(harm) - 1):
        after = slope_to(envelope, start + 2)
        length = envelope[start + 1, FLOW] - envelope[start, FLOW]
        rise = length * (before - own) * (own - after) / (before - after) if before > after else 0.0
        loss = top - (envelope[start, VALUE] - slope * envelope[start, FLOW])
        harm[start] = rise / np.sqrt(1 + abs(loss))
        before, own = own, after
    return harm


@helper
def _push_meeting(hull: Envelope, size: int, envelope: Envelope, start: int) -> int:
    """Push a point over both neighbours of the segment from `start`, about where they meet."""
    before, after = slope_to(envelope, start), slope_to(envelope, start + 2)
    length = envelope[start + 1, FLOW] - envelope[start, FLOW]
    rise = envelope[start + 1, VALUE] - envelope[start, VALUE]
    meeting = (rise - after * length) / (before - after) if before > after else 0.0
    run = np.rint(min(max(meeting, 0.0), length))
    value = envelope[start, VALUE] + max(before * run, rise - after * (length - run))
    count = between(envelope, start + 1, envelope[start, FLOW] + run, COUNT)
    return push(hull, size, envelope[start, FLOW] + run, value, count)


@helper
def top_score(envelope: Envelope, rate: float) -> float:
    """The envelope's highest value, after `rate` is charged for each unit of flow."""
    top = -np.inf
    for vertex in range(len(envelope)):
        top = max(top, envelope[vertex, VALUE] - rate * envelope[vertex, FLOW])
    return top


@helper
def slope_to(envelope: Envelope, vertex: int) -> float:
    rise = envelope[vertex, VALUE] - envelope[vertex - 1, VALUE]
    return float(rise / (envelope[vertex, FLOW] - envelope[vertex - 1, FLOW]))


@helper
def joined(first: Envelope, second: Envelope) -> Envelope:
    """The upper hull of two envelopes."""
    hull = new_envelope(len(first) + len(second))
    size = 0
    i = 0
    j = 0
    while i < len(first) or j < len(second):
        if j == len(second) or (i < len(first) and first[i, FLOW] <= second[j, FLOW]):
            size = push(hull, size, first[i, FLOW], first[i, VALUE], first[i, COUNT])
            i = i + 1
        else:
            size = push(hull, size, second[j, FLOW], second[j, VALUE], second[j, COUNT])
            j = j + 1
    return hull[:size]
