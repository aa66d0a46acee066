"""A binary heap for the compiled shortest-path searches. The caller keeps its size."""

import numpy as np

from etkp.methods.dp.compilation import helper

ENTRY = np.dtype([("label", float), ("node", np.int64)], align=True)


@helper
def push(heap: np.ndarray, size: int, label: float, node: int) -> int:
    place = size
    while place and heap[above := (place - 1) // 2].label > label:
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
    while (below := 2 * place + 1) < size:
        below += below + 1 < size and heap[below + 1].label < heap[below].label
        if heap[below].label >= label:
            break
        heap[place].label, heap[place].node = heap[below].label, heap[below].node
        place = below
    heap[place].label, heap[place].node = label, node
    return least, found, size
