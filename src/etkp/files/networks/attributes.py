"""The user's other columns, out of a table and into the file of a routed tree.

That file has one row for a node and its link, so it heads them `node:address` and `link:street`.
"""

import re

import numpy as np

from etkp.files.tables.delimited import as_text, without_apostrophe
from etkp.files.tables.headers import LINK_MARK, NODE_MARK
from etkp.files.tables.table import Cell, Table
from etkp.problem.instance import Attributes, Instance
from etkp.problem.units import Integers

# Only a number that is written the way we would write it loses nothing as a number: 007 is text.
WHOLE = re.compile(r"0|-?[1-9]\d{0,30}", re.ASCII)
DECIMAL = re.compile(r"-?\d+(\.\d+)?(e[-+]\d+)?", re.ASCII)


def attributes_of(
    table: Table, rows: Integers | slice = slice(-1), mark: str | None = None
) -> Attributes:
    """The cells of the table's other columns in these rows. The row -1 is empty.

    Of a table that has both nodes and links, `mark` says whose are wanted.
    """
    attributes = {}
    for heading, cells in table.others.items():
        if not heading or (mark and heading.startswith(LINK_MARK) != (mark == LINK_MARK)):
            continue
        if mark and heading.startswith(mark) and heading != mark:
            heading, cells = heading.removeprefix(mark), list(map(_read_back, cells))
        elif table.delimiter and (table.shapes or "x" in table.columns):
            numbers = list(map(_number, cells))
            cells = cells if any(isinstance(each, str) and each for each in numbers) else numbers
        attributes[heading] = np.array([*cells, ""], dtype=object)[rows]
    return attributes


def attribute_columns(instance: Instance) -> dict[str, list[str]]:
    """The attributes as columns of the instance's file. Text such as "12" stays text."""
    return {
        mark + heading: list(map(_written, cells))
        for mark, attributes in zip(
            (NODE_MARK, LINK_MARK),
            (instance.node_attributes, instance.link_attributes),
            strict=True,
        )
        for heading, cells in attributes.items()
    }


def _number(cell: Cell) -> Cell:
    if isinstance(cell, str) and WHOLE.fullmatch(cell):
        return int(cell)
    if isinstance(cell, str) and DECIMAL.fullmatch(cell) and repr(float(cell)) == cell:
        return float(cell)
    return cell


def _written(cell: Cell) -> str:
    if not isinstance(cell, str):
        return str(cell)
    return f"'{cell}" if DECIMAL.fullmatch(cell) else as_text(cell)


def _read_back(cell: Cell) -> Cell:
    if not (isinstance(cell, str) and cell.startswith("'")):
        return _number(cell)
    return cell[1:] if DECIMAL.fullmatch(cell[1:]) else without_apostrophe(cell)
