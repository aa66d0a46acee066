"""A network's one or two tables, out of the files that the user names."""

import os
from functools import partial
from typing import Any, NamedTuple

from etkp.files.gis import is_layer_file
from etkp.files.headers import Layout
from etkp.files.reading import Reading
from etkp.files.sources import file_table, frame_table
from etkp.files.storage import naming, read_source
from etkp.files.table import Table
from etkp.files.two_tables import TwoTables
from etkp.problem.errors import warn


class Files(NamedTuple):
    """`nodes` and `links` are paths, open files or DataFrames."""

    nodes: Any
    links: Any = None
    encoding: str | None = None
    sheet: str | None = None
    links_sheet: str | None = None


def read_tables(files: Files, reading: Reading) -> Table | TwoTables:
    nodes, links, encoding, sheet, links_sheet = files
    if links is None and links_sheet is not None:
        links = nodes
    contents: dict[object, bytes | str] = {}

    def plain_table(source: Any, layout: Layout, sheet: str | None) -> Table:
        if hasattr(source, "columns"):
            return frame_table(source, layout)
        # Standard input and open files can be read only once.
        identity = os.fspath(source) if isinstance(source, str | os.PathLike) else id(source)
        with naming(source):
            if identity not in contents:
                contents[identity] = read_source(source)
            return file_table(contents[identity], layout, encoding, sheet)

    if is_layer_file(nodes) or is_layer_file(links):
        from etkp.files.layer_tables import layer_tables

        tables = layer_tables(nodes, links, (sheet, links_sheet), encoding, reading, plain_table)
    else:
        if reading.tolerance is not None:
            warn("--tolerance is ignored, since no file is a GIS layer")
        layout = reading.network_layout() if links is None else reading.nodes_layout()
        tables = [plain_table(nodes, layout, sheet)]
        if links is not None:
            tables.append(plain_table(links, reading.links_layout(), links_sheet))
    if links is None:
        return tables[0]
    return TwoTables(tables[0], tables[1], partial(naming, nodes), partial(naming, links))
