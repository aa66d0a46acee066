"""The network: nodes and links as the user gave them, checked, and perhaps with loops.

A *top node* has no parent. An *exchange* is a top node with a capacity, from which flow comes. A
*site* is a node at which a further source of flow can be built.

An instance has one root. Unless the network's `supply` is "single", the instance therefore gets a
*hidden root*: an added node without a name, from which all top nodes hang.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from etkp.problem.catalogue import Catalogue
from etkp.problem.columns import NODE_COLUMNS, Column
from etkp.problem.errors import InputError, some, warn
from etkp.problem.extras import Attributes, Reading, Unreached
from etkp.problem.forest import UNREACHED, Forest, depth_first
from etkp.problem.geometry import Geometry
from etkp.problem.instance import Instance, Supply, build_instance
from etkp.problem.scaling import Amounts, warn_of_rounding
from etkp.problem.site_table import SiteTable
from etkp.problem.tree import NO_PARENT
from etkp.problem.units import UNLIMITED, Integers, Mask, to_text

# A larger network is refused at once, rather than after it has filled the memory.
MAX_NODES = 2_000_000


@dataclass(frozen=True, eq=False)
class Network:
    """Nodes and links with their columns. Readers finish one with `supply.with_supply`.

    Attributes
    ----------
    names
        The name of each node.
    ends
        Shape (links, 2): the two nodes of each link, in no direction. Each top node also has a
        *feeder*: a link from `NO_PARENT`, whose capacity is the exchange's. With sites, that
        capacity may be empty, and the top node is then no exchange.
    columns
        All of `COLUMNS`, each with an entry for every node or for every link.
    forest
        One way to reach all the nodes that can be reached. It is the only one unless it has
        `closing` links, each of which closes a loop or joins two of its trees.
    locate
        Names a node in a message, as in "row 7".
    catalogue, sites
        The tables of sizes and of sites, if there are any.
    shared_capacity
        The capacity of the one exchange from which several top nodes hang, if they do.
    left_out
        The customers whom no source reaches, if the file lists them apart from its nodes, as the
        file of a tree that `route` chose does.

    The other fields go into its instances, and `Instance` describes them.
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
        """The links that lead into top nodes from outside."""
        return np.flatnonzero(self.ends[:, 0] == NO_PARENT)

    @cached_property
    def tops(self) -> Integers:
        """The top nodes, in the order of their feeders."""
        return self.ends[self.feeders, 1]

    @property
    def is_customer(self) -> Mask:
        """Whether each node has a demand or a profit."""
        return np.asarray(
            (self.columns["demand"].scaled > 0) | (self.columns["profit"].scaled != 0)
        )

    @cached_property
    def unreached(self) -> Unreached:
        """The customers who have no way to a top node."""
        nodes = np.flatnonzero((self.forest.parent == UNREACHED) & self.is_customer)
        if not len(nodes):
            return self.left_out
        texts = {"node": [self.names[node] for node in nodes.tolist()]}
        for name in "demand", "profit":
            column = self.columns[name]
            texts[name] = [
                to_text(amount, column.places) for amount in column.scaled[nodes].tolist()
            ]
        no_links = nodes[:0]
        return Unreached(
            len(nodes),
            self.geometry and self.geometry.take(nodes, no_links),
            {name: np.array(cells, dtype=object) for name, cells in texts.items()},
            self.node_attributes.take(nodes),
        )

    def instance(self, forest: Forest | None = None) -> Instance:
        """The instance on the links of a forest, by default the network's own.

        It has the nodes that are reached. Three numberings meet here: the network's nodes, the
        *input rows* (the reached nodes in the network's order), and the instance's own nodes, which
        are in depth-first order.
        """
        forest = forest or self.forest
        nodes = forest.reached
        links = forest.link[nodes]
        has_hidden_root = self.supply != "single"

        # Each node's row in the instance's input. The last entry answers for `NO_PARENT`.
        above_tops = len(nodes) if has_hidden_root else NO_PARENT
        input_row = np.full(len(self.names) + 1, above_tops)
        input_row[nodes] = np.arange(len(nodes))
        # A hidden root comes last. Its -1 stands for no parent, and picks empty cells.
        hidden_root = np.array([-1] if has_hidden_root else [], dtype=np.int64)
        parent_row = np.concatenate((input_row[forest.parent[nodes]], hidden_root))
        # `row` has the input row of each node of the tree.
        tree, row = depth_first(parent_row)
        # The network's node and link at each node of the tree.
        node_at = np.concatenate((nodes, hidden_root))[row]
        link_at = np.concatenate((links, hidden_root))[row]

        columns = {
            name: column.take(node_at if name in NODE_COLUMNS else link_at)
            for name, column in self.columns.items()
        }
        if self.shared_capacity:
            # The shared capacity is that of the root, which is node 0 of the tree.
            columns["capacity"] = columns["capacity"].with_entries([0], self.shared_capacity)
        sites = None
        if self.sites:
            # The sites name the network's nodes. Those that are unreached get a meaningless number.
            tree_node_of_row = row.argsort()
            tree_node_of_network_node = tree_node_of_row[input_row[:-1].clip(0)]
            sites = self.sites.renumber(tree_node_of_network_node)

        def locate(node: int) -> str:
            return self.locate(node_at[node]) if node_at[node] >= 0 else "all top nodes"

        names = [*self.names, ""]
        return build_instance(
            tree,
            Amounts(columns, self.catalogue, sites),
            self.supply,
            locate,
            names=tuple([names[node] for node in node_at.tolist()]),
            row=row,
            labels=self.labels,
            unreached=self.unreached,
            unlimited_sources=self.unlimited_sources,
            reading=self.reading,
            is_routed=self.is_routed,
            geometry=self.geometry and self.geometry.take(nodes, links),
            node_attributes=self.node_attributes.take(nodes),
            link_attributes=self.link_attributes.take(links),
        )

    def final_instance(self, forest: Forest | None = None) -> Instance:
        """The instance that the user gets, with the warnings that depend on its tree."""
        instance = self.instance(forest)
        warn_of_rounding(instance.places, Amounts(self.columns, self.catalogue, self.sites))
        _warn_of_idle_costs(instance)
        return instance


def check_node_count(count: int) -> None:
    """Refuse a network of `count` nodes if it is empty or too large."""
    if count < 1:
        raise InputError("there are no nodes: an instance needs at least a root")
    if count > MAX_NODES:
        raise InputError(f"too many nodes: the limit is {MAX_NODES:,}")


def _warn_of_idle_costs(instance: Instance) -> None:
    """A cost that no plan would pay mostly means that the input is not what was meant."""
    # Lengths are 0 unless there are sizes, so a link with a length pays for a size.
    priced = (instance.fixed_cost > 0) | (instance.length > 0) | (instance.unit_cost > 0)
    if links := _name_links(instance, priced & (instance.capacity == UNLIMITED)):
        warn(
            f"the costs of {links} can never apply, since the capacity has no limit. "
            "A capacity of 0 means that a link is not yet built"
        )
    if message := describe_unpaid_links(instance):
        warn(message)


def describe_unpaid_links(instance: Instance) -> str:
    """A message on links of capacity 0 that a customer with no demand would use free, or ""."""
    paid_once = (instance.fixed_cost > 0) | (instance.length > 0)
    unbuilt = (instance.capacity == 0) & paid_once & (instance.demand == 0)
    if not unbuilt.any():
        return ""
    links = _name_links(instance, unbuilt & _earns_without_flow(instance))
    if not links:
        return ""
    return (
        f"the fixed cost of {links} can never apply to the profit that is earned there with "
        "no demand, since only flow pays for a link. Give such customers a small demand, "
        "as in 0.001"
    )


def _name_links(instance: Instance, marked: Mask) -> str:
    """Words for the links above the `marked` nodes, or "" if there are none."""
    if not marked.any():
        return ""
    nodes = np.flatnonzero(marked)
    names = [instance.names[node] for node in nodes[np.argsort(instance.row[nodes])].tolist()]
    noun = "link" if len(names) == 1 else "links"
    return f"the {noun} to {some(names)}"


def _earns_without_flow(instance: Instance) -> Mask:
    """Whether a profit at or below a node can be reached through nodes with no demand."""
    no_demand = instance.demand == 0
    parent = instance.tree.parent
    earns = no_demand & ((instance.profit > 0) | instance.required) & ~instance.excluded
    earns[instance.exchanges] = False
    for node in np.flatnonzero(earns).tolist():
        above = parent[node]
        while above != NO_PARENT and no_demand[above] and not earns[above]:
            earns[above] = True
            above = parent[above]
    return earns
