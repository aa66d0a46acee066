"""Sorting and selecting in place. numba's own routines allocate, and take seconds to compile."""

from etkp.methods.compilation import helper
from etkp.problem.units import Floats, Integers


@helper
def select_by_rank(numbers: Floats, start: int, end: int, rank: int) -> float:
    """The number that would stand at `start + rank` if `numbers[start:end]` were sorted.

    This is Hoare's quickselect. It reorders the numbers.
    """
    wanted = start + rank
    first = start
    last = end - 1
    while first < last:
        pivot = numbers[(first + last) // 2]
        i = first
        j = last
        while i <= j:
            while numbers[i] < pivot:
                i += 1
            while numbers[j] > pivot:
                j -= 1
            if i <= j:
                numbers[i], numbers[j] = numbers[j], numbers[i]
                i += 1
                j -= 1
        if wanted > j:
            first = i
        if wanted < i:
            last = j
    return numbers[wanted]


@helper
def sort_by(keys: Floats, items: Integers, start: int, end: int) -> None:
    """Sort `items[start:end]` by rising key, and the keys with them. This is Shellsort."""
    stride = end - start
    while stride > 1:
        # The strides shrink by a factor of 2.2. They are made odd, so that the last one is 1.
        stride = (stride * 5 // 11) | 1
        for index in range(start + stride, end):
            key = keys[index]
            item = items[index]
            place = index
            while place >= start + stride and keys[place - stride] > key:
                keys[place] = keys[place - stride]
                items[place] = items[place - stride]
                place -= stride
            keys[place] = key
            items[place] = item
