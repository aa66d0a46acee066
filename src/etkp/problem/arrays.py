"""Instances from arrays, for callers who solve in a loop."""

import re
from collections.abc import Sequence
from dataclasses import replace as replaced
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from etkp.problem.catalogue import CATALOGUE_COLUMNS, Catalogue, catalogue_rows, checked_catalogue
from etkp.problem.columns import (
    COLUMNS,
    FLAG_COLUMNS,
    MAX_MAGNITUDE,
    Column,
    check_columns,
    check_names,
    exact_column,
    float_text,
)
from etkp.problem.doubts import accepting
from etkp.problem.errors import Faults, InputError, quoted, some, warn
from etkp.problem.forest import UNKNOWN_PARENT, forest_of_parents
from etkp.problem.instance import Instance
from etkp.problem.network import Network, check_node_count
from etkp.problem.site_table import SITE_AMOUNTS, SITE_COLUMNS, SiteTable, site_records
from etkp.problem.supply import two_roots, with_supply
from etkp.problem.tree import NO_PARENT
from etkp.problem.units import Integers
from etkp.problem.whole_numbers import of_whole_numbers

# A further column of the sites that has such a heading is meant to bear on the plan.
TELLING_HEADING = re.compile("cost|status|required|must|exist|built|excluded", re.IGNORECASE)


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
    sites: Any = None,
) -> Instance:
    """Build an instance from arrays that have an entry for each node, in any order of nodes.

    pandas Series whose labels are in different orders are matched by label, with a warning.

    Parameters
    ----------
    parent
        The position of each node's parent. The root has -1, or its own position.
    profit, demand
        What each node earns if it is served, and the flow that it then needs.
    capacity
        At the root, the root capacity. Elsewhere, the flow that the link to the parent carries for
        free, or `numpy.inf` for any. A single number is the root capacity, with all links free.
    fixed_cost, unit_cost
        What a link pays if its flow exceeds its capacity: once, and for each unit beyond. A cost
        that is left out is 0, but links with a capacity need one of the two, or sizes.
    names
        The nodes' names. By default they are the positions, as text.
    length
        Each link's length, which is given together with `sizes`.
    max_capacity
        The flow that each link may never exceed, or `numpy.inf`.
    required, excluded
        Whether each node must be served, or must not be.
    sizes
        A catalogue, as a DataFrame or as rows of `(size, capacity, cost_per_length)`.
    replace
        Whether a size must carry a link's whole flow, and not only what exceeds its capacity.
    sites
        A DataFrame, or rows of `(node, capacity, fixed_cost, unit_cost)` with the nodes' names. The
        costs may be absent. With sites, a root whose capacity is `numpy.inf` is no exchange.

    Examples
    --------
    >>> import etkp
    >>> star = etkp.from_arrays(parent=[-1, 0, 0], profit=[0, 9, 7], demand=[0, 4, 3], capacity=5)
    >>> etkp.solve(star).served
    ['0', '1']
    """
    arguments = locals()
    is_plain = all(
        each is None for each in (names, length, max_capacity, required, excluded, sizes, sites)
    )
    if is_plain and not replace:
        instance = of_whole_numbers(parent, profit, demand, capacity, fixed_cost, unit_cost)
        if instance:
            return instance
    given = {name: arguments[name] for name in ("parent", *COLUMNS, "names")}
    given = _in_one_order({name: array for name, array in given.items() if array is not None})
    faults = Faults()
    parents = _parents(given.pop("parent"), faults)
    count = len(parents)
    labels = [str(name) for name in given.pop("names", range(count))]
    if len(labels) != count:
        raise InputError(f"names has {len(labels)} entries, but parent has {count}")
    if (sizes is None) != (length is None) or (replace and sizes is None):
        raise InputError("sizes and length need each other, and replace needs both")
    if np.isscalar(capacity) or getattr(capacity, "ndim", 1) == 0:
        given["capacity"] = np.full(count, np.inf, dtype=object)
        given["capacity"][parents == NO_PARENT] = capacity
    arrays = {
        name: _vector(name, given.get(name), count)
        for name, meaning in COLUMNS.items()
        if name in given or meaning.presence == "required" or name == "capacity"
    }
    columns = {name: _column(name, array, faults) for name, array in arrays.items()}
    if fixed_cost is None and unit_cost is None and sizes is None:
        may_grow = arrays["capacity"] != arrays.get("max_capacity", np.inf)
        if (may_grow & ~columns["capacity"].empty & (parents != NO_PARENT)).any():
            cause = "links have a capacity but no cost: give fixed_cost or unit_cost"
            faults.add(None, "capacity", cause)
    check_names(labels, "node", faults)
    check_columns(columns, faults)
    network = Network(
        labels,
        np.stack([parents, np.arange(count)], axis=1),
        dict.fromkeys(COLUMNS, Column.blank(count)) | columns,
        forest_of_parents(parents, labels, faults),
        faults.locate,
        None if sizes is None else _catalogue(sizes, replace),
        sites=None if sites is None else _sites(sites, labels, columns["demand"]),
    )
    if len(roots := network.tops.tolist()) > 1:
        for extra in roots[1:]:
            faults.add(extra, "parent", two_roots(network, extra, roots[0]))
        faults.raise_if_any()
    # Arrays are the model's own parameters, and have an entry for the root even if it is idle.
    with accepting(["root-link", "idle-sites"]):
        return with_supply(network, faults).final_instance()


def profit_column(values: ArrayLike, node_count: int) -> Column:
    """Check a profit for each of an instance's nodes."""
    array = _vector("profit", values)
    if len(array) != node_count:
        raise InputError(f"profit has {len(array)} entries, but there are {node_count} nodes")
    faults = Faults()
    column = _numbers("profit", array, faults)
    faults.raise_if_any()
    return column


def _in_one_order(arrays: dict[str, Any]) -> dict[str, Any]:
    """Put pandas Series into the order of the parents' labels, or else into that of the names."""
    series = {name: array for name, array in arrays.items() if hasattr(array, "iloc")}
    if not series:
        return arrays
    labels = [each.index.tolist() for each in series.values()]
    order = labels[0]
    names = [] if "names" in series else list(arrays.get("names", ()))
    if "parent" not in series:
        order = names if set(names) == set(order) else order
    elif names != order and set(names) == set(order):
        raise InputError(
            "names has the labels of parent's index in another order: give names=parent.index, "
            "or plain arrays if the entries match by position"
        )
    elif order != list(range(len(order))) and set(series["parent"]) - {NO_PARENT} <= set(order):
        raise InputError(
            "parent may hold the labels of its index, or positions counted from 0: use from_frame "
            "for labels, and parent.to_numpy() for positions"
        )
    if all(each == order for each in labels):
        return arrays
    if len(set(order)) < len(order) or any(set(each) != set(order) for each in labels):
        warn("the indexes of the Series differ, so their entries are matched by position")
        return arrays
    warn("the indexes of the Series are in different orders, so entries are matched by label")
    return arrays | {name: each.loc[order] for name, each in series.items()}


def _catalogue(sizes: Any, replaces: bool) -> Catalogue:
    faults = Faults("index {} of the sizes".format)
    rows = np.array(catalogue_rows(sizes), dtype=object).reshape(-1, len(CATALOGUE_COLUMNS))
    capacity = _numbers("capacity", rows[:, 1], faults)
    price = _numbers("cost_per_length", rows[:, 2], faults)
    return checked_catalogue(list(map(str, rows[:, 0])), capacity, price, replaces, faults)


def _sites(sites: Any, names: list[str], demand: Column) -> SiteTable:
    faults = Faults("index {} of the sites".format)
    rows = site_records(sites)
    unknown = list(dict.fromkeys(str(n) for row in rows for n in row if n not in SITE_COLUMNS))
    if telling := [name for name in unknown if TELLING_HEADING.search(name)]:
        raise InputError(
            f"the sites' columns {some(telling)} would not be used: leave them out. The costs are "
            "fixed_cost and unit_cost, and a site that exists or must be built has no fixed_cost"
        )
    if unknown:
        warn(f"the sites' columns {some(unknown)} are not used")
    number = {name: node for node, name in enumerate(names)}
    # In an array of numbers, the nodes' positions are floats.
    cells = (row.get("node") for row in rows)
    given = [float_text(cell) if isinstance(cell, float) else str(cell) for cell in cells]
    for index, name in enumerate(given):
        if name not in number:
            faults.add(index, "node", f"there is no node {quoted(name)}")
    rows = [{"capacity": "", "fixed_cost": 0, "unit_cost": 0} | row for row in rows]
    boundless = [index for index, row in enumerate(rows) if row["capacity"] == np.inf]
    for index in boundless:
        rows[index]["capacity"] = 0
    columns = {n: exact_column(n, (row[n] for row in rows), faults) for n in SITE_AMOUNTS}
    check_columns(columns, faults)
    faults.raise_if_any()
    columns["capacity"] = columns["capacity"].with_entries(boundless, demand.total())
    unlimited = frozenset(given[index] for index in boundless)
    nodes = np.array([number[name] for name in given], dtype=np.int64)
    return SiteTable(nodes, columns, np.zeros(len(rows), dtype=bool), unlimited)


def _vector(name: str, values: Any, count: int | None = None) -> np.ndarray:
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


def _parents(parent: ArrayLike, faults: Faults) -> Integers:
    array = _vector("parent", parent)
    check_node_count(len(array))
    if array.dtype.kind not in "iu":
        raise InputError("parent must hold integer indices, with -1 for the root")
    parents = array.astype(np.int64)
    for node in np.flatnonzero((array < NO_PARENT) | (array >= len(array))).tolist():
        faults.add(node, "parent", f"unknown parent {array[node]}")
        parents[node] = UNKNOWN_PARENT
    parents[parents == np.arange(len(parents))] = NO_PARENT
    return parents


def _column(name: str, array: np.ndarray, faults: Faults) -> Column:
    if name in FLAG_COLUMNS:
        for index in np.flatnonzero((array != 0) & (array != 1)).tolist():
            faults.add(index, name, f"{quoted(array[index])} is neither 1 nor 0")
        return Column.of(array == 1)
    if COLUMNS[name].empty == "no limit" and (empty := array == np.inf).any():
        return replaced(_numbers(name, np.where(empty, 0, array), faults), empty=empty)
    return _numbers(name, array, faults)


def _numbers(name: str, array: np.ndarray, faults: Faults) -> Column:
    in_range = (
        array.dtype.kind in "iuf"
        and float(array.min()) >= -MAX_MAGNITUDE
        and float(array.max()) <= MAX_MAGNITUDE
    )
    if in_range and (array.dtype.kind != "f" or (array == array.round()).all()):
        return Column.of(array)
    return exact_column(name, array, faults)
