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
from etkp.problem.units import MAX_FLOW, UNLIMITED


def of_whole_numbers(
    parent: Any, profit: Any, demand: Any, capacity: Any, fixed_cost: Any, unit_cost: Any
) -> Instance | None:
    """The instance of `from_arrays`, or None if that must take the long way."""
    if type(parent) is not np.ndarray or not 0 < (count := parent.size) <= MAX_NODES:
        return None
    has_costs = fixed_cost is not None or unit_cost is not None
    given = [parent, profit, demand, capacity, fixed_cost, unit_cost]
    if not has_costs:
        if not isinstance(capacity, int | np.signedinteger) or not 0 <= capacity <= MAX_MAGNITUDE:
            return None
        given[3] = np.full(count, capacity)
    table = np.zeros((len(given), count), dtype=np.int64)
    for index, array in enumerate(given):
        if type(array) is np.ndarray and array.dtype.kind == "i" and array.shape == (count,):
            table[index] = array
        elif array is not None or index < 4:
            return None
    least, most = table.min(axis=1).tolist(), table.max(axis=1).tolist()
    if least[0] != NO_PARENT or most[0] >= count or min(least[2:]) < 0:
        return None
    if max(-least[1], *most) > MAX_MAGNITUDE:
        return None
    try:
        tree, row = depth_first(table[0])
    except ValueError:
        return None
    profit, demand, capacity, fixed_cost, unit_cost = table[1:].take(row, axis=1)
    # Costs that can never apply get a warning.
    if (
        fixed_cost[0]
        or unit_cost[0]
        or (not least[3] and fixed_cost[(capacity | demand) == 0].any())
    ):
        return None
    unlimited, none = np.full(count, UNLIMITED), np.zeros(count, dtype=bool)
    if not has_costs:
        capacity[1:] = UNLIMITED
    columns = profit, demand, capacity, fixed_cost, unit_cost, np.zeros_like(profit), unlimited
    instance = Instance(tuple(map(str, row.tolist())), row, tree, *columns, none, none, 0, 0)
    flow = count * most[2]
    is_small = max(flow, count * (max(-least[1], most[1]) + most[4] + most[5] * flow)) < MAX_FLOW
    return instance if is_small or not instance.too_large() else None
