"""What the passes read and write, with an entry for each step or for each slot of the crown."""

from typing import NamedTuple

import numpy as np

from etkp.methods.dp.compilation import kernel, repeated, typed_once
from etkp.methods.dp.envelopes import Envelope, new_envelope
from etkp.methods.dp.pareto import States, new_states
from etkp.methods.dp.schedule import NOTHING, Steps
from etkp.problem.units import Integers


@typed_once
class Tables(NamedTuple):
    steps: Steps
    jumps: Integers
    lists: list[States]  # by step, for those that are exact
    vertices: int  # more than this, and an envelope is thinned
    control: Integers


@kernel
def blank_lists(count: int) -> list[States]:
    return repeated(new_states(0), count)


@kernel
def blank_envelopes(count: int) -> list[Envelope]:
    return repeated(new_envelope(0), count)


@kernel
def first_lists(count: int) -> list[States]:
    lists = repeated(new_states(0), count)
    lists[NOTHING] = np.zeros((1, 3), np.int64)
    return lists
