"""`milp` with sites: the whole problem as one model, in a solver with its default settings."""

from etkp.methods.method import Method
from etkp.milp.conditioning import rescaled, with_budget_row
from etkp.milp.proof import solve_whole
from etkp.milp.sites_formulation import formulate, sites_as_given
from etkp.milp.solvers.options import SolverOptions, import_solver
from etkp.problem.needs import needs_of
from etkp.tracking.tracker import Tracker


def run(tracker: Tracker, options: SolverOptions) -> None:
    instance, least = tracker.instance, tracker.plan
    may_be_served = ~instance.barred & (instance.demand <= instance.max_flow[0])
    losses = least.cost - int(instance.profit.clip(max=0).dot(least.served))
    data = rescaled(
        sites_as_given(instance, needs_of(tracker.instance)), may_be_served, losses, instance.budget
    )
    model = with_budget_row(formulate(instance, data).model, data)
    solve_whole(options.backend().milp(model, tracker), data, tracker)


METHOD = Method("milp", SolverOptions, run, prepare=import_solver, takes_budget=True)
