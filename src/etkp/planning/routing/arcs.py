"""The graph as directed arcs: the directions in which links can be of use, and distances.

An arc carries flow from its *tail* to its *head*, away from the hub (the added node above all
sources). A link of the *mesh*, which is the sources, the loops and the paths between them, gives
two arcs. A link of a dead end gives one, and so does a *feeder*, which leads from the hub to a
source. The bound, the annealing and the MILP all work on arcs, which `BestTree` lists anew as the
bound rules out links.
"""

from typing import NamedTuple

import numpy as np

from etkp.methods.compilation import allocating_kernel
from etkp.planning.routing.graph import Graph
from etkp.planning.routing.heaps import EMPTY, ENTRY, pop, push
from etkp.problem.units import Floats, Integers, Mask


class Arcs(NamedTuple):
    """Arcs, sorted by their heads.

    Attributes
    ----------
    link, tail, head
        Each arc's link and its two ends.
    max_flow
        The most that a plan can put on each arc.
    in_mesh
        For each node, whether it is a source, lies on a loop, or lies between two such nodes. The
        other nodes form dead ends, whose links have one direction and no alternative.
    """

    link: Integers
    tail: Integers
    head: Integers
    max_flow: Floats
    in_mesh: Mask

    def stable_numbers(self, graph: Graph) -> Integers:
        """A number for each arc that stays as the graph shrinks. Link k has 2k and 2k + 1."""
        is_forward = self.head == graph.links["end"][self.link]
        return np.asarray(2 * self.link + is_forward)


def arcs_of(graph: Graph, streets: Integers) -> Arcs:
    """The arcs of the feeders and of `streets`, which are link numbers from `Graph.usable`.

    A dead end gets arcs only as far as it leads to a node that has a profit or is required.
    """
    ends = graph.ends
    feeders = graph.feeders
    demand_behind = graph.nodes["demand"].copy()
    leads_to_wanted = graph.is_wanted.copy()
    in_mesh = np.zeros(len(graph.nodes), dtype=bool)
    in_mesh[ends[feeders]] = True
    entry = _peel_dead_ends(ends, streets, in_mesh, demand_behind, leads_to_wanted)

    mesh_links = streets[in_mesh[ends[streets]].all(axis=1)]
    dead_end_nodes = np.flatnonzero((entry >= 0) & leads_to_wanted)
    # The arrays above are by node or list links. `link`, `head` and `tail` have an entry per arc.
    link = np.r_[feeders, mesh_links, mesh_links, entry[dead_end_nodes]]
    head = np.r_[graph.fed_nodes(feeders), ends[mesh_links, 0], ends[mesh_links, 1], dead_end_nodes]
    tail = ends[link].sum(axis=1) - head

    limit = graph.links["limit"]
    largest_area = min(graph.nodes["demand"].sum(), limit[feeders].max())
    max_flow = np.minimum(limit[link], largest_area)
    max_flow = np.where(in_mesh[head], max_flow, np.minimum(max_flow, demand_behind[head]))

    # An exchange always feeds itself, so no street leads into it.
    enters_exchange = np.isin(head, graph.fed_nodes(graph.exchanges))
    kept = np.flatnonzero((tail == graph.hub) | ~enters_exchange)
    kept = kept[head[kept].argsort(kind="stable")]
    return Arcs(link[kept], tail[kept], head[kept], max_flow[kept], in_mesh)


def first_entries(sorted_nodes: Integers, node_count: int) -> Integers:
    """The offsets `first` with which node j fills `sorted_nodes[first[j] : first[j + 1]]`."""
    return sorted_nodes.searchsorted(np.arange(node_count + 1))


def distances(
    node_count: int, start: Integers, end: Integers, length: Floats, roots: Integers
) -> Floats:
    """How far each node is from the nearest of the nodes `roots`, or infinity if none reaches it.

    Arc k goes from the node `start[k]` to the node `end[k]`, and has the length `length[k]`.
    """
    order = start.argsort(kind="stable")
    return _dijkstra(first_entries(start[order], node_count), end[order], length[order], roots)


@allocating_kernel
def _dijkstra(first: Integers, end: Integers, length: Floats, roots: Integers) -> Floats:
    distance = np.full(len(first) - 1, np.inf)
    heap = np.empty(len(end) + len(roots), ENTRY)
    size = EMPTY
    for root in roots:
        distance[root] = 0.0
        size = push(heap, size, 0.0, root)
    while size:
        label, node, size = pop(heap, size)
        if label != distance[node]:
            continue
        for arc in range(first[node], first[node + 1]):
            further = label + length[arc]
            if further < distance[end[arc]]:
                distance[end[arc]] = further
                size = push(heap, size, further, end[arc])
    return distance


@allocating_kernel
def _peel_dead_ends(
    ends: Integers, streets: Integers, in_mesh: Mask, demand_behind: Floats, leads_to_wanted: Mask
) -> Integers:
    """Remove leaves until only the mesh is left. Returns each node's link towards the mesh.

    That link is -1 for a node that was not removed.

    Three arrays by node are updated in place. `in_mesh` starts with the sources, and is completed.
    `demand_behind` and `leads_to_wanted` start with each node's own entry, and come to include
    the dead ends behind the node that lead to a wanted node.
    """
    node_count = len(in_mesh)
    degree = np.zeros(node_count, np.int64)
    # The sum of the numbers of a node's links. At a degree of 1, that is the one link left.
    entry = np.zeros(node_count, np.int64)
    for link in streets:
        for side in range(2):
            degree[ends[link, side]] += 1
            entry[ends[link, side]] += link

    for leaf in range(node_count):
        node = leaf
        while degree[node] == 1 and not in_mesh[node]:
            link = entry[node]
            parent = ends[link, 0] + ends[link, 1] - node
            degree[node] = -1  # This marks the node as removed.
            degree[parent] -= 1
            entry[parent] -= link
            if leads_to_wanted[node]:
                demand_behind[parent] += demand_behind[node]
                leads_to_wanted[parent] = True
            node = parent

    for node in range(node_count):
        in_mesh[node] |= degree[node] > 0
        if degree[node] >= 0:
            entry[node] = -1
    return entry
