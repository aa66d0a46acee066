"""The report as a workbook, with sheets for the summary, the bill, the customers and the links.

A spreadsheet changes or runs some values that it is given. Those are written as text.
"""

import io
import math
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import date, time
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from etkp.files.disk import replacing
from etkp.files.plans.plan_tables import exact_value, link_table, node_table, unreached_table
from etkp.files.plans.wording import describe_shortfall
from etkp.planning.report import contents
from etkp.planning.report.contents import Cell, ReportTable
from etkp.problem.errors import warn
from etkp.problem.plan import Plan
from etkp.problem.result import Exact

CUSTOMER_COLUMNS = ("node", "served", "demand", "profit", "fed_by")
LINK_COLUMNS = (
    "from",
    "to",
    "used",
    "expanded",
    "flow",
    "capacity",
    "spare",
    "cost",
    "size",
    "length",
)

# The characters of text that a spreadsheet's cell can hold.
MAX_TEXT = 32_767
# The digits of a number that a spreadsheet keeps.
MAX_DIGITS = 15
# A spreadsheet has no dates before this year.
FIRST_YEAR = 1900
# A column's width is fitted to this many rows, since measuring a million would be slow.
MEASURED_ROWS = 200
# The limits of a column's width, and the room beside its longest cell, in characters.
MIN_WIDTH = 10
MAX_WIDTH = 40
PADDING = 4
# XML forbids these characters, or in the case of the carriage return turns it into a line feed.
NOT_IN_XML = r"\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff"
# A workbook writes each of them as an escape like _x000D_. If the user's text looks like such an
# escape, its first underscore must be escaped in turn.
NEEDS_ESCAPE = re.compile(rf"[{NOT_IN_XML}]|_(?=x[0-9A-Fa-f]{{4}}[_{NOT_IN_XML}])")


def write_workbook(path: Path, exact: Exact) -> None:
    """Save a plan as a workbook. If the write fails, an existing file stays as it was.

    Parameters
    ----------
    path
        The .xlsx file.
    exact
        The plan and its bound. All attributes of the plan's instance are written.
    """
    book = Workbook(write_only=True)
    # A workbook is a zip archive, and is built in memory. On a full disk the archive would stay
    # open, and fail a second time when the garbage collector closes it.
    content = io.BytesIO()
    with replacing(path) as scratch:
        try:
            _fill(book, exact)
            book.save(content)
        except BaseException:
            _discard(book)
            raise
        scratch.write_bytes(content.getvalue())


def _discard(book: Workbook) -> None:
    """Remove the temporary file that holds each sheet's rows. openpyxl has no public way to."""
    for sheet in book.worksheets:
        if sheet._writer is None:
            continue
        for close in (sheet.close, sheet._writer.close, sheet._writer.cleanup):
            # Whatever stopped the writing may stop these too, and has been raised already.
            with suppress(Exception):
                close()


def _fill(book: Workbook, exact: Exact) -> None:
    plan = exact.plan
    _add_summary(book, exact)
    _add_sheet(book, "Bill of materials", contents.tabulate_bill(plan))
    _add_sheet_with_filter(book, "Customers", _tabulate_customers(plan))
    _add_sheet_with_filter(book, "Links", _tabulate_links(plan))


def _add_summary(book: Workbook, exact: Exact) -> None:
    totals = contents.tabulate_totals(exact.plan)
    bound = exact_value(exact.plan.instance, exact.bound)
    totals.rows.append(("Highest possible value", bound, None))
    sheet = _add_sheet(book, "Summary", totals)
    sheet.append([])
    sheet.append([_text_cell(sheet, describe_shortfall(exact))])
    sheet.append([])
    _append_table(sheet, contents.tabulate_sources(exact.plan))


def _tabulate_customers(plan: Plan) -> ReportTable:
    """A row for each customer, with those whom no source reaches at the end."""
    instance = plan.instance
    nodes = node_table(plan)
    customers = nodes.take(instance.is_customer[nodes.nodes])
    columns = customers.values(CUSTOMER_COLUMNS)
    # Attributes, which are the user's further columns, go by the rows of the input and not by node.
    input_rows = instance.row[customers.nodes]
    attributes = {name: cells[input_rows] for name, cells in instance.node_attributes.items()}

    unreached = unreached_table(instance)
    if unreached:
        columns["in_reach"] = [1] * len(customers.nodes)
        for name, demand, profit in unreached:
            row = {"node": name, "served": 0, "demand": demand, "profit": profit, "in_reach": 0}
            for heading, column in columns.items():
                column.append(row.get(heading))
        for name, cells in attributes.items():
            attributes[name] = np.concatenate([cells, instance.unreached.attributes[name]])
    return _join_attributes(columns, attributes)


def _tabulate_links(plan: Plan) -> ReportTable:
    instance = plan.instance
    links = link_table(plan)
    input_rows = instance.row[links.nodes]
    attributes = {name: cells[input_rows] for name, cells in instance.link_attributes.items()}
    return _join_attributes(links.values(LINK_COLUMNS), attributes)


def _join_attributes(
    columns: dict[str, list[Cell]], attributes: dict[str, np.ndarray]
) -> ReportTable:
    """Our columns followed by the user's attributes, which get a prefix if a heading is taken."""
    for heading, cells in attributes.items():
        while heading in columns:
            heading = f"input_{heading}"
        columns[heading] = list(map(_attribute_cell, cells.tolist()))
    return ReportTable(tuple(columns), list(zip(*columns.values(), strict=True)))


def _attribute_cell(value: object) -> Cell:
    """A number, date or time as it is, unless a spreadsheet would change it. All else is text."""
    if isinstance(value, int):
        return value if abs(value) < 10**MAX_DIGITS else str(value)
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)
    if isinstance(value, Decimal):
        return value if len(value.as_tuple().digits) <= MAX_DIGITS else str(value)
    if isinstance(value, date | time):
        has_time_zone = getattr(value, "tzinfo", None) is not None
        is_too_early = isinstance(value, date) and value.year < FIRST_YEAR
        return value.isoformat() if has_time_zone or is_too_early else value
    return None if value is None else str(value)


def _add_sheet_with_filter(book: Workbook, title: str, table: ReportTable) -> None:
    sheet = _add_sheet(book, title, table)
    last_column = get_column_letter(len(table.header))
    sheet.auto_filter.ref = f"A1:{last_column}{len(table.rows) + 1}"


def _add_sheet(book: Workbook, title: str, table: ReportTable) -> Any:
    """Add a sheet that starts with a table, whose header stays in view, and return the sheet."""
    sheet = book.create_sheet(title)
    sheet.freeze_panes = "A2"
    measured_columns = zip(table.header, *table.rows[:MEASURED_ROWS], strict=True)
    for number, cells in enumerate(measured_columns, start=1):
        longest = max(len(str(cell)) for cell in cells)
        width = np.clip(longest + PADDING, MIN_WIDTH, MAX_WIDTH)
        sheet.column_dimensions[get_column_letter(number)].width = int(width)
    _append_table(sheet, table)
    return sheet


def _append_table(sheet: Any, table: ReportTable) -> None:
    header = _row_cells(sheet, table.header)
    for cell in header:
        cell.font = Font(bold=True)
    sheet.append(header)
    for row in table.rows:
        sheet.append(_row_cells(sheet, row))


def _row_cells(sheet: Any, row: Iterable[Cell]) -> Sequence[Any]:
    return [_text_cell(sheet, cell) if isinstance(cell, str) else cell for cell in row]


def _text_cell(sheet: Any, text: str) -> Any:
    """A cell that holds text, even if that looks like a formula or an error."""
    if not text:
        return None
    text = NEEDS_ESCAPE.sub(lambda match: f"_x{ord(match[0]):04X}_", text)
    if len(text) > MAX_TEXT:
        warn(f"a text is cut to the {MAX_TEXT:,} letters that a cell holds")
        text = text[: MAX_TEXT - 1] + "\N{HORIZONTAL ELLIPSIS}"
    cell = WriteOnlyCell(sheet, text)
    cell.data_type = "s"
    return cell
