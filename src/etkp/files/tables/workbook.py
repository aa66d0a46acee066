"""Tables from xlsx workbooks, as the user sees them in a spreadsheet."""

import io
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from itertools import islice
from typing import Any, NamedTuple
from xml.etree.ElementTree import iterparse

from etkp.files.disk import MAX_BYTES
from etkp.files.tables.headers import Layout
from etkp.files.tables.table import MAX_TITLE_ROWS, Cell, Table, collect
from etkp.problem.errors import InputError, quoted, some, warn

MAX_UNPACKED_BYTES = 2 * MAX_BYTES
ZIP_START = b"PK\x03\x04"
OLD_EXCEL_START = b"\xd0\xcf\x11\xe0"
# openpyxl's read-only mode, which large sheets need, passes over these parts of the XML.
MERGED = re.compile(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
HIDDEN = re.compile(rb'<(?:\w+:)?(row|col) (?=[^>]*\bhidden="[1t])([^>]*)>')
NONZERO_RESULT = re.compile(rb"(?:</f>|<f [^>]*/>)<v>(?!0?<)")
ASKS_FOR_CALCULATION = re.compile(rb'fullCalcOnLoad="[1t]|calcMode="manual"')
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
            table.hidden = header.sheet.hidden_headings(table.header) & table.others.keys()
            header.sheet.warn_of_appearance(table)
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
        other.sheet.page.title
        for other in others
        if other.is_visible and (other.fit >= nearly or not best.is_visible)
    ]
    if passed_over:
        warn(
            f"the {'' if best.is_visible else 'hidden '}sheet {quoted(title)} is read, since it "
            f"has more of our columns than {some(passed_over)}: {layout.among_sheets}"
        )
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

        self._content, self.page, self._is_stale = content, page, is_stale
        with page._get_source() as source:
            xml = source.read()
        self._merged = [CellRange(text.decode()) for text in MERGED.findall(xml)]
        self._hidden = HIDDEN.findall(xml) if b"hidden=" in xml else []
        # XlsxWriter saves 0 for every formula, and leaves the calculation to the spreadsheet.
        self._has_results = not is_stale or NONZERO_RESULT.search(xml) is not None
        self._with_formulas: set[int] = set()
        self._struck_out: list[int] = []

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
            first = next((cell for cell in row if cell.value is not None), None)
            if first is not None and first.has_style and first.font.strike:
                self._struck_out.append(number)
            yield number, [_cell(value) for value in values]

    def hidden_headings(self, header: Sequence[Cell]) -> set[str]:
        """The headings of the columns that the user cannot see."""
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
        is_sheet_hidden = self.page.sheet_state != "visible"
        return {
            str(heading).strip()
            for place, heading in enumerate(header)
            if is_sheet_hidden or is_hidden[place]
        }

    def warn_of_appearance(self, table: Table) -> None:
        """Warn where the table that was read may not be the one that the user sees."""
        of = table.layout.of
        rows = set(table.rows)
        used = {places[0] + 1 for places in table.layout.positions(table.header).values()}
        merged = [
            cells.coord
            for cells in self._merged
            if cells.min_row in rows
            and (covered := sum(cells.min_col <= place <= cells.max_col for place in used))
            and (covered > 1 or (cells.max_row > cells.min_row and cells.min_row + 1 in rows))
        ]
        if merged:
            warn(
                f"the cells {some(merged)}{of} are merged: each of their rows gets the whole "
                "value, in their first column. Unmerge them to say otherwise"
            )
        unseen_rows, unseen_columns = set(self._struck_out), set()
        for kind, attributes in self._hidden:
            numbers = {k: int(v) for k, v in re.findall(rb'\b(r|min|max)="(\d+)"', attributes)}
            if kind == b"row":
                unseen_rows.add(numbers.get(b"r", 0))
            else:
                unseen_columns |= {p for p in used if numbers[b"min"] <= p <= numbers[b"max"]}
        if unseen := sorted(unseen_rows & rows):
            more = f" and {len(unseen) - 1:,} more" if len(unseen) > 1 else ""
            warn(f"rows that are hidden or struck out are read too: row {unseen[0]}{of}{more}")
        if headings := [str(table.header[place - 1]) for place in sorted(unseen_columns)]:
            warn(f"hidden columns{of} are read too: {some(headings)}")
        if self._is_stale and any(place + 1 in used for place in self._with_formulas):
            warn(
                f"formulas{of} count by their saved values, which the workbook says may be out of "
                "date: recalculate and save it in a spreadsheet"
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
