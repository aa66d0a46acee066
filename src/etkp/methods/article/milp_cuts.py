"""`milp-cuts`: the same as `milp`, with the article's valid inequalities added to the model."""

from dataclasses import dataclass

from etkp.methods.method import Method
from etkp.milp.conditioning import conditioned
from etkp.milp.cuts import CutOptions
from etkp.milp.formulation import formulate
from etkp.milp.proof import solve_whole
from etkp.milp.solvers.options import import_solver
from etkp.tracking.tracker import Tracker


@dataclass(frozen=True)
class Options(CutOptions):
    pass


def run(tracker: Tracker, options: Options) -> None:
    data = conditioned(tracker.instance)
    solve_whole(options.backend().milp(formulate(data, options.cuts).model, tracker), data, tracker)


METHOD = Method("milp-cuts", Options, run, prepare=import_solver, takes_budget=True)
