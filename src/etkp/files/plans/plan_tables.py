"""A plan as tables, in the user's units and with every digit.

Every file, report and summary of a plan takes its rows from here, so they all agree.

The tables of nodes and links may have a million rows. They are held by column, and an amount stays
a scaled integer until a writer picks its column. The other tables are short, and are held by row,
with `Decimal` amounts. A *scaled* integer is an amount without its decimal point, as 125 for 1.25.

A *top node* has no parent in the input. Each is an exchange, or else they all share one. A *source*
is an exchange or a site, and its *area* is the nodes that it feeds. A *size* is a kind of cable or
pipe that a link can get.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from etkp.problem.instance import Instance
from etkp.problem.plan import Plan
from etkp.problem.units import UNLIMITED, Integers, Mask, to_text

# What the table of nodes says of the site that is built at a node.
SITE_COLUMNS = ("site_capacity", "site_flow", "site_cost")
# The columns that state a plan in a CSV file or a DataFrame, in their order there.
PLAN_COLUMNS = (
    "node",
    "parent",
    "served",
    "expanded",
    "flow",
    "capacity",
    "added_capacity",
    "cost",
    "size",
    "length",
    "fed_by",
    *SITE_COLUMNS,
)
# The scaled amount of an empty cell. An unlimited capacity is written as an empty cell too.
EMPTY = UNLIMITED


@dataclass(frozen=True)
class NameColumn:
    """Names of nodes or sizes, which are the user's text. An empty cell is ""."""

    cells: np.ndarray

    def take(self, rows: Integers | Mask) -> "NameColumn":
        return NameColumn(self.cells[rows])

    def texts(self) -> list[str]:
        return list(self.cells.tolist())

    def values(self) -> list[Any]:
        return self.texts()


@dataclass(frozen=True)
class FlagColumn:
    """Yes or no, which are written as 1 and 0."""

    cells: Mask

    def take(self, rows: Integers | Mask) -> "FlagColumn":
        return FlagColumn(self.cells[rows])

    def texts(self) -> list[str]:
        return ["1" if flag else "0" for flag in self.cells.tolist()]

    def values(self) -> list[Any]:
        return list(self.cells.astype(int).tolist())


@dataclass(frozen=True)
class AmountColumn:
    """Scaled integers that stand for amounts with `places` decimal places, or are `EMPTY`."""

    cells: Integers
    places: int

    def take(self, rows: Integers | Mask) -> "AmountColumn":
        return AmountColumn(self.cells[rows], self.places)

    def texts(self) -> list[str]:
        places = self.places
        return ["" if cell >= EMPTY else to_text(cell, places) for cell in self.cells.tolist()]

    def values(self) -> list[Any]:
        return [Decimal(text) if text else None for text in self.texts()]


Column = NameColumn | FlagColumn | AmountColumn


@dataclass(frozen=True)
class ColumnTable:
    """A table whose row k is about the node `nodes[k]`, or about the link above that node.

    Every column gives its cells as `texts` for a text file, and as `values` for a workbook.
    """

    nodes: Integers
    columns: dict[str, Column]

    def take(self, rows: Integers | Mask) -> "ColumnTable":
        """The table with only these rows."""
        columns = {heading: column.take(rows) for heading, column in self.columns.items()}
        return ColumnTable(self.nodes[rows], columns)

    def pick(self, headings: Iterable[str]) -> dict[str, Column]:
        """The columns with these headings, in this order, without those that the table lacks."""
        return {heading: self.columns[heading] for heading in headings if heading in self.columns}

    def texts(self, headings: Iterable[str]) -> dict[str, list[str]]:
        """The columns that `pick` gives, as text."""
        return {heading: column.texts() for heading, column in self.pick(headings).items()}

    def values(self, headings: Iterable[str]) -> dict[str, list[Any]]:
        """The columns that `pick` gives, with names as text, flags as ints and amounts exact."""
        return {heading: column.values() for heading, column in self.pick(headings).items()}


class SourceRow(NamedTuple):
    """An exchange or a built site, with the figures of its area.

    The `capacity` is None if there is no limit. The exchange that top nodes share has the name "".
    """

    node: int
    name: str
    is_exchange: bool
    capacity: Decimal | None
    load: Decimal
    cost: Decimal
    value: Decimal
    customers: int


class TopRow(NamedTuple):
    """A top node with the figures of its subtree. The `capacity` is its own limit, or None."""

    name: str
    capacity: Decimal | None
    load: Decimal
    value: Decimal
    customers_served: int
    customers: int


class PurchaseRow(NamedTuple):
    """All that a plan buys of one size."""

    size: str
    links: int
    length: Decimal
    cost: Decimal


class Bill(NamedTuple):
    """The bill of materials: the purchases, their total length, and what else the links cost."""

    purchases: list[PurchaseRow]
    length: Decimal
    other_link_cost: Decimal


class UnreachedRow(NamedTuple):
    """A customer whom no source reaches."""

    name: str
    demand: Decimal
    profit: Decimal


class Totals(NamedTuple):
    """The figures of a whole plan.

    Attributes
    ----------
    value, profit, cost
        The value is the profit less the cost, and the cost is `link_cost` plus `site_cost`.
    budget
        The most that the plan may cost, or None.
    customers, demand
        All that there are, including those out of reach.
    exchange_load, exchange_capacity
        The sums over all exchanges. The capacity is None if any exchange has no limit.
    site_places
        The number of nodes at which a site could be built.
    """

    value: Decimal
    profit: Decimal
    cost: Decimal
    link_cost: Decimal
    site_cost: Decimal
    budget: Decimal | None
    customers_served: int
    customers: int
    demand_served: Decimal
    demand: Decimal
    unreached_demand: Decimal
    exchange_load: Decimal
    exchange_capacity: Decimal | None
    links_expanded: int
    sites_built: int
    site_places: int


def exact_flow(instance: Instance, scaled: int) -> Decimal:
    """A scaled flow, demand or capacity in the user's units."""
    return Decimal(instance.flow_text(scaled))


def exact_value(instance: Instance, scaled: int) -> Decimal:
    """A scaled profit, cost or value in the user's units."""
    return Decimal(instance.value_text(scaled))


def node_table(plan: Plan) -> ColumnTable:
    """A row for each node, in the order of the input, with the figures of the link above it.

    The table has the `PLAN_COLUMNS`, `demand` and `profit`. Only an instance with sizes gives it
    `size` and `length`, and only one with sites gives it `fed_by` and the `SITE_COLUMNS`. A top
    node has no link, and holds the load and capacity of its exchange instead.
    """
    instance = plan.instance
    columns = _link_columns(plan)
    columns["served"] = FlagColumn(plan.served)
    columns["demand"] = AmountColumn(instance.demand, instance.flow_places)
    columns["profit"] = AmountColumn(instance.profit, instance.value_places)

    capacity = instance.capacity.copy()
    for top in instance.tops.tolist():
        if instance.names[top] in instance.unlimited_sources:
            capacity[top] = EMPTY
    columns["capacity"] = AmountColumn(capacity, instance.flow_places)
    if instance.has_sizes:
        length = instance.length.copy()
        length[instance.tops] = EMPTY
        columns["length"] = AmountColumn(length, instance.length_places)
    if instance.has_sites:
        columns["fed_by"] = NameColumn(np.array(plan.source_names(), dtype=object))
        columns |= _site_columns(plan)
    return ColumnTable(np.arange(len(instance.tree)), columns).take(instance.input_order)


def link_table(plan: Plan) -> ColumnTable:
    """A row for each link, in the order of the input.

    A link goes by the `node` below it and that node's `parent`, while `from` and `to` follow its
    flow. It is `used` if it lies inside an area, and `spare` is what more it could carry. The
    amounts, `size` and `fed_by` are as in `node_table`. Top nodes that share an exchange have a
    link to it, whose `parent` is "".
    """
    instance = plan.instance
    columns = _link_columns(plan)
    columns["used"] = FlagColumn(plan.in_use)
    columns["spare"] = AmountColumn(plan.spare_room, instance.flow_places)
    is_upward = is_fed_from_below(plan)
    below = columns["node"].cells
    above = columns["parent"].cells
    columns["from"] = NameColumn(np.where(is_upward, below, above))
    columns["to"] = NameColumn(np.where(is_upward, above, below))
    if instance.has_sites:
        source_names = np.array(plan.source_names(), dtype=object)
        columns["fed_by"] = NameColumn(np.where(plan.in_use, source_names, ""))
    order = instance.input_order
    links = order[instance.has_link[order]]
    return ColumnTable(np.arange(len(instance.tree)), columns).take(links)


def is_fed_from_below(plan: Plan) -> Mask:
    """Whether each node's source is in its subtree, so that any flow on its link runs upward."""
    # Nodes are in depth-first order, so the subtree of a node runs from it to before its `end`.
    tree = plan.instance.tree
    return (np.arange(len(tree)) <= plan.source) & (plan.source < tree.end)


def _link_columns(plan: Plan) -> dict[str, Column]:
    """The columns that the tables of nodes and links share, in the instance's order of nodes."""
    instance = plan.instance
    # The root's parent is -1, which picks the empty name at the end.
    names = np.array((*instance.names, ""), dtype=object)
    columns: dict[str, Column] = {
        "node": NameColumn(names[:-1]),
        "parent": NameColumn(names[instance.tree.parent]),
        "expanded": FlagColumn(plan.expanded),
        "flow": AmountColumn(plan.flow, instance.flow_places),
        "capacity": AmountColumn(instance.capacity, instance.flow_places),
        "added_capacity": AmountColumn(plan.added_capacity, instance.flow_places),
        "cost": AmountColumn(plan.link_cost, instance.value_places),
    }
    if instance.has_sizes:
        columns["size"] = NameColumn(np.array(plan.size_names(), dtype=object))
        columns["length"] = AmountColumn(instance.length, instance.length_places)
    return columns


def _site_columns(plan: Plan) -> dict[str, Column]:
    """The `SITE_COLUMNS` in the instance's order of nodes. They are empty where none is built."""
    instance = plan.instance
    capacity = np.full(len(instance.tree), EMPTY)
    load = np.full(len(instance.tree), EMPTY)
    cost = np.full(len(instance.tree), EMPTY)
    for site in plan.sites:
        if not instance.is_unlimited(site.node, site.capacity):
            capacity[site.node] = site.capacity
        load[site.node] = site.load
        cost[site.node] = site.cost
    return {
        "site_capacity": AmountColumn(capacity, instance.flow_places),
        "site_flow": AmountColumn(load, instance.flow_places),
        "site_cost": AmountColumn(cost, instance.value_places),
    }


def source_table(plan: Plan) -> list[SourceRow]:
    """A row for each exchange and each built site, in the order of the input."""
    instance = plan.instance
    rows = []
    for area in plan.areas:
        is_unlimited = instance.is_unlimited(area.node, area.capacity)
        row = SourceRow(
            node=area.node,
            name=instance.names[area.node],
            is_exchange=area.is_exchange,
            capacity=None if is_unlimited else exact_flow(instance, area.capacity),
            load=exact_flow(instance, area.load),
            cost=exact_value(instance, area.cost),
            value=exact_value(instance, area.value),
            customers=area.customers,
        )
        rows.append(row)
    return rows


def top_table(plan: Plan) -> list[TopRow]:
    """A row for each top node of a plan without sites, where all flow passes through the tops."""
    instance = plan.instance
    capacities = exchange_capacities(instance)
    values = plan.subtree_values()
    customers = instance.tree.subtree_sums(instance.is_customer.astype(int))
    served = instance.tree.subtree_sums((plan.served & instance.is_customer).astype(int))
    rows = []
    for top in instance.tops.tolist():
        row = TopRow(
            name=instance.names[top],
            capacity=exact_flow(instance, capacities[top]) if top in capacities else None,
            load=exact_flow(instance, plan.flow[top]),
            value=exact_value(instance, values[top]),
            customers_served=int(served[top]),
            customers=int(customers[top]),
        )
        rows.append(row)
    return rows


def exchange_capacities(instance: Instance) -> dict[int, int]:
    """The scaled capacity of each exchange that has a limit, by its node."""
    exchanges = instance.sources.take(instance.sources.is_exchange)
    capacities = {}
    for node, capacity in zip(exchanges.node.tolist(), exchanges.capacity.tolist(), strict=True):
        if not instance.is_unlimited(node, capacity):
            capacities[node] = capacity
    return capacities


def bill_of_materials(plan: Plan) -> Bill:
    """What a plan spends on links. Without sizes, all of that is `other_link_cost`."""
    instance = plan.instance
    rows = []
    total_length = 0
    other_cost = int(plan.link_cost.sum())
    for purchase in plan.bill_of_materials():
        length = Decimal(to_text(purchase.length, instance.length_places))
        cost = exact_value(instance, purchase.cost)
        rows.append(PurchaseRow(purchase.size, purchase.links, length, cost))
        total_length += purchase.length
        other_cost -= purchase.cost
    return Bill(
        purchases=rows,
        length=Decimal(to_text(total_length, instance.length_places)),
        other_link_cost=exact_value(instance, other_cost),
    )


def unreached_table(instance: Instance) -> list[UnreachedRow]:
    """The customers out of reach. It is empty if the network's file has only their number."""
    columns = instance.unreached.columns
    if not columns:
        return []
    cells = zip(columns["node"], columns["demand"], columns["profit"], strict=True)
    return [UnreachedRow(name, Decimal(demand), Decimal(profit)) for name, demand, profit in cells]


def plan_totals(plan: Plan) -> Totals:
    """The figures of a whole plan."""
    instance = plan.instance
    link_cost = int(plan.link_cost.sum())
    unreached_demand = sum((row.demand for row in unreached_table(instance)), Decimal(0))
    has_limit = len(exchange_capacities(instance)) == len(instance.exchanges)
    return Totals(
        value=exact_value(instance, plan.value),
        profit=exact_value(instance, plan.profit),
        cost=exact_value(instance, plan.cost),
        link_cost=exact_value(instance, link_cost),
        site_cost=exact_value(instance, plan.cost - link_cost),
        budget=None if instance.budget is None else exact_value(instance, instance.budget),
        customers_served=plan.customers_served,
        customers=instance.customer_count,
        demand_served=exact_flow(instance, plan.demand_served),
        demand=exact_flow(instance, instance.subtree_demand[0]) + unreached_demand,
        unreached_demand=unreached_demand,
        exchange_load=exact_flow(instance, plan.exchange_flow),
        exchange_capacity=exact_flow(instance, instance.root_capacity) if has_limit else None,
        links_expanded=int(plan.expanded.sum()),
        # `built` has all sources in use, including every exchange.
        sites_built=len(plan.feeding.built) - len(instance.exchanges),
        site_places=len(instance.site_nodes),
    )
