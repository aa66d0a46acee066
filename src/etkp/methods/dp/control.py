"""How running kernels learn of a deadline or Ctrl-C, and keep to the memory limit."""

import numpy as np

from etkp.methods.dp.compilation import helper
from etkp.problem.units import Integers

# Entries of the control array, which another thread may write while a kernel runs.
STOP, USED, LIMIT = range(3)
# Values of its STOP entry.
RUNNING, OUT_OF_TIME, INTERRUPTED, OUT_OF_MEMORY = range(4)
ROW_BYTES = 24
ARRAY_OVERHEAD = 160


class Stopped(Exception):
    """A kernel returned early, and what it returned means nothing."""


def new_control(memory_limit: int) -> Integers:
    return np.array([RUNNING, 0, memory_limit], dtype=np.int64)


@helper
def has_room(control: Integers, size: int) -> bool:
    """Whether to go on, with `size` more bytes in use for a moment."""
    if control[STOP] == RUNNING and control[USED] + size > control[LIMIT]:
        control[STOP] = OUT_OF_MEMORY
    return control[STOP] == RUNNING


@helper
def retain(control: Integers, rows: int) -> bool:
    """Count a stored list or envelope against the limit, and say whether to go on."""
    control[USED] += ROW_BYTES * rows + ARRAY_OVERHEAD
    return has_room(control, 0)
