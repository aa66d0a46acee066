"""Writing plans, as JSON or CSV, with every digit."""

import json
from collections.abc import Iterator
from pathlib import Path

from etkp.files.delimited import as_text, csv_text
from etkp.files.instances import instance_columns
from etkp.files.storage import write_text
from etkp.problem.plan import Plan
from etkp.problem.result import Result

FORMAT_VERSION = 1
SUFFIXES = (".json", ".csv")


def plan_columns(plan: Plan) -> dict[str, list[str]]:
    """A row for each node, in the order of the input. A node's link is that to its parent."""
    instance = plan.instance
    order, given = instance.input_order, instance_columns(instance)
    return {
        "node": given["node"],
        "parent": given["parent"],
        "served": ["1" if flag else "0" for flag in plan.served[order].tolist()],
        "expanded": ["1" if flag else "0" for flag in plan.expanded[order].tolist()],
        "flow": list(map(instance.flow_text, plan.flow[order].tolist())),
        "capacity": given["capacity"],
        "added_capacity": list(map(instance.flow_text, plan.added_capacity[order].tolist())),
        "cost": list(map(instance.value_text, plan.link_cost[order].tolist())),
    }


def plan_csv(plan: Plan) -> str:
    columns = plan_columns(plan)
    for name in ("node", "parent"):
        columns[name] = [as_text(cell) for cell in columns[name]]
    return csv_text(list(columns), zip(*columns.values(), strict=True))


def result_json(result: Result) -> str:
    """Written field by field, because the json module would pass amounts through floats."""
    fields = ("method", "status", "objective", "bound", "gap", "seconds", "note")
    document = {name: json.dumps(getattr(result, name)) for name in fields}
    links = []
    if result.exact:
        plan = result.exact.plan
        instance = plan.instance
        document |= {
            "objective": instance.value_text(plan.value),
            "bound": result.exact.bound_text,
            "profit": instance.value_text(plan.profit),
            "cost": instance.value_text(plan.cost),
            "root_capacity": instance.flow_text(instance.root_capacity),
            "root_flow": instance.flow_text(int(plan.flow[0])),
        }
        if instance.supply != "single":
            document["exchanges"] = "[" + ",".join(_exchanges(plan)) + "]"
        rows = zip(*plan_columns(plan).values(), strict=True)
        links = [
            f'\n    {{"node": {json.dumps(node)}, "parent": {json.dumps(parent)}, "flow": {flow}, '
            f'"capacity": {capacity or "null"}, "added_capacity": {added}, "cost": {cost}}}'
            for node, parent, served, _, flow, capacity, added, cost in rows
            if parent and served == "1"
        ]
    for name in ("served", "expanded", "history", "statistics"):
        document[name] = json.dumps(getattr(result, name))
    document["links"] = "[" + ",".join(links) + "]"
    entries = {"format_version": str(FORMAT_VERSION)} | document
    return "{\n" + ",\n".join(f'  "{name}": {text}' for name, text in entries.items()) + "\n}\n"


def _exchanges(plan: Plan) -> Iterator[str]:
    instance, values = plan.instance, plan.subtree_values()
    for top in instance.tops.tolist():
        own = instance.supply == "separate"
        capacity = instance.flow_text(instance.capacity[top]) if own else "null"
        yield (
            f'\n    {{"node": {json.dumps(instance.names[top])}, "capacity": {capacity}, '
            f'"flow": {instance.flow_text(plan.flow[top])}, '
            f'"value": {instance.value_text(values[top])}}}'
        )


def write_plan(path: Path, result: Result) -> None:
    assert result.exact is not None
    if path.suffix.lower() == ".json":
        write_text(path, result_json(result))
    else:
        text = plan_csv(result.exact.plan)
        # Excel takes a CSV for UTF-8 only if it has a byte-order mark.
        write_text(path, text, "utf-8" if text.isascii() else "utf-8-sig")
