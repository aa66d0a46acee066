"""`milp-cuts`: the same as `milp`, with the article's valid inequalities added to the model."""

from dataclasses import dataclass

from etkp.methods.article.cuts import CutOptions
from etkp.methods.article.formulation import formulate
from etkp.methods.numerics.conditioning import conditioned
from etkp.methods.numerics.proof import solve_whole
from etkp.methods.tracker import Tracker


@dataclass(frozen=True)
class Options(CutOptions):
    pass


def run(tracker: Tracker, options: Options) -> None:
    data = conditioned(tracker.instance)
    solve_whole(options.backend().milp(formulate(data, options.cuts).model, tracker), data, tracker)
