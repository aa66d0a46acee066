"""`milp-cuts`: the article's model with its valid inequalities, in SCIP with default settings."""

from dataclasses import dataclass

from etkp.methods.linear.conditioning import conditioned
from etkp.methods.linear.cuts import CutOptions
from etkp.methods.linear.formulation import formulate
from etkp.methods.linear.proof import solve_whole
from etkp.methods.linear.scip import ScipSolver
from etkp.methods.tracker import Tracker


@dataclass(frozen=True)
class Options(CutOptions):
    pass


def run(tracker: Tracker, options: Options) -> None:
    formulation = formulate(conditioned(tracker.instance), options.cuts)
    solve_whole(ScipSolver(formulation, tracker), formulation, tracker)
