"""Instances from pandas DataFrames, and instances and plans as DataFrames."""

from decimal import Decimal
from typing import TYPE_CHECKING, Any

import numpy as np

from etkp.files.instances import LAYOUT, instance_columns, table_instance
from etkp.files.plans import plan_columns
from etkp.files.table import Cell, collect
from etkp.problem.errors import InputError
from etkp.problem.instance import Instance
from etkp.problem.result import Result

if TYPE_CHECKING:
    import pandas as pd


def from_frame(
    frame: "pd.DataFrame", *, capacity: float | str | None = None, decimal: str | None = None
) -> Instance:
    """An instance from a DataFrame with the columns of an instance file.

    Missing values are empty cells, and the index may hold `node`. Messages count rows from 1.
    `capacity` and `decimal` are as for `read_instance`.
    """
    header = [str(name) for name in frame.columns]
    if "node" not in LAYOUT.positions(header) and "node" in LAYOUT.positions([frame.index.name]):
        return from_frame(frame.reset_index(), capacity=capacity, decimal=decimal)
    limits = LAYOUT.positions(header).get("capacity", ())
    columns = [_cells(frame.iloc[:, place], place in limits) for place in range(len(header))]
    rows = enumerate(zip(*columns, strict=True), start=1)
    return table_instance(collect(LAYOUT, 0, header, rows), capacity, decimal)


def _cells(column: Any, is_capacity: bool) -> list[Cell]:
    # The shortest text of a 32-bit float is the number that was meant.
    values = column.astype(str).astype(float) if column.dtype == np.float32 else column
    cells: list[Cell] = []
    for value, missing in zip(values.tolist(), column.isna().tolist(), strict=True):
        if missing or (is_capacity and value == np.inf):
            cells.append("")
        elif isinstance(value, str | int | float) and not isinstance(value, bool):
            cells.append(value)
        else:
            cells.append(float(value) if isinstance(value, Decimal) else str(value))
    return cells


def to_frame(content: Instance | Result) -> "pd.DataFrame":
    """A row for each node: an instance's file, or a result's plan with its flows and costs."""
    import pandas as pd

    if isinstance(content, Instance):
        columns = instance_columns(content)
    elif content.exact:
        columns = plan_columns(content.exact.plan)
    else:
        raise InputError(f"the result has no plan: {content.note}")
    frame = pd.DataFrame({name: columns.pop(name) for name in ("node", "parent")})
    frame["parent"] = frame["parent"].mask(frame["parent"] == "")
    for name, cells in columns.items():
        if name in ("served", "expanded"):
            frame[name] = [cell == "1" for cell in cells]
        else:
            frame[name] = pd.to_numeric(pd.Series([cell or None for cell in cells], dtype=object))
    return frame
