"""The clock of a solve: its one deadline, and the history of its objective and bound."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from numbers import Real

from etkp.problem.errors import InputError, quote
from etkp.problem.result import Snapshot
from etkp.problem.units import Number

# The most snapshots in a history. That is enough for a curve, and keeps a run's record small.
MAX_HISTORY = 200
Listener = Callable[[Snapshot], None]

# For each thread, by its identifier: the seconds that it has spent `off_the_clock`.
_uncounted_seconds: dict[int, float] = {}


class DeadlineReached(Exception):
    """Unwinds a search whose time is up. Its best plan and bound have already been recorded."""


def check_time_limit(seconds: object) -> None:
    """Refuse a time limit that is neither None nor a number of seconds from 0 up."""
    if seconds is not None and not (isinstance(seconds, Real) and float(seconds) >= 0):
        raise InputError(f"the time limit must be 0 or more seconds, not {quote(seconds)}")


@contextmanager
def off_the_clock() -> Iterator[None]:
    """Give the time of this block back to every clock that this thread has started.

    Compiling in the middle of a solve then counts neither in its seconds nor against its limit.
    """
    thread = threading.get_ident()
    uncounted_before = _uncounted_seconds.get(thread, 0.0)
    start = time.perf_counter()
    try:
        yield
    finally:
        _uncounted_seconds[thread] = uncounted_before + time.perf_counter() - start


class Clock:
    """Starts when it is made, and knows nothing of what is being solved.

    `time_limit` is in seconds, or None for no limit. `on_progress` is given every snapshot that
    is recorded, while `history` is thinned to at most `MAX_HISTORY` of them.
    """

    def __init__(
        self, time_limit: float | None = None, on_progress: Listener | None = None
    ) -> None:
        self._thread = threading.get_ident()
        self._start = self._now()
        self._on_progress = on_progress
        self.time_limit = math.inf if time_limit is None else time_limit
        self.is_halted = False
        self.history: list[Snapshot] = []

    def elapsed(self) -> float:
        """The seconds since the clock was made."""
        return self._now() - self._start

    def _now(self) -> float:
        return time.perf_counter() - _uncounted_seconds.get(self._thread, 0.0)

    def remaining(self) -> float:
        """The seconds until the deadline, which are infinite without a time limit."""
        return 0.0 if self.is_halted else max(0.0, self.time_limit - self.elapsed())

    def halt(self) -> None:
        """Bring the deadline forward to now, even for solvers that are running in other threads."""
        self.is_halted = True

    def check_deadline(self) -> None:
        """Raise `DeadlineReached` if the time is up."""
        if self.remaining() <= 0:
            raise DeadlineReached

    def record(self, objective: Number, bound: Number) -> None:
        """Add a snapshot of this moment, in the user's units."""
        if len(self.history) >= MAX_HISTORY:
            self.history = _thin(self.history)
        self.history.append(Snapshot(self.elapsed(), objective, bound))
        if self._on_progress:
            self._on_progress(self.history[-1])

    def raise_bounds(self, least: Number) -> None:
        """Correct the history after bounds below `least` have turned out to be unproved."""
        self.history = [
            snapshot._replace(bound=max(snapshot.bound, least)) for snapshot in self.history
        ]


def _thin(history: list[Snapshot]) -> list[Snapshot]:
    """Keep every other snapshot, and each at which the gap has passed a power of ten."""
    decades = [
        math.ceil(math.log10(snapshot.gap)) if snapshot.gap else None for snapshot in history
    ]
    return [
        snapshot
        for index, snapshot in enumerate(history)
        if index % 2 == 0 or decades[index] != decades[index - 1]
    ]
