"""How running kernels are stopped at a deadline, at Ctrl-C or at the memory limit.

Compiled loops see none of these. They run in a thread of their own and read a *control array*,
which the calling thread writes while it watches the clock and the memory.
"""

import threading
from collections.abc import Callable

import numpy as np

from etkp.methods.dp.compilation import helper
from etkp.methods.tracker import Tracker
from etkp.problem.units import Integers

# The entries of the control array.
STOP, FREE_BYTES = range(2)
# The values of its STOP entry.
RUNNING, OUT_OF_TIME, INTERRUPTED, OUT_OF_MEMORY = range(4)
MEGABYTE = 2**20
POLL_SECONDS = 0.01
# Memory that the caller already holds counts as at most this share of the limit.
MOST_HELD_BEFORE = 2 / 3


class Stopped(Exception):
    """A kernel returned early, and what it returned means nothing."""


def new_control(free_bytes: int) -> Integers:
    return np.array([RUNNING, free_bytes], dtype=np.int64)


@helper
def has_room(control: Integers, size: int) -> bool:
    """Whether a kernel may go on, and take `size` more bytes of memory."""
    if control[STOP] == RUNNING and size > control[FREE_BYTES]:
        control[STOP] = OUT_OF_MEMORY
    return control[STOP] == RUNNING


def watched(work: Callable[[Integers], None], tracker: Tracker, megabytes: float) -> int:
    """Run `work` in a thread, and return why it was stopped, or `RUNNING` if it was not."""
    limit = int(min(megabytes * MEGABYTE, 2**61))
    control = new_control(limit)
    finished = threading.Event()
    errors: list[BaseException] = []

    def guarded() -> None:
        try:
            work(control)
        except Stopped:
            pass
        except MemoryError:
            control[STOP] = OUT_OF_MEMORY
        except BaseException as error:
            errors.append(error)
        finally:
            finished.set()

    worker = threading.Thread(target=guarded, daemon=True)
    try:
        if tracker.remaining() > 0:
            worker.start()
        control[STOP] = _wait(finished, control, tracker, limit)
    except KeyboardInterrupt:
        control[STOP] = INTERRUPTED
    if worker.ident is not None:
        finished.wait()
    if errors:
        raise errors[0]
    return int(control[STOP])


def _wait(finished: threading.Event, control: Integers, tracker: Tracker, limit: int) -> int:
    excused = None
    while tracker.remaining() > 0:
        if finished.wait(min(tracker.remaining(), POLL_SECONDS)):
            return int(control[STOP])
        held = _resident_bytes()
        if excused is None:
            excused = max(0, held - int(MOST_HELD_BEFORE * limit))
        control[FREE_BYTES] = limit + excused - held
        if control[FREE_BYTES] < 0:
            return OUT_OF_MEMORY
    return OUT_OF_TIME


def _resident_bytes() -> int:
    import psutil  # Most solves end before they need this import.

    return int(psutil.Process().memory_info().rss)
