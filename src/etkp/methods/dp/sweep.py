"""The sweep: a depth-first walk of the crown that finds a plan and tightens every bound.

On its way down it gives each step an outside envelope, which bounds what the rest of the tree can
add at each flow, and narrows the step's window. On its way back it forms the step's states, keeps
the best of them, and lowers the inside envelope onto those. With a width of 0 it only narrows.

A *dive* is a sweep that only looks for a plan. It commits itself to one state of each merge's left
input and to one size of each link, so that the later steps can make up for the earlier ones.

The upper half of the table of vertices is a stack. A step's `outside` span holds its outside
envelope while the sweep is below it, and afterwards an envelope over the states that it has cut.
"""

import numpy as np

from etkp.methods.dp import dents, envelopes, pareto, selection
from etkp.methods.dp.compilation import inlined, kernel
from etkp.methods.dp.stopping import DONE, NEEDS_STATES, NEEDS_VERTICES, RUNNING, STOP
from etkp.methods.dp.tables import ABOVE, COST, MERGE, NOTHING, Row, Span, Table, whole
from etkp.methods.dp.upward import store, through_step, vertices_needed
from etkp.methods.dp.windows import window
from etkp.problem.units import Floats, Integers

# A merge forms all its pairs if they are this few, or if one of its lists is this short.
FEW_PAIRS, FEW_STATES = 64, 4


@kernel
def sweep(
    nodes: Table,
    jumps: Integers,
    steps: Table,
    states: Table,
    vertices: Table,
    numbers: Floats,
    shared: Table,
    control: Integers,
) -> int:
    """Afterwards the root has its best kept states, and its `cut` bounds all other plans."""
    work = shared[0]
    work.is_full = False
    half = len(vertices) // 2
    index = len(steps) - 1
    entering = True
    while index != NOTHING and control[STOP] == RUNNING:
        step = steps[index]
        above = steps[step.above]
        is_right = above.node == MERGE and above.right == index
        top = steps[above.left].outside_end if is_right else above.outside_end
        top = half if step.above == NOTHING else top
        if entering:
            if top + vertices_needed(nodes, steps, above) > len(vertices):
                return NEEDS_VERTICES
            outside = _outside(nodes, jumps, steps, states, vertices, work, index, top)
            if work.is_full:
                return NEEDS_VERTICES
            _narrow(vertices, numbers, work, step, above, outside, is_right)
            if not step.exact:
                index = step.left
                continue

        left, right = steps[step.left], steps[step.right]
        out, pairs, longest = step.outside_end, 0, step.list_end - step.list_start
        if not step.exact:
            lengths = left.kept_end - left.kept_start, right.kept_end - right.kept_start
            out, pairs, longest = (
                left.outside_end,
                lengths[0] * lengths[1],
                max(lengths[0], lengths[1]),
            )
        room = min(len(vertices) - out, half - work.vertices_used)
        room -= vertices_needed(nodes, steps, step)
        if work.states_used + 4 * (min(work.pairs, pairs) + longest + FEW_PAIRS) > len(states):
            return NEEDS_STATES
        if 3 * longest > room:
            return NEEDS_VERTICES
        step.cut = -np.inf
        formed, inside = (step.list_start, step.list_end), (out, out)
        if work.width and not step.exact:
            formed, inside = _formed(
                nodes, jumps, steps, states, vertices, numbers, work, step, out, control
            )
        if work.is_full or 8 * (formed[1] - formed[0] + inside[1] - out) > room:
            return NEEDS_VERTICES
        _keep(states, vertices, numbers, work, step, formed, inside, top)
        entering = above.node == MERGE and not is_right
        index = above.right if entering else step.above
    return DONE


@inlined
def _formed(
    nodes: Table,
    jumps: Integers,
    steps: Table,
    states: Table,
    vertices: Table,
    numbers: Floats,
    work: Row,
    step: Row,
    out: int,
    control: Integers,
) -> tuple[Span, Span]:
    """A step's states, from those that its inputs kept, and an envelope over all that it has."""
    left, right = steps[step.left], steps[step.right]
    first, second = (left.kept_start, left.kept_end), (right.kept_start, right.kept_end)
    outside = step.outside_start, step.outside_end
    start = work.states_used
    pairs = (first[1] - first[0]) * (second[1] - second[0])
    shortest = min(first[1] - first[0], second[1] - second[0])
    is_cheap = pairs < FEW_PAIRS or (pairs <= work.pairs and shortest <= FEW_STATES)
    inside = out, out
    if not (work.diving and is_cheap):
        below = left.inside_start, left.inside_end
        inside = through_step(nodes, jumps, steps, vertices, work, step, below, out)
    if step.node != MERGE:
        node = nodes[step.node]
        formed = pareto.through_link(states, first, step, node, jumps, work.cost_divisor, start)
    else:
        if is_cheap:
            formed = pareto.all_sums(states, first, second, step.low, step.high, start)
        else:
            formed = selection.affordable_sums(
                states, vertices, first, second, inside, outside, step, work, numbers, control
            )
        step.cut = max(step.cut, right.cut)
    if left.cut > step.cut and not work.diving:
        # The link's cost, or the right input, is known better now than when these were cut.
        others = left.outside_start, left.outside_end
        others = through_step(nodes, jumps, steps, vertices, work, step, others, inside[1])
        peak = window(vertices, others, outside, np.inf, work).peak + work.slack
        step.cut = max(step.cut, min(left.cut, peak))
    return formed, inside


@inlined
def _keep(
    states: Table,
    vertices: Table,
    numbers: Floats,
    work: Row,
    step: Row,
    formed: Span,
    inside: Span,
    top: int,
) -> None:
    """Keep a step's best states, and lower its inside envelope onto them."""
    outside = step.outside_start, step.outside_end
    tightening = work.width > 0 and not work.diving
    formed = selection.reaching(states, vertices, formed, outside, work, numbers, work.states_used)
    if step.exact or (tightening and step.cut < work.target):
        step.exact, step.cut = True, -np.inf
        step.list_start, step.list_end = formed
        work.states_used = max(work.states_used, formed[1])
        if tightening and formed[1] - formed[0] > work.width:
            inside = envelopes.hull_of(vertices, (top, top), states, formed, work, inside[1])
    if work.width and formed[0] < formed[1]:
        formed = selection.best(states, formed, step, work.width, numbers, work.states_used)
    step.kept_start, step.kept_end = formed
    work.states_used = max(work.states_used, formed[1])
    if not tightening:
        return

    others = none = inside[1], inside[1]
    if step.cut > -np.inf:
        others = dents.combined(vertices, inside, outside, step.cut + work.slack, work, inside[1])
        others = dents.simplified(vertices, others, step.rate, work, numbers)
    is_concave = work.dent == np.inf
    inside = envelopes.hull_of(
        vertices, others if is_concave else none, states, formed, work, others[1]
    )
    if not is_concave:
        inside = dents.combined(vertices, inside, others, np.inf, work, inside[1])
    store(vertices, numbers, work, step, inside)
    step.outside_start, step.outside_end = envelopes.copied(vertices, others, top)


@inlined
def _outside(
    nodes: Table,
    jumps: Integers,
    steps: Table,
    states: Table,
    vertices: Table,
    work: Row,
    index: int,
    out: int,
) -> Span:
    """A step's outside envelope, from that of the step above. Its aim is handed down too."""
    step = steps[index]
    low, high = np.float64(step.low), np.float64(step.high)
    if step.above == NOTHING:
        end = envelopes.push(vertices, out, out, low, 0.0, 0.0)
        return out, envelopes.push(vertices, out, end, max(low, high), 0.0, 0.0)
    above = steps[step.above]
    outside = above.outside_start, above.outside_end
    if above.node != MERGE:
        node = nodes[above.node]
        step.aim = above.aim - node.demand
        low, high = low + node.demand, high + node.demand
        for jump in range(node.first_jump, node.end_jump if work.diving else 0):
            # An envelope makes a flow just past a jump look nearly as good as one just before it.
            if jumps[jump, COST] and jumps[jump, ABOVE] >= max(above.aim, low):
                high = min(high, np.float64(jumps[jump, ABOVE]))
        return envelopes.less_link_cost(
            vertices, outside, 0.0, low, high, node, jumps, work, out, out
        )
    other = steps[above.left + above.right - index]
    beside = other.inside_start, other.inside_end
    step.aim = above.share * high
    if above.right == index and work.width and other.kept_start < other.kept_end:
        row = whole(other.leader)
        step.aim = above.aim - states[row].flow
        if work.diving:
            beside = envelopes.hull_of(vertices, (out, out), states, (row, row + 1), work, out)
            out = beside[1]
    return dents.summed(vertices, outside, beside, whole(-1), low, high, work, out)


@inlined
def _narrow(
    vertices: Table,
    numbers: Floats,
    work: Row,
    step: Row,
    above: Row,
    outside: Span,
    is_right: bool,
) -> None:
    """Settle a step's window, rate and aim, and keep its outside envelope within the window."""
    step.rate = above.rate
    if not step.exact:
        flows = window(vertices, (step.inside_start, step.inside_end), outside, work.target, work)
        step.low, step.high, step.rate = whole(flows.low), whole(flows.high), flows.rate
        step.exact = step.low > step.high
        spread = flows.last_best - flows.first_best
        if step.above == NOTHING or (above.node == MERGE and not is_right):
            step.aim = flows.first_best + spread * (0.5 if step.above == NOTHING else above.share)
        step.aim = min(max(step.aim, flows.first_best), flows.last_best)
        step.share = (step.aim - flows.first_best) / spread if spread else 0.5
        outside = envelopes.clipped(vertices, outside, flows.low, flows.high)
        outside = dents.simplified(vertices, outside, -step.rate, work, numbers)
    step.outside_start, step.outside_end = outside
