"""An instance or a plan as a pandas DataFrame or a NetworkX graph.

Both are made from the columns of a network's or a plan's file, so they say what that file would.
Each library is imported only to make one of its objects.
"""

from decimal import Decimal
from typing import TYPE_CHECKING, Any

from etkp.files.networks.network_writer import instance_columns
from etkp.files.plans.plan_tables import PLAN_COLUMNS, SITE_COLUMNS, node_table
from etkp.files.plans.record import record_cell
from etkp.problem.columns import FLAG_COLUMNS, NODE_COLUMNS, columns_with, float_text
from etkp.problem.errors import warn
from etkp.problem.instance import Instance
from etkp.problem.result import Result, plan_of

if TYPE_CHECKING:
    import pandas as pd

YES_OR_NO = ("served", "expanded", *FLAG_COLUMNS)
# In a graph, these columns belong to the node, and the others to the edge above it.
NODE_ATTRIBUTES = ("served", *NODE_COLUMNS, "fed_by", *SITE_COLUMNS)
# A top node is one without a parent. It holds the capacity and flow of its exchange too.
TOP_ATTRIBUTES = (*NODE_ATTRIBUTES, *columns_with(empty="no limit"), "flow")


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
    if isinstance(content, Result):
        columns = node_table(plan_of(content)).texts(PLAN_COLUMNS)
    else:
        columns = instance_columns(content)

    frame = pd.DataFrame({"node": _user_ids(instance, columns.pop("node"))})
    # A plain column of integers with a gap would become floats, and lose the digits of long ids.
    id_type = "Int64" if frame["node"].dtype.kind == "i" else frame["node"].dtype
    for heading, cells in columns.items():
        if heading in ("parent", "fed_by"):
            frame[heading] = pd.Series(_user_ids(instance, cells), dtype=id_type)
        elif heading in YES_OR_NO:
            frame[heading] = [cell == "1" for cell in cells]
        elif heading == "size":
            frame[heading] = [cell or None for cell in cells]
        else:
            texts = pd.Series([cell or None for cell in cells], dtype=object)
            frame[heading] = pd.to_numeric(texts)
    if isinstance(content, Result):
        frame.attrs["made_with"] = record_cell(content)
    return frame


def _user_ids(instance: Instance, names: list[str]) -> list[Any]:
    """The id that the user gave each of the named nodes, and None for an empty name."""
    return [instance.labels.get(name, name) if name else None for name in names]


def _instance_of(content: Instance | Result) -> Instance:
    """The instance to convert, after a warning if its table of nodes cannot hold all exchanges."""
    if isinstance(content, Result):
        return plan_of(content).instance
    if content.sites is not None and content.sites.is_exchange.any():
        warn("exchanges that are no top nodes are left out, like the sites")
    return content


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
    if isinstance(content, Result):
        columns |= node_table(plan_of(content)).texts(PLAN_COLUMNS)
    names = columns.pop("node")
    parents = columns.pop("parent")

    graph = networkx.DiGraph()
    if instance.supply == "shared":
        graph.graph["shared_capacity"] = _to_number(instance.flow_text(instance.root_capacity))
    elif instance.supply == "separate":
        # The exchanges are listed, since a capacity of 0 would not mark a node as one.
        graph.graph["separate_exchanges"] = tuple(instance.names[top] for top in instance.exchanges)
    graph.add_nodes_from(names)
    for name, parent, *cells in zip(names, parents, *columns.values(), strict=True):
        attributes = {
            heading: _to_attribute(heading, cell)
            for heading, cell in zip(columns, cells, strict=True)
            if cell
        }
        of_node = graph.nodes[name]
        for heading in NODE_ATTRIBUTES if parent else TOP_ATTRIBUTES:
            if heading in attributes:
                of_node[heading] = attributes.pop(heading)
        if parent:
            of_edge = {"capacity": float("inf")} | attributes
            graph.add_edge(parent, name, **of_edge)
    return graph


def _to_attribute(heading: str, cell: str) -> object:
    if heading in YES_OR_NO:
        return cell == "1"
    if heading in ("size", "fed_by"):
        return cell
    return _to_number(cell)


def _to_number(cell: str) -> int | float | Decimal:
    """The number in a cell. It is a `Decimal` only where a float would lose digits."""
    if cell == "inf":
        return float(cell)
    if "." not in cell:
        return int(cell)
    exact = Decimal(cell)
    nearest = float(cell)
    return nearest if Decimal(float_text(nearest)) == exact else exact
