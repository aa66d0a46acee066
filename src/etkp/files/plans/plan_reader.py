"""Reading what a plan states: in a table, a JSON document, a map's layers or a Python object.

Every form becomes a `StatedPlan`, which has names and amounts as the file has them. It knows no
network, and `checker` compares it with one. The file may have been edited by hand, or saved by a
spreadsheet.
"""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any

import numpy as np

from etkp.files.decoding import decode
from etkp.files.disk import InputFile, prefix_errors, read_file
from etkp.files.plans.plan_writer import FORMAT_VERSION
from etkp.files.plans.record import Record, make_record, read_record_cell
from etkp.files.tables.delimited import read_delimited
from etkp.files.tables.formats import cell_of, frame_table
from etkp.files.tables.headers import Layout
from etkp.files.tables.numbers import NO, YES, flag_word
from etkp.files.tables.table import Cell, Table, cell_text
from etkp.files.tables.workbook import is_workbook, read_workbook
from etkp.problem.errors import InputError, quote
from etkp.problem.result import Result
from etkp.problem.units import Floats, Mask

LINK_AMOUNTS = ("flow", "capacity", "added_capacity", "cost", "length", "expanded")
SITE_AMOUNTS = ("capacity", "flow", "cost")
# The headings of a plan's table of nodes, and of a map's layer of links. The first tuple has the
# required columns, and those that are `rare` or `passive` may be absent.
NODES_LAYOUT = Layout(
    ("node", "served"),
    rare=("fed_by", "site_flow"),
    passive=("parent", "size", *LINK_AMOUNTS, "site_capacity", "site_cost", "made_with"),
    is_network=False,
)
LINKS_LAYOUT = Layout(
    ("node", "parent"), passive=("size", "served", *LINK_AMOUNTS), is_network=False
)
# A spreadsheet saves a number as it shows it. By default it shows about ten digits, which leaves
# this relative error.
SHOWN_PRECISION = 1e-9
# A cell that is formatted as a whole number or as money is saved with these decimal places.
SHOWN_PLACES = (0, 1, 2)

# What a file claims of each built site: some of the `SITE_AMOUNTS`, by the name of its node.
SiteClaims = dict[str, dict[str, Decimal]]


@dataclass(frozen=True)
class StatedLinks:
    """What a plan says of the link above each of the `nodes`. Empty text or NaN says nothing."""

    nodes: list[str] = field(default_factory=list)
    parents: list[str] = field(default_factory=list)
    sizes: list[str] = field(default_factory=list)
    amounts: dict[str, Floats] = field(default_factory=dict)

    @property
    def is_ours(self) -> bool:
        """Whether we wrote the table. One without flows is a user's, whose amounts we ignore."""
        return "flow" in self.amounts


@dataclass(frozen=True)
class StatedPlan:
    """What a plan's file says, in the user's units. An entry that the file lacks is None or empty.

    Attributes
    ----------
    served, fed_by
        The names of the served nodes, and the name of each one's source. These define the plan.
    expanded, objective, links, sites
        Claims to check: the nodes whose link is expanded, the value, and further figures.
    capacities, budget, record
        What the plan was made with. The capacities are by the name of the exchange, where ""
        stands for the only one. The record is the file's `made_with`, which has the options.
    from_spreadsheet
        Whether a name may have the apostrophe that keeps a spreadsheet from running it.
    may_be_stale
        Whether a user who edits `served` may leave the claims as they were. A table allows that,
        and JSON does not.
    report_rows
        The names in all rows, if the table is headed like a report's sheet of customers.
    """

    served: list[str]
    expanded: list[str] | None = None
    objective: Decimal | None = None
    capacities: dict[str, Decimal] = field(default_factory=dict)
    links: StatedLinks = field(default_factory=StatedLinks)
    from_spreadsheet: bool = False
    fed_by: dict[str, str] | None = None
    sites: SiteClaims | None = None
    may_be_stale: bool = True
    budget: Decimal | None = None
    record: Record = field(default_factory=dict)
    report_rows: list[str] | None = None


def read_plan_file(path: InputFile, encoding: str | None = None) -> StatedPlan:
    """Read a plan from JSON, delimited text or a workbook. The content tells which it is.

    Parameters
    ----------
    path
        The file, as a path or already open.
    encoding
        The encoding of a text file, or None to find it out.
    """
    with prefix_errors(path):
        content = read_file(path)
        if is_workbook(content):
            return _from_table(read_workbook(content, NODES_LAYOUT, None))
        text = decode(content, encoding)
        if text.lstrip().startswith(("{", "[")):
            return _from_json(text)
        return _from_table(read_delimited(text, NODES_LAYOUT))


def state_plan(plan: Any, has_sites: bool) -> StatedPlan:
    """What a plan states that is a Python object.

    Parameters
    ----------
    plan
        A `Result`, a DataFrame, a mapping from each served node to its source, or the served nodes.
    has_sites
        Whether the network has sites. Without them, only the keys of a mapping count.
    """
    if isinstance(plan, Result):
        sites: SiteClaims = {str(site["node"]): {} for site in plan.sites}
        record = make_record(plan)
        return StatedPlan(plan.served, fed_by=plan.fed_by or None, sites=sites, record=record)
    if hasattr(plan, "columns"):
        stated = _from_table(frame_table(plan, NODES_LAYOUT))
        record = stated.record or read_record_cell(str(plan.attrs.get("made_with", "")))
        return replace(stated, from_spreadsheet=False, record=record)
    if isinstance(plan, Mapping) and has_sites:
        fed_by = {_name_of(node): _name_of(source) for node, source in plan.items()}
        return StatedPlan(list(fed_by), fed_by=fed_by)
    return StatedPlan([_name_of(node) for node in plan])


def state_layers(nodes: Table, links: Table | None) -> StatedPlan:
    """What a plan states that is a map.

    Parameters
    ----------
    nodes
        The features that are nodes, read with `NODES_LAYOUT`.
    links
        The features that are links, read with `LINKS_LAYOUT`, or None if there are none.
    """
    stated = _from_table(nodes)
    stated_links = StatedLinks()
    if links is not None:
        stated_links = _read_links(links.columns, (*LINK_AMOUNTS, "served"))
    return replace(
        stated, from_spreadsheet=False, links=stated_links, capacities={}, report_rows=None
    )


def _name_of(node: object) -> str:
    """The name that a network has for a user's id of a node, such as the integer 7."""
    return cell_text(cell_of(node)).strip()


def read_amount(cell: Cell, delimiter: str = ",") -> Decimal | None:
    """The finite number in a cell of a plan, or None.

    A comma is the decimal mark, unless it is the file's `delimiter`: then it only groups digits.
    """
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
        is_within_rounding = np.abs(stated - true) <= 0.5 / 10**places + SHOWN_PRECISION
        is_same |= is_rounded & is_within_rounding
    return np.asarray(is_same)


def _read_links(
    columns: Mapping[str, Sequence[Cell]], amount_names: Sequence[str], delimiter: str = ","
) -> StatedLinks:
    """The claims in a table's columns. Amounts are read only from a table that has flows."""
    nodes = list(map(cell_text, columns["node"]))
    blank = [""] * len(nodes)
    parents = list(map(cell_text, columns.get("parent", blank)))
    sizes = list(map(cell_text, columns.get("size", blank)))
    amounts = {}
    for name in amount_names:
        if name in columns and "flow" in columns:
            amounts[name] = _read_floats(columns[name], delimiter)
    return StatedLinks(nodes, parents, sizes, amounts)


def _read_floats(cells: Sequence[Cell], delimiter: str) -> Floats:
    """The number in each cell, or NaN. Most cells of a column are alike, so each is read once."""
    number_of_cell = {}
    for cell in set(cells):
        amount = read_amount(cell, delimiter)
        number_of_cell[cell] = math.nan if amount is None else float(amount)
    return np.array([number_of_cell[cell] for cell in cells], dtype=float)


# Tables


def _from_table(table: Table) -> StatedPlan:
    is_served = _read_served(table)
    links = _read_links(table.columns, LINK_AMOUNTS, table.delimiter)
    stated = StatedPlan(
        served=[name for name in is_served if is_served[name]],
        capacities=_read_top_capacities(table) if links.is_ours else {},
        links=links,
        from_spreadsheet=True,
        record=read_record_cell(table.first_text("made_with") or ""),
    )
    is_like_report = {"demand", "profit"} <= table.others.keys() and "parent" not in table.columns
    if is_like_report:
        stated = replace(stated, report_rows=links.nodes)
    if "fed_by" in table.columns:
        fed_by = _read_fed_by(table, links.nodes, is_served)
        stated = replace(stated, fed_by=fed_by, sites=_read_site_rows(table))
    table.faults.raise_if_any()
    return stated


def _read_served(table: Table) -> dict[str, bool]:
    """Whether each name in the table is served. A node may have several rows that agree."""
    is_served: dict[str, bool] = {}
    cells = zip(table.columns["node"], table.columns["served"], strict=True)
    for row, (node, cell) in enumerate(cells):
        name = cell_text(node)
        word = flag_word(cell)
        if word not in YES and word not in NO:
            table.faults.add(row, "served", f"{quote(cell)} is neither 1 nor 0")
            continue
        is_yes = word in YES
        first_answer = is_served.setdefault(name, is_yes)
        if first_answer != is_yes:
            table.faults.add(row, "node", f"{quote(name)} is both served and not served")
    return is_served


def _read_fed_by(table: Table, names: list[str], is_served: dict[str, bool]) -> dict[str, str]:
    """The source of each served node that has one. `names` has the node of each row."""
    fed_by: dict[str, str] = {}
    for row, (name, source) in enumerate(zip(names, table.texts("fed_by"), strict=True)):
        if not source or not is_served.get(name):
            continue
        first_source = fed_by.setdefault(name, source)
        if first_source != source:
            table.faults.add(row, "fed_by", f"{quote(name)} has two sources")
    return fed_by


def _read_top_capacities(table: Table) -> dict[str, Decimal]:
    """The capacities in the rows that have no parent, which are those of exchanges."""
    if not {"parent", "capacity"} <= table.columns.keys():
        return {}
    capacities = {}
    for row, parent in enumerate(table.columns["parent"]):
        if parent != "":
            continue
        amount = read_amount(table.columns["capacity"][row], table.delimiter)
        if amount is not None:
            capacities[cell_text(table.columns["node"][row])] = amount
    return capacities


def _read_site_rows(table: Table) -> SiteClaims | None:
    """The built sites, which are the rows that have a `site_flow`."""
    if "site_flow" not in table.columns:
        return None
    sites: SiteClaims = {}
    for row, flow in enumerate(table.columns["site_flow"]):
        if flow == "":
            continue
        claims = sites.setdefault(cell_text(table.columns["node"][row]), {})
        for key in SITE_AMOUNTS:
            cells = table.columns.get(f"site_{key}")
            amount = read_amount(cells[row], table.delimiter) if cells else None
            if amount is not None:
                claims[key] = amount
    return sites


# JSON


def _from_json(text: str) -> StatedPlan:
    document = _parse_json(text)
    if not isinstance(document, dict) or document.get("served") is None:
        raise InputError('a JSON plan is an object with a list "served"')
    version = document.get("format_version", FORMAT_VERSION)
    if version not in (FORMAT_VERSION, str(FORMAT_VERSION)):
        raise InputError(f"the plan has format version {quote(version)}: it needs a later etkp")
    return StatedPlan(
        served=_json_names(document, "served") or [],
        expanded=_json_names(document, "expanded"),
        objective=_json_amount(document, "objective"),
        capacities=_json_capacities(document),
        links=_json_links(document.get("links")),
        fed_by=_json_fed_by(document.get("fed_by")),
        sites=_json_sites(document.get("sites")),
        may_be_stale=False,
        budget=_json_amount(document, "budget"),
        record=_json_record(document.get("made_with", {})),
    )


def _parse_json(text: str) -> Any:
    """A JSON document in which every number is a `Decimal`, so that no digit is lost."""
    try:
        return json.loads(
            text, parse_float=Decimal, parse_int=Decimal, object_pairs_hook=_refuse_repeated_keys
        )
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: bad JSON: {error.msg}") from None
    except (RecursionError, ArithmeticError):
        raise InputError("bad JSON: it is nested too deeply or holds an absurd number") from None


def _refuse_repeated_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Make a JSON object. The json module would silently keep the last of two equal keys."""
    members: dict[str, Any] = {}
    for key, value in pairs:
        first_value = members.setdefault(key, value)
        if first_value is not value:
            raise InputError(f"the key {quote(key)} appears twice")
    return members


def _are_names(items: Any) -> bool:
    """Whether all items are names. A user may type a name that is a number without quotes."""
    return all(isinstance(item, str | Decimal) for item in items)


def _json_names(document: dict[str, Any], key: str) -> list[str] | None:
    names = document.get(key)
    if names is None:
        return None
    if not isinstance(names, list) or not _are_names(names):
        raise InputError(f'"{key}" must be a list of node names')
    return [str(name).strip() for name in names]


def _json_amount(members: dict[str, Any], key: str) -> Decimal | None:
    amount = members.get(key)
    if amount is not None and not isinstance(amount, Decimal):
        raise InputError(f'"{key}" must be a number, not {quote(amount)}')
    return amount


def _json_objects(entries: object) -> list[dict[str, Any]]:
    """The objects in a JSON list. Anything else claims nothing, and is ignored."""
    if not isinstance(entries, list):
        return []
    return [entry for entry in entries if isinstance(entry, dict)]


def _json_capacities(document: dict[str, Any]) -> dict[str, Decimal]:
    capacities = {}
    for exchange in _json_objects(document.get("exchanges")):
        amount = _json_amount(exchange, "capacity")
        if amount is not None:
            capacities[str(exchange.get("node") or "")] = amount
    total = _json_amount(document, "root_capacity")
    if total is not None:
        capacities[""] = total
    return capacities


def _json_links(entries: object) -> StatedLinks:
    links = _json_objects(entries)
    columns = {}
    for key in ("node", "parent", "size", *LINK_AMOUNTS):
        columns[key] = ["" if link.get(key) is None else str(link[key]).strip() for link in links]
    return _read_links(columns, LINK_AMOUNTS)


def _json_fed_by(sources: object) -> dict[str, str] | None:
    if sources is None:
        return None
    if not isinstance(sources, dict) or not _are_names(sources.values()):
        raise InputError('"fed_by" must give the name of each served node\'s source')
    return {name.strip(): str(source).strip() for name, source in sources.items()}


def _json_sites(entries: object) -> SiteClaims | None:
    if entries is None:
        return None
    with_node = [site for site in _json_objects(entries) if "node" in site]
    if not isinstance(entries, list) or len(with_node) < len(entries):
        raise InputError('"sites" must be a list of objects, each with a "node"')
    sites: SiteClaims = {}
    for site in with_node:
        claims = {}
        for key in SITE_AMOUNTS:
            amount = _json_amount(site, key)
            if amount is not None:
                claims[key] = amount
        sites[str(site["node"]).strip()] = claims
    if len(sites) < len(entries):
        raise InputError('"sites" lists a node twice, but a node can have only one site')
    return sites


def _json_record(record: object) -> Record:
    if not isinstance(record, dict) or not all(isinstance(text, str) for text in record.values()):
        raise InputError('"made_with" must be an object of texts, as etkp wrote it')
    return record
