"""Writing a plan as CSV or JSON, with every digit. `planning.gis.plan_layers` writes the maps.

The json module would round exact amounts to floats. So JSON is put together here from *encoded*
values, which are texts that are valid JSON already.
"""

import json
from collections.abc import Iterable
from decimal import Decimal
from pathlib import Path

from etkp.files.disk import write_csv, write_text
from etkp.files.plans.plan_tables import (
    PLAN_COLUMNS,
    Column,
    NameColumn,
    bill_of_materials,
    link_table,
    node_table,
    plan_totals,
    source_table,
    top_table,
)
from etkp.files.plans.record import make_record, record_cell
from etkp.files.tables.delimited import as_text, csv_text
from etkp.problem.plan import Plan
from etkp.problem.result import Result, plan_of

# The version of the JSON format. The reader refuses a plan that has any other.
FORMAT_VERSION = 1
TEXT_SUFFIXES = (".json", ".csv")
LAYER_SUFFIXES = (".geojson", ".gpkg")
JSON_LINK_COLUMNS = (
    "node",
    "parent",
    "flow",
    "capacity",
    "added_capacity",
    "cost",
    "size",
    "length",
    "fed_by",
)


def write_plan_text(result: Result, path: Path) -> None:
    """Save the plan of a `result` at `path`, which ends in one of the `TEXT_SUFFIXES`."""
    if path.suffix.lower() == ".json":
        write_text(path, result_json(result))
    else:
        write_csv(path, plan_csv(result))


def plan_csv(result: Result) -> str:
    """The plan of a `result` with a row for each node, and no name that a spreadsheet would run."""
    columns = {}
    for heading, column in node_table(plan_of(result)).pick(PLAN_COLUMNS).items():
        cells = column.texts()
        if isinstance(column, NameColumn):
            cells = [as_text(cell) for cell in cells]
        columns[heading] = cells
    columns["made_with"] = record_column(result)
    return csv_text(list(columns), zip(*columns.values(), strict=True))


def record_column(result: Result) -> list[str]:
    """The column `made_with` for the table of nodes of a `result`.

    Its only filled cell has the record of the options that the plan was made with. That stands in
    the first row without a parent, which no edit of a plan is likely to delete.
    """
    instance = plan_of(result).instance
    first_top_row = int(instance.row[instance.tops].min())
    column = [""] * len(instance)
    column[first_top_row] = record_cell(result)
    return column


def result_json(result: Result) -> str:
    """A `result` as a JSON document, with its plan if it has one."""
    entries = {"format_version": str(FORMAT_VERSION)}
    for name in ("method", "status", "objective", "bound", "gap", "seconds", "note"):
        entries[name] = json.dumps(getattr(result, name))
    if result.exact is not None:
        entries["objective"] = result.exact.value_text
        entries["bound"] = result.exact.bound_text
        entries |= _plan_entries(result)
    for name in ("served", "expanded", "history", "statistics"):
        entries[name] = json.dumps(getattr(result, name))
    entries["links"] = "[]" if result.exact is None else _encode_links(result.exact.plan)
    return json_document(entries)


def json_document(entries: dict[str, str]) -> str:
    """A JSON object with a line for each of the `entries`, whose values are encoded already."""
    lines = [f'  "{name}": {encoded}' for name, encoded in entries.items()]
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _plan_entries(result: Result) -> dict[str, str]:
    """The encoded totals and short tables. An instance gets only the entries that it can use."""
    plan = plan_of(result)
    instance = plan.instance
    totals = plan_totals(plan)
    entries = {
        "profit": _encode(totals.profit),
        "cost": _encode(totals.cost),
        "root_capacity": _encode(totals.exchange_capacity),
        "root_flow": _encode(totals.exchange_load),
    }
    if totals.budget is not None:
        entries["budget"] = _encode(totals.budget)
    if instance.has_sites:
        entries |= _source_entries(plan)
        entries["fed_by"] = json.dumps(result.fed_by)
    elif instance.has_separate_areas:
        tops = [(top.name, top.capacity, top.load, top.value) for top in top_table(plan)]
        entries["exchanges"] = _encode_rows(("node", "capacity", "flow", "value"), tops)
    if instance.has_sizes:
        purchases = bill_of_materials(plan).purchases
        entries["bill_of_materials"] = _encode_rows(("size", "links", "length", "cost"), purchases)
    entries["made_with"] = json.dumps(make_record(result))
    return entries


def _source_entries(plan: Plan) -> dict[str, str]:
    exchanges = []
    sites = []
    for source in source_table(plan):
        if source.is_exchange:
            exchanges.append((source.name, source.capacity, source.load, source.value))
        else:
            sites.append((source.name, source.capacity, source.load, source.cost))
    return {
        "exchanges": _encode_rows(("node", "capacity", "flow", "value"), exchanges),
        "sites": _encode_rows(("node", "capacity", "flow", "cost"), sites),
    }


def _encode_links(plan: Plan) -> str:
    """The links in use between two of the user's nodes."""
    links = link_table(plan)
    is_listed = links.columns["used"].cells & (links.columns["parent"].cells != "")
    columns = links.take(is_listed).pick(JSON_LINK_COLUMNS)
    encoded_columns = [_encode_column(column) for column in columns.values()]
    return _join_objects(list(columns), zip(*encoded_columns, strict=True))


def _encode(cell: str | int | Decimal | None) -> str:
    """One cell as JSON. An empty one is null."""
    if isinstance(cell, Decimal):
        return f"{cell:f}"
    return "null" if cell == "" else json.dumps(cell)


def _encode_column(column: Column) -> list[str]:
    if isinstance(column, NameColumn):
        return [json.dumps(name) if name else "null" for name in column.texts()]
    return [text or "null" for text in column.texts()]


def _encode_rows(keys: Iterable[str], rows: Iterable[Iterable[str | int | Decimal | None]]) -> str:
    encoded_rows = (tuple(map(_encode, row)) for row in rows)
    return _join_objects(keys, encoded_rows)


def _join_objects(keys: Iterable[str], encoded_rows: Iterable[tuple[str, ...]]) -> str:
    """A JSON list that has an object with these keys for each row, each on a line of its own."""
    members = ", ".join(f'"{key}": %s' for key in keys)
    line_template = "\n    {" + members + "}"
    return "[" + ",".join(line_template % row for row in encoded_rows) + "]"
