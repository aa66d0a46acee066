"""A plan: which nodes are served, who feeds each of them, and what that earns and costs.

A *source* is an exchange, which exists already, or a site, which a plan may build. Its *area* is
the connected set of nodes that it feeds, and its *load* is their demand.

Only `evaluation.evaluate` makes plans, so every plan is feasible and its figures are exact.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from etkp.problem.instance import Instance
from etkp.problem.link_costs import size_costs
from etkp.problem.tree import NO_PARENT
from etkp.problem.units import UNLIMITED, Integers, Mask

# The source of a node that is left out.
UNSERVED = -1


class Feeding(NamedTuple):
    """Who feeds whom.

    Attributes
    ----------
    source
        For each node, the node whose source feeds it, or `UNSERVED`.
    built
        The rows of the instance's `sources` that are in use, exchanges included.
    load, cost
        For each of those rows, the demand that it feeds and what it costs.
    """

    source: Integers
    built: Integers
    load: Integers
    cost: Integers


class Area(NamedTuple):
    """A source that is in use, with the figures of its area.

    `cost` is that of the source alone. `value` is the area's profit, less that cost and its links'.
    """

    node: int
    is_exchange: bool
    capacity: int
    load: int
    cost: int
    value: int
    customers: int


class Purchase(NamedTuple):
    """A row of the bill of materials: all that a plan buys of one size, without other costs."""

    size: str
    links: int
    length: int
    cost: int


@dataclass(frozen=True, eq=False)
class Plan:
    """A feasible plan. Its arrays are by node, in the instance's order and scaled integers.

    Attributes
    ----------
    served
        Whether the node is served.
    flow
        The flow on the link above the node, in either direction. A top node that is an exchange
        has no link, and holds its load here.
    added_capacity
        The part of that flow which exceeds the link's capacity.
    link_cost
        What the link costs at that flow.
    profit, cost
        What the served nodes earn, and what the links and the built sites cost.
    """

    instance: Instance
    served: Mask
    flow: Integers
    added_capacity: Integers
    link_cost: Integers
    profit: int
    cost: int
    # Methods value thousands of plans and seldom ask who feeds whom. Where that follows from the
    # served nodes, the evaluator leaves it out, and `feeding` works it out on demand.
    _feeding: Feeding | None = None

    @property
    def value(self) -> int:
        return self.profit - self.cost

    @cached_property
    def feeding(self) -> Feeding:
        return self._feeding or self._feed_from_exchanges()

    @property
    def source(self) -> Integers:
        """For each node, the node whose source feeds it, or `UNSERVED`."""
        return self.feeding.source

    @cached_property
    def areas(self) -> list[Area]:
        """The area of each exchange and of each built site, in the order of the input."""
        instance = self.instance
        feeding = self.feeding
        sources = instance.sources.take(feeding.built)
        earned = sum_by_source(feeding.source, instance.profit - self.link_cost)[sources.node]
        customers = sum_by_source(feeding.source, instance.is_customer)[sources.node]
        columns = (
            sources.node,
            sources.is_exchange,
            sources.capacity,
            feeding.load,
            feeding.cost,
            earned - feeding.cost,
            customers,
        )
        order = instance.row[sources.node].argsort()
        return list(map(Area, *(column[order].tolist() for column in columns)))

    @property
    def sites(self) -> list[Area]:
        """The areas of the sites that are built."""
        return [area for area in self.areas if not area.is_exchange]

    @property
    def customers_served(self) -> int:
        return int(np.count_nonzero(self.served & self.instance.is_customer))

    @property
    def demand_served(self) -> int:
        return int(self.instance.demand.dot(self.served))

    @property
    def exchange_flow(self) -> int:
        """The demand that all exchanges feed together."""
        is_exchange = self.instance.sources.is_exchange[self.feeding.built]
        return int(self.feeding.load[is_exchange].sum())

    @cached_property
    def in_use(self) -> Mask:
        """Whether the link above each node lies inside an area."""
        return links_within_areas(self.instance, self.source)

    def ends(self, link: int) -> tuple[int, int]:
        """The nodes that a link's flow comes from and goes to. Link j is the one above node j."""
        tree = self.instance.tree
        parent = int(tree.parent[link])
        is_fed_from_below = link <= self.source[link] < tree.end[link]
        return (link, parent) if is_fed_from_below else (parent, link)

    def source_names(self) -> list[str]:
        """The name of each node's source, or "" if it is left out."""
        instance = self.instance
        source = self.source
        if instance.supply == "shared":
            # The exchange is node 0, which was added above the top nodes and has no name.
            # Each node gets the name of the top node through which it is fed.
            source = np.where(source == 0, instance.top_above, source)
        # The index `UNSERVED` picks the empty name at the end.
        names = (*instance.names, "")
        return [names[node] for node in source.tolist()]

    @property
    def expanded(self) -> Mask:
        return self.added_capacity > 0

    @cached_property
    def size(self) -> Integers:
        """The position of each link's size in the catalogue, or -1 if it is not expanded."""
        instance = self.instance
        return np.where(self.expanded, instance.sizes.size_for(instance.capacity, self.flow), -1)

    @property
    def spare_room(self) -> Integers:
        """What more each link could carry as the plan builds it, or `UNLIMITED`."""
        instance = self.instance
        sizes = instance.sizes
        if instance.has_sizes:
            once_expanded = sizes.remaining_capacity(instance.capacity) + sizes.capacity[self.size]
        else:
            once_expanded = self.flow
        as_built = np.where(self.expanded, once_expanded, instance.capacity)
        most = np.minimum(as_built, instance.max_capacity)
        return np.where(most < UNLIMITED, most - self.flow, UNLIMITED)

    def size_names(self) -> list[str]:
        """The name of each link's size, or "" if it is not expanded."""
        names = (*self.instance.sizes.names, "")
        return [names[size] for size in self.size.tolist()]

    def bill_of_materials(self) -> list[Purchase]:
        """What the plan buys of each size, smallest first."""
        instance = self.instance
        if not instance.has_sizes:
            return []
        bill = []
        for size in np.unique(self.size[self.expanded]):
            links = np.flatnonzero(self.size == size)
            length = sum(instance.length[links].tolist())
            cost = int(size_costs(instance, self.size[links], links).sum())
            bill.append(Purchase(instance.sizes.names[size], len(links), length, cost))
        return bill

    def subtree_values(self) -> Integers:
        """For each node, what it and its descendants earn, less the cost of their links."""
        return self.instance.tree.subtree_sums(self.instance.profit * self.served - self.link_cost)

    def expansions_by_cost(self) -> Integers:
        """The nodes whose link is expanded, costliest first."""
        expanded = np.flatnonzero(self.expanded)
        return expanded[np.argsort(-self.link_cost[expanded], kind="stable")]

    def _feed_from_exchanges(self) -> Feeding:
        """Without sites, each served node is fed by the exchange above it."""
        instance = self.instance
        exchanges = instance.exchanges
        source = np.where(self.served, instance.exchange_above, UNSERVED)
        free = np.zeros(len(exchanges), dtype=np.int64)
        return Feeding(source, np.arange(len(exchanges)), self.flow[exchanges], free)


def sum_by_source(source: Integers, amounts: Integers | Mask) -> Integers:
    """For each node, the sum of `amounts` over the nodes whose `source` it is."""
    # The index `UNSERVED` picks one more entry at the end, which is then dropped.
    sums = np.zeros(len(source) + 1, dtype=np.int64)
    np.add.at(sums, source, amounts.astype(np.int64, copy=False))
    return sums[:-1]


def links_within_areas(instance: Instance, source: Integers) -> Mask:
    """Whether the link above each node joins two nodes that have the same `source`."""
    parent = instance.tree.parent
    return (source != UNSERVED) & (source == source[parent]) & (parent != NO_PARENT)


def names_of(instance: Instance, is_marked: Mask) -> list[str]:
    """The names of the marked nodes, in the order of the input."""
    order = instance.input_order
    names = instance.names
    return [names[node] for node in order[is_marked[order]].tolist()]
