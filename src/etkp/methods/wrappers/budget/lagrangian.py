"""The Lagrangian relaxation of a budget, as an ordinary instance with smaller profits.

With the Lagrange multiplier λ, each unit of cost is charged 1 + λ. The same plans are best if the
costs stay as they are, and the profits are weighed by t = 1 / (1 + λ). That form also has a place
for an infinite multiplier: at t = 0, the best plan is the cheapest.

Suppose that no plan's weighted value, t * profit - cost, is above U. A plan that costs at most the
budget B then has the value

    profit - cost = (t * profit - cost + (1 - t) * cost) / t <= (U + B) / t - B.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from etkp.problem.instance import Instance
from etkp.problem.units import cost_at_rate

# A weight is held as a whole number, so that instances stay exact: t is `weight / FULL_WEIGHT`.
FULL_WEIGHT = 2**16
# Amounts are magnified only up to this many units. Up to there, the methods' floating-point bounds
# still resolve one unit.
MAX_MAGNIFIED = 2**44


class WeightedInstance(NamedTuple):
    """An instance whose profits have been multiplied by `weight / FULL_WEIGHT`.

    All its profits and costs are also `magnification` times as large as the original's, so that
    little is lost when the weighted profits are rounded to whole numbers.
    """

    instance: Instance
    weight: int
    magnification: int

    def bound_within(self, bound: int, budget: int) -> float:
        """Turn a bound on this instance into one on the original's plans within a `budget`.

        At the weight 0, the result is minus infinity if the bound shows that no plan is that cheap,
        and else infinity.
        """
        most_weighted_profit = bound + self.magnification * budget
        if self.weight == 0:
            # Without profits, the bound only tells whether any plan is cheap enough.
            return math.inf if most_weighted_profit >= 0 else -math.inf
        most_profit = most_weighted_profit * FULL_WEIGHT // (self.weight * self.magnification)
        return most_profit - budget


def lagrange_multiplier(weight: int) -> float:
    """The multiplier λ for which a positive weight stands."""
    return FULL_WEIGHT / weight - 1


def weigh_profits(instance: Instance, weight: int) -> WeightedInstance:
    """The instance with its profits multiplied by `weight / FULL_WEIGHT`.

    Rounding never lowers a profit and never raises a cost, so a bound on the result stays true.
    """
    if weight == FULL_WEIGHT:
        return WeightedInstance(instance, weight, 1)
    if weight == 0:
        no_profit = np.zeros_like(instance.profit)
        return WeightedInstance(replace(instance, profit=no_profit), weight, 1)

    magnification = _choose_magnification(instance)
    # `cost_at_rate` below multiplies the profits by this, divides by `FULL_WEIGHT` and rounds up.
    profit_factor = np.full_like(instance.profit, weight * magnification)
    sizes = instance.sizes
    sites = instance.sites
    if sites is not None:
        sites = sites._replace(
            fixed_cost=sites.fixed_cost * magnification,
            unit_cost=sites.unit_cost * magnification,
        )
    weighted = replace(
        instance,
        profit=cost_at_rate(instance.profit, profit_factor, FULL_WEIGHT),
        fixed_cost=instance.fixed_cost * magnification,
        unit_cost=instance.unit_cost * magnification,
        sizes=replace(sizes, cost_per_length=sizes.cost_per_length * magnification),
        sites=sites,
    )
    return WeightedInstance(weighted, weight, magnification)


def _choose_magnification(instance: Instance) -> int:
    """The largest power of 2 that keeps every amount within `MAX_MAGNIFIED`, and at least 1.

    More than `FULL_WEIGHT` is of no use, since weighted profits are then whole already.
    """
    sizes = instance.sizes
    cost_of_largest_size = sizes.cost_per_length[-1] / sizes.divisor * instance.length
    columns = [
        instance.profit,
        instance.fixed_cost,
        instance.unit_cost,
        sizes.cost_per_length,
        cost_of_largest_size,
    ]
    if instance.sites is not None:
        columns += [instance.sites.fixed_cost, instance.sites.unit_cost]
    largest_entry = max(np.abs(column).max(initial=1) for column in columns)
    largest_amount = max(instance.magnitude, largest_entry)
    doublings = max(0, math.floor(math.log2(MAX_MAGNIFIED / largest_amount)))
    return min(FULL_WEIGHT, 2**doublings)
