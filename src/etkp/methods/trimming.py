"""Making a set of served nodes into a feasible plan, by leaving some of them out."""

import numpy as np

from etkp.problem.instance import Instance
from etkp.problem.link_costs import link_costs
from etkp.problem.units import Mask


def cut_down(instance: Instance, served: Mask) -> Mask:
    """Drop the nodes that are cut off, and then the branches that earn least for what they take."""
    missing = ~(served | instance.always_served) | instance.excluded
    served = _within_limits(instance, instance.tree.path_sums(missing.astype(np.int64)) == 0)
    return served if instance.budget is None else _within_budget(instance, served, instance.budget)


def _within_limits(instance: Instance, served: Mask) -> Mask:
    tree, forced = instance.tree, instance.always_served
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


def _within_budget(instance: Instance, served: Mask, budget: int) -> Mask:
    """Each round drops branches that should save half of the excess, or at least one branch."""
    tree, forced = instance.tree, instance.always_served
    while True:
        flow = tree.subtree_sums(instance.demand * served)
        cost = link_costs(instance, flow)
        if (excess := int(cost.sum()) - budget) <= 0:
            return served
        # A link that cannot be dropped saves by smaller flows alone, so its whole cost is spread.
        rate = np.where(forced, cost / flow.clip(1), instance.unit_rate * (cost > 0))
        saving = tree.subtree_sums(cost) + (tree.path_sums(rate) - rate) * flow
        if not len(branches := np.flatnonzero((saving > 0) & (flow > 0) & ~forced)):
            return forced.copy()
        profit = tree.subtree_sums(instance.profit * served)[branches]
        branches = branches[np.argsort(profit / np.minimum(saving[branches], excess))]
        dropped = np.zeros(len(tree), np.int64)
        dropped[branches[: max(1, saving[branches].cumsum().searchsorted(excess / 2))]] = 1
        served = served & (tree.path_sums(dropped) == 0)
