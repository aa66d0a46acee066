"""NetworkX graphs in and out. NetworkX is imported only to make one."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from etkp.files.catalogues import with_sizes
from etkp.files.frames import YES_OR_NO, columns_of
from etkp.files.instances import instance_columns
from etkp.files.reading import Headings, Reading
from etkp.files.sources import cell_of, record_table
from etkp.files.table import cell_text
from etkp.files.two_tables import TwoTables, linked_instance
from etkp.problem.instance import FLAG_COLUMNS, Instance
from etkp.problem.result import Result
from etkp.problem.units import float_text

NODE_ATTRIBUTES = ("profit", "demand", "served", *FLAG_COLUMNS)


def from_networkx(
    graph: Any,
    *,
    capacity: float | str | None = None,
    columns: Headings | None = None,
    root: object = None,
    profit_per_demand: float | str | None = None,
    sizes: Any = None,
    replace: bool = False,
) -> Instance:
    """An instance from a graph whose nodes and edges have the columns of the two tables.

    Nodes are named by their text. If no node has a capacity and there is no `root`, the top nodes
    of a directed graph are those that no edge enters. The keywords are as for `read_instance`.
    """
    capacity = graph.graph.get("shared_capacity") if capacity is None else capacity
    name = None if root is None else _name(root)
    reading = with_sizes(Reading(capacity, None, columns, name, profit_per_demand), sizes, replace)
    nodes = [{**data, "node": _name(node)} for node, data in graph.nodes(data=True)]
    links = [{**data, "from": _name(a), "to": _name(b)} for a, b, data in graph.edges(data=True)]
    entering = graph.in_degree() if graph.is_directed() else ()
    tables = TwoTables(
        record_table(nodes, reading.nodes_layout()), record_table(links, reading.links_layout())
    )
    return linked_instance(tables, reading, {_name(node) for node, count in entering if not count})


def _name(node: object) -> str:
    return cell_text(cell_of(node)).strip()


def to_networkx(content: Instance | Result) -> Any:
    """A `DiGraph` with an edge from each parent, and the network's and the plan's columns.

    An exchange has its capacity and flow as a node. A link with no limit has the capacity `inf`.
    """
    import networkx

    instance, columns = columns_of(content)
    columns = instance_columns(instance) | columns
    graph = networkx.DiGraph()
    if instance.supply == "shared":
        graph.graph["shared_capacity"] = _number(instance.flow_text(instance.root_capacity))
    names, parents = columns.pop("node"), columns.pop("parent")
    graph.add_nodes_from(names)
    for name, parent, *cells in zip(names, parents, *columns.values(), strict=True):
        values = dict(_attributes(zip(columns, cells, strict=True)))
        on_node = (
            NODE_ATTRIBUTES if parent else (*NODE_ATTRIBUTES, "capacity", "max_capacity", "flow")
        )
        graph.nodes[name].update({key: values.pop(key) for key in on_node if key in values})
        if parent:
            graph.add_edge(parent, name, **{"capacity": float("inf")} | values)
    return graph


def _attributes(cells: Iterable[tuple[str, str]]) -> Iterable[tuple[str, object]]:
    for name, cell in cells:
        if name in YES_OR_NO:
            yield name, cell == "1"
        elif cell:
            yield name, cell if name == "size" else _number(cell)


def _number(text: str) -> int | float | Decimal:
    """A `Decimal` only where a float would lose digits."""
    if "." not in text:
        return int(text)
    return float(text) if Decimal(float_text(float(text))) == Decimal(text) else Decimal(text)
