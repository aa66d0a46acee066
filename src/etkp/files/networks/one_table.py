"""A network as one table, in which each node's row names its parent."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from etkp.files.disk import naming
from etkp.files.networks.attributes import attributes_of
from etkp.files.networks.cells import (
    check_costs_can_apply,
    check_links_are_priced,
    read_columns,
    read_geometry,
)
from etkp.files.networks.digging import with_digging
from etkp.files.networks.map_reader import MapReader
from etkp.files.networks.names import BLANK_WORDS, Finder, means_no_parent, name_finder, plain
from etkp.files.networks.options import ReadOptions
from etkp.files.networks.sites import check_sites, placed_sites
from etkp.files.networks.totals import drop_totals, may_be_totals
from etkp.files.networks.unreached import read_unreached
from etkp.files.tables.headers import LINK_MARK, NODE_MARK
from etkp.files.tables.marked_rows import settle_marked_rows
from etkp.files.tables.table import Table
from etkp.problem.catalogue import Catalogue
from etkp.problem.columns import check_names
from etkp.problem.errors import InputError, quoted
from etkp.problem.forest import UNKNOWN_PARENT, forest_of_parents
from etkp.problem.geometry import Geometry
from etkp.problem.network import Network, check_node_count
from etkp.problem.supply import with_supply
from etkp.problem.tree import NO_PARENT
from etkp.problem.units import Integers


class _Hierarchy(NamedTuple):
    """The nodes' names, their parents as written and as found, and a way to look names up."""

    names: list[str]
    parent_names: list[str]
    parent: Integers
    find: Finder


def one_table_network(
    table: Table,
    catalogue: Catalogue | None,
    sites: Table | None,
    options: ReadOptions,
    maps: MapReader | None,
) -> Network:
    with naming(table.source):
        settle_marked_rows(table)
        network, root, boundless = _unsupplied(table, catalogue, options, maps)
    if sites:
        check_sites(sites, network.names)
        placed = placed_sites(sites, network.names, network.columns["demand"], options)
        network = replace(network, sites=placed)
    with naming(table.source):
        given = options.capacity, options.any_capacity
        return with_supply(network, table.faults, root, *given, boundless)


def _unsupplied(
    table: Table, catalogue: Catalogue | None, options: ReadOptions, maps: MapReader | None
) -> tuple[Network, int | None, set[int]]:
    """The network, the root that the user named, and the nodes whose capacity is unlimited."""
    check_node_count(len(table.rows))
    hierarchy = _hierarchy(table)
    if _drop_totals(table, hierarchy):
        hierarchy = _hierarchy(table)
    wanted = options.root_name
    if (
        wanted
        and hierarchy.find(wanted) is None
        and plain(wanted) in map(plain, hierarchy.parent_names)
    ):
        table.add_nodes({wanted: None})
        hierarchy = _hierarchy(table)
    root = None if wanted is None else _named_root(wanted, hierarchy)
    names, parent_names, parent, find = hierarchy

    check_names(names, "node", table.faults)
    for node in np.flatnonzero(parent == UNKNOWN_PARENT).tolist():
        table.faults.add(node, "parent", f"unknown parent {quoted(parent_names[node])}")
    tops = np.flatnonzero(parent == NO_PARENT).tolist()
    overruled = tops if root is None else [root]
    is_given = options.capacity is not None or options.any_capacity
    if is_given and len(overruled) == 1 and "capacity" in table.columns:
        table.columns["capacity"][overruled[0]] = ""
    ends = np.stack([parent, np.arange(len(names))], axis=1)
    geometry: Geometry | None
    if maps and table.shapes:
        geometry = maps.measure_geometry(table, table, ends)
    else:
        geometry = read_geometry(table, table, options)

    # The word that stands for the root's missing parent may stand for missing numbers too.
    blanks = {parent_names[top].casefold() for top in tops if find(parent_names[top]) is None}
    columns, boundless = read_columns(table, options, blanks & BLANK_WORDS)
    check_links_are_priced(table, columns, parent >= 0, catalogue is not None)
    if maps and table.shapes:
        maps.check_stated_lengths(table, columns["length"])
    # The release f75b954 did not mark a routed tree, but named the junctions of a map so.
    is_routed = bool(table.stated("chosen_by") or (geometry and find("junction 1") is not None))
    # Releases wrote the capacity of a routed link that has no limit as an empty cell.
    if not is_routed:
        check_costs_can_apply(table, columns, parent >= 0, catalogue is not None, boundless)
    network = Network(
        names,
        ends,
        with_digging(columns, catalogue is not None),
        forest_of_parents(parent, names, table.faults),
        table.faults.locate,
        catalogue,
        geometry,
        attributes_of(table, mark=NODE_MARK),
        attributes_of(table, mark=LINK_MARK),
        table.labels,
        is_routed=is_routed,
        left_out=read_unreached(table, geometry),
    )
    return network, root, boundless


def _hierarchy(table: Table) -> _Hierarchy:
    names, parent_names = table.texts("node"), table.texts("parent")
    index = dict(zip(reversed(names), range(len(names) - 1, -1, -1), strict=True))
    index.pop("", None)
    find = name_finder(index)
    parent = []
    for node, name in enumerate(parent_names):
        above = index[name] if name in index else find(name)
        if above is None:
            above = NO_PARENT if means_no_parent(name) else UNKNOWN_PARENT
        parent.append(NO_PARENT if above == node else above)
    return _Hierarchy(names, parent_names, np.array(parent, dtype=np.int64), find)


def _drop_totals(table: Table, hierarchy: _Hierarchy) -> bool:
    names, parent = hierarchy.names, hierarchy.parent
    if len(unplaced := np.flatnonzero(parent < 0)) < 2:
        return False
    childless = unplaced[~np.isin(unplaced, parent)].tolist()
    # A totals row may have its label where the parent would be.
    lone = [node for node in childless if parent[node] == NO_PARENT or not names[node]]
    loose = [node for node in lone if may_be_totals(names, node)]
    # Among items that share a capacity, the last may equal the sum of the others by chance.
    return drop_totals(table, names, loose, last=len(lone) == 1)


def _named_root(name: str, hierarchy: _Hierarchy) -> int:
    if (root := hierarchy.find(name)) is None:
        raise InputError(f"--root: there is no node {quoted(name)}")
    if hierarchy.parent[root] >= 0:
        above = quoted(hierarchy.parent_names[root])
        raise InputError(f"--root: {quoted(name)} has the parent {above}")
    hierarchy.parent[root] = NO_PARENT
    return root
