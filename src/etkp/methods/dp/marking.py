"""Following states down to those that they were formed from.

A *state* is the flow and the value of one way to serve a subtree. Each *step* of the programme
forms its states from those of its inputs, and a state's `left` and `right` are their rows.

Following one state of the root gives its plan. Following all the states that are still in use
tells which nodes every better plan serves, and which none does.
"""

from etkp.methods.compilation import inline_helper, kernel
from etkp.methods.dp.kernel_tables import LEFT_OUT, MERGE, NOTHING, Row, Table
from etkp.problem.units import Integers, Mask


@kernel
def recover_plan(steps: Table, states: Table, chosen_rows: Integers, served: Mask) -> None:
    """Mark in `served` the core's nodes that one state of the root serves.

    `chosen_rows` gets the row of the plan's state at each step. At first its last entry is the row
    of the root's state, and all others are 0, which is the state that serves nothing.
    """
    for index in range(len(steps) - 1, NOTHING, -1):
        step = steps[index]
        state = states[chosen_rows[index]]
        if chosen_rows[index] != 0 and state.left != LEFT_OUT:
            chosen_rows[step.left] = state.left
            chosen_rows[step.right] = state.right
            if step.node != MERGE:
                served[step.node] = True


@kernel
def hand_down_windows(nodes: Table, steps: Table, states: Table) -> None:
    """Write into each node its window, its rate and whether it is forced, for a contraction.

    A *window* is the range of flows that better plans can have. An *exact* step has a complete list
    of states, and the other steps are the *crown*.

    In the crown, the sweeps have found the windows. Below it, they follow from the states that are
    in use: the whole list of each topmost exact step, and all states that those were formed from.
    These are marked from the top down. Meanwhile the `kept` span of an exact step is the range of
    rows in which its marks lie.
    """
    for index in range(len(steps) - 1, NOTHING, -1):
        step = steps[index]
        left = steps[step.left]
        right = steps[step.right]
        if step.exact:
            is_topmost = step.above == NOTHING or not steps[step.above].exact
            start = step.list_start if is_topmost else step.kept_start
            end = step.list_end if is_topmost else step.kept_end
            _start_marking(states, left, step.rate)
            _start_marking(states, right, step.rate)

            # The window starts empty, and grows with each state that is in use.
            low = 0
            high = -1
            is_forced = True
            for row in range(start, end):
                state = states[row]
                state.marked = state.marked or is_topmost
                if not state.marked:
                    continue
                if high < 0:
                    low = state.flow
                high = state.flow
                if state.left == LEFT_OUT:
                    is_forced = False
                else:
                    _mark(states, left, state.left)
                    _mark(states, right, state.right)
            # A link's node is served only by way of a state of its input, so that needs a mark.
            can_be_served = left.kept_end > 0
        else:
            low = step.low
            high = step.high
            is_forced = step.low > 0
            can_be_served = left.low <= left.high

        if step.node != MERGE:
            node = nodes[step.node]
            node.forced = node.forced or (is_forced and low <= high)
            node.low = low
            # A `high` of -1 makes the window empty, so that contraction leaves the node out.
            node.high = high if can_be_served else -1
            node.rate = left.rate

    # Step 0 has been treated like any other input, so its one state is put back.
    steps[NOTHING].kept_start = 0
    steps[NOTHING].kept_end = 1


@inline_helper
def _start_marking(states: Table, step: Row, rate: float) -> None:
    """Give an input of an exact step an empty range of marks, and that step's rate."""
    step.exact = True
    step.kept_start = len(states)
    step.kept_end = 0
    step.rate = rate


@inline_helper
def _mark(states: Table, step: Row, row: int) -> None:
    """Mark a state of a step, and clear old marks from the rows that this adds to its range."""
    if step.kept_end > 0:
        # At most one of these two ranges has any rows.
        for added_row in range(row, step.kept_start):
            states[added_row].marked = False
        for added_row in range(step.kept_end, row):
            states[added_row].marked = False
    states[row].marked = True
    step.kept_start = min(step.kept_start, row)
    step.kept_end = max(step.kept_end, row + 1)
