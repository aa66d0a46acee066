"""The order of the passes: which targets to try, with how many states, under which bounds.

Nothing here bears on exactness, which needs only this: a round that cuts no list short finds the
best plan that reaches its target, or proves that there is none.
"""

import math
from dataclasses import dataclass

from etkp.methods.dp.cardinality import split_by_count
from etkp.methods.dp.local_search import affordable_moves, improved, without_needless_jumps
from etkp.methods.dp.options import Options
from etkp.methods.dp.programme import Programme, Relaxed
from etkp.methods.tracker import Tracker
from etkp.problem.plan import evaluate
from etkp.problem.units import Integers

# A beam is a round with short lists, which only looks for a plan.
BEAM_WIDTH = 6
BEAM_GAP_GROWTH = 8
BEAM_SHARE = 1 / 32
FIRST_WIDTH = 1024
WIDTH_GROWTH = 4
# The most states in all lists of the first rounds together, so huge trees start narrower.
MAX_FIRST_STATES = 2**26
CHAINING_WIDTH = 4096
FIRST_GAP_SHARE = 1 / 32
GAP_GROWTH = 3
# Leaders are used if a trial with the first share of them closes the second share of the gap.
TRIAL_SHARE = 1 / 16
TRIAL_GAIN = 0.001
# A local search lists this share of the states that a round may hold, to stay cheap beside it.
LOCAL_SEARCH_SHARE = 1 / 256


@dataclass
class Branch:
    """The plans that one relaxation covers, their bound, and how far below its peak to aim next."""

    relaxed: Relaxed
    bound: float
    gap: float


def prove(tracker: Tracker, options: Options, control: Integers, interpreted: bool) -> None:
    Rounds(Programme(tracker.instance, options, control, interpreted), tracker).prove()


class Rounds:
    """Drives a programme to a proof. A round's `width` is the most states that a list keeps."""

    def __init__(self, programme: Programme, tracker: Tracker) -> None:
        self._programme = programme
        self._tracker = tracker
        self._branches: list[Branch] = []
        self._attempts = 0
        self._use([programme.relax()])

    def prove(self) -> None:
        """Get a first plan from short lists, and then search with ever longer ones."""
        width = FIRST_WIDTH
        while width > BEAM_WIDTH and width * self._programme.crown_size > MAX_FIRST_STATES:
            width //= WIDTH_GROWTH
        self._find_first_plan()
        self._narrow()
        while not self._tracker.proved:
            for branch in self._branches:
                self._descend(branch, width)
            if len(self._branches) == 1:
                reach = self._branches[0].gap / GAP_GROWTH
                self._improve_plan(width)
                self._tighten_bound(width)
                self._split_by_count(reach)
                if len(self._branches) > 1:
                    continue
            width *= WIDTH_GROWTH

    def _find_first_plan(self) -> None:
        tracker = self._tracker
        (branch,) = self._branches
        gap = 1 + int(abs(tracker.instance.profit).sum()) // len(tracker.instance)
        while not tracker.proved:
            self._round(branch, gap, BEAM_WIDTH)
            if tracker.statistics.get("plans") or gap > branch.relaxed.bound - tracker.value:
                break
            gap *= BEAM_GAP_GROWTH

    def _narrow(self, leaders: int = 0) -> None:
        """Drop the states that cannot beat the best plan, repeatedly while the gap closes fast."""
        tracker = self._tracker
        gap = math.inf
        while not tracker.proved and tracker.bound - tracker.value <= gap / 2:
            gap = tracker.bound - tracker.value
            before = tracker.bound
            self._programme.narrow(self._branches.pop().relaxed, tracker.value + 1)
            self._use([self._tightest(leaders)])
            if tracker.proved or before - tracker.bound <= gap / 4:
                break
            self._round(self._branches[0], math.inf, BEAM_WIDTH)

    def _tightest(self, leaders: int) -> Relaxed:
        """Run the upward pass, with `leaders` if a trial with a few of them lowers the bound."""
        relaxed = self._programme.relax()
        enough = relaxed.peak - (relaxed.peak - self._tracker.value) * TRIAL_GAIN
        if leaders and self._programme.relax(leaders=int(leaders * TRIAL_SHARE)).peak < enough:
            del relaxed
            return self._programme.relax(leaders=leaders)
        return relaxed

    def _improve_plan(self, width: int) -> None:
        if not self._tracker.proved:
            self._round(self._branches[0], math.inf, max(BEAM_WIDTH, int(width * BEAM_SHARE)))
        self._search_locally(width)

    def _tighten_bound(self, width: int) -> None:
        """Tighten the bound by keeping each step's best `width` states exactly."""
        if width == CHAINING_WIDTH and not self._tracker.proved and self._programme.can_chain():
            self._branches = []
            self._programme.schedule(chained=True)
            self._use([self._programme.relax()])
        self._narrow(leaders=width)

    def _split_by_count(self, reach: float) -> None:
        """Split by nodes served, if the bound falls by a quarter of the gap or by `reach`."""
        if not self._tracker.proved:
            plain = self._branches[0].relaxed
            value = self._tracker.value
            worthwhile = plain.peak - min((plain.peak - value) / 4, reach)
            self._use(split_by_count(self._programme, plain, value, worthwhile))

    def _search_locally(self, width: int) -> None:
        """Try small changes to the best plan, with an effort that grows with that of a round."""
        tracker = self._tracker
        subsets = width * self._programme.crown_size * LOCAL_SEARCH_SHARE
        moves = affordable_moves(subsets)
        interpreted = self._programme.interpreted
        for _ in range(max(1, int(subsets) >> moves // 2)):
            if tracker.proved:
                return
            self._programme.check_control()
            plan = tracker.plan
            thrifty = without_needless_jumps(plan, tracker.bound - tracker.value, interpreted)
            for start in [plan] if thrifty is None else [evaluate(plan.instance, thrifty), plan]:
                tracker.offer(improved(start, moves, self._attempts))
            self._attempts += 1

    def _use(self, parts: list[Relaxed]) -> None:
        tracker = self._tracker
        self._branches = []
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
                continue
            self._search_locally(width)
            if branch.relaxed.bound - tracker.value > tried / 2:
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
