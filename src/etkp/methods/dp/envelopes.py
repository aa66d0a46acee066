"""Envelopes: piecewise-linear functions of flow that lie over all states of a step.

A *state* is the flow and the value of one way to serve a subtree. An envelope is a *span* of the
table `vertices`: its first row and the row after its last, by rising flow. A function writes its
result from the row `out`. An empty envelope means that there is no state. Every operation here may
raise an envelope but never lowers it, so an envelope stays a true bound.

The flows of vertices are whole numbers, so only values carry rounding errors. A vertex's `count` of
served nodes tells how its value reacts to the Lagrange multiplier of `cardinality`.

Envelopes are concave unless the pass keeps their *dents*, the vertices at which the slope rises. It
keeps none if `context.dent` is infinite. `dents` has the operations for that case.
"""

import numpy as np

from etkp.methods.compilation import helper, inline_helper
from etkp.methods.dp.kernel_tables import ABOVE, COST, Row, Span, Table
from etkp.methods.dp.ranking import select_by_rank
from etkp.problem.units import Floats, Integers

# The most by which one step can change a value through rounding, as a share of the core's
# magnitude. A step rounds a value a few times, by at most 2^-53 of the magnitude each time.
ROUNDING_PER_STEP = 2.0**-48


@inline_helper
def push(vertices: Table, start: int, end: int, flow: float, value: float, count: float) -> int:
    """Extend the upper hull from `start` to `end` by a point, and return its new end.

    The point's flow must be at least that of the last vertex. Vertices that the point leaves under
    the hull are dropped. All envelopes are built through here, so that rounding leaves no dent.
    """
    if end > start and flow == vertices[end - 1].flow:
        if value <= vertices[end - 1].value:
            return end
        end -= 1
    while end > start + 1:
        before = vertices[end - 2]
        last = vertices[end - 1]
        rise = last.value - before.value
        length = last.flow - before.flow
        # The last vertex stays if the slope falls there. Slopes are compared without dividing.
        if rise * (flow - last.flow) > (value - last.value) * length:
            break
        end -= 1
    new = vertices[end]
    new.flow = flow
    new.value = value
    new.count = count
    return end + 1


@inline_helper
def hull_start(context: Row, out: int, end: int) -> int:
    """The `start` for `push`. If dents are kept, it is so late that no vertex is dropped."""
    if context.dent == np.inf:
        return out
    return max(out, end - 1)


@inline_helper
def interpolate(vertices: Table, vertex: int, flow: float) -> tuple[float, float]:
    """The value and count at a flow that lies on `vertex`, or between it and the one before."""
    after = vertices[vertex]
    if flow == after.flow:
        return after.value, after.count
    before = vertices[vertex - 1]
    share = (flow - before.flow) / (after.flow - before.flow)
    value = before.value + share * (after.value - before.value)
    count = before.count + share * (after.count - before.count)
    return value, count


@inline_helper
def slope_to(vertices: Table, vertex: int) -> float:
    """The slope of the segment that ends at `vertex`."""
    before = vertices[vertex - 1]
    after = vertices[vertex]
    return (after.value - before.value) / (after.flow - before.flow)


@helper
def hull_of(
    vertices: Table, envelope: Span, states: Table, own: Span, context: Row, out: int
) -> Span:
    """An envelope over both another `envelope`, which may be empty, and the list `own`.

    The states pay the Lagrange multiplier for each node that they serve. If dents are kept, the
    result is the line through the states, or for a short list the staircase on which each state's
    value holds up to the next state. `envelope` must then be empty.
    """
    vertex, end_vertex = envelope
    first_row, end_row = own
    is_staircase = context.dent < np.inf and end_row - first_row <= context.stepped_states
    end = out
    row = first_row
    while vertex < end_vertex or row < end_row:
        takes_vertex = row == end_row or (
            vertex < end_vertex and vertices[vertex].flow <= states[row].flow
        )
        if takes_vertex:
            flow = vertices[vertex].flow
            value = vertices[vertex].value
            count = vertices[vertex].count
            vertex += 1
        else:
            state = states[row]
            if is_staircase and row > first_row:
                # The previous state's value holds up to the last flow before this state.
                last = vertices[end - 1]
                end = push(vertices, end - 1, end, state.flow - 1.0, last.value, last.count)
            flow = np.float64(state.flow)
            count = np.float64(state.count)
            value = state.value - context.multiplier * count
            row += 1
        end = push(vertices, hull_start(context, out, end), end, flow, value, count)
    return out, end


@helper
def convolve_concave(
    vertices: Table, first: Span, second: Span, sign: int, low: float, high: float, out: int
) -> Span:
    """The (max, +) convolution of two concave envelopes, at the flows from `low` to `high`.

    That is the best sum of their values at each sum of their flows. It consists of the segments of
    both envelopes, by falling slope. With a `sign` of -1 and not 1, the flows of `second` are
    subtracted, so `second` is walked backward.
    """
    end = out
    if first[0] < first[1] and second[0] < second[1]:
        # Vertex i walks along the first envelope, and vertex j along the second.
        i = first[0]
        last_i = first[1] - 1
        j = second[0]
        last_j = second[1] - 1
        if sign < 0:
            j, last_j = last_j, j
        while True:
            one = vertices[i]
            other = vertices[j]
            flow = one.flow + sign * other.flow
            if flow <= low:
                # Of the vertices up to `low`, only the last is needed.
                end = out
            end = push(vertices, out, end, flow, one.value + other.value, one.count + other.count)
            if flow >= high or (i == last_i and j == last_j):
                break

            # The steeper of the two next segments comes first.
            takes_first = j == last_j
            if i < last_i and j != last_j:
                rise = vertices[i + 1].value - one.value
                length = vertices[i + 1].flow - one.flow
                other_rise = vertices[j + sign].value - other.value
                other_length = sign * (vertices[j + sign].flow - other.flow)
                takes_first = rise * other_length > other_rise * length
            if takes_first:
                i += 1
            else:
                j += sign
    return clip(vertices, (out, end), low, high)


@helper
def clip(vertices: Table, envelope: Span, low: float, high: float) -> Span:
    """Shorten an envelope, in place, to its part from the flow `low` to the flow `high`."""
    start, end = envelope
    if start == end or max(low, vertices[start].flow) > min(high, vertices[end - 1].flow):
        return start, start
    while start + 1 < end and vertices[start + 1].flow <= low:
        start += 1
    while start + 1 < end and vertices[end - 2].flow >= high:
        end -= 1

    first = vertices[start]
    last = vertices[end - 1]
    low = max(low, first.flow)
    high = min(high, last.flow)
    # Both ends are worked out before either is moved, since they may lie on one segment.
    vertex_after_low = start + (low > first.flow)
    low_value, low_count = interpolate(vertices, vertex_after_low, low)
    high_value, high_count = interpolate(vertices, end - 1, high)
    first.flow = low
    first.value = low_value
    first.count = low_count
    last.flow = high
    last.value = high_value
    last.count = high_count
    if low == high:
        return start, start + 1
    return start, end


@helper
def copy_envelope(vertices: Table, envelope: Span, out: int) -> Span:
    """Copy an envelope to the rows from `out`. Those may overlap it only from the left."""
    start, end = envelope
    if out != start:
        for offset in range(end - start):
            vertices[out + offset] = vertices[start + offset]
    return out, out + end - start


@helper
def less_link_cost(
    vertices: Table,
    envelope: Span,
    shift: float,
    low: float,
    high: float,
    node: Row,
    jumps: Integers,
    context: Row,
    out: int,
    end: int,
) -> Span:
    """Take an envelope through a served node: add its profit, and subtract its link's cost.

    Parameters
    ----------
    shift
        What to add to a flow of `envelope` to get the link's flow. It is the node's demand for an
        inside envelope, which goes up the tree, and then the result is by the link's flow. It is 0
        for an outside envelope, which goes down, and then the result is by the flow below the node.
    low, high
        The range of the link's flows that is wanted.
    jumps
        The rises in the links' costs: a link pays a row's `COST` once its flow is above `ABOVE`.
    out, end
        The span of a hull, which may be empty. The result's vertices are pushed onto it.
    """
    envelope_start, envelope_end = envelope
    if envelope_start == envelope_end:
        return out, end
    capacity = np.float64(node.capacity)
    unit_cost = node.unit_cost / context.cost_divisor
    result_shift = node.demand - shift
    # This is the node's profit, less the jumps in cost that have been passed.
    gain = node.profit - context.multiplier * node.count

    # The link's `flow` visits each vertex and each jump, since the result is linear between them.
    flow = max(low, vertices[envelope_start].flow + shift)
    high = min(high, vertices[envelope_end - 1].flow + shift)
    jump = node.first_jump
    vertex = envelope_start
    while flow <= high:
        while vertices[vertex].flow + shift < flow:
            vertex += 1
        while jump < node.end_jump and jumps[jump, ABOVE] < flow:
            gain -= jumps[jump, COST]
            jump += 1
        value, count = interpolate(vertices, vertex, flow - shift)
        value += gain - unit_cost * max(0.0, flow - capacity)
        start = hull_start(context, out, end)
        end = push(vertices, start, end, flow - result_shift, value, count + node.count)
        if flow == high:
            break

        vertex += vertices[vertex].flow + shift == flow
        next_flow = min(high, vertices[vertex].flow + shift)
        # A jump needs a vertex at the last flow that does not pay it. The first flow that pays it
        # needs one only if dents are kept, since it lies under a hull.
        for next_jump in range(jump, node.end_jump):
            if jumps[next_jump, ABOVE] > flow or context.dent < np.inf:
                next_flow = min(next_flow, max(flow + 1, np.float64(jumps[next_jump, ABOVE])))
                break
        flow = next_flow
    return out, end


@helper
def thin(
    vertices: Table, envelope: Span, most_vertices: int, slope: float, numbers: Floats
) -> Span:
    """Raise a concave envelope, in place, until it has at most `most_vertices` vertices.

    A segment is removed by extending its two neighbours until they meet. Each round removes up to a
    third of the inner segments, those whose removal does least harm. The envelope is kept tightest
    where it has the given `slope`, since the best plans lie there.
    """
    start, end = envelope
    while end - start > most_vertices:
        inner_segments = end - start - 3
        _score_inner_segments(vertices, start, end, slope, numbers)
        most_harm = select_by_rank(numbers, inner_segments, 2 * inner_segments, inner_segments // 3)

        # The thinner envelope is built just after the present one, and then copied back.
        new_end = end
        vertex = start
        while vertex < end:
            flow = vertices[vertex].flow
            value = vertices[vertex].value
            count = vertices[vertex].count
            if start < vertex < end - 2 and numbers[vertex - start - 1] <= most_harm:
                # The segment that starts at this vertex gives way to one point.
                slope_before = slope_to(vertices, vertex)
                slope_after = slope_to(vertices, vertex + 2)
                vertex += 1
                length = vertices[vertex].flow - flow
                rise = vertices[vertex].value - value
                meeting = 0.0
                if slope_before > slope_after:
                    meeting = (rise - slope_after * length) / (slope_before - slope_after)
                # The point needs a whole flow, so it takes the higher of the two lines there.
                advance = np.rint(min(max(meeting, 0.0), length))
                flow += advance
                value += max(slope_before * advance, rise - slope_after * (length - advance))
                count += (vertices[vertex].count - count) * advance / length
            new_end = push(vertices, end, new_end, flow, value, count)
            vertex += 1
        end = copy_envelope(vertices, (end, new_end), start)[1]
    return start, end


@inline_helper
def _score_inner_segments(
    vertices: Table, start: int, end: int, slope: float, harms: Floats
) -> None:
    """Write the harm of removing each segment but the first and the last, and then a copy of all.

    The harm is the height by which the envelope would rise. It counts for less the further the
    segment lies under the tangent of the given `slope`.
    """
    inner_segments = end - start - 3
    tangent_height = -np.inf
    for vertex in range(start, end):
        tangent_height = max(tangent_height, vertices[vertex].value - slope * vertices[vertex].flow)

    slope_before = slope_to(vertices, start + 1)
    own_slope = slope_to(vertices, start + 2)
    for segment in range(inner_segments):
        first = vertices[start + segment + 1]
        length = vertices[start + segment + 2].flow - first.flow
        slope_after = slope_to(vertices, start + segment + 3)
        rise = 0.0
        if slope_before > slope_after:
            rise = length * (slope_before - own_slope) * (own_slope - slope_after)
            rise /= slope_before - slope_after
        depth_under_tangent = tangent_height - (first.value - slope * first.flow)
        harm = rise / np.sqrt(1 + abs(depth_under_tangent))
        harms[segment] = harm
        harms[inner_segments + segment] = harm
        slope_before = own_slope
        own_slope = slope_after
