"""A network as the search for a tree sees it: arrays of floats, in the user's units."""

import heapq
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from etkp.problem.columns import columns_with
from etkp.problem.forest import UNREACHED, Forest, grow
from etkp.problem.link_costs import Jumps, cost_jumps
from etkp.problem.network import Network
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


class _FloatLinks(NamedTuple):
    """What `cost_jumps` needs to know of the links."""

    capacity: Floats
    fixed_cost: Floats
    length: Floats
    max_flow: Floats
    sizes: Sizes


@dataclass(frozen=True, eq=False)
class Graph:
    """A network's nodes and links, numbered as there, and the jumps in its links' costs.

    One more node, the last, is a *hub* at which all feeders start. A feeder costs nothing, and its
    limit is its exchange's capacity. `usable` are the other links that a plan could use.
    """

    network: Network
    nodes: np.ndarray
    links: np.ndarray
    jumps: Jumps
    usable: Integers

    @property
    def hub(self) -> int:
        return len(self.nodes) - 1

    @cached_property
    def feeders(self) -> Integers:
        return self.network.feeders

    @cached_property
    def tops(self) -> Integers:
        return self.network.tops

    @cached_property
    def reached(self) -> Integers:
        """The nodes that every instance of the network has, in the order of its input."""
        return self.network.forest.reached

    @property
    def has_choices(self) -> bool:
        """Whether a usable link closes a loop, or joins two exchanges' areas."""
        return len(self.usable) > len(np.setdiff1d(self.network.ends[self.usable], self.tops))

    @property
    def can_reach_required(self) -> bool:
        required = np.setdiff1d(np.flatnonzero(self.nodes["required"]), self.tops)
        return bool(np.isin(required, self.network.ends[self.usable]).all())

    def forest(self, preferred: Integers) -> Forest:
        """A forest of the whole network that has these usable links, if they close no loop."""
        ends = self.network.ends
        link = np.full(self.hub, -1)
        link[self.tops] = self.feeders
        # Excluded nodes, and those behind them, still need a row in the tree's file.
        every = np.flatnonzero(ends[:, 0] != NO_PARENT)
        for links in preferred, self.usable, every:
            others = np.setdiff1d(np.flatnonzero(link >= 0), self.tops)
            if len(self.tops) + len(others) < len(self.reached):
                grown = grow(self.hub, ends[links], np.r_[self.tops, others].tolist()).link
                link[grown >= 0] = links[grown[grown >= 0]]
        parent = np.where(link >= 0, ends[link].sum(axis=1) - np.arange(self.hub), UNREACHED)
        return Forest(parent, link)

    def any_forest(self) -> Forest:
        return self.forest(self.usable[:0])

    def widest_forest(self) -> Forest:
        """A forest in which the least limit on each node's way to an exchange is the greatest."""
        limits, ends = self.links["limit"].tolist(), self.network.ends.tolist()
        touching = defaultdict(list)
        for link in self.usable.tolist():
            for end in ends[link]:
                touching[end].append(link)
        link_to = dict.fromkeys(self.tops.tolist(), -1)
        waiting = sorted((-limits[link], ends[link][1], -1) for link in self.feeders.tolist())
        while waiting:
            width, node, link = heapq.heappop(waiting)
            if link_to.setdefault(node, link) == link:
                for each in touching.pop(node, ()):
                    heapq.heappush(
                        waiting, (max(width, -limits[each]), sum(ends[each]) - node, each)
                    )
        return self.forest(np.array([link for link in link_to.values() if link >= 0], np.int64))

    def on_all_nodes(self, is_served: Mask) -> Mask:
        """A result's served nodes, as a mask over the graph's."""
        served = np.zeros(len(self.nodes), dtype=bool)
        served[self.reached] = is_served
        served[self.hub] = True
        return served


def graph_of(network: Network) -> Graph:
    floats = {name: column.floats() for name, column in network.columns.items()}
    for name in columns_with(empty="no limit"):
        floats[name][network.columns[name].empty] = UNLIMITED
    nodes = np.zeros(len(network.names) + 1, NODE)
    for name in NODE.names or ():
        nodes[name][:-1] = floats[name]
    nodes["required"][network.tops] = 1

    sizes = ANY_AMOUNT
    if catalogue := network.catalogue:
        amounts = catalogue.capacity.floats(), catalogue.cost_per_length.floats()
        sizes = Sizes(catalogue.names, *amounts, replaces=catalogue.replaces)
    links = np.zeros(len(network.ends), LINK)
    feeders = network.feeders
    links["start"], links["end"] = network.ends.T % len(nodes)
    links["capacity"], links["unit_cost"] = floats["capacity"], floats["unit_cost"]
    links["limit"] = np.minimum(sizes.limit(floats["capacity"]), floats["max_capacity"])
    links["limit"][feeders] = floats["capacity"][feeders]
    links["capacity"][feeders] = UNLIMITED
    max_flow = np.minimum(links["limit"], floats["demand"].sum())
    priced = _FloatLinks(links["capacity"], floats["fixed_cost"], floats["length"], max_flow, sizes)
    return Graph(network, nodes, links, cost_jumps(priced), _usable(network))


def _usable(network: Network) -> Integers:
    ends = network.ends
    excluded = network.columns["excluded"].scaled > 0
    pointless = (ends[:, 0] == ends[:, 1]) | np.isin(ends, [NO_PARENT, *network.tops]).all(axis=1)
    links = np.flatnonzero(~pointless & ~excluded[ends].any(axis=1))
    parent = grow(len(excluded), ends[links], network.tops.tolist()).parent
    return links[parent[ends[links, 0]] != UNREACHED]
