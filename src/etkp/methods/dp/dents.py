"""Operations on envelopes that keep their deep dents.

An *envelope* is a piecewise-linear upper bound on a value as a function of flow, stored as a span
of rows in `vertices`. A concave hull spreads a large fixed cost over flows that cannot avoid it,
and so gives a weak bound. Once hulls stop closing the gap, an envelope may therefore consist of a
few concave *runs*. Two neighbouring runs share a vertex, which is a *dent*. A dent's *depth* is how
far it lies under the hull.

The passes always call `convolve` and `simplify` of this module. While no dents are kept,
`context.dent` is infinite, and those hand over to the simpler functions of `envelopes`.
"""

import numpy as np

from etkp.methods.compilation import helper, inline_helper
from etkp.methods.dp.envelopes import (
    convolve_concave,
    copy_envelope,
    hull_start,
    interpolate,
    push,
    thin,
)
from etkp.methods.dp.kernel_tables import Row, Span, Table, as_int64
from etkp.problem.units import Floats

# The rows of scratch that `convolve` wants to have free, for each vertex that it is working on.
SCRATCH_PER_VERTEX = 16
# Thinning removes only inner segments, so it needs this many vertices to be allowed.
MIN_VERTICES = 4


@inline_helper
def _run_from(vertices: Table, start: int, end: int) -> Span:
    """The longest concave run that begins at the vertex `start`."""
    for vertex in range(start + 1, end - 1):
        before = vertices[vertex - 1]
        here = vertices[vertex]
        after = vertices[vertex + 1]
        rise = here.value - before.value
        length = here.flow - before.flow
        if rise * (after.flow - here.flow) < (after.value - here.value) * length:
            return start, vertex + 1
    return start, end


@helper
def convolve(
    vertices: Table,
    first: Span,
    second: Span,
    sign: int,
    low: float,
    high: float,
    context: Row,
    out: int,
) -> Span:
    """The (max, +) convolution of two envelopes that may have dents, from the flow `low` to `high`.

    That is the best sum of their values at each sum of their flows, or with a `sign` of -1 and not
    1, at each flow of `first` less one of `second`.

    Each run of one envelope is convolved with each run of the other, which gives a *piece*. The
    result is the highest piece at each flow. If the rows run out, `context.is_full` is set.
    """
    if context.dent == np.inf or first[0] == first[1] or second[0] == second[1]:
        return convolve_concave(vertices, first, second, sign, low, high, out)
    # The outer loop is the costly one, so it takes the shorter envelope where the order is free.
    if sign > 0 and first[1] - first[0] < second[1] - second[0]:
        first, second = second, first
    input_vertices = first[1] - first[0] + second[1] - second[0]

    # The result for the earlier runs of `second` lies from `out` to `end`. The result for its
    # present run, a *layer*, is built from `end` to `layer_end`.
    end = out
    second_run = (second[0], second[0] + 1)
    while True:
        second_run = _run_from(vertices, second_run[1] - 1, second[1])
        layer_end = end
        first_run = (first[0], first[0] + 1)
        while True:
            first_run = _run_from(vertices, first_run[1] - 1, first[1])
            rows_needed = SCRATCH_PER_VERTEX * (layer_end - out + input_vertices + 4)
            if rows_needed > len(vertices) - out:
                context.is_full = True
                return out, out
            piece = convolve_concave(vertices, first_run, second_run, sign, low, high, layer_end)
            if piece[0] < piece[1]:
                # The pieces move to higher flows, so each overlaps only the tail of the layer.
                piece_flow = vertices[piece[0]].flow
                tail = layer_end
                while tail > end and (tail == layer_end or vertices[tail].flow >= piece_flow):
                    tail -= 1
                if tail < layer_end:
                    # With an infinite cap, `combine` takes the maximum.
                    piece = combine(vertices, (tail, layer_end), piece, np.inf, context, piece[1])
                layer_end = copy_envelope(vertices, piece, tail)[1]
            if first_run[1] == first[1]:
                break

        if out < end < layer_end:
            both = combine(vertices, (out, end), (end, layer_end), np.inf, context, layer_end)
            layer_end = copy_envelope(vertices, both, out)[1]
        end = layer_end
        if second_run[1] == second[1]:
            return out, end


@helper
def combine(vertices: Table, first: Span, second: Span, cap: float, context: Row, out: int) -> Span:
    """The maximum or the minimum of two functions of flow.

    If `cap` is infinite, the result is max(first, second) wherever either envelope is defined.
    If `cap` is finite, it is min(first, cap - second) wherever `first` is defined.

    Vertices need whole flows. So where the functions cross, or where one begins or ends, the whole
    flows on both sides get a vertex. Such a flow is called a *corner* here.
    """
    is_capped = cap < np.inf
    # The second function is `base + sign * second`.
    sign = -1.0 if is_capped else 1.0
    base = cap if is_capped else 0.0
    # Vertex i walks along the first envelope, and vertex j along the second.
    i, first_end = first
    j, second_end = second
    if i == first_end or j == second_end:
        only = first if j == second_end or is_capped else second
        return copy_envelope(vertices, only, out)

    end = out
    flow = vertices[i].flow if is_capped else min(vertices[i].flow, vertices[j].flow)
    is_corner = True
    crossings_in_a_row = 0
    while True:
        while i < first_end and vertices[i].flow < flow:
            i += 1
        while j < second_end and vertices[j].flow < flow:
            j += 1
        if i == first_end and (is_capped or j == second_end):
            return out, end

        first_value, first_count, first_slope, first_until = _line_from(vertices, first, i, flow)
        second_value, second_count, second_slope, second_until = _line_from(
            vertices, second, j, flow
        )
        other_value = base + sign * second_value
        # The lead is positive where the first function is the one to take.
        lead = sign * (first_value - other_value)
        lead_slope = sign * first_slope - second_slope
        takes_first = first_value > -np.inf and (second_value == -np.inf or lead >= 0)

        # The next flow to look at is where either line ends, or where the lines cross before that.
        next_flow = min(first_until, second_until)
        is_next_corner = next_flow == flow + 1
        is_closing = lead_slope < 0 if takes_first else lead_slope > 0
        crossing = np.inf
        # Two lines cross once. Where they coincide, rounding would find a crossing at every flow.
        if crossings_in_a_row < 2 and np.isfinite(lead) and is_closing:
            crossing = flow + max(1.0, np.floor(-lead / lead_slope))
        crossings_in_a_row = crossings_in_a_row + 1 if crossing < next_flow else 0
        is_next_corner = is_next_corner or crossing <= next_flow
        next_flow = min(next_flow, crossing)

        taken_vertex = i if takes_first else min(j, second_end - 1)
        needs_vertex = is_corner or vertices[taken_vertex].flow == flow or next_flow == flow + 1
        if needs_vertex and max(first_value, second_value) > -np.inf:
            value = first_value if takes_first else other_value
            count = first_count if takes_first or is_capped else second_count
            end = push(vertices, hull_start(context, out, end), end, flow, value, count)
        if next_flow == flow:
            # This happens only at the largest flow that a float holds exactly.
            return out, end
        flow = next_flow
        is_corner = is_next_corner


@inline_helper
def _line_from(
    vertices: Table, envelope: Span, vertex: int, flow: float
) -> tuple[float, float, float, float]:
    """An envelope's value, count and onward slope at a flow, and the flow up to which those hold.

    `vertex` is the first one at or after that flow. Outside the envelope the value is -infinity.
    """
    start, end = envelope
    if vertex == end:
        return -np.inf, 0.0, 0.0, np.inf
    if flow < vertices[start].flow:
        return -np.inf, 0.0, 0.0, max(flow + 1, vertices[vertex].flow - 1)
    value, count = interpolate(vertices, vertex, flow)
    vertex += vertices[vertex].flow == flow
    if vertex == end:
        return value, count, 0.0, flow + 1
    slope = (vertices[vertex].value - value) / (vertices[vertex].flow - flow)
    return value, count, slope, vertices[vertex].flow


@helper
def simplify(vertices: Table, envelope: Span, slope: float, context: Row, numbers: Floats) -> Span:
    """Raise an envelope in place, by filling its shallow dents and thinning its runs.

    A stretch of the envelope is replaced by its hull, unless it has a dent deeper than
    `context.dent`. It is then split at its deepest dent, and both parts are treated alike. If that
    gives too many runs, the work starts again with twice the depth. Thinning leaves a run fewer
    vertices, and keeps it tightest where it has the given `slope`.
    """
    start, old_end = envelope
    if context.dent == np.inf or old_end - start < 3:
        return thin(vertices, envelope, context.most_vertices, slope, numbers)

    least_depth = context.dent
    while True:
        # The finished runs lie after the old envelope, from `old_end` to `end`. The present stretch
        # has the vertices from `first` to `last`. The last vertices of the stretches that are still
        # to do lie on a stack, which grows down from the end of `numbers`.
        end = old_end
        first = start
        last = old_end - 1
        stack_top = len(numbers)
        runs = 1
        while runs <= context.most_runs:
            # A later run begins with the last vertex of the run before it.
            shared_vertices = 1 if end > old_end else 0
            run_start = end - shared_vertices
            run_end = end
            for row in range(first + shared_vertices, last + 1):
                vertex = vertices[row]
                run_end = push(
                    vertices, run_start, run_end, vertex.flow, vertex.value, vertex.count
                )

            deepest = first
            greatest_depth = least_depth
            hull_vertex = run_start
            for row in range(first + 1, last):
                while vertices[hull_vertex].flow < vertices[row].flow:
                    hull_vertex += 1
                hull_value = interpolate(vertices, hull_vertex, vertices[row].flow)[0]
                depth = hull_value - vertices[row].value
                if depth > greatest_depth:
                    greatest_depth = depth
                    deepest = row
            if deepest > first:
                stack_top -= 1
                numbers[stack_top] = last
                last = deepest
                runs += 1
                continue

            most_vertices = context.most_vertices
            if runs > 1:
                most_vertices = max(MIN_VERTICES, most_vertices // 2)
            end = thin(vertices, (run_start, run_end), most_vertices, slope, numbers)[1]
            if stack_top == len(numbers):
                return copy_envelope(vertices, (old_end, end), start)
            first = last
            last = as_int64(numbers[stack_top])
            stack_top += 1
        least_depth *= 2
