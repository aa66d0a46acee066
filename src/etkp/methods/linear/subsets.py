"""Subset cuts: an unexpanded link carries at most its capacity from any set K of nodes below it.

    sum over K of demand[k] * (serve[k] - expand[j]) <= capacity[j] * (serve[j] - expand[j])

They hold for every plan that expands only the links that it uses.
"""

import numpy as np

from etkp.methods.linear.formulation import Formulation
from etkp.methods.linear.model import Row
from etkp.problem.units import Floats

MAX_TERMS = 2000
# As a share of the link's load when it is expanded.
MIN_VIOLATION = 1e-3


def violated_subset_cuts(formulation: Formulation, point: Floats) -> list[Row]:
    """For each link, the most violated cut: K holds the nodes served more than it is expanded."""
    data, cuts = formulation.data, []
    links = np.flatnonzero((formulation.expand >= 0) & (data.fixed_cost > 0))
    expansion = point[formulation.expand[links]]
    for link in links[(expansion > 0) & (expansion < point[links] - 1e-6)].tolist():
        expand, capacity = formulation.expand[link], data.capacity[link]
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
