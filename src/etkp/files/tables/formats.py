"""A table out of whatever holds it: a file's content, a DataFrame, or a list of records."""

import math
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import numpy as np

from etkp.files.decoding import decode
from etkp.files.tables.delimited import read_delimited
from etkp.files.tables.headers import Layout
from etkp.files.tables.knapsack import is_knapsack, read_knapsack
from etkp.files.tables.table import Cell, Table, cell_text, collect
from etkp.files.tables.workbook import is_workbook, read_workbook
from etkp.problem.errors import warn

if TYPE_CHECKING:
    import pandas as pd

# A float holds any decimal of this many digits.
FLOAT_DIGITS = 15


def file_table(
    content: bytes | str, layout: Layout, encoding: str | None, sheet: str | None = None
) -> Table:
    if is_workbook(content):
        return read_workbook(content, layout, sheet)
    if sheet is not None:
        warn("the name of a sheet is ignored, since the file is not a workbook")
    text = decode(content, encoding)
    if not is_knapsack(text):
        return read_delimited(text, layout)
    if "parent" not in layout.required:
        raise layout.no_header()
    return read_knapsack(text, layout)


def frame_table(frame: "pd.DataFrame", layout: Layout) -> Table:
    """A named index counts as a column, if the frame lacks that one."""
    levels = [name for name in frame.index.names if name is not None]
    if layout.positions(levels).keys() - layout.positions(list(frame.columns)).keys():
        frame = frame.reset_index(allow_duplicates=True)
    header = [str(name) for name in frame.columns]
    columns = [_cells(frame.iloc[:, place]) for place in range(len(header))]
    rows = enumerate(zip(*columns, strict=True), start=1)
    table = collect(layout, 0, header, rows, comments=False)
    positions = layout.positions(header)
    for name in ("node", "from", "to"):
        for place in positions.get(name, ()):
            pairs = zip(columns[place], frame.iloc[:, place].tolist(), strict=True)
            labels = {cell_text(cell).strip(): label for cell, label in pairs if cell != ""}
            table.labels |= {text: label for text, label in labels.items() if label != text}
    return table


def record_table(records: Sequence[Mapping[Any, Any]], layout: Layout) -> Table:
    names = dict.fromkeys(name for record in records for name in record)
    header = list(names or layout.required)
    rows = ([cell_of(record.get(name)) for name in header] for record in records)
    return collect(layout, 0, list(map(str, header)), enumerate(rows, start=1), comments=False)


def _cells(column: Any) -> list[Cell]:
    values = column.to_numpy() if column.dtype == np.float32 else column.tolist()
    missing = column.isna().tolist()
    return ["" if absent else cell_of(value) for value, absent in zip(values, missing, strict=True)]


def cell_of(value: object) -> Cell:
    """A Python value as a cell. Numbers stay numbers, and a missing value is an empty cell."""
    if isinstance(value, Decimal) and len(value.as_tuple().digits) > FLOAT_DIGITS:
        return value
    if isinstance(value, np.floating | Decimal):
        # The shortest text of a 32-bit float is the number that was meant.
        value = float(str(value))
    if isinstance(value, float) and not math.isfinite(value):
        return "" if math.isnan(value) else str(value)
    if isinstance(value, str | int | float) and not isinstance(value, bool):
        return value
    return "" if value is None else str(value)
