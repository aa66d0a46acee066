"""The upward pass: complete lists where they are short, and inside envelopes above them."""

import numpy as np

from etkp.methods.dp import dents, envelopes, pareto
from etkp.methods.dp.compilation import helper, inlined, kernel
from etkp.methods.dp.stopping import DONE, NEEDS_STATES, NEEDS_VERTICES, RUNNING, STOP
from etkp.methods.dp.tables import MERGE, NOTHING, Row, Span, Table, whole
from etkp.problem.units import Floats, Integers


@kernel
def complete_lists(
    nodes: Table,
    jumps: Integers,
    steps: Table,
    states: Table,
    vertices: Table,
    numbers: Floats,
    shared: Table,
    control: Integers,
) -> int:
    """Give a complete list to each step that has to form only a few pairs for it."""
    work = shared[0]
    for index in range(NOTHING + 1, len(steps)):
        step = steps[index]
        left, right = steps[step.left], steps[step.right]
        if step.exact or not (left.exact and right.exact):
            continue
        first, second = (left.list_start, left.list_end), (right.list_start, right.list_end)
        lengths = first[1] - first[0], second[1] - second[0]
        pairs = lengths[0] * lengths[1]
        # Along a path, lists that are stored at every step would take quadratic memory.
        effort = max(pairs, (lengths[0] + lengths[1]) * step.height // 16)
        if effort > work.pairs and step.left != NOTHING:
            continue
        out = work.states_used
        if out + 2 * pairs + lengths[0] + lengths[1] + 2 > len(states):
            return NEEDS_STATES
        if step.node == MERGE:
            _, end = pareto.all_sums(states, first, second, step.low, step.high, out)
        else:
            node = nodes[step.node]
            _, end = pareto.through_link(states, first, step, node, jumps, work.cost_divisor, out)
        if control[STOP] != RUNNING:
            break
        step.exact, step.list_start, step.list_end, work.states_used = True, out, end, end
    return DONE


@kernel
def inside_envelopes(
    nodes: Table,
    jumps: Integers,
    steps: Table,
    states: Table,
    vertices: Table,
    numbers: Floats,
    shared: Table,
    control: Integers,
) -> int:
    """Put an envelope over the states of each step of the crown, and of each of its inputs."""
    work = shared[0]
    work.vertices_used, work.is_full = 0, False
    for index in range(len(steps) - 1, NOTHING, -1):
        if steps[index].exact:  # A sweep may have settled a step without its inputs.
            steps[steps[index].left].exact = steps[steps[index].right].exact = True
    for index in range(NOTHING + 1, len(steps)):
        step = steps[index]
        if step.above != NOTHING and steps[step.above].exact:
            continue
        out = work.vertices_used
        needed = vertices_needed(nodes, steps, step) + 2 * (step.list_end - step.list_start)
        if out + needed > len(vertices) // 2:
            return NEEDS_VERTICES
        if control[STOP] != RUNNING:
            break
        step.inside_start = step.inside_end = step.room_end = 0
        if step.exact:
            own = step.list_start, step.list_end
            envelope = envelopes.hull_of(vertices, (out, out), states, own, work, out)
        else:
            below = steps[step.left].inside_start, steps[step.left].inside_end
            envelope = through_step(nodes, jumps, steps, vertices, work, step, below, out)
        if work.is_full or 3 * (envelope[1] - out) + out > len(vertices) // 2:
            return NEEDS_VERTICES
        store(vertices, numbers, work, step, envelope)
    root = steps[len(steps) - 1]
    work.peak = -np.inf
    for vertex in range(root.inside_start, root.inside_end):
        if vertices[vertex].value > work.peak:
            work.peak, work.peak_count = vertices[vertex].value, vertices[vertex].count
    return DONE


@inlined
def vertices_needed(nodes: Table, steps: Table, step: Row) -> int:
    """The most scratch that a step takes for its envelopes, apart from the hull of its states."""
    left, right = steps[step.left], steps[step.right]
    size = left.inside_end - left.inside_start + right.inside_end - right.inside_start
    size += step.outside_end - step.outside_start + step.inside_end - step.inside_start
    size += left.outside_end - left.outside_start
    if step.node != MERGE:
        size += nodes[step.node].end_jump - nodes[step.node].first_jump
    return 8 * (size + 8)


@helper
def through_step(
    nodes: Table,
    jumps: Integers,
    steps: Table,
    vertices: Table,
    work: Row,
    step: Row,
    below: Span,
    out: int,
) -> Span:
    """An envelope over the states that a step forms from those of its left input under `below`."""
    low, high = np.float64(step.low), np.float64(step.high)
    if step.node == MERGE:
        beside = steps[step.right].inside_start, steps[step.right].inside_end
        return dents.summed(vertices, below, beside, whole(1), low, high, work, out)
    node = nodes[step.node]
    end = out
    if pareto.can_leave_out(step, node):
        end = envelopes.push(vertices, out, end, 0.0, 0.0, 0.0)
    demand = np.float64(node.demand)
    return envelopes.less_link_cost(vertices, below, demand, low, high, node, jumps, work, out, end)


@helper
def store(vertices: Table, numbers: Floats, work: Row, step: Row, envelope: Span) -> None:
    """Make an envelope in the scratch the step's inside envelope."""
    envelope = dents.simplified(vertices, envelope, step.rate, work, numbers)
    if step.inside_start + envelope[1] - envelope[0] > step.room_end:
        step.inside_start = work.vertices_used
        step.room_end = work.vertices_used = work.vertices_used + envelope[1] - envelope[0]
    step.inside_end = envelopes.copied(vertices, envelope, step.inside_start)[1]
