"""What the methods ask of a solver. Every model is maximised, and amounts are in its own units."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

from etkp.methods.solvers.model import ListedRow, Region
from etkp.problem.units import Floats, Mask


class Outcome(NamedTuple):
    """A finished MILP solve: its bound, and the nodes of its best plan if that beat the cut-off."""

    bound: float
    served: Mask | None


FAILED = Outcome(math.inf, None)


class MilpSolver(Protocol):
    """Holds a model whose first columns say which of the tracker's nodes are served."""

    def optimize(
        self, region: Region, cutoff: float | None, on_bound: Callable[[float], None]
    ) -> Outcome:
        """Solve a region of the model, looking only for plans whose objective reaches `cutoff`.

        Plans are offered to the tracker as they are found, and bounds are passed to `on_bound`.
        Raises `DeadlineReached` at the tracker's deadline, and `KeyboardInterrupt` at Ctrl-C.
        """


class SubproblemSolver(MilpSolver, Protocol):
    """A MILP solver whose presolving can be cut short, for a model that is solved many times."""

    def presolve_lightly(self) -> None:
        """Leave out the costly parts of presolving, such as probing and restarts."""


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

    def set_sides(self, row: int, lower: float, upper: float) -> None: ...

    def solve(self, seconds: float) -> LpOutcome | None:
        """Solve for at most this long. Returns None if the solver met numerical trouble."""


class Backend(NamedTuple):
    """One library's two solvers, each made from a model, a tracker and an optional `seed`.

    A library that needs a licence has `check_size(rows, columns)`. That raises `InputError`, as
    its solvers would, unless the licence covers a model of this size.
    """

    milp: Callable[..., SubproblemSolver]
    lp: Callable[..., LpSolver]
    check_size: Callable[[int, int], None] | None = None
