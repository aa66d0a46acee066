"""A feasible plan from one that is nearly so."""

import numpy as np

from etkp.problem.instance import Instance
from etkp.problem.units import Mask


def cut_down(instance: Instance, served: Mask) -> Mask:
    """Drop nodes that are cut off, then the branches that earn least, until every flow fits."""
    tree, forced = instance.tree, instance.always_served
    missing = ~(served | forced) | instance.excluded
    served = tree.path_sums(missing.astype(np.int64)) == 0
    while True:
        flow = tree.subtree_sums(instance.demand * served)
        if not len(overloaded := np.flatnonzero(flow > instance.limit)):
            return served
        top = overloaded[-1]
        branches = top + np.flatnonzero(((flow > 0) & ~forced)[top : tree.end[top]])
        profit = tree.subtree_sums(instance.profit * served)[branches]
        excess = flow[top] - instance.limit[top]
        worst = branches[np.argmin(profit / np.minimum(flow[branches], excess))]
        served[worst : tree.end[worst]] = False
