"""The page's curve of value against cost: the best plans that a short search finds for budgets."""

from dataclasses import replace
from decimal import ROUND_CEILING, Context

from etkp.methods.solving import solve
from etkp.problem.instance import Instance
from etkp.problem.result import Exact
from etkp.views.report.tables import CurvePoint

# The count of evenly spaced budgets. It gives a smooth curve and a table that is read at a glance.
STEPS = 9
# The seconds for all solves together, which is about one for each.
MOST_SECONDS = 10.0
# A solve ends within this share of its bound, since the chart could not show the difference.
GAP = 0.002
# The budgets between the two ends are rounded up to four digits, which are easy to read.
BUDGET_DIGITS = Context(prec=4, rounding=ROUND_CEILING)


class BudgetCurve:
    """The plans and bounds that are known for several budgets, beginning with the report's own.

    `time_limit` has the seconds that the user allows, or None. Amounts are scaled integers.
    """

    def __init__(self, own: Exact, time_limit: float | None) -> None:
        self._own = own
        self._found = [own]
        self._seconds_left = MOST_SECONDS if time_limit is None else min(time_limit, MOST_SECONDS)

    def search(self) -> None:
        """Solve for further budgets. Ctrl-C raises KeyboardInterrupt, and keeps what is found."""
        own = self._own
        unbudgeted = replace(own.plan.instance, budget=None)
        if own.plan.instance.budget is not None or own.bound > own.plan.value:
            best = self._solve(unbudgeted, solves_left=STEPS + 1)
            if best is not None:
                self._found.append(best)
        highest = max(each.plan.cost for each in self._found)

        # With no profit to be had, the best plan is the cheapest.
        without_profit = replace(unbudgeted, profit=0 * unbudgeted.profit)
        cheapest = self._solve(without_profit, solves_left=STEPS)
        if cheapest is None:
            return
        budgets = _budgets_between(cheapest.plan.cost, highest)
        for index, budget in enumerate(budgets):
            found = self._solve(replace(unbudgeted, budget=budget), len(budgets) - index)
            if found is not None:
                self._found.append(found)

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

    def _solve(self, instance: Instance, solves_left: int) -> Exact | None:
        """Solve within an equal share of the time that is left, if any is."""
        if self._seconds_left <= 0:
            return None
        result = solve(instance, time_limit=self._seconds_left / solves_left, gap=GAP)
        if result.status == "interrupted":
            raise KeyboardInterrupt
        self._seconds_left -= result.seconds
        return result.exact


def _budgets_between(lowest: int, highest: int) -> list[int]:
    """Evenly spaced budgets. The highest is not among them, since its plan is known."""
    budgets = {lowest}
    for step in range(1, STEPS - 1):
        exact = lowest + (highest - lowest) * step // (STEPS - 1)
        budgets.add(int(BUDGET_DIGITS.create_decimal(exact)))
    return sorted(budget for budget in budgets if budget < highest)
