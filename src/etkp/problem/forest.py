"""Forests in a network: each node's parent on its way to a top node, which has none."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from etkp.problem.errors import MAX_NAMES_SHOWN, Faults, quote, some
from etkp.problem.tree import NO_PARENT, Tree
from etkp.problem.units import Integers

# Stands for a parent that the input names but does not have. That fault is already reported.
UNKNOWN_PARENT = -2
# Stands for the parent of a node that has no way to a top node.
UNREACHED = -3
NO_LINK = -1


@dataclass(frozen=True, eq=False)
class Forest:
    """Trees that span the reachable part of a network.

    Attributes
    ----------
    parent
        Each node's parent, or `NO_PARENT`, `UNKNOWN_PARENT` or `UNREACHED`.
    link
        The link from each node to its parent, or `NO_LINK`.
    closing
        The other links between reached nodes. Each closes a loop, or joins two of the trees.
    """

    parent: Integers
    link: Integers
    closing: Sequence[int] = ()

    @property
    def reached(self) -> Integers:
        """The nodes that lie in one of the trees."""
        return np.flatnonzero(self.parent != UNREACHED)

    def tops(self) -> Integers:
        """The top node above each node. For a node in or below a cycle, a node of that cycle."""
        top = np.where(self.parent < 0, np.arange(len(self.parent)), self.parent)
        # Each pass doubles how far up a node's entry points.
        for _ in range(len(top).bit_length()):
            if (self.parent[top] < 0).all():
                break
            top = top[top]
        return top

    def way(self, start: int, end: int) -> tuple[list[int], bool]:
        """The path that a link between two nodes would complete, and whether that makes a loop.

        If both are in one tree, the path has the nodes from `start` up and down to `end`. Otherwise
        it runs from the top node above `start` down to `start`, and on from `end` up to its top
        node.
        """
        from_start = self._way_to_top(start)
        from_end = self._way_to_top(end)
        if from_start[-1] != from_end[-1]:
            return from_start[::-1] + from_end, False
        # Both ways are shortened until they end at the lowest ancestor that they share.
        while len(from_start) > 1 and len(from_end) > 1 and from_start[-2] == from_end[-2]:
            from_start.pop()
            from_end.pop()
        return from_start + from_end[-2::-1], True

    def _way_to_top(self, node: int) -> list[int]:
        way = [node]
        while self.parent[way[-1]] != NO_PARENT:
            way.append(int(self.parent[way[-1]]))
        return way


def grow_forest(
    node_count: int, ends: Integers, tops: Sequence[int], spare_tops: Sequence[int] = ()
) -> Forest:
    """A breadth-first forest of a network.

    Parameters
    ----------
    node_count
        The number of the network's nodes.
    ends
        Shape (links, 2): the two nodes of each link.
    tops
        The nodes from which the trees grow, all at once.
    spare_tops
        Each of these in turn starts another tree, unless it has been reached by then.
    """
    # Link k has the two ends 2k and 2k + 1, so that `end ^ 1` is the opposite end. The ends at each
    # node form a linked list, in which -1 means that no end follows.
    node_at_end = ends.ravel().tolist()
    first_end = [-1] * node_count
    next_end = [-1] * len(node_at_end)
    for end in reversed(range(len(node_at_end))):
        next_end[end] = first_end[node_at_end[end]]
        first_end[node_at_end[end]] = end

    parent = [UNREACHED] * node_count
    link = [NO_LINK] * node_count
    closing = set()
    queue = list(tops)
    for top in tops:
        parent[top] = NO_PARENT

    def nodes_in_turn() -> Iterator[int]:
        """The nodes of the queue, which grows while it is read."""
        yield from queue
        for top in spare_tops:
            if parent[top] == UNREACHED:
                parent[top] = NO_PARENT
                queue[:] = [top]
                yield from queue

    for node in nodes_in_turn():
        end = first_end[node]
        while end >= 0:
            neighbour = node_at_end[end ^ 1]
            if parent[neighbour] == UNREACHED:
                parent[neighbour] = node
                link[neighbour] = end // 2
                queue.append(neighbour)
            elif end // 2 != link[node]:
                closing.add(end // 2)
            end = next_end[end]
    return Forest(np.array(parent), np.array(link), sorted(closing))


def forest_of_parents(parent: Integers, names: Sequence[str], faults: Faults) -> Forest:
    """The forest that a column of parents states, in which link j leads to node j.

    Each cycle, and the lack of a root, is added to `faults`, with the nodes' `names`.
    """
    forest = Forest(parent, np.arange(len(parent)))
    if NO_PARENT not in parent:
        faults.add(None, "parent", "there is no root: one node must have no parent")
    in_or_below_cycles = np.flatnonzero(parent[forest.tops()] >= 0)
    seen: set[int] = set()
    for node in in_or_below_cycles.tolist():
        walk = []
        while node not in seen:
            seen.add(node)
            walk.append(node)
            node = int(parent[node])
        # A walk that runs into an earlier walk leads to a cycle that is already reported.
        if node in walk:
            cycle = [names[member] for member in walk[walk.index(node) :]]
            faults.add(node, "parent", f"a cycle: {describe_ring(cycle)}")
    return forest


def describe_ring(names: Sequence[str]) -> str:
    """The nodes of a loop for a message, back to the first one."""
    return f"{some(names, MAX_NAMES_SHOWN, ' -> ')} -> {quote(names[0])}"


def depth_first(parent: Integers) -> tuple[Tree, Integers]:
    """Put a tree into depth-first order, in which siblings keep their order.

    A loop over the nodes would be slow in Python. So this builds the walk round the tree, its Euler
    tour, as a linked list, and finds each node's place in that list by pointer jumping.

    Parameters
    ----------
    parent
        Each node's parent, and `NO_PARENT` for the root.

    Returns
    -------
    tuple
        The tree, and for each of its nodes the index that the node has in `parent`.

    Raises
    ------
    ValueError
        If a node does not lead to the one root.
    """
    count = len(parent)
    # All nodes are numbered as in `parent` until the last step. Sorting them by parent puts the
    # root first, and siblings side by side.
    by_parent = parent.argsort(kind="stable")
    root = by_parent[0]
    sorted_parent = parent[by_parent]
    follows_sibling = sorted_parent[:-1] == sorted_parent[1:]

    # The walk enters node j at the event j, leaves it at the event count + j, and ends at -1.
    # `following` has the next event after each. Its last entry is the end, which follows itself.
    # After entering a node, the walk enters its first child, or else leaves the node.
    following = np.arange(count, 3 * count + 1)
    following[sorted_parent[1:][~follows_sibling]] = by_parent[1:][~follows_sibling]
    # After leaving a node, the walk enters its next sibling, or else leaves its parent.
    following[count:-1] = count + parent
    following[count + by_parent[:-1][follows_sibling]] = by_parent[1:][follows_sibling]
    following[count + root] = -1
    following[-1] = -1

    # Count the nodes that are entered from each event on. Each pass doubles the stretch covered.
    still_to_enter = np.zeros(2 * count + 1, dtype=np.int64)
    still_to_enter[:count] = 1
    for _ in range((2 * count).bit_length()):
        still_to_enter += still_to_enter[following]
        following = following[following]
    if still_to_enter[root] != count or np.count_nonzero(parent < 0) != 1:
        raise ValueError("the parents do not form one tree")

    # `position` counts the nodes entered before each event. On entering a node, that is its number
    # in the tree. On leaving it, that is the end of its subtree.
    position = count - still_to_enter
    order = np.empty(count, dtype=np.int64)
    order[position[:count]] = np.arange(count)
    # The root's parent, -1, picks this entry.
    position[-1] = NO_PARENT
    return Tree(position[parent[order]], position[count + order]), order
