"""Instances from arrays, for callers who solve in a loop.

The article's problem in whole numbers takes the short way of `whole_numbers.py`. Any other input
becomes a `Network` first, and so passes the same checks as a file does.
"""

import dataclasses
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from etkp.problem.catalogue import CATALOGUE_COLUMNS, Catalogue, build_catalogue, catalogue_rows
from etkp.problem.columns import (
    COLUMNS,
    COST_PER_LENGTH,
    FLAG_COLUMNS,
    LIMIT_COLUMNS,
    Column,
    array_column,
    as_vector,
    check_columns,
    check_names,
    exact_column,
    float_text,
)
from etkp.problem.doubts import accepting
from etkp.problem.errors import Faults, InputError, quote, some, warn
from etkp.problem.forest import UNKNOWN_PARENT, forest_of_parents
from etkp.problem.instance import Instance
from etkp.problem.network import Network, check_node_count
from etkp.problem.site_table import (
    SITE_COLUMNS,
    SITE_COSTS,
    SiteTable,
    build_site_table,
    site_records,
)
from etkp.problem.supply import two_roots, with_supply
from etkp.problem.tree import NO_PARENT
from etkp.problem.units import Integers
from etkp.problem.whole_numbers import of_whole_numbers

# The arguments of `from_arrays` that are columns and have no default.
REQUIRED_ARRAYS = ("profit", "demand", "capacity")
# A further column of the sites that has such a heading is meant to bear on the plan.
IMPORTANT_HEADING = re.compile("cost|status|required|must|exist|built|excluded", re.IGNORECASE)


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
        costs may be absent. With sites, a root whose capacity is `numpy.inf` supplies no flow.

    Examples
    --------
    >>> import etkp
    >>> star = etkp.from_arrays(parent=[-1, 0, 0], profit=[0, 9, 7], demand=[0, 4, 3], capacity=5)
    >>> etkp.solve(star).served
    ['0', '1']
    """
    extensions = (names, length, max_capacity, required, excluded, sizes, sites)
    if all(extension is None for extension in extensions) and not replace:
        instance = of_whole_numbers(parent, profit, demand, capacity, fixed_cost, unit_cost)
        if instance:
            return instance

    arguments = {
        "parent": parent,
        "profit": profit,
        "demand": demand,
        "capacity": capacity,
        "fixed_cost": fixed_cost,
        "unit_cost": unit_cost,
        "length": length,
        "max_capacity": max_capacity,
        "required": required,
        "excluded": excluded,
        "names": names,
    }
    given = _align_series({name: array for name, array in arguments.items() if array is not None})
    faults = Faults()
    parents = _read_parents(given.pop("parent"), faults)
    node_count = len(parents)
    node_names = [str(name) for name in given.pop("names", range(node_count))]
    if len(node_names) != node_count:
        raise InputError(f"names has {len(node_names)} entries, but parent has {node_count}")
    if (sizes is None) != (length is None) or (replace and sizes is None):
        raise InputError("sizes and length need each other, and replace needs both")

    columns = _read_columns(given, parents, faults)
    check_names(node_names, "node", faults)
    check_columns(columns, faults)
    network = Network(
        names=node_names,
        ends=np.stack([parents, np.arange(node_count)], axis=1),
        columns=dict.fromkeys(COLUMNS, Column.blank(node_count)) | columns,
        forest=forest_of_parents(parents, node_names, faults),
        locate=faults.locate,
        catalogue=None if sizes is None else _read_catalogue(sizes, replace),
        sites=None if sites is None else _read_sites(sites, node_names, columns["demand"]),
    )
    _refuse_further_roots(network, faults)
    # Arrays are the model's own parameters. They have an entry for the root's link, which does
    # not exist, and may list sites that can feed nobody. Neither is a sign of a mistake here.
    with accepting(["root-link", "idle-sites"]):
        return with_supply(network, faults).final_instance()


def _align_series(arrays: dict[str, Any]) -> dict[str, Any]:
    """The arrays, with all pandas Series among them in one order of labels."""
    series = {name: array for name, array in arrays.items() if hasattr(array, "iloc")}
    if not series:
        return arrays
    node_names = [] if "names" in series else list(arrays.get("names", ()))
    order = _choose_label_order(series, node_names)
    indexes = [array.index.tolist() for array in series.values()]
    if all(labels == order for labels in indexes):
        return arrays
    has_repeated_labels = len(set(order)) < len(order)
    if has_repeated_labels or any(set(labels) != set(order) for labels in indexes):
        warn("the indexes of the Series differ, so their entries are matched by position")
        return arrays
    warn("the indexes of the Series are in different orders, so entries are matched by label")
    return arrays | {name: array.loc[order] for name, array in series.items()}


def _choose_label_order(series: dict[str, Any], node_names: list[Any]) -> list[Any]:
    """The labels in the order of the nodes: that of `parent`, of the names, or of the first Series.

    `node_names` is empty unless the names were given as a plain array.
    """
    first_series = next(iter(series.values()))
    order: list[Any] = first_series.index.tolist()
    names_are_labels = set(node_names) == set(order)
    if "parent" not in series:
        return node_names if names_are_labels else order

    # From here on, the first Series is `parent`.
    if names_are_labels and node_names != order:
        raise InputError(
            "names has the labels of parent's index in another order: give names=parent.index, "
            "or plain arrays if the entries match by position"
        )
    labels_are_positions = order == list(range(len(order)))
    if not labels_are_positions and set(series["parent"]) - {NO_PARENT} <= set(order):
        raise InputError(
            "parent may hold the labels of its index, or positions counted from 0: use from_frame "
            "for labels, and parent.to_numpy() for positions"
        )
    return order


def _read_parents(parent: ArrayLike, faults: Faults) -> Integers:
    """The position of each node's parent, with `NO_PARENT` for a root in either spelling."""
    array = as_vector("parent", parent)
    check_node_count(len(array))
    if array.dtype.kind not in "iu":
        raise InputError("parent must hold integer indices, with -1 for the root")
    parents = array.astype(np.int64)
    for node in np.flatnonzero((array < NO_PARENT) | (array >= len(array))).tolist():
        faults.add(node, "parent", f"unknown parent {array[node]}")
        parents[node] = UNKNOWN_PARENT
    parents[parents == np.arange(len(parents))] = NO_PARENT
    return parents


def _read_columns(given: dict[str, Any], parents: Integers, faults: Faults) -> dict[str, Column]:
    """The exact numbers of the arrays that are `given`, by the names of their columns."""
    node_count = len(parents)
    capacity: Any = given.get("capacity")
    if np.isscalar(capacity) or getattr(capacity, "ndim", 1) == 0:
        capacities = np.full(node_count, np.inf, dtype=object)
        capacities[parents == NO_PARENT] = capacity
        given = given | {"capacity": capacities}

    arrays = {
        name: as_vector(name, given.get(name), node_count)
        for name in COLUMNS
        if name in given or name in REQUIRED_ARRAYS
    }
    columns = {name: _read_column(name, array, faults) for name, array in arrays.items()}

    # A length is given only together with sizes, which price it.
    has_prices = "fixed_cost" in given or "unit_cost" in given or "length" in given
    if not has_prices:
        may_grow = arrays["capacity"] != arrays.get("max_capacity", np.inf)
        if (may_grow & ~columns["capacity"].empty & (parents != NO_PARENT)).any():
            cause = "links have a capacity but no cost: give fixed_cost or unit_cost"
            faults.add(None, "capacity", cause)
    return columns


def _read_column(name: str, array: np.ndarray, faults: Faults) -> Column:
    """A column of 1 or 0, or of amounts. An infinite limit becomes an empty cell, as in a file."""
    if name in FLAG_COLUMNS:
        for index in np.flatnonzero((array != 0) & (array != 1)).tolist():
            faults.add(index, name, f"{quote(array[index])} is neither 1 nor 0")
        return Column.of(array == 1)
    if name in LIMIT_COLUMNS:
        is_unlimited = array == np.inf
        if is_unlimited.any():
            finite = array_column(name, np.where(is_unlimited, 0, array), faults)
            return dataclasses.replace(finite, empty=is_unlimited)
    return array_column(name, array, faults)


def _read_catalogue(sizes: Any, replaces: bool) -> Catalogue:
    faults = Faults("index {} of the sizes".format)
    rows = np.array(catalogue_rows(sizes), dtype=object).reshape(-1, len(CATALOGUE_COLUMNS))
    names, capacities, prices = rows.T
    columns = {
        "capacity": exact_column("capacity", capacities, faults),
        COST_PER_LENGTH: exact_column(COST_PER_LENGTH, prices, faults),
    }
    return build_catalogue([str(name) for name in names], columns, replaces, faults)


def _read_sites(sites: Any, node_names: list[str], demand: Column) -> SiteTable:
    faults = Faults("index {} of the sites".format)
    records = site_records(sites)
    _check_unused_site_columns(records)

    node_of_name = {name: node for node, name in enumerate(node_names)}
    nodes = []
    for row, record in enumerate(records):
        cell = record.get("node")
        # In an array of numbers, the nodes' positions are floats.
        name = float_text(cell) if isinstance(cell, float) else str(cell)
        if name not in node_of_name:
            faults.add(row, "node", f"there is no node {quote(name)}")
        nodes.append(node_of_name.get(name))

    capacities = [record.get("capacity", "") for record in records]
    unlimited_rows = [row for row, capacity in enumerate(capacities) if capacity == np.inf]
    for row in unlimited_rows:
        capacities[row] = 0
    columns = {"capacity": exact_column("capacity", capacities, faults)}
    for name in SITE_COSTS:
        columns[name] = exact_column(name, [record.get(name, 0) for record in records], faults)
    return build_site_table(nodes, columns, unlimited_rows, node_names, demand, faults)


def _check_unused_site_columns(records: list[dict[str, Any]]) -> None:
    """Refuse a further column of the sites that seems to bear on the plan, and warn of others."""
    headings = dict.fromkeys(str(heading) for record in records for heading in record)
    unused = [heading for heading in headings if heading not in SITE_COLUMNS]
    important = [heading for heading in unused if IMPORTANT_HEADING.search(heading)]
    if important:
        raise InputError(
            f"the sites' columns {some(important)} would not be used: leave them out. The costs "
            "are fixed_cost and unit_cost, and a site that exists or must be built has no "
            "fixed_cost"
        )
    if unused:
        warn(f"the sites' columns {some(unused)} are not used")


def _refuse_further_roots(network: Network, faults: Faults) -> None:
    """Arrays describe a single tree."""
    roots = network.tops.tolist()
    if len(roots) > 1:
        for root in roots[1:]:
            faults.add(root, "parent", two_roots(network, root, roots[0]))
        faults.raise_if_any()
