"""Subset cuts: an unexpanded link j carries at most its capacity from any set K of nodes below it.

    sum over K of demand[k] * (serve[k] - expand[j]) <= capacity[j] * (serve[j] - expand[j])

If node j is served and its link is not expanded, the cut says that the served demand of K fits the
capacity. If the link is expanded, the left side is at most 0, and the right side is 0 provided that
j is served. So the cuts hold for every plan that expands only the links that it uses. They hold
likewise for each later jump in a link's cost, with the flow of that jump as the capacity.
"""

import numpy as np

from etkp.milp.formulation import NO_COLUMN, Formulation
from etkp.milp.linear_model import SOLVER_TOLERANCE, Row
from etkp.problem.units import Floats

# The most nodes in the set K of a cut, since dense rows slow the LP down. A rule of thumb.
MAX_TERMS = 2000

# The least violation that makes a cut worth adding, as a share of the demand of K. A rule of thumb.
MIN_VIOLATION = 1e-3

# Two values in an LP solution that differ by no more than this are equal but for rounding.
ROUNDING_ERROR = 1e-9


def find_violated_subset_cuts(formulation: Formulation, point: Floats) -> list[Row]:
    """For each jump in cost, the subset cut that the LP solution `point` violates most, if any."""
    all_jumps = formulation.data.jumps
    jumps = np.flatnonzero((formulation.expand != NO_COLUMN) & (all_jumps.cost > 0))
    expansion = point[formulation.expand[jumps]]
    service = point[all_jumps.link[jumps]]
    is_partly_paid = (expansion > 0) & (expansion < service - SOLVER_TOLERANCE)

    cuts = []
    for jump in jumps[is_partly_paid].tolist():
        cut = _most_violated_cut(formulation, point, jump)
        if cut is not None:
            cuts.append(cut)
    return cuts


def _most_violated_cut(formulation: Formulation, point: Floats, jump: int) -> Row | None:
    """The cut whose K is the nodes with a positive term, unless it is too long or too weak."""
    data = formulation.data
    link = data.jumps.link[jump]
    capacity = data.jumps.above[jump]
    expand = formulation.expand[jump]

    service_below = point[link : data.tree.end[link]]
    subset = link + np.flatnonzero(service_below > point[expand] + ROUNDING_ERROR)
    if len(subset) > MAX_TERMS:
        return None

    demand = data.demand[subset]
    columns = np.r_[subset, expand]
    coefficients = np.r_[demand, capacity - demand.sum()].astype(float)
    # The link's own node is the first of the subset, since its jump is only partly paid.
    coefficients[0] -= capacity
    violation = coefficients @ point[columns]
    if violation <= MIN_VIOLATION * demand.sum():
        return None
    is_nonzero = coefficients != 0
    return Row(columns[is_nonzero], coefficients[is_nonzero], -np.inf, 0.0)
