"""How running kernels are stopped at a deadline, at Ctrl-C or at the memory limit.

Compiled loops see none of these. A long one runs in a thread of its own and reads a *control
array*, which the calling thread writes while it watches the clock and the memory.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

import numpy as np

from etkp.methods.dp.compilation import runner
from etkp.tracking.clock import Clock

# The one entry of the control array, and its values.
STOP = 0
RUNNING, STOPPED = range(2)
# What a kernel returns: that it has ended, or which table must grow before it starts again.
DONE, NEEDS_STATES, NEEDS_VERTICES = range(3)
MEGABYTE = 2**20
POLL_SECONDS = 0.01
# Memory that the caller already holds counts as at most this share of the limit.
MOST_HELD_BEFORE = 2 / 3
# A pass with less work than this, in pairs and vertices, ends too soon to need watching.
MIN_WATCHED_WORK = 8_000_000


class Watch:
    """Runs kernels so that the deadline, Ctrl-C or the memory limit ends them with an exception."""

    def __init__(self, clock: Clock, megabytes: float, interpreted: bool = False) -> None:
        self._clock = clock
        self._limit = megabytes * MEGABYTE
        self._excused: float | None = None
        self._next_look = clock.elapsed() + POLL_SECONDS
        self._interpreted = interpreted
        self.control = np.zeros(1, np.int64)

    def run(self, work: float | None, kernel: Callable[..., Any], *arguments: Any) -> Any:
        """Call a kernel that may have so much `work`, and that ends when `control` says so.

        A `work` of None is for a kernel that takes only a moment for each node, and must finish.
        """
        function = runner(kernel, self._interpreted)
        if work is None:
            return function(*arguments)
        self.check()
        if work < MIN_WATCHED_WORK and not self._interpreted:
            return function(*arguments)
        with ThreadPoolExecutor(1) as pool:
            try:
                running = pool.submit(function, *arguments)
                while not wait([running], min(self._clock.remaining(), POLL_SECONDS)).done:
                    self.check()
            except BaseException:
                self.control[STOP] = STOPPED
                raise
        return running.result()

    def check(self) -> None:
        """Raise `DeadlineReached` or `MemoryError` if the time or the memory is used up."""
        self._clock.check_deadline()
        if (now := self._clock.elapsed()) >= self._next_look:
            self._next_look = now + POLL_SECONDS
            held = _resident_bytes()
            if self._excused is None:
                self._excused = max(0, held - MOST_HELD_BEFORE * self._limit)
            if held - self._excused > self._limit:
                raise MemoryError


def _resident_bytes() -> int:
    import psutil  # Most solves end before they need this import.

    return int(psutil.Process().memory_info().rss)
