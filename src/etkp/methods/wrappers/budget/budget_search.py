"""Branch and bound for a budget, in which each bound comes from solves that have no budget.

The budget is relaxed by multiplying all profits by a *weight*, which stands for a Lagrange
multiplier and is held as a whole number from 0 to `FULL_WEIGHT`. A *mix* is a convex combination of
two plans that just spends the budget. *Listing* is an exact dynamic programme for small trees.

The branch with the highest bound is searched first, in three steps:

1. Look for the Lagrange multiplier that gives the branch its lowest bound. Each solve on the way
   also gives a plan, which is trimmed to the budget and offered to the tracker.
2. If the bound is still above the incumbent's value, try to solve the branch by listing.
3. If that fails or does not apply, split the branch in two.

Every plan that beats the incumbent lies in the present branch, in an open one, or in one that was
given up. The highest of their bounds is therefore true at any moment, and it is what the tracker is
told. The tracker keeps the incumbent. The package's docstring defines the terms.
"""

import heapq
import itertools
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

from etkp.methods.wrappers.budget.lagrangian import (
    FULL_WEIGHT,
    WeightedInstance,
    lagrange_multiplier,
    weigh_profits,
)
from etkp.methods.wrappers.budget.listing import Listing, TooMuchWork
from etkp.methods.wrappers.budget.splitting import Mix, Part, best_mix, split
from etkp.problem.evaluation import InfeasiblePlanError, evaluate
from etkp.problem.instance import Instance
from etkp.problem.plan import UNSERVED, Plan
from etkp.problem.result import Result
from etkp.problem.units import Integers
from etkp.tracking.budget_repair import trim_areas_to_budget
from etkp.tracking.tracker import Tracker

# A function that solves an instance without a budget, within a time limit and a gap.
Solve = Callable[[Instance, float, float], Result]

# The figures below are rules of thumb.

# Up to this many nodes, a proof is within reach, and the search goes on until it has one.
MAX_PROVED_NODES = 120
# On a larger tree, a search with no time limit must still end. Its solves may have this many nodes
# in all, as long as their number is between the next two figures.
SOLVED_NODES = 1_000_000
MIN_SOLVES = 30
MAX_SOLVES = 2000
# Such a search also ends after this many seconds, since some instances make every solve slow.
PATIENT_SECONDS = 30
# Where the first solve is slow already, the search may last this many times as long as it did.
PATIENT_MULTIPLE = 10

# A solve stops at this share of the search's own gap, since more precision would hardly show.
GAP_SHARE = 1 / 20
# A solve's relative gap is at most this, however wide the search's gap still is.
MAX_GAP = 1e-2
# A solve gets this share of the time that is left, so that a hard one cannot use it all.
TIME_SHARE = 1 / 4
# A solve gets at least this many seconds, since a shorter one would hardly get started.
MIN_SECONDS = 0.1

# A branch is split once a better multiplier could close less than this share of the branch's gap.
MIN_CLOSABLE_SHARE = 1 / 4
# A new branch inherits this many of its parent's latest plans, which spare it solves.
INHERITED_PLANS = 6

# On a tree with more nodes than this, listing is not tried, since its lists grow too long.
MAX_LISTED_NODES = 500
# Each solve earns listing this much work, in pairs of states. Both then take about as long.
WORK_PER_SOLVE = 2e5
# The pairs that a listing may form at first. Each failure doubles them, up to the next figure.
FIRST_WORK = 4e6
MAX_WORK = 2e8

# The counter in a result's statistics that holds the first branch's best Lagrange multiplier.
MULTIPLIER_COUNTER = "price_of_money"
GAVE_UP = "a time limit would let the search go on"
UNSETTLED = "a solve on the way to the budget has no proof"


@dataclass
class Branch:
    """A node of the branch-and-bound tree.

    Attributes
    ----------
    part
        The plans that the branch stands for.
    bound
        No plan of the part that is within the budget is worth more. Minus infinity says that there
        is no such plan.
    weight
        The weight that gave the lowest bound. A new branch starts from its parent's.
    known_plans
        The plans found here or inherited, each stated by the source that feeds each node. An
        inherited one may be infeasible in this part.
    weighted_bound
        No plan of the part's instance has a higher weighted value, which is its weighted profit
        less its cost, at `weight`. It is infinite until a solve has given one.
    needs_exact_solves
        Whether solves must go on to a proof, because rough ones left nothing to split at.
    """

    part: Part
    bound: float
    weight: int
    known_plans: list[Integers]
    weighted_bound: float = math.inf
    needs_exact_solves: bool = False


class BudgetSearch:
    """One search for the best plan within a budget.

    Parameters
    ----------
    tracker
        The tracker of an instance with a budget.
    solve
        It applies the wrapped method to an instance without a budget.
    is_exact
        Whether that method gives proofs. If not, the search may never reach one either.
    """

    def __init__(self, tracker: Tracker, solve: Solve, is_exact: bool) -> None:
        assert tracker.instance.budget is not None
        self._tracker = tracker
        self._solve = solve
        self._budget = tracker.instance.budget

        node_count = len(tracker.instance)
        self._is_small = node_count <= MAX_PROVED_NODES
        if (self._is_small and is_exact) or math.isfinite(tracker.time_limit):
            self._solves_left = math.inf
        else:
            self._solves_left = min(max(SOLVED_NODES / node_count, MIN_SOLVES), MAX_SOLVES)
        # Where the solves are limited, the first one sets the second at which the search gives up.
        self._last_second = math.inf

        # A heap that gives the highest bound first, and of equal ones the newest branch.
        self._open_branches: list[tuple[float, int, Branch]] = []
        self._tie_breakers = itertools.count(0, -1)
        # The highest bound of the branches that could be neither solved nor split.
        self._unsettled_bound = -math.inf

        self._earned_work = 0.0
        self._work_per_listing = FIRST_WORK

    def run(self) -> None:
        """Search until there is a proof, no branch is left, or the search gives up."""
        tracker = self._tracker
        without_budget = replace(tracker.instance, budget=None)
        self._add_branch(self._first_branch(without_budget))
        self._try_without_sites(without_budget)
        while self._open_branches and not tracker.proved:
            if self._solves_left <= 0 or tracker.elapsed() > self._last_second:
                tracker.note = GAVE_UP
                return
            _, _, branch = heapq.heappop(self._open_branches)
            if branch.bound > tracker.value:
                tracker.count("branches")
                self._search_branch(branch)
            self._report_bound()

    def _first_branch(self, instance: Instance) -> Branch:
        """The branch of all of an instance's plans, before any solve."""
        tracker = self._tracker
        return Branch(Part(instance), tracker.bound, FULL_WEIGHT, [tracker.plan.source])

    def _try_without_sites(self, instance: Instance) -> None:
        """A primal heuristic: look for a plan that uses the exchanges alone.

        At any multiplier a site comes with its whole area or not at all, so the search can take
        long to find that a budget is best spent on no site. The bounds found here hold only for
        such plans. They do no harm, since the branch of all plans is still open.
        """
        if instance.sites is None or not len(instance.exchanges):
            return
        exchanges_only = replace(instance, sites=instance.sites.take(instance.sites.is_exchange))
        self._optimise_multiplier(self._first_branch(exchanges_only))

    def _search_branch(self, branch: Branch) -> None:
        """Prune the branch, solve it by listing, or replace it by new branches."""
        mix = self._optimise_multiplier(branch)
        if branch.bound <= self._tracker.value:
            return
        if self._try_listing(branch):
            return

        parts = split(branch.part, mix) if mix else []
        if mix and parts:
            inherited = [*branch.known_plans[-INHERITED_PLANS:], mix.under.source, mix.over.source]
            for part in parts:
                self._add_branch(Branch(part, branch.bound, branch.weight, inherited))
        elif not branch.needs_exact_solves:
            # With nothing to split at, the gap may be no more than that of the solves themselves.
            self._add_branch(replace(branch, needs_exact_solves=True))
        else:
            self._unsettled_bound = max(self._unsettled_bound, branch.bound)
            self._tracker.note = UNSETTLED

    def _optimise_multiplier(self, branch: Branch) -> Mix | None:
        """Lower the branch's bound by solves at several weights, and return the best mix.

        This is the cutting-plane method for the Lagrangian dual. The next weight is the one at
        which the two plans of the best mix tie. A solve at that weight either finds a plan that
        beats both, or brings the bound down to the mix's value. The result is None if the known
        plans make no mix.
        """
        tracker = self._tracker
        paid = branch.part.paid
        budget_left = self._budget - paid
        if budget_left < 0:
            branch.bound = -math.inf
            return None

        plans = _feasible_plans(branch.part.instance, branch.known_plans)
        mix = None
        weight = branch.weight
        tried_weights = set()
        while weight not in tried_weights and branch.bound > tracker.value:
            tried_weights.add(weight)
            plans += self._solve_at_weight(branch, weight)
            mix = best_mix(plans, budget_left)
            if mix:
                closable_gap = branch.bound - mix.value + paid
                if closable_gap < MIN_CLOSABLE_SHARE * (branch.bound - tracker.value):
                    break
                weight = _weight_of_tie(mix)
            elif any(plan.cost <= budget_left for plan in plans):
                # The best known plan is affordable, so the budget may not bind at all.
                weight = FULL_WEIGHT
            else:
                # No known plan is affordable, so look for the cheapest one.
                weight = 0
        return mix

    def _solve_at_weight(self, branch: Branch, weight: int) -> list[Plan]:
        """Solve the branch's relaxation at one weight, and pass on the plan and the bound.

        Returns that plan as valued in the branch's own instance, or nothing if there is no plan.
        """
        self._tracker.check_deadline()
        weighted = weigh_profits(branch.part.instance, weight)
        seconds, gap = self._limits_of_solve(branch)
        result = self._solve(weighted.instance, seconds, gap)
        self._count_solve()
        # A result lacks its exact plan and bound only if it has no plan.
        if result.exact is None:
            branch.bound = -math.inf
            return []

        plan = result.exact.plan
        # Two branches may share the list, so it must not be changed in place.
        branch.known_plans = [*branch.known_plans, plan.source]
        self._offer_within_budget(plan)
        self._lower_bound_of(branch, weighted, result.exact.bound)
        self._report_bound(branch.bound)
        if result.status == "interrupted":
            raise KeyboardInterrupt
        return _feasible_plans(branch.part.instance, [plan.source])

    def _limits_of_solve(self, branch: Branch) -> tuple[float, float]:
        """The seconds and the relative gap for the branch's next solve."""
        tracker = self._tracker
        until_giving_up = max(MIN_SECONDS, self._last_second - tracker.elapsed())
        seconds_left = min(tracker.remaining(), until_giving_up)
        if branch.needs_exact_solves:
            return seconds_left, 0.0
        seconds = min(seconds_left, max(MIN_SECONDS, TIME_SHARE * seconds_left))
        gap = 0.0 if self._is_small else min(MAX_GAP, GAP_SHARE * tracker.gap)
        return seconds, gap

    def _count_solve(self) -> None:
        """Charge a solve to the search's allowance, and credit listing with its share of work."""
        self._tracker.count("solves")
        self._solves_left -= 1
        if math.isfinite(self._solves_left) and math.isinf(self._last_second):
            self._last_second = max(PATIENT_SECONDS, PATIENT_MULTIPLE * self._tracker.elapsed())
        self._earned_work += WORK_PER_SOLVE

    def _lower_bound_of(self, branch: Branch, weighted: WeightedInstance, proved: int) -> None:
        """Update the branch with the bound that a solve has `proved` for a weighted instance."""
        paid = branch.part.paid
        weight = weighted.weight
        bound = weighted.bound_within(proved, self._budget - paid) - paid
        # Listing needs a weighted bound, even if that is no better than the inherited bound.
        is_first_for_listing = weight > 0 and math.isinf(branch.weighted_bound)
        if bound < branch.bound or is_first_for_listing:
            branch.weight = weight
            branch.weighted_bound = proved / weighted.magnification
            statistics = self._tracker.statistics
            if statistics.get("branches") == 1 and weight > 0:
                statistics[MULTIPLIER_COUNTER] = lagrange_multiplier(weight)
        branch.bound = min(branch.bound, bound)

    def _try_listing(self, branch: Branch) -> bool:
        """List the branch's plans if enough work has been earned, and tell if that solved it."""
        tracker = self._tracker
        instance = branch.part.instance
        paid = branch.part.paid
        if instance.has_sites or len(instance) > MAX_LISTED_NODES:
            return False
        if self._earned_work < self._work_per_listing:
            return False

        weight = branch.weight / FULL_WEIGHT
        listing = Listing(instance, self._budget - paid, weight, branch.weighted_bound, tracker)
        try:
            served = listing.find_better_plan(tracker.value + paid, self._work_per_listing)
        except TooMuchWork:
            self._earned_work = 0.0
            self._work_per_listing = min(2 * self._work_per_listing, MAX_WORK)
            return False
        tracker.count("listings")
        if served is not None:
            tracker.offer(served)
        return True

    def _offer_within_budget(self, plan: Plan) -> None:
        """Offer the tracker a plan of a relaxation, trimmed first if it is over the budget."""
        tracker = self._tracker
        if not tracker.instance.has_sites:
            tracker.offer(plan.served)
            return
        # Trimming fails if the required nodes cost too much from the sources that they have.
        with suppress(InfeasiblePlanError):
            source = trim_areas_to_budget(tracker.instance, plan.source)
            tracker.keep(evaluate(tracker.instance, source=source))

    def _add_branch(self, branch: Branch) -> None:
        heapq.heappush(self._open_branches, (-branch.bound, next(self._tie_breakers), branch))

    def _report_bound(self, present_bound: float = -math.inf) -> None:
        """Tell the tracker the highest bound of all branches, with the one being searched."""
        bound = max(present_bound, self._unsettled_bound)
        if self._open_branches:
            _, _, best_open = self._open_branches[0]
            bound = max(bound, best_open.bound)
        self._tracker.prove(bound)


def _weight_of_tie(mix: Mix) -> int:
    """The positive weight at which the mix's two plans have the same weighted value."""
    extra_cost = mix.over.cost - mix.under.cost
    extra_profit = mix.over.profit - mix.under.profit
    return max(1, round(extra_cost / extra_profit * FULL_WEIGHT))


def _feasible_plans(instance: Instance, known_plans: list[Integers]) -> list[Plan]:
    """Value plans that are stated by their `source`, and leave out the infeasible ones."""
    plans = []
    for source in known_plans:
        with suppress(InfeasiblePlanError):
            plans.append(_evaluate_quickly(instance, source))
    return plans


def _evaluate_quickly(instance: Instance, source: Integers) -> Plan:
    """Like `evaluate`, but without sites it skips the checks of the areas, which take longest."""
    if instance.has_sites:
        return evaluate(instance, source=source)
    served = source != UNSERVED
    # The artificial root that joins several exchanges has no source, but counts as served.
    served[0] = True
    return evaluate(instance, served)
