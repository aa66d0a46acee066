"""`milp`: the article's model (1)-(10) in SCIP with default settings. The baseline."""

from dataclasses import dataclass

from etkp.methods.linear.conditioning import conditioned
from etkp.methods.linear.formulation import formulate
from etkp.methods.linear.proof import solve_whole
from etkp.methods.linear.scip import ScipSolver
from etkp.methods.tracker import Tracker


@dataclass(frozen=True)
class Options:
    pass


def run(tracker: Tracker, options: Options) -> None:
    formulation = formulate(conditioned(tracker.instance))
    solve_whole(ScipSolver(formulation, tracker), formulation, tracker)
