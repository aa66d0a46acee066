"""Tables of sites: from their rows to the nodes of a network, and back to a file.

A *site* is a source of flow that a plan may build at a node. It is *committed* if it exists already
or must be built. A *layer* is a table of a GIS file, and a *routed* tree is one that `etkp route`
chose.
"""

import re
from collections.abc import Collection, Sequence
from itertools import count

from etkp.files.disk import prefix_errors
from etkp.files.networks.names import finder_of_names, name_finder
from etkp.files.networks.read_options import ReadOptions
from etkp.files.tables.delimited import csv_text
from etkp.files.tables.headers import heading_key
from etkp.files.tables.marked_rows import OFF_WORD, settle_marked_rows
from etkp.files.tables.numbers import flag_word, read_numbers
from etkp.files.tables.table import Table
from etkp.problem.columns import Column
from etkp.problem.doubts import doubt
from etkp.problem.errors import InputError, quote, warn
from etkp.problem.instance import Instance, sites_of
from etkp.problem.site_table import SITE_AMOUNTS, SITE_COLUMNS, SiteTable, build_site_table

# The name that we give to a site on a map that has none.
NUMBERED_SITE = re.compile(r"site \d+")
# Words for a site that exists or must be built, as a heading or in a cell, without punctuation.
COMMITTED_WORD = re.compile(
    r"(is|already)?(required|mandatory|compulsory|obligatory|must\w*|forced?\w*|fixed|committed"
    r"|exist(s|ing)?|built|build|open(ed)?|installed|operating|locked|bestand|vorhanden)"
    r"(already|site|plant)?"
)
# Words that leave it to the plan whether a site is built. The empty word is one of them.
OPTIONAL_WORD = re.compile(
    r"candidate|optional|option|planned|proposed|possible|potential|new|available|free|geplant"
    r"|no?|0|false|falsch|faux|null|na|nan|none|"
)


def check_sites(sites: Table, names: list[str]) -> None:
    """Check the sites' other columns for rows that are switched off, or sites that are committed.

    The table loses the rows that the user wants left out. `names` are those of the nodes.
    """
    with prefix_errors(sites.file):
        settle_marked_rows(sites, names)
        fixed_costs = sites.columns.get("fixed_cost", [""] * len(sites.rows))
        is_free = [flag_word(cost) in ("", "0") for cost in fixed_costs]
        for heading in sites.others:
            _check_status_column(sites, heading, is_free)


def _check_status_column(sites: Table, heading: str, is_free: Sequence[bool]) -> None:
    """Refuse an unread column which says that a site exists already, or must be built.

    A site that `is_free` has no fixed cost, which is the right way to state either.
    """
    words = [flag_word(cell) for cell in sites.others[heading]]
    bare_heading = _strip_punctuation(heading.casefold())
    is_status = bare_heading.endswith("status") or bool(COMMITTED_WORD.fullmatch(bare_heading))

    def commits(word: str) -> bool:
        # A word that switches its row off has been settled by `settle_marked_rows`.
        if OFF_WORD.fullmatch(heading_key(word)):
            return False
        # Under a status, any word may commit a site unless it is known not to.
        if is_status:
            return not OPTIONAL_WORD.fullmatch(_strip_punctuation(word))
        return bool(COMMITTED_WORD.fullmatch(_strip_punctuation(word)))

    committing = set(filter(commits, set(words)))
    rows = [row for row, word in enumerate(words) if word in committing and not is_free[row]]
    unused = f"the column {quote(heading)} of the sites is not used"
    if rows:
        doubt(
            "unused-columns",
            f"{unused}, though it may say that the site in {sites.describe_rows(rows)} exists or "
            "must be built. Give such a site a fixed_cost of 0, since that is paid whatever the "
            "plan, and no other row for its node",
        )
    elif is_status:
        warn(f"{unused}: each row is a site that the plan may build or not")


def _strip_punctuation(text: str) -> str:
    return re.sub(r"[\W_]+", "", text)


def add_sites_as_nodes(
    sites: Table, nodes: Table, names: list[str], linked_names: Collection[str]
) -> None:
    """Give each site that has a place on the map, and is no node yet, a row among the nodes.

    Parameters
    ----------
    sites
        A site that has no name gets one here. Unnamed sites at one place share a node.
    nodes, names
        The table of nodes and their names. Both grow.
    linked_names
        The names at the ends of the links, which are nodes even if they have no row.
    """
    assert sites.shapes and nodes.shapes
    find = name_finder(dict.fromkeys([*names, *linked_names], 0))
    site_names = sites.texts("node") if "node" in sites.columns else [""] * len(sites.rows)
    taken = set(site_names)
    numbered_names = (f"site {number}" for number in count(1))
    free_names = (name for name in numbered_names if name not in taken and find(name) is None)

    name_of_shape: dict[object, str] = {}
    shape_of_new_node: dict[str, object] = {}
    for row, shape in enumerate(sites.shapes.of_rows):
        if shape is None or find(site_names[row]) is not None:
            continue
        if not site_names[row]:
            if shape not in name_of_shape:
                name_of_shape[shape] = next(free_names)
            site_names[row] = name_of_shape[shape]
        name = site_names[row]
        if name not in shape_of_new_node:
            shape_of_new_node[name] = shape
        elif shape_of_new_node[name] != shape:
            sites.faults.add(row, "node", f"{quote(name)} is at two places")

    sites.columns["node"] = list(site_names)
    nodes.add_nodes(shape_of_new_node)
    names.extend(shape_of_new_node)


def _recall_routed_names(sites: Table, names: list[str]) -> list[str]:
    """The names that a layer's unnamed sites have in the tree that was routed with them.

    `add_sites_as_nodes` numbered the distinct places in the order of the layer's rows.
    """
    shapes = list(sites.shapes.of_rows) if sites.shapes else []
    distinct_shapes = dict.fromkeys(shapes)
    name_of_shape = {shape: f"site {number}" for number, shape in enumerate(distinct_shapes, 1)}
    if set(name_of_shape.values()) != set(filter(NUMBERED_SITE.fullmatch, names)):
        raise InputError("the sites have no column node, and are not those of a routed tree")
    return [name_of_shape[shape] for shape in shapes] or [""] * len(sites.rows)


def read_sites(table: Table, names: list[str], demand: Column, options: ReadOptions) -> SiteTable:
    """The sites in a table, for a network whose nodes have these names and this demand."""
    with prefix_errors(table.file):
        if not table.rows:
            warn("the table of sites has no rows")
        if "node" in table.columns:
            site_names = table.texts("node")
        else:
            site_names = _recall_routed_names(table, names)

        find = finder_of_names(names)
        nodes = [find(name) if name else None for name in site_names]
        for row, name in enumerate(site_names):
            if nodes[row] is None:
                cause = f"the network has no node {quote(name)}" if name else "the name is empty"
                table.faults.add(row, "node", cause)

        present = [name for name in SITE_AMOUNTS if name in table.columns]
        columns, unlimited_rows = read_numbers(table, present, options.decimal)
        return build_site_table(nodes, columns, unlimited_rows, names, demand, table.faults)


def sites_csv(instance: Instance) -> str:
    """The text of a CSV file of an instance's sites, in the order of their nodes in the input."""
    sites = sites_of(instance)
    assert sites and not sites.is_exchange.any()
    sites = sites.take(instance.row[sites.node].argsort(kind="stable"))
    names = [instance.names[node] for node in sites.node.tolist()]
    amounts = [sites.columns[name].texts() for name in SITE_AMOUNTS]
    return csv_text(SITE_COLUMNS, zip(names, *amounts, strict=True))
