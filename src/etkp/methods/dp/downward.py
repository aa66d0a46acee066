"""The downward pass: outside envelopes, and the lists of states that can reach a target.

A step's outside envelope bounds what the rest of the tree can add when the step delivers a flow.
"""

from typing import NamedTuple

import numpy as np

from etkp.methods.dp import envelopes, pareto
from etkp.methods.dp.compilation import helper, kernel, repeated
from etkp.methods.dp.envelopes import Envelope
from etkp.methods.dp.pareto import FLOW, States
from etkp.methods.dp.schedule import MERGE, NOTHING, Steps
from etkp.methods.dp.stopping import RUNNING, STOP
from etkp.methods.dp.windows import pair_scores, promising, window
from etkp.methods.dp.workspace import Workspace
from etkp.problem.units import Floats, Integers

# Below this many pairs, sorting by score costs more than it saves.
MIN_SCORED_PAIRS = 128
# A round that has cut a list short can no longer be a proof. If a step then has FLOOD times more
# candidate states than the width, the round is finished cheaply, with a fraction of the width.
FLOOD = 32
NARROWING = 16
MIN_NARROWED_WIDTH = 32


class Aim(NamedTuple):
    """A round's price for each node, the value to reach, and the most states that a list keeps."""

    price: float
    target: float
    width: int


class _Round(NamedTuple):
    """One round's envelopes, rates and surviving states, indexed by `step.slot`."""

    inside: list[Envelope]
    outside: list[Envelope]
    rates: Floats
    kept: list[States]


@helper
def _at_root(steps: Steps) -> Envelope:
    """The root's outside envelope: nothing is added, at any flow within its capacity."""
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
    """The outside envelope of a merge's input, from the merge's own and the other input's."""
    return envelopes.convolve(outside, envelopes.mirrored(sibling))


@kernel
def surviving_lists(
    workspace: Workspace, inside: list[Envelope], aim: Aim
) -> tuple[list[States], bool, bool]:
    """Find, for each step of the crown, the states that can reach the target.

    Returns those lists, whether the root has such a state, and whether no list was cut short. The
    steps are walked from left to right, since the survivors of a merge's first input bound its
    second input more tightly than the first's inside envelope would.
    """
    steps = workspace.steps
    blank = envelopes.new_envelope(0)
    slots = len(inside)
    outside = repeated(blank, slots)
    kept = repeated(pareto.new_states(0), slots)
    round_ = _Round(inside, outside, np.zeros(slots), kept)
    complete = True
    outside[-1] = _at_root(steps)
    width = aim.width
    index = _descend(workspace, round_, aim, len(steps) - 1)
    while index != NOTHING and workspace.control[STOP] == RUNNING:
        slot = steps[index].slot
        above = steps[steps[index].above]
        states = _candidates(workspace, round_, aim, index)
        if not complete and len(states) > FLOOD * aim.width:
            width = min(width, max(MIN_NARROWED_WIDTH, aim.width // NARROWING))
        kept[slot], cut = promising(states, outside[slot], aim.price, aim.target, width)
        outside[slot] = blank
        complete = complete and not cut
        if above.node == MERGE and above.left == index and len(kept[slot]):
            survivors = envelopes.of_states(kept[slot], aim.price)
            outside[steps[above.right].slot] = _beside(outside[above.slot], survivors)
            index = _descend(workspace, round_, aim, int(above.right))
        else:
            index = int(steps[index].above)
    return kept, len(kept[-1]) > 0, complete


@helper
def _descend(workspace: Workspace, round_: _Round, aim: Aim, index: int) -> int:
    """Pass the outside envelope down through first inputs, to a step that is exact or hopeless."""
    steps = workspace.steps
    inside, outsides, rates, _ = round_
    while not steps[index].exact:
        step = steps[index]
        low, high, rates[step.slot] = window(inside[step.slot], outsides[step.slot], aim.target)
        outside = envelopes.clipped(outsides[step.slot], low, high)
        outsides[step.slot] = outside = envelopes.thinned(
            outside, workspace.vertices, -rates[step.slot]
        )
        if not len(outside):
            break
        if step.node == MERGE:
            outside = _beside(outside, inside[steps[step.right].slot])
        else:
            outside = _below_link(outside, step, workspace.jumps, aim.price)
        index = int(step.left)
        outsides[steps[index].slot] = outside
    return index


@helper
def _candidates(workspace: Workspace, round_: _Round, aim: Aim, index: int) -> States:
    """Form a step's states from the states that its inputs kept."""
    steps, step = workspace.steps, workspace.steps[index]
    outside = round_.outside[step.slot]
    if not len(outside):
        return pareto.new_states(0)
    if step.exact:
        return workspace.lists[index]
    first = round_.kept[steps[step.left].slot]
    if step.node != MERGE:
        round_.kept[steps[step.left].slot] = round_.kept[step.slot]  # Frees the input's list.
        return pareto.through_link(step, workspace.jumps, first)
    second = round_.kept[steps[step.right].slot]
    scores = (np.empty(0), np.empty(0))
    if index == steps[-1].left:
        return pareto.best_pair(first, second, step.high)
    if len(first) * len(second) >= MIN_SCORED_PAIRS:
        rate = round_.rates[step.slot]
        scores = pair_scores(first, second, outside, rate, aim.price, aim.target)
    low, high = int(outside[0, FLOW]), int(outside[-1, FLOW])
    return pareto.merge(first, second, low, high, *scores, workspace.control)


@kernel
def narrow(
    workspace: Workspace,
    inside: list[Envelope],
    outsides: list[Envelope],
    target: float,
    indices: Integers,
) -> None:
    """Shrink windows and exact lists, for good, to what plans of value `target` or more can use."""
    steps, jumps, lists, vertices, control = workspace
    blank = envelopes.new_envelope(0)
    for index in indices[::-1]:
        if control[STOP] != RUNNING:
            return
        step = steps[index]
        outside = _at_root(steps) if step.above == NOTHING else outsides[step.slot]
        outsides[step.slot] = blank
        low, high, step.rate = window(inside[step.slot], outside, target)
        if step.exact:
            lists[index] = promising(lists[index], outside, 0.0, target, len(lists[index]))[0]
            continue
        step.low, step.high = int(low), int(high)
        outside = envelopes.thinned(envelopes.clipped(outside, low, high), vertices, -step.rate)
        left, right = steps[step.left].slot, steps[step.right].slot
        if step.node == MERGE:
            outsides[left] = _beside(outside, inside[right])
            outsides[right] = _beside(outside, inside[left])
        else:
            outsides[left] = _below_link(outside, step, jumps, 0.0)
