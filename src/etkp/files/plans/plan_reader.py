"""Reading what a plan's file states. It may have been edited by hand."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any

import numpy as np

from etkp.files.decoding import decode
from etkp.files.disk import Source, naming, read_source
from etkp.files.plans.plan_writer import FORMAT_VERSION
from etkp.files.plans.record import Record, make_record, read_record_cell
from etkp.files.tables.delimited import read_delimited
from etkp.files.tables.formats import cell_of, frame_table
from etkp.files.tables.headers import Layout
from etkp.files.tables.numbers import NO, YES, flag_word
from etkp.files.tables.table import Cell, Table, cell_text
from etkp.files.tables.workbook import is_workbook, read_workbook
from etkp.problem.errors import InputError, quoted
from etkp.problem.result import Result
from etkp.problem.units import Floats, Mask

LINK_AMOUNTS = ("flow", "capacity", "added_capacity", "cost", "length", "expanded")
LAYOUT = Layout(
    ("node", "served"),
    rare=("fed_by", "site_flow"),
    passive=("parent", "size", *LINK_AMOUNTS, "site_capacity", "site_cost", "made_with"),
    is_network=False,
)
LINKS_LAYOUT = Layout(
    ("node", "parent"), passive=("size", "served", *LINK_AMOUNTS), is_network=False
)
# A spreadsheet saves a number as it shows it: with about ten digits, or as money, or whole.
SHOWN_PRECISION = 1e-9
SHOWN_PLACES = (0, 1, 2)


@dataclass(frozen=True)
class StatedLinks:
    """What a plan says of the link above each of the `nodes`.

    An empty text or a NaN says nothing. A table that has flows `is_ours`. Any other is a user's
    own, whose amounts may mean anything.
    """

    nodes: list[str] = field(default_factory=list)
    parents: list[str] = field(default_factory=list)
    sizes: list[str] = field(default_factory=list)
    amounts: dict[str, Floats] = field(default_factory=dict)

    @property
    def is_ours(self) -> bool:
        return "flow" in self.amounts


@dataclass(frozen=True)
class StatedPlan:
    """What a plan's file says. `served` and `fed_by` define the plan; the rest are claims to check.

    `capacities` are those of the exchanges, where "" stands for the only one. `sites` has the
    stated amounts of each built site. The claims of a table that `may_be_stale` need not be deleted
    after an edit of `served`. A table that is headed like a report's customers has `report_rows`.
    """

    served: list[str]
    expanded: list[str] | None = None
    objective: Decimal | None = None
    capacities: dict[str, Decimal] = field(default_factory=dict)
    links: StatedLinks = field(default_factory=StatedLinks)
    from_spreadsheet: bool = False
    fed_by: dict[str, str] | None = None
    sites: dict[str, dict[str, Decimal]] | None = None
    may_be_stale: bool = True
    budget: Decimal | None = None
    record: Record = field(default_factory=dict)
    report_rows: list[str] | None = None


def state_plan(plan: Any, has_sites: bool) -> StatedPlan:
    """A plan from a file, a result, a DataFrame, its nodes' sources, or its nodes' names."""
    if isinstance(plan, Result):
        sites: dict[str, dict[str, Decimal]] = {str(site["node"]): {} for site in plan.sites}
        record = make_record(plan)
        return StatedPlan(plan.served, fed_by=plan.fed_by or None, sites=sites, record=record)
    if hasattr(plan, "columns"):
        stated = _from_table(frame_table(plan, LAYOUT))
        record = stated.record or read_record_cell(str(plan.attrs.get("made_with", "")))
        return replace(stated, from_spreadsheet=False, record=record)
    if isinstance(plan, Mapping) and has_sites:
        fed_by = {_text(name): _text(source) for name, source in plan.items()}
        return StatedPlan(list(fed_by), fed_by=fed_by)
    return StatedPlan(list(map(_text, plan)))


def _text(name: object) -> str:
    return cell_text(cell_of(name)).strip()


def read_plan_file(path: Source, encoding: str | None = None) -> StatedPlan:
    with naming(path):
        content = read_source(path)
        if is_workbook(content):
            return _from_table(read_workbook(content, LAYOUT, None))
        text = decode(content, encoding)
        if text.lstrip().startswith(("{", "[")):
            return _from_json(text)
        return _from_table(read_delimited(text, LAYOUT))


def read_amount(cell: Cell, delimiter: str = ",") -> Decimal | None:
    """The number in a cell of a plan, or None. Between commas, a comma only groups digits."""
    text = cell_text(cell)
    if delimiter != "," and "," in text:
        text = text.replace(".", "").replace(",", ".")
    try:
        amount = Decimal(text.replace(",", ""))
    except ArithmeticError:
        return None
    return amount if amount.is_finite() else None


def is_same_amount(stated: Floats | float, true: Floats | float) -> Mask:
    """Whether each stated amount is the true one, as far as a spreadsheet would have kept it."""
    is_same = np.isclose(stated, true, rtol=SHOWN_PRECISION, atol=0)
    for places in SHOWN_PLACES:
        is_rounded = np.equal(stated, np.round(stated, places))
        is_same |= is_rounded & (np.abs(stated - true) <= 0.5 / 10**places + SHOWN_PRECISION)
    return np.asarray(is_same)


def state_layers(nodes: Table, table: Table | None) -> StatedPlan:
    stated = _from_table(nodes)
    links = StatedLinks()
    if table is not None:
        links = _read_links(table.columns, (*LINK_AMOUNTS, "served"))
    return replace(stated, from_spreadsheet=False, links=links, capacities={}, report_rows=None)


def _read_links(
    columns: Mapping[str, Sequence[Cell]], amount_names: Sequence[str], delimiter: str = ","
) -> StatedLinks:
    nodes = list(map(cell_text, columns["node"]))
    blank = [""] * len(nodes)
    parents = list(map(cell_text, columns.get("parent", blank)))
    sizes = list(map(cell_text, columns.get("size", blank)))
    amounts = {}
    for name in amount_names:
        if name in columns and "flow" in columns:
            # Most cells of a column are alike, so each is read once.
            numbers = {cell: _read_float(cell, delimiter) for cell in set(columns[name])}
            amounts[name] = np.array([numbers[cell] for cell in columns[name]], dtype=float)
    return StatedLinks(nodes, parents, sizes, amounts)


def _read_float(cell: Cell, delimiter: str) -> float:
    amount = read_amount(cell, delimiter)
    return math.nan if amount is None else float(amount)


def _from_table(table: Table) -> StatedPlan:
    choices: dict[str, bool] = {}
    cells = zip(table.columns["node"], table.columns["served"], strict=True)
    for index, (node, cell) in enumerate(cells):
        name, word = cell_text(node), flag_word(cell)
        if word not in YES and word not in NO:
            table.faults.add(index, "served", f"{quoted(cell)} is neither 1 nor 0")
        elif choices.setdefault(name, word in YES) != (word in YES):
            table.faults.add(index, "node", f"{quoted(name)} is both served and not served")
    links = _read_links(table.columns, LINK_AMOUNTS, table.delimiter)
    stated = StatedPlan(
        [name for name in choices if choices[name]],
        capacities=_read_top_capacities(table) if links.is_ours else {},
        links=links,
        from_spreadsheet=True,
        record=read_record_cell(table.stated("made_with") or ""),
    )
    if {"demand", "profit"} <= table.others.keys() and "parent" not in table.columns:
        stated = replace(stated, report_rows=links.nodes)
    if "fed_by" in table.columns:
        fed_by: dict[str, str] = {}
        pairs = zip(links.nodes, table.texts("fed_by"), strict=True)
        for index, (name, source) in enumerate(pairs):
            if choices.get(name) and source and fed_by.setdefault(name, source) != source:
                table.faults.add(index, "fed_by", f"{quoted(name)} has two sources")
        stated = replace(stated, fed_by=fed_by, sites=_read_site_rows(table))
    table.faults.raise_if_any()
    return stated


def _read_top_capacities(table: Table) -> dict[str, Decimal]:
    """The capacities in the rows that have no parent."""
    if not {"parent", "capacity"} <= table.columns.keys():
        return {}
    capacities = {}
    for index, parent in enumerate(table.columns["parent"]):
        if parent == "":
            amount = read_amount(table.columns["capacity"][index], table.delimiter)
            if amount is not None:
                capacities[cell_text(table.columns["node"][index])] = amount
    return capacities


def _read_site_rows(table: Table) -> dict[str, dict[str, Decimal]] | None:
    if "site_flow" not in table.columns:
        return None
    sites: dict[str, dict[str, Decimal]] = {}
    for index, flow in enumerate(table.columns["site_flow"]):
        if flow == "":
            continue
        claims = sites.setdefault(cell_text(table.columns["node"][index]), {})
        for key in "capacity", "flow", "cost":
            cells = table.columns.get(f"site_{key}")
            amount = read_amount(cells[index], table.delimiter) if cells else None
            if amount is not None:
                claims[key] = amount
    return sites


def _from_json(text: str) -> StatedPlan:
    try:
        document = json.loads(text, parse_float=Decimal, parse_int=Decimal, object_pairs_hook=_once)
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, column {error.colno}: bad JSON: {error.msg}"
        ) from None
    except (RecursionError, ArithmeticError):
        raise InputError("bad JSON: it is nested too deeply or holds an absurd number") from None
    if not isinstance(document, dict) or document.get("served") is None:
        raise InputError('a JSON plan is an object with a list "served"')
    version = document.get("format_version", FORMAT_VERSION)
    if version not in (FORMAT_VERSION, str(FORMAT_VERSION)):
        raise InputError(f"the plan has format version {quoted(version)}: it needs a later etkp")
    return StatedPlan(
        _names(document, "served") or [],
        _names(document, "expanded"),
        _amount(document, "objective"),
        _capacities(document),
        _links(document.get("links")),
        fed_by=_fed_by(document.get("fed_by")),
        sites=_sites(document.get("sites")),
        may_be_stale=False,
        budget=_amount(document, "budget"),
        record=_record(document.get("made_with", {})),
    )


def _fed_by(sources: object) -> dict[str, str] | None:
    if sources is None:
        return None
    if not (
        isinstance(sources, dict) and all(isinstance(s, str | Decimal) for s in sources.values())
    ):
        raise InputError('"fed_by" must give the name of each served node\'s source')
    return {name.strip(): str(source).strip() for name, source in sources.items()}


def _sites(sites: object) -> dict[str, dict[str, Decimal]] | None:
    if sites is None:
        return None
    if not (isinstance(sites, list) and all(isinstance(s, dict) and "node" in s for s in sites)):
        raise InputError('"sites" must be a list of objects, each with a "node"')
    keys = "capacity", "flow", "cost"
    built = {
        str(site["node"]).strip(): {k: a for k in keys if (a := _amount(site, k)) is not None}
        for site in sites
    }
    if len(built) < len(sites):
        raise InputError('"sites" lists a node twice, but a node can have only one site')
    return built


def _objects(entries: object) -> list[dict[str, Any]]:
    if not isinstance(entries, list):
        return []
    return [entry for entry in entries if isinstance(entry, dict)]


def _links(links: object) -> StatedLinks:
    entries = _objects(links)
    columns = {
        name: ["" if entry.get(name) is None else str(entry[name]).strip() for entry in entries]
        for name in ("node", "parent", "size", *LINK_AMOUNTS)
    }
    return _read_links(columns, LINK_AMOUNTS)


def _capacities(document: dict[str, Any]) -> dict[str, Decimal]:
    capacities = {}
    for exchange in _objects(document.get("exchanges")):
        amount = _amount(exchange, "capacity")
        if amount is not None:
            capacities[str(exchange.get("node") or "")] = amount
    total = _amount(document, "root_capacity")
    if total is not None:
        capacities[""] = total
    return capacities


def _record(record: object) -> Record:
    if not (isinstance(record, dict) and all(isinstance(each, str) for each in record.values())):
        raise InputError('"made_with" must be an object of texts, as etkp wrote it')
    return record


def _once(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    document: dict[str, Any] = {}
    for key, value in pairs:
        if document.setdefault(key, value) is not value:
            raise InputError(f"the key {quoted(key)} appears twice")
    return document


def _names(document: dict[str, Any], key: str) -> list[str] | None:
    if (names := document.get(key)) is None:
        return None
    if not isinstance(names, list) or not all(isinstance(name, str | Decimal) for name in names):
        raise InputError(f'"{key}" must be a list of node names')
    return [str(name).strip() for name in names]


def _amount(document: dict[str, Any], key: str) -> Decimal | None:
    amount = document.get(key)
    if amount is not None and not isinstance(amount, Decimal):
        raise InputError(f'"{key}" must be a number, not {quoted(amount)}')
    return amount
