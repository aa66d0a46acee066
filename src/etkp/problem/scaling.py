"""From the user's decimals to an instance's integers: the choice of how many places to keep.

*Places* are decimal places: with two, 1.25 is held as 125. A *value* is an amount of money.

An instance keeps all the places that it was given, as long as 64 bits hold its sums. Otherwise only
two things give up places: each link's cost, and the columns that reading has rounded already
because they had more than `MAX_PLACES`.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from etkp.problem.catalogue import Catalogue
from etkp.problem.columns import COLUMNS, MAX_PLACES, Column
from etkp.problem.errors import Faults, warn
from etkp.problem.site_table import SITE_AMOUNTS, SiteTable
from etkp.problem.sizes import ANY_AMOUNT, Sizes
from etkp.problem.sources import Sources
from etkp.problem.tree import Tree
from etkp.problem.units import MAX_FLOW, MAX_SCALED, UNLIMITED, Floats, to_text

# The most decimal places that a cost may lose. The square of its divisor must fit in 64 bits.
MAX_DROPPED_PLACES = 9

# The columns of the sizes and of the sites are scaled together with the network's, by these names.
SIZE_CAPACITY = "size capacity"
SIZE_PRICE = "cost_per_length"
SITE_CAPACITY = "site capacity"
SITE_FIXED_COST = "site fixed_cost"
SITE_UNIT_COST = "site unit_cost"

# The unit of each column. A rate is a value for a unit of flow, and a price for a unit of length.
UNITS = {name: str(meaning.unit) for name, meaning in COLUMNS.items()} | {
    SIZE_CAPACITY: "flow",
    SIZE_PRICE: "price",
    SITE_CAPACITY: "flow",
    SITE_FIXED_COST: "value",
    SITE_UNIT_COST: "rate",
}


class Amounts(NamedTuple):
    """All the numbers of a network in the user's units: its columns, its sizes and its sites."""

    columns: Mapping[str, Column]
    catalogue: Catalogue | None = None
    sites: SiteTable | None = None

    def all_columns(self) -> dict[str, Column]:
        """The columns of all three tables, under the names of `UNITS`."""
        columns = dict(self.columns)
        if self.catalogue:
            columns[SIZE_CAPACITY] = self.catalogue.capacity
            columns[SIZE_PRICE] = self.catalogue.cost_per_length
        if self.sites:
            for name in SITE_AMOUNTS:
                columns[f"site {name}"] = self.sites.columns[name]
        return columns


class Places(NamedTuple):
    """The decimal places of flows, values and lengths in an instance.

    A rate times a flow is divided by `cost_divisor` to give a value, and a price times a length by
    `size_divisor`. Both are 1 unless those products have more places than values can keep.
    """

    flow: int
    value: int
    length: int
    cost_divisor: int
    size_divisor: int

    def in_column(self, name: str) -> int:
        """The decimal places of a column of `UNITS`."""
        unit = UNITS[name]
        if unit == "rate":
            return self._for_each_unit_of(self.flow, self.cost_divisor)
        if unit == "price":
            return self._for_each_unit_of(self.length, self.size_divisor)
        if unit == "flag":
            return 0
        return getattr(self, unit)

    def _for_each_unit_of(self, amount_places: int, divisor: int) -> int:
        """The places of a rate or price, which is multiplied by an amount with `amount_places`."""
        product_places = self.value + round(math.log10(divisor))
        return max(0, product_places - amount_places)


def scale_amounts(tree: Tree, amounts: Amounts, locate: Callable[[int], str]) -> dict[str, Any]:
    """Choose the decimal places, and give the numeric fields of an `Instance`.

    Parameters
    ----------
    tree
        The instance's tree.
    amounts
        Checked numbers, with the nodes in the tree's order. The only fault that is left to raise
        is a number that is too large.
    locate
        Names a node of the tree for that message.
    """
    columns = {name: column.with_fewest_places() for name, column in amounts.all_columns().items()}
    places = _choose_places(columns, tree)
    arrays = {
        name: _scale_column(name, column, places.in_column(name), locate)
        for name, column in columns.items()
    }
    fields: dict[str, Any] = {
        "flow_places": places.flow,
        "value_places": places.value,
        "length_places": places.length,
        "cost_divisor": places.cost_divisor,
        "sizes": ANY_AMOUNT,
        "sites": None,
    }
    for name, meaning in COLUMNS.items():
        if meaning.empty == "no limit":
            fields[name] = np.where(columns[name].empty, UNLIMITED, arrays[name])
        elif meaning.unit == "flag":
            fields[name] = arrays[name] > 0
        else:
            fields[name] = arrays[name]
    if catalogue := amounts.catalogue:
        fields["sizes"] = Sizes(
            catalogue.names,
            arrays[SIZE_CAPACITY],
            arrays[SIZE_PRICE],
            places.size_divisor,
            catalogue.replaces,
        )
    if sites := amounts.sites:
        fields["sites"] = Sources(
            sites.node,
            arrays[SITE_CAPACITY],
            arrays[SITE_FIXED_COST],
            arrays[SITE_UNIT_COST],
            sites.is_exchange,
        )
    return fields


def warn_of_rounding(places: Places, amounts: Amounts) -> None:
    """Say where an instance with these `places` has fewer digits than the user gave."""
    for name, column in amounts.all_columns().items():
        if column.rounded:
            has_lost_more = places.in_column(name) < column.with_fewest_places().places
            kept = places.in_column(name) if has_lost_more else MAX_PLACES
            warn(f"{column.rounded} has many digits, so the column is rounded to {kept} places")
    if places.cost_divisor > 1 or places.size_divisor > 1:
        warn(
            f"each link's cost is rounded up to {places.value} decimal places, which is all that "
            "exact sums of these profits and costs can hold"
        )


def magnitude(profit: np.ndarray, paid_once: np.ndarray, rate: Floats, excess: Floats) -> float:
    """The sum of all absolute profits, and of all that links pay at their largest `excess`.

    An excess is flow beyond a link's capacity. A link that has one pays its `paid_once`, and its
    `rate` for each unit of the excess.
    """
    costs = paid_once.sum(dtype=float, where=excess > 0) + (rate * excess).sum()
    return float(np.abs(profit).sum(dtype=float) + costs)


def _scale_column(
    name: str, column: Column, places: int, locate: Callable[[int], str]
) -> np.ndarray:
    scaled = column.with_places(places).scaled
    too_large = (np.abs(scaled) > MAX_SCALED).nonzero()[0]
    if len(too_large):
        faults = Faults(locate)
        cause = f"is too large to be exact beside values with {places} decimal places"
        for index in too_large.tolist():
            # The rows of the sizes and of the sites are no nodes.
            node = index if name in COLUMNS else None
            faults.add(node, name, f"{to_text(scaled[index], places)} {cause}")
        faults.raise_if_any()
    return scaled.astype(np.int64, copy=False)


def _choose_places(columns: dict[str, Column], tree: Tree) -> Places:
    """The places that keep every digit, or as many as 64 bits allow if some may be dropped."""
    flow_places = _choose_flow_places(columns)
    length_places = columns["length"].places
    rate_cost_places = _product_places(columns, ("unit_cost", SITE_UNIT_COST), flow_places)
    size_cost_places = _product_places(columns, (SIZE_PRICE,), length_places)
    product_places = max(rate_cost_places, size_cost_places)

    values = _columns_in_unit(columns, "value")
    value_places = max(product_places, *(column.places for column in values))
    fewest = max(_exact_places(values), product_places - MAX_DROPPED_PLACES)
    if value_places > fewest:
        fitting = _places_that_fit(_largest_value(columns, tree, flow_places), MAX_SCALED)
        value_places = max(fewest, min(value_places, fitting))

    cost_divisor = 10 ** max(0, rate_cost_places - value_places)
    size_divisor = 10 ** max(0, size_cost_places - value_places)
    return Places(flow_places, value_places, length_places, cost_divisor, size_divisor)


def _choose_flow_places(columns: dict[str, Column]) -> int:
    """The most places that any column of flows has. Only rounded columns may lose some to fit."""
    flows = _columns_in_unit(columns, "flow")
    places = max(column.places for column in flows)
    if not any(column.rounded for column in flows):
        return places
    demand = columns["demand"]
    capacities = max(column.floats().sum() for column in flows if column is not demand)
    fitting = min(
        _places_that_fit(demand.floats().sum(), MAX_FLOW),
        _places_that_fit(capacities, MAX_SCALED),
    )
    return max(_exact_places(flows), min(places, fitting))


def _columns_in_unit(columns: dict[str, Column], unit: str) -> list[Column]:
    return [column for name, column in columns.items() if UNITS[name] == unit]


def _product_places(columns: dict[str, Column], names: tuple[str, ...], amount_places: int) -> int:
    """The places of an amount times a number of the named columns, or 0 if those are all zero."""
    in_use = [columns[name] for name in names if name in columns and columns[name].scaled.any()]
    return max((column.places + amount_places for column in in_use), default=0)


def _exact_places(columns: list[Column]) -> int:
    """The places that must stay, because a column that has them is exactly as it was given."""
    return max((column.places for column in columns if not column.rounded), default=0)


def _places_that_fit(amount: float, limit: int) -> int:
    """The most decimal places with which an amount stays within a limit."""
    return math.floor(math.log10(limit / max(amount, 1e-30)))


def _largest_value(columns: dict[str, Column], tree: Tree, flow_places: int) -> float:
    """A bound on any sum of profits and costs, and on any single cost, in the user's units."""
    demand = columns["demand"].floats()
    capacity = columns["capacity"].floats()
    # These are sums over subtrees and over ancestors as in `Tree`, but in floats, since the amounts
    # may not fit 64-bit integers. A node's demand counts from the node until its subtree ends.
    running = np.r_[0, demand.cumsum()]
    subtree_demand = running[tree.end] - running[:-1]
    ancestor_demand = (demand - np.bincount(tree.end, demand, len(tree) + 1)[:-1]).cumsum() - demand
    most_flow = np.minimum(subtree_demand, capacity[0] - ancestor_demand)

    cost_of_sites = 0.0
    if SITE_CAPACITY in columns:
        # With sites, any link may carry all that the largest source can feed.
        total_demand = running[-1]
        site_capacity = columns[SITE_CAPACITY].floats()
        largest_source = max(capacity[0], site_capacity.max(initial=0))
        most_flow = np.full_like(most_flow, min(total_demand, largest_source))
        one_unit = 10.0**-flow_places
        most_load = site_capacity.clip(one_unit, max(total_demand, one_unit))
        for_load = columns[SITE_UNIT_COST].floats() @ most_load
        cost_of_sites = columns[SITE_FIXED_COST].floats().sum() + for_load

    # Rounding to whole units of flow keeps the noise of these sums from counting as an excess.
    excess = (most_flow - capacity).round(flow_places).clip(0)
    excess = np.where(columns["capacity"].empty, 0, excess)
    paid_once = columns["fixed_cost"].floats()
    rate = columns["unit_cost"].floats()
    # A rate or a price must itself fit, and is held as the cost of the smallest unit of flow or
    # length.
    single_costs = [rate.max() / 10**flow_places]
    if SIZE_PRICE in columns:
        highest_price = columns[SIZE_PRICE].floats().max()
        paid_once = paid_once + highest_price * columns["length"].floats()
        single_costs.append(highest_price / 10 ** columns["length"].places)
    total = magnitude(columns["profit"].floats(), paid_once, rate, excess) + cost_of_sites
    return max(total, paid_once.max(), *single_costs)
