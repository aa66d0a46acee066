"""Tighter inside envelopes, from the few states of a step that matter most.

A state's *score* is its value less the step's `rate` for each unit of flow. The *leaders* are the
states of the highest scores, and the *ceiling* is a score that no other state passes. So the hull
of the leaders, and of the envelope cut off at the ceiling, lies over all states.
"""

from typing import NamedTuple

import numpy as np

from etkp.methods.dp import envelopes, pareto
from etkp.methods.dp.compilation import helper, typed_once
from etkp.methods.dp.envelopes import ROUNDING_PER_STEP, Envelope, top_score
from etkp.methods.dp.pareto import COUNT, FLOW, VALUE, States
from etkp.methods.dp.schedule import MERGE
from etkp.methods.dp.windows import scores
from etkp.methods.dp.workspace import Workspace
from etkp.problem.units import Floats, Integers

# Some sums are dominated or fall outside the window, so more are formed than are kept.
PAIRS_PER_LEADER = 2
BISECTIONS = 12


@typed_once
class Leaders(NamedTuple):
    """Each step's leaders, indexed by `step.slot` and kept until the step above has used them."""

    width: int  # The most leaders that a step keeps.
    states: list[States]
    others: list[Envelope]  # An envelope over the states that do not lead.


@helper
def tightened(
    envelope: Envelope, index: int, workspace: Workspace, inside: list[Envelope], leaders: Leaders
) -> Envelope:
    """Find a step's leaders from those of its inputs, and lower its envelope onto them."""
    steps = workspace.steps
    step = workspace.steps[index]
    width, states, others = leaders
    if step.exact:
        states[step.slot] = workspace.lists[index]
        return envelope
    left = steps[step.left].slot
    rate = step.rate
    if step.node == MERGE:
        right = steps[step.right].slot
        ceiling = max(
            top_score(others[left], rate) + top_score(inside[right], rate),
            top_score(inside[left], rate) + top_score(others[right], rate),
        )
        formed, ceiling = _sums(
            states[left], states[right], step, ceiling, width, workspace.control
        )
        states[right], others[right] = states[step.slot], others[step.slot]
    else:
        served = envelopes.above_link(others[left], step, workspace.jumps, 0.0, np.bool_(False))
        ceiling = top_score(served, rate)
        formed = pareto.through_link(step, workspace.jumps, states[left])
    # This step's entries are still blank, so this frees its input's.
    states[left], others[left] = states[step.slot], others[step.slot]
    states[step.slot], ceiling = _leading(formed, step, ceiling, width)
    ceiling += ROUNDING_PER_STEP * (steps[-1].height + 2) * abs(rate) * step.high
    others[step.slot] = _cut_off(envelope, rate, ceiling)
    return envelopes.joined(others[step.slot], envelopes.of_states(states[step.slot], 0.0))


@helper
def _sums(
    left: States, right: States, step: np.record, ceiling: float, width: int, control: Integers
) -> tuple[States, float]:
    """Form about `width` sums with the highest scores, and raise `ceiling` over all the others."""
    if not len(left) or not len(right):
        return left[:0], ceiling
    first, second = scores(left, step.rate, 0.0, 0.0), scores(right, step.rate, 0.0, 0.0)
    if len(left) * len(right) > PAIRS_PER_LEADER * width:
        ceiling = _cut(np.sort(first), np.sort(second), ceiling, PAIRS_PER_LEADER * width)
    return pareto.merge(left, right, step.low, step.high, first - ceiling, second, control), ceiling


@helper
def _cut(first: Floats, second: Floats, least: float, most: int) -> float:
    """Find a score, `least` or more, that at most `most` sums of two sorted lists' scores pass."""
    low, high = max(least, first[0] + second[0]), first[-1] + second[-1]
    if _sums_above(first, second, least) <= most:
        return least
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        if _sums_above(first, second, middle) > most:
            low = middle
        else:
            high = middle
    return high


@helper
def _sums_above(first: Floats, second: Floats, least: float) -> int:
    count = 0
    partner = len(second)
    for score in first:
        while partner and score + second[partner - 1] > least:
            partner -= 1
        count += len(second) - partner
    return count


@helper
def _leading(states: States, step: np.record, ceiling: float, width: int) -> tuple[States, float]:
    """Keep at most `width` of the window's states above `ceiling`, and raise it over the rest."""
    start = pareto.first_at(states, len(states), step.low)
    states = states[start : pareto.first_at(states, len(states), step.high + 1)]
    own = scores(states, step.rate, 0.0, 0.0)
    if len(states) > width:
        ceiling = max(ceiling, np.sort(own)[-width - 1])
    kept = pareto.new_states(min(width, len(states)))
    size = 0
    for index in range(len(states)):
        if own[index] > ceiling:
            for column in range(3):
                kept[size, column] = states[index, column]
            size += 1
    return kept[:size], ceiling


@helper
def _cut_off(envelope: Envelope, rate: float, ceiling: float) -> Envelope:
    """The lower of the envelope and the line whose score is `ceiling`, at each whole flow."""
    if ceiling == -np.inf:
        return envelope[:0]
    hull = envelopes.new_envelope(3 * len(envelope))
    size = 0
    before = 0.0
    for vertex in range(len(envelope)):
        end = envelope[vertex, FLOW]
        over = envelope[vertex, VALUE] - rate * end - ceiling
        if vertex and (over > 0) != (before > 0):
            start = envelope[vertex - 1, FLOW]
            crossing = (end - start) * before / (before - over)
            for flow in (start + np.floor(crossing), start + np.ceil(crossing)):
                if start < flow < end:
                    value = envelopes.between(envelope, vertex, flow, VALUE)
                    count = envelopes.between(envelope, vertex, flow, COUNT)
                    size = envelopes.push(
                        hull, size, flow, min(value, ceiling + rate * flow), count
                    )
        value = min(envelope[vertex, VALUE], ceiling + rate * end)
        size = envelopes.push(hull, size, end, value, envelope[vertex, COUNT])
        before = over
    return hull[:size]
