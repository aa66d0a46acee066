"""`milp-highs`: a name for `milp` with the solver HiGHS."""

from dataclasses import dataclass, field, replace

from etkp.methods.article import milp


@dataclass(frozen=True)
class Options(milp.Options):
    solver: str = field(default="highs", init=False)


METHOD = replace(milp.METHOD, name="milp-highs", options=Options)
