"""A network as routing sees it: arrays of floats in the user's units, under one hidden root."""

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
from etkp.problem.forest import UNREACHED, Forest, grow
from etkp.problem.link_costs import Jumps, cost_jumps
from etkp.problem.network import Network
from etkp.problem.site_table import SITE_AMOUNTS
from etkp.problem.sizes import ANY_AMOUNT, Sizes
from etkp.problem.tree import NO_PARENT
from etkp.problem.units import UNLIMITED, Floats, Integers, Mask

NODE = np.dtype([("profit", float), ("demand", float), ("required", np.int64)], align=True)
LINK = np.dtype(
    [
        ("start", np.int64),
        ("end", np.int64),
        ("capacity", float),
        ("limit", float),  # The flow that the link cannot be made to exceed.
        ("unit_cost", float),
    ],
    align=True,
)
# Flows are sums of decimals, which must not pass a capacity by rounding alone.
FLOW_ROUNDING = 1e-7


class _FloatLinks(NamedTuple):
    """What `cost_jumps` needs to know of the links."""

    capacity: Floats
    fixed_cost: Floats
    length: Floats
    max_flow: Floats
    sizes: Sizes


class Tree(NamedTuple):
    """Each node's parent and the link to it. Both are -1 for the hub, and outside the tree."""

    parent: Integers
    link: Integers

    @property
    def links(self) -> Integers:
        return self.link[self.parent >= 0]

    @property
    def feeders(self) -> Integers:
        return np.sort(self.link[self.parent == len(self.parent) - 1])

    def forest(self) -> Forest:
        """The tree without its hub."""
        parent = self.parent[:-1]
        parent = np.select([parent < 0, parent == len(parent)], [UNREACHED, NO_PARENT], parent)
        return Forest(parent, self.link[:-1])


@dataclass(frozen=True, eq=False)
class Graph:
    """A network's nodes and links, numbered as there, and the jumps in its links' costs.

    One more node, the last, is the *hub*. A *feeder* is a link from the hub to a source, whose
    capacity is its limit. Those of the `exchanges` cost nothing. Each row of the `sites` has one
    too, after the network's links, with that row's costs. `usable` are the other links that a plan
    could use, by rising weight.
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
        return np.r_[self.exchanges, self.sites]

    @cached_property
    def ends(self) -> Integers:
        return np.c_[self.links["start"], self.links["end"]]

    @cached_property
    def reached(self) -> Integers:
        """The nodes that every instance of the network has, in the order of its input."""
        return self.network.forest.reached

    @cached_property
    def weights(self) -> Floats:
        """What each link costs at a typical customer's demand."""
        demand = self.nodes["demand"]
        typical = demand.sum() / max(1, np.count_nonzero(demand))
        cost = self.jumps.cost[self.jumps.first[:-1]] + self.links["unit_cost"] * typical
        return np.where(self.links["capacity"] < typical, cost, 0.0)

    @cached_property
    def usable(self) -> Integers:
        ends = self.network.ends
        excluded = self.network.columns["excluded"].scaled > 0
        is_exchange = np.isin(ends, self.ends[self.exchanges, 1])
        pointless = (ends[:, 0] == ends[:, 1]) | (ends[:, 0] == NO_PARENT) | is_exchange.all(axis=1)
        links = np.flatnonzero(~pointless & ~excluded[ends].any(axis=1))
        parent = grow(self.hub, ends[links], self.ends[self.feeders, 1].tolist()).parent
        links = links[parent[ends[links, 0]] != UNREACHED]
        return links[self.weights[links].argsort(kind="stable")]

    @cached_property
    def is_wanted(self) -> Mask:
        """The nodes that a plan may serve for their own sake."""
        return np.asarray((self.nodes["profit"] > 0) | (self.nodes["required"] > 0))

    @cached_property
    def needs_no_flow(self) -> Mask:
        """The wanted nodes that have no demand, and so can use a link without paying for it."""
        nodes = self.is_wanted & (self.nodes["demand"] == 0)
        nodes[self.ends[self.exchanges, 1]] = False
        return nodes

    @property
    def has_choices(self) -> bool:
        """Whether a usable link closes a loop, or joins two exchanges' areas."""
        return not np.isin(self.usable, self.forest().link).all()

    @property
    def can_reach_required(self) -> bool:
        return bool(
            (self.tree(self.feeders).parent[:-1] >= 0)[self.nodes["required"][:-1] > 0].all()
        )

    def tree(self, feeders: Integers, *preferred: Integers) -> Tree:
        """A tree of all that these feeders reach. It has as many as it can of each further list."""
        order = np.concatenate((feeders, *preferred, self.usable))
        return _spanning(len(self.nodes), self.ends, order)

    def forest(self, *preferred: Integers) -> Forest:
        """A forest of the whole network, as its file needs it: even excluded nodes have a row."""
        every = np.flatnonzero(self.network.ends[:, 0] != NO_PARENT)
        chosen = [links[self.ends[links, 0] != self.hub] for links in preferred]
        return self.tree(self.network.feeders, *chosen, self.usable, every).forest()

    def widest_forest(self) -> Forest:
        """A forest in which the least limit on each node's way to an exchange is the greatest."""
        limits, ends = self.links["limit"].tolist(), self.ends.tolist()
        touching = defaultdict(list)
        for link in self.usable.tolist():
            for end in ends[link]:
                touching[end].append(link)
        link_to = {ends[link][1]: link for link in self.exchanges.tolist()}
        waiting = sorted((-limits[link], node, link) for node, link in link_to.items())
        while waiting:
            width, node, link = heapq.heappop(waiting)
            if link_to.setdefault(node, link) == link:
                for each in touching.pop(node, ()):
                    heapq.heappush(
                        waiting, (max(width, -limits[each]), sum(ends[each]) - node, each)
                    )
        return self.forest(np.array(list(link_to.values()), np.int64))


def graph_of(network: Network) -> Graph:
    feeders = network.feeders
    ends, columns = with_site_feeders(network)
    sites = np.arange(len(network.ends), len(ends))
    floats = {name: column.floats() for name, column in columns.items()}
    for name in columns_with(empty="no limit"):
        floats[name][columns[name].empty] = UNLIMITED
    # Beside sites, a top node with no capacity only says where a tree hangs.
    exchanges = feeders[~columns["capacity"].empty[feeders]]
    nodes = np.zeros(len(network.names) + 1, NODE)
    for name in NODE.names or ():
        nodes[name][network.forest.reached] = floats[name][network.forest.reached]
    nodes["required"][ends[exchanges, 1]] = 1

    sizes = ANY_AMOUNT
    if catalogue := network.catalogue:
        amounts = catalogue.capacity.floats(), catalogue.cost_per_length.floats()
        sizes = Sizes(catalogue.names, *amounts, replaces=catalogue.replaces)
    links = np.zeros(len(ends), LINK)
    links["start"], links["end"] = ends.T % len(nodes)
    links["capacity"], links["unit_cost"] = floats["capacity"], floats["unit_cost"]
    links["limit"] = np.minimum(sizes.limit(floats["capacity"]), floats["max_capacity"])
    is_feeder = ends[:, 0] == NO_PARENT
    links["limit"][is_feeder] = floats["capacity"][is_feeder]
    links["capacity"][is_feeder] = 0
    max_flow = np.minimum(links["limit"], nodes["demand"].sum())
    priced = _FloatLinks(links["capacity"], floats["fixed_cost"], floats["length"], max_flow, sizes)
    return Graph(network, nodes, links, cost_jumps(priced), exchanges, sites)


def with_site_feeders(network: Network) -> tuple[Integers, dict[str, Column]]:
    """The network's links and columns, with one more link for each row of its sites."""
    if not (sites := network.sites):
        return network.ends, network.columns
    count = len(network.ends)
    rows = np.r_[np.arange(count), np.full(len(sites.node), -1)]
    columns = {name: network.columns[name].picked(rows) for name in LINK_COLUMNS}
    for name in SITE_AMOUNTS:
        columns[name] = columns[name].with_entries(np.flatnonzero(rows < 0), sites.columns[name])
    feeders = np.c_[np.full(len(sites.node), NO_PARENT), sites.node]
    return np.r_[network.ends, feeders], network.columns | columns


def without_map(network: Network) -> Network:
    return replace(
        network, geometry=None, node_attributes=Attributes(), link_attributes=Attributes()
    )


def _spanning(count: int, ends: Integers, order: Integers) -> Tree:
    """Kruskal's tree for links in this order, as far as it hangs from the last of the nodes."""
    low, high = np.sort(ends[order], axis=1).T
    rank = np.unique(low * count + high, return_index=True)[1]
    chosen = csgraph.minimum_spanning_tree(
        sparse.csr_array((rank + 1.0, (low[rank], high[rank])), (count, count))
    )
    parent = csgraph.breadth_first_order(chosen, count - 1, directed=False)[1].astype(np.int64)
    links = order[chosen.data.astype(np.int64) - 1]
    start, end = ends[links].T
    link = np.full(count, -1)
    link[np.where(parent[end] == start, end, start)] = links
    link[parent < 0] = parent[parent < 0] = -1
    return Tree(parent, link)
