"""The part of a link graph that a plan can use, as arrays in the user's units."""

from dataclasses import dataclass

import numpy as np

from etkp.files.link_graph import LinkGraph
from etkp.problem.graph import UNREACHED, Forest, grow
from etkp.problem.instance import Instance
from etkp.problem.units import Column, Floats, Integers, Mask

NODE = np.dtype([("profit", float), ("demand", float), ("required", np.int64)], align=True)
LINK = np.dtype(
    [
        ("start", np.int64),
        ("end", np.int64),
        ("capacity", float),
        ("limit", float),  # the flow that it cannot be made to exceed
        ("kept", float),  # what is left of its capacity once a size is laid
        ("fixed_cost", float),
        ("unit_cost", float),
        ("length", float),
    ],
    align=True,
)


@dataclass(frozen=True, eq=False)
class Streets:
    """Nodes and links are numbered as in the graph.

    One more node, the last, is a hub with a link to each exchange, whose limit is that exchange's
    capacity. `usable` links are those of the graph that some way from an exchange can take.
    """

    graph: LinkGraph
    nodes: np.ndarray
    links: np.ndarray
    size_capacity: Floats
    size_price: Floats
    usable: Integers
    reached: Integers  # the nodes of every instance, in its order of input

    @property
    def hub(self) -> int:
        return len(self.nodes) - 1

    @property
    def feeders(self) -> Integers:
        """The hub's links, in the order of the exchanges."""
        return np.arange(len(self.links) - len(self.graph.tops), len(self.links))

    def forest(self, preferred: Integers) -> Forest:
        """A tree of the whole graph that has these usable links, if they close no loop."""
        inner = self._grown(np.concatenate([preferred, self.usable]), len(preferred))
        if (inner >= 0).sum() + len(self.graph.tops) < len(self.reached):
            # Excluded nodes, and those behind them, still need a row in the network's file.
            chosen, every = inner[inner >= 0], np.arange(self.feeders[0])
            inner = self._grown(np.concatenate([chosen, every]), len(chosen))
        ends = self.links["start"][inner] + self.links["end"][inner]
        parent = np.where(inner >= 0, ends - np.arange(self.hub), UNREACHED)
        parent[self.graph.tops] = -1
        return Forest(parent.tolist(), inner.tolist(), [])

    def any_forest(self) -> Forest:
        return self.forest(self.usable[:0])

    def _grown(self, links: Integers, preferred: int) -> Integers:
        """Each node's link in a tree from the first `preferred` links, extended by the others."""
        link = np.full(self.hub, -1)
        roots = self.graph.tops
        for some in links[:preferred], links[preferred:]:
            ends = np.c_[self.links["start"][some], self.links["end"][some]]
            grown = np.array(grow(self.hub, ends.ravel().tolist(), roots).link)
            link[grown >= 0] = some[grown[grown >= 0]]
            roots = [*self.graph.tops, *np.flatnonzero(link >= 0).tolist()]
            if len(roots) == len(self.reached):
                break
        return link

    @property
    def has_choices(self) -> bool:
        """Whether a usable link closes a loop, or joins two exchanges' areas."""
        ends = np.r_[self.links["start"][self.usable], self.links["end"][self.usable]]
        return len(self.usable) > len(np.setdiff1d(ends, self.graph.tops))

    @property
    def can_reach_required(self) -> bool:
        ends = np.r_[self.links["start"][self.usable], self.links["end"][self.usable]]
        required = np.setdiff1d(np.flatnonzero(self.nodes["required"]), self.graph.tops)
        return bool(np.isin(required, ends).all())

    def on_all_nodes(self, is_served: Mask) -> Mask:
        served = np.zeros(len(self.nodes), dtype=bool)
        served[self.reached], served[self.hub] = is_served, True
        return served


def streets_of(graph: LinkGraph, forest: Forest, instance: Instance) -> Streets:
    """`instance` is that on `forest`, and has the exchanges' capacities."""
    hub, count = len(graph.names), len(graph.joints) // 2
    nodes, links = np.zeros(hub + 1, NODE), np.zeros(count + len(graph.tops), LINK)
    for name in NODE.names or ():
        nodes[name] = _floats(graph.nodes.columns, name, hub + 1)
    nodes["required"][graph.tops] = 1
    links["start"] = [*graph.joints[::2], *[hub] * len(graph.tops)]
    links["end"] = [*graph.joints[1::2], *graph.tops]
    own, prices = graph.links.columns, graph.reading.prices
    for name in ("capacity", "fixed_cost", "unit_cost", "length"):
        links[name] = _floats(own, name, len(links))
    links["capacity"][np.r_[graph.links.no_capacity, [True] * len(graph.tops)] > 0] = np.inf
    links["kept"] = 0 if prices and prices.replaces else links["capacity"]
    size_capacity = prices.capacity.floats() if prices else np.array([np.inf])
    size_price = prices.cost_per_length.floats() if prices else np.zeros(1)
    maximum, limited = (_floats(own, n, len(links)) for n in ("max_capacity", "has_maximum"))
    largest = np.maximum(links["capacity"], links["kept"] + size_capacity[-1])
    links["limit"] = np.minimum(largest, np.where(limited, maximum, np.inf))
    capacities = {instance.names[node]: instance.capacity[node] for node in instance.exchanges}
    scaled = np.array([capacities[graph.names[top]] for top in graph.tops])
    links["limit"][count:] = scaled / 10**instance.flow_places

    reached = np.flatnonzero(np.array(forest.parent) != UNREACHED)
    usable = _usable(graph, _floats(graph.nodes.columns, "excluded", hub) > 0)
    return Streets(graph, nodes, links, size_capacity, size_price, usable, reached)


def _floats(columns: dict[str, Column], name: str, count: int) -> Floats:
    return columns.get(name, Column([])).picked(range(count)).floats()


def _usable(graph: LinkGraph, excluded: Mask) -> Integers:
    ends = np.array(graph.joints, dtype=np.int64).reshape(-1, 2)
    pointless = (ends[:, 0] == ends[:, 1]) | np.isin(ends, graph.tops).all(axis=1)
    links = np.flatnonzero(~pointless & ~excluded[ends].any(axis=1))
    parent = np.array(grow(len(excluded), ends[links].ravel().tolist(), graph.tops).parent)
    return links[parent[ends[links, 0]] != UNREACHED]
