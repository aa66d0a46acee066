"""The columns of the links that are cut out of a layer's lines, and of the new connections."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from etkp.files.networks.digging import DIGGING
from etkp.files.tables.table import Table
from etkp.planning.gis.places import METRE_PLACES
from etkp.planning.gis.streets import Streets
from etkp.problem.columns import MAX_PLACES, PRICE_COLUMNS, Column, computed_column
from etkp.problem.doubts import doubt
from etkp.problem.errors import Faults, warn
from etkp.problem.units import Floats, Integers, Mask


@dataclass(frozen=True)
class Terms:
    """On what terms each row of a layer can be used, for choosing between twins."""

    columns: dict[str, Column]
    drawn_lengths: Floats

    @cached_property
    def _badness(self) -> Floats:
        """A row for each of the layer's, with what matters most first."""
        floats = {name: column.floats() for name, column in self.columns.items()}
        for name in "capacity", "max_capacity":
            floats[name][self.columns[name].empty] = np.inf
        once = floats["fixed_cost"] + floats[DIGGING] * floats["length"]
        for_a_metre = np.c_[once, floats["unit_cost"]] / self.drawn_lengths.clip(1e-9)[:, None]
        return np.c_[-floats["excluded"], -floats["capacity"], for_a_metre, -floats["max_capacity"]]

    @cached_property
    def rank(self) -> Integers:
        return np.lexsort(self._badness.round(METRE_PLACES).T[::-1]).argsort()

    def are_equal(self, rows: Integers, others: Integers) -> Mask:
        are_close = np.isclose(self._badness[rows], self._badness[others], rtol=1e-3)
        return np.asarray(are_close.all(axis=1))

    def are_in_conflict(self, dropped: Integers, kept: Integers) -> Mask:
        """Whether twins differ in a way that does not show which of them is meant.

        A line that is drawn over a street to exclude it, or to give it a pipe that is there
        already, does show that.
        """
        is_excluded = self.columns["excluded"].scaled[kept] > 0
        capacity = self.columns["capacity"]
        is_built = capacity.empty | (capacity.scaled > 0)
        is_overlay = is_excluded | (is_built[kept] & ~is_built[dropped])
        return ~self.are_equal(dropped, kept) & ~is_overlay


def link_columns(
    links: Table,
    columns: dict[str, Column],
    streets: Streets,
    connection_rows: Integers,
    connection_lengths: Floats,
    connection_cost: Column | None,
) -> dict[str, Column]:
    """The columns of the streets, and then of the connections.

    Streets share their line's costs by length. A connection is new, and is priced for each metre
    like its line, or by `connection_cost`. One of no length is no link to build, and has no limit.
    """
    assert links.shapes
    rows = np.r_[streets.row, connection_rows]
    whole = shapely.length(links.shapes.of_rows)[connection_rows]
    inherited = np.divide(connection_lengths, whole, np.zeros(len(whole)), where=whole > 0)
    share = np.r_[streets.share, inherited * (connection_cost is None)]
    connections = np.arange(len(streets.row), len(rows))
    changed = np.union1d(np.flatnonzero(share != 1), connections)
    faults = Faults(lambda index: links.faults.locate(rows[changed[index]]))
    columns = {name: column.picked(rows) for name, column in columns.items()}
    priced = [name for name in PRICE_COLUMNS if name in links.columns]
    for name in priced:
        places = METRE_PLACES if name == "length" else MAX_PLACES
        amounts = computed_column(name, (columns[name].floats() * share)[changed], places, faults)
        columns[name] = columns[name].with_entries(changed, amounts)
    faults.raise_if_any()

    entries = dict.fromkeys(("max_capacity", "excluded"), Column.blank(1))
    entries["length"] = computed_column("length", connection_lengths, METRE_PLACES, faults)
    # Where nothing has a price, a connection has no limit instead.
    is_free = not priced and connection_cost is None and "capacity" in links.columns
    is_unlimited = is_free | (connection_lengths == 0)
    entries["capacity"] = Column(np.zeros(len(connections), dtype=np.int64), is_unlimited)
    if connection_cost is not None:
        entries[DIGGING] = connection_cost
    for name, own in entries.items():
        columns[name] = columns[name].with_entries(connections, own)
    if connection_cost is None:
        _check_inherited_costs({name: columns[name].picked(connections) for name in columns})
    return columns


def _check_inherited_costs(connections: dict[str, Column]) -> None:
    floats = {name: column.floats() for name, column in connections.items()}
    once = floats["fixed_cost"] + floats[DIGGING] * floats["length"]
    if not (once.any() or floats["unit_cost"].any()):
        return
    most = f", and so inherits up to {once.max():,.0f}" if once.max() >= 1 else ""
    message = (
        f"each new connection is priced for each metre like its street{most}: "
        "give --connection-cost to price it by itself"
    )
    # The price of digging a metre holds beside a street too. A sum for a whole line, such as that
    # for a bridge, says nothing about the way to a house.
    if floats["fixed_cost"].any() or floats["unit_cost"].any():
        doubt("connections", message)
    else:
        warn(message)
