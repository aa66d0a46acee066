"""The shapes of random trees. Each is a rule that picks a node's parent among the earlier nodes."""

from collections.abc import Iterator
from itertools import cycle

import numpy as np

from etkp.problem.tree import NO_PARENT
from etkp.problem.units import Floats, Integers

# A study's default shapes. They are ours: the article does not describe its four configurations.
ARTICLE_SHAPES = ("bushy", "random", "binary", "deep")
# A shape's position here is part of its seed, so a new shape goes at the end.
SHAPES = (*ARTICLE_SHAPES, "streets")

# The following numbers define the shapes. To change one would change published instances.
# A node of a bushy tree has from one to this many children.
MOST_CHILDREN = 8
# The parent of a node of a deep tree is one of this many nodes just before it.
DEEP_REACH = 20
# The junctions in one street, and the most houses at a junction.
FEWEST_JUNCTIONS = 3
MOST_JUNCTIONS = 30
MOST_HOUSES = 3


def draw_parents(shape: str, uniform: Floats) -> Integers:
    """Each node's parent in a tree of one of `SHAPES`, from a number in [0, 1) for each node."""
    node = np.arange(len(uniform))
    if shape == "bushy":
        child_counts = 1 + (MOST_CHILDREN * uniform).astype(np.int64)
        # The nodes take their children in turn, so that the tree is filled level by level.
        parent = np.r_[0, np.repeat(node, child_counts)][: len(node)]
    elif shape == "binary":
        parent = (node - 1) // 2
    elif shape == "streets":
        parent = np.fromiter(_parents_in_streets(uniform), np.int64, len(node))
    else:
        reach = np.minimum(node, DEEP_REACH) if shape == "deep" else node
        parent = node - 1 - (reach * uniform).astype(np.int64)
    parent[0] = NO_PARENT
    return parent


def _parents_in_streets(uniform: Floats) -> Iterator[int]:
    """Endless streets: rows of junctions with houses. Each starts at any earlier junction."""
    # This needs fewer numbers than there are nodes, except on the tiniest trees.
    numbers = cycle(uniform.tolist())
    junctions = [0]
    node_count = 1
    yield NO_PARENT
    while True:
        previous = junctions[int(next(numbers) * len(junctions))]
        length = FEWEST_JUNCTIONS + int((MOST_JUNCTIONS - FEWEST_JUNCTIONS + 1) * next(numbers))
        for _ in range(length):
            junction = node_count
            house_count = 1 + int(MOST_HOUSES * next(numbers))
            yield previous
            for _ in range(house_count):
                yield junction
            junctions.append(junction)
            previous = junction
            node_count += 1 + house_count
