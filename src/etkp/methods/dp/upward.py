"""The two passes from the leaves up: complete lists where they are short, and envelopes above them.

A step is *exact* if it has its complete list of states, and the other steps are the *crown*. A
step's *inside envelope* is a piecewise-linear function of flow that lies over all its states.

The inside envelopes are a relaxation of the problem, so the peak of the root's envelope is the
first bound. They are stored in the lower half of `vertices`, since a sweep uses the upper half.
Each kernel returns `DONE`, or else which table must grow before it is run again. `kernel_tables`
explains the arguments.
"""

import numpy as np

from etkp.methods.compilation import helper, inline_helper, kernel
from etkp.methods.dp import dents, envelopes, pareto
from etkp.methods.dp.kernel_tables import (
    DONE,
    MERGE,
    NEEDS_STATES,
    NEEDS_VERTICES,
    NOTHING,
    Row,
    Span,
    Table,
    as_int64,
)
from etkp.methods.dp.stopping import RUNNING, STOP
from etkp.problem.units import Floats, Integers

# Along a path, a complete list at every step would take quadratic memory. So a step's effort counts
# as at least its number of input states, times its height, divided by this number.
HEIGHT_PER_RECOUNT = 16
# The rows of scratch that a step may need, for each vertex and jump that it works on.
SCRATCH_PER_VERTEX = 8


@kernel
def complete_lists(
    nodes: Table,
    jumps: Integers,
    steps: Table,
    states: Table,
    vertices: Table,
    numbers: Floats,
    context_table: Table,
    control: Integers,
) -> int:
    """Make each step exact whose inputs are exact and have at most `context.most_pairs` pairs."""
    context = context_table[0]
    for index in range(NOTHING + 1, len(steps)):
        step = steps[index]
        left = steps[step.left]
        right = steps[step.right]
        if step.exact or not (left.exact and right.exact):
            continue

        left_length = left.list_end - left.list_start
        right_length = right.list_end - right.list_start
        pairs = left_length * right_length
        input_states = left_length + right_length
        effort = max(pairs, input_states * step.height // HEIGHT_PER_RECOUNT)
        is_leaf = step.left == NOTHING
        if effort > context.most_pairs and not is_leaf:
            continue

        out = context.states_used
        # A merge needs two buffers, each with room for all pairs.
        if out + 2 * pairs + input_states + 2 > len(states):
            return NEEDS_STATES
        left_list = (left.list_start, left.list_end)
        if step.node == MERGE:
            right_list = (right.list_start, right.list_end)
            _, end = pareto.all_sums(states, left_list, right_list, step.low, step.high, out)
        else:
            node = nodes[step.node]
            divisor = context.cost_divisor
            _, end = pareto.through_link(states, left_list, step, node, jumps, divisor, out)
        if control[STOP] != RUNNING:
            break
        step.exact = True
        step.list_start = out
        step.list_end = end
        context.states_used = end
    return DONE


@kernel
def inside_envelopes(
    nodes: Table,
    jumps: Integers,
    steps: Table,
    states: Table,
    vertices: Table,
    numbers: Floats,
    context_table: Table,
    control: Integers,
) -> int:
    """Give a new inside envelope to each step of the crown and its inputs, and find the peak."""
    context = context_table[0]
    context.vertices_used = 0
    context.is_full = False
    half = len(vertices) // 2

    # A sweep may have made a step exact but not its inputs. Nothing below it is needed any more.
    for index in range(len(steps) - 1, NOTHING, -1):
        step = steps[index]
        if step.exact:
            steps[step.left].exact = True
            steps[step.right].exact = True

    for index in range(NOTHING + 1, len(steps)):
        step = steps[index]
        if step.above != NOTHING and steps[step.above].exact:
            continue
        out = context.vertices_used
        # An envelope over a list has at most two vertices for each state, as in a staircase.
        rows_needed = vertices_needed(nodes, steps, step) + 2 * (step.list_end - step.list_start)
        if out + rows_needed > half:
            return NEEDS_VERTICES
        if control[STOP] != RUNNING:
            break

        step.inside_start = 0
        step.inside_end = 0
        step.room_end = 0
        if step.exact:
            own_list = (step.list_start, step.list_end)
            envelope = envelopes.hull_of(vertices, (out, out), states, own_list, context, out)
        else:
            left = steps[step.left]
            below = (left.inside_start, left.inside_end)
            envelope = through_step(nodes, jumps, steps, vertices, context, step, below, out)
        # Simplifying the envelope takes room for two more copies of it.
        if context.is_full or out + 3 * (envelope[1] - out) > half:
            return NEEDS_VERTICES
        store_inside(vertices, numbers, context, step, envelope)

    root = steps[len(steps) - 1]
    context.peak = -np.inf
    for vertex in range(root.inside_start, root.inside_end):
        if vertices[vertex].value > context.peak:
            context.peak = vertices[vertex].value
            context.peak_count = vertices[vertex].count
    return DONE


@inline_helper
def vertices_needed(nodes: Table, steps: Table, step: Row) -> int:
    """The most rows of scratch that a step's envelopes take, apart from the hull of its states."""
    left = steps[step.left]
    right = steps[step.right]
    size = step.inside_end - step.inside_start
    size += step.outside_end - step.outside_start
    size += left.inside_end - left.inside_start
    size += left.outside_end - left.outside_start
    size += right.inside_end - right.inside_start
    if step.node != MERGE:
        size += nodes[step.node].end_jump - nodes[step.node].first_jump
    # A few more vertices come from the window's ends and from leaving the subtree out.
    return SCRATCH_PER_VERTEX * (size + 8)


@helper
def through_step(
    nodes: Table,
    jumps: Integers,
    steps: Table,
    vertices: Table,
    context: Row,
    step: Row,
    below: Span,
    out: int,
) -> Span:
    """An envelope over the states that a step can form within its window.

    `below` is an envelope over the states of the left input that are to be used.
    """
    low = np.float64(step.low)
    high = np.float64(step.high)
    if step.node == MERGE:
        right = steps[step.right]
        beside = (right.inside_start, right.inside_end)
        # The sign 1 adds the flows of the two inputs.
        return dents.convolve(vertices, below, beside, as_int64(1), low, high, context, out)

    node = nodes[step.node]
    end = out
    if pareto.can_leave_out(step, node):
        # Leaving the subtree out has no flow, no value and no served node.
        end = envelopes.push(vertices, out, end, 0.0, 0.0, 0.0)
    demand = np.float64(node.demand)
    return envelopes.less_link_cost(
        vertices, below, demand, low, high, node, jumps, context, out, end
    )


@helper
def store_inside(vertices: Table, numbers: Floats, context: Row, step: Row, envelope: Span) -> None:
    """Simplify an envelope in the scratch, and store it as a step's inside envelope.

    It takes the rows of the step's earlier envelope if it fits there, and else new ones.
    """
    envelope = dents.simplify(vertices, envelope, step.rate, context, numbers)
    size = envelope[1] - envelope[0]
    if step.inside_start + size > step.room_end:
        step.inside_start = context.vertices_used
        context.vertices_used += size
        step.room_end = context.vertices_used
    step.inside_end = envelopes.copy_envelope(vertices, envelope, step.inside_start)[1]
