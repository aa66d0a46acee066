"""`milp`: the article's model (1)-(10) in a solver with its default settings. The baseline."""

from dataclasses import dataclass

from etkp.methods.method import Method
from etkp.milp.conditioning import conditioned
from etkp.milp.formulation import formulate
from etkp.milp.proof import solve_whole
from etkp.milp.solvers.options import SolverOptions, import_solver
from etkp.tracking.tracker import Tracker


@dataclass(frozen=True)
class Options(SolverOptions):
    pass


def run(tracker: Tracker, options: Options) -> None:
    data = conditioned(tracker.instance)
    solve_whole(options.backend().milp(formulate(data).model, tracker), data, tracker)


METHOD = Method(
    "milp",
    Options,
    run,
    prepare=import_solver,
    takes_budget=True,
    with_sites="etkp.methods.sites.milp",
)
