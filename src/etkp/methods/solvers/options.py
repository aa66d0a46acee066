"""Which solver the methods get. No method names one, except `milp-highs`."""

from dataclasses import dataclass

from etkp.methods.solvers import scip
from etkp.methods.solvers.interface import Backend


@dataclass(frozen=True)
class SolverOptions:
    """The base of the options of each method that needs a solver."""

    @property
    def backend(self) -> Backend:
        return scip.BACKEND
