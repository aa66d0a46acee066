"""A network as a table of nodes and a table of links, which have no direction."""

from collections.abc import Callable, Collection
from contextlib import AbstractContextManager, nullcontext

from etkp.files.amounts import Amounts, check_links_are_priced, read_amounts
from etkp.files.names import name_finder, plain
from etkp.files.reading import Reading
from etkp.files.supply import supplied
from etkp.files.table import Table
from etkp.files.totals import LABEL, drop_totals, may_be_totals
from etkp.problem.errors import (
    MAX_FAULTS_SHOWN,
    MAX_NAMES_SHOWN,
    Faults,
    InputError,
    Unservable,
    quoted,
    some,
    warn,
)
from etkp.problem.graph import UNREACHED, Forest, grow
from etkp.problem.idle_costs import PRICED_BY
from etkp.problem.instance import FLAG_COLUMNS, Draft, Instance, check_node_count, index_names
from etkp.problem.tree import NO_PARENT, ring

OF_NODES = ("profit", "demand", *FLAG_COLUMNS)
Naming = Callable[[], AbstractContextManager[None]]


def linked_instance(
    nodes: Table,
    links: Table,
    reading: Reading,
    in_nodes: Naming = nullcontext,
    in_links: Naming = nullcontext,
    sources: Collection[str] = (),
) -> Instance:
    """`in_nodes` and `in_links` put a file's name on an error.

    `sources` are the top nodes if nothing else marks an exchange.
    """
    reading.check_headings([nodes, links])
    links.layout.warn_of_unused(links.columns, links.unused)
    with in_links():
        ends, link_amounts = _read_links(links, reading)
    with in_nodes():
        names, node_amounts = _read_nodes(nodes, ends, reading)
        joints, root = _numbered(ends, names, reading.root)
        check_node_count(len(names))
        tops = _exchanges(node_amounts, root) or [
            node for node, name in enumerate(names) if name in sources
        ]
        if not tops:
            raise InputError(
                "no node has a capacity: give the exchange one, or name it with --root"
            )
    forest = grow(len(names), joints, tops)
    with in_links():
        _refuse_loops(forest, joints, names, links.faults)
    with in_nodes():
        draft, place = _draft(forest, names, node_amounts, link_amounts)
        no_limit = {place[node] for node in node_amounts.no_limit}
        named = None if root is None else place[root]
        return supplied(draft, [place[top] for top in tops], named, no_limit, reading)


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


def _exchanges(amounts: Amounts, root: int | None) -> list[int]:
    """A capacity of 0 marks an exchange only where nothing else does."""
    filled = [node for node, empty in enumerate(amounts.no_capacity) if not empty]
    tops = {node for node in filled if amounts.columns["capacity"].scaled[node]} | amounts.no_limit
    if root is not None:
        tops.add(root)
    return sorted(tops) or (filled if len(filled) == 1 else [])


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
    faults.raise_if_any()


def _draft(
    forest: Forest, names: list[str], nodes: Amounts, links: Amounts
) -> tuple[Draft, dict[int, int]]:
    """The nodes that an exchange reaches, each with its link's columns, and each one's place."""
    kept = [node for node, above in enumerate(forest.parent) if above != UNREACHED]
    required = nodes.columns["required"].scaled if "required" in nodes.columns else []
    if cut_off := [
        names[n] for n, on in enumerate(required) if on and forest.parent[n] == UNREACHED
    ]:
        raise Unservable(f"no exchange reaches the required {some(cut_off, MAX_NAMES_SHOWN)}")
    if lost := [name for name, up in zip(names, forest.parent, strict=True) if up == UNREACHED]:
        count = f"{len(lost):,} nodes, which are" if len(lost) > 1 else "a node, which is"
        warn(f"no exchange reaches {count} left out: {some(lost, MAX_NAMES_SHOWN)}")
    place = {node: index for index, node in enumerate(kept)}
    parent = [place.get(forest.parent[node], NO_PARENT) for node in kept]
    link = [forest.link[node] for node in kept]
    columns = {
        name: own.picked(link) for name, own in links.columns.items() if name not in OF_NODES
    }
    columns |= {name: own.picked(kept) for name, own in nodes.columns.items() if name in OF_NODES}
    unlimited = [each < 0 or links.no_capacity[each] for each in link]

    tops = [node for node in kept if forest.parent[node] == NO_PARENT]
    own = nodes.columns["capacity"].picked(tops)
    columns["capacity"] = columns["capacity"].with_entries([place[top] for top in tops], own)
    for top in tops:
        unlimited[place[top]] = top >= len(nodes.no_capacity) or nodes.no_capacity[top]
    kept_names = [names[node] for node in kept]
    faults = Faults(lambda index: f"node {quoted(kept_names[index])}")
    return Draft(kept_names, parent, columns, unlimited, faults), place
