"""Subset cuts: an unexpanded link carries at most its capacity from any set K of nodes below it.

    sum over K of demand[k] * (serve[k] - expand[j]) <= capacity[j] * (serve[j] - expand[j])

They hold for every plan that expands only the links that it uses, and likewise for each
later jump in cost, with its flow as the capacity.
"""

import numpy as np

from etkp.milp.formulation import Formulation
from etkp.milp.linear_model import Row
from etkp.problem.units import Floats

MAX_TERMS = 2000
# The least violation of a cut, as a share of the demand of its nodes.
MIN_VIOLATION = 1e-3


def violated_subset_cuts(formulation: Formulation, point: Floats) -> list[Row]:
    """For each jump, the most violated cut: K holds the nodes served more than it is paid."""
    data = formulation.data
    cuts = []
    jumps = np.flatnonzero((formulation.expand >= 0) & (data.jumps.cost > 0))
    expansion = point[formulation.expand[jumps]]
    served = point[data.jumps.link[jumps]]
    for jump in jumps[(expansion > 0) & (expansion < served - 1e-6)].tolist():
        link = data.jumps.link[jump]
        expand = formulation.expand[jump]
        capacity = data.jumps.above[jump]
        subset = link + np.flatnonzero(point[link : data.tree.end[link]] > point[expand] + 1e-9)
        demand = data.demand[subset]
        columns = np.r_[subset, expand]
        coefficients = np.r_[demand, capacity - demand.sum()].astype(float)
        coefficients[0] -= capacity
        violation = coefficients @ point[columns]
        if len(subset) <= MAX_TERMS and violation > MIN_VIOLATION * demand.sum():
            used = coefficients != 0
            cuts.append(Row(columns[used], coefficients[used], -np.inf, 0.0))
    return cuts
