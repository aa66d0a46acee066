"""The options that every method with a solver has."""

from dataclasses import dataclass
from functools import partial

from etkp.milp.solvers.interface import Backend
from etkp.milp.solvers.registry import DEFAULT_SOLVER, SOLVERS, backend_of
from etkp.problem.errors import InputError, quoted

# The largest seed that all four solvers take.
MAX_SEED = 2_000_000_000


@dataclass(frozen=True)
class SolverOptions:
    """A method that is tied to one solver declares `solver` again, with `init=False`."""

    solver: str = DEFAULT_SOLVER
    seed: int = 0  # The solver's random seed; 0 leaves the solver its own default.

    def __post_init__(self) -> None:
        if not isinstance(self.solver, str) or self.solver not in SOLVERS:
            choices = ", ".join(SOLVERS)
            raise InputError(f"unknown solver {quoted(self.solver)}: choose from {choices}")
        if self.seed < 0:
            raise InputError(f"the option seed must be 0 or more, not {self.seed}")
        if self.seed > MAX_SEED:
            raise InputError(f"the option seed must be at most {MAX_SEED:,}")

    def backend(self) -> Backend:
        """The chosen solver, with the seed set."""
        milp, lp, needs_licence = backend_of(self.solver)
        return Backend(partial(milp, seed=self.seed), partial(lp, seed=self.seed), needs_licence)


def import_solver(options: SolverOptions, *_: object) -> None:
    """Import the chosen solver's library. That is all that a method with a solver prepares."""
    options.backend()
