"""The search with sites: it solves only the sub-problems on which the best-looking plan rests.

The *spine* is the nodes that have a source in their subtree, and a *place* is an index among those.
A subtree is *closed* if no area includes the link above it. A *candidate* is a source together with
a *top*, the highest node of its area, and its *sub-problem* is the ETKP that finds the best such
area.

For each place on the spine, the search has an upper bound on the value of its closed subtree, and a
list of the *closings* found so far. A closing is one way to close the subtree: an area with that
top, or no area at all, and further closed subtrees below. A closing *promises* its own value plus
the bounds of those subtrees. A place is settled as follows, starting with the root:

    repeat:
        refresh the place's bound
        take the closing that promises most
        if that promise falls short of the bound:
            solve the sub-problem of the candidate with the highest bound
        else if a subtree below that closing is not settled:
            settle that subtree
        else:
            the place is settled

A sub-problem either lowers its candidate's bound to the promise in hand, or adds a closing that
meets the candidate's bound. It comes up again only after a bound below it has fallen, so the loop
ends. By induction, a settled place has a plan that is worth its bound.

The tracker keeps the incumbent of the whole tree, which is put together from the closings now and
then. The package's docstring defines the other terms.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from etkp.methods.dp.programme import Resolution
from etkp.methods.sites.spine_bounds import SpineBounds
from etkp.methods.sites.spine_kernels import OFF_SPINE
from etkp.methods.sites.subproblem import SubproblemBuilder, SubproblemTracker
from etkp.problem.evaluation import evaluate
from etkp.problem.needs import needs_of
from etkp.problem.plan import UNSERVED
from etkp.problem.units import Integers
from etkp.tracking.clock import DeadlineReached
from etkp.tracking.tracker import GapReached, Tracker

# The figures below are rules of thumb.

# A dive, which only looks for a good plan, accepts areas that together fall short of the bound by
# this share of it.
DIVING_GAP = 0.01
# If the root is settled and the wanted gap is still not met, the tolerance is divided by this.
GAP_SHRINKAGE = 16

# A report to the tracker takes a pass over the whole tree, so reports become ever rarer. One is due
# after this many sub-problems.
FIRST_REPORT = 32
# The next report is due once the number of sub-problems has grown by this factor.
REPORT_GROWTH = 1.5

# The bounds come from envelopes, which are piecewise linear in the flow and start concave. They are
# refined whenever the sub-problems have cost about as much as that will. A refined envelope has
# several concave *runs*, which meet at *dents*. The unit of effort is one node of a sub-problem.

# The effort of a sub-problem, beyond that of its nodes.
EFFORT_PER_SUBPROBLEM = 400
# The effort of forming one envelope in the first refinement.
EFFORT_PER_ENVELOPE = 4
# Each refinement waits for this many times as much effort as the one before.
EFFORT_GROWTH = 8
# The most vertices of a concave envelope.
ENVELOPE_VERTICES = 64
# The most concave runs of an envelope after the first refinement. Each further one doubles them.
FIRST_RUNS = 8
# The most runs of an envelope after the last refinement.
MAX_RUNS = 32
# A dent is kept if it is deeper than this share of an area's value, over the square of the runs.
DENT_SHARE = 0.3

NO_NODES: Integers = np.zeros(0, dtype=np.int64)


class Closing(NamedTuple):
    """One way to close the subtree of a place.

    Attributes
    ----------
    value
        What the area earns, less the cost of its links and its source.
    nodes
        The area's nodes, with that of its source first. There are none if the top stays unserved.
    closed_places
        The places whose subtrees hang just below the area, and are closed in their turn.
    """

    value: int
    nodes: Integers
    closed_places: list[int]


class UnprovedSubproblem(Exception):
    """The method for the sub-problems has ended without a proof. The message says why."""


class SiteSearch:
    """One search for the best plan of an instance with sites.

    Parameters
    ----------
    tracker
        The tracker of the whole instance.
    bounds
        The bounds for that instance.
    solve
        It runs an exact method on the tracker of a sub-problem.
    knows_ties
        Whether that method keeps to *ties* by itself, as only `dp` does. A tied node must be served
        whenever its parent is.
    """

    def __init__(
        self,
        tracker: Tracker,
        bounds: SpineBounds,
        solve: Callable[[Tracker], None],
        knows_ties: bool,
    ) -> None:
        self._tracker = tracker
        self._bounds = bounds
        self._solve = solve
        self._knows_ties = knows_ties
        self._builder = SubproblemBuilder(tracker.instance, bounds)
        # Both of these are by place.
        self._must_serve = needs_of(tracker.instance).must_serve[bounds.nodes].tolist()
        self._closings: dict[int, list[Closing]] = defaultdict(list)

        self._subproblem_count = 0
        self._count_at_next_report: float = FIRST_REPORT
        self._effort = 0
        self._effort_at_next_refinement: float = EFFORT_PER_ENVELOPE * bounds.envelope_count
        self._next_runs = FIRST_RUNS

    def run(self) -> None:
        """Search until the tracker has a proof, or the gap that it wants."""
        try:
            self._dive_and_settle()
        except (DeadlineReached, KeyboardInterrupt, MemoryError, UnprovedSubproblem):
            # The closings found since the last report may make a better plan.
            self._offer_best_plan()
            raise

    def _dive_and_settle(self) -> None:
        """Dive for a plan and then settle the root, starting again after each refinement."""
        tracker = self._tracker
        gap = tracker.wanted_gap
        self._bounds.start_envelopes(Resolution(ENVELOPE_VERTICES))
        while True:
            self._report()
            if tracker.proved:
                return
            if not self._settle_root(DIVING_GAP, is_dive=True):
                continue
            self._report()
            if tracker.proved:
                return
            if self._settle_root(gap, is_dive=False):
                # The bound has fallen since the tolerance was worked out from it. So the next
                # report may find the wanted gap unmet, and a smaller tolerance is then needed.
                gap /= GAP_SHRINKAGE

    def _settle_root(self, gap: float, is_dive: bool) -> bool:
        """Run the module's loop, in which each area may fall short by its share of `gap`.

        A dive is the primal heuristic. It solves at most one sub-problem for each place.
        Returns False if the loop was broken off because the envelopes have been refined.
        """
        bounds = self._bounds
        tolerance = self._share_per_area(gap)
        is_settled = [False] * len(bounds.nodes)
        may_solve = [True] * len(bounds.nodes)
        waiting = [0]
        while waiting:
            self._tracker.check_deadline()
            place = waiting[-1]
            bounds.refresh(place)
            promise, closing = self._best_closing(place, bounds.upper)
            shortfall = int(bounds.upper[place]) - promise
            if shortfall > tolerance and may_solve[place]:
                self._solve_best_candidate(place, promise, tolerance)
                may_solve[place] = not is_dive
                if self._effort >= self._effort_at_next_refinement:
                    self._refine_envelopes()
                    return False
                if self._subproblem_count >= self._count_at_next_report:
                    self._report()
                continue

            unsettled = [below for below in closing.closed_places if not is_settled[below]]
            if unsettled:
                waiting += unsettled
            else:
                is_settled[place] = True
                waiting.pop()
        return True

    def _share_per_area(self, share: float) -> int:
        """A share of the tracker's bound, spread over the most areas that a plan can have."""
        sources_per_node = np.diff(self._tracker.instance.first_source)
        most_areas = np.count_nonzero(sources_per_node)
        return int(share * abs(self._tracker.bound) / most_areas)

    def _refine_envelopes(self) -> None:
        """Start the envelopes afresh with more dents, which makes their bounds tighter."""
        runs = self._next_runs
        dent = max(1, self._share_per_area(DENT_SHARE / runs**2))
        self._bounds.start_envelopes(Resolution(ENVELOPE_VERTICES, dent, runs))
        # At the most runs, the infinite factor rules out any further refinement.
        self._effort_at_next_refinement *= EFFORT_GROWTH if runs < MAX_RUNS else math.inf
        self._next_runs = 2 * runs

    def _best_closing(self, place: int, closed_value: np.ndarray) -> tuple[float, Closing]:
        """A place's best known closing, with its value, if each subtree has its `closed_value`.

        `closed_value` is by place. The value is minus infinity if the place must be served, and has
        no closing yet.
        """
        unserved = Closing(0, NO_NODES, self._bounds.children(place))
        closings = self._closings[place]
        if not self._must_serve[place]:
            closings = [unserved, *closings]
        best_value = -math.inf
        best_closing = unserved
        for closing in closings:
            value = closing.value + sum(closed_value[closing.closed_places].tolist())
            if value > best_value:
                best_value = value
                best_closing = closing
        return best_value, best_closing

    def _solve_best_candidate(self, place: int, promise: float, tolerance: int) -> None:
        """Ask the place's candidate with the highest bound for a closing that promises more."""
        tracker = self._tracker
        bounds = self._bounds
        source = bounds.source_of_best_candidate(place)
        subproblem = self._builder.build(source, top=int(bounds.nodes[place]))
        if not self._knows_ties:
            subproblem = subproblem.with_deposits_for_ties()
        # The values of a sub-problem's plans lack the source's fixed cost.
        fixed_cost = int(tracker.instance.sources.fixed_cost[source])
        value_to_beat = promise + fixed_cost
        subtracker = SubproblemTracker(subproblem, tracker.remaining(), value_to_beat, tolerance)

        self._subproblem_count += 1
        self._effort += EFFORT_PER_SUBPROBLEM + len(subproblem)
        try:
            subtracker.check_gap()
            self._solve(subtracker)
        except GapReached:
            pass
        finally:
            # Even a solve that was stopped has found an area. Its node 0 is not one of the user's.
            area_nodes = subproblem.nodes[subtracker.plan.served][1:]
            self._add_closing(place, area_nodes, subtracker.plan.value - fixed_cost)
            counters = subtracker.statistics | {"subproblems": 1}
            for name, amount in counters.items():
                tracker.count(name, amount)
        if not subtracker.proved:
            raise UnprovedSubproblem(subtracker.why_unproved)
        bounds.lower_best_candidate(place, subtracker.bound - fixed_cost)

    def _add_closing(self, place: int, area_nodes: Integers, promise: int) -> None:
        """Store an area that a sub-problem has found, as a closing of the place.

        `area_nodes` are the user's nodes. `promise` is the area's value plus the present bounds of
        the subtrees below it, which are taken off again here.
        """
        bounds = self._bounds
        places = bounds.place[area_nodes]
        inside = set(places[places != OFF_SPINE].tolist())
        children = {child for member in inside for child in bounds.children(member)}
        closed_places = sorted(children - inside)
        value = promise - sum(bounds.upper[closed_places].tolist())
        self._closings[place].append(Closing(value, area_nodes, closed_places))

    def _report(self) -> None:
        """Give the tracker the best plan and the root's bound."""
        due_next = REPORT_GROWTH * self._subproblem_count
        self._count_at_next_report = max(self._count_at_next_report, due_next)
        self._offer_best_plan()
        self._bounds.refresh(0)
        self._tracker.prove(int(self._bounds.upper[0]))

    def _offer_best_plan(self) -> None:
        """Give the tracker the best plan that the known closings make, if it is an improvement."""
        tracker = self._tracker
        place_count = len(self._bounds.nodes)
        # Python's own numbers hold both exact integers and minus infinity.
        closed_value = np.empty(place_count, dtype=object)
        best_closing = {}
        for place in reversed(range(place_count)):
            closed_value[place], best_closing[place] = self._best_closing(place, closed_value)
        if closed_value[0] <= tracker.value:
            return

        # For each node, this is the node at which its source stands.
        source = np.full(len(tracker.instance.tree), UNSERVED)
        waiting = [0]
        while waiting:
            closing = best_closing[waiting.pop()]
            if len(closing.nodes):
                source[closing.nodes] = closing.nodes[0]
            waiting += closing.closed_places
        tracker.keep(evaluate(tracker.instance, source=source))
