"""The options that every method with a solver has."""

from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

from etkp.milp.solvers.interface import Backend, UserSettings
from etkp.milp.solvers.solver_parameters import Parameters, check_form
from etkp.milp.solvers.solver_registry import DEFAULT_SOLVER, SOLVERS, backend_of, version_of
from etkp.problem.errors import InputError, quote

# The largest seed that all four solvers take.
MAX_SEED = 2_000_000_000


@dataclass(frozen=True)
class SolverOptions:
    """Which solver to use, and how to set it up.

    A method that is tied to one solver declares the field `solver` again, with `init=False`.

    Attributes
    ----------
    solver
        One of the `SOLVERS`.
    seed
        The solver's random seed. 0 leaves the solver its own default.
    solver_parameters
        The solver's own parameters for every MILP, by name: see `solver_parameters`.
    solver_log
        The file to which the solver adds its log of every MILP. A study file has True here, and
        its job puts the name of the run's file in that place.
    """

    solver: str = DEFAULT_SOLVER
    seed: int = 0
    solver_parameters: Parameters | None = None
    solver_log: str | Path | bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.solver, str) or self.solver not in SOLVERS:
            choices = ", ".join(SOLVERS)
            raise InputError(f"unknown solver {quote(self.solver)}: choose from {choices}")
        if self.seed < 0:
            raise InputError(f"the option seed must be 0 or more, not {self.seed}")
        if self.seed > MAX_SEED:
            raise InputError(f"the option seed must be at most {MAX_SEED:,}")
        if not isinstance(self.solver_log, bool) and not _is_log_file(self.solver_log):
            raise _log_name_error(self.solver_log)
        if self.solver_parameters is not None:
            check_form(self.solver, self.solver_parameters)
            # A study may be planned on a machine that lacks the solver of its jobs.
            if _is_installed(self.solver):
                self._checked_parameters()

    def backend(self) -> Backend:
        """The chosen solver, with the seed and the user's settings."""
        backend = backend_of(self.solver)
        return backend._replace(
            milp=partial(backend.milp, seed=self.seed, user_settings=self.user_settings()),
            lp=partial(backend.lp, seed=self.seed),
        )

    def user_settings(self) -> UserSettings:
        """The parameters and the log, as a MILP solver takes them. This creates the log's file."""
        return UserSettings(self._checked_parameters(), self._writable_log())

    def _checked_parameters(self) -> Parameters:
        given = self.solver_parameters or {}
        return {name: _check_parameter(self.solver, name, value) for name, value in given.items()}

    def _writable_log(self) -> Path | None:
        if self.solver_log is False:
            return None
        if self.solver_log is True:
            raise _log_name_error(self.solver_log)
        path = Path(self.solver_log).expanduser()
        # Some solvers would go on in silence if they could not write to the file.
        try:
            path.open("a").close()
        except OSError as error:
            raise InputError(f"{path}: cannot be written: {error.strerror}") from None
        return path


def _is_log_file(name: object) -> bool:
    """Whether this names a log. The suffix keeps a slip from adding lines to a user's network."""
    return isinstance(name, str | Path) and Path(name).suffix == ".log"


def _log_name_error(given: object) -> InputError:
    return InputError(
        "the option solver_log must name a file that ends in .log, or in a study be true, "
        f"and not be {quote(given)}"
    )


# These two answers are remembered, since each takes milliseconds that would count as a run's.
@lru_cache
def _is_installed(solver: str) -> bool:
    return version_of(solver) is not None


@lru_cache(maxsize=None, typed=True)
def _check_parameter(solver: str, name: str, value: Any) -> Any:
    backend = backend_of(solver)
    try:
        return backend.check_parameter(name, value)
    except InputError as error:
        raise InputError(f"solver_parameters: {error}") from None


def import_solver(options: SolverOptions, *_: object) -> None:
    """Import the chosen solver's library. This is the `prepare` of every method with a solver."""
    options.backend()
