"""Solving within a budget: by a row in a solver's model, or else by a search around the method."""

from collections.abc import Callable
from dataclasses import replace

from etkp.methods.method import ConfiguredMethod
from etkp.methods.running import Request
from etkp.methods.wrappers.budget.pricing import weighted
from etkp.methods.wrappers.budget.search import BudgetSearch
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

    `run_without_budget` applies a method to an instance that has no budget.
    """
    assert instance.budget is not None
    if cause := obstacle(instance):
        return result_without_plan(method.name, "infeasible", cause)
    # Under a time limit, none of the many solves must come to compile while the clock runs.
    is_for_any = request.time_limit is not None and not instance.has_sites
    method.prepare(None if is_for_any else instance, request.time_limit)

    def solve_part(part: Instance, time_limit: float | None, gap: float) -> Result:
        return run_without_budget(method, part, Request(time_limit, gap))

    without_budget = replace(instance, budget=None)
    first_plan = least_plan(without_budget)
    if first_plan.cost > instance.budget:
        # Other sites may feed the required nodes for less. With no profits, the best plan is the
        # cheapest one, and its value is minus its cost.
        cheapest = solve_part(weighted(without_budget, 0).instance, request.time_limit, 0.0)
        assert cheapest.exact is not None
        least_cost = -cheapest.exact.bound
        if least_cost > instance.budget:
            cause = unaffordable(instance, least_cost)
            return result_without_plan(method.name, "infeasible", cause)
        first_plan = cheapest.exact.plan
        if first_plan.cost > instance.budget:
            return result_without_plan(method.name, cheapest.status, NONE_FOUND)
        if request.time_limit is not None:
            request = replace(request, time_limit=max(0.0, request.time_limit - cheapest.seconds))

    def search_around_method(tracker: Tracker) -> None:
        BudgetSearch(tracker, solve_part, method.is_exact).run()

    tracker = request.new_tracker(instance, evaluate_again(instance, first_plan))
    search = method.run if method.method.takes_budget else search_around_method
    return tracker.result(method.name, request.run(search, tracker))
