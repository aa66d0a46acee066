"""The search for a tree: which jobs run, in which order, and from which candidates.

The search starts with two quick *layouts*, which build a tree anew from shortest paths. It then
runs *cycles* of jobs, each cycle longer than the last. Most jobs are an `Annealing` from the best
*candidate* (a tree with its plan) so far, and every few jobs the bound gets a turn. What a cycle
holds depends on whether the sources' capacity is short:

- With room to spare, no Lagrange multiplier distorts the profits, and long annealings do best.
- Where capacity is short, good trees differ by whole districts. Many short, hot *attempts* that
  move the main lines then beat one long annealing, unless the graph is large.

A job's *work* is its effort in visits to nodes and arcs, and its *heat* is its first temperature
as a multiple of the usual one. The *mesh* is the graph without its dead ends. A *site choice* is
the set of sources that a tree has, and the *pool* holds the best candidate for each.

The jobs come from generators, so each is planned from the results that are in by then. The
constants of this file are rules of thumb.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from etkp.planning.routing.annealing import WARM, Annealing, JobContext
from etkp.planning.routing.best_tree import BestTree
from etkp.planning.routing.jobs import MAX_PENDING, THREADS, WAIT, Job, run_in_order
from etkp.planning.routing.multipliers import Multipliers
from etkp.planning.routing.site_choices import CandidatePool, nearest_source_tree
from etkp.planning.routing.tree_bound import BoundSearch, Proof
from etkp.planning.routing.valuing import (
    MAX_SOLVE_SECONDS,
    SEARCH_GAP,
    Candidate,
    largest_feeders,
    solve_seconds,
)
from etkp.tracking.clock import Clock, DeadlineReached

# A job of the first cycle gets this much work for each arc of the mesh.
WORK_PER_ARC = 1500
# It gets at least this much, so that a tiny graph is still searched well.
MIN_WORK = 20_000
# It gets at most this much, so that a large graph still gets through a cycle.
MAX_WORK = 6_000_000
# The search ends after this many cycles in a row without a better tree.
MAX_IDLE_CYCLES = 5

# The cycles take these heats in turn, so that refining and exploring alternate.
CYCLE_HEATS = (WARM, 1, WARM, 4)
# The heat at which whole main lines move.
MAIN_LINE_HEAT = 40
# The number of attempts in a cycle.
ATTEMPTS = 4
# A quick layout gets a job's work divided by this.
QUICK_LAYOUT_DIVISOR = 8
# A mesh with at least this many arcs gets long annealings in place of the attempts.
LARGE_MESH = 10_000
# A mesh with fewer arcs than this is also *shaken* by a few blind changes of links, since its trees
# are quick to solve.
SMALL_MESH = 400
# How often a cycle shakes the best candidate.
SHAKES = 6
# It shakes the other site choices once each, as far as they are among this many best ones.
SHAKEN_CHOICES = 18

# The relative gap for solving the very first trees, which only give the layouts their multipliers.
FIRST_GAP = 0.05
# The relative gap for a solve that only proposes sites.
SITES_GAP = 1e-3
# How many new site choices a cycle tries.
NEW_CHOICES = 8
# It then anneals the site choices of these ranks again, since one annealing may misjudge a choice.
RETRIED_RANKS = (0, 1, 2, 3, 0, 1, 0)

# To replace all links of a user's start, a tree must be better by this share of the start's value.
INERTIA = 0.01
# Once a solve has timed out, `finishing` gets these seconds to solve the best tree further,
# but no more than this share of the time limit.
TIMED_OUT_RESERVE_SECONDS = 2 * MAX_SOLVE_SECONDS
MAX_RESERVE_SHARE = 1 / 5


class TreeSearch:
    """One search, which reports its candidates and bounds to `best`.

    Parameters
    ----------
    best
        The routing's record, with its graph and its deadline.
    seed
        The same seed tries the same trees.
    origin
        A candidate to start from, or None. Another replaces it only if it is better by enough to
        pay for its changes of links (see `INERTIA`).
    """

    def __init__(self, best: BestTree, seed: int, origin: Candidate | None = None) -> None:
        self._best = best
        self._graph = best.graph
        self._origin = origin
        self._random = np.random.default_rng(seed)
        # The jobs' own clock, which can be halted without ending what follows the search.
        self._clock = Clock(best.remaining())
        self._bound_search = BoundSearch(best.graph, self._clock, self._spawn_random())
        self._pool = CandidatePool(best.graph)
        self._running: list[Annealing] = []

    def run(self) -> None:
        """Search until several cycles in a row find no better tree, or `best` says to stop."""
        self._value_first_trees()
        try:
            run_in_order(self._all_jobs(), self._best, self._clock)
        except (DeadlineReached, KeyboardInterrupt):
            # Jobs that were stopped may have found something already.
            for annealing in list(self._running):
                self._keep(annealing.best)
            self._best.prove(self._bound_search.lowest_bound)
            raise

    # Keeping candidates.

    def _value_first_trees(self) -> None:
        """Fill the pool: with the origin, or else with a tree without sites and one with all."""
        if self._origin is not None:
            self._keep(self._origin)
        if not self._pool.is_empty:
            return
        graph = self._graph
        choices = [tuple(graph.exchanges)] if len(graph.exchanges) else []
        if len(graph.sites):
            choices.append(tuple(largest_feeders(graph)))
        for choice in choices:
            tree = nearest_source_tree(graph, choice, graph.usable)
            self._keep(self._best.valuer.solve_tree(tree, solve_seconds(self._best), FIRST_GAP))

    def _keep(self, candidate: Candidate) -> None:
        """Report a candidate and add it to the pool, if it is worth its changes of links."""
        best = self._best
        if self._is_worth_its_changes(candidate):
            best.keep(candidate)
        elif not self._pool.is_empty:
            # An empty pool takes even such a candidate. That happens if the origin has no source.
            return
        self._pool.add(candidate)
        if candidate.has_timed_out:
            seconds = min(TIMED_OUT_RESERVE_SECONDS, MAX_RESERVE_SHARE * best.time_limit)
            best.reserve = max(best.reserve, seconds)

    def _is_worth_its_changes(self, candidate: Candidate) -> bool:
        """Whether a candidate matches the incumbent, if both pay for differing from the origin."""
        origin = self._origin
        incumbent = self._best.candidate
        if incumbent is None or origin is None or math.isinf(origin.value):
            return True
        return _value_less_inertia(candidate, origin) >= _value_less_inertia(incumbent, origin)

    # The order of the jobs.

    def _all_jobs(self) -> Iterator[Job | None]:
        """The jobs of the whole search. A None is `WAIT`: the oldest pending job must end first."""
        # Each thread makes a quick layout, and the first cycle waits for them.
        for start in itertools.islice(itertools.cycle(self._pool.ranking()), THREADS):
            yield self._restart_job(self._job_work(0) // QUICK_LAYOUT_DIVISOR, start)
        yield from itertools.repeat(WAIT, THREADS)

        job_count = 0
        idle_cycles = 0
        for cycle, heat in enumerate(itertools.cycle(CYCLE_HEATS)):
            value_before = self._best.value
            work = self._job_work(cycle)
            for job in self._cycle_jobs(work, heat):
                # At this distance, two jobs of the one `BoundSearch` are never pending together.
                if job_count % MAX_PENDING == 0:
                    yield self._bound_job(work)
                job_count += 1
                yield job
            idle_cycles = 0 if self._best.value > value_before else idle_cycles + 1
            if idle_cycles == MAX_IDLE_CYCLES:
                return

    def _cycle_jobs(self, work: int, heat: float) -> Iterator[Job]:
        has_timed_out = self._pool.best().has_timed_out
        multiplier = Multipliers(self._graph, self._pool.best()).pooled_multiplier
        # Attempts value many trees, so a tree on which `dp` is slow is treated as if it had room.
        is_short = multiplier > 0 and not has_timed_out
        makes_attempts = is_short and self._mesh_size() < LARGE_MESH

        if not is_short:
            yield self._job(partial(Annealing.cool_by_rerouting, heat=heat, work=work))
        elif not makes_attempts:
            yield self._job(partial(Annealing.cool_by_swaps, heat=WARM, work=3 * work))
            yield self._job(partial(Annealing.cool_by_swaps, heat=heat, work=3 * work))
        polish = partial(Annealing.polish, work=work)
        yield self._job(polish)
        yield self._job(partial(Annealing.cool_by_swaps, heat=heat, work=work))

        if len(self._graph.sites):
            yield from self._site_jobs(work)
        if makes_attempts:
            yield from self._attempt_jobs(work)
        if not is_short:
            yield self._job(polish)
            yield self._restart_job(work, self._pool.best())

        yield self._job(polish if has_timed_out else partial(Annealing.cool_parts, work=work))
        if self._mesh_size() < SMALL_MESH:
            yield from self._shake_jobs()

    def _attempt_jobs(self, work: int) -> Iterator[Job]:
        move_main_lines = partial(Annealing.cool_by_rerouting, heat=MAIN_LINE_HEAT, work=work // 4)
        for _ in range(ATTEMPTS):
            yield self._job(move_main_lines)
            yield self._restart_job(work // QUICK_LAYOUT_DIVISOR, self._pool.best())

    def _site_jobs(self, work: int) -> Iterator[Job]:
        """Let the exact method choose sites for the best tree, and try choices near the best."""
        yield self._site_proposal_job()
        cool = partial(Annealing.cool_by_swaps, heat=MAIN_LINE_HEAT, work=work // 2)
        for _ in range(NEW_CHOICES):
            untried = self._pool.add_untried_choice(self._random)
            if untried is None:
                break
            yield self._job(cool, untried)
        for rank in RETRIED_RANKS:
            ranking = self._pool.ranking()
            if rank < len(ranking):
                yield self._job(cool, ranking[rank])

    def _shake_jobs(self) -> Iterator[Job]:
        others = self._pool.ranking()[1:SHAKEN_CHOICES]
        for _ in range(SHAKES):
            yield self._job(Annealing.shake)
        for candidate in others:
            yield self._job(Annealing.shake, candidate)

    def _mesh_size(self) -> int:
        """The number of arcs into the mesh, which falls as the bound rules out links."""
        arcs = self._best.arcs
        return int(arcs.in_mesh[arcs.head].sum())

    def _job_work(self, cycle: int) -> int:
        """The work of a usual job. Each cycle adds half of what the first one has."""
        first_work = min(max(MIN_WORK, WORK_PER_ARC * self._mesh_size()), MAX_WORK)
        return first_work * (2 + cycle) // 2

    # Single jobs.

    def _job(self, anneal: Callable[[Annealing], None], start: Candidate | None = None) -> Job:
        """A job that merges the pool's runner-up into `start`, and then calls `anneal`.

        The runner-up is the last candidate that lost its place, or failed to win one. If `start` is
        None, the job starts from the pool's best candidate.
        """
        best = self._best
        first = start or self._pool.best()
        context = JobContext(self._graph, best.arcs, best.unpaid, best.valuer, self._clock)
        runner_up = self._pool.take_runner_up()
        random = self._spawn_random()

        def run() -> Annealing:
            annealing = Annealing(context, first, random)
            self._running.append(annealing)
            if runner_up:
                annealing.merge(runner_up)
            anneal(annealing)
            return annealing

        def finish(annealing: Annealing) -> None:
            self._running.remove(annealing)
            # A job that found nothing better hands in its last tree, for a later job to merge.
            self._keep(annealing.current if annealing.best is first else annealing.best)

        return Job(run, finish)

    def _restart_job(self, layout_work: int, start: Candidate) -> Job:
        """A job that forgets the shape of `start`, usually by a new layout."""
        if len(start.tree.feeders) > 1 and Multipliers(self._graph, start).charges.any():
            # Shortest paths cannot tell which of several sources has room, but a hot annealing can.
            work = self._job_work(0) // 2
            cool = partial(Annealing.cool_by_swaps, heat=MAIN_LINE_HEAT, work=work)
            return self._job(cool, start)
        return self._job(partial(Annealing.lay_anew, work=layout_work), start)

    def _site_proposal_job(self) -> Job:
        """A job that finds the sites which suit the best tree, and then values that choice well."""
        links = self._pool.best().tree.links
        valuer = self._best.valuer

        def run() -> Candidate:
            proposal = valuer.solve_links(links, solve_seconds(self._clock), SITES_GAP)
            self._clock.check_deadline()
            return valuer.solve_tree(proposal.tree, solve_seconds(self._clock), SEARCH_GAP)

        return Job(run, self._keep)

    def _bound_job(self, work: int) -> Job:
        """A job that goes on with the dual ascents."""
        arcs = self._best.arcs
        candidate = self._pool.best()

        def run() -> tuple[list[Proof], float]:
            guess = Multipliers(self._graph, candidate).pooled_multiplier
            proofs = self._bound_search.advance(arcs, guess, work)
            return proofs, self._bound_search.lowest_bound

        def finish(outcome: tuple[list[Proof], float]) -> None:
            proofs, lowest_bound = outcome
            for proof in proofs:
                self._best.take_proof(proof)
            self._best.prove(lowest_bound)

        return Job(run, finish)

    def _spawn_random(self) -> np.random.Generator:
        """A generator for one job, whose draws then do not depend on the timing of the threads."""
        return np.random.default_rng(self._random.integers(2**63))


def _value_less_inertia(candidate: Candidate, origin: Candidate) -> float:
    """A candidate's value, less a penalty for the share of links in which it differs."""
    old_links = origin.links_in_use
    new_links = candidate.links_in_use
    changed_share = len(np.setxor1d(old_links, new_links)) / max(1, len(old_links) + len(new_links))
    return candidate.value - INERTIA * changed_share * abs(origin.value)
