"""Straight lines under the links' costs, which the bound treats as parallel arcs."""

import numpy as np

from etkp.methods.dp.compilation import allocating_kernel, helper
from etkp.planning.routing.arcs import Arcs
from etkp.planning.routing.graph import FLOW_ROUNDING, Graph
from etkp.problem.link_costs import Jumps
from etkp.problem.units import Floats, Integers

# Up to the flow `most`, and above that of the arc's line before, an arc costs at least so much.
LINE = np.dtype(
    [("arc", np.int64), ("most", float), ("intercept", float), ("slope", float)], align=True
)
MAX_LINES = 3


def lines_under(graph: Graph, arcs: Arcs) -> np.ndarray:
    """The lines of each arc that can carry flow, in the order of the arcs."""
    demand = graph.nodes["demand"]
    least = np.maximum(demand[arcs.head], demand[demand > 0].min(initial=np.inf))
    return _lines(graph.links, graph.jumps, arcs.link, least, arcs.most)


@allocating_kernel
def _lines(
    links: np.ndarray, jumps: Jumps, of: Integers, least: Floats, most: Floats
) -> np.ndarray:
    """An arc's cost is a staircase. Each line lies under the outer corners of a run of steps."""
    lines = np.empty(MAX_LINES * len(of), LINE)
    corner, height = np.empty(len(jumps.cost) + 1), np.empty(len(jumps.cost) + 1)
    count = 0
    for arc in range(len(of)):
        link = links[of[arc]]
        if least[arc] > most[arc] + FLOW_ROUNDING:
            continue
        last, height[0] = 0, 0.0
        for jump in range(jumps.first[of[arc]], jumps.first[of[arc] + 1]):
            above = jumps.above[jump] + FLOW_ROUNDING
            if above < least[arc]:
                height[0] += jumps.cost[jump]
            elif above < most[arc] and not link.capacity:
                corner[last], height[last + 1] = above, height[last] + jumps.cost[jump]
                last += 1
        corner[last] = link.limit + FLOW_ROUNDING
        runs = max(1, min(last, MAX_LINES))
        for run in range(runs):
            line = lines[count]
            low, high = run * last // runs, (run + 1) * last // runs
            line.intercept, line.slope = _under(corner, height, low, high)
            line.arc, line.most = arc, min(corner[high], most[arc] + FLOW_ROUNDING)
            if link.capacity:  # A rate that starts late has no line through a positive intercept.
                line.intercept += link.unit_cost * max(0.0, least[arc] - link.capacity)
            else:
                line.slope += link.unit_cost
            count += 1
    return lines[:count]


@helper
def _under(corner: Floats, height: Floats, low: int, high: int) -> tuple[float, float]:
    """The steepest line through the corner `low` that passes under the others, and not under 0."""
    if low == high:
        return height[low], 0.0
    slope = height[low] / corner[low]
    for step in range(low + 1, high + 1):
        slope = min(slope, (height[step] - height[low]) / (corner[step] - corner[low]))
    return max(0.0, height[low] - slope * corner[low]), slope
