"""Reading what a plan's file states. It may have been edited by hand."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any

from etkp.files import gis
from etkp.files.decoding import decode
from etkp.files.disk import Source, naming, read_source
from etkp.files.plans.writer import FORMAT_VERSION, plan_of
from etkp.files.tables.delimited import read_delimited
from etkp.files.tables.formats import cell_of, frame_table
from etkp.files.tables.headers import Layout
from etkp.files.tables.numbers import NO, YES, flag_word
from etkp.files.tables.table import Table, cell_text
from etkp.files.tables.workbook import is_workbook, read_workbook
from etkp.problem.errors import InputError, quoted
from etkp.problem.result import Result

LAYOUT = Layout(("node", "served"), rare=("fed_by", "site_flow"), is_network=False)


@dataclass(frozen=True)
class StatedPlan:
    """What a plan's file says. `served` and `fed_by` define the plan; the rest are claims to check.

    `sites` has the stated amounts of each built site. Only a JSON plan `claims_sites` by them.
    """

    served: list[str]
    expanded: list[str] | None = None
    objective: Decimal | None = None
    root_capacity: Decimal | None = None
    sizes: dict[str, str] = field(default_factory=dict)
    from_spreadsheet: bool = False
    fed_by: dict[str, str] | None = None
    sites: dict[str, dict[str, Decimal]] | None = None
    claims_sites: bool = False
    budget: Decimal | None = None


def stated_plan(plan: Any, has_sites: bool) -> StatedPlan:
    """A plan from a file, a result, a DataFrame, its nodes' sources, or its nodes' names."""
    if isinstance(plan, Result):
        instance = plan_of(plan).instance
        built = (str(site["node"]) for site in plan.sites)
        stated = StatedPlan(plan.served, fed_by=plan.fed_by or None, sites={n: {} for n in built})
        if instance.budget is None:
            return stated
        return replace(stated, budget=Decimal(instance.value_text(instance.budget)))
    if isinstance(plan, str | os.PathLike) or hasattr(plan, "read"):
        return read_plan(plan)
    if hasattr(plan, "columns"):
        return replace(_from_table(frame_table(plan, LAYOUT)), from_spreadsheet=False)
    if isinstance(plan, Mapping) and has_sites:
        fed_by = {_text(name): _text(source) for name, source in plan.items()}
        return StatedPlan(list(fed_by), fed_by=fed_by)
    return StatedPlan(list(map(_text, plan)))


def _text(name: object) -> str:
    return cell_text(cell_of(name)).strip()


def read_plan(path: Source, encoding: str | None = None) -> StatedPlan:
    with naming(path):
        if str(path).lower().endswith(gis.WRITTEN_SUFFIXES) and gis.is_layer_file(path):
            from etkp.files.gis.layer_tables import plan_table

            return replace(_from_table(plan_table(path, LAYOUT)), from_spreadsheet=False)
        content = read_source(path)
        if is_workbook(content):
            return _from_table(read_workbook(content, LAYOUT, None))
        text = decode(content, encoding)
        if text.lstrip().startswith(("{", "[")):
            return _from_json(text)
        return _from_table(read_delimited(text, LAYOUT))


def _from_table(table: Table) -> StatedPlan:
    choices: dict[str, bool] = {}
    cells = zip(table.columns["node"], table.columns["served"], strict=True)
    for index, (node, cell) in enumerate(cells):
        name, word = cell_text(node), flag_word(cell)
        if word not in YES and word not in NO:
            table.faults.add(index, "served", f"{quoted(cell)} is neither 1 nor 0")
        elif choices.setdefault(name, word in YES) != (word in YES):
            table.faults.add(index, "node", f"{quoted(name)} is both served and not served")
    stated = StatedPlan([name for name in choices if choices[name]], from_spreadsheet=True)
    if "fed_by" in table.columns:
        fed_by: dict[str, str] = {}
        names = table.texts("node")
        for index, (name, source) in enumerate(zip(names, table.texts("fed_by"), strict=True)):
            if choices.get(name) and source and fed_by.setdefault(name, source) != source:
                table.faults.add(index, "fed_by", f"{quoted(name)} has two sources")
        flows = zip(names, table.columns.get("site_flow", ()), strict=False)
        stated = replace(stated, fed_by=fed_by, sites={n: {} for n, flow in flows if flow != ""})
    table.faults.raise_if_any()
    return stated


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
        _amount(document, "root_capacity"),
        _sizes(document.get("links")),
        fed_by=_fed_by(document.get("fed_by")),
        sites=_sites(document.get("sites")),
        claims_sites=True,
        budget=_amount(document, "budget"),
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


def _sizes(links: object) -> dict[str, str]:
    entries = [link for link in links if isinstance(link, dict)] if isinstance(links, list) else []
    return {str(link.get("node")): str(link["size"]) for link in entries if link.get("size")}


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
