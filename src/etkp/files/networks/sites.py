"""Tables of sites: from their rows to the nodes of a network, and back to a file."""

import re
from collections.abc import Collection
from itertools import count

import numpy as np

from etkp.files.disk import naming
from etkp.files.networks.names import name_finder
from etkp.files.networks.options import ReadOptions
from etkp.files.tables.delimited import csv_text
from etkp.files.tables.headers import key
from etkp.files.tables.marked_rows import OFF_WORD, settle_marked_rows
from etkp.files.tables.numbers import flag_word, read_numbers
from etkp.files.tables.table import Table
from etkp.problem.building import sites_of
from etkp.problem.columns import Column, check_columns
from etkp.problem.errors import InputError, quoted, warn
from etkp.problem.instance import Instance
from etkp.problem.site_table import SITE_AMOUNTS, SITE_COLUMNS, SiteTable, check_site_status
from etkp.problem.units import to_text

NUMBERED = re.compile(r"site \d+")


def check_sites(sites: Table, names: list[str]) -> None:
    """Settle what the sites' other columns say of their rows. `names` are those of the nodes."""
    with naming(sites.source):
        settle_marked_rows(sites, names)
        costs = sites.columns.get("fixed_cost", [""] * len(sites.rows))
        is_free = [flag_word(cost) in ("", "0") for cost in costs]
        for heading, cells in sites.others.items():
            # What switches a row off has just been settled.
            words = [
                "" if OFF_WORD.fullmatch(key(word)) else word for word in map(flag_word, cells)
            ]
            check_site_status(heading, words, is_free, sites.places)


def add_placed_sites(sites: Table, nodes: Table, names: list[str], ends: Collection[str]) -> None:
    """Give each site that has a place, and is no node yet, a row among the nodes.

    `names` are those of the nodes, which grow too, and `ends` are the names that the links use.
    """
    assert sites.shapes and nodes.shapes
    find = name_finder(dict.fromkeys([*names, *ends], 0))
    given = sites.texts("node") if "node" in sites.columns else [""] * len(sites.rows)
    taken = set(given)
    numbered = (f"site {number}" for number in count(1))
    unused = (name for name in numbered if name not in taken and find(name) is None)
    unnamed: dict[object, str] = {}
    places: dict[str, object] = {}
    for index, shape in enumerate(sites.shapes.of_rows):
        if shape is None or find(given[index]) is not None:
            continue
        if not given[index]:
            given[index] = unnamed[shape] = unnamed.get(shape) or next(unused)
        if places.setdefault(given[index], shape) != shape:
            sites.faults.add(index, "node", f"{quoted(given[index])} is at two places")
    sites.columns["node"] = list(given)
    nodes.add_nodes(places)
    names += places


def _as_routed(sites: Table, names: list[str]) -> list[str]:
    """The names that a layer's unnamed sites have in the tree that was routed with them."""
    shapes = sites.shapes.of_rows if sites.shapes else ()
    given = {shape: f"site {number}" for number, shape in enumerate(dict.fromkeys(shapes), 1)}
    if set(given.values()) != set(filter(NUMBERED.fullmatch, names)):
        raise InputError("the sites have no column node, and are not those of a routed tree")
    return [given[shape] for shape in shapes] or [""] * len(sites.rows)


def placed_sites(table: Table, names: list[str], demand: Column, options: ReadOptions) -> SiteTable:
    """The table's rows, at the nodes that have these names. `demand` has the nodes' demands."""
    with naming(table.source):
        if not table.rows:
            warn("the table of sites has no rows")
        find = name_finder({name: node for node, name in enumerate(names) if name})
        given = table.texts("node") if "node" in table.columns else _as_routed(table, names)
        nodes = list(map(find, given))
        for index, (name, node) in enumerate(zip(given, nodes, strict=True)):
            if node is None:
                cause = f"the network has no node {quoted(name)}" if name else "the name is empty"
                table.faults.add(index, "node", cause)
        present = [name for name in SITE_AMOUNTS if name in table.columns]
        columns, boundless = read_numbers(table, present, options.decimal)
        check_columns(columns, table.faults)
        for index in sorted(set(np.flatnonzero(columns["capacity"].empty).tolist()) - boundless):
            table.faults.add(index, "capacity", "is empty: write unlimited if there is no limit")
        table.faults.raise_if_any()
    columns["capacity"] = columns["capacity"].with_entries(list(boundless), demand.total())
    is_exchange = np.zeros(len(nodes), dtype=bool)
    columns = dict.fromkeys(SITE_AMOUNTS, Column.blank(len(nodes))) | columns
    numbers = np.array(nodes, dtype=np.int64)
    unlimited = frozenset(names[numbers[index]] for index in boundless)
    return SiteTable(numbers, columns, is_exchange, unlimited)


def sites_csv(instance: Instance) -> str:
    """An instance's sites, by node in the order of the input."""
    sites = sites_of(instance)
    assert sites and not sites.is_exchange.any()
    sites = sites.picked(instance.row[sites.node].argsort(kind="stable"))
    amounts = (
        [to_text(amount, column.places) for amount in column.scaled.tolist()]
        for column in sites.columns.values()
    )
    names = [instance.names[node] for node in sites.node.tolist()]
    return csv_text(SITE_COLUMNS, zip(names, *amounts, strict=True))
