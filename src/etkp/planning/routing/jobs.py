"""Running the search's jobs on two threads.

Results are taken in the order in which their jobs were given out. So the trees that are tried
depend on the seed alone, and the clock only says where their sequence ends.
"""

import itertools
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any, NamedTuple

from etkp.planning.routing.annealing import MAX_SOLVE_SECONDS
from etkp.planning.routing.best_tree import BestTree
from etkp.tracking.clock import Clock, DeadlineReached

THREADS, POLL_SECONDS = 2, 0.05
# One more job than threads, so that a thread need not wait for the other's longer job.
MAX_PENDING = THREADS + 1


class Job(NamedTuple):
    """`work` runs in another thread, and `finish` then takes its result in the calling one."""

    work: Callable[[], Any]
    finish: Callable[[Any], None]


def run_in_order(jobs: Iterator[Job | None], best: BestTree, clock: Clock) -> None:
    """Run jobs until `best` says to stop, and then halt the `clock` that they look at.

    None stands for waiting until the oldest job has ended.
    """
    pending: deque[tuple[Future[Any], Job]] = deque()
    pool = ThreadPoolExecutor(THREADS)
    try:
        for job in itertools.chain(jobs, [None] * MAX_PENDING):
            best.check_gap()
            best.check_deadline()
            if job:
                pending.append((pool.submit(job.work), job))
            if pending and (not job or len(pending) == MAX_PENDING):
                future, oldest = pending[0]
                while not wait([future], min(POLL_SECONDS, best.remaining())).done:
                    best.check_deadline()
                pending.popleft()
                oldest.finish(future.result())
                best.shrink()
    except DeadlineReached:
        # A job that is valuing its last tree has done nearly all of its work.
        clock.halt()
        wait([future for future, _ in pending], MAX_SOLVE_SECONDS)
        raise
    finally:
        clock.halt()
        pool.shutdown(wait=False, cancel_futures=True)
