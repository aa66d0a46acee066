"""The search for a tree: which annealings run, in which order, and from which candidates."""

import itertools
import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from etkp.planning.routing.annealing import SEARCH_GAP, WARM, Annealing, Ground, solve_seconds
from etkp.planning.routing.best_tree import BestTree
from etkp.planning.routing.bound import Proof
from etkp.planning.routing.bounding import Bounding
from etkp.planning.routing.jobs import MAX_PENDING, THREADS, Job, run_in_order
from etkp.planning.routing.leaders import Leaders
from etkp.planning.routing.openings import neighbours, opening_of, tree_for
from etkp.planning.routing.pricing import Pricing
from etkp.planning.routing.valuing import Candidate, largest_sites
from etkp.tracking.clock import Clock, DeadlineReached

# A job of the first cycle gets so much work for each arc of the core, within these limits.
WORK_PER_ARC, MIN_WORK, MAX_WORK = 1500, 20_000, 6_000_000
# The cycles start at these multiples of the usual temperature in turn.
REHEATING = (WARM, 1, WARM, 4)
# At this heat whole main lines move. A cycle makes so many attempts at that.
MAIN_LINE_HEAT, ATTEMPTS = 40, 4
# The first tree only gives a price of capacity to the first layouts, which are short.
FIRST_GAP, SHORT_LAYOUT = 0.05, 8
# A solve that only proposes sites stops at this gap.
SITES_GAP = 1e-3
MAX_IDLE_CYCLES = 5
# Graphs with fewer arcs in the core are also shaken at random.
SMALL_CORE, SHAKES = 400, 6
# Graphs with more get long annealings in place of the attempts.
LARGE_CORE = 10_000
# A cycle tries so many new openings, and then anneals the openings of these ranks again.
NEW_OPENINGS, SECOND_CHANCES = 8, (0, 1, 2, 3, 0, 1, 0)


class Search:
    """`origin` is the plan to start from, which only a gain that is worth the change replaces."""

    def __init__(self, best: BestTree, seed: int, origin: Candidate | None = None) -> None:
        self._best = best
        self._graph = best.graph
        self._random = np.random.default_rng(seed)
        # The jobs' own clock, which can be halted without ending what follows the search.
        self._clock = Clock(best.remaining())
        self._bounding = Bounding(best.graph, self._clock, self._own_random())
        self._leaders = Leaders(best, origin)
        self._running: list[Annealing] = []

    def run(self) -> None:
        """Search in cycles of growing length, until several in a row find no better tree."""
        self._begin()
        try:
            run_in_order(self._jobs(), self._best, self._clock)
        except (DeadlineReached, KeyboardInterrupt):
            for annealing in list(self._running):
                self._leaders.keep(annealing.best)
            self._best.prove(self._bounding.lowest)
            raise

    def _begin(self) -> None:
        best, graph, leaders = self._best, self._graph, self._leaders
        if leaders.origin is not None:
            leaders.keep(leaders.origin)
        if not leaders.of_opening:
            none, every = tuple(graph.exchanges), (*graph.exchanges, *largest_sites(graph))
            for opening in filter(None, dict.fromkeys((none, every))):
                tree = tree_for(graph, opening, graph.usable)
                leaders.keep(best.valuer.solved(tree, solve_seconds(best), FIRST_GAP))

    def _jobs(self) -> Iterator[Job | None]:
        best, idle, given = self._best, 0, itertools.count()
        for start in itertools.islice(itertools.cycle(self._leaders.ranked()), THREADS):
            yield self._renewal(self._work(0) // SHORT_LAYOUT, start)
        yield from [None] * THREADS
        for cycle in itertools.count():
            before, work = best.value, self._work(cycle)
            for job in self._cycle(work, REHEATING[cycle % len(REHEATING)]):
                # Two portions of the bound are then never pending together.
                if next(given) % MAX_PENDING == 0:
                    yield self._bound_job(work)
                yield job
            if (idle := 0 if best.value > before else idle + 1) == MAX_IDLE_CYCLES:
                return

    def _core_size(self) -> int:
        return int(self._best.arcs.in_core[self._best.arcs.head].sum())

    def _work(self, cycle: int) -> int:
        return min(max(MIN_WORK, WORK_PER_ARC * self._core_size()), MAX_WORK) * (2 + cycle) // 2

    def _cycle(self, work: int, heat: float) -> Iterator[Job]:
        polish = partial(Annealing.polish, work=work)
        parts = partial(Annealing.cool_parts, work=work)
        leader = self._leaders.ranked()[0]
        is_priced = Pricing(self._graph, leader).price_of_capacity > 0 and not leader.is_doubtful
        # Under a price, trees differ by whole districts, so many short attempts beat a long one.
        has_attempts = is_priced and self._core_size() < LARGE_CORE
        if not is_priced:
            yield self._job(partial(Annealing.cool_paths, heat=heat, work=work))
        elif not has_attempts:
            for each in WARM, heat:
                yield self._job(partial(Annealing.cool_all, heat=each, work=3 * work))
        yield self._job(polish)
        yield self._job(partial(Annealing.cool_all, heat=heat, work=work))
        yield from self._site_jobs(work)
        for _ in range(ATTEMPTS if has_attempts else 0):
            yield self._job(partial(Annealing.cool_paths, heat=MAIN_LINE_HEAT, work=work // 4))
            yield self._renewal(work // SHORT_LAYOUT, self._leaders.ranked()[0])
        if not is_priced:
            yield self._job(polish)
            yield self._renewal(work, self._leaders.ranked()[0])
        yield self._job(polish if leader.is_doubtful else parts)
        if self._core_size() < SMALL_CORE:
            for start in [None] * SHAKES + self._leaders.ranked()[1 : 3 * SHAKES]:
                yield self._job(Annealing.shake, start)

    def _renewal(self, work: int, start: Candidate) -> Job:
        """Shortest paths cannot tell which of several sources has room, but a hot annealing can."""
        anneal = partial(Annealing.lay_anew, work=work)
        if len(start.tree.feeders) > 1 and Pricing(self._graph, start).prices.any():
            work = self._work(0) // 2
            anneal = partial(Annealing.cool_all, heat=MAIN_LINE_HEAT, work=work)
        return self._job(anneal, start)

    def _site_jobs(self, work: int) -> Iterator[Job]:
        """Let the exact solver choose sites for the best tree, and try choices near the best."""
        graph, best = self._graph, self._best
        if not len(graph.sites):
            return
        cool = partial(Annealing.cool_all, heat=MAIN_LINE_HEAT, work=work // 2)
        leader = self._leaders.ranked()[0]
        links, valuer = leader.tree.links, best.valuer

        def choose() -> Candidate:
            tree = valuer.solve_links(links, solve_seconds(self._clock), SITES_GAP).tree
            self._clock.check_deadline()
            return valuer.solved(tree, solve_seconds(self._clock), SEARCH_GAP)

        yield Job(choose, self._leaders.keep)
        for _ in range(NEW_OPENINGS):
            untried = (
                (candidate, opening)
                for candidate in self._leaders.ranked()
                for opening in neighbours(graph, opening_of(candidate), self._random)
                if opening not in self._leaders.of_opening
            )
            if not (found := next(untried, None)):
                break
            leader, opening = found
            streets = np.setdiff1d(leader.tree.links, graph.feeders)
            fresh = self._leaders.of_opening[opening] = leader._replace(
                tree=tree_for(graph, opening, streets), value=-math.inf
            )
            yield self._job(cool, fresh)
        for rank in SECOND_CHANCES:
            for candidate in self._leaders.ranked()[rank:][:1]:
                yield self._job(cool, candidate)

    def _job(self, anneal: Callable[[Annealing], None], start: Candidate | None = None) -> Job:
        best, start = self._best, start or self._leaders.ranked()[0]
        ground = Ground(self._graph, best.arcs, best.unpaid, best.valuer, self._clock)
        other = self._leaders.take_loser()
        random = self._own_random()

        def work() -> Annealing:
            self._running.append(annealing := Annealing(ground, start, random))
            if other:
                annealing.merge(other)
            anneal(annealing)
            return annealing

        def finish(annealing: Annealing) -> None:
            self._running.remove(annealing)
            self._leaders.keep(annealing.best if annealing.best is not start else annealing.current)

        return Job(work, finish)

    def _bound_job(self, work: int) -> Job:
        arcs, leader = self._best.arcs, self._leaders.ranked()[0]

        def advance() -> tuple[list[Proof], float]:
            price = Pricing(self._graph, leader).price_of_capacity
            return self._bounding.advance(arcs, price, work), self._bounding.lowest

        def finish(found: tuple[list[Proof], float]) -> None:
            for proof in found[0]:
                self._best.learn(proof)
            self._best.prove(found[1])

        return Job(advance, finish)

    def _own_random(self) -> np.random.Generator:
        return np.random.default_rng(self._random.integers(2**63))
