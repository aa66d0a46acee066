"""Reduced-cost fixing, strengthened along the tree."""

from dataclasses import replace

import numpy as np

from etkp.milp.formulation import Formulation
from etkp.milp.linear_model import Region
from etkp.milp.relaxation import Relaxed
from etkp.problem.units import Floats


class Fixing:
    """What it costs a partition's bound to move each binary variable off its preferred value.

    The LP's duals price every row except the contiguity rows (2), which are kept: to serve a node
    is to serve its ancestors, and to drop it is to drop its subtree.
    """

    def __init__(self, formulation: Formulation, relaxed: Relaxed) -> None:
        assert relaxed.reduced_profit is not None and relaxed.duals is not None
        self._model = formulation.model
        self.bound = relaxed.value
        parent = formulation.data.tree.parent
        nodes = len(parent)
        contiguity = relaxed.duals[: nodes - 1]
        profit = relaxed.reduced_profit + contiguity @ self._model.matrix[: nodes - 1]
        self._preferred = profit > 0
        self.loss = np.where(self._model.binary, np.abs(profit), 0.0)
        profit[:nodes][formulation.data.forced] = np.inf
        profit[:nodes][formulation.data.excluded] = -np.inf
        self._preferred[:nodes], self.loss[:nodes] = _along_tree(parent.tolist(), profit[:nodes])

    def within(self, region: Region, allowance: float) -> Region:
        """Fix each variable whose other value costs the partition's bound more than `allowance`."""
        fixed = self.loss > allowance
        lower = np.where(fixed, self._preferred, self._model.lower)
        upper = np.where(fixed, self._preferred, self._model.upper)
        return replace(region, lower=lower, upper=upper)


def _along_tree(parent: list[int], profit: Floats) -> tuple[Floats, Floats]:
    """For each node, whether the most profitable rooted subtree has it, and the loss otherwise."""
    gain = profit.tolist()
    for node in range(len(parent) - 1, 0, -1):
        if gain[node] > 0:
            gain[parent[node]] += gain[node]
    to_serve, to_drop = [0.0] * len(parent), [np.inf] * len(parent)
    for node in range(1, len(parent)):
        above = parent[node]
        to_serve[node] = to_serve[above] + max(0.0, -gain[node])
        to_drop[node] = min(to_drop[above], to_serve[above] + max(0.0, gain[node]))
    return np.greater(to_drop, to_serve), np.maximum(to_drop, to_serve)
