"""Following states down to those that they were formed from, for one plan or for all of them."""

from etkp.methods.dp.compilation import inlined, kernel
from etkp.methods.dp.tables import LEFT_OUT, MERGE, NOTHING, Row, Table
from etkp.problem.units import Integers, Mask


@kernel
def recover(steps: Table, states: Table, chosen: Integers, served: Mask) -> None:
    """Mark the nodes that the root's state `chosen[-1]` serves. The rest of `chosen` is 0."""
    for index in range(len(steps) - 1, NOTHING, -1):
        step, state = steps[index], states[chosen[index]]
        if chosen[index] and state.left != LEFT_OUT:
            chosen[step.left], chosen[step.right] = state.left, state.right
            if step.node != MERGE:
                served[step.node] = True


@kernel
def hand_down_windows(nodes: Table, steps: Table, states: Table) -> None:
    """Write into the nodes what the sweeps have decided.

    Below the crown, the states that are still in use are marked, from the top down. Their range of
    rows takes the place of each step's kept states.
    """
    for index in range(len(steps) - 1, NOTHING, -1):
        step = steps[index]
        left, right = steps[step.left], steps[step.right]
        low, high, forced = step.low, step.high, step.low > 0
        if step.exact:
            is_top = step.above == NOTHING or not steps[step.above].exact
            rows = (step.list_start, step.list_end) if is_top else (step.kept_start, step.kept_end)
            low, high, forced = 0, -1, True
            left.exact = right.exact = True
            left.kept_start = right.kept_start = len(states)
            left.kept_end = right.kept_end = 0
            left.rate = right.rate = step.rate
            for row in range(rows[0], rows[1]):
                state = states[row]
                state.marked = state.marked or is_top
                if state.marked:
                    low, high = state.flow if high < 0 else low, state.flow
                    forced = forced and state.left != LEFT_OUT
                    if state.left != LEFT_OUT:
                        _mark(states, left, state.left)
                        _mark(states, right, state.right)
            is_used = left.kept_end > 0
        else:
            is_used = left.low <= left.high
        if step.node != MERGE:
            node = nodes[step.node]
            node.forced = node.forced or (forced and low <= high)
            node.low, node.high, node.rate = low, high if is_used else -1, left.rate
    steps[NOTHING].kept_start, steps[NOTHING].kept_end = 0, 1


@inlined
def _mark(states: Table, step: Row, row: int) -> None:
    """Mark a state, and clear old marks from the rows that this adds to its step's range."""
    if step.kept_end:
        added = (row, step.kept_start) if row < step.kept_start else (step.kept_end, row)
        for other in range(added[0], added[1]):
            states[other].marked = False
    states[row].marked = True
    step.kept_start, step.kept_end = min(step.kept_start, row), max(step.kept_end, row + 1)
