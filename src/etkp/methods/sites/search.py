"""The search over sub-problems: only those are solved that the best-looking plan rests on."""

import math
from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from etkp.methods.dp.programme import Resolution
from etkp.methods.sites.bounds import Bounds
from etkp.methods.sites.subproblem import Subproblems, SubproblemTracker
from etkp.problem.evaluation import evaluate
from etkp.problem.needs import needs_of
from etkp.problem.plan import UNSERVED
from etkp.problem.units import Integers
from etkp.tracking.clock import DeadlineReached
from etkp.tracking.tracker import GapReached, Tracker

# A dive accepts areas that together fall short by this share of the bound.
DIVING_GAP = 0.01
GAP_SHRINKAGE = 16
# The whole plan and bound are renewed whenever the count of sub-problems has grown by this factor.
REPORT_GROWTH, FIRST_REPORT = 1.5, 32
# Effort is counted in nodes of sub-problems. Envelopes start concave, and get dents as it grows.
EFFORT_PER_SUBPROBLEM, EFFORT_PER_ENVELOPE, EFFORT_GROWTH = 400, 4, 8
VERTICES, FIRST_RUNS, MAX_RUNS = 64, 8, 32
# A dent is kept if it is this share of an area's value, divided by the square of the runs.
DENT_SHARE = 0.3
NO_NODES: Integers = np.zeros(0, dtype=np.int64)


class Area(NamedTuple):
    """One way to close a subtree: an area with its own `value`, and the `closed` places below it.

    To leave the subtree's top unserved is an area with no `nodes`. Otherwise the source is first.
    """

    value: int
    nodes: Integers
    closed: list[int]


class Unproved(Exception):
    """The method for the sub-problems has ended without a proof, and says why."""


class Search:
    """`solve` runs an exact method on a sub-problem's tracker. Only dp `knows_ties`."""

    def __init__(
        self,
        tracker: Tracker,
        bounds: Bounds,
        solve: Callable[[Tracker], None],
        knows_ties: bool,
    ) -> None:
        self._tracker = tracker
        self._bounds = bounds
        self._solve = solve
        self._knows_ties = knows_ties
        self._subproblems = Subproblems(tracker.instance, needs_of(tracker.instance), bounds)
        self._must_serve = needs_of(tracker.instance).must_serve[bounds.nodes].tolist()
        self._areas: dict[int, list[Area]] = defaultdict(list)
        self._solved = 0
        self._next_report: float = FIRST_REPORT
        self._effort = 0
        self._next_dents: float = EFFORT_PER_ENVELOPE * bounds.envelope_count
        self._runs = FIRST_RUNS

    def run(self) -> None:
        """Dive for a plan and then settle the root, and again whenever envelopes are refined."""
        gap = self._tracker.wanted_gap
        try:
            self._bounds.resolve(Resolution(VERTICES))
            while self._report():
                has_dived = self._settle(DIVING_GAP, diving=True)
                if has_dived and self._report() and self._settle(gap, diving=False):
                    # The bound has fallen since the tolerance was worked out from it.
                    gap /= GAP_SHRINKAGE
        except (DeadlineReached, KeyboardInterrupt, MemoryError, Unproved):
            self._tracker.keep(evaluate(self._tracker.instance, source=self._best_plan()))
            raise

    def _per_area(self, share: float) -> int:
        """A share of the bound, spread over the most areas that a plan can have."""
        sources = np.count_nonzero(np.diff(self._tracker.instance.first_source))
        return int(share * abs(self._tracker.bound) / sources)

    def _settle(self, gap: float, diving: bool) -> bool:
        """Work until the best plan is within `gap`, or return False if envelopes are refined first.

        A place is *settled* once a known area meets its bound, and the closed places below that
        area are settled. A dive only wants a plan, and solves one sub-problem for a place at most.
        """
        bounds, tolerance = self._bounds, self._per_area(gap)
        is_settled, may_solve = [False] * len(bounds.nodes), [True] * len(bounds.nodes)
        waiting = [0]
        while waiting:
            self._tracker.check_deadline()
            bounds.refresh(place := waiting[-1])
            value, area = self._best_area(place, bounds.upper)
            if int(bounds.upper[place]) - value > tolerance and may_solve[place]:
                self._solve_leader(place, value, tolerance)
                may_solve[place] = not diving
                if self._effort >= self._next_dents:
                    self._refine()
                    return False
                if self._solved >= self._next_report:
                    self._report()
            elif below := [other for other in area.closed if not is_settled[other]]:
                waiting += below
            else:
                is_settled[waiting.pop()] = True
        return True

    def _refine(self) -> None:
        """Give the envelopes more dents, now that the sub-problems have cost as much as those."""
        dent = max(1, self._per_area(DENT_SHARE / self._runs**2))
        self._bounds.resolve(Resolution(VERTICES, dent, self._runs))
        self._next_dents *= EFFORT_GROWTH if self._runs < MAX_RUNS else math.inf
        self._runs *= 2

    def _best_area(self, place: int, closed: np.ndarray) -> tuple[float, Area]:
        """The best known way to close a subtree, if those below are worth what `closed` says."""
        unserved = Area(0, NO_NODES, self._bounds.children(place))
        best = -math.inf, unserved
        for area in [unserved] * (not self._must_serve[place]) + self._areas[place]:
            if (value := area.value + sum(closed[area.closed].tolist())) > best[0]:
                best = value, area
        return best

    def _solve_leader(self, place: int, floor: float, tolerance: int) -> None:
        """Look for an area of a place's leading offer that makes it worth more than `floor`."""
        tracker, bounds = self._tracker, self._bounds
        offer = bounds.leader(place)
        fixed_cost = int(tracker.instance.sources.fixed_cost[offer])
        subproblem = self._subproblems.of(offer, int(bounds.nodes[place]))
        subproblem = subproblem if self._knows_ties else subproblem.with_priced_ties()
        own = SubproblemTracker(subproblem, tracker.remaining(), floor + fixed_cost, tolerance)
        self._solved += 1
        self._effort += EFFORT_PER_SUBPROBLEM + len(subproblem)
        try:
            own.check_gap()
            self._solve(own)
        except GapReached:
            pass
        finally:
            nodes = subproblem.nodes[own.plan.served][1:]
            self._areas[place].append(self._area(nodes, own.plan.value - fixed_cost))
            for name, amount in (own.statistics | {"subproblems": 1}).items():
                tracker.count(name, amount)
        if not own.proved:
            raise Unproved(own.why_unproved)
        bounds.lower_leader(place, own.bound - fixed_cost)

    def _area(self, nodes: Integers, value: int) -> Area:
        """The area of these nodes, from a `value` that includes the closed subtrees' bounds."""
        bounds = self._bounds
        places = bounds.place[nodes]
        inside = set(places[places >= 0].tolist())
        closed = sorted({child for each in inside for child in bounds.children(each)} - inside)
        return Area(value - sum(bounds.upper[closed].tolist()), nodes, closed)

    def _report(self) -> bool:
        """Give the tracker the best plan and the bound, and return whether a gap is left."""
        self._next_report = max(self._next_report, REPORT_GROWTH * self._solved)
        self._tracker.keep(evaluate(self._tracker.instance, source=self._best_plan()))
        self._bounds.refresh(0)
        self._tracker.prove(int(self._bounds.upper[0]))
        return not self._tracker.proved

    def _best_plan(self) -> Integers:
        """Each node's source in the best plan that the known areas make, or in the tracker's."""
        values = np.empty(len(self._bounds.nodes), dtype=object)
        best = {}
        for place in reversed(range(len(values))):
            values[place], best[place] = self._best_area(place, values)
        if values[0] <= self._tracker.value:
            return self._tracker.plan.source
        source = np.full(len(self._tracker.instance.tree), UNSERVED)
        waiting = [0]
        for place in waiting:
            source[best[place].nodes] = best[place].nodes[:1]
            waiting += best[place].closed
        return source
