"""Straight lines under the arcs' costs, which the bound treats as parallel arcs.

An arc is one direction of a link. With a catalogue of cable or pipe sizes, its cost is a unit cost
plus a staircase over its flow, which rises by a *jump* wherever a larger size is needed. The dual
ascent needs costs of the form *intercept* plus *slope* times flow. So the steps are split into a
few runs, and each run gets a line that lies under it. At every flow that the arc can carry, one of
its lines is then no dearer than the arc, which keeps the bound true.
"""

import numpy as np

from etkp.methods.compilation import allocating_kernel, helper
from etkp.planning.routing.arcs import Arcs
from etkp.planning.routing.graph import FLOW_ROUNDING, Graph
from etkp.problem.link_costs import Jumps
from etkp.problem.units import Floats, Integers

# `arc` is a position in `Arcs`. A line lies under that arc's cost for the flows up to its own
# `max_flow`, from the `max_flow` of the arc's previous line or else from the arc's least flow.
LINE = np.dtype(
    [("arc", np.int64), ("max_flow", float), ("intercept", float), ("slope", float)], align=True
)
# The most lines for an arc. More would fit a staircase better, but each slows the ascent down.
MAX_LINES = 3


def lines_under(graph: Graph, arcs: Arcs) -> np.ndarray:
    """The `LINE`s of each arc that can carry flow, in the order of the arcs."""
    # An arc with any flow carries its head's demand, and at least the smallest demand of all.
    min_flow = np.maximum(graph.nodes["demand"][arcs.head], graph.least_demand)
    return _fit_lines(graph.links, graph.jumps, arcs.link, min_flow, arcs.max_flow)


@allocating_kernel
def _fit_lines(
    links: np.ndarray, jumps: Jumps, link_of_arc: Integers, min_flow: Floats, max_flow: Floats
) -> np.ndarray:
    """The lines of all arcs. `links` is by link, and the last three arguments are by arc."""
    lines = np.empty(MAX_LINES * len(link_of_arc), LINE)
    # Step k of the current staircase costs `height[k]`, and ends at the flow `corner[k]`.
    corner = np.empty(len(jumps.cost) + 1)
    height = np.empty(len(jumps.cost) + 1)
    count = 0
    for arc in range(len(link_of_arc)):
        if min_flow[arc] > max_flow[arc] + FLOW_ROUNDING:
            continue
        index = link_of_arc[arc]
        link = links[index]

        # Every flow pays the jumps below `min_flow`. Later jumps begin new steps, except on a link
        # that carries some flow for nothing (its `capacity`). There they are left out, which can
        # only lower the line.
        last_step = 0
        height[0] = 0.0
        for jump in range(jumps.first[index], jumps.first[index + 1]):
            above = jumps.above[jump] + FLOW_ROUNDING
            if above < min_flow[arc]:
                height[0] += jumps.cost[jump]
            elif above < max_flow[arc] and not link.capacity:
                corner[last_step] = above
                height[last_step + 1] = height[last_step] + jumps.cost[jump]
                last_step += 1
        corner[last_step] = link.limit + FLOW_ROUNDING

        runs = max(1, min(last_step, MAX_LINES))
        for run in range(runs):
            low = run * last_step // runs
            high = (run + 1) * last_step // runs
            intercept, slope = _line_under_steps(corner, height, low, high)
            if link.capacity:
                # A unit cost that starts only at the capacity would need a negative intercept.
                # So only what the least flow pays of it is counted.
                intercept += link.unit_cost * max(0.0, min_flow[arc] - link.capacity)
            else:
                slope += link.unit_cost
            line = lines[count]
            line.arc = arc
            line.max_flow = min(corner[high], max_flow[arc] + FLOW_ROUNDING)
            line.intercept = intercept
            line.slope = slope
            count += 1
    return lines[:count]


@helper
def _line_under_steps(corner: Floats, height: Floats, low: int, high: int) -> tuple[float, float]:
    """The intercept and the slope of a line under the steps from `low` to `high`.

    It is the steepest line through the end of step `low` that passes under the ends of the other
    steps, and whose intercept is not negative.
    """
    if low == high:
        return height[low], 0.0
    slope = height[low] / corner[low]
    for step in range(low + 1, high + 1):
        slope = min(slope, (height[step] - height[low]) / (corner[step] - corner[low]))
    return max(0.0, height[low] - slope * corner[low]), slope
