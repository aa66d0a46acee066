"""The data that all passes share, and the kernels that make its empty lists."""

from typing import NamedTuple

import numpy as np

from etkp.methods.dp.compilation import kernel, repeated, typed_once
from etkp.methods.dp.envelopes import Envelope, new_envelope
from etkp.methods.dp.pareto import States, new_states
from etkp.methods.dp.schedule import NOTHING, Steps
from etkp.problem.units import Integers


@typed_once
class Workspace(NamedTuple):
    steps: Steps
    jumps: Integers  # A row (flow, cost) for each jump in any link's cost.
    lists: list[States]  # The complete list of each exact step, indexed like `steps`.
    vertices: int  # An envelope with more vertices than this is thinned.
    control: Integers  # The array through which a kernel is told to stop.


@kernel
def blank_lists(count: int) -> list[States]:
    return repeated(new_states(0), count)


@kernel
def blank_envelopes(count: int) -> list[Envelope]:
    return repeated(new_envelope(0), count)


@kernel
def first_lists(count: int) -> list[States]:
    """An empty list for each step, except for the one state of the step below the leaves."""
    lists = repeated(new_states(0), count)
    lists[NOTHING] = np.zeros((1, 3), np.int64)
    return lists
