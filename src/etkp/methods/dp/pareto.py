"""Pareto lists of states, in exact integers.

A list is a span of states whose flows and values rise strictly. Of two states that tie in both, the
one that serves fewer nodes is kept.
"""

from etkp.methods.dp.compilation import helper, inlined
from etkp.methods.dp.stopping import RUNNING, STOP
from etkp.methods.dp.tables import ABOVE, COST, LEFT_OUT, Row, Span, Table, whole
from etkp.problem.units import Floats, Integers, priced

NO_VALUE = -(2**63)
# Losses are sorted into this many bands, so that most pairs with high losses are never looked at.
BANDS = 8
# What `for_pairs` does with each pair.
COUNTING, LISTING, TABULATING = range(3)
_priced = helper(priced)


@inlined
def can_leave_out(step: Row, node: Row) -> bool:
    return not node.forced and step.low <= 0 <= step.high


@inlined
def cost_of_excess(node: Row, flow: int, divisor: int) -> int:
    return _priced(node.unit_cost, max(0, flow - node.capacity), divisor)


@inlined
def _push(
    states: Table, start: int, end: int, flow: int, value: int, count: int, left: int, right: int
) -> int:
    """Add a state to a list unless it is dominated, and return the end. Flows must not fall."""
    if end > start:
        last = states[end - 1]
        if value <= last.value and (value < last.value or flow > last.flow or count >= last.count):
            return end
        end -= flow == last.flow
    new = states[end]
    new.flow, new.value, new.count, new.left, new.right = flow, value, count, left, right
    return end + 1


@inlined
def _push_state(states: Table, start: int, end: int, state: Row) -> int:
    count, left, right = whole(state.count), whole(state.left), whole(state.right)
    return _push(states, start, end, state.flow, state.value, count, left, right)


@helper
def through_link(
    states: Table, below: Span, step: Row, node: Row, jumps: Integers, divisor: int, out: int
) -> Span:
    """Form a link's list from that of its input."""
    end = out
    if can_leave_out(step, node):
        new = states[out]
        new.flow, new.value, new.count, new.left, new.right = 0, 0, 0, LEFT_OUT, 0
        end += 1
    jump = node.first_jump
    gain = node.profit
    for index in range(below[0], below[1]):
        old = states[index]
        flow = old.flow + node.demand
        if step.low <= flow <= step.high:
            while jump < node.end_jump and jumps[jump, ABOVE] < flow:
                jump, gain = jump + 1, gain - jumps[jump, COST]
            value = old.value + gain - cost_of_excess(node, flow, divisor)
            end = _push(states, out, end, flow, value, old.count + node.count, index, whole(0))
    return out, end


@helper
def all_sums(states: Table, left: Span, right: Span, low: int, high: int, out: int) -> Span:
    """Form the Pareto list of all sums with a flow from `low` to `high`.

    This is for short lists: the longer one is moved by each state of the other, and joined in.
    """
    swapped = left[1] - left[0] > right[1] - right[0]
    short, long = (right, left) if swapped else (left, right)
    spare = out + (left[1] - left[0]) * (right[1] - right[0]) + 1
    # The two places take turns, so that the last list is written at `out`.
    start, other = (spare, out) if (short[1] - short[0]) % 2 else (out, spare)
    end = start
    for row in range(short[0], short[1]):
        one = states[row]
        size, done = other, start
        for index in range(long[0], long[1]):
            flow = one.flow + states[index].flow
            if low <= flow <= high:
                while done < end and states[done].flow <= flow:
                    size, done = _push_state(states, other, size, states[done]), done + 1
                value, count = one.value + states[index].value, one.count + states[index].count
                origin = (index, row) if swapped else (row, index)
                size = _push(states, other, size, flow, value, count, origin[0], origin[1])
        for rest in range(done, end):
            size = _push_state(states, other, size, states[rest])
        start, end, other = other, size, start
    return out, end


@helper
def for_pairs(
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
    """Go through the pairs of states whose flow is from `low` to `high`, and return their number.

    A pair may be skipped if its two `losses`, given for `left` and then `right`, pass `allowance`.
    `LISTING` writes the sums in rows from `out`, and `TABULATING` keeps the best for each flow in a
    row of its own, and counts nothing. The rows before `out` take a copy of `right`.
    """
    partners = out - (right[1] - right[0])
    # The partners' losses follow those of both lists.
    given = left[1] - left[0] - right[0]
    copies = given + right[1] - partners
    for index in range(right[0], right[1]):
        row = partners + index - right[0]
        states[row], losses[copies + row] = states[index], losses[given + index]
        states[row].right = index
    last = out
    pairs = 0
    floor = -1.0
    for band in range(BANDS):
        size = partners
        for index in range(partners, last):
            states[size], losses[copies + size] = states[index], losses[copies + index]
            size += losses[copies + size] <= allowance - max(0.0, floor)
        start = end = last = size
        ceiling = allowance * (band + 1) / BANDS
        for index in range(left[0], left[1]):
            if not floor < losses[index - left[0]] <= ceiling or control[STOP] != RUNNING:
                continue
            one = states[index]
            flow, value, count = one.flow, one.value, one.count
            while start > partners and states[start - 1].flow + flow >= low:
                start -= 1
            while end > start and states[end - 1].flow + flow > high:
                end -= 1
            if action == COUNTING:
                pairs += end - start
            elif action == LISTING:
                for partner in range(start, end):
                    other, new = states[partner], states[out + pairs]
                    new.flow, new.value = flow + other.flow, value + other.value
                    new.count, new.left, new.right = count + other.count, index, other.right
                    pairs += 1
            else:
                for partner in range(start, end):
                    other = states[partner]
                    new, total = states[out + flow + other.flow - low], value + other.value
                    if total >= new.value and (
                        total > new.value or count + other.count < new.count
                    ):
                        new.value, new.count = total, count + other.count
                        new.left, new.right = index, other.right
        floor = ceiling
    return pairs


@inlined
def merged(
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
    """The Pareto list of the pairs that `for_pairs` goes through."""
    start = out
    if action == TABULATING:
        for place in range(high - low + 1):
            states[start + place].value = NO_VALUE
            if control[STOP] != RUNNING:
                return start, start
    end = start + for_pairs(
        states, left, right, low, high, losses, allowance, action, start, control
    )
    if action == TABULATING:
        best, end = NO_VALUE, start
        for place in range(high - low + 1):
            if states[start + place].value > best:
                states[end] = states[start + place]
                states[end].flow, best = low + place, states[end].value
                end += 1
        return start, end
    # The sums lie in runs of rising flow, which are joined in pairs until one is left.
    other = end
    runs = 2
    while runs > 1:
        runs = 0
        size, i = other, start
        while i < end:
            if control[STOP] != RUNNING:
                return start, start
            middle = _end_of_run(states, i, end)
            last = _end_of_run(states, middle, end)
            first, j = size, middle
            while i < middle or j < last:
                takes_first = j == last or (i < middle and states[i].flow <= states[j].flow)
                size = _push_state(states, first, size, states[i if takes_first else j])
                i, j = i + takes_first, j + 1 - takes_first
            i, runs = last, runs + 1
        start, end, other = other, size, start
    return start, end


@inlined
def _end_of_run(states: Table, start: int, end: int) -> int:
    for index in range(start + 1, end):
        if states[index].flow < states[index - 1].flow:
            return index
    return end
