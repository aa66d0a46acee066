"""Instances from pandas DataFrames, and instances and plans as DataFrames."""

from typing import TYPE_CHECKING, Any

from etkp.files.catalogues import with_sizes
from etkp.files.instances import instance_columns
from etkp.files.one_table import table_instance
from etkp.files.plans import plan_columns
from etkp.files.reading import Headings, Reading
from etkp.files.sources import frame_table
from etkp.files.two_tables import TwoTables, linked_instance
from etkp.problem.errors import InputError
from etkp.problem.instance import FLAG_COLUMNS, Instance
from etkp.problem.result import Result

if TYPE_CHECKING:
    import pandas as pd

YES_OR_NO = ("served", "expanded", *FLAG_COLUMNS)


def from_frame(
    frame: "pd.DataFrame",
    *,
    capacity: float | str | None = None,
    decimal: str | None = None,
    links: "pd.DataFrame | None" = None,
    columns: Headings | None = None,
    root: object = None,
    profit_per_demand: float | str | None = None,
    sizes: Any = None,
    replace: bool = False,
) -> Instance:
    """An instance from a DataFrame with the columns of an instance file, or from two.

    Missing values are empty cells, and a named index counts as a column. Messages count rows
    from 1. The keywords are as for `read_instance`.
    """
    name = None if root is None else str(root)
    reading = with_sizes(
        Reading(capacity, decimal, columns, name, profit_per_demand), sizes, replace
    )
    if links is None:
        return table_instance(frame_table(frame, reading.network_layout()), reading)
    tables = frame_table(frame, reading.nodes_layout()), frame_table(links, reading.links_layout())
    return linked_instance(TwoTables(*tables), reading)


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
        if name in YES_OR_NO:
            frame[name] = [cell == "1" for cell in cells]
        elif name == "size":
            frame[name] = [cell or None for cell in cells]
        else:
            frame[name] = pd.to_numeric(pd.Series([cell or None for cell in cells], dtype=object))
    return frame
