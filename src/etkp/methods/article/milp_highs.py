"""`milp-highs`: a name for `milp` with the solver HiGHS."""

from dataclasses import dataclass, field, replace

from etkp.methods.article import milp
from etkp.milp.solvers.solver_options import SolverOptions


@dataclass(frozen=True)
class Options(SolverOptions):
    """The options of `milp`, except that the solver cannot be chosen."""

    solver: str = field(default="highs", init=False)


METHOD = replace(milp.METHOD, name="milp-highs", options=Options)
