"""Reading a network: from the inputs that the user names to their tables, and on to a `Network`.

All tables are read first, and checked together for headings and units. `one_table` or `two_tables`
then builds the network.
"""

import dataclasses
import io
import os
from pathlib import Path
from typing import Any, NamedTuple

from etkp.files.disk import InputFile, prefix_errors, read_file
from etkp.files.networks.attributes import find_attributes
from etkp.files.networks.catalogues import read_catalogue, read_sizes_table
from etkp.files.networks.hidden_columns import find_hidden_columns, name_hidden_columns
from etkp.files.networks.map_reader import MapReader, is_layer_file
from etkp.files.networks.one_table import one_table_network
from etkp.files.networks.reach import warn_of_narrow_sizes
from etkp.files.networks.read_options import ReadOptions
from etkp.files.networks.two_tables import two_table_network
from etkp.files.tables.formats import read_table
from etkp.files.tables.headers import Layout
from etkp.files.tables.oversights import check_unread_columns
from etkp.files.tables.stated_units import check_rates, check_units
from etkp.files.tables.table import Table
from etkp.problem.doubts import accepting, doubt, is_accepted
from etkp.problem.errors import InputError, warn
from etkp.problem.extras import Reading
from etkp.problem.instance import Instance
from etkp.problem.network import Network, describe_unpaid_links
from etkp.problem.site_table import site_records


class _Tables(NamedTuple):
    """A network's tables. Without `links`, the rows of `nodes` name their parents."""

    nodes: Table
    links: Table | None
    sites: Table | None


def read_tree(
    nodes: Any, links: Any, options: ReadOptions, maps: MapReader | None = None
) -> Instance:
    """Read a network that has no loops as an instance.

    `nodes` and `links` are each a path, an open file, a DataFrame or a list of records. `links` is
    None if the nodes name their parents. `maps` is needed only to read GIS files.
    """
    network = read_network(nodes, links, options, maps=maps)
    with prefix_errors(nodes), accepting(options.accept):
        return network.final_instance()


def read_network(
    nodes: Any, links: Any, options: ReadOptions, loops: bool = False, maps: MapReader | None = None
) -> Network:
    """Read a network from one table, or from two.

    Parameters
    ----------
    nodes
        A path, an open file, a DataFrame or a list of records, with a row for each node.
    links
        The table of links in any of those forms, or None if the nodes name their parents.
    options
        What the user has said beside the tables, including the sizes and the sites.
    loops
        Whether the links may form loops, because a tree will be chosen among them.
    maps
        Reads *layers*, the tables of GIS files. It may be None if no input is one.
    """
    with accepting(options.accept):
        network = _build_network(nodes, links, options, loops, maps)

    # "all" reveals nothing, even where one table shows a heading that the other one hides.
    wanted = [options.show] if isinstance(options.show, str) else options.show
    named = [name for name in wanted if name != "all"]
    owners = (network.node_attributes, network.link_attributes)
    reading, named_attributes = name_hidden_columns(network.reading, named, *owners)
    shown = find_attributes(named_attributes, *owners)
    return dataclasses.replace(
        network,
        node_attributes=network.node_attributes.revealing(shown),
        link_attributes=network.link_attributes.revealing(shown),
        reading=reading,
    )


def _find_paths(*inputs: Any) -> tuple[Path, ...]:
    """The resolved paths of those inputs that are files on disk."""
    paths = []
    for given in inputs:
        # An open file knows its path, unless it is a stream or lives in memory.
        path = getattr(given, "name", None) if isinstance(given, io.IOBase) else given
        if isinstance(path, str | os.PathLike) and os.path.isfile(path):
            paths.append(Path(path).resolve())
    return tuple(paths)


def _build_network(
    nodes: Any, links: Any, options: ReadOptions, loops: bool, maps: MapReader | None
) -> Network:
    # A sheet that is named without a file is in the file of the nodes.
    if links is None and options.links_sheet is not None:
        links = nodes
    sites = options.sites
    if sites is None and options.sites_sheet is not None:
        sites = nodes
    if options.connection_price is not None and not is_layer_file(links):
        warn("--connection-cost is ignored, since only a layer of links gets new connections")

    sizes_table = read_sizes_table(options)
    catalogue = None if sizes_table is None else read_catalogue(sizes_table, options)
    reader = _TableReader(options.without_heading_of_sizes(sizes_table), maps)
    tables = reader.read_all(nodes, links, sites)

    all_tables = [table for table in (*tables, sizes_table) if table is not None]
    with prefix_errors(nodes if links is None else None):
        options.check_headings(all_tables)
    for table in all_tables:
        check_rates(table)
        check_unread_columns(table)
    check_units(all_tables, is_measured=tables.nodes.shapes is not None)

    if tables.links is None:
        network = one_table_network(tables.nodes, catalogue, tables.sites, options, maps)
    else:
        network = two_table_network(
            tables.nodes, tables.links, catalogue, tables.sites, options, loops, maps
        )
    warn_of_narrow_sizes(network)
    with prefix_errors(nodes):
        _refuse_unpaid_links(network)
    files = _find_paths(nodes, links, options.sizes, options.sites)
    reading = Reading(files, options.describe(), hidden_columns=find_hidden_columns(all_tables))
    return dataclasses.replace(network, reading=reading)


def _refuse_unpaid_links(network: Network) -> None:
    """Raise a doubt if a customer with no demand would be served over links that nobody pays for.

    Only flow pays for a link, which a planner who gives a customer no demand does not expect. A
    doubt is an error that the user can turn into a warning with `--accept`.
    """
    if network.is_routed or is_accepted("idle-costs"):
        return
    columns = network.columns
    is_wanted = (columns["profit"].scaled > 0) | (columns["required"].scaled > 0)
    is_wanted[network.tops] = False
    if not (is_wanted & (columns["demand"].scaled == 0)).any():
        return
    message = describe_unpaid_links(network.instance())
    if message:
        doubt("idle-costs", message)


class _TableReader:
    """Reads the nodes, the links and the sites, which may be sheets or layers of one file."""

    def __init__(self, options: ReadOptions, maps: MapReader | None) -> None:
        self._options = options
        self._maps = maps
        self._contents: dict[object, bytes | str] = {}

    def read_all(self, nodes: Any, links: Any, sites: Any) -> _Tables:
        """The tables of those of the three inputs that are not None."""
        options = self._options
        has_map = is_layer_file(nodes) or is_layer_file(links)
        if not has_map and options.tolerance is not None:
            warn("--tolerance is ignored, since no file is a GIS layer")
        # On a map, lengths can be measured.
        measurable = ["length"] if has_map else []

        if links is None:
            layout = options.tree_layout().not_requiring(*measurable)
            node_table = self._read(nodes, layout, options.sheet)
            link_table = None
        else:
            links_layout = options.links_layout().not_requiring(*measurable)
            node_table, link_table = self._read_nodes_and_links(nodes, links, links_layout)
        site_table = None if sites is None else self._read_sites(sites)

        if self._maps and has_map:
            on_map = [node_table]
            if link_table:
                on_map.append(link_table)
            # The positions of sites matter only where there are streets to join them to.
            if site_table and is_layer_file(links):
                on_map.append(site_table)
            self._maps.bring_into_one_plane(on_map, options)
        return _Tables(node_table, link_table, site_table)

    def _read_nodes_and_links(
        self, nodes: Any, links: Any, links_layout: Layout
    ) -> tuple[Table, Table]:
        options = self._options
        nodes_layout = options.nodes_layout()
        if not is_layer_file(links):
            node_table = self._read(nodes, nodes_layout, options.sheet)
            return node_table, self._read(links, links_layout, options.links_sheet)

        # Streets are read first. If they name no ends, buildings on a map need no names.
        link_table = self._read(links, links_layout, options.links_sheet)
        if is_layer_file(nodes) and "from" not in link_table.columns:
            nodes_layout = nodes_layout.not_requiring("node")
        return self._read(nodes, nodes_layout, options.sheet), link_table

    def _read_sites(self, sites: Any) -> Table:
        options = self._options
        layout = options.sites_layout()
        if is_layer_file(sites):
            # A site on a map has a position, and so needs no node.
            return self._read_layer(sites, layout.not_requiring("node"), options.sites_sheet)
        return read_table(
            sites, layout, options.encoding, options.sites_sheet, site_records, self._read_once
        )

    def _read(self, given: Any, layout: Layout, sheet: str | None) -> Table:
        if is_layer_file(given):
            # A line has its ends on the map, and so need not name them.
            return self._read_layer(given, layout.not_requiring("from", "to"), sheet)
        encoding = self._options.encoding
        return read_table(given, layout, encoding, sheet, read_content=self._read_once)

    def _read_layer(self, path: Any, layout: Layout, layer_name: str | None) -> Table:
        with prefix_errors(path):
            if self._maps is None:
                raise InputError("a GIS layer cannot be read without a reader of maps")
            table = self._maps.read_layer(path, layout, layer_name, self._options.encoding)
        table.file = path
        return table

    def _read_once(self, file: InputFile) -> bytes | str:
        """A file's content, which is kept: standard input and open files can be read only once."""
        identity = os.fspath(file) if isinstance(file, str | os.PathLike) else id(file)
        if identity not in self._contents:
            self._contents[identity] = read_file(file)
        return self._contents[identity]
