"""Piecewise-linear functions of flow that lie over all states of a step.

An envelope is a span of vertices. Flows are always integers, so only values carry rounding errors.
A vertex's `count` tells how its value reacts to a price on served nodes. An empty envelope means
that there is no state. Envelopes are concave, unless the pass keeps their `dents`.
"""

import numpy as np

from etkp.methods.dp.compilation import helper, inlined
from etkp.methods.dp.ranking import smallest
from etkp.methods.dp.tables import ABOVE, COST, Row, Span, Table
from etkp.problem.units import Floats, Integers

# Each step rounds a value a few times, by at most 2^-53 of the magnitude each time.
ROUNDING_PER_STEP = 2.0**-48


@inlined
def push(vertices: Table, start: int, end: int, flow: float, value: float, count: float) -> int:
    """Extend an upper hull by a point, and return its new end. Flows must not fall.

    Only vertices after `start` are dropped. Envelopes are built through here, so that rounding
    cannot leave a dent in them.
    """
    if end > start and flow == vertices[end - 1].flow:
        if value <= vertices[end - 1].value:
            return end
        end -= 1
    while end > start + 1:
        before, last = vertices[end - 2], vertices[end - 1]
        rise, run = last.value - before.value, last.flow - before.flow
        if rise * (flow - last.flow) > (value - last.value) * run:
            break
        end -= 1
    new = vertices[end]
    new.flow, new.value, new.count = flow, value, count
    return end + 1


@inlined
def hull_start(work: Row, out: int, end: int) -> int:
    """The `start` to `push` with. While dents are kept, no vertex is dropped."""
    return out if work.dent == np.inf else max(out, end - 1)


@inlined
def between(vertices: Table, vertex: int, flow: float) -> tuple[float, float]:
    """The value and count at a flow that lies on `vertex`, or between it and the one before."""
    after = vertices[vertex]
    if flow == after.flow:
        return after.value, after.count
    before = vertices[vertex - 1]
    share = (flow - before.flow) / (after.flow - before.flow)
    value = before.value + share * (after.value - before.value)
    return value, before.count + share * (after.count - before.count)


@inlined
def slope_to(vertices: Table, vertex: int) -> float:
    before, after = vertices[vertex - 1], vertices[vertex]
    return (after.value - before.value) / (after.flow - before.flow)


@helper
def hull_of(vertices: Table, others: Span, states: Table, own: Span, work: Row, out: int) -> Span:
    """An envelope over another one, and over states that pay the price for each node.

    If dents are kept, this is the line through the states, and `others` must be empty.
    """
    end = out
    vertex, index = others[0], own[0]
    while vertex < others[1] or index < own[1]:
        if index == own[1] or (vertex < others[1] and vertices[vertex].flow <= states[index].flow):
            point = vertices[vertex].flow, vertices[vertex].value, vertices[vertex].count
            vertex += 1
        else:
            state = states[index]
            count = np.float64(state.count)
            if work.dent < np.inf and index > own[0] and own[1] - own[0] <= work.stepped_states:
                last = vertices[end - 1]
                end = push(vertices, end - 1, end, state.flow - 1.0, last.value, last.count)
            point = np.float64(state.flow), state.value - work.price * count, count
            index += 1
        end = push(
            vertices,
            hull_start(work, out, end),
            end,
            point[0],
            point[1],
            point[2],
        )
    return out, end


@helper
def convolved(
    vertices: Table, first: Span, second: Span, sign: int, low: float, high: float, out: int
) -> Span:
    """The best sum of two concave envelopes at each flow from `low` to `high`.

    It has the segments of both, by slope. With a `sign` of -1, the second's flows are subtracted.
    """
    end = out
    if first[0] < first[1] and second[0] < second[1]:
        i, last_i = first[0], first[1] - 1
        j, last_j = (second[0], second[1] - 1) if sign > 0 else (second[1] - 1, second[0])
        while True:
            one, other = vertices[i], vertices[j]
            flow = one.flow + sign * other.flow
            end = out if flow <= low else end
            end = push(vertices, out, end, flow, one.value + other.value, one.count + other.count)
            if flow >= high or (i == last_i and j == last_j):
                break
            takes_first = j == last_j
            if i < last_i and j != last_j:
                rise, run = vertices[i + 1].value - one.value, vertices[i + 1].flow - one.flow
                following = vertices[j + sign]
                other_run = sign * (following.flow - other.flow)
                takes_first = rise * other_run > (following.value - other.value) * run
            if takes_first:
                i += 1
            else:
                j += sign
    return clipped(vertices, (out, end), low, high)


@helper
def clipped(vertices: Table, envelope: Span, low: float, high: float) -> Span:
    """Cut an envelope down, in place, to its part between two flows."""
    start, end = envelope
    if start == end or max(low, vertices[start].flow) > min(high, vertices[end - 1].flow):
        return start, start
    while start + 1 < end and vertices[start + 1].flow <= low:
        start += 1
    while start + 1 < end and vertices[end - 2].flow >= high:
        end -= 1
    first, last = vertices[start], vertices[end - 1]
    low, high = max(low, first.flow), min(high, last.flow)
    at_low, at_high = (
        between(vertices, start + (low > first.flow), low),
        between(vertices, end - 1, high),
    )
    first.flow, first.value, first.count = low, at_low[0], at_low[1]
    last.flow, last.value, last.count = high, at_high[0], at_high[1]
    return start, end if low < high else start + 1


@helper
def copied(vertices: Table, envelope: Span, out: int) -> Span:
    for index in range(envelope[1] - envelope[0] if out != envelope[0] else 0):
        vertices[out + index] = vertices[envelope[0] + index]
    return out, out + envelope[1] - envelope[0]


@helper
def less_link_cost(
    vertices: Table,
    envelope: Span,
    shift: float,
    low: float,
    high: float,
    node: Row,
    jumps: Integers,
    work: Row,
    out: int,
    end: int,
) -> Span:
    """Serve a node: add its profit and subtract its link's cost, at flows from `low` to `high`.

    The link carries an envelope's flow plus `shift`, and the result's flow plus the rest of the
    node's demand. The points are added to the hull from `out` to `end`.
    """
    start, stop = envelope
    if start == stop:
        return out, end
    capacity, rate = np.float64(node.capacity), node.unit_cost / work.cost_divisor
    gain = node.profit - work.price * node.count
    back = node.demand - shift
    flow = max(low, vertices[start].flow + shift)
    high = min(high, vertices[stop - 1].flow + shift)
    jump, vertex = node.first_jump, start
    while flow <= high:
        while vertices[vertex].flow + shift < flow:
            vertex += 1
        while jump < node.end_jump and jumps[jump, ABOVE] < flow:
            jump, gain = jump + 1, gain - jumps[jump, COST]
        value, count = between(vertices, vertex, flow - shift)
        value += gain - rate * max(0.0, flow - capacity)
        end = push(
            vertices,
            hull_start(work, out, end),
            end,
            flow - back,
            value,
            count + node.count,
        )
        if flow == high:
            break
        # A jump needs a vertex at the last flow that does not pay it. The next flow needs one
        # only if dents are kept.
        vertex += vertices[vertex].flow + shift == flow
        following = min(high, vertices[vertex].flow + shift)
        for ahead in range(jump, node.end_jump):
            if jumps[ahead, ABOVE] > flow or work.dent < np.inf:
                following = min(following, max(flow + 1, np.float64(jumps[ahead, ABOVE])))
                break
        flow = following
    return out, end


@helper
def thinned(vertices: Table, envelope: Span, most: int, slope: float, numbers: Floats) -> Span:
    """Raise a concave envelope, in place, to `most` vertices, and least where it has `slope`.

    The segments that matter least are dropped, and their neighbours extended until they meet.
    """
    start, end = envelope
    while end - start > most:
        inner = end - start - 3
        top = -np.inf
        for vertex in range(start, end):
            top = max(top, vertices[vertex].value - slope * vertices[vertex].flow)
        before, own = slope_to(vertices, start + 1), slope_to(vertices, start + 2)
        for segment in range(inner):
            first = vertices[start + 1 + segment]
            after = slope_to(vertices, start + segment + 3)
            length = vertices[start + segment + 2].flow - first.flow
            rise = (
                length * (before - own) * (own - after) / (before - after)
                if before > after
                else 0.0
            )
            loss = top - (first.value - slope * first.flow)
            numbers[segment] = numbers[inner + segment] = rise / np.sqrt(1 + abs(loss))
            before, own = own, after
        limit = smallest(numbers, inner, 2 * inner, inner // 3)
        size, vertex = end, start
        while vertex < end:
            flow, value, count = (
                vertices[vertex].flow,
                vertices[vertex].value,
                vertices[vertex].count,
            )
            if start < vertex < end - 2 and numbers[vertex - start - 1] <= limit:
                before, after = slope_to(vertices, vertex), slope_to(vertices, vertex + 2)
                vertex += 1
                length, rise = vertices[vertex].flow - flow, vertices[vertex].value - value
                meeting = (rise - after * length) / (before - after) if before > after else 0.0
                run = np.rint(min(max(meeting, 0.0), length))
                flow, value = flow + run, value + max(before * run, rise - after * (length - run))
                count += (vertices[vertex].count - count) * run / length
            size = push(vertices, end, size, flow, value, count)
            vertex += 1
        end = copied(vertices, (end, size), start)[1]
    return start, end
