"""Reading a network: from the files that the user names to their tables, and on to a `Network`."""

import dataclasses
import inspect
import io
import os
from collections.abc import Collection
from pathlib import Path
from typing import Any

from etkp.files.disk import Source, naming, read_source
from etkp.files.networks.attributes import find_attributes
from etkp.files.networks.catalogues import read_catalogue
from etkp.files.networks.map_reader import MapReader, is_layer_file
from etkp.files.networks.one_table import one_table_network
from etkp.files.networks.options import Headings, ReadOptions
from etkp.files.networks.reach import warn_of_narrow_sizes
from etkp.files.networks.two_tables import two_table_network
from etkp.files.tables.formats import file_table, frame_table, record_table
from etkp.files.tables.headers import Layout
from etkp.files.tables.oversights import check_unread_columns
from etkp.files.tables.stated_units import check_units
from etkp.files.tables.table import Table
from etkp.problem.doubts import accepting, doubt, is_accepted
from etkp.problem.errors import warn
from etkp.problem.extras import Reading
from etkp.problem.instance import Instance
from etkp.problem.network import Network, describe_unpaid_links
from etkp.problem.site_table import site_records


def read_instance(
    path: Source,
    *,
    capacity: float | str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    links: Source | None = None,
    links_sheet: str | None = None,
    columns: Headings | None = None,
    root: str | None = None,
    profit_per_demand: float | str | None = None,
    sizes: Any = None,
    replace: bool = False,
    sites: Any = None,
    sites_sheet: str | None = None,
    crs: str | None = None,
    tolerance: float | None = None,
    connection_cost: float | str | None = None,
    accept: str | Collection[str] = (),
    show: str | Collection[str] = (),
) -> Instance:
    """Read a tree from a CSV, xlsx, GIS or knapsack file. docs/files.md describes the columns.

    Raises `InputError` with all the faults found. An assumption is an `InputWarning`.

    Parameters
    ----------
    path
        A path, an open file, or "-" for standard input.
    capacity
        The root capacity, in place of the file's.
    decimal
        The decimal mark, "point" or "comma", for a file whose numbers do not show it.
    encoding
        The encoding of a file that is not Unicode, such as "cp1250".
    sheet, links_sheet, sites_sheet
        The workbook's sheet, or the GeoPackage's layer, that has the nodes, links and sites.
    links
        A second table, with a row for each link. `path` then holds only the nodes. The two may be
        the same workbook or GeoPackage.
    columns
        Your headers for our columns, as in `{"demand": "peak_kw"}`. Give a list where the tables
        differ, and "" for a column that is absent on purpose.
    root
        The name of the exchange, if no row gives it a capacity. Of several exchanges, the one that
        gets `capacity`.
    profit_per_demand
        A price for each unit of demand, in place of a profit column.
    sizes
        A catalogue of cable or pipe sizes: a file, a DataFrame, or rows of
        `(size, capacity, cost_per_length)`.
    replace
        Whether a size must carry a link's whole flow, and not only what exceeds its capacity.
    sites
        Where a concentrator, cabinet or plant can be built: a file, a DataFrame, or rows of
        `(node, capacity, fixed_cost, unit_cost)`. The costs may be absent. See docs/sites.md.
    crs
        The coordinate system of files that state none, such as "EPSG:25832".
    tolerance
        How many metres apart the ends of two lines may be and still meet. The default is 0.1.
    connection_cost
        The price of digging a metre of a building's new connection to a layer of streets. By
        default it is that of the street. The size is paid on top.
    accept
        The names of doubts that are settled, such as "idle-costs". Input that can be read in two
        ways is an error, whose message gives the name.
    show
        Columns that are hidden in their workbook, and may go into outputs all the same.

    Examples
    --------
    >>> import io, etkp
    >>> table = "node,parent,profit,kW,capacity\\nhub,,0,0,5\\ninn,hub,9,4,\\n"
    >>> etkp.read_instance(io.StringIO(table), columns={"demand": "kW"})
    <Instance: 2 nodes, root capacity 5>
    """
    return read_tree(path, links, ReadOptions.among(locals()))


def read_tree(
    nodes: Any, links: Any, options: ReadOptions, maps: MapReader | None = None
) -> Instance:
    """The instance of a network that has no loops."""
    network = read_network(nodes, links, options, maps=maps)
    with naming(nodes), accepting(options.accept):
        return network.final_instance()


def read_network(
    nodes: Any, links: Any, options: ReadOptions, loops: bool = False, maps: MapReader | None = None
) -> Network:
    """Read a network from one table, or from two if there are `links`.

    Each is a path, an open file, a DataFrame or a list of records. Unless `loops` are allowed, a
    loop is an error.
    """
    if maps is None and any(map(is_layer_file, (nodes, links, options.sites))):
        maps = _default_maps()
    with accepting(options.accept):
        network = _read_network(nodes, links, options, loops, maps)
    # "all" reveals nothing, even where one table shows a heading that the other one hides.
    wanted = [options.show] if isinstance(options.show, str) else options.show
    named = [name for name in wanted if name != "all"]
    shown = find_attributes(named, network.node_attributes, network.link_attributes)
    return dataclasses.replace(
        network,
        node_attributes=network.node_attributes.revealing(shown),
        link_attributes=network.link_attributes.revealing(shown),
        reading=_describe_reading(nodes, links, options),
    )


def _describe_reading(nodes: Any, links: Any, options: ReadOptions) -> Reading:
    """The files and the keywords from which a network was read."""
    files = []
    for source in nodes, links, options.sizes, options.sites:
        # An open file knows its path, unless it is a stream or lives in memory.
        path = getattr(source, "name", None) if isinstance(source, io.IOBase) else source
        if isinstance(path, str | os.PathLike) and os.path.isfile(path):
            files.append(Path(path).resolve())

    given: dict[str, object] = {}
    for name in inspect.signature(read_instance).parameters:
        value = getattr(options, name, None)
        if value is None or value is False or name == "show":
            continue
        if name in ("sizes", "sites", "replace"):
            given[name] = True
        elif name == "columns":
            if options.renamed:
                given[name] = options.renamed
        elif name == "accept":
            if value:
                given[name] = sorted({value} if isinstance(value, str) else set(value))
        else:
            given[name] = str(value)
    return Reading(tuple(files), given)


def _read_network(
    nodes: Any, links: Any, options: ReadOptions, loops: bool, maps: MapReader | None
) -> Network:
    if links is None and options.links_sheet is not None:
        links = nodes
    if options.connection_price is not None and not is_layer_file(links):
        warn("--connection-cost is ignored, since only a layer of links gets new connections")
    catalogue, catalogue_tables = read_catalogue(options)
    sites = nodes if options.sites is None and options.sites_sheet is not None else options.sites
    tables = _read_tables(nodes, links, sites, options.beside(catalogue_tables), maps)
    with naming(nodes if links is None else None):
        options.check_headings(tables + catalogue_tables)
    for table in tables + catalogue_tables:
        check_unread_columns(table)
    check_units(tables + catalogue_tables, tables[0].shapes is not None)
    site_table = None if sites is None else tables[-1]
    if links is None:
        network = one_table_network(tables[0], catalogue, site_table, options, maps)
    else:
        network = two_table_network(
            tables[0], tables[1], catalogue, site_table, options, loops, maps
        )
    warn_of_narrow_sizes(network)
    with naming(nodes):
        _refuse_unpaid_links(network)
    return network


def _refuse_unpaid_links(network: Network) -> None:
    """Only flow pays for a link, which a planner who gives a customer no demand does not expect."""
    if network.is_routed or is_accepted("idle-costs"):
        return
    columns = network.columns
    is_wanted = (columns["profit"].scaled > 0) | (columns["required"].scaled > 0)
    is_wanted[network.tops] = False
    if not (is_wanted & (columns["demand"].scaled == 0)).any():
        return
    if message := describe_unpaid_links(network.instance()):
        doubt("idle-costs", message)


def _read_tables(
    nodes: Any, links: Any, sites: Any, options: ReadOptions, maps: MapReader | None
) -> list[Table]:
    """The tables of those of the three that are given."""
    has_layer = is_layer_file(nodes) or is_layer_file(links)
    if not has_layer and options.tolerance is not None:
        warn("--tolerance is ignored, since no file is a GIS layer")
    contents: dict[object, bytes | str] = {}

    def read(source: Any, layout: Layout, sheet: str | None) -> Table:
        # Shapes stand in for lengths, and lines for the names of their ends.
        layout = layout.sparing("length") if has_layer else layout
        with naming(source):
            if maps and is_layer_file(source):
                table = maps.read_layer(
                    source, layout.sparing("from", "to"), sheet, options.encoding
                )
            elif hasattr(source, "columns"):
                table = frame_table(source, layout)
            elif isinstance(source, list):
                table = record_table(source, layout)
            else:
                # Standard input and open files can be read only once.
                identity = (
                    os.fspath(source) if isinstance(source, str | os.PathLike) else id(source)
                )
                if identity not in contents:
                    contents[identity] = read_source(source)
                table = file_table(contents[identity], layout, options.encoding, sheet)
        table.source = source
        return table

    if links is None:
        tables = [read(nodes, options.tree_layout(), options.sheet)]
    else:
        layout = options.nodes_layout()
        if is_layer_file(links):
            link_table = read(links, options.links_layout(), options.links_sheet)
            if is_layer_file(nodes) and "from" not in link_table.columns:
                layout = layout.sparing("node")
            tables = [read(nodes, layout, options.sheet), link_table]
        else:
            tables = [read(nodes, layout, options.sheet)]
            tables.append(read(links, options.links_layout(), options.links_sheet))
    # The places of sites matter only where there are lines to join them to.
    placed = len(tables) + (sites is not None and is_layer_file(links))
    if sites is not None:
        layout = options.sites_layout()
        if is_layer_file(sites):
            layout = layout.sparing("node")
        is_table = isinstance(sites, str | os.PathLike) or {"read", "columns"} & set(dir(sites))
        tables.append(read(sites if is_table else site_records(sites), layout, options.sites_sheet))
    if maps and has_layer:
        maps.bring_into_one_plane(tables[:placed], options)
    return tables


def _default_maps() -> Any:
    """The reader of maps for callers that pass none."""
    from types import SimpleNamespace

    from etkp.planning.gis import require_libraries

    require_libraries()
    from etkp.planning.gis import layer_tables, places, street_links, systems

    return SimpleNamespace(
        read_layer=layer_tables.layer_table,
        bring_into_one_plane=systems.bring_into_one_plane,
        measure_geometry=places.measured_geometry,
        measure_streets=lambda links: places.fill_lengths(links, links.shapes.metres),
        check_stated_lengths=places.warn_of_stated_lengths,
        join_streets=street_links.joined_links,
    )
