"""From a tree's columns to an instance: the choice of how many decimal places it keeps.

An instance keeps all the places that it was given, where 64 bits hold its sums. Only each link's
cost, and columns that were rounded already, give up places to fit.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from etkp.problem.catalogue import Catalogue
from etkp.problem.columns import COLUMNS, MAX_PLACES, Column, given_amount
from etkp.problem.errors import Faults, InputError, quoted, warn
from etkp.problem.instance import Instance, Supply, magnitude
from etkp.problem.site_table import SITE_AMOUNTS, SiteTable
from etkp.problem.sizes import ANY_AMOUNT, Sizes
from etkp.problem.sources import Sources
from etkp.problem.tree import Tree
from etkp.problem.units import MAX_FLOW, MAX_SCALED, UNLIMITED, to_text

# The square of a cost divisor must fit in 64 bits.
MAX_DROPPED_PLACES = 9
# A catalogue's two columns are scaled together with the network's. A price is for a unit of length.
SIZE_CAPACITY, SIZE_PRICE = "size capacity", "cost_per_length"
UNITS = {name: str(meaning.unit) for name, meaning in COLUMNS.items()}
UNITS |= {SIZE_CAPACITY: "flow", SIZE_PRICE: "price"}
# So are the columns of the sites.
SITE_CAPACITY, SITE_FIXED_COST, SITE_UNIT_COST = OF_SITES = [f"site {n}" for n in SITE_AMOUNTS]
UNITS |= {own: UNITS[name] for own, name in zip(OF_SITES, SITE_AMOUNTS, strict=True)}


class Places(NamedTuple):
    """The decimal places of each unit, and the divisors of costs that have lost places."""

    flow: int
    value: int
    length: int
    cost_divisor: int
    size_divisor: int

    @classmethod
    def of(cls, instance: Instance) -> "Places":
        places = instance.flow_places, instance.value_places, instance.length_places
        return cls(*places, instance.cost_divisor, instance.sizes.divisor)

    def in_column(self, name: str) -> int:
        factors = {
            "rate": (self.flow, self.cost_divisor),
            "price": (self.length, self.size_divisor),
        }
        if UNITS[name] in factors:
            amount_places, divisor = factors[UNITS[name]]
            return max(0, self.value + round(math.log10(divisor)) - amount_places)
        return getattr(self, UNITS[name], 0)


def build_instance(
    tree: Tree,
    columns: Mapping[str, Column],
    catalogue: Catalogue | None,
    sites: SiteTable | None,
    supply: Supply,
    locate: Callable[[int], str],
    **others: Any,
) -> Instance:
    """Scale columns that are in the tree's order. `others` are the instance's remaining fields.

    The columns have been checked, so the only fault left is a number or a sum that is too large.
    `locate` names a node of the tree for that message.
    """
    columns = {name: each.reduced() for name, each in _joined(columns, catalogue, sites).items()}
    if supply == "separate":
        total = columns["capacity"].picked(np.flatnonzero(tree.parent == 0)).total()
        columns["capacity"] = columns["capacity"].with_entries([0], total)
    places = _choose_places(columns, tree)
    arrays: dict[str, Any]
    arrays = {name: _array(name, columns[name], places.in_column(name), locate) for name in columns}
    sizes = ANY_AMOUNT
    if catalogue:
        amounts = arrays.pop(SIZE_CAPACITY), arrays.pop(SIZE_PRICE)
        sizes = Sizes(catalogue.names, *amounts, places.size_divisor, catalogue.replaces)
    for name, meaning in COLUMNS.items():
        if meaning.empty == "no limit":
            arrays[name] = np.where(columns[name].empty, UNLIMITED, arrays[name])
        elif meaning.unit == "flag":
            arrays[name] = arrays[name] > 0
    if sites:
        capacity, fixed_cost, unit_cost = map(arrays.pop, OF_SITES)
        arrays["sites"] = Sources(sites.node, capacity, fixed_cost, unit_cost, sites.is_exchange)
    instance = Instance(
        tree=tree,
        flow_places=places.flow,
        value_places=places.value,
        length_places=places.length,
        cost_divisor=places.cost_divisor,
        sizes=sizes,
        supply=supply,
        **arrays | others,
    )
    if cause := instance.too_large():
        raise InputError(cause)
    return instance


def exact_columns(instance: Instance) -> dict[str, Column]:
    """An instance's columns in the user's units, in the tree's order."""
    places = Places.of(instance)
    columns = {}
    for name in COLUMNS:
        empty = getattr(instance, name) == UNLIMITED
        scaled = np.where(empty, 0, getattr(instance, name))
        columns[name] = Column(scaled, empty, places.in_column(name))
    return columns


def catalogue_of(instance: Instance) -> Catalogue | None:
    """An instance's sizes in the user's units, if it has any."""
    if not instance.has_sizes:
        return None
    sizes = instance.sizes
    places = Places.of(instance)
    capacity = Column.of(sizes.capacity, places.flow)
    price = Column.of(sizes.cost_per_length, places.in_column(SIZE_PRICE))
    return Catalogue(sizes.names, capacity, price, sizes.replaces)


def sites_of(instance: Instance) -> SiteTable | None:
    """An instance's sites in the user's units, if it has any. Nodes are in the tree's order."""
    if instance.sites is None:
        return None
    sites, places = instance.sites, Places.of(instance)
    columns = {n: Column.of(getattr(sites, n), places.in_column(n)) for n in SITE_AMOUNTS}
    return SiteTable(sites.node, columns, sites.is_exchange)


def rescaled_with_capacity(instance: Instance, exchange: int, capacity: Column) -> Instance:
    """The instance with an exchange's new capacity, for which its places must be chosen anew."""
    columns, sites = exact_columns(instance), sites_of(instance)
    if sites and len(rows := np.flatnonzero(sites.node == exchange)):
        sites.columns["capacity"] = sites.columns["capacity"].with_entries(rows, capacity)
    else:
        columns["capacity"] = columns["capacity"].with_entries([exchange], capacity)
    return _rebuilt(instance, columns, sites)


def rescaled_with_profit(instance: Instance, profit: Column) -> Instance:
    """The instance with new profits, which are in the order of the input."""
    # A hidden root comes last in the input, and the index -1 picks an empty cell for it.
    rows = np.where(instance.row < len(instance), instance.row, -1)
    columns = exact_columns(instance) | {"profit": profit.picked(rows)}
    return _rebuilt(instance, columns, sites_of(instance))


def with_profits_times(instance: Instance, factor: str) -> Instance:
    """The instance with all profits multiplied by a number, exactly as far as a file could be."""
    columns, given = exact_columns(instance), given_amount("factor", factor)
    profit = columns["profit"].reduced()
    product = Column.of(
        profit.scaled.astype(object) * int(given.scaled[0]), profit.places + given.places
    )
    if (product := product.reduced()).places > MAX_PLACES:
        product = replace(product.with_places(MAX_PLACES), rounded=f"a profit times {factor}")
    return _rebuilt(instance, columns | {"profit": product}, sites_of(instance))


def _rebuilt(instance: Instance, columns: dict[str, Column], sites: SiteTable | None) -> Instance:
    kept: tuple[str, ...]
    kept = ("names", "row", "geometry", "node_attributes", "link_attributes", "labels")
    kept += ("unreached", "unlimited_sources", "reading", "is_routed")
    changed = build_instance(
        instance.tree,
        columns,
        catalogue_of(instance),
        sites,
        instance.supply,
        lambda node: f"node {quoted(instance.names[node])}",
        **{name: getattr(instance, name) for name in kept},
    )
    warn_of_rounding(changed, columns, None, None)
    return changed


def warn_of_rounding(
    instance: Instance,
    columns: Mapping[str, Column],
    catalogue: Catalogue | None,
    sites: SiteTable | None,
) -> None:
    """Say where the instance has fewer digits than the columns from which it was built."""
    places = Places.of(instance)
    for name, column in _joined(columns, catalogue, sites).items():
        if column.rounded:
            has_lost_more = places.in_column(name) < column.reduced().places
            kept = places.in_column(name) if has_lost_more else MAX_PLACES
            warn(f"{column.rounded} has many digits, so the column is rounded to {kept} places")
    if places.cost_divisor > 1 or places.size_divisor > 1:
        warn(
            f"each link's cost is rounded up to {places.value} decimal places, which is all that "
            "exact sums of these profits and costs can hold"
        )


def _joined(
    columns: Mapping[str, Column], catalogue: Catalogue | None, sites: SiteTable | None
) -> dict[str, Column]:
    joined = dict(columns)
    if catalogue:
        joined |= {SIZE_CAPACITY: catalogue.capacity, SIZE_PRICE: catalogue.cost_per_length}
    if sites:
        joined |= {own: sites.columns[n] for own, n in zip(OF_SITES, SITE_AMOUNTS, strict=True)}
    return joined


def _array(name: str, column: Column, places: int, locate: Callable[[int], str]) -> np.ndarray:
    scaled = column.with_places(places).scaled
    if len(too_large := (np.abs(scaled) > MAX_SCALED).nonzero()[0]):
        faults = Faults(locate)
        cause = f"is too large to be exact beside values with {places} decimal places"
        for index in too_large.tolist():
            node = index if name in COLUMNS else None
            faults.add(node, name, f"{to_text(scaled[index], places)} {cause}")
        faults.raise_if_any()
    return scaled.astype(np.int64, copy=False)


def _choose_places(columns: dict[str, Column], tree: Tree) -> Places:
    flows = [columns[name] for name in columns if UNITS[name] == "flow"]
    values = [columns[name] for name in columns if UNITS[name] == "value"]
    flow = max(column.places for column in flows)
    if any(column.rounded for column in flows):
        capacities = max(each.floats().sum() for each in flows if each is not columns["demand"])
        room = min(_room(columns["demand"].floats().sum(), MAX_FLOW), _room(capacities, MAX_SCALED))
        flow = max(_exact_places(flows), min(flow, room))

    length = columns["length"].places
    products = [
        max((columns[name].places + amount for name in rates if _is_set(columns, name)), default=0)
        for rates, amount in ((("unit_cost", SITE_UNIT_COST), flow), ((SIZE_PRICE,), length))
    ]
    value = max(*products, *(column.places for column in values))
    least = max(_exact_places(values), max(products) - MAX_DROPPED_PLACES)
    if value > least:
        value = max(least, min(value, _room(_largest_value(columns, tree, flow), MAX_SCALED)))
    return Places(flow, value, length, *(10 ** max(0, product - value) for product in products))


def _is_set(columns: dict[str, Column], name: str) -> bool:
    return name in columns and bool(columns[name].scaled.any())


def _exact_places(columns: list[Column]) -> int:
    return max((column.places for column in columns if not column.rounded), default=0)


def _room(amount: float, limit: int) -> int:
    """The most decimal places with which an amount stays within a limit."""
    return math.floor(math.log10(limit / max(amount, 1e-30)))


def _largest_value(columns: dict[str, Column], tree: Tree, flow_places: int) -> float:
    """A bound on any sum of profits and costs, and on any single cost, in the user's units."""
    demand, capacity = columns["demand"].floats(), columns["capacity"].floats()
    running = np.r_[0, demand.cumsum()]
    above = (demand - np.bincount(tree.end, demand, len(tree) + 1)[:-1]).cumsum() - demand
    most = np.minimum(running[tree.end] - running[:-1], capacity[0] - above)
    of_sites = 0.0
    if SITE_CAPACITY in columns:
        load, fixed_cost, site_rate = (columns[name].floats() for name in OF_SITES)
        most = np.full_like(most, min(running[-1], max(capacity[0], load.max(initial=0))))
        load = load.clip(10.0**-flow_places, max(running[-1], 10.0**-flow_places))
        of_sites = fixed_cost.sum() + site_rate @ load
    # Whole units of flow, so that the noise of these sums does not count as an excess.
    excess = np.where(columns["capacity"].empty, 0, (most - capacity).round(flow_places).clip(0))
    once, rate = columns["fixed_cost"].floats(), columns["unit_cost"].floats()
    entries = [rate.max() / 10**flow_places]
    if SIZE_PRICE in columns:
        dearest = columns[SIZE_PRICE].floats().max()
        once = once + dearest * columns["length"].floats()
        entries.append(dearest / 10 ** columns["length"].places)
    total = magnitude(columns["profit"].floats(), once, rate, excess) + of_sites
    return max(total, once.max(), *entries)
