"""`milp`: the article's model (1)-(10) in a solver with its default settings. The baseline."""

from etkp.methods.method import Method
from etkp.milp.formulation import formulate_instance
from etkp.milp.proof import solve_whole
from etkp.milp.solvers.solver_options import SolverOptions, import_solver
from etkp.tracking.tracker import Tracker


def run(tracker: Tracker, options: SolverOptions) -> None:
    """Build the model, load it into the solver, and solve it to a proof."""
    formulation = formulate_instance(tracker.instance)
    solver = options.backend().milp(formulation.model, tracker)
    solve_whole(solver, formulation.data, tracker)


METHOD = Method(
    "milp",
    SolverOptions,
    run,
    prepare=import_solver,
    takes_budget=True,
    with_sites="etkp.methods.sites.milp_with_sites",
)
