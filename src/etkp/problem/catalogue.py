"""The catalogue of cable or pipe sizes, as the user gives it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from etkp.problem.columns import Column, check_columns, check_names
from etkp.problem.errors import Faults, InputError, some, warn

CATALOGUE_COLUMNS = ("size", "capacity", "cost_per_length")
MAX_SIZES = 1000


@dataclass(frozen=True)
class Catalogue:
    """The sizes that are worth buying, in the user's units. The fields are those of `Sizes`."""

    names: tuple[str, ...]
    capacity: Column
    cost_per_length: Column
    replaces: bool


def catalogue_rows(sizes: Any) -> list[tuple[Any, ...]]:
    """A catalogue's rows, from a DataFrame, a mapping of columns, or rows as tuples or mappings."""
    try:
        if isinstance(sizes, Mapping) or hasattr(sizes, "columns"):
            sizes = zip(*(sizes[name] for name in CATALOGUE_COLUMNS), strict=True)
        rows = [
            tuple((row[name] for name in CATALOGUE_COLUMNS) if isinstance(row, Mapping) else row)
            for row in sizes
        ]
        if all(len(row) == len(CATALOGUE_COLUMNS) for row in rows):
            return rows
    except (KeyError, TypeError, ValueError):
        pass
    raise InputError(f"each of the sizes must have these three: {', '.join(CATALOGUE_COLUMNS)}")


def checked_catalogue(
    names: list[str], capacity: Column, price: Column, replaces: bool, faults: Faults
) -> Catalogue:
    """Check a catalogue's rows, and leave out the sizes that nobody would buy."""
    if not 1 <= len(names) <= MAX_SIZES:
        raise InputError(f"a catalogue has from 1 to {MAX_SIZES:,} sizes, not {len(names):,}")
    # A cell that could not be read is 0 too, and has its own fault.
    for index in () if faults.count else np.flatnonzero(capacity.scaled == 0).tolist():
        faults.add(index, "capacity", "is 0: a size must carry something")
    check_names(names, "size", faults)
    check_columns({"capacity": capacity, "cost_per_length": price}, faults)
    faults.raise_if_any()

    useful: list[int] = []
    lowest_price = last_capacity = math.inf
    for index in sorted(range(len(names)), key=lambda i: (-capacity.scaled[i], price.scaled[i])):
        if price.scaled[index] <= lowest_price and capacity.scaled[index] < last_capacity:
            lowest_price, last_capacity = price.scaled[index], capacity.scaled[index]
            useful.append(index)
    if idle := [name for index, name in enumerate(names) if index not in useful]:
        warn(f"another size carries as much for no more, so these are never bought: {some(idle)}")
    rising = np.array(useful[::-1])
    kept = tuple(names[index] for index in rising)
    return Catalogue(kept, capacity.picked(rising), price.picked(rising), replaces)
