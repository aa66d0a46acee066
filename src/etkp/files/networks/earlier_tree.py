"""A routed network, read only for its links and its plan, which need no sizes or sites."""

from typing import Any, NamedTuple

import numpy as np

from etkp.files.disk import naming, read_source
from etkp.files.networks.names import name_finder
from etkp.files.networks.writer import instance_columns
from etkp.files.tables.formats import file_table, frame_table, record_table
from etkp.files.tables.headers import Layout
from etkp.files.tables.numbers import read_numbers, read_points
from etkp.problem.columns import LINK_COLUMNS
from etkp.problem.errors import InputError
from etkp.problem.instance import Instance
from etkp.problem.units import Floats, Integers

LAYOUT = Layout(
    ("node", "parent"), is_network=False, passive=("x", "y", "routed_from", *LINK_COLUMNS)
)


class EarlierTree(NamedTuple):
    """For each row: the node's name, its parent's row or -1, its place, and its link's columns.

    If the tree came with its plan, `source` has the row that fed each row, or -1.
    """

    names: list[str]
    parent: Integers
    points: Floats | None
    columns: dict[str, Floats]
    source: Integers | None


def read_earlier_tree(source: Any) -> EarlierTree:
    """Read a path, an open file, a DataFrame or an instance."""
    with naming("--start"), naming(source):
        if isinstance(source, Instance):
            cells: dict[str, Any] = instance_columns(source)
            if source.geometry:
                cells["x"], cells["y"] = source.geometry.points.T.tolist()
            if source.routed_from is not None:
                cells["routed_from"] = [source.routed_from.get(name, "") for name in cells["node"]]
            rows = zip(*cells.values(), strict=True)
            table = record_table([dict(zip(cells, row, strict=True)) for row in rows], LAYOUT)
        elif hasattr(source, "columns"):
            table = frame_table(source, LAYOUT)
        else:
            table = file_table(read_source(source), LAYOUT, None)
        if not (names := table.texts("node")):
            raise InputError("the tree has no nodes")
        find = name_finder({name: row for row, name in enumerate(names)})

        def find_rows(column: str) -> Integers:
            found = map(find, table.texts(column))
            return np.array([-1 if row is None else row for row in found], np.int64)

        parent = find_rows("parent")
        fed_from = find_rows("routed_from") if "routed_from" in table.columns else None
        points = read_points(table, None) if {"x", "y"} <= table.columns.keys() else None
        columns, _ = read_numbers(table, [n for n in LINK_COLUMNS if n in table.columns], None)
    amounts = {name: column.floats() for name, column in columns.items()}
    return EarlierTree(names, parent, points, amounts, fed_from)
