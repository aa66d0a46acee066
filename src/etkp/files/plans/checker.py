"""Reading a plan, which may have been edited by hand, and checking it against an instance."""

import json
import os
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any

import numpy as np

from etkp.files import gis
from etkp.files.decoding import decode
from etkp.files.disk import Source, naming, read_source
from etkp.files.networks.names import Finder, name_finder
from etkp.files.networks.writer import network_spelling
from etkp.files.plans.writer import FORMAT_VERSION, plan_of
from etkp.files.tables.delimited import as_text, read_delimited, without_apostrophe
from etkp.files.tables.formats import cell_of, frame_table
from etkp.files.tables.headers import Layout
from etkp.files.tables.numbers import NO, YES, flag_word
from etkp.files.tables.table import Table, cell_text
from etkp.files.tables.workbook import is_workbook, read_workbook
from etkp.problem.errors import InputError, quoted
from etkp.problem.instance import Instance
from etkp.problem.plan import InfeasiblePlanError, Plan, evaluate
from etkp.problem.result import Result
from etkp.problem.units import Mask, Number, to_number

LAYOUT = Layout(("node", "served"), is_network=False)


@dataclass(frozen=True)
class StatedPlan:
    """What a plan's file says. Only `served` defines the plan; the rest are claims to check."""

    served: list[str]
    expanded: list[str] | None = None
    objective: Decimal | None = None
    root_capacity: Decimal | None = None
    sizes: dict[str, str] = field(default_factory=dict)
    from_spreadsheet: bool = False


@dataclass
class Verdict:
    """The plan as we value it, or None if it is infeasible, and what is wrong with the file."""

    plan: Plan | None = field(default=None, repr=False)
    violations: list[str] = field(default_factory=list)

    def __bool__(self) -> bool:
        return not self.violations

    @property
    def feasible(self) -> bool:
        return self.plan is not None

    @property
    def objective(self) -> Number | None:
        return to_number(self.plan.value, self.plan.instance.value_places) if self.plan else None


def stated_plan(plan: Any) -> StatedPlan:
    """A plan from a file, a result, a DataFrame, or the names of its served nodes."""
    if isinstance(plan, Result):
        plan_of(plan)  # This raises if there is none.
        return StatedPlan(plan.served)
    if isinstance(plan, str | os.PathLike) or hasattr(plan, "read"):
        return read_plan(plan)
    if hasattr(plan, "columns"):
        return replace(_from_table(frame_table(plan, LAYOUT)), from_spreadsheet=False)
    return StatedPlan([cell_text(cell_of(name)).strip() for name in plan])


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
    table.faults.raise_if_any()
    return StatedPlan([name for name in choices if choices[name]], from_spreadsheet=True)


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
    )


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


def _finder(index: dict[str, int], stated: StatedPlan) -> Finder:
    """Look the plan's names up in the network.

    Our CSV files put an apostrophe before a name that looks like a formula, and a network that is
    read back keeps it. So either side may have one more. The spelling that finds most names counts.
    """
    find = name_finder(index)
    plain = without_apostrophe if stated.from_spreadsheet else str
    finders: list[Finder] = [
        lambda name: find(plain(name)),
        lambda name: find(network_spelling(plain(name))),
        lambda name: find(without_apostrophe(plain(name))),
        find,
    ]
    risky = [name for name in stated.served if as_text(name) != name]
    return max(finders, key=lambda finder: len(set(map(finder, risky)) - {None}))


def check_plan(instance: Instance, stated: StatedPlan) -> Verdict:
    verdict = Verdict()
    index = {name: node for node, name in enumerate(instance.names) if name}
    find = _finder(index, stated)

    def marked(names: list[str]) -> Mask:
        mask = np.zeros(len(instance.tree), dtype=bool)
        for name in names:
            if (node := find(name)) is None:
                verdict.violations.append(f"the network has no node {quoted(name)}")
            else:
                mask[node] = True
        return mask

    served = marked(stated.served)
    served[0] |= instance.supply != "single"
    try:
        plan = evaluate(instance, served)
    except InfeasiblePlanError as error:
        verdict.violations += error.violations
        capacity = Decimal(instance.flow_text(instance.root_capacity))
        if (made_for := stated.root_capacity) not in (None, capacity):
            flag = "a total capacity of" if instance.supply == "separate" else "--capacity"
            verdict.violations.append(f"the plan was made with {flag} {made_for}")
        return verdict
    if verdict.violations:
        return verdict

    verdict.plan = plan
    if stated.expanded is not None:
        for node in np.flatnonzero(plan.expanded != marked(stated.expanded)):
            claim = "is not listed as expanded" if plan.expanded[node] else "is listed as expanded"
            flow = instance.flow_text(int(plan.flow[node]))
            fits = "exceeds" if plan.expanded[node] else "fits"
            link = f"the link to {quoted(instance.names[node])}"
            verdict.violations.append(f"{link} {claim}, but its flow {flow} {fits} its capacity")
    value = instance.value_text(plan.value)
    if stated.objective is not None and float(stated.objective) != float(value):
        verdict.violations.append(
            f"the stated objective is {stated.objective}, but the plan is worth {value}"
        )
    if stated.sizes and not instance.has_sizes:
        verdict.violations.append("the plan was made with --sizes")
    elif stated.sizes:
        sizes = dict(enumerate(plan.size_names()))
        needed = {
            name: sizes.get(-1 if (n := find(name)) is None else n, "") for name in stated.sizes
        }
        verdict.violations += [
            f"the link to {quoted(name)} has the size {quoted(size)}, but its flow takes "
            + (quoted(needed[name]) if needed.get(name) else "none")
            for name, size in stated.sizes.items()
            if needed.get(name) != size
        ]
    return verdict
