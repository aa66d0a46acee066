"""Writing plans, as JSON or CSV with every digit, or as layers."""

import json
from collections.abc import Iterable, Iterator
from itertools import starmap
from pathlib import Path

from etkp.files.disk import write_csv, write_text
from etkp.files.networks.writer import instance_columns
from etkp.files.plans.record import exchange_capacities, make_record, record_cell
from etkp.files.tables.delimited import as_text, csv_text
from etkp.problem.instance import Instance
from etkp.problem.plan import Area, Plan
from etkp.problem.result import Result, plan_of
from etkp.problem.units import to_text

FORMAT_VERSION = 1
TEXT_COLUMNS = ("node", "parent", "size", "fed_by")
SITE_COLUMNS = ("site_capacity", "site_flow", "site_cost")
TEXT_SUFFIXES = (".json", ".csv")
LAYER_SUFFIXES = (".geojson", ".gpkg")


def plan_columns(plan: Plan) -> dict[str, list[str]]:
    """A row for each node, in the order of the input. A node's link is that to its parent."""
    instance = plan.instance
    order = instance.input_order
    given = instance_columns(instance)
    columns = {
        "node": given["node"],
        "parent": given["parent"],
        "served": ["1" if flag else "0" for flag in plan.served[order].tolist()],
        "expanded": ["1" if flag else "0" for flag in plan.expanded[order].tolist()],
        "flow": list(map(instance.flow_text, plan.flow[order].tolist())),
        "capacity": ["" if cell == "inf" else cell for cell in given["capacity"]],
        "added_capacity": list(map(instance.flow_text, plan.added_capacity[order].tolist())),
        "cost": list(map(instance.value_text, plan.link_cost[order].tolist())),
    }
    if instance.has_sizes:
        sizes = plan.size_names()
        columns |= {"size": [sizes[node] for node in order.tolist()], "length": given["length"]}
    return columns | (_source_columns(plan) if plan.instance.has_sites else {})


def _source_columns(plan: Plan) -> dict[str, list[str]]:
    """Each node's source, and the amounts of the site that is built at it, if any."""
    instance, sources = plan.instance, plan.source_names()
    columns = {"fed_by": [sources[node] for node in instance.input_order.tolist()]}
    columns |= {name: [""] * len(instance) for name in SITE_COLUMNS}
    for site in plan.sites:
        for name, cell in zip(SITE_COLUMNS, _site_amounts(plan, site).values(), strict=True):
            columns[name][instance.row[site.node]] = cell
    return columns


def _site_amounts(plan: Plan, site: Area) -> dict[str, str]:
    instance = plan.instance
    return {
        "capacity": _source_capacity(instance, site.node, site.capacity),
        "flow": instance.flow_text(site.load),
        "cost": instance.value_text(site.cost),
    }


def _source_capacity(instance: Instance, node: int, capacity: int) -> str:
    """The cell for the capacity of an exchange or a site, which is empty if it has no limit."""
    return "" if instance.is_unlimited(node, capacity) else instance.flow_text(capacity)


def _root_capacity(instance: Instance) -> str:
    """The JSON for the capacity of all exchanges, which is null if one of them has no limit."""
    if len(exchange_capacities(instance)) < len(instance.exchanges):
        return "null"
    return instance.flow_text(instance.root_capacity)


def record_column(result: Result) -> list[str]:
    """The record stands in the row of a top node, which no edit of a plan is likely to delete."""
    instance = plan_of(result).instance
    column = [""] * len(instance)
    column[int(instance.row[instance.tops].min())] = record_cell(result)
    return column


def plan_csv(result: Result) -> str:
    columns = plan_columns(plan_of(result)) | {"made_with": record_column(result)}
    for name in columns.keys() & TEXT_COLUMNS:
        columns[name] = [as_text(cell) for cell in columns[name]]
    return csv_text(list(columns), zip(*columns.values(), strict=True))


def result_json(result: Result) -> str:
    """A result as JSON, written field by field because the json module would round to floats."""
    fields = ("method", "status", "objective", "bound", "gap", "seconds", "note")
    document = {name: json.dumps(getattr(result, name)) for name in fields}
    links = "[]"
    if result.exact:
        plan = result.exact.plan
        instance = plan.instance
        document |= {
            "objective": instance.value_text(plan.value),
            "bound": result.exact.bound_text,
            "profit": instance.value_text(plan.profit),
            "cost": instance.value_text(plan.cost),
            "root_capacity": _root_capacity(instance),
            "root_flow": instance.flow_text(plan.exchange_flow),
        }
        if instance.budget is not None:
            document["budget"] = instance.value_text(instance.budget)
        if plan.instance.has_sites:
            document |= _source_fields(plan) | {"fed_by": json.dumps(result.fed_by)}
        elif instance.supply != "single":
            document["exchanges"] = _objects(_exchanges(plan))
        if instance.has_sizes:
            document["bill_of_materials"] = _objects(_purchases(plan))
        document["made_with"] = json.dumps(make_record(result))
        links = _objects(_links(plan))
    for name in ("served", "expanded", "history", "statistics"):
        document[name] = json.dumps(getattr(result, name))
    document["links"] = links
    return json_document({"format_version": str(FORMAT_VERSION)} | document)


def json_document(entries: dict[str, str]) -> str:
    """An object from values that are JSON already, so that amounts keep every digit."""
    return "{\n" + ",\n".join(f'  "{name}": {text}' for name, text in entries.items()) + "\n}\n"


def _objects(rows: Iterable[dict[str, str]]) -> str:
    """A JSON list with an object on each line. An empty cell is null."""

    def field(name: str, cell: str) -> str:
        return f'"{name}": {json.dumps(cell) if cell and name in TEXT_COLUMNS else cell or "null"}'

    lines = ("\n    {" + ", ".join(starmap(field, row.items())) + "}" for row in rows)
    return "[" + ",".join(lines) + "]"


def _links(plan: Plan) -> Iterator[dict[str, str]]:
    columns = plan_columns(plan)
    columns = {n: columns[n] for n in columns if n not in ("served", "expanded", *SITE_COLUMNS)}
    in_use = plan.in_use[plan.instance.input_order].tolist()
    for is_used, parent, *cells in zip(in_use, columns["parent"], *columns.values(), strict=True):
        if parent and is_used:
            yield dict(zip(columns, cells, strict=True))


def _source_fields(plan: Plan) -> dict[str, str]:
    instance = plan.instance
    exchanges = (
        {
            "node": instance.names[source.node],
            "capacity": _source_capacity(instance, source.node, source.capacity),
            "flow": instance.flow_text(source.load),
            "value": instance.value_text(source.value),
        }
        for source in plan.areas
        if source.is_exchange
    )
    sites = ({"node": instance.names[s.node]} | _site_amounts(plan, s) for s in plan.sites)
    return {"exchanges": _objects(exchanges), "sites": _objects(sites)}


def _exchanges(plan: Plan) -> Iterator[dict[str, str]]:
    instance = plan.instance
    values = plan.subtree_values()
    own = instance.supply == "separate"
    for top in instance.tops.tolist():
        yield {
            "node": instance.names[top],
            "capacity": _source_capacity(instance, top, instance.capacity[top]) if own else "",
            "flow": instance.flow_text(plan.flow[top]),
            "value": instance.value_text(values[top]),
        }


def _purchases(plan: Plan) -> Iterator[dict[str, str]]:
    for size, links, length, cost in plan.bill_of_materials():
        yield {
            "size": size,
            "links": str(links),
            "length": to_text(length, plan.instance.length_places),
            "cost": plan.instance.value_text(cost),
        }


def write_plan_text(result: Result, path: Path) -> None:
    if path.suffix.lower() == ".json":
        write_text(path, result_json(result))
    else:
        write_csv(path, plan_csv(result))
