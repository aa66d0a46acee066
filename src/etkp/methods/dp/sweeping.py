"""The sweep: a beam search through the crown, which finds a plan and tightens every bound.

The *crown* is the steps that are not *exact*, which means that they have no complete list of
states. A step's *inside envelope* lies over its states, and its *outside envelope* bounds what the
rest of the tree can add. Its *window* is the flows at which their sum reaches the *target*, the
least value of interest. States that the beam has no room for are *truncated*.

The walk
--------
A sweep walks the crown depth first from the root, and takes a merge's left input before its right.
It does not go below an exact step. It comes to each step twice:

- On the way down, it works out the step's outside envelope (`_outside_envelope`), and from that the
  step's window (`_narrow_window`).
- On the way back, it forms the step's states from those that the inputs kept (`_form_states`). It
  keeps the best of them (`_keep_best_states`), and lowers the inside envelope onto those
  (`_tighten_inside`). The steps that come later in the walk gain from that at once.

The invariant
-------------
When the walk has left a step, take any plan that reaches the target and has no dominated state.
Either its state at the step is among the kept states, or the plan is worth at most the step's
`truncated_bound`. So at the root the best kept state is a plan, and `truncated_bound` bounds all
other plans. A step whose `truncated_bound` misses the target has lost nothing, and becomes exact.
That bound is minus infinity where nothing was truncated.

Three kinds of sweep
--------------------
- The usual sweep does all of the above.
- A sweep with a beam width of 0 forms no states. It only narrows the windows, for a contraction.
- A *dive* only looks for a plan. It commits itself to the best state of each merge's left input and
  to one size of each link, so that the later steps can make up for the earlier choices. Its windows
  and bounds are therefore not true, and it runs on a copy of the steps.

Where many states tie, the beam keeps those nearest to the step's *aim*. That is a flow which is
handed down from the root, so that the states kept at different steps fit together and fill a
capacity exactly.

Memory
------
The upper half of `vertices` is a stack, with an entry for each step on the way from the root and
for each finished left input beside that way. The entry is the step's `outside` span. It holds the
outside envelope until the walk leaves the step. From then on it holds an envelope over the states
that the step lacks through truncation, which the step above needs.
"""

import numpy as np

from etkp.methods.compilation import inline_helper, kernel
from etkp.methods.dp import dents, envelopes, pareto, selection
from etkp.methods.dp.kernel_tables import (
    ABOVE,
    COST,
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
from etkp.methods.dp.upward import SCRATCH_PER_VERTEX, store_inside, through_step, vertices_needed
from etkp.methods.dp.windows import find_window
from etkp.problem.units import Floats, Integers

# Choosing among a merge's pairs has a cost of its own. So a merge forms all its pairs if it has
# fewer than FEW_PAIRS, or if one input has at most FEW_STATES. Both are rules of thumb.
FEW_PAIRS = 64
FEW_STATES = 4
# The rows of `states` that a step may need for each pair that it forms and each input state.
ROWS_PER_PAIR = 4
# The entries of `numbers` that `selection` needs for each state.
NUMBERS_PER_STATE = 3


@kernel
def sweep(
    nodes: Table,
    jumps: Integers,
    steps: Table,
    states: Table,
    vertices: Table,
    numbers: Floats,
    context_table: Table,
    control: Integers,
) -> int:
    """Run one sweep. Returns `DONE`, or else which table must grow before it is run again.

    `kernel_tables` explains the arguments.
    """
    context = context_table[0]
    context.is_full = False
    stack_start = len(vertices) // 2
    index = len(steps) - 1
    is_going_down = True
    while index != NOTHING and control[STOP] == RUNNING:
        step = steps[index]
        above = steps[step.above]
        is_right_input = above.node == MERGE and above.right == index
        # The step's entry on the stack starts at the row `entry`.
        if step.above == NOTHING:
            entry = stack_start
        elif is_right_input:
            entry = steps[above.left].outside_end
        else:
            entry = above.outside_end

        if is_going_down:
            if entry + vertices_needed(nodes, steps, above) > len(vertices):
                return NEEDS_VERTICES
            outside = _outside_envelope(
                nodes, jumps, steps, states, vertices, context, index, entry
            )
            if context.is_full:
                return NEEDS_VERTICES
            _narrow_window(vertices, numbers, context, step, above, outside, is_right_input)
            if not step.exact:
                index = step.left
                continue

        # From here on the walk is on its way back. First it makes sure that the tables have room.
        if step.exact:
            scratch = step.outside_end
            pairs = 0
            longest_list = step.list_end - step.list_start
        else:
            left = steps[step.left]
            right = steps[step.right]
            left_length = left.kept_end - left.kept_start
            right_length = right.kept_end - right.kept_start
            scratch = left.outside_end
            pairs = min(context.most_pairs, left_length * right_length)
            longest_list = max(left_length, right_length)
        if context.states_used + ROWS_PER_PAIR * (pairs + longest_list + FEW_PAIRS) > len(states):
            return NEEDS_STATES
        # Both the stack and the lower half, which takes the new inside envelope, need free rows.
        free_rows = min(len(vertices) - scratch, stack_start - context.vertices_used)
        free_rows -= vertices_needed(nodes, steps, step)
        if NUMBERS_PER_STATE * longest_list > free_rows:
            return NEEDS_VERTICES

        step.truncated_bound = -np.inf
        candidates = (step.list_start, step.list_end)
        inside = (scratch, scratch)
        if context.beam_width > 0 and not step.exact:
            candidates, inside = _form_states(
                nodes, jumps, steps, states, vertices, numbers, context, step, scratch, control
            )
        rows_in_use = candidates[1] - candidates[0] + inside[1] - scratch
        if context.is_full or SCRATCH_PER_VERTEX * rows_in_use > free_rows:
            return NEEDS_VERTICES

        inside = _keep_best_states(states, vertices, numbers, context, step, candidates, inside)
        if _tightens_bounds(context):
            _tighten_inside(states, vertices, numbers, context, step, inside, entry)

        is_going_down = above.node == MERGE and not is_right_input
        index = above.right if is_going_down else step.above
    return DONE


@inline_helper
def _tightens_bounds(context: Row) -> bool:
    """Whether this is the usual kind of sweep, and neither a dive nor one that only narrows."""
    return context.beam_width > 0 and not context.diving


@inline_helper
def _outside_envelope(
    nodes: Table,
    jumps: Integers,
    steps: Table,
    states: Table,
    vertices: Table,
    context: Row,
    index: int,
    out: int,
) -> Span:
    """Form the outside envelope of step `index` from that of the step above, and give it an aim."""
    step = steps[index]
    low = np.float64(step.low)
    high = np.float64(step.high)
    if step.above == NOTHING:
        # Nothing lies outside the root, so its envelope is 0 throughout its window.
        end = envelopes.push(vertices, out, out, low, 0.0, 0.0)
        end = envelopes.push(vertices, out, end, max(low, high), 0.0, 0.0)
        return out, end

    above = steps[step.above]
    outside_above = (above.outside_start, above.outside_end)
    if above.node != MERGE:
        # Below a link, the rest of the tree includes the link's node.
        node = nodes[above.node]
        step.aim = above.aim - node.demand
        link_low = low + node.demand
        link_high = high + node.demand
        if context.diving:
            # A link's cost jumps at each size. An envelope makes a flow just past a jump look
            # nearly as good as one just before it. So a dive does not let the link pass any jump
            # beyond its aim.
            for jump in range(node.first_jump, node.end_jump):
                if jumps[jump, COST] != 0 and jumps[jump, ABOVE] >= max(above.aim, link_low):
                    link_high = min(link_high, np.float64(jumps[jump, ABOVE]))
        return envelopes.less_link_cost(
            vertices, outside_above, 0.0, link_low, link_high, node, jumps, context, out, out
        )

    # Below a merge, the rest of the tree includes the merge's other input.
    is_right_input = above.right == index
    sibling = steps[above.left if is_right_input else above.right]
    beside = (sibling.inside_start, sibling.inside_end)
    step.aim = above.aim_share * high
    if is_right_input and context.beam_width > 0 and sibling.kept_start < sibling.kept_end:
        # The left input is finished, so this one aims at the flow that its best state leaves.
        best_row = as_int64(sibling.best_row)
        step.aim = above.aim - states[best_row].flow
        if context.diving:
            only_best = (best_row, best_row + 1)
            beside = envelopes.hull_of(vertices, (out, out), states, only_best, context, out)
            out = beside[1]
    # The sign -1 takes the other input's flow off the merge's, which leaves this input's.
    return dents.convolve(vertices, outside_above, beside, as_int64(-1), low, high, context, out)


@inline_helper
def _narrow_window(
    vertices: Table,
    numbers: Floats,
    context: Row,
    step: Row,
    above: Row,
    outside: Span,
    is_right_input: bool,
) -> None:
    """Settle a step's window, rate and aim, and store its outside envelope within the window."""
    step.rate = above.rate
    if not step.exact:
        inside = (step.inside_start, step.inside_end)
        window = find_window(vertices, inside, outside, context.target, context)
        step.low = as_int64(window.low)
        step.high = as_int64(window.high)
        step.rate = window.rate
        # If the window is empty, the step's empty list is complete.
        step.exact = step.low > step.high

        # The aim lies among the flows that tie for the peak. The root takes the middle of them,
        # and a merge's left input takes the same place among them as the merge has among its own.
        spread = window.last_best - window.first_best
        if step.above == NOTHING:
            step.aim = window.first_best + spread * 0.5
        elif above.node == MERGE and not is_right_input:
            step.aim = window.first_best + spread * above.aim_share
        step.aim = min(max(step.aim, window.first_best), window.last_best)
        step.aim_share = (step.aim - window.first_best) / spread if spread != 0 else 0.5

        outside = envelopes.clip(vertices, outside, window.low, window.high)
        outside = dents.simplify(vertices, outside, -step.rate, context, numbers)
    step.outside_start, step.outside_end = outside


@inline_helper
def _form_states(
    nodes: Table,
    jumps: Integers,
    steps: Table,
    states: Table,
    vertices: Table,
    numbers: Floats,
    context: Row,
    step: Row,
    scratch: int,
    control: Integers,
) -> tuple[Span, Span]:
    """Form a step's states from those that its inputs kept, and inherit their truncated bounds.

    Returns the states, and a new inside envelope that starts at or after the row `scratch`. That
    envelope lies over all the step's states, even those that were not formed.
    """
    left = steps[step.left]
    right = steps[step.right]
    left_kept = (left.kept_start, left.kept_end)
    right_kept = (right.kept_start, right.kept_end)
    left_length = left.kept_end - left.kept_start
    right_length = right.kept_end - right.kept_start
    pairs = left_length * right_length
    has_short_input = min(left_length, right_length) <= FEW_STATES
    forms_all_pairs = pairs < FEW_PAIRS or (has_short_input and pairs <= context.most_pairs)

    outside = (step.outside_start, step.outside_end)
    inside = (scratch, scratch)
    # A dive needs the inside envelope only to choose among pairs.
    if not (context.diving and forms_all_pairs):
        below = (left.inside_start, left.inside_end)
        inside = through_step(nodes, jumps, steps, vertices, context, step, below, scratch)

    out = context.states_used
    if step.node != MERGE:
        node = nodes[step.node]
        divisor = context.cost_divisor
        new_states = pareto.through_link(states, left_kept, step, node, jumps, divisor, out)
    elif forms_all_pairs:
        new_states = pareto.all_sums(states, left_kept, right_kept, step.low, step.high, out)
    else:
        new_states = selection.affordable_sums(
            states,
            vertices,
            left_kept,
            right_kept,
            inside,
            outside,
            step,
            context,
            numbers,
            control,
        )

    if step.node == MERGE:
        step.truncated_bound = max(step.truncated_bound, right.truncated_bound)
    if left.truncated_bound > step.truncated_bound and not context.diving:
        # The link's cost, or the right input, is known better here than it was when the left input
        # truncated its states. So their envelope is taken through this step and bounded anew.
        lacking = (left.outside_start, left.outside_end)
        lacking = through_step(nodes, jumps, steps, vertices, context, step, lacking, inside[1])
        # Only the peak of the sum is needed here, so the target is infinite.
        new_bound = find_window(vertices, lacking, outside, np.inf, context).peak + context.slack
        step.truncated_bound = max(step.truncated_bound, min(left.truncated_bound, new_bound))
    return new_states, inside


@inline_helper
def _keep_best_states(
    states: Table,
    vertices: Table,
    numbers: Floats,
    context: Row,
    step: Row,
    candidates: Span,
    inside: Span,
) -> Span:
    """Prune a step's candidates, truncate them to the beam width, and make them its kept states.

    Returns the envelope `inside`, or a tighter one if the step's list is complete.
    """
    outside = (step.outside_start, step.outside_end)
    out = context.states_used
    kept = selection.prune(states, vertices, candidates, outside, context, numbers, out)

    is_tightening = _tightens_bounds(context)
    if step.exact or (is_tightening and step.truncated_bound < context.target):
        # No state that a better plan could use is missing, so the pruned list is complete.
        step.exact = True
        step.truncated_bound = -np.inf
        step.list_start, step.list_end = kept
        context.states_used = max(context.states_used, kept[1])
        if is_tightening and kept[1] - kept[0] > context.beam_width:
            scratch = inside[1]
            inside = envelopes.hull_of(vertices, (scratch, scratch), states, kept, context, scratch)

    if context.beam_width > 0 and kept[0] < kept[1]:
        out = context.states_used
        kept = selection.truncate(states, kept, step, context.beam_width, numbers, out)
    step.kept_start, step.kept_end = kept
    context.states_used = max(context.states_used, kept[1])
    return inside


@inline_helper
def _tighten_inside(
    states: Table,
    vertices: Table,
    numbers: Floats,
    context: Row,
    step: Row,
    inside: Span,
    entry: int,
) -> None:
    """Store an inside envelope that lies over only the kept states and the truncated ones.

    A truncated state lies under the envelope `inside`. Its total is at most `truncated_bound`, so
    it also lies under that bound less the outside envelope. The lower of the two is the envelope
    `lacking`, which then replaces the outside envelope in the step's `entry` on the stack.
    """
    scratch = inside[1]
    empty = (scratch, scratch)
    lacking = empty
    if step.truncated_bound > -np.inf:
        outside = (step.outside_start, step.outside_end)
        cap = step.truncated_bound + context.slack
        lacking = dents.combine(vertices, inside, outside, cap, context, scratch)
        lacking = dents.simplify(vertices, lacking, step.rate, context, numbers)

    kept = (step.kept_start, step.kept_end)
    if context.dent == np.inf:
        tighter = envelopes.hull_of(vertices, lacking, states, kept, context, lacking[1])
    else:
        over_kept = envelopes.hull_of(vertices, empty, states, kept, context, lacking[1])
        # With an infinite cap, `combine` takes the maximum of the two.
        tighter = dents.combine(vertices, over_kept, lacking, np.inf, context, over_kept[1])
    store_inside(vertices, numbers, context, step, tighter)
    step.outside_start, step.outside_end = envelopes.copy_envelope(vertices, lacking, entry)
