"""Making a set of served nodes into a feasible plan, by leaving some of them out.

A solver's plan may pass a limit by its tolerance, and a user's method may offer any set of nodes.
The repair is greedy, and proves nothing.
"""

import numpy as np

from etkp.problem.instance import Instance
from etkp.problem.units import Mask


def repair_plan(instance: Instance, served: Mask) -> Mask:
    """The served nodes of a feasible plan that lies close to `served`.

    Parameters
    ----------
    instance
        An instance without sites, which has a plan.
    served
        Any set of its nodes. The nodes that every plan serves are added to it. Then the
        disconnected nodes are dropped, and after them the subtrees that earn least.
    """
    is_missing = ~(served | instance.always_served) | instance.excluded
    is_connected = instance.tree.path_sums(is_missing.astype(np.int64)) == 0
    served = _trim_to_limits(instance, is_connected)
    if instance.budget is not None:
        from etkp.tracking.budget_repair import trim_to_budget

        return trim_to_budget(instance, served)
    return served


def _trim_to_limits(instance: Instance, served: Mask) -> Mask:
    """Below each overloaded link, drop the subtree that earns least for the room it frees."""
    tree = instance.tree
    while True:
        flow = tree.subtree_sums(instance.demand * served)
        overloaded = np.flatnonzero(flow > instance.limit)
        if not len(overloaded):
            return served
        # The last one in depth-first order has no other overloaded link below it.
        top = overloaded[-1]
        can_be_dropped = (flow > 0) & ~instance.always_served
        branches = top + np.flatnonzero(can_be_dropped[top : tree.end[top]])
        profit = tree.subtree_sums(instance.profit * served)[branches]
        excess = flow[top] - instance.limit[top]
        worst = branches[np.argmin(profit / np.minimum(flow[branches], excess))]
        served[worst : tree.end[worst]] = False
