"""Solving sub-problems side by side, in threads that each have a solver of their own.

A *task* is a function whose first argument is a solver. Threads are enough to run tasks at once,
since the solvers release Python's lock while they search.
"""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import Protocol

from etkp.milp.solvers.interface import MilpSolver
from etkp.milp.solvers.watch import POLL_SECONDS
from etkp.tracking.clock import DeadlineReached
from etkp.tracking.tracker import Tracker

Task = Callable[..., None]


class Workers(Protocol):
    """One or more workers, each with a solver."""

    def start(self, task: Task, *arguments: object) -> None:
        """Wait for a free worker, and let it call `task(solver, *arguments)`."""


@contextmanager
def open_workers(
    count: int, make_solver: Callable[[], MilpSolver], tracker: Tracker
) -> Iterator[Workers]:
    """Give `count` workers to a `with` block. All their tasks have ended when the block is left.

    A single worker is the calling thread itself. With more, an exception in the block or in a task
    halts the tracker, which stops the other tasks, and is then raised in the calling thread.
    """
    if count == 1:
        yield _CallingThread(make_solver())
        return

    pool = _WorkerThreads(count, make_solver, tracker)
    try:
        yield pool
        pool.wait_until(most_running=0)
    except DeadlineReached:
        # A task's exception halts the tracker, and so looks like the deadline to the block.
        if pool.errors:
            raise pool.errors[0] from None
        raise
    finally:
        pool.close()


class _CallingThread:
    """The only worker, which has finished each task when `start` returns."""

    def __init__(self, solver: MilpSolver) -> None:
        self._solver = solver

    def start(self, task: Task, *arguments: object) -> None:
        task(self._solver, *arguments)


class _WorkerThreads:
    """Several workers, each of which makes its solver when it gets its first task."""

    def __init__(self, count: int, make_solver: Callable[[], MilpSolver], tracker: Tracker) -> None:
        self.errors: list[BaseException] = []
        self._count = count
        self._make_solver = make_solver
        self._tracker = tracker
        self._pool = ThreadPoolExecutor(count)
        self._per_thread = threading.local()
        self._threads: set[threading.Thread] = set()
        self._running: set[Future[None]] = set()

    def start(self, task: Task, *arguments: object) -> None:
        self.wait_until(most_running=self._count - 1)
        self._running.add(self._pool.submit(self._run_task, task, *arguments))

    def wait_until(self, most_running: int) -> None:
        """Wait until at most this many tasks are running, and raise any task's exception."""
        while len(self._running) > most_running:
            # A wait with no timeout would sleep through a Ctrl-C that reaches another thread.
            finished = wait(self._running, POLL_SECONDS, FIRST_COMPLETED).done
            self._running -= finished
        if self.errors:
            raise self.errors[0]

    def close(self) -> None:
        """Stop the tasks that are still running, and wait for their threads."""
        self._tracker.halt()
        self._pool.shutdown()
        # If Ctrl-C came while the pool was starting a thread, the pool does not know that thread.
        for thread in self._threads.copy():
            thread.join()
        # The errors' tracebacks would keep the solvers alive.
        self.errors.clear()

    def _run_task(self, task: Task, *arguments: object) -> None:
        self._threads.add(threading.current_thread())
        try:
            self._tracker.check_deadline()
            if not hasattr(self._per_thread, "solver"):
                self._per_thread.solver = self._make_solver()
            task(self._per_thread.solver, *arguments)
        except BaseException as error:
            self.errors.append(error)
            self._tracker.halt()
