"""`milp-highs`: a name for `milp` with the solver HiGHS."""

from dataclasses import dataclass, field

from etkp.methods.article import milp

run = milp.run


@dataclass(frozen=True)
class Options(milp.Options):
    solver: str = field(default="highs", init=False)
