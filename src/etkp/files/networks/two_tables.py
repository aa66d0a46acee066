"""A network as a table of nodes and a table of links, which have no direction."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from etkp.files.disk import naming
from etkp.files.networks.attributes import attributes_of
from etkp.files.networks.cells import (
    check_costs_can_apply,
    check_links_are_priced,
    read_columns,
    read_geometry,
)
from etkp.files.networks.digging import DIGGING, with_digging
from etkp.files.networks.map_reader import Links, MapReader, Roles
from etkp.files.networks.names import name_finder, plain
from etkp.files.networks.options import ReadOptions
from etkp.files.networks.reach import report_unreached
from etkp.files.networks.sites import add_placed_sites, check_sites, placed_sites
from etkp.files.networks.totals import LABEL, drop_totals, may_be_totals
from etkp.files.tables.headers import flag, likely_columns
from etkp.files.tables.marked_rows import settle_marked_rows
from etkp.files.tables.table import Table
from etkp.problem.catalogue import Catalogue
from etkp.problem.columns import LINK_COLUMNS, NODE_COLUMNS, PRICE_COLUMNS, Column, check_names
from etkp.problem.errors import (
    MAX_FAULTS_SHOWN,
    MAX_NAMES_SHOWN,
    Faults,
    InputError,
    quoted,
    some,
    warn,
)
from etkp.problem.forest import Forest, grow, ring
from etkp.problem.network import Network, check_node_count
from etkp.problem.supply import for_which_exchange, with_supply
from etkp.problem.tree import NO_PARENT
from etkp.problem.units import Integers


def two_table_network(
    nodes: Table,
    links: Table,
    catalogue: Catalogue | None,
    sites: Table | None,
    options: ReadOptions,
    loops: bool,
    maps: MapReader | None,
) -> Network:
    """Join the tables. Unless `loops` are allowed, a loop is an error."""
    with naming(links.source):
        settle_marked_rows(links)
        end_names = _read_ends(links)
    linked = {name for pair in end_names for name in pair}
    with naming(nodes.source):
        settle_marked_rows(nodes, linked)
        names = _read_names(nodes, links, end_names)
    if sites:
        check_sites(sites, names)
    with naming(nodes.source):
        if sites and links.is_layer:
            add_placed_sites(sites, nodes, names, linked)
        node_columns, boundless = read_columns(nodes, options)
        nodes.faults.raise_if_any()
    with naming(links.source):
        named_ends = _numbered(end_names, names, by_column=links.is_layer)
        roles = _roles(names, node_columns, boundless, sites, options) if links.is_layer else None
        joined = _read_links(nodes, links, names, named_ends, roles, options, maps)
    usable = np.flatnonzero(joined.columns["excluded"].scaled == 0)
    link_ends = joined.ends[usable]
    site_table = placed_sites(sites, names, node_columns["demand"], options) if sites else None
    with naming(nodes.source):
        check_node_count(len(names))
        # Junctions have no row among the nodes, and the row -1 picks empty cells for them.
        node_rows = _padded(np.arange(len(nodes.rows)), len(names), -1)
        columns = {n: node_columns[n].picked(node_rows) for n in (*NODE_COLUMNS, "capacity")}
        root = _named_root(options.root_name, names)
        known = (
            boundless | _among(names, options.exchanges) | ({root} if root is not None else set())
        )
        exchanges = _exchanges(columns["capacity"], known)
        tops = exchanges or sorted(_among(names, options.likely_tops))
        is_given = options.capacity is not None or options.any_capacity
        if not tops and (is_given or not (site_table and len(site_table.node))):
            advice = "give the exchange one, or name it with --root"
            raise InputError(f"no node has a capacity: {advice}")
        if site_table and options.capacity is not None and root is None and len(exchanges) > 1:
            raise for_which_exchange([names[node] for node in exchanges])
    if site_table:
        # The first exchange of a tree is its top node, or else its first site.
        in_turn = [*sorted(tops, key=lambda top: top != root), *site_table.node.tolist()]
        # Routing gives each exchange a tree of its own, since a file has no other place for one.
        forest = grow(len(names), link_ends, tops if loops else [], in_turn)
        tops = np.flatnonzero(forest.parent == NO_PARENT).tolist()
        inner, bare = np.setdiff1d(exchanges, tops).astype(np.int64), np.setdiff1d(tops, exchanges)
        capacity = columns["capacity"].with_entries(list(boundless), columns["demand"].total())
        site_table = site_table.with_exchanges(inner, capacity.picked(inner))
        columns["capacity"] = columns["capacity"].with_entries(bare, Column.blank(1))
    else:
        forest = grow(len(names), link_ends, tops)
    if forest.closing and not loops:
        with naming(links.source):
            faults = Faults(lambda link: links.faults.locate(joined.rows[usable[link]]))
            _refuse_loops(forest, link_ends, names, faults)

    # The feeders follow the other links, with nothing but their exchanges' capacities.
    ends = np.r_[link_ends, [(NO_PARENT, top) for top in tops]]
    forest.link[tops] = np.arange(len(usable), len(ends))
    supplies = columns["capacity"].picked(np.array(tops))
    given_links = _padded(usable, len(ends), -1)
    link_columns = with_digging(joined.columns, catalogue is not None)
    columns |= {name: link_columns[name].picked(given_links) for name in LINK_COLUMNS}
    columns["capacity"] = columns["capacity"].with_entries(forest.link[tops], supplies)
    if geometry := joined.geometry:
        points = _padded(geometry.points, len(names), np.nan)
        outlines = _padded(geometry.outlines, len(names), None)
        courses = _padded(geometry.courses[usable], len(ends), None)
        geometry = replace(geometry, points=points, courses=courses, outlines=outlines)
    # A connection is no part of its street, and has none of its attributes.
    of_streets = joined.rows[: len(joined.rows) - joined.connections]
    network = Network(
        names,
        ends,
        columns,
        forest,
        lambda node: f"node {quoted(names[node])}",
        catalogue,
        geometry,
        attributes_of(nodes, node_rows),
        attributes_of(links, _padded(of_streets, len(joined.rows) + 1, -1)[given_links]),
        links.labels | nodes.labels,
        sites=site_table,
    )
    with naming(nodes.source):
        report_unreached(network, joined, links)
        given = options.capacity, options.any_capacity
        return with_supply(network, Faults(network.locate), root, *given, boundless)


def _padded(array: np.ndarray, length: int, filler: object) -> np.ndarray:
    return np.r_[array, np.full((length - len(array), *array.shape[1:]), filler)]


def _read_ends(links: Table) -> list[tuple[str, str]]:
    """The names at both ends of each link. Lines that are joined by position have none."""
    if ("from" in links.columns) != ("to" in links.columns):
        raise InputError("the links need both from and to, or neither: name yours with --column")
    if "from" not in links.columns:
        return []
    ends = list(zip(links.texts("from"), links.texts("to"), strict=True))
    unnamed = [index for index, pair in enumerate(ends) if "" in pair]
    totals = {index for index in unnamed if any(ends[index]) and LABEL.search("".join(ends[index]))}
    for index in sorted(totals):
        warn(f"{links.faults.locate(index)} holds totals and is left out")
    for index in sorted(set(unnamed) - totals):
        for column, name in zip(("from", "to"), ends[index], strict=True):
            if not name:
                links.faults.add(index, column, "the name is empty")
    links.drop(totals)
    return [pair for index, pair in enumerate(ends) if index not in totals] if totals else ends


def _read_names(nodes: Table, links: Table, ends: list[tuple[str, str]]) -> list[str]:
    if "node" not in nodes.columns:
        guess = likely_columns(["node"], list(nodes.others)).get("node", "HEADER")
        warn(f"the nodes have no column node, so they are numbered: give {flag('node', guess)}")
        nodes.columns["node"] = [f"building {row}" for row in nodes.rows]
    names = nodes.texts("node")
    linked = {name for pair in ends for name in pair}
    lone = [node for node, name in enumerate(names) if name not in linked]
    if links.is_layer and nodes.shapes:  # A node that has a place is joined to the nearest line.
        lone = [node for node in lone if nodes.shapes.of_rows[node] is None]
    if links.rows and (loose := [node for node in lone if may_be_totals(names, node)]):
        linked = set(map(plain, linked))
        loose = [node for node in loose if plain(names[node]) not in linked]
        if drop_totals(nodes, names, loose, last=True):
            names = nodes.texts("node")
    check_names(names, "node", nodes.faults)
    return names


def _roles(
    names: list[str],
    columns: dict[str, Column],
    boundless: set[int],
    sites: Table | None,
    options: ReadOptions,
) -> Roles:
    """What is known of the nodes before a map's lines bring further junctions."""
    find = name_finder({name: node for node, name in enumerate(names)})
    is_exchange, has_site, is_customer = np.zeros((3, len(names)), dtype=bool)
    root = find(options.root_name) if options.root_name else None
    is_exchange[
        _exchanges(columns["capacity"], boundless | ({root} if root is not None else set()))
    ] = True
    at_sites = map(find, sites.texts("node")) if sites else ()
    has_site[[node for node in at_sites if node is not None]] = True
    is_customer[
        np.flatnonzero((columns["demand"].scaled > 0) | (columns["profit"].scaled != 0))
    ] = True
    return Roles(is_exchange | has_site, is_customer & ~is_exchange)


def _read_links(
    nodes: Table,
    links: Table,
    names: list[str],
    ends: Integers,
    roles: Roles | None,
    options: ReadOptions,
    maps: MapReader | None,
) -> Links:
    """The links between the nodes. A layer needs `roles`, and adds its junctions to `names`."""
    geometry = None
    if maps and links.shapes:
        if roles:
            maps.measure_streets(links)
        else:
            geometry = maps.measure_geometry(nodes, links, ends)
    columns, boundless = read_columns(links, options)
    if "capacity" not in links.columns:  # Nothing is built yet.
        columns["capacity"] = Column.of(columns["capacity"].scaled)
    if links.columns.keys() & {"capacity", DIGGING, *PRICE_COLUMNS}:
        is_usable = columns["excluded"].scaled == 0
        has_sizes = options.sizes is not None
        check_links_are_priced(links, columns, is_usable, has_sizes)
        check_costs_can_apply(links, columns, is_usable, has_sizes, boundless)
    links.faults.raise_if_any()
    if maps and links.shapes:
        maps.check_stated_lengths(links, columns["length"])
    if maps and roles:
        return maps.join_streets(nodes, links, names, ends, columns, roles, options)
    geometry = geometry or read_geometry(nodes, links, options)
    return Links(ends, np.arange(len(ends)), columns, geometry)


def _numbered(ends: list[tuple[str, str]], names: list[str], by_column: bool) -> Integers:
    """The two nodes of each link. Names that only the links have are added to `names`.

    Their order decides the order of a routed network's rows. It is that of their first mention,
    which for a layer is looked for `by_column`.
    """
    find = name_finder({name: node for node, name in enumerate(names)})
    junctions: dict[str, int] = {}
    found = []
    for group in zip(*ends, strict=True) if by_column else ends:
        for name in group:
            if (node := find(name)) is None:
                node = junctions.setdefault(plain(name), len(names))
                if node == len(names):
                    names.append(name)
            found.append(node)
    return np.array(found, dtype=np.int64).reshape(-1, 2, order="F" if by_column else "C")


def _among(names: list[str], wanted: Collection[str]) -> set[int]:
    return {node for node, name in enumerate(names if wanted else ()) if name in wanted}


def _named_root(name: str | None, names: list[str]) -> int | None:
    if name is None:
        return None
    if (root := name_finder({each: node for node, each in enumerate(names)})(name)) is None:
        raise InputError(f"--root: there is no node {quoted(name)}")
    return root


def _exchanges(capacity: Column, known: set[int]) -> list[int]:
    """The `known` exchanges and the nodes with a capacity. 0 counts only if nothing else does."""
    filled = np.flatnonzero(~capacity.empty).tolist()
    tops = known.union(np.flatnonzero(capacity.scaled).tolist())
    return sorted(tops) or (filled if len(filled) == 1 else [])


def _refuse_loops(forest: Forest, ends: Integers, names: list[str], faults: Faults) -> None:
    for link in forest.closing[:MAX_FAULTS_SHOWN]:
        way, is_loop = forest.way(*ends[link].tolist())
        along = [names[node] for node in way]
        if is_loop:
            faults.add(link, None, f"closes a loop: {ring(along)}. Leave out one of its links")
        else:
            exchanges = f"{quoted(along[0])} and {quoted(along[-1])}"
            path = some(along, MAX_NAMES_SHOWN, " -> ")
            faults.add(link, None, f"joins the exchanges {exchanges}: {path}")
    faults.count += len(forest.closing[MAX_FAULTS_SHOWN:])
    faults.raise_if_any("or let `etkp route` choose the tree")
