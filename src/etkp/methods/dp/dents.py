"""Envelopes that keep their deep dents.

A hull spreads a large fixed cost over flows that cannot avoid it. So once hulls stop closing the
gap, an envelope may consist of a few concave *runs*, which meet at its dents.
"""

import numpy as np

from etkp.methods.dp.compilation import helper, inlined
from etkp.methods.dp.envelopes import between, convolved, copied, hull_start, push, thinned
from etkp.methods.dp.tables import Row, Span, Table, whole
from etkp.problem.units import Floats


@inlined
def _run_from(vertices: Table, start: int, end: int) -> Span:
    for index in range(start + 1, end - 1):
        before, here, after = vertices[index - 1], vertices[index], vertices[index + 1]
        rise, run = here.value - before.value, here.flow - before.flow
        if rise * (after.flow - here.flow) < (after.value - here.value) * run:
            return start, index + 1
    return start, end


@helper
def summed(
    vertices: Table,
    first: Span,
    second: Span,
    sign: int,
    low: float,
    high: float,
    work: Row,
    out: int,
) -> Span:
    """Convolve two envelopes run by run, and take the highest of the results at each flow."""
    if work.dent == np.inf or first[0] == first[1] or second[0] == second[1]:
        return convolved(vertices, first, second, sign, low, high, out)
    if sign > 0 and first[1] - first[0] < second[1] - second[0]:
        first, second = second, first
    end = out
    other = second[0], second[0] + 1
    while True:
        other = _run_from(vertices, other[1] - 1, second[1])
        row_end = end
        run = first[0], first[0] + 1
        while True:
            run = _run_from(vertices, run[1] - 1, first[1])
            if (
                16 * (row_end - out + first[1] - first[0] + second[1] - second[0] + 4)
                > len(vertices) - out
            ):
                work.is_full = True
                return out, out
            piece = convolved(vertices, run, other, sign, low, high, row_end)
            if piece[0] < piece[1]:
                # The pieces move right, so each overlaps only the tail of those before it.
                tail = row_end
                while tail > end and (
                    tail == row_end or vertices[tail].flow >= vertices[piece[0]].flow
                ):
                    tail -= 1
                if tail < row_end:
                    piece = combined(vertices, (tail, row_end), piece, np.inf, work, piece[1])
                row_end = copied(vertices, piece, tail)[1]
            if run[1] == first[1]:
                break
        if out < end < row_end:
            row_end = copied(
                vertices,
                combined(vertices, (out, end), (end, row_end), np.inf, work, row_end),
                out,
            )[1]
        end = row_end
        if other[1] == second[1]:
            return out, end


@helper
def combined(vertices: Table, first: Span, second: Span, cap: float, work: Row, out: int) -> Span:
    """The higher of two envelopes at each flow. Where they cross, both sides get a vertex.

    With a finite `cap` it is instead the lower of `first`, and of the cap less `second`.
    """
    end = out
    i, j = first[0], second[0]
    is_capped = cap < np.inf
    sign, base = (-1.0, cap) if is_capped else (1.0, 0.0)
    if i == first[1] or j == second[1]:
        return copied(vertices, first if j == second[1] or is_capped else second, out)
    flow = vertices[i].flow if is_capped else min(vertices[i].flow, vertices[j].flow)
    is_corner, corners = True, 0
    while True:
        while i < first[1] and vertices[i].flow < flow:
            i += 1
        while j < second[1] and vertices[j].flow < flow:
            j += 1
        if i == first[1] and (is_capped or j == second[1]):
            return out, end
        one, one_slope, one_end = _ahead(vertices, first, i, flow)
        other, other_slope, other_end = _ahead(vertices, second, j, flow)
        other_value = base + sign * other[0]
        lead = sign * (one[0] - other_value)
        takes_first = one[0] > -np.inf and (other[0] == -np.inf or lead >= 0)
        following = min(one_end, other_end)
        was_corner, is_corner = is_corner, following == flow + 1
        closing = sign * one_slope - other_slope
        crossing = np.inf
        # Two lines cross once. Where they coincide, rounding would find a crossing at every flow.
        if corners < 2 and np.isfinite(lead) and (closing < 0 if takes_first else closing > 0):
            crossing = flow + max(1.0, np.floor(-lead / closing))
        corners = corners + 1 if crossing < following else 0
        following, is_corner = min(following, crossing), is_corner or crossing <= following
        is_vertex = vertices[i if takes_first else min(j, second[1] - 1)].flow == flow
        if (was_corner or is_vertex or following == flow + 1) and max(one[0], other[0]) > -np.inf:
            value = one[0] if takes_first else other_value
            count = one[1] if takes_first or is_capped else other[1]
            end = push(vertices, hull_start(work, out, end), end, flow, value, count)
        if following == flow:  # Only at the largest flow that floats hold exactly.
            return out, end
        flow = following


@inlined
def _ahead(
    vertices: Table, envelope: Span, vertex: int, flow: float
) -> tuple[tuple[float, float], float, float]:
    """An envelope's value and count at a flow, its slope from there, and where that slope ends."""
    if vertex == envelope[1]:
        return (-np.inf, 0.0), 0.0, np.inf
    if flow < vertices[envelope[0]].flow:
        return (-np.inf, 0.0), 0.0, max(flow + 1, vertices[vertex].flow - 1)
    here = between(vertices, vertex, flow)
    vertex += vertices[vertex].flow == flow
    if vertex == envelope[1]:
        return here, 0.0, flow + 1
    return (
        here,
        (vertices[vertex].value - here[0]) / (vertices[vertex].flow - flow),
        vertices[vertex].flow,
    )


@helper
def simplified(vertices: Table, envelope: Span, slope: float, work: Row, numbers: Floats) -> Span:
    """Raise an envelope, in place: fill its shallow dents, and thin its runs."""
    start, stop = envelope
    if work.dent == np.inf or stop - start < 3:
        return thinned(vertices, envelope, work.most_vertices, slope, numbers)
    dent = work.dent
    while True:
        end, first, last, runs = stop, start, stop - 1, 1
        waiting = len(numbers)  # The ends of the stretches that are still to do lie on a stack.
        while runs <= work.most_runs:
            run_start = end - (end > stop)
            size = end
            for index in range(first + (end > stop), last + 1):
                vertex = vertices[index]
                size = push(vertices, run_start, size, vertex.flow, vertex.value, vertex.count)
            depth, deepest, above = dent, first, run_start
            for index in range(first + 1, last):
                while vertices[above].flow < vertices[index].flow:
                    above += 1
                below = between(vertices, above, vertices[index].flow)[0] - vertices[index].value
                depth, deepest = max(depth, below), index if below > depth else deepest
            if deepest > first:
                waiting -= 1
                numbers[waiting], last, runs = last, deepest, runs + 1
                continue
            most = work.most_vertices if runs == 1 else max(4, work.most_vertices // 2)
            end = thinned(vertices, (run_start, size), most, slope, numbers)[1]
            if waiting == len(numbers):
                return copied(vertices, (stop, end), start)
            first, last, waiting = last, whole(numbers[waiting]), waiting + 1
        dent *= 2
