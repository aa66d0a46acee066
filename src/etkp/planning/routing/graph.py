"""A network as routing sees it: arrays of floats in the user's units, under one added *hub*.

A *source* of flow is an *exchange*, which exists already, or a *site*, which a plan may build. The
hub has a link, called a *feeder*, to each source, so a plan with any number of sources is one tree.
To build a site is then to use a link, and a source's capacity is the limit of a link. Every other
link is a *street*. A *top node* is one that has no parent in the network itself.
"""

import heapq
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from etkp.problem.columns import LINK_COLUMNS, Column, columns_with
from etkp.problem.extras import Attributes
from etkp.problem.forest import UNREACHED, Forest, grow_forest
from etkp.problem.link_costs import Jumps, cost_jumps
from etkp.problem.network import Network
from etkp.problem.site_table import SITE_AMOUNTS
from etkp.problem.sizes import ANY_AMOUNT, Sizes
from etkp.problem.tree import NO_PARENT
from etkp.problem.units import UNLIMITED, Floats, Integers, Mask

NODE = np.dtype([("profit", float), ("demand", float), ("required", np.int64)], align=True)
LINK = np.dtype(
    [
        ("start", np.int64),  # A street has no direction. A feeder starts at the hub.
        ("end", np.int64),
        ("capacity", float),  # The flow that the link carries for nothing.
        ("limit", float),  # The flow that the link cannot be made to exceed.
        ("unit_cost", float),
    ],
    align=True,
)
# A flow may pass a capacity by this much, in the user's units. Flows are sums of decimals in
# floats, and must not pay for an expansion because of rounding alone.
FLOW_ROUNDING = 1e-7


class Tree(NamedTuple):
    """Each node's parent and the link to it. Both are -1 for the hub, and outside the tree."""

    parent: Integers
    link: Integers

    @property
    def links(self) -> Integers:
        """All links of the tree, feeders included."""
        return self.link[self.parent >= 0]

    @property
    def feeders(self) -> Integers:
        """The links from the hub, in rising order."""
        hub = len(self.parent) - 1
        return np.sort(self.link[self.parent == hub])

    def forest(self) -> Forest:
        """The tree without its hub, in which each source has no parent."""
        hub = len(self.parent) - 1
        parent = self.parent[:hub]
        parent = np.select([parent < 0, parent == hub], [UNREACHED, NO_PARENT], parent)
        return Forest(parent, self.link[:hub])

    def down_to(self, is_marked: Mask) -> "Tree":
        """The part of the tree that leads from the hub to the marked nodes."""
        # One more entry answers for the index -1. Each pass doubles how far up `ancestor` points.
        is_kept = np.append(is_marked, True)
        ancestor = np.append(self.parent, -1)
        while (ancestor >= 0).any():
            is_kept[ancestor[is_kept]] = True
            ancestor = ancestor[ancestor]
        is_kept = is_kept[:-1]
        return Tree(np.where(is_kept, self.parent, -1), np.where(is_kept, self.link, -1))


@dataclass(frozen=True, eq=False)
class Graph:
    """A network's nodes and links, numbered as there, with the hub and the sites' feeders last.

    Attributes
    ----------
    network
        The network with its exact amounts, from which each tree's instance is made.
    nodes, links
        A `NODE` for each node, and a `LINK` for each link.
    jumps
        The links' costs, apart from their unit costs. A *jump* is a cost that a link pays once its
        flow is above some amount. Each link's first jump is at its capacity.
    exchanges
        The link numbers of the exchanges' feeders, which cost nothing.
    sites
        The link number of a feeder for each row of the table of sites, with that row's costs. A
        node may have several rows.
    """

    network: Network
    nodes: np.ndarray
    links: np.ndarray
    jumps: Jumps
    exchanges: Integers
    sites: Integers

    @property
    def hub(self) -> int:
        return len(self.nodes) - 1

    @cached_property
    def feeders(self) -> Integers:
        """The feeders of all sources."""
        return np.r_[self.exchanges, self.sites]

    @cached_property
    def ends(self) -> Integers:
        """The start and the end of each link, with the shape (links, 2)."""
        return np.c_[self.links["start"], self.links["end"]]

    def fed_nodes(self, feeders: Integers) -> Integers:
        """The node at which each of these feeders ends."""
        return self.ends[feeders, 1]

    def streets_among(self, links: Integers) -> Integers:
        """These links without the feeders, in the same order."""
        return links[self.ends[links, 0] != self.hub]

    def first_jump_costs(self, links: Integers | slice = slice(None)) -> Floats:
        """What each link pays once its flow passes its capacity. For a site, its fixed cost."""
        # `first` gives each link's first position among the jumps, and has one entry to spare.
        return self.jumps.cost[self.jumps.first[:-1][links]]

    @cached_property
    def least_demand(self) -> float:
        """The smallest demand above 0, or infinity if there is none."""
        demand = self.nodes["demand"]
        return float(demand[demand > 0].min(initial=np.inf))

    @cached_property
    def weights(self) -> Floats:
        """Each link's *weight*: its first jump, plus its unit cost times the mean demand.

        That mean is over the demands above 0. The weight is 0 if the link's capacity holds it.
        """
        demand = self.nodes["demand"]
        mean_demand = demand.sum() / max(1, np.count_nonzero(demand))
        cost = self.first_jump_costs() + self.links["unit_cost"] * mean_demand
        return np.where(self.links["capacity"] < mean_demand, cost, 0.0)

    @cached_property
    def usable(self) -> Integers:
        """The streets that a plan could use, by rising weight."""
        ends = self.network.ends
        is_feeder = ends[:, 0] == NO_PARENT
        joins_node_to_itself = ends[:, 0] == ends[:, 1]
        joins_exchanges = np.isin(ends, self.fed_nodes(self.exchanges)).all(axis=1)
        is_excluded = self.network.columns["excluded"].scaled > 0
        touches_excluded = is_excluded[ends].any(axis=1)
        is_useless = is_feeder | joins_node_to_itself | joins_exchanges | touches_excluded
        streets = np.flatnonzero(~is_useless)

        sources = self.fed_nodes(self.feeders).tolist()
        parent = grow_forest(len(self.network.names), ends[streets], sources).parent
        streets = streets[parent[ends[streets, 0]] != UNREACHED]
        return streets[self.weights[streets].argsort(kind="stable")]

    @cached_property
    def is_wanted(self) -> Mask:
        """Whether each node is *wanted*, which means that a plan may serve it for its own sake."""
        return np.asarray((self.nodes["profit"] > 0) | (self.nodes["required"] > 0))

    @cached_property
    def needs_no_flow(self) -> Mask:
        """The wanted nodes that have no demand, and so can use a link without paying for it."""
        needs_no_flow = self.is_wanted & (self.nodes["demand"] == 0)
        needs_no_flow[self.fed_nodes(self.exchanges)] = False
        return needs_no_flow

    @property
    def has_choices(self) -> bool:
        """Whether a usable street closes a loop, or joins the trees of two top nodes."""
        return not np.isin(self.usable, self.forest().link).all()

    @property
    def can_reach_required(self) -> bool:
        """Whether usable streets lead from some source to each required node."""
        is_reached = self.tree(self.feeders).parent >= 0
        return bool(is_reached[self.nodes["required"] > 0].all())

    def tree(self, feeders: Integers, *preferred: Integers) -> Tree:
        """A tree of all that these feeders reach.

        It has as many links as it can of the first `preferred` list, then of the second, and so
        on. The usable streets of the least weight complete it.
        """
        order = np.concatenate((feeders, *preferred, self.usable))
        return _kruskal_tree(len(self.nodes), self.ends, order)

    def forest(self, *preferred: Integers) -> Forest:
        """A forest of the whole network from its top nodes, which has no feeder of a site.

        It has as many streets as it can of each `preferred` list in turn, and then of the usable.
        The file of a routed network has a row even for an excluded node, so the forest also takes
        streets that are not usable where it must.
        """
        preferred_streets = [self.streets_among(links) for links in preferred]
        all_streets = np.flatnonzero(self.network.ends[:, 0] != NO_PARENT)
        tree = self.tree(self.network.feeders, *preferred_streets, self.usable, all_streets)
        return tree.forest()

    def widest_forest(self) -> Forest:
        """A forest in which each node has the widest way to an exchange.

        A way is a path, and is as wide as the least limit of its links. This is Dijkstra's
        algorithm for widest paths.
        """
        limits = self.links["limit"].tolist()
        ends = self.ends.tolist()
        streets_at = defaultdict(list)
        for street in self.usable.tolist():
            for end in ends[street]:
                streets_at[end].append(street)

        # The heap holds negated widths, so that the widest way comes first.
        link_to = {ends[feeder][1]: feeder for feeder in self.exchanges.tolist()}
        heap = sorted((-limits[feeder], node, feeder) for node, feeder in link_to.items())
        while heap:
            negated_width, node, link = heapq.heappop(heap)
            if link_to.setdefault(node, link) != link:
                continue
            for street in streets_at.pop(node, ()):
                neighbour = sum(ends[street]) - node
                heapq.heappush(heap, (max(negated_width, -limits[street]), neighbour, street))
        return self.forest(np.array(list(link_to.values()), np.int64))


class _FloatLinks(NamedTuple):
    """What `cost_jumps` needs to know of the links."""

    capacity: Floats
    fixed_cost: Floats
    length: Floats
    max_flow: Floats
    sizes: Sizes


def graph_of(network: Network) -> Graph:
    """A network's graph. A node that no top node reaches has no profit or demand in it."""
    ends, columns = with_site_feeders(network)
    floats = {name: column.floats() for name, column in columns.items()}
    for name in columns_with(empty="no limit"):
        floats[name][columns[name].empty] = UNLIMITED
    sites = np.arange(len(network.ends), len(ends))
    # Beside sites, a top node with no capacity is no exchange, and only says where a tree hangs.
    exchanges = network.feeders[~columns["capacity"].empty[network.feeders]]

    nodes = np.zeros(len(network.names) + 1, NODE)
    reached = network.forest.reached
    for name in NODE.names or ():
        nodes[name][reached] = floats[name][reached]
    nodes["required"][ends[exchanges, 1]] = 1

    hub = len(nodes) - 1
    is_feeder = ends[:, 0] == NO_PARENT
    sizes = _sizes_in_floats(network)
    street_limit = np.minimum(sizes.limit(floats["capacity"]), floats["max_capacity"])
    links = np.zeros(len(ends), LINK)
    links["start"] = np.where(is_feeder, hub, ends[:, 0])
    links["end"] = ends[:, 1]
    links["unit_cost"] = floats["unit_cost"]
    # A source pays its costs from the first unit of flow, and cannot pass its capacity.
    links["capacity"] = np.where(is_feeder, 0, floats["capacity"])
    links["limit"] = np.where(is_feeder, floats["capacity"], street_limit)

    max_flow = np.minimum(links["limit"], nodes["demand"].sum())
    jumps = cost_jumps(
        _FloatLinks(links["capacity"], floats["fixed_cost"], floats["length"], max_flow, sizes)
    )
    return Graph(network, nodes, links, jumps, exchanges, sites)


def _sizes_in_floats(network: Network) -> Sizes:
    catalogue = network.catalogue
    if not catalogue:
        return ANY_AMOUNT
    return Sizes(
        catalogue.names,
        catalogue.capacity.floats(),
        catalogue.cost_per_length.floats(),
        replaces=catalogue.replaces,
    )


def with_site_feeders(network: Network) -> tuple[Integers, dict[str, Column]]:
    """The network's `ends` and `columns`, with one more feeder for each row of its sites."""
    sites = network.sites
    if not sites:
        return network.ends, network.columns
    site_count = len(sites.node)
    # The row -1 gives an empty cell.
    rows = np.r_[np.arange(len(network.ends)), np.full(site_count, -1)]
    new_links = np.flatnonzero(rows < 0)
    columns = {name: network.columns[name].take(rows) for name in LINK_COLUMNS}
    for name in SITE_AMOUNTS:
        columns[name] = columns[name].with_entries(new_links, sites.columns[name])
    new_ends = np.c_[np.full(site_count, NO_PARENT), sites.node]
    return np.r_[network.ends, new_ends], network.columns | columns


def without_map(network: Network) -> Network:
    """The network without what only its outputs need, whose instances are quicker to make."""
    return replace(
        network, geometry=None, node_attributes=Attributes(), link_attributes=Attributes()
    )


def _kruskal_tree(node_count: int, ends: Integers, order: Integers) -> Tree:
    """Kruskal's tree for the links in this order, as far as it hangs from the last node."""
    # A link's weight is its rank in the order, plus 1 because SciPy takes 0 for no link. A sparse
    # matrix would add up parallel links, so only the first of them goes in.
    low, high = np.sort(ends[order], axis=1).T
    _, rank = np.unique(low * node_count + high, return_index=True)
    weights = sparse.csr_array((rank + 1.0, (low[rank], high[rank])), (node_count, node_count))
    chosen = csgraph.minimum_spanning_tree(weights)
    _, predecessors = csgraph.breadth_first_order(chosen, node_count - 1, directed=False)
    parent = predecessors.astype(np.int64)

    # Each chosen weight gives back a position in `order`, and that gives the link's number.
    links = order[chosen.data.astype(np.int64) - 1]
    start, end = ends[links].T
    lower_end = np.where(parent[end] == start, end, start)
    link = np.full(node_count, -1)
    link[lower_end] = links
    # SciPy gives a negative parent to the hub, and to the nodes that it does not reach.
    has_no_parent = parent < 0
    link[has_no_parent] = -1
    parent[has_no_parent] = -1
    return Tree(parent, link)
