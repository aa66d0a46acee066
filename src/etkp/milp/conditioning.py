"""Rescaling an instance to numbers that a floating-point solver can be trusted with.

With flows near 10^7 and beyond, a solver's tolerances exceed one unit of demand and it may cut off
the optimum. So the solver is given a relaxation in coarser units instead: every feasible plan stays
feasible and loses no value. The solver's bounds are then true, and its plans are checked exactly.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from etkp.milp.linear_model import SOLVER_TOLERANCE, LinearModel, Row
from etkp.problem.feasibility import least_plan
from etkp.problem.instance import Instance
from etkp.problem.link_costs import Jumps, cost_jumps
from etkp.problem.tree import Tree
from etkp.problem.units import Floats, Integers, Mask

# The largest root capacity that is kept whole. False cut-offs begin near 10^7, and the article's
# grid needs up to 4.6 million.
MAX_TRUSTED_FLOW = 6_000_000
# Where flows must be rounded anyway, the relative tolerance on the root's row is then one unit.
COARSE_FLOW = round(1 / SOLVER_TOLERANCE)
# An LP's bound can be off by the dual tolerance, 1e-7, times the range of a variable. Flow
# variables are scaled to this range, which keeps that error well below MIN_MARGIN.
MAX_FLOW_RANGE = 1000
# A double resolves 1e-9 here, which is the difference below which SCIP takes values for equal.
MAX_TRUSTED_COEFFICIENT = 1e7
# A bound's relative margin is a few times that 1e-9, by which SCIP also prunes.
RELATIVE_MARGIN = 4e-9
# Absolute tolerances add up over the variables. This leaves room for a thousand of them.
MIN_MARGIN = 1000 * SOLVER_TOLERANCE
# A cut-off comes back as a bound, and gets its margin. It must then still round down to the value.
CUTOFF_MARGINS = 1.25


class OfferData(NamedTuple):
    """The offers of an instance with sites, in a solver's units."""

    capacity: Integers = np.zeros(0, dtype=np.int64)
    fixed_cost: Floats = np.zeros(0)
    unit_cost: Floats = np.zeros(0)


NO_OFFERS = OfferData()


@dataclass(frozen=True, eq=False)
class SolverData:
    """An instance as a solver sees it. One unit of its objective is `value_unit` of the instance's.

    A solver's bound counts as proved once `margin`, in the instance's units, is added. But a solver
    prunes by its best plan, and one whose binaries are only nearly whole can be misvalued by up to
    `loose_margin`. A flow variable counts `flow_unit`s of demand.
    """

    tree: Tree
    profit: Floats
    demand: Integers
    limit: Integers
    jumps: Jumps
    unit_cost: Floats
    forced: Mask
    excluded: Mask
    has_sizes: bool
    value_unit: float = 1.0
    margin: float = 0.0
    loose_margin: float = 0.0
    flow_unit: float = 1.0
    offers: OfferData = NO_OFFERS
    budget: float | None = None

    @property
    def root_capacity(self) -> int:
        return int(self.limit[0])

    @property
    def capacity(self) -> Integers:
        return self.jumps.above[self.jumps.first[:-1]]

    @property
    def subtree_demand(self) -> Integers:
        return self.tree.subtree_sums(self.demand)

    @property
    def ancestor_demand(self) -> Integers:
        return self.tree.path_sums(self.demand) - self.demand

    def proved_bound(self, solver_bound: float) -> float:
        """Turn a solver's bound into a true one, in the instance's scaled integers."""
        bound = solver_bound * self.value_unit + self.margin
        return math.floor(bound) if math.isfinite(bound) else bound

    def loose_bound(self, solver_bound: float) -> float:
        """Like `proved_bound`, for a solver's bound that no exactly valued plan confirms."""
        return self.proved_bound(solver_bound + self.loose_margin / self.value_unit)

    def cutoff(self, value: int) -> float:
        """A solver's objective at or below which no plan beats `value`."""
        return (value + 1 - self.margin * CUTOFF_MARGINS) / self.value_unit


def as_given(instance: Instance) -> SolverData:
    """The instance's own numbers, except for capacities beyond any possible flow."""
    most = int(instance.max_flow[0])
    jumps = cost_jumps(instance)
    return SolverData(
        instance.tree,
        instance.profit.astype(float),
        instance.demand,
        np.minimum(instance.limit, most),
        jumps._replace(above=np.minimum(jumps.above, most), cost=jumps.cost.astype(float)),
        instance.unit_rate,
        instance.always_served,
        instance.excluded,
        instance.has_sizes,
    )


def conditioned(instance: Instance) -> SolverData:
    """The instance with its flows, profits and costs brought into the ranges set out above."""
    may_be_served = instance.headroom >= instance.demand
    return rescaled(as_given(instance), may_be_served, least_plan(instance).cost, instance.budget)


def rescaled(
    data: SolverData, may_be_served: Mask, least_cost: int, budget: int | None
) -> SolverData:
    """Condition an instance's own numbers. `least_cost` is what the least plan pays."""
    unit = common_flow_unit(data)
    if data.root_capacity // unit > MAX_TRUSTED_FLOW:
        unit = -(-data.root_capacity // COARSE_FLOW)
    data = divide_flows(data, unit)

    # No plan worth having pays more than the least plan does and all further profit, so larger
    # costs can be capped.
    optional = ~data.forced
    profit = np.where(may_be_served, data.profit, data.profit.clip(max=0))
    prohibitive = profit[optional].clip(0).sum() + least_cost + 1
    profit[optional] = profit[optional].clip(-prohibitive)
    jump_cost = data.jumps.cost.clip(max=prohibitive)
    unit_cost = data.unit_cost.clip(max=prohibitive)
    site_cost = data.offers.fixed_cost.clip(max=prohibitive)
    site_rate = data.offers.unit_cost.clip(max=prohibitive)

    costs = jump_cost, unit_cost, site_cost, site_rate
    largest = max(np.abs(profit).max(), *(each.max(initial=1.0) for each in costs))
    value_unit = _divisor(largest, MAX_TRUSTED_COEFFICIENT)
    return replace(
        data,
        profit=profit / value_unit,
        jumps=data.jumps._replace(cost=jump_cost / value_unit),
        unit_cost=unit_cost / value_unit,
        value_unit=value_unit,
        margin=max(MIN_MARGIN, RELATIVE_MARGIN * (prohibitive + np.abs(profit[~optional]).sum())),
        loose_margin=SOLVER_TOLERANCE * (np.abs(profit).sum() + jump_cost.sum() + site_cost.sum()),
        flow_unit=flow_variable_unit(data),
        offers=OfferData(data.offers.capacity, site_cost / value_unit, site_rate / value_unit),
        # Half a unit lets no dearer plan in, and keeps one that spends all of it clear of the row.
        budget=None if budget is None else (budget * (1 + RELATIVE_MARGIN) + 0.5) / value_unit,
    )


def common_flow_unit(data: SolverData) -> int:
    """A unit in which large flows can be counted without loss, or 1 if the flows are small."""
    if data.root_capacity <= MAX_TRUSTED_FLOW:
        return 1
    # A common divisor of the demands loses nothing if the capacities that can bind share it.
    above = data.jumps.above
    return max(1, int(np.gcd.reduce(np.r_[data.demand, above[above < data.root_capacity]])))


def divide_flows(data: SolverData, unit: int) -> SolverData:
    """Count flows in a larger unit, rounding so that no plan is lost or worth less."""
    limit = data.limit // unit
    above = np.minimum(-(-data.jumps.above // unit), limit[0]) if unit > 1 else data.jumps.above
    offers = data.offers
    return replace(
        data,
        demand=np.minimum(data.demand // unit, limit[0] + 1),
        limit=limit,
        jumps=data.jumps._replace(above=above),
        unit_cost=data.unit_cost * unit,
        offers=offers._replace(capacity=offers.capacity // unit, unit_cost=offers.unit_cost * unit),
    )


def flow_variable_unit(data: SolverData) -> float:
    """The unit that brings the range of every flow variable down to `MAX_FLOW_RANGE`."""
    return _divisor(data.root_capacity, MAX_FLOW_RANGE)


def with_budget_row(model: LinearModel, data: SolverData) -> LinearModel:
    """Cap all that the objective takes off the profits, if there is a budget."""
    if data.budget is None:
        return model
    cost = np.r_[data.profit, np.zeros(len(model.objective) - len(data.tree))] - model.objective
    cost = np.where(model.binary, cost.clip(max=2 * data.budget), cost)
    unit = _divisor(data.budget, MAX_FLOW_RANGE)
    columns = np.flatnonzero(cost > 0)
    row = Row(columns, cost[columns] / unit, -np.inf, data.budget / unit)
    return model.with_rows([row]) if len(columns) else model


def _divisor(amount: float, most: float) -> float:
    """The power of two that brings `amount` down to `most`. Dividing by it loses no digit."""
    return 2.0 ** math.ceil(math.log2(max(1, amount / most)))
