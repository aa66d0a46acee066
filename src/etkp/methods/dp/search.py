"""The order of the passes: how much effort each gets, and when a core is contracted or split.

Exactness needs only this: a best plan stays in some core that is still open, until it is found.
"""

import math
from typing import NamedTuple

from etkp.methods.dp.branching import split_at_loss
from etkp.methods.dp.cardinality import split_by_count
from etkp.methods.dp.core import Core, whole_tree
from etkp.methods.dp.local_search import search_locally
from etkp.methods.dp.options import Options
from etkp.methods.dp.programme import Charge, Programme, Resolution
from etkp.methods.dp.stopping import Watch
from etkp.tracking.tracker import Tracker

FIRST_WIDTH = 16
WIDTH_GROWTH = 4
# A round that leaves less than this share of the gap is repeated at the same width.
QUICK_SHARE = 1 / 8
DIVE_WIDTH_SHARE = 1 / 4
MIN_LOCAL_SEARCH_WIDTH = 256
MIN_CHAINING_WIDTH = 2**16
# Complete lists remove the errors of large jumps in cost, so they are longer where jumps are large.
MIN_EXACT_PAIRS, MAX_EXACT_PAIRS = 256, 2048
# A crown of fewer steps is swept again in less time than it takes to contract it.
MIN_CROWN = 16
# Starting afresh on a core loses the tightened envelopes, so the core must be this much smaller.
CONTRACTED_SHARE = 0.6
# A guess lies at most this share of the gap below the bound. It should leave this many nodes open,
# and this share of the others. It is dropped if it leaves more than the last share.
GUESS_GAP_SHARE = 1 / 8
OPEN_NODES, OPEN_SHARE, GUESSED_SHARE = 2000, 0.05, 0.3
FIRST_VERTICES, MIN_AFFORDABLE_VERTICES = 128, 32
# A core's node count, times the vertices of an envelope, may be this much for each megabyte.
VERTICES_PER_MEGABYTE = 24_000
# Envelopes keep dents once lists have become expensive, if jumps are not tiny beside profits.
MIN_DENTED_STATES, MIN_DENTED_JUMP = 100_000, 1 / 32
DENT_GAP_SHARE = 1 / 128
MAX_RUNS = 32
# Each branching may double the work. Where there are more large losses, dents deal with them.
MAX_BRANCHINGS = 6
STEPPED_STATES = 4


class Task(NamedTuple):
    """What a search of a core starts from: a `bound` on its plans, and one on those `elsewhere`.

    A core that was made for a `guess` holds every plan that is worth more, and some others.
    """

    bound: float = math.inf
    elsewhere: float = -math.inf
    guess: float = -math.inf
    charge: Charge = Charge()
    width: int = 0
    branchings: int = 0


# A part of a core's plans, and what is known of it.
Part = tuple[Core, Task]


def prove(tracker: Tracker, options: Options, interpreted: bool = False) -> None:
    watch = Watch(tracker, options.memory_limit, interpreted)
    Search(Task(), tracker, options, watch).run(whole_tree(tracker.instance, watch))


class Search:
    """Closes the gap on one task, in rounds whose sweeps get ever wider."""

    def __init__(self, task: Task, tracker: Tracker, options: Options, watch: Watch) -> None:
        self._task = task
        self._tracker = tracker
        self._options = options
        self._watch = watch
        self._bound = task.bound
        self._width = task.width or FIRST_WIDTH
        self._dent = math.inf
        self._is_chained = self._has_swept = False

    def run(self, core: Core | None) -> float:
        """Search a core and the cores that it contracts to. Returns the bound that is left."""
        while core and self._is_open():
            core, parts = self._until_contracted(self._programme_of(core))
            if parts:
                self._search_parts(parts)
                break
        return self._bound

    def _until_contracted(self, programme: Programme) -> tuple[Core | None, list[Part]]:
        """Run rounds until the core is done with, or is better searched afresh or in parts."""
        size = len(programme.core.nodes)
        self._tracker.count("cores")
        self._relax(programme)
        rounds = 0
        while self._is_open():
            is_small = programme.crown_size < MIN_CROWN
            if (rounds or not is_small) and self._has("dive"):
                self._dive(programme)
            gap = self._gap()
            self._sweep(programme)
            is_wide = rounds and self._width >= MIN_LOCAL_SEARCH_WIDTH
            if self._is_open() and is_wide and self._has("local_search"):
                search_locally(self._tracker, self._width * size)
            contracts = not is_small and self._has("core")
            if self._is_open() and contracts and self._has("guess"):
                self._try_guess(programme, rounds)
            if not self._is_open():
                break
            core = programme.contracted(self._tracker.value + 1) if contracts else programme.core
            if core is None:
                self._prove(-math.inf)
                break
            has_shrunk = len(core.nodes) < CONTRACTED_SHARE * size
            if has_shrunk or is_small or self._gap() > gap * QUICK_SHARE:
                self._width *= WIDTH_GROWTH
            if has_shrunk or self._starts_chains(programme):
                return core, []
            if (rounds or not is_small) and (parts := self._branches(core) or self._halves(core)):
                return core, parts
            is_costly = programme.state_count >= MIN_DENTED_STATES
            if is_costly and core.dent_share >= MIN_DENTED_JUMP and self._has("dents"):
                self._dent = max(1.0, min(self._dent / WIDTH_GROWTH, self._gap() * DENT_GAP_SHARE))
                self._relax(programme)
            rounds += 1
        return None, []

    def _programme_of(self, core: Core) -> Programme:
        pairs = min(max(MIN_EXACT_PAIRS, int(MIN_EXACT_PAIRS * core.jump_share)), MAX_EXACT_PAIRS)
        pairs = min(pairs, self._options.exact_threshold)
        return Programme(core, self._watch, pairs, self._is_chained)

    def _resolution(self, programme: Programme) -> Resolution:
        """Envelopes get finer as sweeps get wider, so that both take a like share of the time."""
        options, width, size = self._options, self._width, len(programme.core.nodes)
        affordable = max(
            MIN_AFFORDABLE_VERTICES, options.memory_limit * VERTICES_PER_MEGABYTE / size
        )
        vertices = int(min(options.envelope_vertices, max(FIRST_VERTICES, width), affordable))
        if self._dent == math.inf:
            return Resolution(vertices)
        runs = min(MAX_RUNS, max(2, math.isqrt(width) // 2))
        return Resolution(vertices, self._dent, runs, STEPPED_STATES * (4 * width >= size))

    def _relax(self, programme: Programme) -> None:
        peak, _ = programme.relax(self._task.charge, self._resolution(programme))
        self._prove(programme.in_tree(peak))

    def _dive(self, programme: Programme) -> None:
        width = max(1, int(self._width * DIVE_WIDTH_SHARE))
        self._offer(programme.dived(self._tracker.value + 1, width))

    def _sweep(self, programme: Programme) -> None:
        if self._is_open():
            target = self._tracker.value + 1
            bound = programme.sweep(target, self._width, self._resolution(programme))
            self._has_swept = True
            self._tracker.count("sweeps")
            self._offer(programme)
            self._prove(bound)

    def _try_guess(self, programme: Programme, rounds: int) -> None:
        """Guess that the optimum is close to the bound, and search the small core of such plans."""
        size = len(programme.core.nodes)
        if (below := self._gap() * GUESS_GAP_SHARE) < 1:
            return
        share = min(1.0, OPEN_SHARE * WIDTH_GROWTH**rounds + OPEN_NODES / size)
        guess = int(self._bound) - int(min(below, programme.close_call(share))) - 1
        core = programme.trial().contracted(guess + 1)
        if core is None:
            self._prove(guess)
        elif len(core.nodes) < GUESSED_SHARE * size:
            own = self._task
            bounds = self._bound, max(own.elsewhere, guess), max(own.guess, guess)
            task = Task(*bounds, own.charge, self._width * WIDTH_GROWTH, own.branchings)
            self._prove(max(guess, self._searched(core, task)))

    def _starts_chains(self, programme: Programme) -> bool:
        """Chains pay where lists stay short, although their merges have too many pairs."""
        if self._is_chained or self._width < max(MIN_CHAINING_WIDTH, programme.state_count / 2):
            return False
        self._is_chained = True
        return True

    def _branches(self, core: Core) -> list[Part]:
        """The plans without a costly node and those with it, most promising first."""
        if self._task.branchings >= MAX_BRANCHINGS:
            return []
        task = self._task._replace(width=0, branchings=self._task.branchings + 1)
        parts = []
        for branch in split_at_loss(core, self._gap(), self._watch):
            programme = self._programme_of(branch)
            peak, _ = programme.relax(task.charge, Resolution(FIRST_VERTICES))
            parts.append((branch, task._replace(bound=min(self._bound, programme.in_tree(peak)))))
        return sorted(parts, key=lambda part: -part[1].bound)

    def _halves(self, core: Core) -> list[Part]:
        """The plans with few nodes and those with many, if that lowers the bound."""
        if self._task.charge.price or not self._has("cardinality"):
            return []
        programme = self._programme_of(core)
        resolution = Resolution(self._resolution(programme).vertices)
        value = max(self._tracker.value, self._task.guess)
        return [
            (core, self._task._replace(bound=min(self._bound, bound), charge=charge, width=0))
            for bound, charge in split_by_count(programme, resolution, value, self._bound)
        ]

    def _search_parts(self, parts: list[Part]) -> None:
        bounds = [task.bound for _, task in parts]
        for index, (core, task) in enumerate(parts):
            elsewhere = max([task.elsewhere, *bounds[:index], *bounds[index + 1 :]])
            bounds[index] = self._searched(core.copy(), task._replace(elsewhere=elsewhere))
        self._prove(max(bounds))

    def _searched(self, core: Core, task: Task) -> float:
        return Search(task, self._tracker, self._options, self._watch).run(core)

    def _has(self, ingredient: str) -> bool:
        return ingredient not in self._options.without

    def _gap(self) -> float:
        return self._bound - self._tracker.value

    def _is_open(self) -> bool:
        """A guess that has failed still gets one sweep, since its core may hold a good plan."""
        return self._gap() > 0 and (self._bound > self._task.guess or not self._has_swept)

    def _offer(self, programme: Programme) -> None:
        if (served := programme.better_plan(self._tracker.value)) is not None:
            self._tracker.offer(served)

    def _prove(self, bound: float) -> None:
        self._bound = min(self._bound, bound)
        self._tracker.prove(max(self._bound, self._task.elsewhere))
