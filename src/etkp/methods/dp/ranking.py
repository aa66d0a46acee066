"""Sorting and selecting. numba's own routines allocate, and take seconds to compile."""

from etkp.methods.dp.compilation import helper
from etkp.problem.units import Floats, Integers


@helper
def smallest(numbers: Floats, start: int, end: int, rank: int) -> float:
    """The number of this rank, counted from 0, in a range of numbers. They are reordered."""
    first, last, rank = start, end - 1, start + rank
    while first < last:
        pivot = numbers[(first + last) // 2]
        i, j = first, last
        while i <= j:
            while numbers[i] < pivot:
                i += 1
            while numbers[j] > pivot:
                j -= 1
            if i <= j:
                numbers[i], numbers[j] = numbers[j], numbers[i]
                i, j = i + 1, j - 1
        if rank > j:
            first = i
        if rank < i:
            last = j
    return numbers[rank]


@helper
def sort_by(keys: Floats, items: Integers, start: int, end: int) -> None:
    """Sort a range of the items, and their keys with them, by Shell's method."""
    stride = end - start
    while stride > 1:
        stride = stride * 5 // 11 | 1
        for index in range(start + stride, end):
            key, item = keys[index], items[index]
            place = index
            while place >= start + stride and keys[place - stride] > key:
                keys[place], items[place] = keys[place - stride], items[place - stride]
                place -= stride
            keys[place], items[place] = key, item
