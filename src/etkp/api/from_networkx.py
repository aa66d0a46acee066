"""`etkp.from_networkx`: an instance from a graph, which is read as tables of nodes and links."""

from collections.abc import Collection
from typing import Any

from etkp.api.read_instance import read_instance_with
from etkp.files.networks.read_options import Headings, ReadOptions
from etkp.files.tables.formats import cell_of
from etkp.files.tables.table import cell_text
from etkp.problem.instance import Instance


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
        Nodes are named by their text. If no node has a capacity and there is no `root`, the trees
        of a directed graph hang from the nodes that no edge enters.
    capacity, columns, root, profit_per_demand, sizes, replace, sites, accept
        How those tables are read and priced, as for `read_instance`.

    Examples
    --------
    >>> import etkp, networkx
    >>> graph = networkx.Graph([("hub", "inn", {"fixed_cost": 2})])
    >>> graph.nodes["inn"].update(profit=9, demand=4)
    >>> etkp.solve(etkp.from_networkx(graph, root="hub", capacity=5)).objective
    7
    """
    nodes = [{**attributes, "node": _name_of(node)} for node, attributes in graph.nodes(data=True)]
    links = [
        {**attributes, "from": _name_of(start), "to": _name_of(end)}
        for start, end, attributes in graph.edges(data=True)
    ]
    likely_tops = set()
    if graph.is_directed():
        likely_tops = {_name_of(node) for node, entering in graph.in_degree() if entering == 0}

    # Which nodes are exchanges with a capacity each, or what capacity several trees share, is
    # kept by `to_networkx` on the graph itself, since no node could show it.
    exchanges = set(graph.graph.get("separate_exchanges", ()))
    if capacity is None:
        capacity = graph.graph.get("shared_capacity")

    options = ReadOptions(
        root=None if root is None else _name_of(root),
        capacity=capacity,
        columns=columns,
        profit_per_demand=profit_per_demand,
        sizes=sizes,
        replace=replace,
        sites=sites,
        accept=accept,
        exchanges=exchanges,
        likely_tops=likely_tops,
    )
    return read_instance_with(nodes, links, options)


def _name_of(node: object) -> str:
    """The text that a node would have in a cell of a table."""
    return cell_text(cell_of(node)).strip()
