"""The curve of value against cost on the page of `etkp.report`.

The curve comes from a short sweep over budgets, in which no solve needs to end with a proof.
"""

from dataclasses import replace
from typing import TYPE_CHECKING

from etkp.api.sweep import Span, solve_steps
from etkp.problem.instance import Instance
from etkp.problem.result import Exact, Result, result_of
from etkp.solve import solve
from etkp.tracking.clock import DeadlineReached

if TYPE_CHECKING:
    from etkp.planning.report.contents import CurvePoint

# The count of evenly spaced budgets. It gives a smooth curve and a table that is read at a glance.
STEPS = 9
# The seconds for all solves together, which is about one for each.
MAX_SECONDS = 10.0
# A solve ends within this share of its bound, since the chart could not show the difference.
GAP = 0.002


class BudgetCurve:
    """The plans and bounds that are known for several budgets.

    Amounts are scaled integers: the user's, times the instance's power of 10.

    Parameters
    ----------
    own
        The report's own plan and bound, which are the first that are known.
    time_limit
        The seconds that the user allows, or None. The curve never takes more than `MAX_SECONDS`.
    """

    def __init__(self, own: Exact, time_limit: float | None) -> None:
        self._without_budget = replace(own.plan.instance, budget=None)
        self._known = [own]
        self._seconds_left = MAX_SECONDS if time_limit is None else min(time_limit, MAX_SECONDS)
        # A sweep first solves for the two ends of its range.
        self._solves_left = STEPS + 2

    def search(self) -> bool:
        """Solve for further budgets while there is time, and say whether Ctrl-C ended that."""
        # With None for both ends, the budgets run from the least cost to that of the best plan.
        span = Span(over="budget", low=None, high=None, steps=STEPS)
        try:
            return solve_steps(self._without_budget, span, self._solve).is_interrupted
        except DeadlineReached:
            return False

    def points(self) -> list["CurvePoint"]:
        """The best known plan and the lowest known bound for each budget, by rising budget.

        A short search may do worse with more money. But a plan is good for every budget that
        covers its cost, and a bound holds for every lower budget, so the curve never falls.
        """
        from etkp.planning.report.contents import CurvePoint

        budgets = set()
        for plan, _ in self._known:
            # A plan that was found without a budget stands at its own cost.
            budgets.add(plan.cost if plan.instance.budget is None else plan.instance.budget)

        points = []
        for budget in sorted(budgets):
            affordable = [plan for plan, _ in self._known if plan.cost <= budget]
            # Of equal plans `max` takes the first, which is the report's own if that is one.
            best = max(affordable, key=lambda plan: plan.value)
            points.append(CurvePoint(budget, best, self._lowest_bound(budget)))
        return points

    def _lowest_bound(self, budget: int) -> int:
        """The least of the bounds that were proved with this budget, a larger one or none."""
        return min(
            bound
            for plan, bound in self._known
            if plan.instance.budget is None or plan.instance.budget >= budget
        )

    def _solve(self, instance: Instance) -> Result:
        """Solve within an equal share of the time that is left, and keep what is found."""
        seconds = self._seconds_left / self._solves_left
        self._solves_left -= 1

        # The sweep finds the least cost by a solve without profits, which is no point of the curve.
        is_point_of_curve = instance.profit is self._without_budget.profit
        if is_point_of_curve:
            optimum = self._find_known_optimum(instance.budget)
            if optimum is not None:
                return result_of("dp", "optimal", optimum.plan, optimum.bound, seconds=0.0)

        if seconds <= 0:
            raise DeadlineReached
        result = solve(instance, time_limit=seconds, gap=GAP)
        self._seconds_left -= result.seconds
        if is_point_of_curve and result.exact is not None:
            self._known.append(result.exact)
        return result

    def _find_known_optimum(self, budget: int | None) -> Exact | None:
        """A plan that is proved optimal without any budget and keeps to this one, if one is known.

        Every plan keeps to the budget None.
        """
        for known in self._known:
            plan = known.plan
            is_best_of_all = plan.instance.budget is None and plan.value >= known.bound
            is_affordable = budget is None or plan.cost <= budget
            if is_best_of_all and is_affordable:
                return known
        return None
