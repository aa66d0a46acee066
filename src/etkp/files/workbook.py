"""Tables from xlsx workbooks."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any

from etkp.files.headers import Layout
from etkp.files.storage import MAX_BYTES
from etkp.files.table import MAX_TITLE_ROWS, Cell, Table, collect
from etkp.problem.errors import InputError, quoted

MAX_UNPACKED_BYTES = 2 * MAX_BYTES
ZIP_START = b"PK\x03\x04"
OLD_EXCEL_START = b"\xd0\xcf\x11\xe0"


def is_workbook(content: bytes | str) -> bool:
    return isinstance(content, bytes) and content.startswith((ZIP_START, OLD_EXCEL_START))


def read_workbook(content: bytes | str, layout: Layout, sheet: str | None) -> Table:
    assert isinstance(content, bytes)
    if content.startswith(OLD_EXCEL_START):
        raise InputError("this is an xls file or a protected workbook: save it as xlsx or CSV")
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
                limit = f"{MAX_UNPACKED_BYTES // 10**6} MB"
                raise InputError(f"the workbook is too large: the limit is {limit} unpacked")
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            return _read(content, layout, sheet)
    except InputError:
        raise
    except Exception as error:  # A damaged workbook fails in any of openpyxl's parsers.
        raise InputError(f"this is not a readable xlsx workbook: {quoted(error)}") from None


def _read(content: bytes, layout: Layout, sheet: str | None) -> Table:
    titles = [page.title for page in _open(content, values=True).worksheets]
    if sheet is not None and sheet not in titles:
        raise InputError(
            f"there is no sheet {quoted(sheet)}, only {', '.join(map(quoted, titles))}"
        )
    headers = []
    for title in titles if sheet is None else [sheet]:
        top = islice(_rows(content, title), MAX_TITLE_ROWS)
        number, cells = max(top, key=lambda row: layout.fit(row[1]), default=(0, []))
        headers.append((layout.fit(cells), title, number, cells))
    fit, title, number, cells = max(headers, key=lambda header: header[0])
    if not fit:
        raise layout.no_header()
    if len(rivals := [quoted(header[1]) for header in headers if header[0] == fit]) > 1:
        raise InputError(f"the sheets {', '.join(rivals)} all fit: {layout.among_sheets}")
    return collect(layout, number, cells, islice(_rows(content, title), number, None))


def _open(content: bytes, values: bool) -> Any:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=values)
    for page in book.worksheets:
        page.reset_dimensions()  # Some programs write wrong ones, which would hide rows.
    return book


def _rows(content: bytes, title: str) -> Iterator[tuple[int, list[Cell]]]:
    """Each row's values. A formula that was never calculated is given as text, not as empty."""
    results: Iterator[tuple[int, Any]] | None = None
    for number, row in enumerate(_open(content, values=False)[title].rows, start=1):
        values = [cell.value for cell in row]
        if formulas := [place for place, cell in enumerate(row) if cell.data_type == "f"]:
            results = results or enumerate(_open(content, values=True)[title].rows, start=1)
            calculated = next(cells for at, cells in results if at == number)
            for place in formulas:
                if calculated[place].value is not None or calculated[place].data_type != "n":
                    values[place] = calculated[place].value
        yield number, [_cell(value) for value in values]


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return value
    return "" if value is None else str(value)
