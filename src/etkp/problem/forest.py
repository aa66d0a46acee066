"""Forests in a network: each node's parent on its way to a top node, which has none."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from etkp.problem.errors import MAX_NAMES_SHOWN, Faults, quoted, some
from etkp.problem.tree import NO_PARENT, Tree
from etkp.problem.units import Integers

# In the place of a parent: one whose fault is already reported, and no way to a top node at all.
UNKNOWN_PARENT = -2
UNREACHED = -3


@dataclass(frozen=True, eq=False)
class Forest:
    """Each node's parent and the link to it, or -1. `closing` are the links that close a loop."""

    parent: Integers
    link: Integers
    closing: Sequence[int] = ()

    @property
    def reached(self) -> Integers:
        return np.flatnonzero(self.parent != UNREACHED)

    def tops(self) -> Integers:
        """The top node above each node. For a node in or below a cycle, a node of that cycle."""
        top = np.where(self.parent < 0, np.arange(len(self.parent)), self.parent)
        for _ in range(len(top).bit_length()):
            if (self.parent[top] < 0).all():
                break
            top = top[top]
        return top

    def way(self, start: int, end: int) -> tuple[list[int], bool]:
        """The nodes from `start` up and down to `end`, and whether the two have one top node."""
        up, down = self._to_top(start), self._to_top(end)
        if up[-1] != down[-1]:
            return up[::-1] + down, False
        while len(up) > 1 and len(down) > 1 and up[-2] == down[-2]:
            up.pop()
            down.pop()
        return up + down[-2::-1], True

    def _to_top(self, node: int) -> list[int]:
        path = [node]
        while self.parent[path[-1]] != NO_PARENT:
            path.append(int(self.parent[path[-1]]))
        return path


def grow(node_count: int, ends: Integers, tops: Sequence[int]) -> Forest:
    """A breadth-first forest from the top nodes. Link k joins the two nodes `ends[k]`."""
    at = ends.ravel().tolist()
    first, following = [-1] * node_count, [-1] * len(at)
    for end in range(len(at) - 1, -1, -1):
        following[end] = first[at[end]]
        first[at[end]] = end
    parent, link = [UNREACHED] * node_count, [-1] * node_count
    closing = set()
    queue = list(tops)
    for top in tops:
        parent[top] = NO_PARENT
    for node in queue:
        end = first[node]
        while end >= 0:
            other = at[end ^ 1]
            if parent[other] == UNREACHED:
                parent[other], link[other] = node, end // 2
                queue.append(other)
            elif end // 2 != link[node]:
                closing.add(end // 2)
            end = following[end]
    return Forest(np.array(parent), np.array(link), sorted(closing))


def forest_of_parents(parent: Integers, names: Sequence[str], faults: Faults) -> Forest:
    """The forest in which link j leads to node j. Cycles, and the lack of a root, are faults."""
    forest = Forest(parent, np.arange(len(parent)))
    if NO_PARENT not in parent:
        faults.add(None, "parent", "there is no root: one node must have no parent")
    seen: set[int] = set()
    for node in np.flatnonzero(parent[forest.tops()] >= 0).tolist():
        walk = []
        while node not in seen:
            seen.add(node)
            walk.append(node)
            node = int(parent[node])
        if node in walk:
            cycle = [names[member] for member in walk[walk.index(node) :]]
            faults.add(node, "parent", f"a cycle: {ring(cycle)}")
    return forest


def ring(names: Sequence[str]) -> str:
    return f"{some(names, MAX_NAMES_SHOWN, ' -> ')} -> {quoted(names[0])}"


def depth_first(parent: Integers) -> tuple[Tree, Integers]:
    """The tree of these parents, and the order in which it has them. Siblings keep their order."""
    above = parent.tolist()
    # The root counts as the only child of one more node, which the index -1 finds.
    first_child, next_sibling = [-1] * (len(above) + 1), [-1] * len(above)
    for node in range(len(above) - 1, -1, -1):
        next_sibling[node] = first_child[above[node]]
        first_child[above[node]] = node
    visited: list[int] = []
    end = [0] * len(above)
    node = first_child[-1]
    while node >= 0:
        visited.append(node)
        following = first_child[node]
        while following < 0 and node >= 0:
            end[node] = len(visited)
            following, node = next_sibling[node], above[node]
        node = following
    order = np.array(visited)
    position = np.full(len(order) + 1, NO_PARENT)
    position[order] = np.arange(len(order))
    return Tree(position[parent[order]], np.array(end)[order]), order
