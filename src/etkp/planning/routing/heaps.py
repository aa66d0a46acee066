"""A binary heap for the compiled shortest-path searches. The caller keeps its size."""

from typing import cast

import numpy as np

from etkp.methods.dp.compilation import helper

# numba would compile a helper once more for each plain number that it is called with.
EMPTY, NOWHERE = cast(int, np.int64(0)), cast(int, np.int64(-1))
ENTRY = np.dtype([("label", float), ("node", np.int64)], align=True)


@helper
def push(heap: np.ndarray, size: int, label: float, node: int) -> int:
    place = size
    while place:
        above = (place - 1) // 2
        if heap[above].label <= label:
            break
        heap[place].label, heap[place].node = heap[above].label, heap[above].node
        place = above
    heap[place].label, heap[place].node = label, node
    return size + 1


@helper
def pop(heap: np.ndarray, size: int) -> tuple[float, int, int]:
    """The least label, its node, and the new size."""
    least, found = heap[0].label, heap[0].node
    size -= 1
    label, node = heap[size].label, heap[size].node
    place = 0
    while 2 * place + 1 < size:
        below = 2 * place + 1
        below += below + 1 < size and heap[below + 1].label < heap[below].label
        if heap[below].label >= label:
            break
        heap[place].label, heap[place].node = heap[below].label, heap[below].node
        place = below
    heap[place].label, heap[place].node = label, node
    return least, found, size
