"""Rooted trees in depth-first order, where every subtree is a slice."""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from etkp.problem.units import Floats, Integers, Mask

Amounts = TypeVar("Amounts", Integers, Floats)
NO_PARENT = -1


@dataclass(frozen=True, eq=False)
class Tree:
    """Node 0 is the root, and the subtree of node j is the nodes `j` to `end[j] - 1`."""

    parent: Integers
    end: Integers

    def __len__(self) -> int:
        return len(self.parent)

    def subtree_sums(self, amounts: Integers | Mask) -> Integers:
        """For each node, the sum over the node and its descendants."""
        running = np.zeros(len(self) + 1, dtype=np.int64)
        np.add.accumulate(amounts, dtype=np.int64, out=running[1:])
        return running[self.end] - running[:-1]

    def path_sums(self, amounts: Amounts) -> Amounts:
        """For each node, the sum over the node and its ancestors."""
        # A node's amount counts from the node's own position until its subtree ends.
        changes = np.zeros(len(self) + 1, dtype=amounts.dtype)
        changes[:-1] = amounts
        np.subtract.at(changes, self.end, amounts)
        return np.cumsum(changes[:-1])

    def path_minima(self, amounts: Integers) -> Integers:
        """For each node, the least amount of the node and its ancestors."""
        least = np.minimum(amounts, amounts[0])
        above = np.maximum(self.parent, 0)
        # Mostly the root's amount is the least of all, and nothing is left to do.
        if least.min() < least[0]:
            # Each pass doubles the number of ancestors that are covered.
            while above.any():
                least = np.minimum(least, least[above])
                above = above[above]
        return least

    def depths(self) -> Integers:
        """The number of links between each node and the root."""
        return self.path_sums(np.ones(len(self), dtype=np.int64)) - 1


def children_of(node: int, end: list[int]) -> list[int]:
    """A node's children, in a tree whose subtrees have these ends."""
    children = []
    child = node + 1
    while child < end[node]:
        children.append(child)
        child = end[child]
    return children
