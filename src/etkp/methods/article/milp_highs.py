"""`milp-highs`: the same as `milp`, in HiGHS. The second baseline."""

from dataclasses import dataclass

from etkp.methods.article.formulation import formulate
from etkp.methods.numerics.conditioning import conditioned
from etkp.methods.numerics.proof import solve_whole
from etkp.methods.solvers.highs import HighsMilp
from etkp.methods.tracker import Tracker


@dataclass(frozen=True)
class Options:
    pass


def run(tracker: Tracker, options: Options) -> None:
    data = conditioned(tracker.instance)
    solve_whole(HighsMilp(formulate(data).model, tracker), data, tracker)
