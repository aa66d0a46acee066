"""Solving within a budget: by a row in a solver's model, or else by a search around the method."""

from collections.abc import Callable
from dataclasses import replace

from etkp.methods.method import ConfiguredMethod
from etkp.methods.running import Request
from etkp.methods.wrappers.budget.budget_search import BudgetSearch
from etkp.methods.wrappers.budget.lagrangian import weigh_profits
from etkp.problem.evaluation import evaluate_again
from etkp.problem.feasibility import least_plan, obstacle, unaffordable
from etkp.problem.instance import Instance
from etkp.problem.result import Result, result_without_plan
from etkp.tracking.tracker import Tracker

Runner = Callable[[ConfiguredMethod, Instance, Request], Result]
NONE_FOUND = "no plan within the budget was found, but one may exist"


def solve_within_budget(
    method: ConfiguredMethod, instance: Instance, request: Request, run_without_budget: Runner
) -> Result:
    """Find the best plan that costs at most the instance's budget.

    Parameters
    ----------
    method
        The method, in the form that suits the instance.
    instance
        An instance with a budget.
    request
        The limits of the whole solve.
    run_without_budget
        The function that applies a method to an instance that has no budget.
    """
    assert instance.budget is not None
    if cause := obstacle(instance):
        return result_without_plan(method.name, "infeasible", cause)
    if request.time_limit is not None and not instance.has_sites:
        # Get ready for any instance, so that none of the many solves compiles on the clock.
        method.prepare(None, request.time_limit)
    else:
        method.prepare(instance, request.time_limit)

    def solve_part(part: Instance, time_limit: float | None, gap: float) -> Result:
        return run_without_budget(method, part, Request(time_limit, gap))

    without_budget = replace(instance, budget=None)
    first_plan = least_plan(without_budget)
    if first_plan.cost > instance.budget:
        # Other sites may feed the required nodes for less. With no profits, the best plan is the
        # cheapest one, and its value is minus its cost.
        without_profits = weigh_profits(without_budget, 0).instance
        cheapest = solve_part(without_profits, request.time_limit, 0.0)
        assert cheapest.exact is not None
        least_cost = -cheapest.exact.bound
        if least_cost > instance.budget:
            cause = unaffordable(instance, least_cost)
            return result_without_plan(method.name, "infeasible", cause)
        first_plan = cheapest.exact.plan
        if first_plan.cost > instance.budget:
            return result_without_plan(method.name, cheapest.status, NONE_FOUND)
        if request.time_limit is not None:
            seconds_left = max(0.0, request.time_limit - cheapest.seconds)
            request = replace(request, time_limit=seconds_left)

    def search_around_method(tracker: Tracker) -> None:
        BudgetSearch(tracker, solve_part, method.is_exact).run()

    search = method.run if method.method.takes_budget else search_around_method
    tracker = request.new_tracker(instance, evaluate_again(instance, first_plan))
    status = request.run(search, tracker)
    return tracker.result(method.name, status)
