"""Instance files."""

import math
from pathlib import Path
from typing import Any

from etkp.files.catalogues import with_sizes
from etkp.files.delimited import as_text, csv_text
from etkp.files.network_files import Files, read_tables
from etkp.files.numbers import is_numeral
from etkp.files.one_table import table_instance
from etkp.files.reading import Headings, Reading
from etkp.files.storage import Source, naming, write_csv
from etkp.files.two_tables import TwoTables, linked_instance
from etkp.problem.errors import some, warn
from etkp.problem.geometry import line_points, line_text
from etkp.problem.idle_costs import PRICED_BY
from etkp.problem.instance import Instance
from etkp.problem.tree import NO_PARENT
from etkp.problem.units import UNLIMITED, float_text, to_text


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
    crs: str | None = None,
    tolerance: float | None = None,
) -> Instance:
    """Read a CSV, xlsx, GIS or knapsack file. Raises `InputError` with every fault found.

    Parameters
    ----------
    path
        A path, an open file, or "-" for standard input.
    capacity
        The root capacity, in place of the file's.
    decimal, encoding, sheet
        The decimal mark ("point" or "comma"), the text encoding, and the workbook's sheet, for
        files that leave them open.
    links, links_sheet
        A table with a row for each link, and its sheet. `path` then holds the nodes, and may be
        the same workbook.
    columns
        Your headers for our columns, as in `{"demand": "peak_kw"}`. A list has one a table.
    root
        The exchange, where no row gives it a capacity; or of several, the one that gets `capacity`.
    profit_per_demand
        A price, in place of a profit column.
    sizes, replace
        A catalogue of cable or pipe sizes, as a file, a DataFrame or rows of `(size, capacity,
        cost_per_length)`, and whether a size must carry a link's whole flow.
    crs, tolerance
        The coordinate system of files that state none, and how many metres apart the ends of two
        lines may be and still meet. In a GeoPackage, `sheet` and `links_sheet` name layers.
    """
    reading = Reading(
        capacity, decimal, columns, root, profit_per_demand, crs=crs, tolerance=tolerance
    )
    reading = with_sizes(reading, sizes, replace, encoding)
    return read_network(Files(path, links, encoding, sheet, links_sheet), reading)


def read_network(files: Files, reading: Reading) -> Instance:
    tables = read_tables(files, reading)
    if isinstance(tables, TwoTables):
        return linked_instance(tables, reading)
    with naming(files.nodes):
        return table_instance(tables, reading)


def instance_columns(instance: Instance) -> dict[str, list[str]]:
    """The columns of an instance's file, in the order of the input."""
    order, names = instance.input_order, instance.names
    parents = instance.tree.parent[order].tolist()
    columns = {
        "node": [names[node] for node in order.tolist()],
        "parent": ["" if above == NO_PARENT else names[above] for above in parents],
    }
    for name, amounts in instance.columns().items():
        places = instance.places(name)
        columns[name] = [
            "" if x == UNLIMITED else to_text(x, places)
            for x in amounts[order].astype(int).tolist()
        ]
    for top in instance.row[instance.tops].tolist():
        for name in columns.keys() & PRICED_BY:
            columns[name][top] = ""
    return columns


def instance_csv(instance: Instance) -> str:
    columns = instance_columns(instance)
    return csv_text(list(columns), zip(*columns.values(), strict=True))


def network_spelling(name: str) -> str:
    """A name as a network's file has it. A spreadsheet runs no number, so `-5` stays as it is."""
    return name if as_text(name) == name or is_numeral(name) else as_text(name)


def write_network(path: Path, instance: Instance) -> None:
    """With its geometry, and with no name that a spreadsheet would run."""
    columns = instance_columns(instance)
    if risky := [name for name in columns["node"] if network_spelling(name) != name]:
        warn(f"an apostrophe is put before names that look like formulas: {some(risky)}")
        escaped = {name: as_text(name) for name in risky}
        for name in ("node", "parent"):
            columns[name] = [escaped.get(cell, cell) for cell in columns[name]]
    if geometry := instance.geometry:
        for name, amounts in zip("xy", geometry.points.T.tolist(), strict=True):
            columns[name] = ["" if math.isnan(each) else float_text(each) for each in amounts]
        if geometry.crs:
            columns["crs"] = [as_text(geometry.crs)] + [""] * (len(instance) - 1)
        lines = [line_points(course) for course in geometry.courses]
        if any(line is not None and len(line) > 2 for line in lines):
            columns["geometry"] = ["" if line is None else line_text(line) for line in lines]
    write_csv(path, csv_text(list(columns), zip(*columns.values(), strict=True)))
