"""Tables from xlsx workbooks, as the user sees them in a spreadsheet."""

import io
import re
import warnings
import zipfile
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from itertools import islice
from typing import Any, NamedTuple
from xml.etree.ElementTree import iterparse

from etkp.files.disk import MAX_BYTES
from etkp.files.tables.headers import Layout
from etkp.files.tables.numbers import CURRENCY_SIGN, MONEY_COLUMNS
from etkp.files.tables.table import MAX_TITLE_ROWS, Cell, Table, collect
from etkp.problem.doubts import doubt
from etkp.problem.errors import InputError, quoted, some, warn

MAX_UNPACKED_BYTES = 2 * MAX_BYTES
ZIP_START = b"PK\x03\x04"
OLD_EXCEL_START = b"\xd0\xcf\x11\xe0"
# openpyxl's read-only mode, which large sheets need, passes over these parts of the XML.
MERGED = re.compile(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row (?=[^>]*\bhidden="[1t])[^>]*?\br="(\d+)"')
NONZERO_RESULT = re.compile(rb"(?:</f>|<f [^>]*/>)<v>(?!0?<)")
ASKS_FOR_CALCULATION = re.compile(rb'fullCalcOnLoad="[1t]|calcOnSave="[0f]|calcCompleted="[0f]')
# These columns hold amounts that rows could share. A parent or a price is the same for each row.
SHAREABLE_COLUMNS = ("profit", "demand", "capacity", "max_capacity", "fixed_cost", "length")
# In a number format, `[$€-407]` is a currency with a language, and `[$-407]` a language alone.
BRACKETED_CURRENCY = re.compile(r"\[\$([^-\]]*)[^\]]*\]")
# A column that is narrower than this many characters shows nothing.
MIN_VISIBLE_WIDTH = 0.5
# A workbook stores a character that XML cannot hold, such as a carriage return, as `_x000D_`.
ESCAPED_CHARACTERS = re.compile(r"(?:_x[0-9A-Fa-f]{4}_)+")


class _Header(NamedTuple):
    fit: float
    is_visible: bool
    sheet: "_Sheet"
    row: int
    cells: list[Cell]


def is_workbook(content: bytes | str) -> bool:
    return isinstance(content, bytes) and content.startswith((ZIP_START, OLD_EXCEL_START))


def read_workbook(content: bytes | str, layout: Layout, sheet: str | None) -> Table:
    """The table on the named sheet, or else on the one whose header fits the layout best."""
    assert isinstance(content, bytes)
    if content.startswith(OLD_EXCEL_START):
        raise InputError("this is an xls file or a protected workbook: save it as xlsx or CSV")
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
                limit = f"{MAX_UNPACKED_BYTES // 10**6} MB"
                raise InputError(f"the workbook is too large: the limit is {limit} unpacked")
            parts = [name for name in archive.namelist() if name.endswith("workbook.xml")]
            is_stale = any(ASKS_FOR_CALCULATION.search(archive.read(name)) for name in parts)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            pages = _open(content, values=False).worksheets
            titles = [page.title for page in pages]
            if sheet is not None and sheet not in titles:
                listed = some(titles, len(titles))
                raise InputError(f"there is no sheet {quoted(sheet)}, only {listed}")
            sheets = [_Sheet(content, p, is_stale) for p in pages if sheet in (None, p.title)]
            header = _best_header(sheets, layout)
            rows = islice(header.sheet.rows(), header.row, None)
            table = collect(layout, header.row, header.cells, rows)
            _turn_dates_into_text(table)
            header.sheet.note_appearance(table)
            return table
    except (InputError, Warning):
        raise
    except Exception as error:  # A damaged workbook fails in any of openpyxl's parsers.
        raise InputError(f"this is not a readable xlsx workbook: {quoted(error)}") from None


def _turn_dates_into_text(table: Table) -> None:
    """A date in one of our columns is a name or a fault, and both are text."""
    for name, cells in table.columns.items():
        table.columns[name] = [str(cell) if isinstance(cell, date) else cell for cell in cells]


def _best_header(sheets: list["_Sheet"], layout: Layout) -> _Header:
    headers = []
    for sheet in sheets:
        top = islice(sheet.rows(), MAX_TITLE_ROWS)
        row, cells = max(top, key=lambda row: layout.fit(row[1]), default=(0, []))
        is_visible = sheet.page.sheet_state == "visible"
        headers.append(_Header(layout.fit(cells), is_visible, sheet, row, cells))
    best, *others = sorted(headers, key=lambda header: header[:2], reverse=True)
    if not best.fit:
        raise layout.no_header()
    title = best.sheet.page.title
    if rivals := [other.sheet.page.title for other in others if other[:2] == best[:2]]:
        listed = some([title, *rivals], len(sheets))
        raise InputError(f"the sheets {listed} all fit: {layout.among_sheets}")
    nearly = max(2, len(layout.required) - 1)
    passed_over = [
        other
        for other in others
        if other.is_visible and (other.fit >= nearly or not best.is_visible)
    ]
    chosen = f"the {'sheet' if best.is_visible else 'hidden sheet'} {quoted(title)}"
    if alike := [each.sheet.page.title for each in passed_over if layout.could_fit(each.cells)]:
        cause = f"{chosen} has our columns, and {some(alike)} may have them under other headings"
        raise InputError(f"{cause}: {layout.among_sheets}")
    if titles := [other.sheet.page.title for other in passed_over]:
        cause = f"{chosen} is read, since it has more of our columns than {some(titles)}"
        warn(f"{cause}: {layout.among_sheets}")
    return best


def _open(content: bytes, values: bool) -> Any:
    from openpyxl.cell.text import Text
    from openpyxl.reader.excel import ExcelReader
    from openpyxl.xml.constants import SHARED_STRINGS, SHEET_MAIN_NS

    class Reader(ExcelReader):
        def read_strings(self) -> None:
            # openpyxl undoes the escape of an underscore and no other. After that, an escaped
            # character could not be told from text that only looks like one.
            if (part := self.package.find(SHARED_STRINGS)) is None:
                return
            with self.archive.open(part.PartName[1:]) as source:
                for _, element in iterparse(source):
                    if element.tag == f"{{{SHEET_MAIN_NS}}}si":
                        self.shared_strings.append(Text.from_tree(element).content)
                        element.clear()

    reader = Reader(io.BytesIO(content), read_only=True, data_only=values)
    reader.read()
    book = reader.wb
    for page in book.worksheets:
        page.reset_dimensions()  # Some programs write wrong ones, which would hide rows.
    return book


class _Sheet:
    """One sheet. `is_stale` says that the workbook's saved results await a calculation."""

    def __init__(self, content: bytes, page: Any, is_stale: bool) -> None:
        from openpyxl.worksheet.cell_range import CellRange

        self.page = page
        self._content = content
        self._is_stale = is_stale
        with page._get_source() as source:
            xml = source.read()
        self._merged = [CellRange(text.decode()) for text in MERGED.findall(xml)]
        self._hidden_rows = set(map(int, HIDDEN_ROW.findall(xml))) if b"hidden=" in xml else set()
        # XlsxWriter saves 0 for every formula, and leaves the calculation to the spreadsheet.
        self._has_results = not is_stale or NONZERO_RESULT.search(xml) is not None
        # The rest is found while the rows are read. Each key is a column's place, counted from 0.
        self._with_formulas: set[int] = set()
        self._struck_out_rows: dict[int, set[int]] = defaultdict(set)
        self._number_formats: dict[int, dict[str, int]] = defaultdict(dict)

    def rows(self) -> Iterator[tuple[int, list[Cell]]]:
        """Each row's number and values. Cells that are merged down all get their one value."""
        starting = defaultdict(list)
        for cells in self._merged:
            starting[cells.min_row].append(cells)
        carried: dict[int, tuple[int, Cell]] = {}
        for number, values in self._saved_rows():
            # A row that is covered whole only makes the row above it taller.
            if values.count("") < len(values):
                carried = {place: down for place, down in carried.items() if down[0] >= number}
                for place, (_, value) in carried.items():
                    values += [""] * (place + 1 - len(values))
                    values[place] = value
            for cells in starting.get(number, ()):
                if cells.min_col <= len(values):
                    carried[cells.min_col - 1] = cells.max_row, values[cells.min_col - 1]
            yield number, values

    def _saved_rows(self) -> Iterator[tuple[int, list[Cell]]]:
        """A formula that was never calculated is given as its text, which is no number."""
        results: Iterator[tuple[int, Any]] | None = None
        for number, row in enumerate(self.page.rows, start=1):
            values = [cell.value for cell in row]
            formulas = [place for place, cell in enumerate(row) if cell.data_type == "f"]
            if formulas and self._has_results:
                page = self.page.title
                results = results or enumerate(_open(self._content, True)[page].rows, start=1)
                saved = next(cells for at, cells in results if at == number)
                for place in formulas:
                    if saved[place].value is not None or saved[place].data_type != "n":
                        values[place] = saved[place].value
                        self._with_formulas.add(place)
            for place, cell in enumerate(row):
                if cell.value is not None and cell.has_style:
                    if cell.font.strike:
                        self._struck_out_rows[place].add(number)
                    if isinstance(values[place], int | float) and values[place]:
                        self._number_formats[place][cell.number_format] = number
            yield number, [_cell(value) for value in values]

    def _find_hidden_columns(self, header: Sequence[Cell]) -> list[bool]:
        """For each heading, whether its column is hidden, collapsed or too narrow to see."""
        is_hidden = [False] * len(header)
        with self.page._get_source() as source:
            # The columns' settings stand before the cells, and the default before the exceptions.
            for _, element in iterparse(source, events=("start",)):
                tag = element.tag.rpartition("}")[2]
                if tag == "sheetData":
                    break
                if tag == "sheetFormatPr":
                    is_hidden = [_is_too_narrow(element.get("defaultColWidth"))] * len(header)
                elif tag == "col":
                    is_switched_off = element.get("hidden") in ("1", "true")
                    last = min(int(element.attrib["max"]), len(header))
                    for place in range(int(element.attrib["min"]) - 1, last):
                        is_hidden[place] = is_switched_off or _is_too_narrow(element.get("width"))
        return is_hidden

    def note_appearance(self, table: Table) -> None:
        """Add to a table that was read from this sheet what the user sees beside its values."""
        layout = table.layout
        places = {name: found[0] for name, found in layout.positions(table.header).items()}
        essential = {name: place for name, place in places.items() if name not in layout.passive}
        rows = set(table.rows)

        is_hidden = self._find_hidden_columns(table.header)
        is_sheet_hidden = self.page.sheet_state != "visible"
        for place, heading in enumerate(str(cell).strip() for cell in table.header):
            if (is_sheet_hidden or is_hidden[place]) and heading in table.others:
                table.hidden.add(heading)
        if headings := [str(table.header[p]) for p in sorted(places.values()) if is_hidden[p]]:
            warn(f"hidden columns{layout.of} are read too: {some(headings)}")
        if unseen := [index for index, row in enumerate(table.rows) if row in self._hidden_rows]:
            warn(f"hidden rows are read too: {table.places(unseen)}")

        for name, place in essential.items():
            table.struck_out |= self._struck_out_rows[place] & rows
            if name in MONEY_COLUMNS:
                for number_format, row in self._number_formats[place].items():
                    shown = BRACKETED_CURRENCY.sub(r" \1 ", number_format)
                    if row in rows and (sign := CURRENCY_SIGN.search(shown)):
                        table.currencies.add(sign[0])
        if table.struck_out and "served" in table.columns:
            advice = "write 0 under served to leave a node out, and remove the line"
            raise InputError(f"row {min(table.struck_out)} is struck out: {advice}")

        if layout.is_network:
            self._check_merged_cells(table, essential)
        if self._is_stale and self._with_formulas.intersection(essential.values()):
            message = (
                f"the workbook says that the saved values of its formulas{layout.of} may be out "
                "of date: recalculate and save it in a spreadsheet"
            )
            if layout.is_network:
                doubt("saved-values", message)
            else:
                warn(message)

    def _check_merged_cells(self, table: Table, places: dict[str, int]) -> None:
        """Refuse a value that is merged over rows which could share it, or over two columns."""
        doubtful = []
        for cells in self._merged:
            first = bisect_left(table.rows, cells.min_row)
            row_count = bisect_right(table.rows, cells.max_row) - first
            names = [
                name for name, at in places.items() if cells.min_col <= at + 1 <= cells.max_col
            ]
            if not row_count or all(table.columns[name][first] in ("", 0) for name in names):
                continue
            if len(names) > 1 or (row_count > 1 and names[0] in SHAREABLE_COLUMNS):
                doubtful.append(cells.coord)
        if doubtful:
            doubt(
                "merged-cells",
                f"the cells {some(doubtful)}{table.layout.of} are merged, so it is not clear whose "
                "value they hold: unmerge them, and give each cell its own",
            )


def _is_too_narrow(width: str | None) -> bool:
    return width is not None and float(width) < MIN_VISIBLE_WIDTH


def _cell(value: object) -> Cell:
    if isinstance(value, int | float | date) and not isinstance(value, bool):
        return value
    return "" if value is None else ESCAPED_CHARACTERS.sub(_unescape, str(value))


def _unescape(escapes: re.Match[str]) -> str:
    """Each escape is a unit of UTF-16, so that two in a row may be one character."""
    digits = escapes[0].replace("_x", "").replace("_", "")
    return bytes.fromhex(digits).decode("utf-16-be", errors="replace")
