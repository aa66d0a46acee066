"""The tables that the kernels work in. Kernels allocate nothing, so Python makes all of them.

A *table* is a NumPy array of records, whose types are defined here. All lists lie in one table,
`states`, and all envelopes in another, `vertices`. A *span* is a pair of rows: the first row of a
list or an envelope, and the row after its last. A function that builds a list or an envelope is
told the row `out` at which to start. It may use all later rows as scratch, and returns the span.

A *list* holds states, each the flow and the value of one way to serve a subtree. An *envelope* is a
piecewise-linear upper bound on such values. The package's docstring defines the other terms.

The kernels use the same names for their other arguments throughout:

nodes, steps
    The core's table of `NODE`, and its schedule as a table of `STEP`.
jumps
    An array of shape (jumps, 2), with the columns `ABOVE` and `COST`.
numbers
    Floats for scratch, as many as there are rows in `vertices`.
context
    The `PASS` row. Python hands it to a kernel as `context_table`, which has only that row.
control
    The array through which a kernel is told to stop. See `stopping`.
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
# Passing such an argument through this function lets all callers share one compiled version.
as_int64: Callable[[Any], int] = cast(Any, np.int64)

# Step 0 stands for "no step". It is the input of each leaf's link step, and stands above the
# root's. Its list has one state, in row 0, which serves no node.
NOTHING = 0
# The `node` of a merge step.
MERGE = -1
# The `left` of the state that leaves a subtree out, and the holder of a node that no core has.
LEFT_OUT = -1

# The columns of `jumps`: a link pays COST more once its flow is greater than ABOVE.
ABOVE = 0
COST = 1

# What a pass returns: that it has ended, or which table must grow before it is run again.
DONE = 0
NEEDS_STATES = 1
NEEDS_VERTICES = 2


def row_type(**fields: type) -> np.dtype:
    """A type of record whose fields are attributes, in plain Python as they are in a kernel.

    Parameters
    ----------
    **fields
        The NumPy scalar type of each field, by the field's name.
    """

    def attribute(name: str) -> property:
        return property(itemgetter(name), lambda row, value: row.__setitem__(name, value))

    row_class = type("Row", (np.void,), {name: attribute(name) for name in fields})
    layout = np.dtype(list(fields.items()), align=True)
    return np.dtype((row_class, layout))


# A node of a core, with the link to its parent. Nodes are in depth-first order.
NODE = row_type(
    parent=np.int32,
    count=np.int32,  # The number of the user's nodes that this node holds.
    forced=np.bool_,  # Whether it is served whenever its parent is.
    profit=np.int64,
    demand=np.int64,
    capacity=np.int64,  # The flow above which the link pays its unit cost.
    unit_cost=np.int64,  # The cost of `cost_divisor` further units of flow.
    limit=np.int64,  # The most flow that the link can carry.
    first_jump=np.int64,  # The span of the link's rows in `jumps`, by rising flow.
    end_jump=np.int64,
    low=np.int64,  # The window: the link's flows in better plans that serve the parent.
    high=np.int64,
    rate=np.float64,  # What a unit of flow is worth at the node, near the best plans.
)

# A link step or a merge step. Each step comes after its inputs, so the root's is the last.
STEP = row_type(
    node=np.int32,  # The node whose link this is, or MERGE.
    left=np.int32,  # A merge's first input, or a link's only input.
    right=np.int32,  # A merge's second input. A link has NOTHING here.
    above=np.int32,  # The step that this one is an input of.
    height=np.int32,  # The number of steps on the longest way down from this one.
    best_row=np.int32,  # The row of the best state that the last sweep kept.
    exact=np.bool_,  # Whether the step has a complete list.
    low=np.int64,  # The window. It is empty if `low` is greater than `high`.
    high=np.int64,
    rate=np.float64,  # What a unit of flow is worth at the step, near the best plans.
    aim=np.float64,  # The flow that a sweep prefers where states tie.
    aim_share=np.float64,  # Where the aim lies among the flows that tie, from 0 to 1.
    lead=np.float64,  # How far the highest total lies above the second highest.
    truncated_bound=np.float64,  # It bounds the plans that were truncated at or below the step.
    list_start=np.int64,  # The span of the complete list, if the step is exact.
    list_end=np.int64,
    kept_start=np.int64,  # The span of the states that the last sweep kept.
    kept_end=np.int64,
    inside_start=np.int64,  # The span of the inside envelope.
    inside_end=np.int64,
    room_end=np.int64,  # The end of the rows that are set aside for the inside envelope.
    outside_start=np.int64,  # The span of the outside envelope, while a sweep is at or below it.
    outside_end=np.int64,  # Afterwards, it is that of an envelope over the truncated states.
)

STATE = row_type(
    flow=np.int64,
    value=np.int64,
    count=np.int32,  # The number of the user's nodes that are served.
    left=np.int32,  # The rows of the inputs' states from which this one was formed.
    right=np.int32,
    marked=np.bool_,  # Whether a better plan may still use the state. See `marking`.
)

# A vertex of an envelope. Its `count` of served nodes is fractional where it was interpolated.
VERTEX = row_type(flow=np.float64, value=np.float64, count=np.float64)

# What all steps of a pass share.
PASS = row_type(
    cost_divisor=np.int64,
    states_used=np.int64,  # The first free row of `states`.
    vertices_used=np.int64,  # The first free row of `vertices`.
    most_pairs=np.int64,  # The most pairs of states that a merge may form.
    beam_width=np.int64,  # The most states that a step keeps.
    most_vertices=np.int64,  # An envelope with more vertices is thinned.
    most_runs=np.int64,  # The most concave runs that an envelope keeps.
    stepped_states=np.int64,  # With dents, a list this short gets a staircase as its envelope.
    dent=np.float64,  # A dent is kept if it is deeper. At infinity, envelopes are concave.
    diving=np.bool_,  # Whether the sweep is a dive.
    is_full=np.bool_,  # Whether an envelope has been left unfinished for lack of rows.
    peak=np.float64,  # The highest value of the root's inside envelope.
    peak_count=np.float64,  # The count of served nodes at that peak.
    multiplier=np.float64,  # The Lagrange multiplier that envelopes subtract for each served node.
    target=np.float64,  # The target in the envelopes' terms, which include that multiplier.
    slack=np.float64,  # The most by which rounding can have changed a value of an envelope.
)


def copy_of(table: Table) -> Table:
    """Copy a table as bytes. NumPy would copy field by field, which takes several times as long."""
    return np.ndarray(len(table), table.dtype, table.view(np.uint8).copy())
