"""Solving sub-problems side by side, in threads that each have a solver of their own."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager

from etkp.milp.solvers.interface import MilpSolver
from etkp.milp.solvers.interruptible import POLL_SECONDS
from etkp.tracking.clock import DeadlineReached
from etkp.tracking.tracker import Tracker

Task = Callable[[MilpSolver], None]


@contextmanager
def workers(
    count: int, make_solver: Callable[[], MilpSolver], tracker: Tracker
) -> Iterator[Callable[[Task], None]]:
    """Give a function that starts a task as soon as one of `count` workers is free.

    A single worker is the calling thread itself. All tasks have ended when the block is left. An
    exception in the block or in a task halts the tracker, which stops the other tasks. Threads are
    enough, since the solvers release Python's lock while they search.
    """
    if count == 1:
        solver = make_solver()
        yield lambda task: task(solver)
        return
    own = threading.local()
    threads: set[threading.Thread] = set()
    running: set[Future[None]] = set()
    errors: list[BaseException] = []

    def work(task: Task) -> None:
        threads.add(threading.current_thread())
        try:
            tracker.check_deadline()
            if not hasattr(own, "solver"):
                own.solver = make_solver()
            task(own.solver)
        except BaseException as error:
            errors.append(error)
            tracker.halt()

    def wait_until(most_running: int) -> None:
        # A wait with no timeout would sleep through a Ctrl-C that reaches another thread.
        while len(running) > most_running:
            running.difference_update(wait(running, POLL_SECONDS, FIRST_COMPLETED).done)
        if errors:
            raise errors[0]

    def start(task: Task) -> None:
        wait_until(count - 1)
        running.add(pool.submit(work, task))

    pool = ThreadPoolExecutor(count)
    try:
        yield start
        wait_until(0)
    except DeadlineReached:
        # To the block, a task's exception looks like the deadline.
        if errors:
            raise errors[0] from None
        raise
    finally:
        tracker.halt()
        pool.shutdown()
        # The pool does not know a thread that Ctrl-C caught it starting.
        for thread in threads.copy():
            thread.join()
        errors.clear()  # Their tracebacks would keep the solvers alive.
