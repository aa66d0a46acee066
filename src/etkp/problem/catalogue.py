"""The catalogue of cable or pipe sizes, in the user's units.

`from_arrays` and the reader of files each turn their own kind of cell into numbers. Both then
call `build_catalogue`, which has all the rules that a catalogue must keep.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from etkp.problem.columns import COST_PER_LENGTH, Column, as_records, check_columns, check_names
from etkp.problem.errors import Faults, InputError, some, warn

CATALOGUE_AMOUNTS = ("capacity", COST_PER_LENGTH)
CATALOGUE_COLUMNS = ("size", *CATALOGUE_AMOUNTS)
# The most rows that a catalogue may have. Each size is a further choice on every link.
MAX_SIZES = 1000


@dataclass(frozen=True)
class Catalogue:
    """The sizes that are worth buying, by rising capacity.

    Attributes
    ----------
    names, capacity, cost_per_length
        Each size's name, the flow that it carries, and its price for a unit of length.
    replaces
        Whether a size must carry a link's whole flow, and not only what exceeds its capacity.
    """

    names: tuple[str, ...]
    capacity: Column
    cost_per_length: Column
    replaces: bool


def catalogue_rows(sizes: Any) -> list[tuple[Any, ...]]:
    """The rows `(size, capacity, cost_per_length)` of a DataFrame, a dict of columns, or rows."""
    try:
        records = as_records(sizes, CATALOGUE_COLUMNS, min_cells=len(CATALOGUE_COLUMNS))
        return [tuple(record[name] for name in CATALOGUE_COLUMNS) for record in records]
    except (KeyError, TypeError, ValueError):
        columns = ", ".join(CATALOGUE_COLUMNS)
        raise InputError(f"each of the sizes must have these three: {columns}") from None


def build_catalogue(
    names: list[str], columns: dict[str, Column], replaces: bool, faults: Faults
) -> Catalogue:
    """Check a catalogue's rows, and leave out the sizes that nobody would buy.

    Parameters
    ----------
    names
        The name of the size in each row.
    columns
        The rows' `CATALOGUE_AMOUNTS`.
    replaces
        Whether a size must carry a link's whole flow, and not only what exceeds its capacity.
    faults
        The faults that the caller found in these rows. They are raised with those found here.
    """
    if not 1 <= len(names) <= MAX_SIZES:
        raise InputError(f"a catalogue has from 1 to {MAX_SIZES:,} sizes, not {len(names):,}")
    capacity = columns["capacity"]
    price = columns[COST_PER_LENGTH]
    # A cell that could not be read is 0 too, and already has its own fault.
    if not faults.count:
        for row in np.flatnonzero(capacity.scaled == 0).tolist():
            faults.add(row, "capacity", "is 0: a size must carry something")
    check_names(names, "size", faults)
    check_columns(columns, faults)
    faults.raise_if_any()

    useful_rows = _find_undominated_rows(capacity, price)
    dominated = [name for row, name in enumerate(names) if row not in useful_rows]
    if dominated:
        warn(
            "another size carries as much for no more, so these are never bought: "
            f"{some(dominated)}"
        )
    rows = np.array(useful_rows)
    useful_names = tuple(names[row] for row in useful_rows)
    return Catalogue(useful_names, capacity.take(rows), price.take(rows), replaces)


def _find_undominated_rows(capacity: Column, price: Column) -> list[int]:
    """The rows of the sizes that no larger size undercuts, by rising capacity.

    Of the sizes that have one capacity, only the first of the cheapest is kept.
    """
    largest_first = sorted(
        range(len(capacity.scaled)), key=lambda row: (-capacity.scaled[row], price.scaled[row])
    )
    kept = []
    last_price = math.inf
    last_capacity = math.inf
    for row in largest_first:
        if price.scaled[row] <= last_price and capacity.scaled[row] < last_capacity:
            kept.append(row)
            last_price = price.scaled[row]
            last_capacity = capacity.scaled[row]
    return kept[::-1]
