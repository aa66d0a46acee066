"""A binary min-heap of labelled nodes, for the compiled shortest-path searches.

A node's *label* is its distance so far. The heap is an array of `ENTRY` that is long enough for
every push. The caller keeps its *size*, which is the number of entries in use.
"""

from typing import cast

import numpy as np

from etkp.methods.compilation import helper

# `EMPTY` is the size of an empty heap, and `NOWHERE` stands for no node or no link. They are NumPy
# integers because numba would compile a helper once more for each plain number that it gets.
EMPTY = cast(int, np.int64(0))
NOWHERE = cast(int, np.int64(-1))
ENTRY = np.dtype([("label", float), ("node", np.int64)], align=True)


@helper
def push(heap: np.ndarray, size: int, label: float, node: int) -> int:
    """Add a node, and return the new size."""
    place = size
    while place:
        above = (place - 1) // 2
        if heap[above].label <= label:
            break
        heap[place].label = heap[above].label
        heap[place].node = heap[above].node
        place = above
    heap[place].label = label
    heap[place].node = node
    return size + 1


@helper
def pop(heap: np.ndarray, size: int) -> tuple[float, int, int]:
    """Remove the node with the least label, and return that label, the node and the new size."""
    least_label = heap[0].label
    least_node = heap[0].node

    # The last entry sinks from the top to its place.
    size -= 1
    label = heap[size].label
    node = heap[size].node
    place = 0
    while 2 * place + 1 < size:
        below = 2 * place + 1
        is_right_smaller = below + 1 < size and heap[below + 1].label < heap[below].label
        below += is_right_smaller
        if heap[below].label >= label:
            break
        heap[place].label = heap[below].label
        heap[place].node = heap[below].node
        place = below
    heap[place].label = label
    heap[place].node = node
    return least_label, least_node, size
