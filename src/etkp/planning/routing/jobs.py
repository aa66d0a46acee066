"""Running the search's jobs on two threads.

Results are taken in the order in which their jobs were given out, and a new job is planned only
at fixed points of that order. So the trees that are tried depend on the seed alone, and the clock
only says where their sequence ends.
"""

import itertools
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any, NamedTuple

from etkp.planning.routing.best_tree import BestTree
from etkp.planning.routing.valuing import MAX_SOLVE_SECONDS
from etkp.tracking.clock import Clock, DeadlineReached

# The number of threads is fixed, since the trees that are tried depend on it.
THREADS = 2
# One more job is given out than there are threads, so that neither waits for the other's long job.
MAX_PENDING = THREADS + 1
# The calling thread waits this many seconds at a time, so that it notices Ctrl-C.
POLL_SECONDS = 0.05
# Stands in the place of a job, and means to wait until the oldest pending job has ended.
WAIT = None


class Job(NamedTuple):
    """`run` is called in another thread, and `finish` then takes its result in the calling one."""

    run: Callable[[], Any]
    finish: Callable[[Any], None]


def run_in_order(jobs: Iterator[Job | None], best: BestTree, job_clock: Clock) -> None:
    """Run all jobs, unless `best` raises `GapReached` or `DeadlineReached` first.

    A None among the `jobs` is `WAIT`. After each job, `best` drops the links that its bound has
    ruled out. However the run ends, it halts `job_clock`, by which running jobs know to stop.
    """
    pending: deque[tuple[Future[Any], Job]] = deque()
    pool = ThreadPoolExecutor(THREADS)
    try:
        for job in itertools.chain(jobs, itertools.repeat(WAIT, MAX_PENDING)):
            best.check_gap()
            best.check_deadline()
            if job is not None:
                pending.append((pool.submit(job.run), job))
            must_wait = job is WAIT or len(pending) == MAX_PENDING
            if pending and must_wait:
                future, oldest = pending[0]
                while not wait([future], min(POLL_SECONDS, best.remaining())).done:
                    best.check_deadline()
                pending.popleft()
                oldest.finish(future.result())
                best.shrink()
    except DeadlineReached:
        # A job that is valuing its last tree has done nearly all of its work, and is waited for.
        job_clock.halt()
        wait([future for future, _ in pending], MAX_SOLVE_SECONDS)
        raise
    finally:
        job_clock.halt()
        pool.shutdown(wait=False, cancel_futures=True)
