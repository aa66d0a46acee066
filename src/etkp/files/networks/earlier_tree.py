"""A tree that `etkp route` chose earlier, read as the start of a new search for a tree.

Only its links and its plan are read, and so it needs no sizes or sites. The plan is the column
`routed_from`, which names the source that fed each node.
"""

from typing import Any, NamedTuple

import numpy as np

from etkp.files.disk import prefix_errors
from etkp.files.networks.names import finder_of_names
from etkp.files.networks.network_writer import instance_columns
from etkp.files.tables.formats import Records, read_table
from etkp.files.tables.headers import Layout
from etkp.files.tables.numbers import read_numbers, read_points
from etkp.files.tables.table import Table
from etkp.problem.columns import LINK_COLUMNS
from etkp.problem.errors import InputError
from etkp.problem.instance import Instance
from etkp.problem.units import Floats, Integers

LAYOUT = Layout(
    required=("node", "parent"), is_network=False, passive=("x", "y", "routed_from", *LINK_COLUMNS)
)


class EarlierTree(NamedTuple):
    """A tree with an entry for each row of its table.

    Attributes
    ----------
    names
        The names of the nodes.
    parent
        The row of each node's parent, or -1 if it has none in the table.
    points
        The nodes' x and y, with the shape (rows, 2), or None if the table has none.
    columns
        Those `LINK_COLUMNS` that the table has, in the user's units.
    source
        The row of the source that fed each node, or -1 if the node was not served. It is None if
        the tree has no plan.
    """

    names: list[str]
    parent: Integers
    points: Floats | None
    columns: dict[str, Floats]
    source: Integers | None


def read_earlier_tree(start: Any) -> EarlierTree:
    """Read the tree in `start`, which is a path, an open file, a DataFrame or an instance."""
    with prefix_errors("--start"):
        table = read_table(
            _instance_records(start) if isinstance(start, Instance) else start, LAYOUT
        )
        with prefix_errors(start):
            return _read_tree(table)


def _instance_records(instance: Instance) -> Records:
    """The rows of `LAYOUT` that the file of this instance would have."""
    columns: dict[str, Any] = instance_columns(instance)
    if instance.geometry:
        columns["x"] = instance.geometry.points[:, 0].tolist()
        columns["y"] = instance.geometry.points[:, 1].tolist()
    if instance.routed_from is not None:
        columns["routed_from"] = [instance.routed_from.get(name, "") for name in columns["node"]]
    rows = zip(*columns.values(), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in rows]


def _read_tree(table: Table) -> EarlierTree:
    names = table.texts("node")
    if not names:
        raise InputError("the tree has no nodes")
    find = finder_of_names(names)

    def find_rows(column: str) -> Integers:
        rows = map(find, table.texts(column))
        return np.array([-1 if row is None else row for row in rows], np.int64)

    source = find_rows("routed_from") if "routed_from" in table.columns else None
    has_points = "x" in table.columns and "y" in table.columns
    points = read_points(table, decimal=None) if has_points else None
    present = [name for name in LINK_COLUMNS if name in table.columns]
    columns = read_numbers(table, present, decimal=None).columns
    amounts = {name: column.floats() for name, column in columns.items()}
    return EarlierTree(names, find_rows("parent"), points, amounts, source)
