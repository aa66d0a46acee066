"""Rescaling an instance to numbers that a floating-point solver can be trusted with.

With flows near 10^7 and beyond, a solver's tolerances exceed one unit of demand, and the solver may
discard the optimum. So it is given a relaxation in coarser units instead: every feasible plan stays
feasible and loses no value. The solver's bounds are then true, and its plans are checked exactly.

`condition` has three steps: it divides the flows, caps the costs that no good plan pays, and
divides the profits and costs.
"""

import math
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from etkp.milp.linear_model import SOLVER_TOLERANCE
from etkp.problem.feasibility import least_plan
from etkp.problem.instance import Instance
from etkp.problem.link_costs import Jumps, cost_jumps
from etkp.problem.tree import Tree
from etkp.problem.units import Floats, Integers, Mask

# The largest root capacity, in units of demand, that is kept whole. Solvers begin to lose optima
# near 10^7, and the article's grid of instances needs up to 4.6 million.
MAX_TRUSTED_FLOW = 6_000_000

# The root capacity after flows have had to be rounded. A solver's relative tolerance on the root's
# row is then one unit of demand.
COARSE_FLOW = round(1 / SOLVER_TOLERANCE)

# The largest range of a flow variable. An LP's bound can be off by the dual tolerance, 1e-7, times
# the range of a variable, and this range keeps that error well below MIN_MARGIN.
MAX_FLOW_RANGE = 1000

# The largest coefficient in the objective. A double still resolves 1e-9 at this size, which is the
# difference below which SCIP takes two values for equal.
MAX_TRUSTED_COEFFICIENT = 1e7

# The margin of a bound, as a share of all profit. It is a few times the relative difference of
# 1e-9 by which SCIP prunes.
RELATIVE_MARGIN = 4e-9

# The least margin of a bound, in the instance's scaled integers. Absolute tolerances add up over
# the variables, and this margin leaves room for a thousand of them.
MIN_MARGIN = 1000 * SOLVER_TOLERANCE

# How many margins a cutoff lies below the next whole value. A solve that finds nothing returns its
# cutoff as its bound. With one margin added, that bound must still lie below the next whole value.
CUTOFF_MARGINS = 1.25

Whole = TypeVar("Whole", int, Integers)


@dataclass(frozen=True, eq=False)
class SolverData:
    """An instance as a solver sees it. The arrays are by node, and link j is the one above node j.

    Attributes
    ----------
    profit, demand, unit_cost
        The article's c, d and a.
    limit
        The flow that a link cannot be expanded beyond. At the root it is the article's H.
    jumps
        The flows at which a link's cost jumps, and by how much. The article has one jump for each
        link: the fixed cost F, which is paid above the capacity b.
    forced, excluded
        The nodes that every plan serves, and those that no plan serves.
    has_sizes
        Whether links are expanded in sizes from a catalogue.
    value_unit
        One unit of the solver's objective, in the instance's scaled integers.
    margin
        What must be added to a solver's bound before it counts as proved, in the instance's units.
    loose_margin
        What must be added as well if no exactly valued plan confirms the bound. A solver prunes by
        its best plan, and can overvalue by this much a plan whose binaries are only nearly whole.
    flow_unit
        The demand that one unit of a flow variable stands for.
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

    @property
    def root_capacity(self) -> int:
        return int(self.limit[0])

    @property
    def first_jump(self) -> Integers:
        """The index of each link's first jump."""
        return self.jumps.first[:-1]

    @property
    def capacity(self) -> Integers:
        """The article's b: the flow that each link carries at no cost."""
        return self.jumps.above[self.first_jump]

    @property
    def subtree_demand(self) -> Integers:
        return self.tree.subtree_sums(self.demand)

    @property
    def ancestor_demand(self) -> Integers:
        """The demand on the path from the root to each node, without the node's own."""
        return self.tree.path_sums(self.demand) - self.demand

    def proved_bound(self, solver_bound: float) -> float:
        """Turn a solver's bound into a true one, in the instance's scaled integers."""
        bound = solver_bound * self.value_unit + self.margin
        return math.floor(bound) if math.isfinite(bound) else bound

    def loose_bound(self, solver_bound: float) -> float:
        """Like `proved_bound`, for a solver's bound that no exactly valued plan confirms."""
        return self.proved_bound(solver_bound + self.loose_margin / self.value_unit)

    def cutoff(self, value: int) -> float:
        """A solver's objective at or below which no plan beats `value`, a scaled integer."""
        return (value + 1 - self.margin * CUTOFF_MARGINS) / self.value_unit


def unscaled_data(instance: Instance) -> SolverData:
    """The instance's own numbers, except that no capacity exceeds the largest possible flow."""
    largest_flow = int(instance.max_flow[0])
    jumps = cost_jumps(instance)
    jumps = jumps._replace(
        above=np.minimum(jumps.above, largest_flow), cost=jumps.cost.astype(float)
    )
    return SolverData(
        tree=instance.tree,
        profit=instance.profit.astype(float),
        demand=instance.demand,
        limit=np.minimum(instance.limit, largest_flow),
        jumps=jumps,
        unit_cost=instance.unit_rate,
        forced=instance.always_served,
        excluded=instance.excluded,
        has_sizes=instance.has_sizes,
    )


def condition(instance: Instance) -> SolverData:
    """The instance with its flows, profits and costs in ranges that a solver can be trusted in."""
    data = unscaled_data(instance)
    data = divide_flows(data, choose_flow_divisor(data))
    data = replace(data, flow_unit=choose_flow_variable_unit(data))

    may_be_served = instance.headroom >= instance.demand
    data, _ = cap_costs(data, may_be_served, least_plan(instance).cost)
    data = replace(data, loose_margin=SOLVER_TOLERANCE * sum_of_binary_coefficients(data))

    return divide_values(data, largest_coefficient(data))


def choose_flow_divisor(data: SolverData) -> int:
    """The unit in which to count flows: one that loses nothing if that is enough, else coarser."""
    divisor = lossless_flow_divisor(data)
    if data.root_capacity // divisor > MAX_TRUSTED_FLOW:
        return _divide_rounding_up(data.root_capacity, COARSE_FLOW)
    return divisor


def lossless_flow_divisor(data: SolverData) -> int:
    """A unit in which large flows can be counted without loss, or 1 if the flows are small."""
    if data.root_capacity <= MAX_TRUSTED_FLOW:
        return 1
    # A common divisor of the demands loses nothing if the capacities that can bind share it.
    capacities = data.jumps.above
    binding_capacities = capacities[capacities < data.root_capacity]
    return max(1, int(np.gcd.reduce(np.r_[data.demand, binding_capacities])))


def divide_flows(data: SolverData, divisor: int) -> SolverData:
    """Count flows in a larger unit, rounding so that no plan is lost or worth less.

    Demands are rounded down, and the flows at which costs jump are rounded up. Limits can be
    rounded down, since a sum of rounded demands is whole.
    """
    limit = data.limit // divisor
    root_capacity = limit[0]
    jump_flows = data.jumps.above
    if divisor > 1:
        jump_flows = np.minimum(_divide_rounding_up(jump_flows, divisor), root_capacity)
    return replace(
        data,
        # A demand above the root capacity cannot be served, however far above it lies.
        demand=np.minimum(data.demand // divisor, root_capacity + 1),
        limit=limit,
        jumps=data.jumps._replace(above=jump_flows),
        unit_cost=data.unit_cost * divisor,
    )


def choose_flow_variable_unit(data: SolverData) -> float:
    """The unit that brings the range of every flow variable down to `MAX_FLOW_RANGE`."""
    return power_of_two_divisor(data.root_capacity, MAX_FLOW_RANGE)


def cap_costs(data: SolverData, may_be_served: Mask, least_cost: int) -> tuple[SolverData, float]:
    """Lower the costs and losses that no plan worth having pays, and set the `margin` to suit.

    A plan that pays more than `least_cost` and all optional profit together is worse than the
    least plan, which serves only the forced nodes. So any such *prohibitive* cost is as good as a
    larger one.

    Parameters
    ----------
    may_be_served
        False for a node that no plan can serve. Its profit is left out.
    least_cost
        What the least plan pays.

    Returns
    -------
    The data with the capped numbers, and the prohibitive cost at which they are capped.
    """
    is_optional = ~data.forced
    profit = np.where(may_be_served, data.profit, data.profit.clip(max=0))
    prohibitive_cost = profit[is_optional].clip(min=0).sum() + least_cost + 1
    profit[is_optional] = profit[is_optional].clip(min=-prohibitive_cost)
    total_profit = prohibitive_cost + np.abs(profit[data.forced]).sum()
    capped = replace(
        data,
        profit=profit,
        jumps=data.jumps._replace(cost=data.jumps.cost.clip(max=prohibitive_cost)),
        unit_cost=data.unit_cost.clip(max=prohibitive_cost),
        margin=max(MIN_MARGIN, RELATIVE_MARGIN * total_profit),
    )
    return capped, prohibitive_cost


def sum_of_binary_coefficients(data: SolverData) -> float:
    """How far the objective can move if every binary variable moves by 1."""
    return np.abs(data.profit).sum() + data.jumps.cost.sum()


def largest_coefficient(data: SolverData) -> float:
    """The largest profit, loss or cost, and at least 1."""
    return max(np.abs(data.profit).max(), data.jumps.cost.max(), data.unit_cost.max(), 1.0)


def divide_values(data: SolverData, largest: float) -> SolverData:
    """Count profits and costs in a unit that brings the `largest` one down to a trusted size."""
    value_unit = power_of_two_divisor(largest, MAX_TRUSTED_COEFFICIENT)
    return replace(
        data,
        profit=data.profit / value_unit,
        jumps=data.jumps._replace(cost=data.jumps.cost / value_unit),
        unit_cost=data.unit_cost / value_unit,
        value_unit=value_unit,
    )


def power_of_two_divisor(amount: float, most: float) -> float:
    """The power of two that brings `amount` down to `most`. Dividing by it loses no digit."""
    return 2.0 ** math.ceil(math.log2(max(1, amount / most)))


def _divide_rounding_up(amount: Whole, divisor: int) -> Whole:
    return -(-amount // divisor)
