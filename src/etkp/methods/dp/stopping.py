"""Running kernels so that a deadline, Ctrl-C or the memory limit stops them.

Compiled code sees none of those. So a long kernel runs in a thread of its own, while the calling
thread watches the clock and the memory. To stop the kernel, the calling thread writes into a
*control array*, which the kernel's loops read. A kernel that was stopped leaves its tables in no
defined state, and its caller gets an exception in place of a result.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

import numpy as np

from etkp.tracking.clock import Clock

# The index of the control array's one entry, and the two values of that entry.
STOP = 0
RUNNING = 0
STOPPED = 1

MEGABYTE = 2**20
# The seconds between two looks at the clock and the memory. A stop then seems immediate.
POLL_SECONDS = 0.01
# Memory that the process holds before a solve counts as at most this share of the limit, so that a
# large program can still solve.
MOST_HELD_BEFORE = 2 / 3
# A kernel with less work than this, in pairs and vertices, ends too soon to be worth a thread.
MIN_WATCHED_WORK = 8_000_000


class KernelRunner:
    """Runs the kernels of one solve within its limits.

    Parameters
    ----------
    clock
        The solve's clock, which has its deadline.
    megabytes
        The most memory that the whole process may hold, or infinity for no limit.

    Attributes
    ----------
    control
        The control array. A kernel must end soon once `control[STOP]` is not `RUNNING`.
    """

    def __init__(self, clock: Clock, megabytes: float) -> None:
        self._clock = clock
        self._most_bytes = megabytes * MEGABYTE
        # The bytes that do not count against the limit. The first look at the memory sets them.
        self._excused_bytes: float | None = None
        self._next_memory_look = clock.elapsed() + POLL_SECONDS
        self.control = np.zeros(1, np.int64)

    def run(self, work: float | None, kernel: Callable[..., Any], *arguments: Any) -> Any:
        """Call `kernel(*arguments)` and return its result, or raise as `check` does.

        Parameters
        ----------
        work
            The most pairs of states and vertices that the kernel may handle. None is for a kernel
            that takes only a moment for each node, and that must finish even past a limit. A kernel
            with infinite work is always watched.
        """
        if work is None:
            return kernel(*arguments)
        self.check()
        if work < MIN_WATCHED_WORK:
            return kernel(*arguments)

        with ThreadPoolExecutor(1) as pool:
            try:
                call = pool.submit(kernel, *arguments)
                while not wait([call], min(self._clock.remaining(), POLL_SECONDS)).done:
                    self.check()
            except BaseException:
                # Leaving the pool waits for the kernel, so the kernel must be told to end.
                self.control[STOP] = STOPPED
                raise
        return call.result()

    def check(self) -> None:
        """Raise `DeadlineReached` or `MemoryError` if the time or the memory is used up."""
        self._clock.check_deadline()
        now = self._clock.elapsed()
        if now < self._next_memory_look:
            return
        self._next_memory_look = now + POLL_SECONDS
        held_bytes = _resident_bytes()
        if self._excused_bytes is None:
            self._excused_bytes = max(0, held_bytes - MOST_HELD_BEFORE * self._most_bytes)
        if held_bytes - self._excused_bytes > self._most_bytes:
            raise MemoryError


def _resident_bytes() -> int:
    import psutil  # Most solves end before they need this import.

    return int(psutil.Process().memory_info().rss)
