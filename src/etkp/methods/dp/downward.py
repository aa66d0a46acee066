"""The downward pass: outside envelopes, and the lists of states that can reach a target.

A step's outside envelope bounds what the rest of the tree can add when the step delivers a flow.
"""

import numpy as np
from numba.typed import List

from etkp.methods.dp import envelopes, pareto
from etkp.methods.dp.compilation import helper, kernel
from etkp.methods.dp.control import RUNNING, STOP, USED, retain
from etkp.methods.dp.envelopes import Envelope
from etkp.methods.dp.pareto import FLOW, States
from etkp.methods.dp.schedule import MERGE, NOTHING, Steps
from etkp.methods.dp.windows import pair_scores, promising, window
from etkp.problem.units import Integers

ENTER, BETWEEN_INPUTS, LEAVE = range(3)
# Below this many pairs, sorting by score costs more than it saves.
MIN_SCORED_PAIRS = 128
MIN_CUT_WIDTH = 32


@helper
def _at_root(steps: Steps) -> Envelope:
    outside = np.zeros((2 if steps[-1].high else 1, 3))
    outside[-1, FLOW] = steps[-1].high
    return outside


@helper
def _below_link(outside: Envelope, link: np.record, jumps: Integers, price: float) -> Envelope:
    served = envelopes.clipped(outside, float(link.demand), np.inf)
    served = envelopes.less_link_cost(served, link, jumps, np.bool_(False))
    return envelopes.moved(served, -float(link.demand), link.profit - price, 0.0)


@helper
def _beside(outside: Envelope, sibling: Envelope) -> Envelope:
    return envelopes.convolve(outside, envelopes.mirrored(sibling))


@kernel
def surviving_lists(
    steps: Steps,
    jumps: Integers,
    crown: Integers,
    lists: list[States],
    inside: list[Envelope],
    price: float,
    target: float,
    width: int,
    most: int,
    control: Integers,
) -> tuple[list[States], bool, bool]:
    """For each crown step, the states that can reach `target`, at most `width` of them.

    Also returns whether a state survived at the root, and whether `width` cut any list short.
    """
    no_envelope, no_scores = envelopes.new_envelope(0), np.empty(0)
    kept = List([pareto.new_states(0)] * len(crown))
    outsides = List([no_envelope] * len(crown))
    outsides[-1] = _at_root(steps)
    rates, phases = np.zeros(len(crown)), np.full(len(crown), ENTER)
    stack, depth, truncated = np.full(len(crown), len(crown) - 1), 0, False
    while depth >= 0:
        slot = stack[depth]
        step, outside, phase = steps[crown[slot]], outsides[slot], phases[slot]
        left, right = steps[step.left].slot, steps[step.right].slot

        if phase == ENTER and not step.exact:
            low, high, rates[slot] = window(inside[slot], outside, target)
            outside = envelopes.thinned(envelopes.clipped(outside, low, high), most)
            if low <= high:
                outsides[slot] = outside
                retain(control, len(outside))
                if step.node == MERGE:
                    outsides[left], phases[slot] = _beside(outside, inside[right]), BETWEEN_INPUTS
                else:
                    outsides[left], phases[slot] = _below_link(outside, step, jumps, price), LEAVE
                depth += 1
                stack[depth] = left
                continue
        elif phase == BETWEEN_INPUTS and len(kept[left]):
            # The left's survivors bound it more tightly than its inside envelope did.
            outsides[right] = _beside(outside, envelopes.of_states(kept[left], price))
            phases[slot] = LEAVE
            depth += 1
            stack[depth] = right
            continue
        elif phase != BETWEEN_INPUTS:
            if step.exact:
                states = lists[crown[slot]]
            elif step.node != MERGE:
                states = pareto.through_link(step, jumps, kept[left])
            elif crown[slot] == steps[-1].left:
                states = pareto.best_pair(kept[left], kept[right], step.high)
            else:
                first, second, scores = kept[left], kept[right], (no_scores, no_scores)
                if len(first) * len(second) >= MIN_SCORED_PAIRS:
                    scores = pair_scores(first, second, outside, rates[slot], price, target)
                ends = int(outside[0, FLOW]), int(outside[-1, FLOW])
                states = pareto.merge(first, second, *ends, *scores, control)
            kept[slot], cut = promising(states, outside, price, target, width)
            if cut and not truncated:
                # The round can no longer be a proof, so it is finished cheaply.
                truncated, width = True, max(min(width, MIN_CUT_WIDTH), width // 4)
            if not retain(control, len(kept[slot])):
                break
        if phase != ENTER:
            control[USED] -= outside.nbytes
        outsides[slot] = no_envelope
        depth -= 1
    return kept, len(kept[-1]) > 0, truncated


@kernel
def narrow(
    steps: Steps,
    jumps: Integers,
    crown: Integers,
    lists: list[States],
    inside: list[Envelope],
    target: float,
    most: int,
    control: Integers,
) -> None:
    """Shrink windows and exact lists, for good, to what plans of value `target` or more can use."""
    no_envelope = envelopes.new_envelope(0)
    outsides = List([no_envelope] * len(crown))
    outsides[-1] = _at_root(steps)
    for slot in range(len(crown) - 1, -1, -1):
        index, outside = crown[slot], outsides[slot]
        step, outsides[slot] = steps[index], no_envelope
        if control[STOP] != RUNNING:
            return
        if index == NOTHING:
            continue
        if step.exact:
            lists[index] = promising(lists[index], outside, 0.0, target, len(lists[index]))[0]
            continue
        low, high, _ = window(inside[slot], outside, target)
        step.low, step.high = int(low), int(high)
        outside = envelopes.thinned(envelopes.clipped(outside, low, high), most)
        left, right = steps[step.left].slot, steps[step.right].slot
        if step.node == MERGE:
            outsides[left] = _beside(outside, inside[right])
            outsides[right] = _beside(outside, inside[left])
        else:
            outsides[left] = _below_link(outside, step, jumps, 0.0)
