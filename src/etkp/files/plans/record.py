"""The record `made_with`, in which a plan says how it was made.

A record maps names to texts. It has the flags (command-line options) that were given, and digests
(short hashes) by which a later command recognises the same network, sizes and sites. It names no
file, since plans are passed on to others.
`terms` compares a plan's record with the flags of the command that reads the plan.
"""

import hashlib
import json
import re
from urllib.parse import parse_qsl, urlencode

import numpy as np

from etkp.files.plans.plan_tables import exchange_capacities
from etkp.problem.instance import Instance, catalogue_of, exact_columns, sites_of
from etkp.problem.plan import Plan
from etkp.problem.result import Result, plan_of

Record = dict[str, str]

# The keywords of `read_instance` that a record keeps as they were given.
READING_KEYWORDS = (
    "root",
    "columns",
    "profit_per_demand",
    "connection_cost",
    "tolerance",
    "crs",
    "sheet",
    "links_sheet",
    "sites_sheet",
    "decimal",
    "encoding",
    "accept",
)
# A coordinate system is recorded only as a code, such as EPSG:25832. Any other way to state one can
# hold the path of a file.
SYSTEM_CODE = re.compile(r"[A-Za-z]+:\w+", re.ASCII)
# The hexadecimal digits of a digest: enough to tell two inputs apart, and short enough for a cell.
DIGEST_DIGITS = 12


def make_record(result: Result) -> Record:
    """The record of a `result` that has a plan."""
    plan = plan_of(result)
    record = describe_instance(plan.instance)
    record["choice"] = digest_choice(plan)
    if result.is_over_all_trees:
        record["route"] = "true"
    return record


def record_cell(result: Result) -> str:
    """A result's record as one cell, which holds no delimiter and no quote."""
    return urlencode(make_record(result), errors="replace")


def read_record_cell(cell: str) -> Record:
    """The record that `record_cell` made this cell of."""
    return dict(parse_qsl(cell, keep_blank_values=True))


def describe_instance(instance: Instance) -> Record:
    """All that a record says of the instance that its plan was made for."""
    record = _describe_capacities(instance)
    if instance.budget is not None:
        record["budget"] = instance.value_text(instance.budget)
    if instance.sizes.replaces:
        record["replace"] = "true"
    for name in READING_KEYWORDS:
        value = instance.reading.options.get(name)
        if value is None:
            continue
        if name == "crs" and not SYSTEM_CODE.fullmatch(str(value)):
            continue
        record[name] = value if isinstance(value, str) else json.dumps(value, sort_keys=True)
    if instance.has_sizes:
        record["sizes"] = _digest_sizes(instance)
    if instance.has_sites:
        record["sites"] = _digest_sites(instance)
    record["network"] = _digest_network(instance)
    return record


def is_capacity_given(instance: Instance, exchange: int) -> bool:
    """Whether the user gave this exchange a capacity in place of the file's."""
    if instance.names[exchange] in instance.reading.changed_exchanges:
        return True
    return "capacity" in instance.reading.options and _is_meant_by_flag(instance, exchange)


def _is_meant_by_flag(instance: Instance, exchange: int) -> bool:
    """Whether `--capacity` would be for this exchange."""
    root = str(instance.reading.options.get("root", "")).strip()
    return len(instance.exchanges) == 1 or instance.names[exchange] == root


def _describe_capacities(instance: Instance) -> Record:
    """The sum of the exchanges' capacities, and those that the user gave in place of the file's.

    The entry `capacity` is what `--capacity` would give. The entry `capacities` has those of other
    exchanges, which only `Instance.with_capacity` can change.
    """
    capacities = exchange_capacities(instance)
    record = {}
    of_other_exchanges = {}
    for node, capacity in capacities.items():
        if not is_capacity_given(instance, node):
            continue
        if _is_meant_by_flag(instance, node):
            record["capacity"] = instance.flow_text(capacity)
        else:
            of_other_exchanges[instance.names[node]] = instance.flow_text(capacity)
    if of_other_exchanges:
        record["capacities"] = json.dumps(of_other_exchanges, sort_keys=True)
    record["total_capacity"] = instance.flow_text(sum(capacities.values()))
    return record


def digest_choice(plan: Plan) -> str:
    """A digest of the served nodes and their sources, which shows whether they were edited."""
    if plan.sites:
        return _digest(plan.source)
    # Where no site is built, the served nodes say it all. The hidden root, which joins several
    # parentless nodes, is in no file and so is left out.
    is_in_input = plan.instance.row < len(plan.instance)
    return _digest(plan.served[is_in_input])


def _digest_network(instance: Instance) -> str:
    """A digest of the tree and its amounts, without the capacities of nodes that have no link."""
    amounts = {name: column.floats() for name, column in exact_columns(instance).items()}
    amounts["capacity"][~instance.has_link] = 0
    return _digest(instance.tree.parent, *amounts.values())


def _digest_sizes(instance: Instance) -> str:
    catalogue = catalogue_of(instance)
    assert catalogue is not None
    return _digest(catalogue.capacity.floats(), catalogue.cost_per_length.floats())


def _digest_sites(instance: Instance) -> str:
    """A digest of the sites, in whatever order their table and the network list them."""
    sites = sites_of(instance)
    assert sites is not None
    # A tree that `route` saved has an apostrophe before each name that looks like a formula.
    names = [instance.names[node].lstrip("'") for node in sites.node.tolist()]
    amounts = np.column_stack([column.floats() for column in sites.columns.values()])
    rows = []
    for index in np.flatnonzero(~sites.is_exchange).tolist():
        rows.append([names[index], *amounts[index].tolist()])
    text = json.dumps(sorted(rows))
    return _digest(np.frombuffer(text.encode(), dtype=np.uint8))


def _digest(*arrays: np.ndarray) -> str:
    """A short hash of numbers, which is the same on every machine and for every type of array."""
    digest = hashlib.sha256()
    for array in arrays:
        digest.update(array.astype("<f8").tobytes())
    return digest.hexdigest()[:DIGEST_DIGITS]
