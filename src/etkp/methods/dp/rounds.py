"""The order of the passes: which targets to try, with how many states, under which bounds.

Nothing here bears on exactness, which needs only this: a round that cuts no list short finds the
best plan that reaches its target, or proves that there is none.
"""

import math
from dataclasses import dataclass

from etkp.methods.dp.cardinality import split_by_count
from etkp.methods.dp.programme import Programme, Relaxed
from etkp.methods.tracker import Tracker

BEAM_WIDTH = 12
BEAM_GAP_GROWTH = 8
FIRST_WIDTH = 1024
WIDTH_GROWTH = 4
FIRST_GAP_SHARE = 1 / 32
GAP_GROWTH = 3


@dataclass
class Branch:
    """The plans that a relaxation covers, a bound on them, and how far below its peak to aim."""

    relaxed: Relaxed
    bound: float
    gap: float


class Rounds:
    def __init__(self, programme: Programme, tracker: Tracker) -> None:
        self._programme, self._tracker = programme, tracker
        self._branches: list[Branch] = []
        self._use([programme.relax()])

    def prove(self) -> None:
        """Get a plan from short lists, then search with ever longer ones."""
        tracker, width = self._tracker, FIRST_WIDTH
        self._find_first_plan()
        self._narrow()
        while not tracker.proved:
            for branch in self._branches:
                self._descend(branch, width)
            if len(self._branches) > 1 or not self._regroup(width):
                width *= WIDTH_GROWTH

    def _find_first_plan(self) -> None:
        tracker, (branch,) = self._tracker, self._branches
        gap = 1 + int(abs(tracker.instance.profit).sum()) // len(tracker.instance)
        while not tracker.proved:
            self._round(branch, gap, BEAM_WIDTH)
            if tracker.statistics.get("plans") or gap > branch.relaxed.bound - tracker.value:
                break
            gap *= BEAM_GAP_GROWTH

    def _narrow(self) -> None:
        """Drop what cannot beat the best plan. Narrower envelopes need less thinning."""
        tracker, gap = self._tracker, math.inf
        while 0 < tracker.bound - tracker.value <= gap / 2:
            gap, plain = tracker.bound - tracker.value, self._branches[0].relaxed
            self._programme.narrow(plain, tracker.value + 1)
            self._programme.release(plain)
            self._use([self._programme.relax()])
            if tracker.proved or not self._branches[0].relaxed.coarse:
                break
            self._round(self._branches[0], math.inf, BEAM_WIDTH)

    def _regroup(self, width: int) -> bool:
        """After lists outgrew `width`: improve the plan, narrow, and perhaps split by count."""
        tracker, reach = self._tracker, self._branches[0].gap / GAP_GROWTH
        if not tracker.proved:
            self._round(self._branches[0], math.inf, width // 32)
        self._narrow()
        if tracker.proved:
            return False
        plain = self._branches[0].relaxed
        worthwhile = plain.peak - min((plain.peak - tracker.value) / 4, reach)
        parts = split_by_count(self._programme, plain, tracker.value, worthwhile)
        self._use(parts)
        return len(parts) > 1

    def _use(self, parts: list[Relaxed]) -> None:
        tracker, self._branches = self._tracker, []
        for part in sorted(parts, key=lambda part: -part.bound):
            bound = min(part.bound, tracker.bound)
            gap = max(1, (part.bound - tracker.value) * FIRST_GAP_SHARE)
            if bound < part.bound:
                gap = max(gap, (part.bound - bound) * GAP_GROWTH)
            self._branches.append(Branch(part, bound, gap))
        self._publish()

    def _descend(self, branch: Branch, width: int) -> None:
        """Lower a branch's target until it is settled, or its lists outgrow `width`."""
        tracker = self._tracker
        while branch.bound > tracker.value:
            tried = min(branch.gap, branch.relaxed.bound - tracker.value)
            if self._round(branch, branch.gap, width):
                branch.gap *= GAP_GROWTH
            elif branch.relaxed.bound - tracker.value > tried / 2:
                break

    def _round(self, branch: Branch, gap: float, width: int) -> bool:
        """Look for plans within `gap` of the branch's peak, and say whether none was missed."""
        tracker = self._tracker
        target = math.floor(max(tracker.value + 1, min(branch.bound, branch.relaxed.bound - gap)))
        served, complete = self._programme.search(branch.relaxed, target, width)
        tracker.count("rounds")
        if served is not None:
            tracker.offer(served)
            tracker.count("plans")
        if complete:
            branch.bound = target - 1
            self._publish()
        return complete

    def _publish(self) -> None:
        self._tracker.prove(max(branch.bound for branch in self._branches))
