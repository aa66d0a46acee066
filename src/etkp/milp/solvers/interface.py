"""What the methods ask of a solver. Every model is maximised, and amounts are in its own units.

A *cutoff* is an objective value below which solutions are of no interest, so that the solver may
prune them. A model's *choices* are its first columns, which state a plan: see `milp.choices`.
"""

import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from etkp.milp.choices import ChoiceReader
from etkp.milp.linear_model import ListedRow, Region
from etkp.milp.solvers.solver_parameters import Parameters
from etkp.problem.errors import InputError
from etkp.problem.units import Floats, Mask


class Outcome(NamedTuple):
    """A finished MILP solve: its bound, and the choices of its optimum if that reaches the cutoff.

    The bound is never below the cutoff. A solve `is_limited` if one of the user's parameters ended
    it before its proof. It then has no optimum, and no plan confirms its bound.
    """

    bound: float
    choices: Mask | None
    is_limited: bool = False


# The outcome of a solve that met numerical trouble, and so has proved nothing.
FAILED = Outcome(math.inf, None)


class UserSettings(NamedTuple):
    """What a user asks of every MILP solve.

    Attributes
    ----------
    parameters
        The solver's parameters, as `Backend.check_parameter` gives them. They are set after the
        method's own, and so prevail.
    log
        The file to which the solver adds its log, if any.
    """

    parameters: Parameters
    log: Path | None


NO_USER_SETTINGS = UserSettings(parameters={}, log=None)


class MilpSolver(Protocol):
    """Holds one model, and the `reader` that makes plans of its solutions."""

    reader: ChoiceReader

    def optimize(
        self, region: Region, cutoff: float | None, on_bound: Callable[[float], None]
    ) -> Outcome:
        """Solve a region of the model, looking only for plans whose objective reaches `cutoff`.

        Plans are offered to the tracker as they are found, and bounds are passed to `on_bound`.
        Raises `DeadlineReached` at the tracker's deadline, and `KeyboardInterrupt` at Ctrl-C.
        """


class StopSolve(Exception):
    """An `on_bound` raises this to end one solve, and not the whole run. Its caller catches it."""


def ignore_bound(bound: float) -> None:
    """The `on_bound` of a solve that only looks for plans."""


class SubproblemSolver(MilpSolver, Protocol):
    """A MILP solver for a model that is solved many times."""

    def presolve_lightly(self) -> None:
        """Leave out the costly parts of presolving, such as probing and restarts."""

    def follow_cutoff(self, latest: Callable[[], float]) -> None:
        """Keep raising the cutoff of a running solve to `latest()`, if the library allows that."""


class LpOutcome(NamedTuple):
    """An optimal `point` with its rows' `duals`, or a `ray` of duals that shows infeasibility.

    A positive dual prices its row's upper side. All three are None if time ran out.
    """

    point: Floats | None = None
    duals: Floats | None = None
    ray: Floats | None = None


class LpSolver(Protocol):
    """Starts with a model's columns and no rows, and keeps its basis from one solve to the next."""

    def add_rows(self, rows: Sequence[ListedRow]) -> None: ...

    def set_coefficient(self, row: int, column: int, coefficient: float) -> None: ...

    def set_sides(self, row: int, lower: float, upper: float) -> None:
        """Move the sides of a row that was added with two different finite ones."""

    def solve(self, seconds: float) -> LpOutcome | None:
        """Solve for at most this long. Returns None if the solver met numerical trouble."""


class Backend(NamedTuple):
    """One library's two solvers. A proprietary one may raise a `licence_error` or a `size_error`.

    Attributes
    ----------
    milp
        `milp(model, tracker, seed=0, reader=None, user_settings=NO_USER_SETTINGS)` makes a MILP
        solver. Without a `reader`, the model's first columns say which nodes are served.
    lp
        `lp(model, tracker, seed=0)` makes an LP solver.
    check_parameter
        `check_parameter(name, value)` gives the value as the library takes it. An unknown name or a
        bad value is an `InputError`.
    """

    milp: Callable[..., SubproblemSolver]
    lp: Callable[..., LpSolver]
    check_parameter: Callable[[str, Any], Any]


def licence_error(solver: str, cause: Exception) -> InputError:
    """The error for a solver whose licence is missing or has expired."""
    return InputError(
        f"{solver} has no valid licence ({str(cause).strip()}): renew the licence, upgrade the "
        "package if the licence came with it, or choose the solver scip or highs"
    )


def size_error(solver: str, rows: int, columns: int, free_limit: int) -> InputError:
    """The error for a model that is too large for a solver's free edition."""
    return InputError(
        f"the model has {rows:,} rows and {columns:,} columns, and the free edition of {solver} "
        f"takes at most {free_limit:,} of each: get a full licence, "
        "or choose the solver scip or highs"
    )
