"""Instance files."""

import re
import unicodedata
from collections.abc import Callable

from etkp.files.decoding import decode
from etkp.files.delimited import csv_text, read_delimited
from etkp.files.knapsack import is_knapsack, read_knapsack
from etkp.files.numbers import decimal_mark, number_column
from etkp.files.storage import Source, naming, read_source
from etkp.files.table import Layout, Table, cell_text
from etkp.files.workbook import is_workbook, read_workbook
from etkp.problem.errors import Faults, quoted
from etkp.problem.instance import (
    NUMBER_COLUMNS,
    UNLIMITED,
    Instance,
    build,
    check_node_count,
    index_names,
)
from etkp.problem.tree import NO_PARENT, UNKNOWN_PARENT
from etkp.problem.units import capacity_millionths, to_text

LAYOUT = Layout(("node", "parent", "profit", "demand"), ("capacity", "fixed_cost", "unit_cost"))
WHOLE_WITH_ZEROS = re.compile(r"(-?\d+)[.,]0+", re.ASCII)


def read_instance(
    path: Source,
    *,
    capacity: float | str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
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
    """
    with naming(path):
        content = read_source(path)
        if is_workbook(content):
            table = read_workbook(content, LAYOUT, sheet)
        else:
            text = decode(content, encoding)
            table = read_knapsack(text) if is_knapsack(text) else read_delimited(text, LAYOUT)
        return table_instance(table, capacity, decimal)


def table_instance(table: Table, capacity: float | str | None, decimal: str | None) -> Instance:
    cells, faults = table.columns, table.faults
    names = [cell_text(cell) for cell in cells["node"]]
    check_node_count(len(names))
    parent = _parents(names, [cell_text(cell) for cell in cells["parent"]], faults)
    for name in LAYOUT.optional:
        cells.setdefault(name, [""] * len(names))
    root = parent.index(NO_PARENT) if NO_PARENT in parent else None
    if capacity is not None and root is not None:
        cells["capacity"][root] = 0

    mark = decimal_mark(table, NUMBER_COLUMNS, decimal)
    columns = {n: number_column(table, n, mark, n in LAYOUT.optional) for n in NUMBER_COLUMNS}
    if capacity is not None and root is not None:
        columns["capacity"].scaled[root] = capacity_millionths(capacity)
    unlimited = [cell == "" for cell in cells["capacity"]]
    for node, costs in enumerate(zip(cells["fixed_cost"], cells["unit_cost"], strict=True)):
        if costs == ("", "") and not unlimited[node] and parent[node] >= 0:
            advice = "fill in fixed_cost or unit_cost, or leave the capacity empty for no limit"
            faults.add(node, "fixed_cost", f"the link has a capacity but no cost: {advice}")
    return build(names, parent, columns, unlimited, faults)


def name_finder(index: dict[str, int]) -> Callable[[str], int | None]:
    """Look names up as typed, or else in their plain form."""
    plain = {_plain(name): node for name, node in index.items() if _plain(name) != name}

    def find(name: str) -> int | None:
        return index[name] if name in index else index.get(_plain(name), plain.get(_plain(name)))

    return find


def _plain(name: str) -> str:
    """`1.0` as `1`, and accents joined to their letters, which macOS keeps apart."""
    match = WHOLE_WITH_ZEROS.fullmatch(name)
    return match[1] if match else unicodedata.normalize("NFC", name)


def _parents(names: list[str], parents: list[str], faults: Faults) -> list[int]:
    find, found = name_finder(index_names(names, faults)), []
    for node, name in enumerate(parents):
        above = find(name)
        if above == node or (above is None and _plain(name) in ("", "-1")):
            above = NO_PARENT
        elif above is None:
            faults.add(node, "parent", f"unknown parent {quoted(name)}")
            above = UNKNOWN_PARENT
        found.append(above)
    return found


def instance_columns(instance: Instance) -> dict[str, list[str]]:
    """The columns of an instance's file, in the order of the input."""
    order, names = instance.input_order, instance.names
    parents = instance.tree.parent[order].tolist()
    columns = {
        "node": [names[node] for node in order.tolist()],
        "parent": ["" if above == NO_PARENT else names[above] for above in parents],
    }
    for name, amounts in zip(NUMBER_COLUMNS, instance.numbers(), strict=True):
        places = instance.places(name)
        columns[name] = [
            "" if x == UNLIMITED else to_text(x, places) for x in amounts[order].tolist()
        ]
    root = int(instance.row[0])
    columns["fixed_cost"][root] = columns["unit_cost"][root] = ""
    return columns


def instance_csv(instance: Instance) -> str:
    columns = instance_columns(instance)
    return csv_text(list(columns), zip(*columns.values(), strict=True))
