"""`etkp.from_frame`: an instance from pandas. A DataFrame means what the same table's file does."""

from collections.abc import Collection
from typing import TYPE_CHECKING, Any

from etkp.api.read_instance import read_instance_with
from etkp.files.networks.read_options import Headings, ReadOptions
from etkp.problem.instance import Instance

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
    sizes: Any = None,
    replace: bool = False,
    sites: Any = None,
    accept: str | Collection[str] = (),
) -> Instance:
    """Build an instance from a DataFrame that has the columns of a network's file.

    Parameters
    ----------
    frame
        A row for each node. Missing values are empty cells, and a named index counts as a column.
        Messages count rows from 1.
    links
        A second DataFrame with a row for each link. `frame` then needs no column `parent`.
    capacity, decimal, columns, root, profit_per_demand, sizes, replace, sites, accept
        How the table is read and priced, as for `read_instance`.

    Examples
    --------
    >>> import etkp, pandas as pd
    >>> nodes = {"node": ["hub", "inn"], "parent": [None, "hub"], "demand": [0, 4]}
    >>> etkp.from_frame(pd.DataFrame(nodes), capacity=5, profit_per_demand=2)
    <Instance: 2 nodes, root capacity 5>
    """
    options = ReadOptions(
        capacity=capacity,
        decimal=decimal,
        columns=columns,
        root=root,
        profit_per_demand=profit_per_demand,
        sizes=sizes,
        replace=replace,
        sites=sites,
        accept=accept,
    )
    return read_instance_with(frame, links, options)
