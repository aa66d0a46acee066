"""Numbers that a floating-point solver can be trusted with.

With flows near 10^7 and beyond, a solver's tolerances exceed one unit of demand and it may cut off
the optimum. So it is given a relaxation in coarser units instead: every feasible plan stays
feasible and loses no value. Its bounds are true bounds, and its plans are checked exactly.
"""

import math
from dataclasses import dataclass

import numpy as np

from etkp.problem.instance import Instance
from etkp.problem.tree import Tree
from etkp.problem.units import Floats, Integers

MAX_TRUSTED_FLOW = 6_000_000
COARSE_FLOW = 1_000_000
MAX_TRUSTED_COEFFICIENT = 1e7
RELATIVE_MARGIN = 4e-9
MIN_MARGIN = 1e-3


@dataclass(frozen=True, eq=False)
class SolverData:
    """An instance as a solver sees it. One unit of its objective is `value_unit` of the instance's.

    A solver's bound counts as proved once `margin`, in the instance's units, is added.
    """

    tree: Tree
    profit: Floats
    demand: Integers
    capacity: Integers
    fixed_cost: Floats
    unit_cost: Floats
    value_unit: float = 1.0
    margin: float = 0.0

    @property
    def root_capacity(self) -> int:
        return int(self.capacity[0])

    @property
    def subtree_demand(self) -> Integers:
        return self.tree.subtree_sums(self.demand)

    @property
    def ancestor_demand(self) -> Integers:
        return self.tree.path_sums(self.demand) - self.demand

    def proved_bound(self, solver_bound: float) -> float:
        bound = solver_bound * self.value_unit + self.margin
        return math.floor(bound) if math.isfinite(bound) else bound

    def cutoff(self, value: int) -> float:
        """A solver's objective at or below which no plan beats `value`."""
        return (value + 1 - self.margin * 1.25) / self.value_unit


def as_given(instance: Instance) -> SolverData:
    """The instance's own numbers, except for capacities beyond any possible flow."""
    most = int(instance.max_flow[0])
    return SolverData(
        instance.tree,
        instance.profit.astype(float),
        instance.demand,
        np.minimum(instance.capacity, most),
        instance.fixed_cost.astype(float),
        instance.unit_cost.astype(float),
    )


def conditioned(instance: Instance) -> SolverData:
    data = as_given(instance)
    demand, capacity, unit = data.demand, data.capacity, 1
    if data.root_capacity > MAX_TRUSTED_FLOW:
        # A common divisor loses nothing if the capacities that can bind share it.
        binding = capacity[capacity < data.root_capacity]
        unit = max(1, int(np.gcd.reduce(np.r_[demand, binding])))
        if data.root_capacity // unit > MAX_TRUSTED_FLOW:
            unit = -(-data.root_capacity // COARSE_FLOW)
        demand, capacity = demand // unit, -(-capacity // unit)
        capacity = np.minimum(capacity, data.root_capacity // unit)
    demand = np.minimum(demand, capacity[0] + 1)

    # No plan worth having pays more than all the profit there is, so larger costs can be capped.
    reachable = instance.ancestor_demand + instance.demand <= instance.root_capacity
    profit = np.where(reachable, data.profit, data.profit.clip(max=0))
    prohibitive = profit[1:].clip(0).sum() + 1
    profit[1:] = profit[1:].clip(-prohibitive)
    fixed_cost = data.fixed_cost.clip(max=prohibitive)
    unit_cost = (data.unit_cost * unit).clip(max=prohibitive)

    largest = max(np.abs(profit).max(), fixed_cost.max(), unit_cost.max(), 1.0)
    value_unit = 2.0 ** max(0, math.ceil(math.log2(largest / MAX_TRUSTED_COEFFICIENT)))
    margin = max(MIN_MARGIN, RELATIVE_MARGIN * (prohibitive + abs(profit[0])))
    return SolverData(
        data.tree,
        profit / value_unit,
        demand,
        capacity,
        fixed_cost / value_unit,
        unit_cost / value_unit,
        value_unit,
        margin,
    )
