"""Instances from numpy arrays, for callers who solve in a loop."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from etkp.problem.errors import Faults, InputError, quoted, warn
from etkp.problem.idle_costs import drop_root_link, warn_of_idle_costs
from etkp.problem.instance import (
    FLAG_COLUMNS,
    Draft,
    Instance,
    build,
    check_flags,
    check_node_count,
    check_sign,
    index_names,
)
from etkp.problem.sizes import SIZE_COLUMNS, PriceList, price_list
from etkp.problem.tree import NO_PARENT, UNKNOWN_PARENT
from etkp.problem.units import MAX_MAGNITUDE, MAX_PLACES, Column, millionths


def from_arrays(
    parent: ArrayLike,
    profit: ArrayLike,
    demand: ArrayLike,
    capacity: ArrayLike,
    fixed_cost: ArrayLike | None = None,
    unit_cost: ArrayLike | None = None,
    *,
    names: Sequence[str] | None = None,
    length: ArrayLike | None = None,
    max_capacity: ArrayLike | None = None,
    required: ArrayLike | None = None,
    excluded: ArrayLike | None = None,
    sizes: Any = None,
    replace: bool = False,
) -> Instance:
    """Build an instance from arrays with an entry for each node, in any order.

    Parameters
    ----------
    parent
        Index of each node's parent; -1, or its own index, for the root.
    profit, demand, fixed_cost, unit_cost
        As the columns of an instance file. A cost that is left out is 0, but links with a
        capacity need at least one of the two.
    capacity
        The root capacity at the root, and elsewhere the capacity of the link to the parent,
        `numpy.inf` if unlimited. A single number is the root capacity of a tree knapsack.
    names
        By default each node's index, as text.
    length, max_capacity, required, excluded
        As the columns of an instance file, with `numpy.inf` for no maximum.
    sizes, replace
        A catalogue, as a DataFrame or as rows of `(size, capacity, cost_per_length)`, and
        whether a size must carry a link's whole flow.
    """
    arrays = [parent, profit, demand, capacity, fixed_cost, unit_cost]
    arrays += [length, max_capacity, required, excluded, names]
    parent, profit, demand, capacity, fixed_cost, unit_cost, *rest = _in_one_order(arrays)
    length, max_capacity, required, excluded, names = rest
    faults = Faults()
    parents = _parents(parent, faults)
    count = len(parents)
    if np.isscalar(capacity) or getattr(capacity, "ndim", 1) == 0:
        capacity = np.array([capacity if up == NO_PARENT else np.inf for up in parents], object)
    capacities = _vector("capacity", capacity, count)
    unlimited = capacities == np.inf
    if (sizes is None) != (length is None) or (replace and sizes is None):
        raise InputError("sizes and length need each other, and replace needs both")
    further = {"length": length, "required": required, "excluded": excluded}
    expandable = ~unlimited & (np.array(parents) != NO_PARENT)
    if max_capacity is not None:
        maxima = _vector("max_capacity", max_capacity, count)
        limited = maxima != np.inf
        further |= {"max_capacity": np.where(limited, maxima, 0), "has_maximum": limited}
        expandable &= maxima != capacities
    if fixed_cost is None and unit_cost is None and sizes is None and expandable.any():
        faults.add(
            None, "capacity", "links have a capacity but no cost: give fixed_cost or unit_cost"
        )
    given = {
        "profit": profit,
        "demand": demand,
        "capacity": np.where(unlimited, 0, capacities) if unlimited.any() else capacities,
        "fixed_cost": np.zeros(count, dtype=int) if fixed_cost is None else fixed_cost,
        "unit_cost": np.zeros(count, dtype=int) if unit_cost is None else unit_cost,
    } | {name: values for name, values in further.items() if values is not None}
    columns = {name: _column(name, _vector(name, given[name], count), faults) for name in given}
    labels = [str(name) for name in (range(count) if names is None else names)]
    if len(labels) != count:
        raise InputError(f"names has {len(labels)} entries, but parent has {count}")
    if names is not None:
        index_names(labels, faults)
    for name, column in columns.items():
        check_sign(name, column, faults)
    check_flags(columns, faults)
    prices = None if sizes is None else _prices(sizes, replace)
    draft = Draft(labels, parents, columns, unlimited.tolist(), faults, prices)
    if NO_PARENT in parents:
        drop_root_link(draft, parents.index(NO_PARENT))
    instance = build(draft)
    warn_of_idle_costs(instance)
    return instance


def _in_one_order(arrays: list[Any]) -> list[Any]:
    """Put pandas Series into the order of the first array's labels, or else of the names, last."""
    labels = [array.index.tolist() for array in arrays if hasattr(array, "iloc")]
    if not labels:
        return arrays
    parent, names, order = arrays[0], arrays[-1], labels[0]
    if hasattr(parent, "iloc"):
        if order != list(range(len(order))) and set(parent[parent >= 0]) <= set(order):
            warn("parent is read as positions, counted from 0, and not as the labels of its index")
        if names is not None and list(names) != order and set(names) == set(order):
            warn(
                "names has the labels of parent's index in another order, and is read as it stands"
            )
    elif names is not None and not hasattr(names, "iloc") and set(names) == set(order):
        order = list(names)
    if all(each == order for each in labels):
        return arrays
    if len(set(order)) < len(order) or any(set(each) != set(order) for each in labels):
        warn("the indexes of the Series differ, so their entries are matched by position")
        return arrays
    warn("the indexes of the Series are in different orders, so entries are matched by label")
    return [array.loc[order] if hasattr(array, "iloc") else array for array in arrays]


def size_rows(sizes: Any) -> list[tuple[Any, ...]]:
    """A catalogue's rows, from a DataFrame, from columns by name, or from rows with or without."""
    try:
        if isinstance(sizes, Mapping) or hasattr(sizes, "columns"):
            sizes = zip(*(sizes[name] for name in SIZE_COLUMNS), strict=True)
        rows = [
            tuple(row[name] for name in SIZE_COLUMNS) if isinstance(row, Mapping) else tuple(row)
            for row in sizes
        ]
        if all(len(row) == len(SIZE_COLUMNS) for row in rows):
            return rows
    except (KeyError, TypeError, ValueError):
        pass
    raise InputError(f"each of the sizes must have these three: {', '.join(SIZE_COLUMNS)}")


def _prices(sizes: Any, replaces: bool) -> PriceList:
    rows, faults = size_rows(sizes), Faults("index {} of the sizes".format)
    names, *amounts = np.array(rows, dtype=object).reshape(-1, len(SIZE_COLUMNS)).T
    capacity, price = (
        _column(*pair, faults) for pair in zip(SIZE_COLUMNS[1:], amounts, strict=True)
    )
    return price_list(list(map(str, names)), capacity, price, replaces, faults)


def _vector(name: str, values: ArrayLike, count: int | None = None) -> np.ndarray:
    if hasattr(values, "filled") and np.ma.is_masked(values):
        raise InputError(f"{name} has masked entries: fill them in")
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"{name} must be a one-dimensional array") from None
    if array.ndim != 1:
        raise InputError(f"{name} must be a one-dimensional array")
    if count is not None and len(array) != count:
        raise InputError(f"{name} has {len(array)} entries, but parent has {count}")
    return array


def _parents(parent: ArrayLike, faults: Faults) -> list[int]:
    array = _vector("parent", parent)
    check_node_count(len(array))
    if array.dtype.kind not in "iu":
        raise InputError("parent must hold integer indices, with -1 for the root")
    parents = array.tolist()
    for node, above in enumerate(parents):
        if above == node:
            parents[node] = NO_PARENT
        elif not NO_PARENT <= above < len(parents):
            faults.add(node, "parent", f"unknown parent {above}")
            parents[node] = UNKNOWN_PARENT
    return parents


def _column(name: str, array: np.ndarray, faults: Faults) -> Column:
    if name in (*FLAG_COLUMNS, "has_maximum"):
        for index in np.flatnonzero((array != 0) & (array != 1)).tolist():
            faults.add(index, name, f"{quoted(array[index])} is neither 1 nor 0")
        return Column((array == 1).astype(int).tolist())
    in_range = (
        array.dtype.kind in "iuf"
        and float(array.min()) >= -MAX_MAGNITUDE
        and float(array.max()) <= MAX_MAGNITUDE
    )
    if in_range and (array.dtype.kind != "f" or (array == array.round()).all()):
        return Column(array.astype(np.int64).tolist())
    scaled, rounded = [0] * len(array), ""
    for index, value in enumerate(array):
        try:
            scaled[index], changed = millionths(value)
        except ValueError as error:
            faults.add(index, name, str(error))
            continue
        if changed and not rounded:
            rounded = f"{faults.locate(index)}, column {name}: {quoted(value)}"
    return Column(scaled, MAX_PLACES, rounded)
