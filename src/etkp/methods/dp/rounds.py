"""The order of the passes: which targets to try, with how many states, under which bounds."""

import math
from dataclasses import dataclass

from etkp.methods.dp.cardinality import split_by_count
from etkp.methods.dp.programme import Programme, Relaxed
from etkp.methods.tracker import Tracker

FIRST_WIDTH = 16
WIDTH_GROWTH = 4
GAP_GROWTH = 4
SPLIT_WIDTH = 256


@dataclass
class Branch:
    """The plans that a relaxation covers, a bound on them, and how far below its peak to aim."""

    relaxed: Relaxed
    bound: float
    gap: int


class Rounds:
    def __init__(self, programme: Programme, tracker: Tracker) -> None:
        self._programme, self._tracker = programme, tracker
        self._branches: list[Branch] = []
        instance = tracker.instance
        self._first_gap = 1 + int(abs(instance.profit).sum()) // (16 * len(instance))

    def prove(self) -> None:
        """Search with ever longer lists. A round in which no list is cut short is a proof."""
        tracker, programme = self._tracker, self._programme
        plain = programme.relax()
        self._use([plain], self._first_gap)
        width = FIRST_WIDTH
        self._descend(width)
        while plain.coarse and not tracker.proved:
            gap = tracker.bound - tracker.value
            plain = self._narrowed(plain)
            self._descend(width)
            if tracker.bound - tracker.value > gap / 2:
                break
        while not tracker.proved:
            width *= WIDTH_GROWTH
            if width == SPLIT_WIDTH:
                plain = self._narrowed(plain)
                parts = [] if tracker.proved else split_by_count(programme, plain, tracker.value)
                if len(parts) > 1:
                    self._use(parts, 2)
                    width = FIRST_WIDTH * 2
            self._descend(width)

    def _narrowed(self, plain: Relaxed) -> Relaxed:
        self._programme.narrow(plain, self._tracker.value + 1)
        self._programme.release(plain)
        plain = self._programme.relax()
        self._use([plain], self._first_gap)
        return plain

    def _use(self, parts: list[Relaxed], gap: int) -> None:
        self._branches = [Branch(part, min(part.bound, self._tracker.bound), gap) for part in parts]
        self._branches.sort(key=lambda branch: -branch.bound)
        self._publish()

    def _descend(self, width: int) -> None:
        """Lower each branch's target until a plan reaches it or it meets the best value."""
        tracker = self._tracker
        for branch in self._branches:
            gap = branch.gap
            while branch.bound > tracker.value:
                floor = tracker.value + 1
                target = max(floor, math.floor(min(branch.bound, branch.relaxed.bound - gap)))
                served, complete = self._programme.search(branch.relaxed, target, width)
                tracker.count("rounds")
                if served is not None:
                    tracker.offer(served)
                    tracker.count("plans")
                gap *= GAP_GROWTH
                if complete:
                    branch.bound, branch.gap = target - 1, gap
                    self._publish()
                elif tracker.value >= target or target == floor:
                    break

    def _publish(self) -> None:
        self._tracker.prove(max(branch.bound for branch in self._branches))
