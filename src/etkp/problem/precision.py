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


# Beside a node's columns, `columns` may have these two of a price list.
SIZE_CAPACITY, SIZE_PRICE = "size capacity", "cost_per_length"
FLOWS = ("demand", "capacity", "max_capacity", SIZE_CAPACITY)


class Places(NamedTuple):
    flow: int
    value: int
    length: int = 0
    cost_divisor: int = 1
    size_divisor: int = 1

    def of(self, column: str) -> int:
        rates = {
            "unit_cost": (self.flow, self.cost_divisor),
            SIZE_PRICE: (self.length, self.size_divisor),
        }
        if column in rates:
            amount, divisor = rates[column]
            return max(0, self.value + round(math.log10(divisor)) - amount)
        if column in FLOWS:
            return self.flow
        return {"profit": self.value, "fixed_cost": self.value, "length": self.length}.get(
            column, 0
        )


def magnitude(
    profit: Integers | Floats, fixed_cost: Integers | Floats, unit_cost: Floats, excess: Floats
) -> float:
    costs = fixed_cost.sum(dtype=float, where=excess > 0) + (unit_cost * excess).sum()
    return float(np.abs(profit).sum(dtype=float) + costs)


def choose(columns: dict[str, Column], tree: Tree, order: Integers, unlimited: Mask) -> Places:
    """Only each link's cost, and columns that are rounded already, give up places to fit."""
    flows = [columns[name] for name in FLOWS if name in columns]
    values = [columns["profit"], columns["fixed_cost"]]
    flow = max(column.places for column in flows)
    if any(column.rounded for column in flows):
        demand, *capacities = (column.floats().sum() for column in flows)
        room = min(_room(demand, MAX_FLOW), _room(max(capacities), MAX_SCALED))
        flow = max(_exact_places(flows), min(flow, room))

    length = columns["length"].places if "length" in columns else 0
    products = [
        columns[rate].places + amount if rate in columns and any(columns[rate].scaled) else 0
        for rate, amount in (("unit_cost", flow), (SIZE_PRICE, length))
    ]
    value = max(*products, *(column.places for column in values))
    least = max(_exact_places(values), max(products) - MAX_DROPPED_PLACES)
    if value > least:
        largest = _largest_value(columns, tree, order, unlimited, flow)
        value = max(least, min(value, _room(largest, MAX_SCALED)))
    return Places(flow, value, length, *(10 ** max(0, product - value) for product in products))


def announce(columns: dict[str, Column], places: Places) -> None:
    for name, column in columns.items():
        if column.rounded:
            kept = places.of(name) if places.of(name) < column.places else MAX_PLACES
            warn(f"{column.rounded} has many digits, so the column is rounded to {kept} places")
    if places.cost_divisor > 1 or places.size_divisor > 1:
        warn(
            f"each link's cost is rounded up to {places.value} decimal places, which is all that "
            "exact sums of these profits and costs can hold"
        )


def _exact_places(columns: list[Column]) -> int:
    return max((column.places for column in columns if not column.rounded), default=0)


def _room(amount: float, limit: int) -> int:
    """The most places with which an amount stays within a limit."""
    return math.floor(math.log10(limit / max(amount, 1e-30)))


def _largest_value(
    columns: dict[str, Column], tree: Tree, order: Integers, unlimited: Mask, flow_places: int
) -> float:
    """Of any sum or single entry, in the user's units."""
    per_node = columns.keys() - {SIZE_CAPACITY, SIZE_PRICE}
    floats = {name: columns[name].floats()[order] for name in per_node}
    demand, capacity = floats["demand"], floats["capacity"]
    running = np.r_[0, demand.cumsum()]
    above = (demand - np.bincount(tree.end, demand, len(tree) + 1)[:-1]).cumsum() - demand
    most = np.minimum(running[tree.end] - running[:-1], capacity[0] - above)
    # Whole units of flow, so that the noise of these sums does not count as an excess.
    excess = np.where(unlimited, 0, (most - capacity).round(flow_places).clip(0))
    fixed_cost, unit_cost = floats["fixed_cost"], floats["unit_cost"]
    entries = [unit_cost.max() / 10**flow_places]
    if SIZE_PRICE in columns:
        dearest = columns[SIZE_PRICE].floats().max()
        fixed_cost = fixed_cost + dearest * floats["length"]
        entries.append(dearest / 10 ** columns["length"].places)
    total = magnitude(floats["profit"], fixed_cost, unit_cost, excess)
    return max(total, fixed_cost.max(), *entries)
