"""The upward pass: exact lists where they are small, and inside envelopes above them."""

import numpy as np

from etkp.methods.dp import envelopes, leaders, pareto
from etkp.methods.dp.compilation import kernel
from etkp.methods.dp.control import RUNNING, STOP, has_room
from etkp.methods.dp.envelopes import Envelope
from etkp.methods.dp.leaders import Leaders
from etkp.methods.dp.pareto import COUNT, VALUE
from etkp.methods.dp.schedule import MERGE, NOTHING, Steps, can_leave_out
from etkp.methods.dp.tables import Tables
from etkp.problem.units import Integers


@kernel
def exact_lists(tables: Tables, threshold: int, indices: Integers) -> None:
    """Give a complete list to each of these steps that forms at most `threshold` pairs."""
    steps, jumps, lists, _, control = tables
    no_scores, blank = np.empty(0), pareto.new_states(0)
    for index in indices:
        step = steps[index]
        if not (steps[step.left].exact and steps[step.right].exact):
            continue
        left, right = lists[step.left], lists[step.right]
        # Along a path, lists that are stored at every step would take quadratic memory.
        work = max(len(left) * len(right), (len(left) + len(right)) * int(step.height) // 4)
        if work > threshold and step.left != NOTHING:
            continue
        if not has_room(control, len(left)):
            return
        step.exact = True
        if step.node == MERGE:
            states = pareto.merge(left, right, step.low, step.high, no_scores, no_scores, control)
            lists[index] = states.copy()
        else:
            lists[index] = pareto.through_link(step, jumps, left)
            if step.left != NOTHING:
                lists[step.left] = blank


@kernel
def crown_of(steps: Steps) -> Integers:
    """The steps that are not exact, with the exact ones that feed them. Each gets its slot."""
    crown, size = np.empty(len(steps), np.int64), 0
    for index in range(NOTHING + 1, len(steps)):
        step = steps[index]
        if step.above == NOTHING or not steps[step.above].exact:
            crown[size], step.slot = index, size
            size += 1
    return crown[:size].copy()


@kernel
def inside_envelopes(
    tables: Tables, inside: list[Envelope], price: float, leading: Leaders, indices: Integers
) -> None:
    """An envelope over the states in each step's window, at a price for each node served."""
    steps, jumps, lists, vertices, control = tables
    for index in indices:
        if control[STOP] != RUNNING:
            return
        step = steps[index]
        left, right = steps[step.left].slot, steps[step.right].slot
        if step.exact:
            envelope = envelopes.of_states(lists[index], price)
        elif step.node == MERGE:
            both = envelopes.convolve(inside[left], inside[right])
            envelope = envelopes.clipped(both, float(step.low), float(step.high))
        else:
            envelope = envelopes.above_link(inside[left], step, jumps, price, can_leave_out(step))
        if leading.width:
            envelope = leaders.tightened(envelope, index, tables, inside, leading)
        inside[step.slot] = envelopes.thinned(envelope, vertices, step.rate).copy()


@kernel
def peak_at_root(inside: list[Envelope]) -> tuple[float, float]:
    """The highest value, and the count there."""
    root, peak, count = inside[-1], -np.inf, 0.0
    for vertex in range(len(root)):
        if root[vertex, VALUE] > peak:
            peak, count = root[vertex, VALUE], root[vertex, COUNT]
    return peak, count
