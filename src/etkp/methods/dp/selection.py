"""Choosing which states a sweep forms and keeps at a step.

A *sweep* is a beam search over *states*, each the flow and the value of one way to serve a subtree.
A step's *outside envelope* bounds what the rest of the tree can add to a state. The *target* is the
least value of a plan that is still of interest.

A state's *total* is its value plus the outside envelope at its flow, and bounds every plan with
that state. A state is lost in one of two ways:

- It is *pruned* if its total misses the target. No better plan has it, so it is gone for good.
- It is *truncated* if the beam has no room for it, or if a merge cannot afford to form it. A better
  plan may have it, so the step's `truncated_bound` is raised to cover its total.
"""

import numpy as np

from etkp.methods.compilation import helper, inline_helper
from etkp.methods.dp import pareto
from etkp.methods.dp.envelopes import ROUNDING_PER_STEP, slope_to
from etkp.methods.dp.kernel_tables import Row, Span, Table, as_int64
from etkp.methods.dp.ranking import select_by_rank
from etkp.methods.dp.windows import find_window
from etkp.problem.units import Floats, Integers

# This many pairs can be put in a table of flows in the time that it takes to list and sort one.
TABULATED_PER_LISTED = 16
# Clearing and reading one row of that table counts as tabulating this many pairs.
PAIRS_PER_TABLE_ROW = 4
# A merge is content with a target at which it uses this share of the pairs that it may form.
ENOUGH_PAIRS_SHARE = 1 / 4
# Where pairs tie, the distance from the aim is shrunk by this factor times the share of the pairs
# that are affordable. It is under a half, since the distance reaches to both sides of the aim.
REACH_SHRINKAGE = 0.4


@helper
def prune(
    states: Table,
    vertices: Table,
    candidates: Span,
    outside: Span,
    context: Row,
    totals: Floats,
    out: int,
) -> Span:
    """The `candidates` whose total reaches the target. Their totals are written into `totals`.

    They are copied to `out`. If none is pruned from a list that lies before `out`, the result is
    that list itself.
    """
    start, stop = candidates
    outside_start, outside_end = outside
    target = context.target
    multiplier = context.multiplier

    # States whose flow lies before or after the outside envelope have no total, and are pruned.
    row = start
    if outside_start < outside_end:
        while row < stop and states[row].flow < vertices[outside_start].flow:
            row += 1

    end = out
    for vertex in range(outside_start, outside_end):
        flow = vertices[vertex].flow
        value = vertices[vertex].value
        if row == stop or states[row].flow > flow:
            continue
        slope = slope_to(vertices, vertex) if vertex > outside_start else 0.0
        while row < stop and states[row].flow <= flow:
            state = states[row]
            outside_value = value + slope * (state.flow - flow)
            total = state.value - multiplier * state.count + outside_value
            # Each state is copied, and the end moves on only if it stays. That avoids a branch.
            states[end] = state
            totals[end - out] = total
            end += total >= target
            row += 1

    if start < out and end - out == stop - start:
        return candidates
    return out, end


@helper
def truncate(
    states: Table, candidates: Span, step: Row, beam_width: int, totals: Floats, out: int
) -> Span:
    """Keep the `beam_width` candidates with the highest totals, and of equals those near the aim.

    The *aim* is the flow that fits best with the states kept at other steps. The kept states are
    copied to `out`, unless all are kept. `totals` must be as `prune` left it, and the entries after
    those are used as scratch. The step's `best_row`, `lead` and `truncated_bound` are brought up to
    date.
    """
    start = candidates[0]
    size = candidates[1] - start
    highest = -np.inf
    second_highest = -np.inf
    for index in range(size):
        second_highest = max(second_highest, min(highest, totals[index]))
        highest = max(highest, totals[index])
    step.lead = highest - second_highest

    # A state's penalty is the whole amount by which its total falls short of the highest, plus its
    # distance from the aim. The distance is scaled to under 1, so that it only breaks ties.
    # The penalties are stored twice after the totals, since selecting reorders one copy.
    aim = step.aim
    greatest_distance = max(aim - states[start].flow, states[start + size - 1].flow - aim)
    scale = 1 / (1 + greatest_distance)
    least_penalty = np.inf
    best = start
    for index in range(size):
        penalty = np.rint(highest - totals[index]) + abs(states[start + index].flow - aim) * scale
        totals[size + index] = penalty
        totals[2 * size + index] = penalty
        best = index if penalty < least_penalty else best
        least_penalty = min(least_penalty, penalty)
    step.best_row = start + best
    if size <= beam_width:
        return candidates

    most_penalty = select_by_rank(totals, 2 * size, 3 * size, beam_width - 1)
    end = out
    truncated_bound = step.truncated_bound
    for index in range(size):
        is_kept = totals[size + index] <= most_penalty
        truncated_bound = max(truncated_bound, -np.inf if is_kept else totals[index])
        if index == best:
            step.best_row = end
        states[end] = states[start + index]
        end += is_kept
    step.truncated_bound = truncated_bound
    return out, end


@inline_helper
def affordable_sums(
    states: Table,
    vertices: Table,
    left: Span,
    right: Span,
    inside: Span,
    outside: Span,
    step: Row,
    context: Row,
    losses: Floats,
    control: Integers,
) -> Span:
    """Form the best part of a merge's list, with the effort of at most `context.most_pairs` pairs.

    The outside envelope lies under a line whose slope is minus the step's *rate*, which is what a
    unit of flow is worth near the best plans. With that line in its place, the bound on a pair's
    total is a constant, `best_total`, less a *loss* for each of the two states. So
    `pareto.visit_pairs` can skip the pairs that miss a target.

    If too many pairs reach the sweep's target, the merge takes a higher target of its own, which
    it finds by bisection. The pairs that it thus leaves out count as truncated.
    """
    window = find_window(vertices, inside, outside, context.target, context)
    rate = window.rate
    step.rate = rate
    left_length = left[1] - left[0]
    right_length = right[1] - right[0]

    best_total = -np.inf
    for vertex in range(outside[0], outside[1]):
        best_total = max(best_total, vertices[vertex].value + rate * vertices[vertex].flow)
    best_total += _write_losses(states, left, rate, context.multiplier, losses, as_int64(0))
    best_total += _write_losses(states, right, rate, context.multiplier, losses, left_length)
    best_total += ROUNDING_PER_STEP * abs(rate) * step.high

    mean_pair_loss = 0.0
    for index in range(left_length + right_length):
        mean_pair_loss += losses[index] * 2 / (left_length + right_length)
    least_flow = states[left[0]].flow + states[right[0]].flow
    most_flow = states[left[1] - 1].flow + states[right[1] - 1].flow
    # The rows before `out` take a working copy of the right list.
    out = context.states_used + right_length

    # The merge's target lies `depth` below the peak of the totals. The bisection keeps a `shallow`
    # depth, which gives too few pairs, and a `deep` one, which gives too many.
    target = context.target
    peak = window.peak
    shallow = 0.0
    deep = peak - target
    depth = deep
    # Two depths that are this close cannot be told apart.
    finest_difference = 1 + 2 * context.slack
    # Only flows within this distance of the aim are formed, and so at first all flows.
    reach = np.inf
    while True:
        aim = min(max(np.rint(step.aim), window.low), window.high)
        low = max(least_flow, as_int64(max(window.low, aim - reach)))
        high = min(most_flow, as_int64(min(window.high, aim + reach)))
        allowance = best_total - target
        action = as_int64(pareto.COUNTING)
        pairs = pareto.visit_pairs(
            states, left, right, low, high, losses, allowance, action, out, control
        )
        table_effort = (pairs + PAIRS_PER_TABLE_ROW * (high - low)) // TABULATED_PER_LISTED
        if table_effort < pairs and low <= high:
            action = as_int64(pareto.TABULATING)
            effort = table_effort
        else:
            action = as_int64(pareto.LISTING)
            effort = pairs

        if effort > context.most_pairs and reach != 0:
            deep = depth
            if deep - shallow <= finest_difference:
                # The pairs tie, so only their flows can tell them apart.
                reach = min(reach, high - low)
                reach = np.floor(reach * REACH_SHRINKAGE * context.most_pairs / effort)
                continue
        elif depth == deep or effort >= ENOUGH_PAIRS_SHARE * context.most_pairs:
            break
        else:
            shallow = depth

        if deep - shallow <= finest_difference:
            depth = deep
        elif shallow != 0:
            depth = np.sqrt(shallow * deep)
        else:
            # No depth is known to be too shallow yet, so the geometric mean would be 0.
            depth = max(1.0, min(mean_pair_loss, deep / 4))
        target = max(context.target, peak - depth)
        window = find_window(vertices, inside, outside, target, context)

    if reach < np.inf:
        step.truncated_bound = peak
    elif target > context.target:
        step.truncated_bound = target
    else:
        # No pair that reaches the sweep's target has been left out.
        step.truncated_bound = -np.inf
    return pareto.promising_sums(
        states, left, right, low, high, losses, allowance, action, out, control
    )


@helper
def _write_losses(
    states: Table, own: Span, rate: float, multiplier: float, losses: Floats, out: int
) -> float:
    """Write the losses of the list `own` from index `out`, and return its best reduced value.

    A state's *reduced value* is its value, less the rate for its flow and the Lagrange multiplier
    for its nodes. Its loss is the amount by which that falls short of the best in the list.
    """
    size = own[1] - own[0]
    best = -np.inf
    for index in range(size):
        state = states[own[0] + index]
        reduced_value = state.value - multiplier * state.count - rate * state.flow
        losses[out + index] = reduced_value
        best = max(best, reduced_value)
    for index in range(out, out + size):
        losses[index] = best - losses[index]
    return best
