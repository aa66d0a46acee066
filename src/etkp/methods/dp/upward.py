"""The upward pass: exact lists where they are small, and inside envelopes above them."""

import numpy as np
from numba.typed import List

from etkp.methods.dp import envelopes, pareto
from etkp.methods.dp.compilation import kernel
from etkp.methods.dp.control import retain
from etkp.methods.dp.envelopes import Envelope
from etkp.methods.dp.pareto import COUNT, VALUE, States
from etkp.methods.dp.schedule import MERGE, NOTHING, Steps, can_leave_out
from etkp.problem.units import Integers


@kernel
def exact_lists(
    steps: Steps, jumps: Integers, threshold: int, control: Integers
) -> tuple[list[States], Integers]:
    """The complete list of each step that forms at most `threshold` pairs, and the crown.

    The crown is all other steps, with the exact ones that feed them, in order. Later passes
    visit only the crown.
    """
    nothing, no_scores = np.zeros((1, 3), np.int64), np.empty(0)
    lists = List([nothing])
    steps[NOTHING].exact = True
    in_crown = np.zeros(len(steps), np.bool_)
    in_crown[-1] = True
    for index in range(1, len(steps)):
        step = steps[index]
        left, right = lists[step.left], lists[step.right]
        step.exact = (
            steps[step.left].exact
            and steps[step.right].exact
            and len(left) * len(right) <= threshold
            # Along a path, lists that are stored at every step would take quadratic memory.
            and (len(left) + len(right)) * step.height // 4 <= threshold
        )
        if not step.exact:
            in_crown[index] = in_crown[step.left] = in_crown[step.right] = True
            lists.append(nothing)
            continue
        if step.node == MERGE:
            states = pareto.merge(left, right, step.low, step.high, no_scores, no_scores, control)
            lists.append(states.copy())
        else:
            lists.append(pareto.through_link(step, jumps, left))
        if not retain(control, len(lists[index])):
            break
    crown, size = np.empty(len(steps), np.int64), 0
    for index in range(len(steps)):
        if in_crown[index]:
            crown[size], steps[index].slot = index, size
            size += 1
    return lists, crown[:size].copy()


@kernel
def inside_envelopes(
    steps: Steps,
    jumps: Integers,
    crown: Integers,
    lists: list[States],
    price: float,
    most: int,
    control: Integers,
) -> tuple[list[Envelope], float, float, bool]:
    """An envelope over the states in each crown step's window, at a price for each node served.

    Also returns the root's peak, the count there, and whether any envelope had to be thinned.
    """
    inside, coarse = List([envelopes.new_envelope(0)] * 0), False
    for index in crown:
        step = steps[index]
        low, high = float(step.low), float(step.high)
        if step.exact:
            envelope = envelopes.of_states(lists[index], price)
        elif step.node == MERGE:
            left, right = inside[steps[step.left].slot], inside[steps[step.right].slot]
            envelope = envelopes.clipped(envelopes.convolve(left, right), low, high)
        else:
            below = inside[steps[step.left].slot]
            served = envelopes.moved(below, float(step.demand), step.profit - price, 1.0)
            served = envelopes.clipped(served, low, high)
            envelope = envelopes.less_link_cost(served, step, jumps, can_leave_out(step))
        coarse |= len(envelope) > most
        inside.append(envelopes.thinned(envelope, most).copy())
        if not retain(control, len(inside[-1])):
            break
    root, peak, count = inside[-1], -np.inf, 0.0
    for vertex in range(len(root)):
        if root[vertex, VALUE] > peak:
            peak, count = root[vertex, VALUE], root[vertex, COUNT]
    return inside, peak, count, coarse
