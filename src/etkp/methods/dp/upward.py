"""The upward pass: exact lists where they are small, and inside envelopes above them."""

import numpy as np

from etkp.methods.dp import envelopes, leaders, pareto
from etkp.methods.dp.compilation import kernel
from etkp.methods.dp.envelopes import Envelope
from etkp.methods.dp.leaders import Leaders
from etkp.methods.dp.pareto import COUNT, VALUE
from etkp.methods.dp.schedule import MERGE, NOTHING, Steps, can_leave_out
from etkp.methods.dp.stopping import RUNNING, STOP, has_room
from etkp.methods.dp.workspace import Workspace
from etkp.problem.units import Integers


@kernel
def exact_lists(workspace: Workspace, threshold: int, indices: Integers) -> None:
    """Give a complete list to each step in `indices` that forms at most `threshold` pairs."""
    steps, jumps, lists, _, control = workspace
    no_scores = np.empty(0)
    blank = pareto.new_states(0)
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
    """List the steps that are not exact and their exact inputs, and give each one its `slot`."""
    crown = np.empty(len(steps), np.int64)
    size = 0
    for index in range(NOTHING + 1, len(steps)):
        step = steps[index]
        if step.above == NOTHING or not steps[step.above].exact:
            crown[size] = index
            step.slot = size
            size += 1
    return crown[:size].copy()


@kernel
def inside_envelopes(
    workspace: Workspace, inside: list[Envelope], price: float, leading: Leaders, indices: Integers
) -> None:
    """Put an envelope over the states in each step's window, charging `price` for each node."""
    steps, jumps, lists, vertices, control = workspace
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
            envelope = leaders.tightened(envelope, index, workspace, inside, leading)
        inside[step.slot] = envelopes.thinned(envelope, vertices, step.rate).copy()


@kernel
def peak_at_root(inside: list[Envelope]) -> tuple[float, float]:
    """The highest value of the root's envelope, and the count of nodes served there."""
    root = inside[-1]
    peak = -np.inf
    count = 0.0
    for vertex in range(len(root)):
        if root[vertex, VALUE] > peak:
            peak, count = root[vertex, VALUE], root[vertex, COUNT]
    return peak, count
