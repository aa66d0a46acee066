"""The shrunken graph: the directions in which links can be of use, and distances along them."""

from typing import NamedTuple

import numpy as np

from etkp.methods.dp.compilation import allocating_kernel
from etkp.planning.routing.graph import Graph
from etkp.planning.routing.heaps import EMPTY, ENTRY, pop, push
from etkp.problem.units import Floats, Integers, Mask


class Arcs(NamedTuple):
    """Arc k carries at `most` so much flow from its `tail` to its `head`. They are sorted by head.

    A node is `in_core` if it is a source, or lies on a loop or between two such nodes. The others
    form *dead ends*, whose links have one direction and no alternative.
    """

    link: Integers
    tail: Integers
    head: Integers
    most: Floats
    in_core: Mask

    def sides(self, graph: Graph) -> Integers:
        """A number for each arc that does not change as the graph shrinks."""
        return np.asarray(2 * self.link + (self.head == graph.links["end"][self.link]))


def arcs_of(graph: Graph, links: Integers) -> Arcs:
    """The arcs of the feeders and of these usable links, less the dead ends that nobody wants."""
    ends, feeders = graph.ends, graph.feeders
    behind, is_wanted = graph.nodes["demand"].copy(), graph.is_wanted.copy()
    in_core = np.zeros(len(behind), dtype=bool)
    in_core[ends[feeders]] = True
    entry = _peeled(ends, links, in_core, behind, is_wanted)
    inner = links[in_core[ends[links]].all(axis=1)]
    outer = np.flatnonzero((entry >= 0) & is_wanted)
    link = np.r_[feeders, inner, inner, entry[outer]]
    head = np.r_[ends[feeders, 1], ends[inner, 0], ends[inner, 1], outer]
    tail = ends[link].sum(axis=1) - head
    limit = graph.links["limit"]
    most = np.minimum(limit[link], min(graph.nodes["demand"].sum(), limit[feeders].max()))
    most = np.where(in_core[head], most, np.minimum(most, behind[head]))
    kept = np.flatnonzero((tail == graph.hub) | ~np.isin(head, ends[graph.exchanges, 1]))
    kept = kept[head[kept].argsort(kind="stable")]
    return Arcs(link[kept], tail[kept], head[kept], most[kept], in_core)


def first_of(sorted_nodes: Integers, count: int) -> Integers:
    """Where each node's entries start. One more number says where those of the last one end."""
    return sorted_nodes.searchsorted(np.arange(count + 1))


def distances(
    count: int, start: Integers, end: Integers, length: Floats, roots: Integers
) -> Floats:
    """How far each node is from the nearest root, along arcs that go from `start` to `end`."""
    order = start.argsort(kind="stable")
    return _distances(first_of(start[order], count), end[order], length[order], roots)


@allocating_kernel
def _distances(first: Integers, end: Integers, length: Floats, roots: Integers) -> Floats:
    found = np.full(len(first) - 1, np.inf)
    heap = np.empty(len(end) + len(roots), ENTRY)
    size = EMPTY
    for root in roots:
        found[root], size = 0.0, push(heap, size, 0.0, root)
    while size:
        label, node, size = pop(heap, size)
        for arc in range(first[node], first[node + 1] if label == found[node] else 0):
            further = label + length[arc]
            if further < found[end[arc]]:
                found[end[arc]], size = further, push(heap, size, further, end[arc])
    return found


@allocating_kernel
def _peeled(
    ends: Integers, links: Integers, in_core: Mask, behind: Floats, wanted: Mask
) -> Integers:
    """The link into each node of a dead end, or -1.

    `in_core` starts with the sources and is completed. `behind` and `wanted` start with each
    node's own, and are summed over the dead ends.
    """
    degree, entry = np.zeros(len(behind), np.int64), np.zeros(len(behind), np.int64)
    for link in links:
        for side in range(2):
            degree[ends[link, side]] += 1
            entry[ends[link, side]] += link  # At a degree of 1, the sum is the one link left.
    for leaf in range(len(behind)):
        node = leaf
        while degree[node] == 1 and not in_core[node]:
            link = entry[node]
            parent = ends[link, 0] + ends[link, 1] - node
            degree[node] = -1
            degree[parent] -= 1
            entry[parent] -= link
            behind[parent] += behind[node] * wanted[node]
            wanted[parent] |= wanted[node]
            node = parent
    for node in range(len(behind)):
        in_core[node] |= degree[node] > 0
        if degree[node] >= 0:
            entry[node] = -1
    return entry
