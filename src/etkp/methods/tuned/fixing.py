"""Reduced-cost fixing, strengthened along the tree.

Once an LP's duals have priced its rows, each binary variable has a *preferred* value, and a *loss*
by which the LP's bound falls if it takes the other value. A variable whose loss exceeds the gap
between that bound and the best plan has its preferred value in every better plan.

Here the duals price every row except the contiguity rows (2), which are kept as constraints: to
serve a node is to serve its ancestors, and to drop it is to drop its subtree. So losses add up
along the tree, and more variables can be fixed.
"""

from dataclasses import replace

import numpy as np

from etkp.milp.formulation import Formulation
from etkp.milp.linear_model import Region
from etkp.milp.relaxation import LpSolution
from etkp.problem.units import Floats, Mask


class ReducedCostFixing:
    """The preferred values and the losses that follow from one LP's optimal solution.

    Attributes
    ----------
    loss
        For each column, its loss in the solver's units. A continuous variable has none.
    """

    def __init__(self, formulation: Formulation, lp: LpSolution) -> None:
        assert lp.reduced_profit is not None and lp.duals is not None
        model = formulation.model
        data = formulation.data
        self._model = model

        # The contiguity rows are the model's first, one for each link. Their prices are undone.
        contiguity_rows = slice(len(data.tree) - 1)
        profit = lp.reduced_profit + lp.duals[contiguity_rows] @ model.matrix[contiguity_rows]
        self._preferred = profit > 0
        self.loss = np.where(model.binary, np.abs(profit), 0.0)

        node_profit = profit[formulation.serve]
        node_profit[data.forced] = np.inf
        node_profit[data.excluded] = -np.inf
        is_served, node_loss = _losses_along_tree(data.tree.parent.tolist(), node_profit)
        self._preferred[formulation.serve] = is_served
        self.loss[formulation.serve] = node_loss

    def restrict(self, region: Region, allowed_loss: float) -> Region:
        """The region in which each variable with a larger loss is fixed at its preferred value."""
        is_fixed = self.loss > allowed_loss
        lower = np.where(is_fixed, self._preferred, self._model.lower)
        upper = np.where(is_fixed, self._preferred, self._model.upper)
        return replace(region, lower=lower, upper=upper)


def _losses_along_tree(parent: list[int], profit: Floats) -> tuple[Mask, Floats]:
    """For each node, whether the most profitable rooted subtree has it, and the loss otherwise."""
    node_count = len(parent)

    # A node's gain is the most that it and its descendants earn, given that it is served.
    gain = profit.tolist()
    for node in range(node_count - 1, 0, -1):
        if gain[node] > 0:
            gain[parent[node]] += gain[node]

    # Serving a node means serving each node on its path, even at a negative gain. Dropping it means
    # dropping an ancestor, or else serving its parent and giving up its own gain.
    loss_if_served = [0.0] * node_count
    loss_if_dropped = [np.inf] * node_count
    for node in range(1, node_count):
        above = parent[node]
        loss_if_served[node] = loss_if_served[above] + max(0.0, -gain[node])
        loss_if_dropped_here = loss_if_served[above] + max(0.0, gain[node])
        loss_if_dropped[node] = min(loss_if_dropped[above], loss_if_dropped_here)

    # One of a node's two losses is zero, and belongs to its preferred value.
    is_served = np.greater(loss_if_dropped, loss_if_served)
    return is_served, np.maximum(loss_if_dropped, loss_if_served)
