"""`milp`: the article's model (1)-(10) in a solver with its default settings. The baseline."""

from dataclasses import dataclass

from etkp.methods.article.formulation import formulate
from etkp.methods.numerics.conditioning import conditioned
from etkp.methods.numerics.proof import solve_whole
from etkp.methods.solvers.options import SolverOptions
from etkp.methods.tracker import Tracker


@dataclass(frozen=True)
class Options(SolverOptions):
    pass


def run(tracker: Tracker, options: Options) -> None:
    data = conditioned(tracker.instance)
    solve_whole(options.backend().milp(formulate(data).model, tracker), data, tracker)
