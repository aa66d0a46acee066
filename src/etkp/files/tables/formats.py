"""The one way into a table, out of whatever holds it: a file, a DataFrame, or rows."""

import math
import os
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import numpy as np

from etkp.files.decoding import decode
from etkp.files.disk import InputFile, prefix_errors, read_file
from etkp.files.tables.delimited import read_delimited
from etkp.files.tables.headers import Layout
from etkp.files.tables.knapsack import is_knapsack, read_knapsack
from etkp.files.tables.table import Cell, Table, cell_text, collect_table
from etkp.files.tables.workbook import is_workbook, read_workbook
from etkp.problem.columns import is_frame
from etkp.problem.errors import InputError, warn

if TYPE_CHECKING:
    import pandas as pd

# A float holds any decimal of this many significant digits.
FLOAT_DIGITS = 15
Records = Sequence[Mapping[Any, Any]]


def _require_records(rows: Any) -> Records:
    if isinstance(rows, list) and all(isinstance(row, Mapping) for row in rows):
        return rows
    raise InputError("a table is a path, an open file, a DataFrame or a list of records")


def read_table(
    given: Any,
    layout: Layout,
    encoding: str | None = None,
    sheet: str | None = None,
    to_records: Callable[[Any], Records] = _require_records,
    read_content: Callable[[InputFile], bytes | str] = read_file,
) -> Table:
    """Read a table in any form but that of a GIS file. An error names the table's file.

    Parameters
    ----------
    given
        A DataFrame, a path, an open file, "-" for standard input, or rows.
    layout
        The columns to look for.
    encoding
        The encoding of a text file that is not Unicode.
    sheet
        The sheet of a workbook. The default is the one that fits the layout best.
    to_records
        Turns rows into records, which map headings to cells. By default they must be records.
    read_content
        Gives the content of a file. A caller who reads one file twice passes a function that
        remembers it.
    """
    with prefix_errors(given):
        if is_frame(given):
            table = frame_table(given, layout)
        elif isinstance(given, str | os.PathLike) or hasattr(given, "read"):
            table = _file_table(read_content(given), layout, encoding, sheet)
        else:
            table = _record_table(to_records(given), layout)
    table.file = given
    return table


def _file_table(
    content: bytes | str, layout: Layout, encoding: str | None, sheet: str | None
) -> Table:
    """The table in a workbook, a CSV file or a knapsack file. The content shows which it is."""
    if is_workbook(content):
        return read_workbook(content, layout, sheet)
    if sheet is not None:
        warn("the name of a sheet is ignored, since the file is not a workbook")
    text = decode(content, encoding)
    if not is_knapsack(text):
        return read_delimited(text, layout)
    # A knapsack file is a whole tree. Where another table is wanted, it is just bare numbers.
    if "parent" not in layout.required:
        raise layout.no_header()
    return read_knapsack(text, layout)


def frame_table(frame: "pd.DataFrame", layout: Layout) -> Table:
    """The table in a DataFrame. A named index counts as a column, if the frame lacks that one."""
    index_names = [name for name in frame.index.names if name is not None]
    if layout.positions(index_names).keys() - layout.positions(list(frame.columns)).keys():
        frame = frame.reset_index(allow_duplicates=True)
    header = [str(name) for name in frame.columns]
    columns = [_series_cells(frame.iloc[:, position]) for position in range(len(header))]
    rows = enumerate(zip(*columns, strict=True), start=1)
    # The row number 0 says that the header has no row in any file.
    table = collect_table(layout, 0, header, rows, comments=False)

    # Names are text within the package. The frame's own labels, such as the number 7, are kept
    # so that results can be given back under them.
    positions = layout.positions(header)
    for name in ("node", "from", "to"):
        for position in positions.get(name, ()):
            pairs = zip(columns[position], frame.iloc[:, position].tolist(), strict=True)
            labels = {cell_text(cell).strip(): label for cell, label in pairs if cell != ""}
            table.labels |= {text: label for text, label in labels.items() if label != text}
    return table


def _record_table(records: Records, layout: Layout) -> Table:
    """The table whose header has every key of these records. With none, it is empty but valid."""
    keys = list(dict.fromkeys(key for record in records for key in record) or layout.required)
    header = [str(key) for key in keys]
    rows = ([cell_of(record.get(key)) for key in keys] for record in records)
    return collect_table(layout, 0, header, enumerate(rows, start=1), comments=False)


def _series_cells(series: Any) -> list[Cell]:
    # `tolist` would widen a 32-bit float, and so show digits that the user never gave.
    values = series.to_numpy() if series.dtype == np.float32 else series.tolist()
    missing = series.isna().tolist()
    return [
        "" if is_missing else cell_of(value)
        for value, is_missing in zip(values, missing, strict=True)
    ]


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
