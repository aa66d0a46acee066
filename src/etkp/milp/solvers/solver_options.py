"""The options that every method with a solver has."""

from dataclasses import dataclass
from functools import partial

from etkp.milp.solvers.interface import Backend
from etkp.milp.solvers.solver_registry import DEFAULT_SOLVER, SOLVERS, backend_of
from etkp.problem.errors import InputError, quote

# The largest seed that all four solvers take.
MAX_SEED = 2_000_000_000


@dataclass(frozen=True)
class SolverOptions:
    """Which solver to use, and with what random seed.

    A method that is tied to one solver declares the field `solver` again, with `init=False`.

    Attributes
    ----------
    solver
        One of the `SOLVERS`.
    seed
        The solver's random seed. 0 leaves the solver its own default.
    """

    solver: str = DEFAULT_SOLVER
    seed: int = 0

    def __post_init__(self) -> None:
        if not isinstance(self.solver, str) or self.solver not in SOLVERS:
            choices = ", ".join(SOLVERS)
            raise InputError(f"unknown solver {quote(self.solver)}: choose from {choices}")
        if self.seed < 0:
            raise InputError(f"the option seed must be 0 or more, not {self.seed}")
        if self.seed > MAX_SEED:
            raise InputError(f"the option seed must be at most {MAX_SEED:,}")

    def backend(self) -> Backend:
        """The chosen solver, with the seed set."""
        backend = backend_of(self.solver)
        return Backend(
            milp=partial(backend.milp, seed=self.seed), lp=partial(backend.lp, seed=self.seed)
        )


def import_solver(options: SolverOptions, *_: object) -> None:
    """Import the chosen solver's library. This is the `prepare` of every method with a solver."""
    options.backend()
