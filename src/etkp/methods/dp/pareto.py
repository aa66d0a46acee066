"""Forming the lists of states of link steps and merge steps, in exact integers.

A *state* is the flow and the value of one way to serve a subtree. A *link step* takes states
through a node and its link, and a *merge step* adds the states of siblings in pairs. A function
reads *spans* of rows in the table `states`, and writes its result from the row `out`.

A list is a span of states whose flows and values both rise strictly. Dropping the other states
loses no optimum, since no link's cost falls as its flow rises, and limits are only from above. Of
two states that tie in flow and value, the one that serves fewer nodes is kept.

`all_sums` merges short lists. `promising_sums` merges long ones, and skips most of the pairs that
cannot be part of a plan that reaches the target value. For that, each state comes with a *loss*,
which `selection` works out: a pair can reach the target only if its two losses add up to at most an
*allowance*.
"""

from etkp.methods.compilation import helper, inline_helper
from etkp.methods.dp.kernel_tables import ABOVE, COST, LEFT_OUT, Row, Span, Table, as_int64
from etkp.methods.dp.stopping import RUNNING, STOP
from etkp.problem.units import Floats, Integers, cost_at_rate

# The value of a flow that no pair has.
NO_VALUE = -(2**63)
# The number of bands into which `visit_pairs` divides the allowance. With more bands it skips more
# pairs, but goes through the lists more often. It is a rule of thumb.
BANDS = 8

# What `visit_pairs` does with the pairs.
COUNTING = 0
LISTING = 1
TABULATING = 2

_flow_cost = helper(cost_at_rate)


@inline_helper
def can_leave_out(step: Row, node: Row) -> bool:
    """Whether a link step has the state (0, 0), which leaves its subtree unserved."""
    return not node.forced and step.low <= 0 <= step.high


@inline_helper
def cost_of_excess(node: Row, flow: int, cost_divisor: int) -> int:
    """What a node's link pays for the part of `flow` that is above its capacity."""
    return _flow_cost(node.unit_cost, max(0, flow - node.capacity), cost_divisor)


@inline_helper
def _push(
    states: Table, start: int, end: int, flow: int, value: int, count: int, left: int, right: int
) -> int:
    """Append a state to a list unless it is dominated, and return the list's new end.

    The state's flow must be at least that of the list's last state.
    """
    if end > start:
        last = states[end - 1]
        # A state that is worth no more than the last one wins only a full tie, with fewer nodes.
        if value <= last.value and (value < last.value or flow > last.flow or count >= last.count):
            return end
        # At the same flow, the new state replaces the last one.
        end -= flow == last.flow
    new = states[end]
    new.flow = flow
    new.value = value
    new.count = count
    new.left = left
    new.right = right
    return end + 1


@inline_helper
def _push_state(states: Table, start: int, end: int, state: Row) -> int:
    """Append a copy of a stored state to a list unless it is dominated, and return the new end."""
    count = as_int64(state.count)
    left = as_int64(state.left)
    right = as_int64(state.right)
    return _push(states, start, end, state.flow, state.value, count, left, right)


@helper
def through_link(
    states: Table, below: Span, step: Row, node: Row, jumps: Integers, cost_divisor: int, out: int
) -> Span:
    """Form a link step's list, within its window, from the list `below` of its input.

    The window is the range of flows from `step.low` to `step.high`.
    """
    end = out
    if can_leave_out(step, node):
        unserved = states[out]
        unserved.flow = 0
        unserved.value = 0
        unserved.count = 0
        unserved.left = LEFT_OUT
        unserved.right = 0
        end += 1

    # The link's cost jumps at certain flows. The flows rise, so each jump is passed once. `gain` is
    # the node's profit less the jumps that have been passed.
    jump = node.first_jump
    gain = node.profit
    for row in range(below[0], below[1]):
        state = states[row]
        flow = state.flow + node.demand
        if step.low <= flow <= step.high:
            while jump < node.end_jump and jumps[jump, ABOVE] < flow:
                gain -= jumps[jump, COST]
                jump += 1
            value = state.value + gain - cost_of_excess(node, flow, cost_divisor)
            end = _push(states, out, end, flow, value, state.count + node.count, row, as_int64(0))
    return out, end


@helper
def all_sums(states: Table, left: Span, right: Span, low: int, high: int, out: int) -> Span:
    """Form the list of all sums of a left and a right state with a flow from `low` to `high`.

    For each state of the shorter list, the longer list is shifted by that state and joined with the
    result so far. Each join reads the result from one of two buffers and writes it to the other.
    """
    left_length = left[1] - left[0]
    right_length = right[1] - right[0]
    is_right_shorter = left_length > right_length
    shorter = right if is_right_shorter else left
    longer = left if is_right_shorter else right

    # The result so far lies from `start` to `end`, and the next one is written from `next_start`.
    # The buffers are ordered so that the last result is written at `out`.
    start = out
    next_start = out + left_length * right_length + 1
    if (shorter[1] - shorter[0]) % 2:
        start, next_start = next_start, start
    end = start

    for shift_row in range(shorter[0], shorter[1]):
        shift = states[shift_row]
        next_end = next_start
        unread = start
        for row in range(longer[0], longer[1]):
            flow = shift.flow + states[row].flow
            if low <= flow <= high:
                while unread < end and states[unread].flow <= flow:
                    next_end = _push_state(states, next_start, next_end, states[unread])
                    unread += 1
                value = shift.value + states[row].value
                count = shift.count + states[row].count
                left_row = row if is_right_shorter else shift_row
                right_row = shift_row if is_right_shorter else row
                next_end = _push(
                    states, next_start, next_end, flow, value, count, left_row, right_row
                )
        for row in range(unread, end):
            next_end = _push_state(states, next_start, next_end, states[row])
        start, next_start = next_start, start
        end = next_end
    return out, end


@helper
def visit_pairs(
    states: Table,
    left: Span,
    right: Span,
    low: int,
    high: int,
    losses: Floats,
    allowance: float,
    action: int,
    out: int,
    control: Integers,
) -> int:
    """Go through the pairs of a left and a right state whose flow is from `low` to `high`.

    Every pair whose losses add up to at most `allowance` is visited, and most others are skipped.
    The left states are taken in bands of rising loss. Before each band, the right states whose loss
    is too high for that band are removed from a working copy of `right`, the *partners*.

    Parameters
    ----------
    losses
        The losses of `left`, then those of `right`. The partners' losses are written after those.
    action
        `COUNTING` only counts the pairs. `LISTING` writes their sums in rows from `out`.
        `TABULATING` keeps the best sum of each flow in the row `out + flow - low`.
    out
        The rows just before it must have room for the partners.

    Returns
    -------
    int
        The number of pairs, or 0 for `TABULATING`.
    """
    partners_start = out - (right[1] - right[0])
    # Adding these offsets to the row of a right state, or of a partner, gives its loss's index.
    right_offset = left[1] - left[0] - right[0]
    partner_offset = right_offset + right[1] - partners_start
    for row in range(right[0], right[1]):
        partner = partners_start + row - right[0]
        states[partner] = states[row]
        # A partner moves as others are removed, so its `right` remembers its row in the right list.
        states[partner].right = row
        losses[partner_offset + partner] = losses[right_offset + row]

    partners_end = out
    pairs = 0
    # No loss is negative, so this floor lets the first band include the losses of 0.
    band_floor = -1.0
    for band in range(BANDS):
        # Each partner is copied, and the end moves on only if it stays. That avoids a branch.
        new_end = partners_start
        for partner in range(partners_start, partners_end):
            loss = losses[partner_offset + partner]
            states[new_end] = states[partner]
            losses[partner_offset + new_end] = loss
            new_end += loss <= allowance - max(0.0, band_floor)
        partners_end = new_end

        # The partners that fit a left state lie from `start` to `end`. As the left state's flow
        # rises, that range moves toward lower flows.
        start = partners_end
        end = partners_end
        band_ceiling = allowance * (band + 1) / BANDS
        for row in range(left[0], left[1]):
            is_in_band = band_floor < losses[row - left[0]] <= band_ceiling
            if not is_in_band or control[STOP] != RUNNING:
                continue
            flow = states[row].flow
            value = states[row].value
            count = states[row].count
            while start > partners_start and states[start - 1].flow + flow >= low:
                start -= 1
            while end > start and states[end - 1].flow + flow > high:
                end -= 1

            if action == COUNTING:
                pairs += end - start
            elif action == LISTING:
                for partner in range(start, end):
                    other = states[partner]
                    new = states[out + pairs]
                    new.flow = flow + other.flow
                    new.value = value + other.value
                    new.count = count + other.count
                    new.left = row
                    new.right = other.right
                    pairs += 1
            else:
                for partner in range(start, end):
                    other = states[partner]
                    best = states[out + flow + other.flow - low]
                    pair_value = value + other.value
                    # Most pairs fail the first test, so the tie is looked at only after it.
                    if pair_value >= best.value and (
                        pair_value > best.value or count + other.count < best.count
                    ):
                        best.value = pair_value
                        best.count = count + other.count
                        best.left = row
                        best.right = other.right
        band_floor = band_ceiling
    return pairs


@inline_helper
def promising_sums(
    states: Table,
    left: Span,
    right: Span,
    low: int,
    high: int,
    losses: Floats,
    allowance: float,
    action: int,
    out: int,
    control: Integers,
) -> Span:
    """Form the list of the pairs that `visit_pairs` visits, by `LISTING` or by `TABULATING`."""
    flow_count = high - low + 1
    if action == TABULATING:
        for place in range(flow_count):
            states[out + place].value = NO_VALUE
            if control[STOP] != RUNNING:
                return out, out

    pairs = visit_pairs(states, left, right, low, high, losses, allowance, action, out, control)
    if action == LISTING:
        return _sort_into_list(states, out, out + pairs, control)

    # The table is in the order of flow, so a row stays if it is worth more than all before it.
    best_value = NO_VALUE
    end = out
    for place in range(flow_count):
        if states[out + place].value > best_value:
            states[end] = states[out + place]
            states[end].flow = low + place
            best_value = states[end].value
            end += 1
    return out, end


@inline_helper
def _sort_into_list(states: Table, start: int, end: int, control: Integers) -> Span:
    """Sort states by flow and drop the dominated ones, with the rows after them as a buffer.

    The states lie in stretches of rising flow, one for each left state. So this is a natural merge
    sort, which joins neighbouring stretches until one is left.
    """
    next_start = end
    stretches = 2
    while stretches > 1:
        stretches = 0
        next_end = next_start
        i = start
        while i < end:
            if control[STOP] != RUNNING:
                return start, start
            # Row i walks through the first stretch, and row j through the second.
            first_end = _end_of_stretch(states, i, end)
            second_end = _end_of_stretch(states, first_end, end)
            j = first_end
            joint_start = next_end
            while i < first_end or j < second_end:
                takes_first = j == second_end or (
                    i < first_end and states[i].flow <= states[j].flow
                )
                state = states[i if takes_first else j]
                next_end = _push_state(states, joint_start, next_end, state)
                i += takes_first
                j += 1 - takes_first
            i = second_end
            stretches += 1
        start, next_start = next_start, start
        end = next_end
    return start, end


@inline_helper
def _end_of_stretch(states: Table, start: int, end: int) -> int:
    """The first row after `start` at which the flow falls, or else `end`."""
    for row in range(start + 1, end):
        if states[row].flow < states[row - 1].flow:
            return row
    return end
