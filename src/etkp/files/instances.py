"""Instance files."""

from functools import partial
from typing import Any

from etkp.files.catalogues import with_sizes
from etkp.files.delimited import csv_text
from etkp.files.one_table import table_instance
from etkp.files.reading import Headings, Reading
from etkp.files.sources import file_table
from etkp.files.storage import Source, naming, read_source
from etkp.files.two_tables import linked_instance
from etkp.problem.idle_costs import PRICED_BY
from etkp.problem.instance import Instance
from etkp.problem.tree import NO_PARENT
from etkp.problem.units import UNLIMITED, to_text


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
) -> Instance:
    """Read a CSV, xlsx or knapsack benchmark file. Raises `InputError` with every fault found.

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
    """
    reading = Reading(capacity, decimal, columns, root, profit_per_demand)
    reading = with_sizes(reading, sizes, replace, encoding)
    return read_network(path, reading, encoding, sheet, links, links_sheet)


def read_network(
    path: Source,
    reading: Reading,
    encoding: str | None = None,
    sheet: str | None = None,
    links: Source | None = None,
    links_sheet: str | None = None,
) -> Instance:
    if links is None and links_sheet is not None:
        links = path
    layout = reading.network_layout() if links is None else reading.nodes_layout()
    with naming(path):
        content = read_source(path)
        table = file_table(content, layout, encoding, sheet)
        if links is None:
            return table_instance(table, reading)
    with naming(links):
        content = content if links == path else read_source(links)
        link_table = file_table(content, reading.links_layout(), encoding, links_sheet)
    return linked_instance(
        table, link_table, reading, partial(naming, path), partial(naming, links)
    )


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
