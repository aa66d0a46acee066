"""Links without a direction, turned into trees that grow from given roots."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from etkp.problem.tree import NO_PARENT

UNREACHED = -3


@dataclass(frozen=True)
class Forest:
    """Each node's parent and the link to it, and the links that would close a loop."""

    parent: list[int]
    link: list[int]
    closing: list[int]

    def way(self, start: int, end: int) -> tuple[list[int], bool]:
        """The nodes from `start` up and down to `end`, and whether the two have one root."""
        up, down = self._to_root(start), self._to_root(end)
        if up[-1] != down[-1]:
            return up[::-1] + down, False
        while len(up) > 1 and len(down) > 1 and up[-2] == down[-2]:
            up.pop()
            down.pop()
        return up + down[-2::-1], True

    def tops(self) -> list[int]:
        """Each node's root. A node that no root reaches is its own."""
        top = np.where(np.array(self.parent) < 0, np.arange(len(self.parent)), self.parent)
        while (top != top[top]).any():
            top = top[top]
        return list(top.tolist())

    def _to_root(self, node: int) -> list[int]:
        path = [node]
        while self.parent[path[-1]] != NO_PARENT:
            path.append(self.parent[path[-1]])
        return path


def grow(nodes: int, ends: Sequence[int], roots: Sequence[int]) -> Forest:
    """Breadth first. Link k joins `ends[2 * k]` and `ends[2 * k + 1]`."""
    first, following = [-1] * nodes, [-1] * len(ends)
    for end in range(len(ends) - 1, -1, -1):
        following[end], first[ends[end]] = first[ends[end]], end
    parent, link, closing = [UNREACHED] * nodes, [-1] * nodes, set()
    queue = list(roots)
    for root in roots:
        parent[root] = NO_PARENT
    for node in queue:
        end = first[node]
        while end >= 0:
            other = ends[end ^ 1]
            if parent[other] == UNREACHED:
                parent[other], link[other] = node, end // 2
                queue.append(other)
            elif end // 2 != link[node]:
                closing.add(end // 2)
            end = following[end]
    return Forest(parent, link, sorted(closing))
