"""How running kernels learn of a deadline or Ctrl-C, and keep to the memory limit."""

import numpy as np

from etkp.methods.dp.compilation import helper
from etkp.problem.units import Integers

# Entries of the control array, which another thread writes while a kernel runs.
STOP, FREE_BYTES = range(2)
# Values of its STOP entry.
RUNNING, OUT_OF_TIME, INTERRUPTED, OUT_OF_MEMORY = range(4)


class Stopped(Exception):
    """A kernel returned early, and what it returned means nothing."""


def new_control(free_bytes: int) -> Integers:
    return np.array([RUNNING, free_bytes], dtype=np.int64)


@helper
def has_room(control: Integers, size: int) -> bool:
    """Whether to go on, with `size` more bytes in use."""
    if control[STOP] == RUNNING and size > control[FREE_BYTES]:
        control[STOP] = OUT_OF_MEMORY
    return control[STOP] == RUNNING
