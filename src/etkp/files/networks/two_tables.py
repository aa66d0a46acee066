"""A network as a table of nodes and a table of links, which have no direction.

An *exchange* is a source of flow that exists, and a *site* is one that a plan may build. A *layer*
is a table of a GIS file. Reading takes these steps.

1. Read the nodes. Row i of their table is node i.
2. Read the links. A name that only the links have is a *junction*: a node with no row, no demand
   and no profit, which is numbered after the others. If the links are a layer of streets, the
   `MapReader` splits them where they meet, which adds further junctions.
3. Find the exchanges, and grow a forest from them along the links that are not excluded. The node
   from which a tree grows is its *top node*. With sites, it need not be an exchange.
4. Assemble the `Network`. Its links are those that are not excluded, followed by a *feeder* for
   each top node: a link from `NO_PARENT` that has the capacity of the exchange.

The row -1 stands for "no row" throughout, and `Column.take` gives an empty cell for it.
"""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from etkp.files.disk import prefix_errors
from etkp.files.networks.attributes import attributes_of
from etkp.files.networks.cells import read_columns, read_geometry
from etkp.files.networks.link_prices import (
    add_digging_to_fixed_cost,
    check_costs_can_apply,
    check_links_are_priced,
)
from etkp.files.networks.map_reader import Links, MapReader, Roles
from etkp.files.networks.names import finder_of_names, normalise_name
from etkp.files.networks.reach import report_unreached
from etkp.files.networks.read_options import ReadOptions
from etkp.files.networks.sites import add_sites_as_nodes, check_sites, read_sites
from etkp.files.networks.totals import TOTALS_LABEL, drop_totals, may_be_totals
from etkp.files.tables.headers import column_flag, likely_columns
from etkp.files.tables.marked_rows import settle_marked_rows
from etkp.files.tables.numbers import TableNumbers
from etkp.files.tables.table import Table
from etkp.problem.catalogue import Catalogue
from etkp.problem.columns import (
    COST_PER_LENGTH,
    LINK_COLUMNS,
    NODE_COLUMNS,
    PRICE_COLUMNS,
    Column,
    check_names,
)
from etkp.problem.errors import (
    MAX_FAULTS_SHOWN,
    MAX_NAMES_SHOWN,
    Faults,
    InputError,
    quote,
    some,
    warn,
)
from etkp.problem.forest import Forest, describe_ring, grow_forest
from etkp.problem.geometry import Geometry
from etkp.problem.network import Network, check_node_count
from etkp.problem.site_table import SiteTable
from etkp.problem.supply import for_which_exchange, with_supply
from etkp.problem.tree import NO_PARENT
from etkp.problem.units import Integers

NO_ROW = -1


class _Nodes(NamedTuple):
    """The nodes of a network.

    Attributes
    ----------
    table
        The table of nodes.
    names
        The names of the table's rows. Reading the links appends those of the junctions.
    columns
        The `INPUT_COLUMNS` of the table's rows. A capacity is that of an exchange.
    unlimited
        The nodes whose capacity is a word like "unlimited".
    """

    table: Table
    names: list[str]
    columns: dict[str, Column]
    unlimited: set[int]

    def rows(self) -> Integers:
        """The row of each node, with `NO_ROW` for a junction."""
        return _pad(np.arange(len(self.table.rows)), len(self.names), NO_ROW)

    def column(self, name: str) -> Column:
        """A column with an entry for each node, which is empty for a junction."""
        return self.columns[name].take(self.rows())


class _Exchanges(NamedTuple):
    """Where the trees of a network start.

    Attributes
    ----------
    root
        The node that the user named with `--root`, if any.
    stated
        The nodes that the table or the options make exchanges.
    tops
        Those nodes, or the options' `likely_tops` if there are none.
    """

    root: int | None
    stated: list[int]
    tops: list[int]


class _Trees(NamedTuple):
    """The forest of a network, with the sources that feed it.

    Attributes
    ----------
    forest
        Its links are numbered among those that are not excluded.
    tops, top_capacity
        The top nodes, and the capacity of each one's exchange.
    sites
        The sites, and the exchanges that are no top nodes.
    """

    forest: Forest
    tops: list[int]
    top_capacity: Column
    sites: SiteTable | None


def two_table_network(
    node_table: Table,
    link_table: Table,
    catalogue: Catalogue | None,
    site_table: Table | None,
    options: ReadOptions,
    loops: bool,
    maps: MapReader | None,
) -> Network:
    """The network in a table of nodes and a table of links.

    Unless `loops` are allowed, a loop is an error. `maps` is needed if either table is a layer.
    """
    with prefix_errors(link_table.file):
        settle_marked_rows(link_table)
        end_names = _read_end_names(link_table)
    nodes = _read_nodes(node_table, link_table, site_table, end_names, options)
    with prefix_errors(link_table.file):
        if maps and link_table.is_layer:
            links = _read_streets(link_table, end_names, nodes, site_table, options, maps)
        else:
            links = _read_links(link_table, end_names, nodes, options, maps)
    sites = None
    if site_table:
        sites = read_sites(site_table, nodes.names, nodes.columns["demand"], options)

    with prefix_errors(node_table.file):
        check_node_count(len(nodes.names))
        exchanges = _find_exchanges(nodes, sites, options)
    usable = np.flatnonzero(links.columns["excluded"].scaled == 0)
    if sites:
        trees = _grow_trees_with_sites(nodes, links.ends[usable], exchanges, sites, loops)
    else:
        trees = _grow_trees(nodes, links.ends[usable], exchanges)
    if trees.forest.closing and not loops:
        with prefix_errors(link_table.file):
            _refuse_loops(trees.forest, nodes.names, links, usable, link_table)

    network = _assemble_network(nodes, link_table, links, usable, trees, catalogue)
    with prefix_errors(node_table.file):
        report_unreached(network, links, link_table)
        faults = Faults(network.locate)
        return with_supply(
            network, faults, exchanges.root, options.capacity, options.any_capacity, nodes.unlimited
        )


# Step 1: the names and the nodes.


def _read_end_names(links: Table) -> list[tuple[str, str]]:
    """The names at both ends of each link. Streets that are joined by position have none.

    The table loses its rows of totals.
    """
    if ("from" in links.columns) != ("to" in links.columns):
        raise InputError("the links need both from and to, or neither: name yours with --column")
    if "from" not in links.columns:
        return []
    end_names = list(zip(links.texts("from"), links.texts("to"), strict=True))
    totals = set()
    for row, (start, end) in enumerate(end_names):
        if start and end:
            continue
        only_name = start or end
        if only_name and TOTALS_LABEL.search(only_name):
            warn(f"{links.faults.locate(row)} holds totals and is left out")
            totals.add(row)
            continue
        if not start:
            links.faults.add(row, "from", "the name is empty")
        if not end:
            links.faults.add(row, "to", "the name is empty")
    links.drop(totals)
    return [pair for row, pair in enumerate(end_names) if row not in totals]


def _read_nodes(
    table: Table,
    links: Table,
    sites: Table | None,
    end_names: list[tuple[str, str]],
    options: ReadOptions,
) -> _Nodes:
    """The nodes that have a row. Among streets, each site with a shape of its own gets one."""
    linked_names = {name for pair in end_names for name in pair}
    with prefix_errors(table.file):
        settle_marked_rows(table, linked_names, options.root_name)
        if "node" not in table.columns:
            _name_by_row_number(table)
        if links.rows:
            _drop_totals(table, linked_names, has_streets=links.is_layer)
        names = table.texts("node")
        check_names(names, "node", table.faults)
    if sites:
        check_sites(sites, names)
    with prefix_errors(table.file):
        if sites and links.is_layer:
            add_sites_as_nodes(sites, table, names, linked_names)
        columns, unlimited = read_columns(table, options)
        table.faults.raise_if_any()
    return _Nodes(table, names, columns, unlimited)


def _name_by_row_number(nodes: Table) -> None:
    guess = likely_columns(["node"], list(nodes.others)).get("node", "HEADER")
    warn(f"the nodes have no column node, so they are numbered: give {column_flag('node', guess)}")
    nodes.columns["node"] = [f"building {row}" for row in nodes.rows]


def _drop_totals(nodes: Table, linked_names: set[str], has_streets: bool) -> None:
    """Drop the rows that only add up the others. No link leads to such a row."""
    names = nodes.texts("node")
    isolated = [node for node, name in enumerate(names) if name not in linked_names]
    if has_streets and nodes.shapes:
        # A node that has a shape will be joined to the nearest street.
        isolated = [node for node in isolated if nodes.shapes.of_rows[node] is None]
    candidates = [node for node in isolated if may_be_totals(names, node)]
    if candidates:
        # A link may still spell the name in another way.
        normal_names = set(map(normalise_name, linked_names))
        candidates = [
            node for node in candidates if normalise_name(names[node]) not in normal_names
        ]
        drop_totals(nodes, names, candidates, last_needs_no_label=True)


# Step 2: the links.


def _read_links(
    table: Table,
    end_names: list[tuple[str, str]],
    nodes: _Nodes,
    options: ReadOptions,
    maps: MapReader | None,
) -> Links:
    """The links of a table that is no layer, with one for each row."""
    mentions = [name for pair in end_names for name in pair]
    ends = _number_nodes(mentions, nodes.names).reshape(-1, 2)
    geometry: Geometry | None
    if maps and table.shapes:
        # The nodes are a layer, on which the links' empty lengths are measured.
        geometry = maps.measure_geometry(nodes.table, table, ends)
        columns = _read_link_columns(table, options)
        maps.check_stated_lengths(table, columns["length"])
    else:
        columns = _read_link_columns(table, options)
        geometry = read_geometry(nodes.table, table, options)
    return Links(ends, np.arange(len(ends)), columns, geometry)


def _read_streets(
    table: Table,
    end_names: list[tuple[str, str]],
    nodes: _Nodes,
    sites: Table | None,
    options: ReadOptions,
    maps: MapReader,
) -> Links:
    """The links that a layer's streets make once they are joined to each other and to the nodes."""
    # All starts are numbered before all ends. That decides the order of a routed tree's rows.
    mentions = [start for start, _ in end_names] + [end for _, end in end_names]
    named_ends = _number_nodes(mentions, nodes.names).reshape(2, -1).T
    roles = _find_roles(nodes, sites, options)
    maps.measure_streets(table)
    columns = _read_link_columns(table, options)
    maps.check_stated_lengths(table, columns["length"])
    return maps.join_streets(nodes.table, table, nodes.names, named_ends, columns, roles, options)


def _number_nodes(mentions: list[str], names: list[str]) -> Integers:
    """The node of each name that is mentioned. A new name is a junction, and joins `names`."""
    find = finder_of_names(names)
    junction_of_name: dict[str, int] = {}
    nodes = []
    for name in mentions:
        node = find(name)
        if node is None:
            normal_name = normalise_name(name)
            if normal_name not in junction_of_name:
                junction_of_name[normal_name] = len(names)
                names.append(name)
            node = junction_of_name[normal_name]
        nodes.append(node)
    return np.array(nodes, dtype=np.int64)


def _read_link_columns(table: Table, options: ReadOptions) -> dict[str, Column]:
    """The checked `INPUT_COLUMNS` of the rows of a table of links."""
    columns, unlimited_rows = read_columns(table, options)
    if "capacity" not in table.columns:
        # Nothing is built yet, so that each capacity is 0 and not unlimited.
        columns["capacity"] = Column.of(np.zeros(len(table.rows)))
    # A table that has neither capacities nor prices gives only the shape of the network.
    if table.columns.keys() & {"capacity", COST_PER_LENGTH, *PRICE_COLUMNS}:
        is_usable = columns["excluded"].scaled == 0
        has_sizes = options.sizes is not None
        check_links_are_priced(table, columns, is_usable, has_sizes)
        check_costs_can_apply(table, TableNumbers(columns, unlimited_rows), is_usable, has_sizes)
    table.faults.raise_if_any()
    return columns


def _find_roles(nodes: _Nodes, sites: Table | None, options: ReadOptions) -> Roles:
    """The sources and the buildings, as far as they are known before the streets are joined."""
    find = finder_of_names(nodes.names)
    known_exchanges = set(nodes.unlimited)
    root = find(options.root_name) if options.root_name else None
    if root is not None:
        known_exchanges.add(root)
    is_exchange = np.zeros(len(nodes.names), dtype=bool)
    is_exchange[_list_exchanges(nodes.columns["capacity"], known_exchanges)] = True

    has_site = np.zeros(len(nodes.names), dtype=bool)
    if sites:
        site_nodes = map(find, sites.texts("node"))
        has_site[[node for node in site_nodes if node is not None]] = True

    is_customer = (nodes.column("demand").scaled > 0) | (nodes.column("profit").scaled != 0)
    return Roles(is_source=is_exchange | has_site, is_building=is_customer & ~is_exchange)


# Step 3: the exchanges and the forest.


def _find_exchanges(nodes: _Nodes, sites: SiteTable | None, options: ReadOptions) -> _Exchanges:
    """The exchanges of a network. It is an error if nothing could feed it."""
    known_exchanges = nodes.unlimited.union(_find_nodes(nodes.names, options.exchanges))
    root = None
    if options.root_name is not None:
        root = finder_of_names(nodes.names)(options.root_name)
        if root is None:
            raise InputError(f"--root: there is no node {quote(options.root_name)}")
        known_exchanges.add(root)
    stated = _list_exchanges(nodes.columns["capacity"], known_exchanges)
    tops = stated or _find_nodes(nodes.names, options.likely_tops)

    # Sites can feed a network alone, but a capacity that is given needs an exchange to go to.
    has_sites = sites is not None and len(sites.node) > 0
    if not tops and (options.sets_capacity or not has_sites):
        raise InputError("no node has a capacity: give the exchange one, or name it with --root")
    if sites and options.capacity is not None and root is None and len(stated) > 1:
        raise for_which_exchange([nodes.names[node] for node in stated])
    return _Exchanges(root, stated, tops)


def _find_nodes(names: list[str], wanted: Collection[str]) -> list[int]:
    """The nodes that have exactly one of the wanted names, in their order."""
    if not wanted:
        return []
    return [node for node, name in enumerate(names) if name in wanted]


def _list_exchanges(capacity: Column, known_exchanges: set[int]) -> list[int]:
    """The known exchanges, and the nodes that have a positive capacity.

    People write 0 for the nodes that are no exchanges. A capacity of 0 therefore marks an exchange
    only if there is no other, and no other cell of the column is filled.
    """
    exchanges = known_exchanges.union(np.flatnonzero(capacity.scaled).tolist())
    if exchanges:
        return sorted(exchanges)
    filled: list[int] = np.flatnonzero(~capacity.empty).tolist()
    return filled if len(filled) == 1 else []


def _grow_trees(nodes: _Nodes, ends: Integers, exchanges: _Exchanges) -> _Trees:
    """The forest of a network without sites, in which each exchange has a tree of its own."""
    forest = grow_forest(len(nodes.names), ends, exchanges.tops)
    top_capacity = nodes.column("capacity").take(np.array(exchanges.tops))
    return _Trees(forest, exchanges.tops, top_capacity, sites=None)


def _grow_trees_with_sites(
    nodes: _Nodes, ends: Integers, exchanges: _Exchanges, sites: SiteTable, loops: bool
) -> _Trees:
    """The forest of a network with sites, in which a tree may hold several exchanges or none."""
    # A tree grows from the first of these that lies in it: the root, an exchange, or a site.
    root_first = sorted(exchanges.tops, key=lambda top: top != exchanges.root)
    possible_tops = [*root_first, *sites.node.tolist()]
    # Where a tree is still to be chosen, each exchange is a top node, since the file of the chosen
    # tree can state an exchange nowhere else.
    certain_tops = exchanges.tops if loops else []
    forest = grow_forest(len(nodes.names), ends, certain_tops, possible_tops)
    tops = np.flatnonzero(forest.parent == NO_PARENT).tolist()

    # An exchange below a top node becomes a row of the sites. If it is unlimited, all demand
    # stands for its capacity.
    capacity = nodes.column("capacity")
    inner_exchanges = np.setdiff1d(exchanges.stated, tops).astype(np.int64)
    finite_capacity = capacity.with_entries(list(nodes.unlimited), nodes.columns["demand"].total())
    sites = sites.with_exchanges(inner_exchanges, finite_capacity.take(inner_exchanges))

    # A top node that is no exchange has an empty capacity, even if its cell says 0.
    tops_without_exchange = np.setdiff1d(tops, exchanges.stated)
    capacity = capacity.with_entries(tops_without_exchange, Column.blank(1))
    return _Trees(forest, tops, capacity.take(np.array(tops)), sites)


def _refuse_loops(
    forest: Forest, names: list[str], links: Links, usable: Integers, table: Table
) -> None:
    """Raise an error that shows each link which closes a loop or joins two exchanges."""
    # The forest numbers only the usable links. `usable` turns that into an index of `links`, and
    # `links.rows` turns that into a row of the table.
    faults = Faults(lambda link: table.faults.locate(links.rows[usable[link]]))
    for link in forest.closing[:MAX_FAULTS_SHOWN]:
        start, end = links.ends[usable[link]].tolist()
        way, is_loop = forest.way(start, end)
        way_names = [names[node] for node in way]
        if is_loop:
            cause = f"closes a loop: {describe_ring(way_names)}. Leave out one of its links"
        else:
            exchanges = f"{quote(way_names[0])} and {quote(way_names[-1])}"
            cause = f"joins the exchanges {exchanges}: {some(way_names, MAX_NAMES_SHOWN, ' -> ')}"
        faults.add(link, None, cause)
    # The other loops are only counted, since tracing each would take long.
    faults.count += len(forest.closing[MAX_FAULTS_SHOWN:])
    faults.raise_if_any("or let `etkp route` choose the tree")


# Step 4: the network.


def _assemble_network(
    nodes: _Nodes,
    link_table: Table,
    links: Links,
    usable: Integers,
    trees: _Trees,
    catalogue: Catalogue | None,
) -> Network:
    """The network of the `usable` links, which are indices into `links`, and of the feeders."""
    ends = np.r_[links.ends[usable], [(NO_PARENT, top) for top in trees.tops]]
    feeders = np.arange(len(usable), len(ends))
    trees.forest.link[trees.tops] = feeders
    # For each link of the network, its index in `links`. A feeder has none.
    origin = _pad(usable, len(ends), NO_ROW)

    link_columns = add_digging_to_fixed_cost(links.columns, has_sizes=catalogue is not None)
    columns = {name: nodes.column(name) for name in NODE_COLUMNS}
    columns |= {name: link_columns[name].take(origin) for name in LINK_COLUMNS}
    columns["capacity"] = columns["capacity"].with_entries(feeders, trees.top_capacity)

    names = nodes.names
    geometry = links.geometry
    if geometry:
        geometry = replace(
            geometry,
            points=_pad(geometry.points, len(names), np.nan),
            courses=_pad(geometry.courses[usable], len(ends), None),
            outlines=_pad(geometry.outlines, len(names), None),
        )

    # A building's connection is no part of its street, and has none of the street's attributes.
    is_from_table = (origin != NO_ROW) & (origin < len(links.rows) - links.connections)
    attribute_rows = np.full(len(ends), NO_ROW)
    attribute_rows[is_from_table] = links.rows[origin[is_from_table]]

    return Network(
        names=names,
        ends=ends,
        columns=columns,
        forest=trees.forest,
        locate=lambda node: f"node {quote(names[node])}",
        catalogue=catalogue,
        geometry=geometry,
        node_attributes=attributes_of(nodes.table, nodes.rows()),
        link_attributes=attributes_of(link_table, attribute_rows),
        labels=link_table.labels | nodes.table.labels,
        sites=trees.sites,
    )


def _pad(array: np.ndarray, length: int, filler: object) -> np.ndarray:
    """The array, made as long as `length` by rows that hold only the filler."""
    padding = np.full((length - len(array), *array.shape[1:]), filler)
    return np.concatenate([array, padding])
