"""`milp` with sites: the whole problem as one model, in a solver with its default settings."""

from etkp.methods.method import Method
from etkp.milp.proof import solve_whole
from etkp.milp.side_constraints import add_side_constraints
from etkp.milp.sites_data import condition_with_sites
from etkp.milp.sites_formulation import SiteChoices, formulate_with_sites
from etkp.milp.solvers.solver_options import SolverOptions, import_solver
from etkp.tracking.tracker import Tracker


def run(tracker: Tracker, options: SolverOptions) -> None:
    """Build the model with sites, load it into the solver, and solve it to a proof."""
    instance = tracker.instance
    # Conditioning rescales the amounts and caps the costs, to suit a floating-point solver.
    data, sources = condition_with_sites(instance, tracker.plan)
    model = formulate_with_sites(instance, data, sources).model
    model = add_side_constraints(model, data, instance)
    solver = options.backend().milp(model, tracker, reader=SiteChoices(tracker))
    solve_whole(solver, data, tracker)


METHOD = Method("milp", SolverOptions, run, prepare=import_solver, takes_budget=True)
