"""The network: nodes and links as the user gave them, checked, and perhaps with loops."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from etkp.problem.building import build_instance, warn_of_rounding
from etkp.problem.catalogue import Catalogue
from etkp.problem.columns import NODE_COLUMNS, Column
from etkp.problem.errors import InputError, some, warn
from etkp.problem.extras import Attributes, Reading, Unreached
from etkp.problem.forest import UNREACHED, Forest, depth_first
from etkp.problem.geometry import Geometry
from etkp.problem.instance import Instance, Supply
from etkp.problem.site_table import SiteTable
from etkp.problem.tree import NO_PARENT
from etkp.problem.units import UNLIMITED, Integers, Mask, to_text

MAX_NODES = 2_000_000


@dataclass(frozen=True, eq=False)
class Network:
    """Nodes and links with their columns. Readers finish one with `supply.with_supply`.

    Link k joins the two nodes `ends[k]`, in no direction. Each top node also has a *feeder*: a link
    from `NO_PARENT`, whose capacity is the exchange's. With `sites`, that may be empty, and the top
    node is then no exchange. `columns` has all of `COLUMNS`, each with an entry for every node or
    for every link. `forest` is one way to reach all the nodes that can be reached, and the only
    one unless it has `closing` links. `locate` names a node in a message. The file of a tree that
    `is_routed` keeps the customers that were `left_out` apart from its nodes.
    """

    names: list[str]
    ends: Integers
    columns: dict[str, Column]
    forest: Forest
    locate: Callable[[int], str]
    catalogue: Catalogue | None = None
    geometry: Geometry | None = None
    node_attributes: Attributes = field(default_factory=Attributes)
    link_attributes: Attributes = field(default_factory=Attributes)
    labels: dict[str, object] = field(default_factory=dict)
    supply: Supply = "single"
    shared_capacity: Column | None = None
    sites: SiteTable | None = None
    is_routed: bool = False
    left_out: Unreached = field(default_factory=Unreached)
    unlimited_sources: frozenset[str] = frozenset()
    reading: Reading = field(default_factory=Reading)

    @cached_property
    def feeders(self) -> Integers:
        return np.flatnonzero(self.ends[:, 0] == NO_PARENT)

    @cached_property
    def tops(self) -> Integers:
        """The top nodes, in the order of their feeders."""
        return self.ends[self.feeders, 1]

    @property
    def is_customer(self) -> Mask:
        return np.asarray(
            (self.columns["demand"].scaled > 0) | (self.columns["profit"].scaled != 0)
        )

    @cached_property
    def unreached(self) -> Unreached:
        nodes = np.flatnonzero((self.forest.parent == UNREACHED) & self.is_customer)
        if not len(nodes):
            return self.left_out
        texts = {"node": [self.names[node] for node in nodes.tolist()]}
        for name in "demand", "profit":
            column = self.columns[name]
            texts[name] = [to_text(each, column.places) for each in column.scaled[nodes].tolist()]
        return Unreached(
            len(nodes),
            self.geometry and self.geometry.picked(nodes, nodes[:0]),
            {name: np.array(cells, dtype=object) for name, cells in texts.items()},
            self.node_attributes.take(nodes),
        )

    def instance(self, forest: Forest | None = None) -> Instance:
        """The instance on a forest's links. It has the nodes that are reached, in their order."""
        forest = forest or self.forest
        nodes = forest.reached
        links = forest.link[nodes]
        place = np.full(len(self.names) + 1, NO_PARENT if self.supply == "single" else len(nodes))
        place[nodes] = np.arange(len(nodes))
        parent = place[forest.parent[nodes]]
        # A hidden root comes last, and the index -1 picks empty cells for it.
        hidden = np.full(int(self.supply != "single"), -1)
        tree, row = depth_first(np.concatenate((parent, hidden)))
        node_at, link_at = (np.concatenate((each, hidden))[row] for each in (nodes, links))
        columns = {
            name: column.picked(node_at if name in NODE_COLUMNS else link_at)
            for name, column in self.columns.items()
        }
        if self.shared_capacity:
            columns["capacity"] = columns["capacity"].with_entries([0], self.shared_capacity)
        return build_instance(
            tree,
            columns,
            self.catalogue,
            self.sites and self.sites.renumbered(row.argsort()[place[:-1].clip(0)]),
            self.supply,
            lambda node: self.locate(node_at[node]) if node_at[node] >= 0 else "all top nodes",
            names=tuple(map([*self.names, ""].__getitem__, node_at.tolist())),
            row=row,
            labels=self.labels,
            unreached=self.unreached,
            unlimited_sources=self.unlimited_sources,
            reading=self.reading,
            is_routed=self.is_routed,
            geometry=self.geometry and self.geometry.picked(nodes, links),
            node_attributes=self.node_attributes.take(nodes),
            link_attributes=self.link_attributes.take(links),
        )

    def final_instance(self, forest: Forest | None = None) -> Instance:
        """The instance that the user gets, with the warnings that depend on its tree."""
        instance = self.instance(forest)
        warn_of_rounding(instance, self.columns, self.catalogue, self.sites)
        _warn_of_idle_costs(instance)
        return instance


def check_node_count(count: int) -> None:
    if count < 1:
        raise InputError("there are no nodes: an instance needs at least a root")
    if count > MAX_NODES:
        raise InputError(f"too many nodes: the limit is {MAX_NODES:,}")


def _warn_of_idle_costs(instance: Instance) -> None:
    """A cost that no plan would pay mostly means that the input is not what was meant."""
    priced = (instance.fixed_cost > 0) | (instance.length > 0) | (instance.unit_cost > 0)
    if links := _links(instance, priced & (instance.capacity == UNLIMITED)):
        warn(
            f"the costs of {links} can never apply, since the capacity has no limit. "
            "A capacity of 0 means that a link is not yet built"
        )
    if message := describe_unpaid_links(instance):
        warn(message)


def describe_unpaid_links(instance: Instance) -> str:
    """Name the unbuilt links that a customer with no demand would use for free, if any."""
    paid_once = (instance.fixed_cost > 0) | (instance.length > 0)
    unbuilt = (instance.capacity == 0) & paid_once & (instance.demand == 0)
    if not unbuilt.any():
        return ""
    links = _links(instance, unbuilt & _earns_without_flow(instance))
    if not links:
        return ""
    return (
        f"the fixed cost of {links} can never apply to the profit that is earned there with "
        "no demand, since only flow pays for a link. Give such customers a small demand, "
        "as in 0.001"
    )


def _links(instance: Instance, marked: Mask) -> str:
    if not marked.any():
        return ""
    nodes = np.flatnonzero(marked)
    names = [instance.names[node] for node in nodes[np.argsort(instance.row[nodes])].tolist()]
    return f"the link{'s' * (len(names) > 1)} to {some(names)}"


def _earns_without_flow(instance: Instance) -> Mask:
    """Whether a profit at or below a node can be reached through nodes with no demand."""
    no_demand = instance.demand == 0
    parent = instance.tree.parent
    earns = no_demand & ((instance.profit > 0) | instance.required) & ~instance.excluded
    earns[instance.exchanges] = False
    for node in np.flatnonzero(earns).tolist():
        while node and no_demand[node := parent[node]] and not earns[node]:
            earns[node] = True
    return earns
