"""Which sites to try. An *opening* is the feeders of one choice of sites, and of the exchanges."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from etkp.planning.routing.graph import Graph, Tree
from etkp.planning.routing.valuing import Candidate
from etkp.problem.units import Integers

Opening = tuple[int, ...]


def opening_of(candidate: Candidate) -> Opening:
    return tuple(candidate.tree.feeders.tolist())


def tree_for(graph: Graph, opening: Opening, streets: Integers) -> Tree:
    """A tree that feeds each node from its nearest source, along these streets where it can."""
    feeders, ends, count = np.array(opening), graph.ends, len(graph.nodes)
    weights = graph.weights[graph.usable] + 1e-9
    lengths = sparse.csr_array((weights, tuple(ends[graph.usable].T)), (count, count))
    area = csgraph.dijkstra(lengths, False, ends[feeders, 1], True, min_only=True)[2]
    inner = (links[np.equal(*area[ends[links]].T)] for links in (streets, graph.usable))
    return graph.tree(feeders, *inner)


def neighbours(graph: Graph, opening: Opening, random: np.random.Generator) -> list[Opening]:
    """The openings with one site less or more, and then those with one moved or resized."""
    node = dict(zip(graph.sites.tolist(), graph.ends[graph.sites, 1].tolist(), strict=True))
    built = [feeder for feeder in opening if feeder in node]
    others = [feeder for feeder in node if feeder not in opening]
    near = [{feeder} for feeder in built + others]
    far = [{old, new} for old in built for new in others]
    found = []
    for changes in near, far:
        for place in random.permutation(len(changes)).tolist():
            feeders = changes[place].symmetric_difference(opening)
            nodes = [node[feeder] for feeder in feeders if feeder in node]
            if feeders and len(set(nodes)) == len(nodes):
                found.append(tuple(sorted(feeders)))
    return found
