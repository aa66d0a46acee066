"""Instances from pandas and NetworkX, and instances and plans for them.

Each library is imported only to make one of its objects.
"""

from collections.abc import Collection
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from etkp.files.networks.options import Headings, ReadOptions
from etkp.files.networks.reader import read_tree
from etkp.files.networks.writer import instance_columns
from etkp.files.plans.plan_writer import SITE_COLUMNS, plan_columns
from etkp.files.plans.record import record_cell
from etkp.files.tables.formats import cell_of
from etkp.files.tables.table import cell_text
from etkp.problem.columns import FLAG_COLUMNS, NODE_COLUMNS, columns_with, float_text
from etkp.problem.errors import warn
from etkp.problem.instance import Instance
from etkp.problem.result import Result, plan_of

if TYPE_CHECKING:
    import pandas as pd

YES_OR_NO = ("served", "expanded", *FLAG_COLUMNS)
NODE_ATTRIBUTES = ("served", *NODE_COLUMNS, "fed_by", *SITE_COLUMNS)
# A top node has no edge above it, so that it holds these itself.
TOP_ATTRIBUTES = (*NODE_ATTRIBUTES, *columns_with(empty="no limit"), "flow")


def from_frame(
    frame: "pd.DataFrame",
    *,
    capacity: float | str | None = None,
    decimal: str | None = None,
    links: "pd.DataFrame | None" = None,
    columns: Headings | None = None,
    root: object = None,
    profit_per_demand: float | str | None = None,
    sizes: Any = None,
    replace: bool = False,
    sites: Any = None,
    accept: str | Collection[str] = (),
) -> Instance:
    """Build an instance from a DataFrame that has the columns of a network's file.

    Parameters
    ----------
    frame
        A row for each node. Missing values are empty cells, and a named index counts as a column.
        Messages count rows from 1.
    links
        A second DataFrame with a row for each link. `frame` then needs no column `parent`.
    capacity, decimal, columns, root, profit_per_demand, sizes, replace, sites, accept
        As for `read_instance`.

    Examples
    --------
    >>> import etkp, pandas as pd
    >>> nodes = {"node": ["hub", "inn"], "parent": [None, "hub"], "demand": [0, 4]}
    >>> etkp.from_frame(pd.DataFrame(nodes), capacity=5, profit_per_demand=2)
    <Instance: 2 nodes, root capacity 5>
    """
    return read_tree(frame, links, ReadOptions.among(locals()))


def to_frame(content: Instance | Result) -> "pd.DataFrame":
    """Make a DataFrame with a row for each node, in the order of the input.

    Nodes that came from a DataFrame have its ids, integers included, so that the two can be merged.

    Parameters
    ----------
    content
        An instance, for the columns of its file; or a result, for its plan with flows and costs.

    Examples
    --------
    >>> import etkp
    >>> result = etkp.solve(etkp.from_arrays([-1, 0, 0], [0, 9, 7], [0, 4, 3], capacity=5))
    >>> etkp.to_frame(result)["flow"].tolist()
    [4, 4, 0]
    """
    import pandas as pd

    instance = _instance_of(content)
    columns = (
        plan_columns(plan_of(content)) if isinstance(content, Result) else instance_columns(content)
    )
    names, parents = (
        [instance.labels.get(name, name) if name else None for name in columns.pop(column)]
        for column in ("node", "parent")
    )
    frame = pd.DataFrame({"node": names})
    # A plain column of integers with a gap would become floats, and lose the digits of long ids.
    frame["parent"] = pd.Series(
        parents, dtype="Int64" if frame["node"].dtype.kind == "i" else frame["node"].dtype
    )
    for name, cells in columns.items():
        if name in YES_OR_NO:
            frame[name] = [cell == "1" for cell in cells]
        elif name == "fed_by":
            sources = [instance.labels.get(cell, cell) if cell else None for cell in cells]
            frame[name] = pd.Series(sources, dtype=frame["parent"].dtype)
        elif name == "size":
            frame[name] = [cell or None for cell in cells]
        else:
            frame[name] = pd.to_numeric(pd.Series([cell or None for cell in cells], dtype=object))
    if isinstance(content, Result):
        frame.attrs["made_with"] = record_cell(content)
    return frame


def _instance_of(content: Instance | Result) -> Instance:
    if isinstance(content, Result):
        return plan_of(content).instance
    if content.sites is not None and content.sites.is_exchange.any():
        warn("exchanges that are no top nodes are left out, like the sites")
    return content


def from_networkx(
    graph: Any,
    *,
    capacity: float | str | None = None,
    columns: Headings | None = None,
    root: object = None,
    profit_per_demand: float | str | None = None,
    sizes: Any = None,
    replace: bool = False,
    sites: Any = None,
    accept: str | Collection[str] = (),
) -> Instance:
    """Build an instance from a NetworkX graph that has no loops.

    Parameters
    ----------
    graph
        Its nodes' and edges' attributes are the columns of a table of nodes and one of links.
        Nodes are named by their text. If no node has a capacity and there is no `root`, the top
        nodes of a directed graph are those that no edge enters.
    capacity, columns, root, profit_per_demand, sizes, replace, sites, accept
        As for `read_instance`.

    Examples
    --------
    >>> import etkp, networkx
    >>> graph = networkx.Graph([("hub", "inn", {"fixed_cost": 2})])
    >>> graph.nodes["inn"].update(profit=9, demand=4)
    >>> etkp.solve(etkp.from_networkx(graph, root="hub", capacity=5)).objective
    7
    """
    capacity = graph.graph.get("shared_capacity") if capacity is None else capacity
    root = None if root is None else _name(root)
    entering = graph.in_degree() if graph.is_directed() else ()
    likely_tops = {_name(node) for node, count in entering if not count}
    exchanges = set(graph.graph.get("separate_exchanges", ()))
    options = ReadOptions.among(locals())
    nodes = [{**data, "node": _name(node)} for node, data in graph.nodes(data=True)]
    links = [{**data, "from": _name(a), "to": _name(b)} for a, b, data in graph.edges(data=True)]
    return read_tree(nodes, links, options)


def _name(node: object) -> str:
    return cell_text(cell_of(node)).strip()


def to_networkx(content: Instance | Result) -> Any:
    """Make a NetworkX `DiGraph` with an edge from each parent to its child.

    An exchange has its capacity and flow as a node. A link with no limit has the capacity `inf`.

    Parameters
    ----------
    content
        An instance, whose columns become attributes; or a result, which adds those of its plan.

    Examples
    --------
    >>> import etkp
    >>> result = etkp.solve(etkp.from_arrays([-1, 0], [0, 9], [0, 4], capacity=5))
    >>> etkp.to_networkx(result).edges["0", "1"]["flow"]
    4
    """
    import networkx

    instance = _instance_of(content)
    columns = instance_columns(instance)
    columns |= plan_columns(plan_of(content)) if isinstance(content, Result) else {}
    graph = networkx.DiGraph()
    if instance.supply == "shared":
        graph.graph["shared_capacity"] = _value("", instance.flow_text(instance.root_capacity))
    elif instance.supply == "separate":  # A capacity of 0 would not mark one.
        graph.graph["separate_exchanges"] = tuple(instance.names[top] for top in instance.exchanges)
    names, parents = columns.pop("node"), columns.pop("parent")
    graph.add_nodes_from(names)
    for name, parent, *cells in zip(names, parents, *columns.values(), strict=True):
        values = {key: _value(key, cell) for key, cell in zip(columns, cells, strict=True) if cell}
        on_node = NODE_ATTRIBUTES if parent else TOP_ATTRIBUTES
        graph.nodes[name].update({key: values.pop(key) for key in on_node if key in values})
        if parent:
            graph.add_edge(parent, name, **{"capacity": float("inf")} | values)
    return graph


def _value(column: str, cell: str) -> object:
    """A cell as an attribute. A number is a `Decimal` only where a float would lose digits."""
    if column in YES_OR_NO:
        return cell == "1"
    if column in ("size", "fed_by"):
        return cell
    if cell == "inf":
        return float(cell)
    if "." not in cell:
        return int(cell)
    return float(cell) if Decimal(float_text(float(cell))) == Decimal(cell) else Decimal(cell)
