"""Running a solver's compiled code so that Ctrl-C and the deadline still end the solve.

Compiled code does not see Ctrl-C, and may overlook its time limit. So it runs in a thread of its
own, while the calling thread *watches*: it waits in short steps, and stops the solver if need be.
"""

import math
import queue
import threading
from collections.abc import Callable
from typing import TypeVar

from etkp.problem.units import Floats
from etkp.tracking.clock import DeadlineReached

# How long the watching thread waits at a time, in seconds. This is the delay of a Ctrl-C.
POLL_SECONDS = 0.05

# How long after the deadline a solver may take to stop by itself and report its last bound, in
# seconds.
GRACE_SECONDS = 0.5

# The name of every thread in which a solver runs, by which an abandoned one is found again.
SOLVER_THREAD = "etkp solver"

# The news that the solver has left its root node.
BRANCHED = "branched"

Answer = TypeVar("Answer")
News = float | Floats | str | BaseException | None


def _no_deadline() -> float:
    return math.inf


def _never() -> bool:
    return False


def _do_nothing() -> None:
    pass


def _ignore(news: object) -> None:
    pass


class Watch:
    """Watches one solve. `Watch()` is for a solver that keeps its own time and posts nothing.

    Parameters
    ----------
    remaining
        Gives the seconds that are left until the deadline.
    on_bound, on_solution
        Are called in the watching thread, with each bound and solution that the solver posts.
        They may raise an exception, which ends the solve.
    wants_stop
        Says whether to ask the solver to stop. The solve then returns as it would at any limit.
    on_branching
        Is called in the watching thread when the solver has left its root node, before any later
        bound is passed on.

    Attributes
    ----------
    abandoned
        Is set once nobody waits for the solve any more.
    """

    def __init__(
        self,
        remaining: Callable[[], float] = _no_deadline,
        on_bound: Callable[[float], None] = _ignore,
        on_solution: Callable[[Floats], object] = _ignore,
        wants_stop: Callable[[], bool] = _never,
        on_branching: Callable[[], None] = _do_nothing,
    ) -> None:
        self.remaining = remaining
        self.abandoned = threading.Event()
        self._on_bound = on_bound
        self._on_solution = on_solution
        self._wants_stop = wants_stop
        self._on_branching = on_branching
        self._last_bound = math.inf
        self._has_branched = False
        # Bounds, solutions and `BRANCHED`. The last item is the solve's exception, or else None.
        self._news: queue.SimpleQueue[News] = queue.SimpleQueue()

    def post_bound(self, bound: float, has_branched: bool = False) -> None:
        """Pass on a bound from a solver's callback, which may repeat it at every branch node."""
        if has_branched and not self._has_branched:
            self._has_branched = True
            self._news.put(BRANCHED)
        if bound != self._last_bound:
            self._last_bound = bound
            self._news.put(float(bound))

    def post_solution(self, solution: Floats) -> None:
        """Pass on a solution, with a value for each column, from a solver's callback."""
        self._news.put(solution)

    def run(self, solve: Callable[[], Answer], stop: Callable[[], None] | None = None) -> Answer:
        """Call `solve` in a thread of its own, and return its answer or raise its exception.

        Raises `DeadlineReached` if the solve overruns the deadline by `GRACE_SECONDS`.

        Parameters
        ----------
        solve
            Runs the solver.
        stop
            Asks the solver to stop. With it, the solve has ended when this method returns or
            raises. Without it, the solve may be left behind, and should end once it sees that it
            is `abandoned`.
        """
        answers: list[Answer] = []
        has_ended = threading.Event()

        def solve_and_report() -> None:
            try:
                answers.append(solve())
                self._news.put(None)
            except BaseException as error:
                self._news.put(error)
            finally:
                has_ended.set()

        # This is no daemon thread, since a solver may abort the process if Python ends under it.
        thread = threading.Thread(target=solve_and_report, name=SOLVER_THREAD)
        try:
            thread.start()
            self._pass_on_news(stop)
            thread.join()
            return answers[0]
        finally:
            self.abandoned.set()
            if stop is not None:
                _stop_and_wait(thread, has_ended, stop)

    def _pass_on_news(self, stop: Callable[[], None] | None) -> None:
        """Pass on what the solver posts, until its solve ends or is overdue."""
        overdue_seconds = 0.0
        bound = math.inf
        while overdue_seconds < GRACE_SECONDS:
            if stop is not None and self._wants_stop():
                stop()
            is_late = self.remaining() <= 0
            try:
                news = self._news.get(timeout=POLL_SECONDS)
            except queue.Empty:
                if is_late:
                    overdue_seconds += POLL_SECONDS
                continue
            if news is None:
                return
            if isinstance(news, BaseException):
                raise news
            if isinstance(news, str):
                self._on_branching()
            elif isinstance(news, float):
                bound = news
                self._on_bound(bound)
            else:
                self._on_solution(news)
                # The bound is passed on again, since the new plan may be close enough to it.
                self._on_bound(bound)
        raise DeadlineReached


def _stop_and_wait(
    thread: threading.Thread, has_ended: threading.Event, stop: Callable[[], None]
) -> None:
    """Ask a solver to stop at every poll, since it may forget a request that is made as it starts.

    The caller frees the model next, so nothing may cut this wait short. A second Ctrl-C is dropped,
    and any other exception, as from a user's signal handler, is raised once the solver has ended.
    """
    delayed_error = None
    while not has_ended.is_set():
        try:
            stop()
            if has_ended.wait(POLL_SECONDS):
                thread.join()
            elif thread.ident is None:
                break  # Ctrl-C came before the thread had started.
        except KeyboardInterrupt:
            continue
        except BaseException as error:
            delayed_error = error
    if delayed_error is not None:
        raise delayed_error


def wait_for_abandoned_solves() -> None:
    """Wait until the solves that were left behind have ended, so that no other run pays for them.

    HiGHS cannot be stopped from outside, and goes on in its thread until it next looks at the
    clock. Call this before timing a run, while no other thread is solving.
    """
    for thread in threading.enumerate():
        if thread.name == SOLVER_THREAD:
            thread.join()
