"""What HiGHS, CPLEX and Gurobi share as MILP solvers: each gets a fresh model for each region."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from typing import Literal, NamedTuple

from etkp.milp.choices import ChoiceReader, ServedNodes
from etkp.milp.linear_model import SOLVER_TOLERANCE, LinearModel, Region
from etkp.milp.solvers.interface import FAILED, NO_USER_SETTINGS, Outcome, UserSettings
from etkp.milp.solvers.solver_parameters import has_limit
from etkp.milp.solvers.watch import Watch
from etkp.problem.units import Floats, Mask
from etkp.tracking.clock import DeadlineReached
from etkp.tracking.tracker import Tracker


class Ending(NamedTuple):
    """How a library's solve ended, and its best solution, with a value for each column.

    With a cutoff, "infeasible" means that no solution reaches the cutoff. "user_limit" means that
    one of the user's parameters ended the solve, though a library calls a gap limit "optimal".
    """

    status: Literal["optimal", "infeasible", "time_limit", "user_limit", "failed"]
    bound: float = math.inf
    solution: Floats | None = None
    branch_nodes: int = 0


class FreshModelSolver(ABC):
    """A `SubproblemSolver` for a library of which it is only asked to `_solve` one whole model."""

    def __init__(
        self,
        model: LinearModel,
        tracker: Tracker,
        seed: int = 0,
        reader: ChoiceReader | None = None,
        user_settings: UserSettings = NO_USER_SETTINGS,
    ) -> None:
        self.reader: ChoiceReader = reader or ServedNodes(tracker)
        self._model = model
        self._tracker = tracker
        self._seed = seed
        self._user_settings = user_settings
        self._presolves_lightly = False

    @abstractmethod
    def _solve(self, model: LinearModel, cutoff: float | None, watch: Watch) -> Ending:
        """Solve on one thread to a gap of zero, within `SOLVER_TOLERANCE`, under the `watch`.

        The user's settings come last, and so may widen the gap.
        """

    def presolve_lightly(self) -> None:
        self._presolves_lightly = True

    def follow_cutoff(self, latest: Callable[[], float]) -> None:  # noqa: B027
        """None of these libraries can change the cutoff of a running solve."""

    def optimize(
        self, region: Region, cutoff: float | None, on_bound: Callable[[float], None]
    ) -> Outcome:
        tracker = self._tracker
        tracker.check_deadline()
        lower, upper = self._model.bounds_in(region)
        model = replace(self._model.with_rows(region.rows), lower=lower, upper=upper)
        # The solver prunes below the cutoff, so no lower bound than the cutoff is proved.
        least_bound = -math.inf if cutoff is None else cutoff

        def report_bound(bound: float) -> None:
            if math.isfinite(bound):
                on_bound(max(bound, least_bound))

        watch = Watch(
            self._remaining_seconds, report_bound, self._offer, on_branching=tracker.mark_branching
        )
        solver_cutoff = None if cutoff is None else cutoff - model.cutoff_slack()
        with tracker.in_solver():
            ending = self._solve(model, solver_cutoff, watch)
        tracker.count("branch_nodes", ending.branch_nodes)

        choices = None
        if ending.solution is not None:
            self._offer(ending.solution)
            if model.objective @ ending.solution >= least_bound:
                choices = self._choices_in(ending.solution)

        if ending.status == "time_limit":
            report_bound(ending.bound)
            raise DeadlineReached
        if ending.status == "infeasible":
            return Outcome(least_bound, None)
        if ending.status == "user_limit" or self._has_stopped_at_gap(ending):
            return Outcome(max(ending.bound, least_bound), None, is_limited=True)
        if ending.status == "optimal":
            return Outcome(max(ending.bound, least_bound), choices)
        return FAILED

    def _has_stopped_at_gap(self, ending: Ending) -> bool:
        """Whether the library calls a solution optimal that is only within the user's gap."""
        if ending.status != "optimal" or ending.solution is None:
            return False
        gap = ending.bound - float(self._model.objective @ ending.solution)
        return has_limit(self._user_settings.parameters) and gap > SOLVER_TOLERANCE

    def _remaining_seconds(self) -> float:
        """The time until the deadline. A halted solve ends at once, with no time of grace."""
        if self._tracker.is_halted:
            raise DeadlineReached
        return self._tracker.remaining()

    def _choices_in(self, solution: Floats) -> Mask:
        return solution[: self.reader.count] > 0.5

    def _offer(self, solution: Floats) -> None:
        self.reader.offer(self._choices_in(solution))
