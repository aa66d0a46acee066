"""A short cut from arrays to an instance, for callers who solve small trees in a loop.

Building and checking a network takes longer than solving a tree of a hundred nodes. The short cut
takes only input that the long way would neither scale, change nor remark on.
"""

from typing import Any

import numpy as np

from etkp.problem.columns import MAX_MAGNITUDE
from etkp.problem.forest import depth_first
from etkp.problem.instance import Instance
from etkp.problem.network import MAX_NODES
from etkp.problem.tree import NO_PARENT
from etkp.problem.units import MAX_FLOW, UNLIMITED, Integers

# The arrays are stacked as these rows of one table, so that one NumPy call checks all of them.
PARENT, PROFIT, DEMAND, CAPACITY, FIXED_COST, UNIT_COST = range(6)


def of_whole_numbers(
    parent: Any, profit: Any, demand: Any, capacity: Any, fixed_cost: Any, unit_cost: Any
) -> Instance | None:
    """The instance of `from_arrays` for these arguments, or None if it must take the long way.

    The short cut needs NumPy arrays of integers. Without costs, `capacity` is the root's alone.
    """
    if type(parent) is not np.ndarray or not 0 < parent.size <= MAX_NODES:
        return None
    count = parent.size
    has_costs = fixed_cost is not None or unit_cost is not None
    if not has_costs:
        if not isinstance(capacity, int | np.signedinteger) or not 0 <= capacity <= MAX_MAGNITUDE:
            return None
        capacity = np.full(count, capacity)
    table = _stack([parent, profit, demand, capacity, fixed_cost, unit_cost], count)
    if table is None:
        return None

    least = table.min(axis=1).tolist()
    most = table.max(axis=1).tolist()
    if least[PARENT] != NO_PARENT or most[PARENT] >= count or min(least[DEMAND:]) < 0:
        return None
    if max(-least[PROFIT], *most) > MAX_MAGNITUDE:
        return None
    try:
        # `row` has the position in the arguments of each node of the tree.
        tree, row = depth_first(table[PARENT])
    except ValueError:
        return None
    profit, demand, capacity, fixed_cost, unit_cost = table[PROFIT:].take(row, axis=1)

    # The long way may warn of costs that never apply: the root's, and the fixed cost of a link of
    # capacity 0 to a node with no demand.
    if fixed_cost[0] or unit_cost[0]:
        return None
    if least[CAPACITY] == 0 and fixed_cost[(capacity | demand) == 0].any():
        return None

    if not has_costs:
        capacity[1:] = UNLIMITED
    no_node = np.zeros(count, dtype=bool)
    instance = Instance(
        names=tuple(map(str, row.tolist())),
        row=row,
        tree=tree,
        profit=profit,
        demand=demand,
        capacity=capacity,
        fixed_cost=fixed_cost,
        unit_cost=unit_cost,
        length=np.zeros_like(profit),
        max_capacity=np.full(count, UNLIMITED),
        required=no_node,
        excluded=no_node,
        flow_places=0,
        value_places=0,
    )

    # These rough bounds nearly always show that all sums are exact, and spare the real test.
    most_flow = count * most[DEMAND]
    largest_profit = max(-least[PROFIT], most[PROFIT])
    most_value = count * (largest_profit + most[FIXED_COST] + most[UNIT_COST] * most_flow)
    if max(most_flow, most_value) >= MAX_FLOW and instance.too_large():
        return None
    return instance


def _stack(arrays: list[Any], count: int) -> Integers | None:
    """The arrays as rows, or None unless each has `count` integers. A missing cost counts as 0."""
    table = np.zeros((len(arrays), count), dtype=np.int64)
    for index, array in enumerate(arrays):
        if type(array) is np.ndarray and array.dtype.kind == "i" and array.shape == (count,):
            table[index] = array
        elif array is not None or index < FIXED_COST:
            return None
    return table
