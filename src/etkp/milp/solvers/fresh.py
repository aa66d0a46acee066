"""What HiGHS, CPLEX and Gurobi share: each gets a fresh model for each region, and is watched."""

import math
import queue
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Literal, NamedTuple, TypeVar

from etkp.milp.choices import choice_count, offer_choices
from etkp.milp.linear_model import LinearModel, Region
from etkp.milp.solvers.interface import FAILED, Outcome
from etkp.milp.solvers.interruptible import POLL_SECONDS, SOLVER_THREAD
from etkp.problem.units import Floats
from etkp.tracking.clock import DeadlineReached
from etkp.tracking.tracker import Tracker

# How long after the deadline a solver may take to stop by itself, and report its last bound.
GRACE_SECONDS = 0.5
Answer = TypeVar("Answer")


class Watch:
    """Runs one solve in a thread of its own, since a solver may overlook Ctrl-C and the clock.

    The solver's callbacks `post` bounds and solutions, which are passed on in the calling thread.
    """

    def __init__(
        self,
        remaining: Callable[[], float],
        on_bound: Callable[[float], None],
        on_solution: Callable[[Floats], object],
    ) -> None:
        self.remaining = remaining
        self.abandoned = threading.Event()
        self._bound = math.inf
        self._on_bound = on_bound
        self._on_solution = on_solution
        self._news: queue.SimpleQueue[float | Floats | BaseException | None] = queue.SimpleQueue()

    def post(self, news: float | Floats) -> None:
        """Pass on a bound or a solution. A solver may repeat its bound at every node."""
        if isinstance(news, float):
            if news == self._bound:
                return
            self._bound = news
        self._news.put(news)

    def run(self, work: Callable[[], Answer], stop: Callable[[], None] | None = None) -> Answer:
        """Do the `work`. If an exception cuts that short, call `stop` until the work has ended.

        With no `stop`, the work is left behind, and should end once it sees `abandoned`.
        """
        answers: list[Answer] = []
        finished = threading.Event()

        def guarded() -> None:
            try:
                answers.append(work())
                self._news.put(None)
            except BaseException as error:
                self._news.put(error)
            finally:
                finished.set()

        # Not a daemon: a solver may abort the process if Python shuts down under it.
        thread = threading.Thread(target=guarded, name=SOLVER_THREAD)
        try:
            thread.start()
            self._pass_on_news()
            thread.join()
            return answers[0]
        finally:
            self.abandoned.set()
            while stop and not finished.is_set():
                # The model is freed next, so even a second Ctrl-C must wait for the solver.
                with suppress(KeyboardInterrupt):
                    stop()
                    if finished.wait(POLL_SECONDS):
                        thread.join()
                    elif thread.ident is None:
                        break

    def _pass_on_news(self) -> None:
        overdue = 0.0
        while overdue < GRACE_SECONDS:
            is_late = self.remaining() <= 0
            try:
                news = self._news.get(timeout=POLL_SECONDS)
            except queue.Empty:
                overdue += POLL_SECONDS * is_late
                continue
            if news is None:
                return
            if isinstance(news, BaseException):
                raise news
            if isinstance(news, float):
                self._on_bound(news)
            else:
                self._on_solution(news)
        raise DeadlineReached


def run_quietly(work: Callable[[], Answer], stop: Callable[[], None]) -> Answer:
    """Watch a solve that keeps its own time and posts nothing, so that Ctrl-C can stop it."""
    return Watch(lambda: math.inf, lambda bound: None, lambda solution: None).run(work, stop)


class Ending(NamedTuple):
    """How a solve ended, and its best solution. With a cut-off, "infeasible" means none better."""

    status: Literal["optimal", "infeasible", "time_limit", "failed"]
    bound: float = math.inf
    solution: Floats | None = None
    branch_nodes: int = 0


class FreshMilp(ABC):
    """A `SubproblemSolver` for a library that can `_solve` one model."""

    def __init__(self, model: LinearModel, tracker: Tracker, seed: int = 0) -> None:
        self._model = model
        self._tracker = tracker
        self._seed = seed
        self._presolves_lightly = False

    @abstractmethod
    def _solve(self, model: LinearModel, cutoff: float | None, watch: Watch) -> Ending:
        """Solve on one thread to a gap of zero, within `SOLVER_TOLERANCE`, under the `watch`."""

    def presolve_lightly(self) -> None:
        self._presolves_lightly = True

    def follow_cutoff(self, latest: Callable[[], float]) -> None:  # noqa: B027
        """None of these libraries can change the cut-off of a running solve."""

    def optimize(
        self, region: Region, cutoff: float | None, on_bound: Callable[[float], None]
    ) -> Outcome:
        tracker = self._tracker
        tracker.check_deadline()
        choices = choice_count(tracker.instance)
        lower, upper = self._model.bounds_in(region)
        model = replace(self._model.with_rows(region.rows), lower=lower, upper=upper)
        floor = -math.inf if cutoff is None else cutoff

        def remaining() -> float:
            if tracker.is_halted:
                raise DeadlineReached
            return tracker.remaining()

        def report(bound: float) -> None:
            if math.isfinite(bound):
                on_bound(max(bound, floor))

        watch = Watch(
            remaining, report, lambda solution: offer_choices(tracker, solution[:choices] > 0.5)
        )
        lowered = None if cutoff is None else cutoff - model.cutoff_slack()
        with tracker.in_solver():
            status, bound, solution, branch_nodes = self._solve(model, lowered, watch)
        tracker.count("branch_nodes", branch_nodes)
        served = None
        if solution is not None:
            offer_choices(tracker, solution[:choices] > 0.5)
            if model.objective @ solution >= floor:
                served = solution[:choices] > 0.5
        if status == "time_limit":
            report(bound)
            raise DeadlineReached
        if status == "infeasible":
            return Outcome(floor, None)
        return Outcome(max(bound, floor), served) if status == "optimal" else FAILED
