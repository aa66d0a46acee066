"""`etkp.read_instance`, which joins the reader of tables to the reader of maps.

`etkp.files` reads networks, but knows nothing of GIS. If an input is a GIS layer, this file gives
that package a `MapReader` from `etkp.planning.gis`.
"""

from collections.abc import Collection
from typing import Any

from etkp.files.disk import InputFile
from etkp.files.networks.map_reader import MapReader, is_layer_file
from etkp.files.networks.read_options import Headings, ReadOptions
from etkp.files.networks.reader import read_tree
from etkp.problem.instance import Instance


def read_instance(
    path: InputFile,
    *,
    capacity: float | str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    links: InputFile | None = None,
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
        The name of the exchange, from which the flow comes, if no row gives it a capacity. Of
        several exchanges, the one that gets `capacity`.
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
        Input that can be read in two ways is a *doubt*, and an error whose message names it, such
        as "idle-costs". For the doubts that are named here, the input is read as it stands.
    show
        Columns that are hidden in their workbook, and may go into outputs all the same.

    Examples
    --------
    >>> import io, etkp
    >>> table = "node,parent,profit,kW,capacity\\nhub,,0,0,5\\ninn,hub,9,4,\\n"
    >>> etkp.read_instance(io.StringIO(table), columns={"demand": "kW"})
    <Instance: 2 nodes, root capacity 5>
    """
    options = ReadOptions(
        capacity=capacity,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
        links_sheet=links_sheet,
        columns=columns,
        root=root,
        profit_per_demand=profit_per_demand,
        sizes=sizes,
        replace=replace,
        sites=sites,
        sites_sheet=sites_sheet,
        crs=crs,
        tolerance=tolerance,
        connection_cost=connection_cost,
        accept=accept,
        show=show,
    )
    return read_instance_with(path, links, options)


def read_instance_with(nodes: Any, links: Any, options: ReadOptions) -> Instance:
    """Do what `read_instance` does, for a caller that holds the keywords as a record.

    Parameters
    ----------
    nodes
        The table of nodes: a path, an open file, a DataFrame or a list of records.
    links
        The table of links in one of those forms, or None if the nodes name their parents.
    options
        The keywords of `read_instance`, and those that only the package itself gives.
    """
    maps = map_reader_for(nodes, links, options.sites)
    return read_tree(nodes, links, options, maps)


def map_reader_for(*inputs: object) -> MapReader | None:
    """The reader of maps if any of these inputs is a GIS file, and else None."""
    if not any(map(is_layer_file, inputs)):
        return None
    from etkp.planning.gis import require_libraries

    # A missing library gets advice here, where the next import would give a traceback.
    require_libraries()
    from etkp.planning.gis.layer_reader import LayerReader

    return LayerReader()
