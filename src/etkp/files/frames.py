"""Instances from pandas DataFrames, and instances and plans as DataFrames."""

import math
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import numpy as np

from etkp.files.headers import Layout
from etkp.files.instances import instance_columns
from etkp.files.one_table import table_instance
from etkp.files.plans import plan_columns
from etkp.files.reading import Headings, Reading
from etkp.files.table import Cell, Table, collect
from etkp.files.two_tables import linked_instance
from etkp.problem.errors import InputError
from etkp.problem.instance import Instance
from etkp.problem.result import Result

if TYPE_CHECKING:
    import pandas as pd


def from_frame(
    frame: "pd.DataFrame",
    *,
    capacity: float | str | None = None,
    decimal: str | None = None,
    links: "pd.DataFrame | None" = None,
    columns: Headings | None = None,
    root: object = None,
    profit_per_demand: float | str | None = None,
) -> Instance:
    """An instance from a DataFrame with the columns of an instance file, or from two.

    Missing values are empty cells, and a named index counts as a column. Messages count rows
    from 1. The keywords are as for `read_instance`.
    """
    name = None if root is None else str(root)
    reading = Reading(capacity, decimal, columns, name, profit_per_demand)
    if links is None:
        return table_instance(_table(frame, reading.network_layout()), reading)
    tables = _table(frame, reading.nodes_layout()), _table(links, reading.links_layout())
    return linked_instance(*tables, reading)


def _table(frame: "pd.DataFrame", layout: Layout) -> Table:
    levels = [name for name in frame.index.names if name is not None]
    if layout.positions(levels).keys() - layout.positions(list(frame.columns)).keys():
        frame = frame.reset_index(allow_duplicates=True)
    header = [str(name) for name in frame.columns]
    columns = [_cells(frame.iloc[:, place]) for place in range(len(header))]
    rows = enumerate(zip(*columns, strict=True), start=1)
    return collect(layout, 0, header, rows, comments=False)


def _cells(column: Any) -> list[Cell]:
    values = column.to_numpy() if column.dtype == np.float32 else column.tolist()
    missing = column.isna().tolist()
    return ["" if absent else cell_of(value) for value, absent in zip(values, missing, strict=True)]


def cell_of(value: object) -> Cell:
    if isinstance(value, np.floating | Decimal):
        # The shortest text of a 32-bit float is the number that was meant.
        value = float(str(value))
    if isinstance(value, float) and not math.isfinite(value):
        return "" if math.isnan(value) else str(value)
    if isinstance(value, str | int | float) and not isinstance(value, bool):
        return value
    return "" if value is None else str(value)


def columns_of(content: Instance | Result) -> tuple[Instance, dict[str, list[str]]]:
    if isinstance(content, Instance):
        return content, instance_columns(content)
    if content.exact is None:
        raise InputError(f"the result has no plan: {content.note}")
    return content.exact.plan.instance, plan_columns(content.exact.plan)


def to_frame(content: Instance | Result) -> "pd.DataFrame":
    """A row for each node: an instance's file, or a result's plan with its flows and costs."""
    import pandas as pd

    _, columns = columns_of(content)
    frame = pd.DataFrame({name: columns.pop(name) for name in ("node", "parent")})
    frame["parent"] = frame["parent"].mask(frame["parent"] == "")
    for name, cells in columns.items():
        if name in ("served", "expanded"):
            frame[name] = [cell == "1" for cell in cells]
        else:
            frame[name] = pd.to_numeric(pd.Series([cell or None for cell in cells], dtype=object))
    return frame
