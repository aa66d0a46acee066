"""A network as a table of nodes and a table of links, which have no direction."""

from collections.abc import Callable, Collection
from contextlib import AbstractContextManager, nullcontext
from typing import NamedTuple

from etkp.files.amounts import Amounts, check_links_are_priced, read_amounts
from etkp.files.link_graph import LinkGraph
from etkp.files.names import name_finder, plain
from etkp.files.oversights import warn_of_oversights
from etkp.files.reading import Reading
from etkp.files.table import Table
from etkp.files.totals import LABEL, drop_totals, may_be_totals
from etkp.problem.errors import (
    MAX_FAULTS_SHOWN,
    MAX_NAMES_SHOWN,
    Faults,
    InputError,
    quoted,
    some,
    warn,
)
from etkp.problem.graph import Forest, grow
from etkp.problem.idle_costs import PRICED_BY
from etkp.problem.instance import Instance, check_node_count, index_names
from etkp.problem.tree import ring

Naming = Callable[[], AbstractContextManager[None]]


class TwoTables(NamedTuple):
    """`in_nodes` and `in_links` put a file's name on an error."""

    nodes: Table
    links: Table
    in_nodes: Naming = nullcontext
    in_links: Naming = nullcontext


def linked_instance(tables: TwoTables, reading: Reading, sources: Collection[str] = ()) -> Instance:
    graph = link_graph(tables, reading, sources)
    forest = graph.first_forest()
    with tables.in_links():
        _refuse_loops(forest, graph.joints, graph.names, tables.links.faults)
    with tables.in_nodes():
        return graph.instance(forest)


def link_graph(tables: TwoTables, reading: Reading, sources: Collection[str] = ()) -> LinkGraph:
    """`sources` are the top nodes if nothing else marks an exchange."""
    nodes, links, in_nodes, in_links = tables
    reading.check_headings([nodes, links])
    for table in () if nodes.is_from_layer else (nodes, links):
        warn_of_oversights(table)
    with in_links():
        ends, link_amounts = _read_links(links, reading)
    with in_nodes():
        names, node_amounts = _read_nodes(nodes, ends, reading)
        joints, root = _numbered(ends, names, reading.root)
        check_node_count(len(names))
        tops = _exchanges(node_amounts, root, joints, len(names)) or [
            node for node, name in enumerate(names) if name in sources
        ]
        if not tops:
            raise InputError(
                "no node has a capacity: give the exchange one, or name it with --root"
            )
    geometry = nodes.geometry(links, reading.crs)
    return LinkGraph(names, joints, tops, root, node_amounts, link_amounts, reading, geometry)


def _read_links(links: Table, reading: Reading) -> tuple[list[str], Amounts]:
    """The names at both ends of each link, in turn, and the links' numbers."""
    totals = {
        index
        for index, pair in enumerate(zip(links.texts("from"), links.texts("to"), strict=True))
        if "" in pair and any(pair) and LABEL.search("".join(pair))
    }
    for index in sorted(totals):
        warn(f"{links.faults.locate(index)} holds totals and is left out")
    links.drop(totals)
    ends = [
        name for pair in zip(links.texts("from"), links.texts("to"), strict=True) for name in pair
    ]
    for end, name in enumerate(ends if "" in ends else ()):
        if not name:
            links.faults.add(end // 2, ("from", "to")[end % 2], "the name is empty")
    amounts = read_amounts(links, reading)
    if "capacity" not in links.columns:
        amounts.no_capacity[:] = [False] * len(links.rows)
    if links.columns.keys() & {"capacity", *PRICED_BY}:
        check_links_are_priced(links, amounts, amounts.no_capacity)
    links.faults.raise_if_any()
    return ends, amounts


def _read_nodes(nodes: Table, ends: list[str], reading: Reading) -> tuple[list[str], Amounts]:
    names, linked = nodes.texts("node"), set(ends)
    lone = [node for node, name in enumerate(names) if name not in linked]
    if linked and (loose := [node for node in lone if may_be_totals(names, node)]):
        linked = set(map(plain, linked))
        loose = [node for node in loose if plain(names[node]) not in linked]
        if drop_totals(nodes, names, loose, last=True):
            names = nodes.texts("node")
    index_names(names, nodes.faults)
    amounts = read_amounts(nodes, reading)
    nodes.faults.raise_if_any()
    return names, amounts


def _numbered(ends: list[str], names: list[str], root: object) -> tuple[list[int], int | None]:
    """The node at each end, and the root's. Names that only the links have join `names`."""
    find, junctions = name_finder({name: node for node, name in enumerate(names)}), dict[str, int]()
    joints = []
    for name in ends:
        if (node := find(name)) is None:
            node = junctions.setdefault(plain(name), len(names))
            if node == len(names):
                names.append(name)
        joints.append(node)
    if root is None:
        return joints, None
    name = str(root).strip()
    if (node := find(name)) is None and (node := junctions.get(plain(name))) is None:
        raise InputError(f"--root: there is no node {quoted(name)}")
    return joints, node


def _exchanges(amounts: Amounts, root: int | None, joints: list[int], count: int) -> list[int]:
    """The nodes with a capacity. A capacity of 0 counts unless it is the table's word for none."""
    capacity, demand = (amounts.columns[name].scaled for name in ("capacity", "demand"))
    filled = [node for node, empty in enumerate(amounts.no_capacity) if not empty]
    tops = {node for node in filled if capacity[node]} | amounts.no_limit
    if root is not None:
        tops.add(root)
    if zeros := set(filled) - tops:
        parts = grow(count, joints, sorted(tops | zeros))
        ends = [(joints[2 * link], joints[2 * link + 1]) for link in parts.closing]
        top_of = parts.tops()
        are_alone = not any(
            top_of[a] != top_of[b] and {top_of[a], top_of[b]} & zeros for a, b in ends
        )
        has_blanks = len(filled) < count or not any(demand[node] for node in zeros)
        if are_alone and (has_blanks or len(filled) == 1):
            tops |= zeros
    return sorted(tops)


def _refuse_loops(forest: Forest, joints: list[int], names: list[str], faults: Faults) -> None:
    for link in forest.closing[:MAX_FAULTS_SHOWN]:
        way, is_loop = forest.way(joints[2 * link], joints[2 * link + 1])
        along = [names[node] for node in way]
        if is_loop:
            faults.add(link, None, f"closes a loop: {ring(along)}. Leave out one of its links")
        else:
            exchanges = f"{quoted(along[0])} and {quoted(along[-1])}"
            path = some(along, MAX_NAMES_SHOWN, " -> ")
            faults.add(link, None, f"joins the exchanges {exchanges}: {path}")
    faults.count += len(forest.closing[MAX_FAULTS_SHOWN:])
    try:
        faults.raise_if_any()
    except InputError as error:
        raise InputError(f"{error}\nor let `etkp route` choose the tree") from None
