"""An instance with sites as a solver sees it: `conditioning`, extended to the sources.

A *source* is an exchange or a site. Only an instance with sites imports this module.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from etkp.milp.conditioning import (
    SolverData,
    cap_costs,
    choose_flow_divisor,
    choose_flow_variable_unit,
    divide_flows,
    divide_values,
    largest_coefficient,
    sum_of_binary_coefficients,
    unscaled_data,
)
from etkp.milp.linear_model import SOLVER_TOLERANCE
from etkp.problem.instance import Instance
from etkp.problem.needs import needs_of
from etkp.problem.plan import Plan
from etkp.problem.units import Floats, Integers


class SourceData(NamedTuple):
    """For each row of an instance's `sources`, its numbers in the units of a `SolverData`."""

    capacity: Integers
    fixed_cost: Floats
    unit_cost: Floats


def unscaled_sites_data(instance: Instance) -> tuple[SolverData, SourceData]:
    """The instance's own numbers. The largest load of a source stands for the root capacity."""
    data = unscaled_data(instance)
    data = replace(
        data,
        limit=np.r_[instance.max_flow[0], data.limit[1:]],
        forced=needs_of(instance).must_serve & ~instance.barred,
        excluded=instance.barred,
    )
    sources = SourceData(
        capacity=instance.max_load,
        fixed_cost=instance.sources.fixed_cost.astype(float),
        unit_cost=instance.sources.unit_cost / instance.cost_divisor,
    )
    return data, sources


def condition_with_sites(instance: Instance, known_plan: Plan) -> tuple[SolverData, SourceData]:
    """The steps of `conditioning.condition`, each applied to the sources too.

    Parameters
    ----------
    instance
        An instance with sites.
    known_plan
        Any feasible plan. A cost is capped if paying it makes a plan worse than this one.
    """
    data, sources = unscaled_sites_data(instance)

    flow_divisor = choose_flow_divisor(data)
    data = divide_flows(data, flow_divisor)
    data = replace(data, flow_unit=choose_flow_variable_unit(data))
    capacity = sources.capacity // flow_divisor
    unit_cost = sources.unit_cost * flow_divisor

    may_be_served = ~instance.barred & (instance.demand <= instance.max_flow[0])
    # The known plan may have to serve nodes at a loss, on the way to the nodes that it must serve.
    losses = -int(instance.profit.clip(max=0).dot(known_plan.served))
    data, prohibitive_cost = cap_costs(data, may_be_served, known_plan.cost + losses)
    fixed_cost = sources.fixed_cost.clip(max=prohibitive_cost)
    unit_cost = unit_cost.clip(max=prohibitive_cost)
    binary_coefficients = sum_of_binary_coefficients(data) + fixed_cost.sum()
    data = replace(data, loose_margin=SOLVER_TOLERANCE * binary_coefficients)

    largest = max(largest_coefficient(data), fixed_cost.max(initial=0), unit_cost.max(initial=0))
    data = divide_values(data, largest)
    return data, SourceData(capacity, fixed_cost / data.value_unit, unit_cost / data.value_unit)
