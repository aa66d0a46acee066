"""Carrying a plan that is already known over into the result of another solve."""

from etkp.problem.plan import Plan
from etkp.problem.result import Result, result_of


def take_better_plan(result: Result, plan: Plan) -> Result:
    """The result as it is, or with `plan` in place of its own if that is worth more.

    Parameters
    ----------
    result
        The result of a solve, which may have found no plan.
    plan
        A feasible plan of the instance that was solved.
    """
    if result.exact and result.exact.plan.value >= plan.value:
        return result
    bound = int(plan.instance.profit.clip(0).sum())
    if result.exact and result.exact.bound >= plan.value:
        bound = result.exact.bound
    note = result.note if result.exact else ""
    found = plan, bound, result.seconds
    return result_of(result.method, result.status, *found, statistics=result.statistics, note=note)
