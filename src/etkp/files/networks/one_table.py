"""A network as one table, in which each node's row names its parent and describes its link.

Row i of the table is node i, and link i is the one from its parent. A *top node* has no parent, and
the capacity in its row is that of its *exchange*: the source of flow that stands there.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from etkp.files.disk import prefix_errors
from etkp.files.networks.attributes import attributes_of
from etkp.files.networks.cells import read_columns, read_geometry
from etkp.files.networks.earlier_networks import is_routed_by_f75b954
from etkp.files.networks.link_prices import (
    add_digging_to_fixed_cost,
    check_costs_can_apply,
    check_links_are_priced,
)
from etkp.files.networks.map_reader import MapReader
from etkp.files.networks.names import (
    BLANK_WORDS,
    Finder,
    means_no_parent,
    name_finder,
    normalise_name,
)
from etkp.files.networks.read_options import ReadOptions
from etkp.files.networks.sites import check_sites, read_sites
from etkp.files.networks.totals import drop_totals, may_be_totals
from etkp.files.networks.unreached import read_unreached
from etkp.files.tables.headers import LINK_MARK, NODE_MARK
from etkp.files.tables.marked_rows import settle_marked_rows
from etkp.files.tables.table import Table
from etkp.problem.catalogue import Catalogue
from etkp.problem.columns import check_names
from etkp.problem.errors import InputError, quote
from etkp.problem.forest import UNKNOWN_PARENT, forest_of_parents
from etkp.problem.geometry import Geometry
from etkp.problem.network import Network, check_node_count
from etkp.problem.supply import with_supply
from etkp.problem.tree import NO_PARENT
from etkp.problem.units import Integers


class _Hierarchy(NamedTuple):
    """Who is whose parent.

    Attributes
    ----------
    names, parent_names
        The name of each node, and that of its parent as it is written.
    parent
        The row of each node's parent, `NO_PARENT` or `UNKNOWN_PARENT`.
    find
        Gives the row of a name.
    """

    names: list[str]
    parent_names: list[str]
    parent: Integers
    find: Finder

    @property
    def tops(self) -> list[int]:
        return [int(node) for node in np.flatnonzero(self.parent == NO_PARENT)]


def one_table_network(
    table: Table,
    catalogue: Catalogue | None,
    sites: Table | None,
    options: ReadOptions,
    maps: MapReader | None,
) -> Network:
    """The network in a table whose rows name their parents.

    Parameters
    ----------
    table
        The nodes, read with `ReadOptions.tree_layout`.
    catalogue, sites
        The sizes and the table of sites, each None if there is none.
    options
        What the user has said beside the tables.
    maps
        Measures the shapes. It is needed only if `table` comes from a GIS file.
    """
    with prefix_errors(table.file):
        # A *routed* tree is one that `etkp route` chose and wrote.
        is_routed = bool(table.first_text("chosen_by")) or is_routed_by_f75b954(table)
        settle_marked_rows(table, root_name=options.root_name)
        hierarchy, root = _read_hierarchy(table, options.root_name)
        if options.sets_capacity:
            _clear_root_capacity(table, hierarchy.tops if root is None else [root])
        network, unlimited_rows = _read_rows(table, hierarchy, catalogue, is_routed, options, maps)
    if sites:
        check_sites(sites, network.names)
        site_table = read_sites(sites, network.names, network.columns["demand"], options)
        network = replace(network, sites=site_table)
    with prefix_errors(table.file):
        return with_supply(
            network, table.faults, root, options.capacity, options.any_capacity, unlimited_rows
        )


def _read_hierarchy(table: Table, root_name: str | None) -> tuple[_Hierarchy, int | None]:
    """The parents, and the row of the root that the user named, if any.

    The table loses its rows of totals, and gains a row for a root that only its children name.
    """
    check_node_count(len(table.rows))
    hierarchy = _find_parents(table)
    if _drop_totals(table, hierarchy):
        hierarchy = _find_parents(table)
    if root_name and _is_only_a_parent(root_name, hierarchy):
        table.add_nodes({root_name: None})
        hierarchy = _find_parents(table)

    root = None
    if root_name is not None:
        root = _find_root(root_name, hierarchy)
        # The root's parent may be a node that is no part of this table.
        hierarchy.parent[root] = NO_PARENT

    check_names(hierarchy.names, "node", table.faults)
    for node in np.flatnonzero(hierarchy.parent == UNKNOWN_PARENT).tolist():
        table.faults.add(node, "parent", f"unknown parent {quote(hierarchy.parent_names[node])}")
    return hierarchy, root


def _find_parents(table: Table) -> _Hierarchy:
    names = table.texts("node")
    parent_names = table.texts("parent")
    # The rows are entered backwards, so that a repeated name keeps its first row.
    row_of_name = dict(zip(reversed(names), reversed(range(len(names))), strict=True))
    row_of_name.pop("", None)
    find = name_finder(row_of_name)

    parents = []
    for node, name in enumerate(parent_names):
        # Nearly every name is spelt exactly, and is spared the call.
        parent = row_of_name[name] if name in row_of_name else find(name)
        if parent is None:
            parent = NO_PARENT if means_no_parent(name) else UNKNOWN_PARENT
        elif parent == node:
            parent = NO_PARENT
        parents.append(parent)
    return _Hierarchy(names, parent_names, np.array(parents, dtype=np.int64), find)


def _drop_totals(table: Table, hierarchy: _Hierarchy) -> bool:
    """Drop the rows that only add up the others, and say whether there were any."""
    names = hierarchy.names
    parent = hierarchy.parent
    # A row of totals has no parent and no children. One row without a parent is the root.
    parentless = np.flatnonzero(parent < 0)
    if len(parentless) < 2:
        return False
    childless = parentless[~np.isin(parentless, parent)].tolist()
    # A row of totals that has no name may have its label where the parent would be.
    isolated = [node for node in childless if parent[node] == NO_PARENT or not names[node]]
    candidates = [node for node in isolated if may_be_totals(names, node)]
    # Among many items that share a capacity, the last may equal the sum of the others by chance.
    return drop_totals(table, names, candidates, last_needs_no_label=len(isolated) == 1)


def _is_only_a_parent(name: str, hierarchy: _Hierarchy) -> bool:
    """Whether some row has this name as its parent, and none as its own."""
    if hierarchy.find(name) is not None:
        return False
    return normalise_name(name) in map(normalise_name, hierarchy.parent_names)


def _find_root(name: str, hierarchy: _Hierarchy) -> int:
    root = hierarchy.find(name)
    if root is None:
        raise InputError(f"--root: there is no node {quote(name)}")
    if hierarchy.parent[root] >= 0:
        parent_name = hierarchy.parent_names[root]
        raise InputError(f"--root: {quote(name)} has the parent {quote(parent_name)}")
    return root


def _clear_root_capacity(table: Table, roots: list[int]) -> None:
    """Empty the cell that a given capacity overrules, so that nothing in it is a fault."""
    if len(roots) == 1 and "capacity" in table.columns:
        table.columns["capacity"][roots[0]] = ""


def _read_rows(
    table: Table,
    hierarchy: _Hierarchy,
    catalogue: Catalogue | None,
    is_routed: bool,
    options: ReadOptions,
    maps: MapReader | None,
) -> tuple[Network, set[int]]:
    """The network with its exchanges not yet settled, and the rows of unlimited capacity."""
    ends = np.stack([hierarchy.parent, np.arange(len(hierarchy.names))], axis=1)
    # Measuring fills in the empty lengths, and so comes before the numbers are read.
    geometry: Geometry | None
    if maps and table.shapes:
        geometry = maps.measure_geometry(table, table, ends)
    else:
        geometry = read_geometry(table, table, options)

    numbers = read_columns(table, options, _find_blank_words(hierarchy))
    is_link = hierarchy.parent >= 0
    has_sizes = catalogue is not None
    check_links_are_priced(table, numbers.columns, is_link, has_sizes)
    if maps and table.shapes:
        maps.check_stated_lengths(table, numbers.columns["length"])
    # In a stored routed tree, an empty capacity is our own spelling of "no limit".
    if not is_routed:
        check_costs_can_apply(table, numbers, is_link, has_sizes)

    network = Network(
        names=hierarchy.names,
        ends=ends,
        columns=add_digging_to_fixed_cost(numbers.columns, has_sizes),
        forest=forest_of_parents(hierarchy.parent, hierarchy.names, table.faults),
        locate=table.faults.locate,
        catalogue=catalogue,
        geometry=geometry,
        node_attributes=attributes_of(table, mark=NODE_MARK),
        link_attributes=attributes_of(table, mark=LINK_MARK),
        labels=table.labels,
        is_routed=is_routed,
        left_out=read_unreached(table, geometry),
    )
    return network, numbers.unlimited_rows


def _find_blank_words(hierarchy: _Hierarchy) -> frozenset[str]:
    """The words that stand for a top node's missing parent, and so for missing numbers too."""
    written = (hierarchy.parent_names[top] for top in hierarchy.tops)
    return BLANK_WORDS & {word.casefold() for word in written if hierarchy.find(word) is None}
