"""Which flows of a step can reach a target, given what the rest of the tree adds."""

from typing import NamedTuple

import numpy as np

from etkp.methods.dp.compilation import helper
from etkp.methods.dp.envelopes import between, slope_to
from etkp.methods.dp.tables import Row, Span, Table

# Values are whole numbers, so totals that are closer than this count as a tie.
TIE = 0.25


class Window(NamedTuple):
    """The flows that reach a target lie from `low` to `high`, which are 1 and 0 if none does.

    The sum of the inside and the outside envelope has its `peak` at the flows from `first_best` to
    `last_best`, where a unit of flow is worth `rate`.
    """

    low: float
    high: float
    peak: float
    first_best: float
    last_best: float
    rate: float


@helper
def window(vertices: Table, inside: Span, outside: Span, target: float, work: Row) -> Window:
    """Walk along the sum of two envelopes. Flows are rounded inward, since `target` has slack."""
    low, high = 1.0, 0.0
    peak = last_total = -np.inf
    first_best = last_best = 0.0
    least, most = -np.inf, np.inf
    i, j = inside[0], outside[0]
    if i == inside[1] or j == outside[1]:
        return Window(low, high, peak, first_best, last_best, 0.0)
    flow = last_flow = max(vertices[i].flow, vertices[j].flow)
    end = min(vertices[inside[1] - 1].flow, vertices[outside[1] - 1].flow)
    peak_flow, peak_i, peak_j = flow, i, j
    while flow <= end:
        while vertices[i].flow < flow:
            i += 1
        while vertices[j].flow < flow:
            j += 1
        total = between(vertices, i, flow)[0] + between(vertices, j, flow)[0]
        if total >= target:
            if peak < target:
                low = flow - np.floor((total - target) / (total - last_total) * (flow - last_flow))
            high = flow
        elif last_total >= target:
            share = (last_total - target) / (last_total - total)
            high = last_flow + np.floor(share * (flow - last_flow))
        first_best = flow if total > peak + TIE else first_best
        last_best = flow if total >= peak - TIE else last_best
        if total > peak:
            peak, peak_flow, peak_i, peak_j = total, flow, i, j
        elif total < min(target, peak - TIE) and work.dent == np.inf:
            break
        if flow == end:
            break
        last_flow, last_total = flow, total
        i += vertices[i].flow == flow
        j += vertices[j].flow == flow
        flow = min(vertices[i].flow, vertices[j].flow)

    # The rate lies between the slopes on the two sides of the peak, of both envelopes.
    if peak_i > inside[0]:
        most = slope_to(vertices, peak_i)
    if peak_j > outside[0]:
        least = -slope_to(vertices, peak_j)
    peak_i += vertices[peak_i].flow == peak_flow
    peak_j += vertices[peak_j].flow == peak_flow
    if peak_i < inside[1]:
        least = max(least, slope_to(vertices, peak_i))
    if peak_j < outside[1]:
        most = min(most, -slope_to(vertices, peak_j))
    least = least if least > -np.inf else most if most < np.inf else 0.0
    rate = (least + most) / 2 if most < np.inf else least
    return Window(low, high, peak, first_best, last_best, rate)
