"""Tables from xlsx workbooks, as the user sees them in a spreadsheet.

A workbook shows more than its values: cells are merged, hidden or struck out, a number format adds
a currency, and a formula's saved result may be out of date. Each of these is noted in the table,
or reported. A *position* is the place of a column, counted from 0. openpyxl counts from 1. A row's
*fit* scores how much it looks like the header of the wanted `Layout`.
"""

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
from etkp.files.tables.numbers import CURRENCY_SIGN
from etkp.files.tables.table import MAX_TITLE_ROWS, Cell, Table, collect_table
from etkp.problem.columns import MONEY_COLUMNS
from etkp.problem.doubts import doubt
from etkp.problem.errors import InputError, quote, some, warn
from etkp.problem.extras import HiddenColumn

# A workbook is a zip archive, so a small file may unpack to far more than the memory holds.
MAX_UNPACKED_BYTES = 2 * MAX_BYTES
ZIP_START = b"PK\x03\x04"
# The start of an xls file, and also of an xlsx file that has a password.
OLD_EXCEL_START = b"\xd0\xcf\x11\xe0"
# openpyxl's read-only mode, which large sheets need, passes over these parts of the XML.
MERGED = re.compile(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row (?=[^>]*\bhidden="[1t])[^>]*?\br="(\d+)"')
NONZERO_RESULT = re.compile(rb"(?:</f>|<f [^>]*/>)<v>(?!0?<)")
ASKS_FOR_CALCULATION = re.compile(rb'fullCalcOnLoad="[1t]|calcOnSave="[0f]|calcCompleted="[0f]')
# An amount that is merged over several rows of these columns may be each row's, or their sum. A
# merged parent or unit price can only be each row's.
SHAREABLE_COLUMNS = ("profit", "demand", "capacity", "max_capacity", "fixed_cost", "length")
# In a number format, `[$€-407]` is a currency with a language, and `[$-407]` a language alone.
BRACKETED_CURRENCY = re.compile(r"\[\$([^-\]]*)[^\]]*\]")
# A column that is narrower than this many characters shows nothing.
MIN_VISIBLE_WIDTH = 0.5
# A workbook stores a character that XML cannot hold, such as a carriage return, as `_x000D_`.
ESCAPED_CHARACTERS = re.compile(r"(?:_x[0-9A-Fa-f]{4}_)+")


class _Header(NamedTuple):
    """The row of a sheet that fits a layout best."""

    sheet: "_Sheet"
    row: int
    cells: list[Cell]
    fit: float

    @property
    def rank(self) -> tuple[float, bool]:
        """The sheet of the highest rank is read. Between equal fits, a visible sheet wins."""
        return self.fit, self.sheet.is_visible


class _MergedValue(NamedTuple):
    """The value of a range of merged cells, and the last row that the range covers."""

    value: Cell
    last_row: int


def is_workbook(content: bytes | str) -> bool:
    """Whether a file's content starts as a workbook of any version of Excel does."""
    return isinstance(content, bytes) and content.startswith((ZIP_START, OLD_EXCEL_START))


def read_workbook(content: bytes | str, layout: Layout, sheet: str | None) -> Table:
    """The table on the named sheet, or else on the one whose header fits the layout best."""
    assert isinstance(content, bytes)
    if content.startswith(OLD_EXCEL_START):
        raise InputError("this is an xls file or a protected workbook: save it as xlsx or CSV")
    try:
        with warnings.catch_warnings():
            # openpyxl warns of features that it would lose on saving, which we never do.
            warnings.filterwarnings("ignore", module="openpyxl")
            header = _choose_header(_open_sheets(content, sheet), layout)
            rows = islice(header.sheet.rows(), header.row, None)
            table = collect_table(layout, header.row, header.cells, rows)
            _turn_dates_into_text(table)
            header.sheet.note_appearance(table)
            return table
    except (InputError, Warning):
        raise
    except Exception as error:  # A damaged workbook fails in any of openpyxl's parsers.
        raise InputError(f"this is not a readable xlsx workbook: {quote(error)}") from None


def _open_sheets(content: bytes, title: str | None) -> list["_Sheet"]:
    """The sheet that has this title, or all sheets if the title is None."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
            limit = f"{MAX_UNPACKED_BYTES // 10**6} MB"
            raise InputError(f"the workbook is too large: the limit is {limit} unpacked")
        parts = [name for name in archive.namelist() if name.endswith("workbook.xml")]
        is_stale = any(ASKS_FOR_CALCULATION.search(archive.read(name)) for name in parts)

    worksheets = _load_workbook(content, saved_results=False).worksheets
    if title is not None:
        titles = [worksheet.title for worksheet in worksheets]
        if title not in titles:
            raise InputError(f"there is no sheet {quote(title)}, only {some(titles, len(titles))}")
        worksheets = [worksheet for worksheet in worksheets if worksheet.title == title]
    return [_Sheet(content, worksheet, is_stale) for worksheet in worksheets]


def _turn_dates_into_text(table: Table) -> None:
    """Replace the dates in our columns. There a date is a name or a fault, and both are text."""
    for name, cells in table.columns.items():
        table.columns[name] = [str(cell) if isinstance(cell, date) else cell for cell in cells]


def _find_header(sheet: "_Sheet", layout: Layout) -> _Header:
    top_rows = islice(sheet.rows(), MAX_TITLE_ROWS)
    headers = (_Header(sheet, row, cells, layout.fit(cells)) for row, cells in top_rows)
    return max(headers, key=lambda header: header.fit, default=_Header(sheet, 0, [], 0))


def _choose_header(sheets: list["_Sheet"], layout: Layout) -> _Header:
    """The best header of all sheets. It is an error if another sheet may as well be meant."""
    headers = [_find_header(sheet, layout) for sheet in sheets]
    best, *others = sorted(headers, key=lambda header: header.rank, reverse=True)
    if not best.fit:
        raise layout.no_header()
    equal_titles = [other.sheet.title for other in others if other.rank == best.rank]
    if equal_titles:
        listed = some([best.sheet.title, *equal_titles], len(sheets))
        raise InputError(f"the sheets {listed} all fit: {layout.among_sheets}")

    # A visible sheet is a rival if it lacks just one required column and has two others, or if
    # the best sheet is hidden.
    near_fit = max(2, len(layout.required) - 1)
    rivals = [
        other
        for other in others
        if other.sheet.is_visible and (other.fit >= near_fit or not best.sheet.is_visible)
    ]
    kind = "sheet" if best.sheet.is_visible else "hidden sheet"
    chosen = f"the {kind} {quote(best.sheet.title)}"
    alike = [rival.sheet.title for rival in rivals if layout.could_fit(rival.cells)]
    if alike:
        cause = f"{chosen} has our columns, and {some(alike)} may have them under other headings"
        raise InputError(f"{cause}: {layout.among_sheets}")
    if rivals:
        titles = some([rival.sheet.title for rival in rivals])
        cause = f"{chosen} is read, since it has more of our columns than {titles}"
        warn(f"{cause}: {layout.among_sheets}")
    return best


def _load_workbook(content: bytes, saved_results: bool) -> Any:
    """An openpyxl workbook, whose formula cells hold their saved results or else their text."""
    from openpyxl.cell.text import Text
    from openpyxl.reader.excel import ExcelReader
    from openpyxl.xml.constants import SHARED_STRINGS, SHEET_MAIN_NS

    class Reader(ExcelReader):
        def read_strings(self) -> None:
            # openpyxl undoes the escape of an underscore and no other. After that, an escaped
            # character could not be told from text that only looks like one.
            part = self.package.find(SHARED_STRINGS)
            if part is None:
                return
            with self.archive.open(part.PartName[1:]) as stream:
                for _, element in iterparse(stream):
                    if element.tag == f"{{{SHEET_MAIN_NS}}}si":
                        self.shared_strings.append(Text.from_tree(element).content)
                        element.clear()

    reader = Reader(io.BytesIO(content), read_only=True, data_only=saved_results)
    reader.read()
    for worksheet in reader.wb.worksheets:
        # Some programs state wrong dimensions, which would hide rows.
        worksheet.reset_dimensions()
    return reader.wb


class _Sheet:
    """One sheet of a workbook.

    Parameters
    ----------
    content
        The workbook's file, which is opened a second time if the results of formulas are needed.
    worksheet
        The sheet as openpyxl gives it, with the text of its formulas.
    is_stale
        Whether the workbook says that its saved results await a calculation.
    """

    def __init__(self, content: bytes, worksheet: Any, is_stale: bool) -> None:
        from openpyxl.worksheet.cell_range import CellRange

        self.title: str = worksheet.title
        self.is_visible: bool = worksheet.sheet_state == "visible"
        self._worksheet = worksheet
        self._content = content
        self._is_stale = is_stale

        with worksheet._get_source() as stream:
            xml = stream.read()
        self._merged_ranges = [CellRange(text.decode()) for text in MERGED.findall(xml)]
        self._hidden_rows = set(map(int, HIDDEN_ROW.findall(xml))) if b"hidden=" in xml else set()
        # XlsxWriter saves 0 for every formula, and leaves the calculation to the spreadsheet.
        self._has_results = not is_stale or NONZERO_RESULT.search(xml) is not None

        # The rest is found while the rows are read, and is kept by the position of the column.
        self._formula_positions: set[int] = set()
        self._struck_out_rows: dict[int, set[int]] = defaultdict(set)
        # For each number format in a column, the last row that has it.
        self._last_row_of_format: dict[int, dict[str, int]] = defaultdict(dict)

    def rows(self) -> Iterator[tuple[int, list[Cell]]]:
        """Each row's number and values. Cells that are merged down all get their one value."""
        ranges_starting_in = defaultdict(list)
        for cell_range in self._merged_ranges:
            ranges_starting_in[cell_range.min_row].append(cell_range)

        from_above: dict[int, _MergedValue] = {}
        for number, values in self._saved_rows():
            # A row with no value of its own only makes the row above it taller, and stays empty.
            if values.count("") < len(values):
                from_above = {
                    position: merged
                    for position, merged in from_above.items()
                    if merged.last_row >= number
                }
                for position, merged in from_above.items():
                    values += [""] * (position + 1 - len(values))
                    values[position] = merged.value
            for cell_range in ranges_starting_in.get(number, ()):
                position = cell_range.min_col - 1
                if position < len(values):
                    from_above[position] = _MergedValue(values[position], cell_range.max_row)
            yield number, values

    def _saved_rows(self) -> Iterator[tuple[int, list[Cell]]]:
        """Each row's number and values, with the saved result of each formula.

        A formula that was never calculated is given as its text, which is no number.
        """
        # This second pass over the sheet starts only if a formula is met, and keeps step.
        result_rows = self._result_rows()
        for number, row in enumerate(self._worksheet.rows, start=1):
            values = [cell.value for cell in row]
            formulas = [position for position, cell in enumerate(row) if cell.data_type == "f"]
            if formulas and self._has_results:
                results = next(cells for other, cells in result_rows if other == number)
                for position in formulas:
                    result = results[position]
                    # An empty text is a result too, and differs from none only by its type.
                    if result.value is not None or result.data_type != "n":
                        values[position] = result.value
                        self._formula_positions.add(position)
            self._note_styles(number, row, values)
            yield number, [_as_cell(value) for value in values]

    def _result_rows(self) -> Iterator[tuple[int, Any]]:
        workbook = _load_workbook(self._content, saved_results=True)
        yield from enumerate(workbook[self.title].rows, start=1)

    def _note_styles(self, number: int, row: Sequence[Any], values: list[Any]) -> None:
        """Remember which cells of a row are struck out, and the formats of its amounts."""
        for position, cell in enumerate(row):
            if cell.value is None or not cell.has_style:
                continue
            if cell.font.strike:
                self._struck_out_rows[position].add(number)
            if isinstance(values[position], int | float) and values[position] != 0:
                self._last_row_of_format[position][cell.number_format] = number

    def note_appearance(self, table: Table) -> None:
        """Add to a table that was read from this sheet what the user sees beside its values."""
        layout = table.layout
        positions = layout.first_positions(table.header)
        # The positions of the columns that have an effect on the plan.
        active = {name: positions[name] for name in positions if name not in layout.passive}
        self._note_hidden_cells(table, positions)
        self._note_number_formats(table, active)
        self._note_struck_out_rows(table, active)
        if layout.is_network:
            self._check_merged_cells(table, active)
        if self._is_stale and self._formula_positions.intersection(active.values()):
            message = (
                f"the workbook says that the saved values of its formulas{layout.of} may be out "
                "of date: recalculate and save it in a spreadsheet"
            )
            if layout.is_network:
                doubt("saved-values", message)
            else:
                warn(message)

    def _note_hidden_cells(self, table: Table, positions: dict[str, int]) -> None:
        """Mark the columns that are hidden, and warn of hidden cells that are read."""
        is_hidden = self._find_hidden_columns(len(table.header))
        for position, cell in enumerate(table.header):
            heading = str(cell).strip()
            if heading in table.others and (is_hidden[position] or not self.is_visible):
                table.hidden.add(heading)
        renamings = table.layout.renamings(table.header)
        for name, position in positions.items():
            if is_hidden[position] or not self.is_visible:
                heading = str(table.header[position]).strip()
                table.hidden_columns[name] = HiddenColumn(name, heading, name in renamings)

        hidden_positions = [position for position in positions.values() if is_hidden[position]]
        if hidden_positions:
            headings = [str(table.header[position]) for position in sorted(hidden_positions)]
            warn(f"hidden columns{table.layout.of} are read too: {some(headings)}")
        hidden_rows = [index for index, row in enumerate(table.rows) if row in self._hidden_rows]
        if hidden_rows:
            warn(f"hidden rows are read too: {table.describe_rows(hidden_rows)}")

    def _find_hidden_columns(self, width: int) -> list[bool]:
        """For each of the first columns, whether it is hidden, collapsed or too narrow to see."""
        is_hidden = [False] * width
        with self._worksheet._get_source() as stream:
            # The columns' settings stand before the cells, and the default before the exceptions.
            for _, element in iterparse(stream, events=("start",)):
                tag = element.tag.rpartition("}")[2]
                if tag == "sheetData":
                    break
                if tag == "sheetFormatPr":
                    is_hidden = [_is_too_narrow(element.get("defaultColWidth"))] * width
                elif tag == "col":
                    is_marked = element.get("hidden") in ("1", "true")
                    start = int(element.attrib["min"]) - 1
                    stop = min(int(element.attrib["max"]), width)
                    for position in range(start, stop):
                        is_hidden[position] = is_marked or _is_too_narrow(element.get("width"))
        return is_hidden

    def _note_number_formats(self, table: Table, positions: dict[str, int]) -> None:
        """Add the number formats of the amounts, and the currencies that those of money show."""
        rows = set(table.rows)
        for name, position in positions.items():
            table.number_formats[name] = [
                BRACKETED_CURRENCY.sub(r" \1 ", number_format)
                for number_format, row in self._last_row_of_format[position].items()
                if row in rows
            ]
        for name in positions.keys() & MONEY_COLUMNS:
            for number_format in table.number_formats[name]:
                if sign := CURRENCY_SIGN.search(number_format):
                    table.currencies.add(sign[0])

    def _note_struck_out_rows(self, table: Table, positions: dict[str, int]) -> None:
        """Mark the rows of a network that are struck out. In a plan, they are an error."""
        for position in positions.values():
            table.struck_out |= self._struck_out_rows[position].intersection(table.rows)
        if table.struck_out and "served" in table.columns:
            advice = "write 0 under served to leave a node out, and remove the line"
            raise InputError(f"row {min(table.struck_out)} is struck out: {advice}")

    def _check_merged_cells(self, table: Table, positions: dict[str, int]) -> None:
        """Refuse a value that is merged over rows which could share it, or over two columns."""
        doubtful = []
        for cell_range in self._merged_ranges:
            first_index = bisect_left(table.rows, cell_range.min_row)
            row_count = bisect_right(table.rows, cell_range.max_row) - first_index
            if not row_count:
                continue
            names = [
                name
                for name, position in positions.items()
                if cell_range.min_col <= position + 1 <= cell_range.max_col
            ]
            if all(table.columns[name][first_index] in ("", 0) for name in names):
                continue
            if len(names) > 1 or (row_count > 1 and names[0] in SHAREABLE_COLUMNS):
                doubtful.append(cell_range.coord)
        if doubtful:
            doubt(
                "merged-cells",
                f"the cells {some(doubtful)}{table.layout.of} are merged, so it is not clear whose "
                "value they hold: unmerge them, and give each cell its own",
            )


def _is_too_narrow(width: str | None) -> bool:
    return width is not None and float(width) < MIN_VISIBLE_WIDTH


def _as_cell(value: object) -> Cell:
    if isinstance(value, int | float | date) and not isinstance(value, bool):
        return value
    return "" if value is None else ESCAPED_CHARACTERS.sub(_unescape, str(value))


def _unescape(escapes: re.Match[str]) -> str:
    """The text of a run of escapes. Each is a unit of UTF-16, so two may be one character."""
    digits = escapes[0].replace("_x", "").replace("_", "")
    return bytes.fromhex(digits).decode("utf-16-be", errors="replace")
