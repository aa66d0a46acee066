"""`milp` with sites: the whole problem as one model, in a solver with its default settings."""

from etkp.methods.sites.tracker import SitesTracker
from etkp.milp.conditioning import rescaled, with_budget_row
from etkp.milp.proof import solve_whole
from etkp.milp.sites_formulation import formulate, sites_as_given
from etkp.milp.solvers.options import SolverOptions


def run(tracker: SitesTracker, options: SolverOptions) -> None:
    instance, least = tracker.instance, tracker.plan
    may_be_served = ~instance.barred & (instance.demand <= instance.max_flow[0])
    losses = least.cost - int(instance.profit.clip(max=0).dot(least.served))
    data = rescaled(sites_as_given(instance, tracker.needs), may_be_served, losses, instance.budget)
    model = with_budget_row(formulate(instance, data).model, data)
    solve_whole(options.backend().milp(model, tracker), data, tracker)
