"""The page's curve of value against cost: the best plans that a short search finds for budgets."""

from dataclasses import replace

from etkp.api.sweeping import Span, swept
from etkp.planning.report.tables import CurvePoint
from etkp.problem.instance import Instance
from etkp.problem.result import Exact, Result, result_of
from etkp.solve import solve
from etkp.tracking.clock import DeadlineReached

# The count of evenly spaced budgets. It gives a smooth curve and a table that is read at a glance.
STEPS = 9
# The seconds for all solves together, which is about one for each.
MOST_SECONDS = 10.0
# A solve ends within this share of its bound, since the chart could not show the difference.
GAP = 0.002


class BudgetCurve:
    """The plans and bounds that are known for several budgets, beginning with the report's own.

    `time_limit` has the seconds that the user allows, or None. Amounts are scaled integers.
    """

    def __init__(self, own: Exact, time_limit: float | None) -> None:
        self._unbudgeted = replace(own.plan.instance, budget=None)
        self._found = [own]
        self._seconds_left = MOST_SECONDS if time_limit is None else min(time_limit, MOST_SECONDS)
        # A sweep first solves for the two ends of its range.
        self._solves_left = STEPS + 2

    def search(self) -> bool:
        """Solve for further budgets while there is time, and say whether Ctrl-C ended that."""
        span = Span("budget", low=None, high=None, steps=STEPS, root=None, has_budget=False)
        try:
            _, is_interrupted = swept(self._unbudgeted, span, self._solve)
        except DeadlineReached:
            return False
        return is_interrupted

    def points(self) -> list[CurvePoint]:
        """The best known plan and the lowest known bound for each budget, by rising budget.

        A short search may do worse with more money. But a plan is good for every budget that
        covers its cost, and a bound holds for every lower budget, so the curve never falls.
        """
        budgets = set()
        for plan, _ in self._found:
            budgets.add(plan.cost if plan.instance.budget is None else plan.instance.budget)
        points = []
        for budget in sorted(budgets):
            affordable = [plan for plan, _ in self._found if plan.cost <= budget]
            # Of equal plans `max` takes the first, which is the report's own if that is one.
            best = max(affordable, key=lambda plan: plan.value)
            bounds = [
                bound
                for plan, bound in self._found
                if plan.instance.budget is None or plan.instance.budget >= budget
            ]
            points.append(CurvePoint(budget, best, min(bounds)))
        return points

    def _solve(self, instance: Instance) -> Result:
        """Solve within an equal share of the time that is left, and keep what is found."""
        share = self._seconds_left / self._solves_left
        self._solves_left -= 1
        # The sweep finds the least cost by a solve without profits, which is no point of the curve.
        has_profits = instance.profit is self._unbudgeted.profit
        for plan, bound in self._found:
            is_best_of_all = plan.instance.budget is None and plan.value >= bound
            is_affordable = instance.budget is None or plan.cost <= instance.budget
            if has_profits and is_best_of_all and is_affordable:
                return result_of("dp", "optimal", plan, bound, seconds=0.0)
        if share <= 0:
            raise DeadlineReached
        result = solve(instance, time_limit=share, gap=GAP)
        self._seconds_left -= result.seconds
        if has_profits and result.exact is not None:
            self._found.append(result.exact)
        return result
