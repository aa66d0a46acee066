"""`heuristic`: the article's LP-based heuristic alone, with the LP's bound."""

from dataclasses import dataclass

from etkp.methods.linear.conditioning import conditioned
from etkp.methods.linear.cuts import CutOptions
from etkp.methods.linear.formulation import formulate
from etkp.methods.linear.model import Region
from etkp.methods.linear.relaxation import Relaxation
from etkp.methods.linear.rounding import run_heuristic
from etkp.methods.linear.scip import ScipSolver
from etkp.methods.tracker import Tracker


@dataclass(frozen=True)
class Options(CutOptions):
    pass


def run(tracker: Tracker, options: Options) -> None:
    formulation = formulate(conditioned(tracker.instance), options.cuts)
    root = Relaxation(formulation, tracker).solve(Region())
    tracker.prove(root.bound)
    if root.point is not None:
        run_heuristic(ScipSolver(formulation, tracker), formulation, tracker, root.point)
