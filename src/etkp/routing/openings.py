"""Which sites to try. An *opening* is the feeders of one choice of sites, and of the exchanges."""

import numpy as np

from etkp.routing.graph import Graph
from etkp.routing.valuing import Candidate

Opening = tuple[int, ...]


def opening_of(candidate: Candidate) -> Opening:
    return tuple(candidate.tree.feeders.tolist())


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
