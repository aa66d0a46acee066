"""Finding a step's window: the flows at which its two envelopes together reach a target.

An *envelope* is a piecewise-linear upper bound, as a function of flow. A step's *inside* envelope
bounds the value of its own subtrees, and its *outside* envelope what the rest of the tree can add.
Their sum at a flow bounds every plan in which the step has that flow. So a plan that reaches the
target has a flow within the window.
"""

from typing import NamedTuple

import numpy as np

from etkp.methods.compilation import helper
from etkp.methods.dp.envelopes import interpolate, slope_to
from etkp.methods.dp.kernel_tables import Row, Span, Table

# Sums that differ by less than this count as a tie. It is in the instance's scaled integers, in
# which the values of two plans are equal or differ by at least 1.
TIE = 0.25


class Window(NamedTuple):
    """What the sum of a step's two envelopes tells.

    Attributes
    ----------
    low, high
        The least and the most flow at which the sum reaches the target, or 1 and 0 if it does not.
    peak
        The highest value of the sum.
    first_best, last_best
        The least and the most flow at which the sum ties with its peak.
    rate
        What a unit of flow is worth to the step at the peak.
    """

    low: float
    high: float
    peak: float
    first_best: float
    last_best: float
    rate: float


@helper
def find_window(
    vertices: Table, inside: Span, outside: Span, target: float, context: Row
) -> Window:
    """Walk along the sum of two envelopes, from one vertex of either to the next.

    The window's ends are rounded inward to whole flows. That is safe, since `Programme` has lowered
    the target by `context.slack`, the most that floating-point rounding can change an envelope.

    Parameters
    ----------
    vertices
        The table that holds the vertices of all envelopes, each envelope's by rising flow.
    inside, outside
        Each envelope's first row in `vertices`, and the row after its last.
    target
        The value that the sum must reach.
    context
        The settings of the pass. If its `dent` is infinite, all envelopes are concave.
    """
    low = 1.0
    high = 0.0
    peak = -np.inf
    first_best = 0.0
    last_best = 0.0
    # Vertex i walks along the inside envelope, and vertex j along the outside one.
    i, inside_end = inside
    j, outside_end = outside
    if i == inside_end or j == outside_end:
        return Window(low, high, peak, first_best, last_best, 0.0)

    flow = max(vertices[i].flow, vertices[j].flow)
    final_flow = min(vertices[inside_end - 1].flow, vertices[outside_end - 1].flow)
    previous_flow = flow
    previous_sum = -np.inf
    peak_flow = flow
    peak_i = i
    peak_j = j
    while flow <= final_flow:
        while vertices[i].flow < flow:
            i += 1
        while vertices[j].flow < flow:
            j += 1
        inside_value, _ = interpolate(vertices, i, flow)
        outside_value, _ = interpolate(vertices, j, flow)
        current_sum = inside_value + outside_value

        if current_sum >= target:
            if peak < target:
                # The sum has risen through the target for the first time.
                share = (current_sum - target) / (current_sum - previous_sum)
                low = flow - np.floor(share * (flow - previous_flow))
            high = flow
        elif previous_sum >= target:
            # The sum has fallen through the target.
            share = (previous_sum - target) / (previous_sum - current_sum)
            high = previous_flow + np.floor(share * (flow - previous_flow))

        if current_sum > peak + TIE:
            first_best = flow
        if current_sum >= peak - TIE:
            last_best = flow
        if current_sum > peak:
            peak = current_sum
            peak_flow = flow
            peak_i = i
            peak_j = j
        elif current_sum < min(target, peak - TIE) and context.dent == np.inf:
            # A concave sum that has begun to fall does not rise again.
            break

        if flow == final_flow:
            break
        previous_flow = flow
        previous_sum = current_sum
        # Each envelope that has a vertex at this flow moves on to its next vertex.
        i += vertices[i].flow == flow
        j += vertices[j].flow == flow
        flow = min(vertices[i].flow, vertices[j].flow)

    # The rate lies between the inside envelope's slopes on the two sides of the peak, and likewise
    # between the negated slopes of the outside envelope. At an envelope's end, a slope is missing.
    least_rate = -np.inf
    most_rate = np.inf
    if peak_i > inside[0]:
        most_rate = slope_to(vertices, peak_i)
    if peak_j > outside[0]:
        least_rate = -slope_to(vertices, peak_j)
    # Where the peak lies on a vertex, the slope to its right is that of the next segment.
    peak_i += vertices[peak_i].flow == peak_flow
    peak_j += vertices[peak_j].flow == peak_flow
    if peak_i < inside_end:
        least_rate = max(least_rate, slope_to(vertices, peak_i))
    if peak_j < outside_end:
        most_rate = min(most_rate, -slope_to(vertices, peak_j))

    if least_rate > -np.inf and most_rate < np.inf:
        rate = (least_rate + most_rate) / 2
    elif least_rate > -np.inf:
        rate = least_rate
    elif most_rate < np.inf:
        rate = most_rate
    else:
        rate = 0.0
    return Window(low, high, peak, first_best, last_best, rate)
