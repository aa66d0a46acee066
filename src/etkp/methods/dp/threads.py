"""Sharing a pass among threads. Each step gets the same inputs, whichever thread takes it."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from etkp.methods.dp.schedule import Steps
from etkp.problem.units import Integers

MIN_STEPS_PER_THREAD = 10_000
# Parts differ in their work, so there are more of them than threads.
PARTS_PER_THREAD = 4


class Sharing:
    """Cuts the sequence of steps into equal ranges, which threads work on at the same time.

    A range keeps only those of its steps whose inputs, direct or not, all lie in it too. The other
    steps make up the *trunk*, which one thread takes.
    """

    def __init__(self, steps: Steps, threads: int) -> None:
        self._first = steps["first"]
        self._threads = max(1, min(threads or _cores(), len(steps) // MIN_STEPS_PER_THREAD))
        self._length = 1 + len(steps) // (PARTS_PER_THREAD * self._threads)

    def upward(self, work: Callable[[Integers], None], indices: Integers) -> None:
        parts, trunk = self._split(indices)
        self._at_once(work, parts)
        work(trunk)

    def downward(self, work: Callable[[Integers], None], indices: Integers) -> None:
        parts, trunk = self._split(indices)
        work(trunk)
        self._at_once(work, parts)

    def _split(self, indices: Integers) -> tuple[list[Integers], Integers]:
        if self._threads == 1:
            return [], indices
        part = indices // self._length
        alone = self._first[indices] // self._length == part
        numbers = range(PARTS_PER_THREAD * self._threads)
        return [indices[alone & (part == number)] for number in numbers], indices[~alone]

    def _at_once(self, work: Callable[[Integers], None], parts: list[Integers]) -> None:
        if parts:
            with ThreadPoolExecutor(self._threads) as pool:
                list(pool.map(work, parts))


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
