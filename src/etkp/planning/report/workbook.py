"""The report as a workbook."""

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
from etkp.planning.report import tables
from etkp.planning.report.tables import Cell, Table
from etkp.problem.errors import warn
from etkp.problem.plan import Plan
from etkp.problem.result import Exact
from etkp.problem.units import UNLIMITED

# What a spreadsheet's cell can hold: so many characters, so many digits, and dates from this year.
MAX_TEXT = 32_767
MAX_DIGITS = 15
FIRST_YEAR = 1900
# A column's width, in characters, is fitted to its first rows and kept within these limits.
MEASURED_ROWS = 200
MIN_WIDTH = 10
MAX_WIDTH = 40
# XML forbids these characters, or in the case of the carriage return turns it into a line feed.
NOT_IN_XML = r"\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff"
# A workbook writes each of them like _x000D_, and so too the underscore of text that looks so.
NEEDS_ESCAPE = re.compile(rf"[{NOT_IN_XML}]|_(?=x[0-9A-Fa-f]{{4}}[_{NOT_IN_XML}])")


def write_workbook(path: Path, exact: Exact) -> None:
    book = Workbook(write_only=True)
    # An archive in memory cannot fail to close, as one on a full disk would when it is collected.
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
        for close in sheet.close, sheet._writer.close, sheet._writer.cleanup:
            # Whatever stopped the writing may stop these too, and has been raised already.
            with suppress(Exception):
                close()


def _fill(book: Workbook, exact: Exact) -> None:
    plan = exact.plan
    summary = tables.summary(exact)
    summary.rows.append(("Highest possible value", tables.money(plan.instance, exact.bound), None))
    sheet = _sheet(book, "Summary", summary)
    sources = tables.sources(plan)
    for row in (), [tables.standing(exact)], ():
        sheet.append(_cells(sheet, row))
    _append(sheet, sources)
    _sheet(book, "Bill of materials", tables.bill_of_materials(plan))
    for title, table in ("Customers", _customers(plan)), ("Links", _links(plan)):
        sheet = _sheet(book, title, table)
        sheet.auto_filter.ref = f"A1:{get_column_letter(len(table.header))}{len(table.rows) + 1}"


def _customers(plan: Plan) -> Table:
    instance, lost = plan.instance, plan.instance.unreached
    nodes = instance.input_order[instance.is_customer[instance.input_order]].tolist()
    columns: dict[str, list[Cell]] = {
        "node": [instance.names[node] for node in nodes],
        "served": plan.served[nodes].astype(int).tolist(),
        "demand": [tables.flow(instance, each) for each in instance.demand[nodes].tolist()],
        "profit": [tables.money(instance, each) for each in instance.profit[nodes].tolist()],
    }
    if plan.instance.has_sites:
        sources = plan.source_names()
        columns["fed_by"] = [sources[node] for node in nodes]
    own = {name: cells[instance.row[nodes]] for name, cells in instance.node_attributes.items()}
    unreached = tables.out_of_reach(instance).rows
    if unreached:
        columns["in_reach"] = [1 for _ in nodes]
        for name, demand, profit in unreached:
            row = {"node": name, "served": 0, "demand": demand, "profit": profit, "in_reach": 0}
            for heading, cells in columns.items():
                cells.append(row.get(heading))
        own = {name: np.r_[cells, lost.attributes[name]] for name, cells in own.items()}
    return _with_attributes(columns, own)


def _links(plan: Plan) -> Table:
    instance, order = plan.instance, plan.instance.input_order
    links = order[instance.has_link[order]].tolist()
    ends = [plan.ends(link) for link in links]

    def flows(amounts: np.ndarray) -> list[Cell]:
        return [
            None if x >= UNLIMITED else tables.flow(instance, x) for x in amounts[links].tolist()
        ]

    columns: dict[str, list[Cell]] = {
        "from": [instance.names[start] for start, _ in ends],
        "to": [instance.names[end] for _, end in ends],
        "used": plan.in_use[links].astype(int).tolist(),
        "expanded": plan.expanded[links].astype(int).tolist(),
        "flow": flows(plan.flow),
        "capacity": flows(instance.capacity),
        "spare": flows(plan.spare_room),
        "cost": [tables.money(instance, each) for each in plan.link_cost[links].tolist()],
    }
    if instance.has_sizes:
        sizes = plan.size_names()
        columns["size"] = [sizes[link] for link in links]
        columns["length"] = [tables.length(instance, x) for x in instance.length[links].tolist()]
    own = {name: cells[instance.row[links]] for name, cells in instance.link_attributes.items()}
    return _with_attributes(columns, own)


def _with_attributes(columns: dict[str, list[Cell]], attributes: dict[str, np.ndarray]) -> Table:
    for heading, cells in attributes.items():
        while heading in columns:
            heading = f"input_{heading}"
        columns[heading] = list(map(_attribute_cell, cells.tolist()))
    return Table(tuple(columns), list(zip(*columns.values(), strict=True)))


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


def _sheet(book: Workbook, title: str, table: Table) -> Any:
    sheet = book.create_sheet(title)
    sheet.freeze_panes = "A2"
    for index, cells in enumerate(zip(table.header, *table.rows[:MEASURED_ROWS], strict=True)):
        width = np.clip(max(len(str(cell)) for cell in cells) + 4, MIN_WIDTH, MAX_WIDTH)
        sheet.column_dimensions[get_column_letter(index + 1)].width = int(width)
    _append(sheet, table)
    return sheet


def _append(sheet: Any, table: Table) -> None:
    header = _cells(sheet, table.header)
    for cell in header:
        cell.font = Font(bold=True)
    sheet.append(header)
    for row in table.rows:
        sheet.append(_cells(sheet, row))


def _cells(sheet: Any, row: Iterable[Cell]) -> Sequence[Any]:
    return [_text(sheet, cell) if isinstance(cell, str) else cell for cell in row]


def _text(sheet: Any, text: str) -> Any:
    """A cell that holds text, even if that looks like a formula or an error."""
    if not text:
        return None
    text = NEEDS_ESCAPE.sub(lambda match: f"_x{ord(match[0]):04X}_", text)
    if len(text) > MAX_TEXT:
        warn(f"a text is cut to the {MAX_TEXT:,} letters that a cell holds")
        text = text[: MAX_TEXT - 1] + "\u2026"
    cell = WriteOnlyCell(sheet, text)
    cell.data_type = "s"
    return cell
