"""The tables that the kernels work in. Kernels allocate nothing, so Python makes all of them.

All lists of states lie in one table, and all envelopes in another. A *span* is the first row of a
list or an envelope, and the row after its last. A function that builds one is told the row `out`
at which to start, may use the rows from there on as scratch, and returns the span.
"""

from collections.abc import Callable
from operator import itemgetter
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

Table = NDArray[np.void]
Row = Any
Span = tuple[int, int]
# numba compiles a helper again for each constant and each width of integer that it is given.
whole: Callable[[Any], int] = cast(Any, np.int64)

# Step 0 stands below every leaf, and its one state, in row 0, serves nothing.
NOTHING = 0
# In the place of a step's node, and of the state that a state was formed from.
MERGE = LEFT_OUT = -1
# The columns of the array of all links' jumps in cost.
ABOVE, COST = range(2)


def row_type(**fields: type) -> np.dtype:
    """A type of row whose fields are attributes, in plain Python as they are in a kernel."""

    def attribute(name: str) -> property:
        return property(itemgetter(name), lambda row, value: row.__setitem__(name, value))

    row = type("Row", (np.void,), {name: attribute(name) for name in fields})
    return np.dtype((row, np.dtype(list(fields.items()), align=True)))


# A node of a core, with its link. Nodes are in depth-first order.
NODE = row_type(
    parent=np.int32,
    count=np.int32,  # the number of the user's nodes that it holds
    forced=np.bool_,  # whether it is served whenever its parent is
    profit=np.int64,
    demand=np.int64,
    capacity=np.int64,
    unit_cost=np.int64,
    limit=np.int64,
    first_jump=np.int64,
    end_jump=np.int64,
    low=np.int64,  # the window: the link's flows in better plans that serve its parent
    high=np.int64,
    rate=np.float64,  # what a unit of flow is worth at the node, near the best plans
)
STEP = row_type(
    node=np.int32,  # the node whose link this is, or MERGE
    left=np.int32,  # a merge's first input, or a link's only input
    right=np.int32,
    above=np.int32,  # the step that this one is an input of
    height=np.int32,
    leader=np.int32,  # the row of the best state that the sweep kept
    exact=np.bool_,  # whether the step has a complete list
    low=np.int64,  # the window
    high=np.int64,
    rate=np.float64,
    aim=np.float64,  # the flow that a sweep prefers where states tie
    share=np.float64,  # where the aim lies among the flows that tie, from 0 to 1
    lead=np.float64,  # how far the best state's total lies above all others
    cut=np.float64,  # no plan through a state that the sweep did not keep is worth more
    list_start=np.int64,  # the complete list
    list_end=np.int64,
    kept_start=np.int64,  # the states that the sweep kept
    kept_end=np.int64,
    inside_start=np.int64,
    inside_end=np.int64,
    room_end=np.int64,  # the end of the rows that are set aside for the inside envelope
    outside_start=np.int64,
    outside_end=np.int64,
)
STATE = row_type(
    flow=np.int64,
    value=np.int64,
    count=np.int32,  # the number of the user's nodes that are served
    left=np.int32,  # the rows of the states that this one was formed from
    right=np.int32,
    marked=np.bool_,
)
VERTEX = row_type(flow=np.float64, value=np.float64, count=np.float64)
# One row, with what all steps of a pass share.
PASS = row_type(
    cost_divisor=np.int64,
    states_used=np.int64,
    vertices_used=np.int64,
    pairs=np.int64,  # the most pairs of states that a merge may form
    width=np.int64,  # the most states that a step keeps
    most_vertices=np.int64,  # an envelope with more vertices is thinned
    most_runs=np.int64,  # the most concave runs that an envelope keeps
    stepped_states=np.int64,  # a list of so few states gets a staircase for an envelope
    dent=np.float64,  # a dent in an envelope is kept if it is deeper than this
    diving=np.bool_,
    is_full=np.bool_,  # whether an envelope has been left unfinished for lack of rows
    peak=np.float64,  # the top of the root's inside envelope, and the count of nodes there
    peak_count=np.float64,
    price=np.float64,  # what envelopes charge for each node that is served
    target=np.float64,  # the least value, after those charges, of a plan worth finding
    slack=np.float64,  # the allowance for rounding
)


def copy_of(table: Table) -> Table:
    """numpy by itself would copy field by field, which takes several times as long."""
    return np.ndarray(len(table), table.dtype, table.view(np.uint8).copy())
