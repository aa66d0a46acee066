"""Compiled loops see no clock, no Ctrl-C and no memory in use, so a thread watches for them."""

import threading
from collections.abc import Callable

from etkp.methods.dp import control
from etkp.methods.tracker import Tracker
from etkp.problem.units import Integers

MEGABYTE = 2**20
POLL_SECONDS = 0.01
# A program that already holds more than the limit, for its own reasons, can still solve.
MOST_HELD_BEFORE = 2 / 3


def watched(work: Callable[[Integers], None], tracker: Tracker, megabytes: float) -> int:
    """Run `work` on a control array, and return that array's reason to stop."""
    limit = int(min(megabytes * MEGABYTE, 2**61))
    signals, finished = control.new_control(limit), threading.Event()
    errors: list[BaseException] = []

    def guarded() -> None:
        try:
            work(signals)
        except control.Stopped:
            pass
        except MemoryError:
            signals[control.STOP] = control.OUT_OF_MEMORY
        except BaseException as error:
            errors.append(error)
        finally:
            finished.set()

    worker = threading.Thread(target=guarded, daemon=True)
    try:
        if tracker.remaining() > 0:
            worker.start()
        signals[control.STOP] = _wait(finished, signals, tracker, limit)
    except KeyboardInterrupt:
        signals[control.STOP] = control.INTERRUPTED
    if worker.ident is not None:
        finished.wait()
    if errors:
        raise errors[0]
    return int(signals[control.STOP])


def _wait(finished: threading.Event, signals: Integers, tracker: Tracker, limit: int) -> int:
    excused = None
    while tracker.remaining() > 0:
        if finished.wait(min(tracker.remaining(), POLL_SECONDS)):
            return int(signals[control.STOP])
        held = _resident_bytes()
        if excused is None:
            excused = max(0, held - int(MOST_HELD_BEFORE * limit))
        signals[control.FREE_BYTES] = limit + excused - held
        if signals[control.FREE_BYTES] < 0:
            return control.OUT_OF_MEMORY
    return control.OUT_OF_TIME


def _resident_bytes() -> int:
    import psutil  # Most solves end before they need it.

    return int(psutil.Process().memory_info().rss)
