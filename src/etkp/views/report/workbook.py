"""The report as a workbook."""

import io
from collections.abc import Iterable, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from etkp.files.disk import write_bytes
from etkp.problem.errors import warn
from etkp.problem.instance import Attributes
from etkp.problem.plan import Plan
from etkp.problem.result import Exact
from etkp.problem.sites.plan import SitedPlan
from etkp.problem.units import UNLIMITED
from etkp.views.report import tables
from etkp.views.report.tables import Cell, Table

MAX_TEXT, MAX_DIGITS = 32_767, 15
MIN_WIDTH, MAX_WIDTH, MEASURED_ROWS = 10, 40, 200


def write_workbook(path: Path, exact: Exact) -> None:
    plan, book = exact.plan, Workbook(write_only=True)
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
    content = io.BytesIO()
    book.save(content)
    write_bytes(path, content.getvalue())


def _customers(plan: Plan) -> Table:
    instance, lost = plan.instance, plan.instance.unreached
    nodes = instance.input_order[instance.is_customer[instance.input_order]].tolist()
    columns: dict[str, list[Cell]] = {
        "node": [instance.names[node] for node in nodes],
        "served": plan.served[nodes].astype(int).tolist(),
        "demand": [tables.flow(instance, each) for each in instance.demand[nodes].tolist()],
        "profit": [tables.money(instance, each) for each in instance.profit[nodes].tolist()],
    }
    if isinstance(plan, SitedPlan):
        sources = plan.source_names()
        columns["fed_by"] = [sources[node] for node in nodes]
    own = {name: cells[instance.row[nodes]] for name, cells in instance.node_attributes.items()}
    if lost.columns:
        further: dict[str, list[Cell]] = {"node": list(lost.columns["node"])}
        further |= {name: list(map(Decimal, lost.columns[name])) for name in ("demand", "profit")}
        further["served"] = [0] * lost.customers
        for name, cells in columns.items():
            cells += further.get(name, [None] * lost.customers)
        columns["in_reach"] = [*[1] * len(nodes), *[0] * lost.customers]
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


def _with_attributes(columns: dict[str, list[Cell]], attributes: Attributes) -> Table:
    for heading, cells in attributes.items():
        while heading in columns:
            heading = f"input_{heading}"
        columns[heading] = list(map(_kept_whole, cells.tolist()))
    return Table(tuple(columns), list(zip(*columns.values(), strict=True)))


def _kept_whole(cell: Cell) -> Cell:
    """A spreadsheet would round a long id."""
    return str(cell) if isinstance(cell, int) and abs(cell) >= 10**MAX_DIGITS else cell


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
    if len(text) > MAX_TEXT:
        warn(f"a text is cut to the {MAX_TEXT:,} letters that a cell holds")
    cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(lambda c: f"_x{ord(c[0]):04X}_", text))
    cell.data_type = "s"
    return cell
