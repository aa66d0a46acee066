"""How many decimal places an instance keeps: all that it was given, where 64 bits hold them."""

import math
from typing import NamedTuple

import numpy as np

from etkp.problem.errors import warn
from etkp.problem.tree import Tree
from etkp.problem.units import MAX_PLACES, MAX_SCALED, Column, Floats, Integers, Mask

# Flows must be exact as floats, because bounds are computed in floats.
MAX_FLOW = 2**53
# The square of a cost divisor must fit in 64 bits.
MAX_DROPPED_PLACES = 9


class Places(NamedTuple):
    flow: int
    value: int
    cost_divisor: int = 1

    def of(self, column: str) -> int:
        if column == "unit_cost":
            return max(0, self.value + round(math.log10(self.cost_divisor)) - self.flow)
        return self.flow if column in ("demand", "capacity") else self.value


def magnitude(
    profit: Integers | Floats, fixed_cost: Integers | Floats, unit_cost: Floats, excess: Floats
) -> float:
    costs = fixed_cost.sum(dtype=float, where=excess > 0) + (unit_cost * excess).sum()
    return float(np.abs(profit).sum(dtype=float) + costs)


def choose(columns: dict[str, Column], tree: Tree, order: Integers, unlimited: Mask) -> Places:
    """Only each link's cost, and columns that are rounded already, give up places to fit."""
    flows = columns["demand"], columns["capacity"]
    values = columns["profit"], columns["fixed_cost"]
    flow = max(column.places for column in flows)
    if any(column.rounded for column in flows):
        demand, capacity = (column.floats() for column in flows)
        room = min(_room(demand.sum(), MAX_FLOW), _room(capacity.sum(), MAX_SCALED))
        flow = max(_exact_places(flows), min(flow, room))

    product = columns["unit_cost"].places + flow if any(columns["unit_cost"].scaled) else 0
    value = max(product, *(column.places for column in values))
    least = max(_exact_places(values), product - MAX_DROPPED_PLACES)
    if value > least:
        largest = _largest_value(columns, tree, order, unlimited, flow)
        value = max(least, min(value, _room(largest, MAX_SCALED)))
    return Places(flow, value, 10 ** max(0, product - value))


def announce(columns: dict[str, Column], places: Places) -> None:
    for name, column in columns.items():
        if column.rounded:
            kept = places.of(name) if places.of(name) < column.places else MAX_PLACES
            warn(f"{column.rounded} has many digits, so the column is rounded to {kept} places")
    if places.cost_divisor > 1:
        warn(
            f"each link's cost is rounded up to {places.value} decimal places, which is all that "
            "exact sums of these profits and costs can hold"
        )


def _exact_places(columns: tuple[Column, ...]) -> int:
    return max((column.places for column in columns if not column.rounded), default=0)


def _room(amount: float, limit: int) -> int:
    """The most places with which an amount stays within a limit."""
    return math.floor(math.log10(limit / max(amount, 1e-30)))


def _largest_value(
    columns: dict[str, Column], tree: Tree, order: Integers, unlimited: Mask, flow_places: int
) -> float:
    """Of any sum or single entry, in the user's units."""
    floats = {name: column.floats()[order] for name, column in columns.items()}
    demand, capacity = floats["demand"], floats["capacity"]
    running = np.r_[0, demand.cumsum()]
    above = (demand - np.bincount(tree.end, demand, len(tree) + 1)[:-1]).cumsum() - demand
    most = np.minimum(running[tree.end] - running[:-1], capacity[0] - above)
    # Whole units of flow, so that the noise of these sums does not count as an excess.
    excess = np.where(unlimited, 0, (most - capacity).round(flow_places).clip(0))
    fixed_cost, unit_cost = floats["fixed_cost"], floats["unit_cost"]
    total = magnitude(floats["profit"], fixed_cost, unit_cost, excess)
    return max(total, fixed_cost.max(), unit_cost.max() / 10**flow_places)
