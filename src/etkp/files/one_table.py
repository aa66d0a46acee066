"""A network as one table, in which each node's row names its parent."""

from etkp.files.amounts import check_links_are_priced, read_amounts
from etkp.files.names import BLANK_WORDS, Finder, means_no_parent, name_finder, plain
from etkp.files.oversights import warn_of_oversights
from etkp.files.reading import Reading
from etkp.files.supply import supplied
from etkp.files.table import Table
from etkp.files.totals import drop_totals, may_be_totals
from etkp.problem.errors import InputError, quoted
from etkp.problem.instance import Draft, Instance, check_node_count, index_names
from etkp.problem.tree import NO_PARENT, UNKNOWN_PARENT


def table_instance(table: Table, reading: Reading) -> Instance:
    reading.check_headings([table])
    if not table.is_from_layer:
        warn_of_oversights(table)
    check_node_count(len(table.rows))
    names, parents, parent, find = _hierarchy(table)
    if _drop_totals(table, names, parent):
        names, parents, parent, find = _hierarchy(table)
    root = None
    if reading.root is not None:
        wanted = str(reading.root).strip()
        if find(wanted) is None and wanted and plain(wanted) in map(plain, parents):
            table.add_node(wanted)
            names, parents, parent, find = _hierarchy(table)
        root = _named_root(wanted, find, parent, parents)

    faults, tops = table.faults, []
    if len(set(names)) < len(names) or "" in names:
        index_names(names, faults)
    for node in [node for node, above in enumerate(parent) if above < 0]:
        if parent[node] == NO_PARENT:
            tops.append(node)
        else:
            faults.add(node, "parent", f"unknown parent {quoted(parents[node])}")
    replaced = tops if root is None else [root]
    if len(replaced) == 1 and reading.sets_capacity and "capacity" in table.columns:
        table.columns["capacity"][replaced[0]] = ""

    blanks = BLANK_WORDS & {parents[top].casefold() for top in tops if find(parents[top]) is None}
    amounts = read_amounts(table, reading, blanks)
    is_free = [empty or above < 0 for empty, above in zip(amounts.no_capacity, parent, strict=True)]
    check_links_are_priced(table, amounts, is_free)
    draft = Draft(names, parent, amounts.columns, amounts.no_capacity, faults)
    draft.geometry = table.geometry(table, reading.crs)
    return supplied(draft, tops, root, amounts.no_limit, reading)


def _hierarchy(table: Table) -> tuple[list[str], list[str], list[int], Finder]:
    """The names, the parents as written and as found, and a way to look names up."""
    names, parents = table.texts("node"), table.texts("parent")
    index = dict(zip(reversed(names), range(len(names) - 1, -1, -1), strict=True))
    index.pop("", None)
    find, parent = name_finder(index), []
    for node, name in enumerate(parents):
        above = index[name] if name in index else find(name)
        if above is None:
            above = NO_PARENT if means_no_parent(name) else UNKNOWN_PARENT
        parent.append(NO_PARENT if above == node else above)
    return names, parents, parent, find


def _drop_totals(table: Table, names: list[str], parent: list[int]) -> bool:
    unplaced = [node for node, above in enumerate(parent) if above < 0]
    if len(unplaced) < 2:
        return False
    feeding = set(parent)
    # A totals row may have its label where the parent would be.
    lone = [n for n in unplaced if n not in feeding and (parent[n] == NO_PARENT or not names[n])]
    loose = [node for node in lone if may_be_totals(names, node)]
    # Among items that share a capacity, the last may equal the sum of the others by chance.
    return drop_totals(table, names, loose, last=len(lone) == 1)


def _named_root(name: str, find: Finder, parent: list[int], parents: list[str]) -> int:
    if (root := find(name)) is None:
        raise InputError(f"--root: there is no node {quoted(name)}")
    if parent[root] >= 0:
        raise InputError(f"--root: {quoted(name)} has the parent {quoted(parents[root])}")
    parent[root] = NO_PARENT
    return root
