"""`milp-cuts`: the same as `milp`, with the article's valid inequalities added to the model."""

from etkp.methods.method import Method
from etkp.milp.cuts import CutOptions
from etkp.milp.formulation import formulate_instance
from etkp.milp.proof import solve_whole
from etkp.milp.solvers.solver_options import import_solver
from etkp.tracking.tracker import Tracker


def run(tracker: Tracker, options: CutOptions) -> None:
    """Build the model with its cuts, load it into the solver, and solve it to a proof."""
    formulation = formulate_instance(tracker.instance, options.cuts)
    solver = options.backend().milp(formulation.model, tracker)
    solve_whole(solver, formulation.data, tracker)


METHOD = Method("milp-cuts", CutOptions, run, prepare=import_solver, takes_budget=True)
