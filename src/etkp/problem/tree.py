"""Rooted trees in depth-first order, where every subtree is a slice."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from etkp.problem.errors import MAX_NAMES_SHOWN, Faults, quoted, some
from etkp.problem.units import Floats, Integers

Amounts = TypeVar("Amounts", Integers, Floats)
NO_PARENT = -1
# A parent whose fault is already reported.
UNKNOWN_PARENT = -2


@dataclass(frozen=True, eq=False)
class Tree:
    """Node 0 is the root, and the subtree of node j is the nodes `j` to `end[j] - 1`."""

    parent: Integers
    end: Integers

    def __len__(self) -> int:
        return len(self.parent)

    def subtree_sums(self, amounts: Integers) -> Integers:
        """For each node, the sum over the node and its descendants."""
        running = np.zeros(len(self) + 1, dtype=np.int64)
        np.cumsum(amounts, out=running[1:])
        return running[self.end] - running[:-1]

    def path_sums(self, amounts: Amounts) -> Amounts:
        """For each node, the sum over the node and its ancestors."""
        steps = np.zeros(len(self) + 1, dtype=amounts.dtype)
        steps[:-1] = amounts
        np.subtract.at(steps, self.end, amounts)
        return np.cumsum(steps[:-1])

    def path_minima(self, amounts: Integers) -> Integers:
        """For each node, the least amount of the node and its ancestors."""
        least, above = np.minimum(amounts, amounts[0]), np.maximum(self.parent, 0)
        if least.min() < least[0]:
            # Each pass doubles the number of ancestors that are covered.
            while above.any():
                least, above = np.minimum(least, least[above]), above[above]
        return least

    def depths(self) -> Integers:
        return self.path_sums(np.ones(len(self), dtype=np.int64)) - 1


def depth_first_order(parent: Sequence[int], names: Sequence[str], faults: Faults) -> list[int]:
    """The nodes in depth-first order. Whatever keeps them from being one tree goes to `faults`."""
    first_child = [-1] * len(parent)
    next_sibling = [-1] * len(parent)
    tops = []
    for node in range(len(parent) - 1, -1, -1):
        above = parent[node]
        if above < 0:
            tops.append(node)
        else:
            next_sibling[node] = first_child[above]
            first_child[above] = node

    roots = [node for node in reversed(tops) if parent[node] == NO_PARENT]
    if not roots:
        faults.add(None, "parent", "there is no root: one node must have no parent")
    for extra in roots[1:]:
        faults.add(extra, "parent", two_roots(extra, roots[0], names, faults))

    order = []
    while tops:
        node = tops.pop()
        order.append(node)
        if next_sibling[node] >= 0:
            tops.append(next_sibling[node])
        if first_child[node] >= 0:
            tops.append(first_child[node])
    if len(order) < len(parent):
        _report_cycles(parent, names, order, faults)
    return order


def two_roots(extra: int, first: int, names: Sequence[str], faults: Faults) -> str:
    other = f"{quoted(names[first])} ({faults.locate(first)})"
    return f"two roots: {quoted(names[extra])} has no parent, nor has {other}"


def _report_cycles(
    parent: Sequence[int], names: Sequence[str], reached: list[int], faults: Faults
) -> None:
    seen = set(reached)
    for start in range(len(parent)):
        walk, node = [], start
        while node not in seen:
            seen.add(node)
            walk.append(node)
            node = parent[node]
        if node in walk:
            cycle = walk[walk.index(node) :]
            faults.add(node, "parent", f"a cycle: {ring([names[member] for member in cycle])}")


def ring(names: Sequence[str]) -> str:
    return f"{some(names, MAX_NAMES_SHOWN, ' -> ')} -> {quoted(names[0])}"


def renumbered_tree(parent: Sequence[int], order: Integers) -> Tree:
    """The tree whose node j is `order[j]`, for a depth-first order."""
    position = np.empty(len(order), dtype=np.int64)
    position[order] = np.arange(len(order))
    new_parent = position[np.asarray(parent)[order]]
    new_parent[0] = NO_PARENT
    above = new_parent.tolist()
    end = list(range(1, len(order) + 1))
    for node in range(len(order) - 1, 0, -1):
        if end[node] > end[above[node]]:
            end[above[node]] = end[node]
    return Tree(new_parent, np.array(end, dtype=np.int64))
