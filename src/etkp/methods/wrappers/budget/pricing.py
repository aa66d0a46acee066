"""A price on money. To charge 1 + λ for each unit of cost is to weigh profits by 1 / (1 + λ)."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from etkp.problem.instance import Instance
from etkp.problem.units import priced

# A *weight* is a whole number, and profits count `weight / FULL_WEIGHT` times.
FULL_WEIGHT = 2**16
# Up to this magnitude the methods' floating-point bounds still resolve one unit.
MAX_MAGNIFIED = 2**44


class Weighted(NamedTuple):
    """An instance with weighted profits. Its values are `scale` times as large, to keep digits."""

    instance: Instance
    weight: int
    scale: int

    def bound_within(self, bound: int, budget: int) -> float:
        """From a bound on this instance, one on the true value of plans that keep to a budget."""
        room = bound + self.scale * budget
        if not self.weight:
            return math.inf if room >= 0 else -math.inf
        return room * FULL_WEIGHT // (self.weight * self.scale) - budget


def weighted(instance: Instance, weight: int) -> Weighted:
    """Profits are rounded up and costs never rise, so that a bound stays true."""
    if weight in (0, FULL_WEIGHT):
        return Weighted(replace(instance, profit=instance.profit * bool(weight)), weight, 1)
    sizes = instance.sizes
    amounts = [instance.profit, instance.fixed_cost, instance.unit_cost, sizes.cost_per_length]
    amounts.append(sizes.cost_per_length[-1] / sizes.divisor * instance.length)
    if instance.sites is not None:
        amounts += instance.sites.fixed_cost, instance.sites.unit_cost
    largest = max(instance.magnitude, *(np.abs(each).max(initial=1) for each in amounts))
    scale = min(FULL_WEIGHT, 2 ** max(0, math.floor(math.log2(MAX_MAGNIFIED / largest))))
    changed = replace(
        instance,
        profit=priced(instance.profit, np.full_like(instance.profit, weight * scale), FULL_WEIGHT),
        fixed_cost=instance.fixed_cost * scale,
        unit_cost=instance.unit_cost * scale,
        sizes=replace(sizes, cost_per_length=sizes.cost_per_length * scale),
    )
    if changed.sites is not None:
        sites = changed.sites
        costs = {"fixed_cost": sites.fixed_cost * scale, "unit_cost": sites.unit_cost * scale}
        changed = replace(changed, sites=sites._replace(**costs))
    return Weighted(changed, weight, scale)
