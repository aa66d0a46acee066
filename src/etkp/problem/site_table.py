"""The table of sites, in the user's units.

A *site* is a source of flow that a plan may build at a node. An *exchange* is one that exists.

`from_arrays` and the reader of files each turn their own kind of cell into nodes and numbers. Both
then call `build_site_table`, which has the rules that the sites must keep.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from etkp.problem.columns import Column, as_records, check_columns
from etkp.problem.errors import Faults, InputError
from etkp.problem.units import Integers, Mask

SITE_AMOUNTS = ("capacity", "fixed_cost", "unit_cost")
SITE_COLUMNS = ("node", *SITE_AMOUNTS)
REQUIRED_SITE_COLUMNS = ("node", "capacity")
SITE_COSTS = ("fixed_cost", "unit_cost")


@dataclass(frozen=True, eq=False)
class SiteTable:
    """The sites that a plan may build, with a row for each.

    Attributes
    ----------
    node
        The node at which each site stands. A node may have several sites.
    columns
        The sites' `SITE_AMOUNTS`.
    is_exchange
        Whether a row is an exchange. With sites, a tree may hold several exchanges, of which only
        one can be its top node. Each of the others is a row here, which costs nothing.
    unlimited
        The names of the nodes whose site has no limit. Its capacity is the sum of all demand.
    """

    node: Integers
    columns: dict[str, Column]
    is_exchange: Mask
    unlimited: frozenset[str] = frozenset()

    def take(self, rows: Integers) -> "SiteTable":
        """The table with only these rows, in this order."""
        columns = {name: column.take(rows) for name, column in self.columns.items()}
        return SiteTable(self.node[rows], columns, self.is_exchange[rows], self.unlimited)

    def with_exchanges(self, nodes: Integers, capacity: Column) -> "SiteTable":
        """The table with a further row for the exchange at each of these nodes."""
        old_count = len(self.node)
        # The row -1 gives an empty cell, so that the exchanges have no costs.
        rows = np.concatenate([np.arange(old_count), np.full(len(nodes), -1)])
        columns = {name: column.take(rows) for name, column in self.columns.items()}
        new_rows = np.arange(old_count, len(rows))
        columns["capacity"] = columns["capacity"].with_entries(new_rows, capacity)
        is_exchange = np.concatenate([self.is_exchange, np.ones(len(nodes), dtype=bool)])
        return SiteTable(np.r_[self.node, nodes], columns, is_exchange, self.unlimited)

    def renumber(self, new_number: Integers) -> "SiteTable":
        """The table in which node i is `new_number[i]`, with its rows sorted by the new numbers."""
        node = new_number[self.node]
        return replace(self, node=node).take(node.argsort(kind="stable"))


def site_records(sites: Any) -> list[dict[str, Any]]:
    """The rows of a table of sites, which is a DataFrame, a dict of columns, or rows."""
    try:
        return as_records(sites, SITE_COLUMNS, min_cells=len(REQUIRED_SITE_COLUMNS))
    except (TypeError, ValueError):
        columns = ", ".join(SITE_COLUMNS)
        raise InputError(f"each of the sites is a row of {columns}; costs may be absent") from None


def build_site_table(
    nodes: Sequence[int | None],
    columns: dict[str, Column],
    unlimited_rows: Collection[int],
    node_names: Sequence[str],
    demand: Column,
    faults: Faults,
) -> SiteTable:
    """Check the rows of a table of sites, and give each site a finite capacity.

    Parameters
    ----------
    nodes
        The node of each row. It is None only in a row for which `faults` says why.
    columns
        The rows' capacities, and those of the two costs that are given.
    unlimited_rows
        The rows of the sites that have no limit.
    node_names, demand
        The name and the demand of each node of the network.
    faults
        The faults that the caller found in these rows. They are raised with those found here.
    """
    check_columns(columns, faults)
    for row in np.flatnonzero(columns["capacity"].empty).tolist():
        if row not in unlimited_rows:
            faults.add(row, "capacity", "is empty: write unlimited if there is no limit")
    faults.raise_if_any()

    site_nodes = np.array(nodes, dtype=np.int64)
    columns = dict.fromkeys(SITE_AMOUNTS, Column.blank(len(nodes))) | columns
    columns["capacity"] = columns["capacity"].with_entries(list(unlimited_rows), demand.total())
    unlimited = frozenset(node_names[site_nodes[row]] for row in unlimited_rows)
    is_exchange = np.zeros(len(nodes), dtype=bool)
    return SiteTable(site_nodes, columns, is_exchange, unlimited)
