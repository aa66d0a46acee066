"""Branch and bound for a budget, in which each bound comes from solves that have no budget."""

import heapq
import itertools
import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from etkp.methods.wrappers.budget.branching import Mix, Part, best_mix, split
from etkp.methods.wrappers.budget.listing import Listing, TooMuchWork
from etkp.methods.wrappers.budget.pricing import FULL_WEIGHT, weighted
from etkp.problem.evaluation import InfeasiblePlanError, evaluate
from etkp.problem.instance import Instance
from etkp.problem.plan import Plan
from etkp.problem.result import Result
from etkp.tracking.repair import cut_down_areas
from etkp.tracking.tracker import Tracker

# Takes an instance, a time limit and a gap.
Solve = Callable[[Instance, float, float], Result]

# Without a time limit, larger trees get so many solves, or fewer if they have many nodes.
MAX_PROVED_NODES = 120
MIN_SOLVES, MAX_SOLVES, SOLVED_NODES = 30, 2000, 1_000_000
# They also end after so many seconds, or so many times as long as their first solve took.
PATIENT_SECONDS, PATIENT_MULTIPLE = 30, 10
# One solve stops at this share of the search's gap, and at most at the second figure.
GAP_SHARE, MAX_GAP = 1 / 20, 1e-2
TIME_SHARE, MIN_SECONDS = 1 / 4, 0.1
# A branch is split once a better price could close no more than this share of its gap.
PRICING_SHARE = 1 / 4
INHERITED_PLANS = 6
# Listing gets about as much time as the solves have taken, and twice as much after each failure.
MAX_LISTED_NODES = 500
WORK_PER_SOLVE, FIRST_WORK, MAX_WORK = 2e5, 4e6, 2e8
GAVE_UP = "a time limit would let the search go on"
UNSETTLED = "a solve on the way to the budget has no proof"


@dataclass
class Branch:
    """A part of the plans, with its `bound`, and the weight and the plans to start from."""

    part: Part
    bound: float
    weight: int
    known: list[np.ndarray]
    is_exact: bool = False
    ceiling: float = math.inf


class BudgetSearch:
    def __init__(self, tracker: Tracker, solve: Solve, is_exact: bool) -> None:
        assert tracker.instance.budget is not None
        self._tracker, self._solve, self._budget = tracker, solve, tracker.instance.budget
        self._is_small = len(tracker.instance) <= MAX_PROVED_NODES
        self._solves_left = np.clip(SOLVED_NODES / len(tracker.instance), MIN_SOLVES, MAX_SOLVES)
        if (self._is_small and is_exact) or math.isfinite(tracker.time_limit):
            self._solves_left = math.inf
        self._last_second = math.inf
        self._open: list[tuple[float, int, Branch]] = []
        self._newest_first = itertools.count(0, -1)
        self._unsettled = -math.inf
        self._work_saved, self._work = 0.0, FIRST_WORK

    def run(self) -> None:
        tracker = self._tracker
        whole = Part(replace(tracker.instance, budget=None))
        self._add(Branch(whole, tracker.bound, FULL_WEIGHT, [_choices(tracker.plan)]))
        self._try_without_sites(whole.instance)
        while self._open and not tracker.proved:
            if self._solves_left <= 0 or tracker.elapsed() > self._last_second:
                tracker.note = GAVE_UP
                return
            branch = heapq.heappop(self._open)[-1]
            if branch.bound > tracker.value:
                tracker.count("branches")
                self._search(branch)
            self._publish(-math.inf)

    def _try_without_sites(self, instance: Instance) -> None:
        """Get a first plan from the exchanges alone.

        Under a price a site comes with its whole area or not at all, so the search can take long
        to find that a budget is best spent on no site.
        """
        if instance.sites is None or not len(instance.exchanges):
            return
        bare = replace(instance, sites=instance.sites.take(instance.sites.is_exchange))
        known = [_choices(self._tracker.plan)]
        self._priced(Branch(Part(bare), self._tracker.bound, FULL_WEIGHT, known))

    def _search(self, branch: Branch) -> None:
        mix = self._priced(branch)
        if branch.bound <= self._tracker.value or self._is_listed(branch):
            return
        if mix and (parts := split(branch.part, mix)):
            known = [*branch.known[-INHERITED_PLANS:], _choices(mix.under), _choices(mix.over)]
            for part in parts:
                self._add(Branch(part, branch.bound, branch.weight, known))
        elif not branch.is_exact:
            self._add(replace(branch, is_exact=True))
        else:
            self._unsettled = max(self._unsettled, branch.bound)
            self._tracker.note = UNSETTLED

    def _priced(self, branch: Branch) -> Mix | None:
        """Lower a branch's bound, each time at the weight for which the best mix's plans tie."""
        tracker, (instance, paid) = self._tracker, branch.part
        budget = self._budget - paid
        if budget < 0:
            branch.bound = -math.inf
        plans = list(_valued(instance, branch.known))
        weight, tried, mix = branch.weight, set(), None
        while weight not in tried and branch.bound > tracker.value:
            tried.add(weight)
            plans += self._solved(branch, weight)
            if mix := best_mix(plans, budget):
                if branch.bound - mix.value + paid < PRICING_SHARE * (branch.bound - tracker.value):
                    break
                tie = (mix.over.cost - mix.under.cost) / (mix.over.profit - mix.under.profit)
                weight = max(1, round(tie * FULL_WEIGHT))
            else:
                weight = FULL_WEIGHT * any(plan.cost <= budget for plan in plans)
        return mix

    def _solved(self, branch: Branch, weight: int) -> list[Plan]:
        """Solve at one weight, pass on what follows, and return the plan if there is one."""
        tracker, (instance, paid) = self._tracker, branch.part
        tracker.check_deadline()
        own = weighted(instance, weight)
        seconds = min(tracker.remaining(), max(MIN_SECONDS, self._last_second - tracker.elapsed()))
        gap = 0.0 if self._is_small else min(MAX_GAP, GAP_SHARE * tracker.gap)
        if not branch.is_exact:
            seconds = min(seconds, max(MIN_SECONDS, TIME_SHARE * seconds))
        result = self._solve(own.instance, seconds, 0.0 if branch.is_exact else gap)
        tracker.count("solves")
        self._solves_left -= 1
        if math.isfinite(self._solves_left) and math.isinf(self._last_second):
            self._last_second = max(PATIENT_SECONDS, PATIENT_MULTIPLE * tracker.elapsed())
        self._work_saved += WORK_PER_SOLVE
        if result.exact is None:
            branch.bound = -math.inf
            return []
        branch.known = [*branch.known, choices := _choices(result.exact.plan)]
        self._offer(choices)
        bound = own.bound_within(result.exact.bound, self._budget - paid) - paid
        if bound < branch.bound or (weight and math.isinf(branch.ceiling)):
            branch.weight, branch.ceiling = weight, result.exact.bound / own.scale
            if tracker.statistics.get("branches") == 1 and weight:
                tracker.statistics["price_of_money"] = FULL_WEIGHT / weight - 1
        branch.bound = min(branch.bound, bound)
        self._publish(branch.bound)
        if result.status == "interrupted":
            raise KeyboardInterrupt
        return list(_valued(instance, [choices]))

    def _is_listed(self, branch: Branch) -> bool:
        """Try to settle a branch by listing, if its turn has come."""
        tracker, (instance, paid) = self._tracker, branch.part
        is_suited = len(instance) <= MAX_LISTED_NODES and not instance.has_sites
        if not is_suited or self._work_saved < self._work:
            return False
        weight = branch.weight / FULL_WEIGHT
        listing = Listing(instance, self._budget - paid, weight, branch.ceiling, tracker)
        try:
            served = listing.better_plan(tracker.value + paid, self._work)
        except TooMuchWork:
            self._work_saved, self._work = 0.0, min(2 * self._work, MAX_WORK)
            return False
        tracker.count("listings")
        if served is not None:
            tracker.offer(served)
        return True

    def _offer(self, choices: np.ndarray) -> None:
        instance = self._tracker.instance
        if instance.has_sites:
            with suppress(InfeasiblePlanError):
                self._tracker.keep(evaluate(instance, source=cut_down_areas(instance, choices)))
        else:
            self._tracker.offer(choices)

    def _add(self, branch: Branch) -> None:
        heapq.heappush(self._open, (-branch.bound, next(self._newest_first), branch))

    def _publish(self, bound: float) -> None:
        waiting = self._open[0][-1].bound if self._open else -math.inf
        self._tracker.prove(max(bound, waiting, self._unsettled))


def _choices(plan: Plan) -> np.ndarray:
    return plan.source if plan.instance.has_sites else plan.served


def _valued(instance: Instance, known: list[np.ndarray]) -> Iterator[Plan]:
    """Those of the plans that are feasible in an instance."""
    for choices in known:
        with suppress(InfeasiblePlanError):
            if instance.has_sites:
                yield evaluate(instance, source=choices)
            else:
                yield evaluate(instance, choices)
