"""The columns of a network: the one table that describes them, and their exact numbers.

Readers, writers and `Instance` all follow `COLUMNS`. A new column is a row there, a field of
`Instance`, and its use.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal, InvalidOperation
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from etkp.problem.errors import Faults, InputError, quoted, warn
from etkp.problem.units import Floats, Integers, Mask, to_text


class Meaning(NamedTuple):
    """What a column describes, what it counts, and what an empty cell in it means.

    A "rate" is a value for each unit of flow. A file must have the "required" columns. It may
    lack a "usual" one, but we then look for it under other headings, and not for a "rare" one.
    """

    owner: Literal["node", "link"]
    unit: Literal["flow", "value", "rate", "length", "flag"]
    empty: Literal["zero", "no limit"]
    presence: Literal["required", "usual", "rare"]


# The order is that of our files, and it is part of an instance's fingerprint.
COLUMNS = {
    "profit": Meaning("node", "value", "zero", "required"),
    "demand": Meaning("node", "flow", "zero", "required"),
    "capacity": Meaning("link", "flow", "no limit", "usual"),
    "fixed_cost": Meaning("link", "value", "zero", "usual"),
    "unit_cost": Meaning("link", "rate", "zero", "usual"),
    "length": Meaning("link", "length", "zero", "rare"),
    "max_capacity": Meaning("link", "flow", "no limit", "rare"),
    "required": Meaning("node", "flag", "zero", "rare"),
    "excluded": Meaning("node", "flag", "zero", "rare"),
}


def columns_with(**wanted: str) -> tuple[str, ...]:
    """The names of the columns whose meaning has these values, as in `unit="flow"`."""
    return tuple(name for name in COLUMNS if wanted.items() <= COLUMNS[name]._asdict().items())


NODE_COLUMNS = columns_with(owner="node")
LINK_COLUMNS = columns_with(owner="link")
FLAG_COLUMNS = columns_with(unit="flag")
ARTICLE_COLUMNS = columns_with(presence="required") + columns_with(presence="usual")
# The columns by which a link is priced.
PRICE_COLUMNS = tuple(n for n in LINK_COLUMNS if COLUMNS[n].unit in ("value", "rate", "length"))

MAX_PLACES = 6
MAX_MAGNITUDE = 10**15
# What floating-point arithmetic leaves behind: many digits, of which only the last few are off.
NOISE_DIGITS, NOISE_SHARE, NOISE_SIZE = 14, Decimal("1e-14"), Decimal("1e-10")
FLOAT_DIGITS = 17
# The share of a column's sum that rounding may change. Planners' figures are not known as closely.
MAX_ROUNDED_SHARE = 1e-3
# In these columns one amount that becomes 0 matters: a price is multiplied, and only flow pays.
FELT_IF_LOST = ("demand", "unit_cost", "cost_per_length")
TOO_FINE = f"is too small for {MAX_PLACES} decimal places: choose units in which it is larger"


@dataclass(frozen=True, eq=False)
class Column:
    """A column's exact numbers: entry i is `scaled[i] / 10**places`, and 0 where it is `empty`.

    `scaled` holds Python's integers where 64 bits are too few. If the input had more decimal
    places than `MAX_PLACES`, `rounded` names the first such cell, for a warning.
    """

    scaled: np.ndarray
    empty: Mask
    places: int = 0
    rounded: str = ""

    @classmethod
    def of(cls, scaled: ArrayLike, places: int = 0, rounded: str = "") -> "Column":
        """A column with no empty cell."""
        try:
            array = np.asarray(scaled, dtype=np.int64)
        except OverflowError:
            array = np.array(scaled, dtype=object)
        return cls(array, np.zeros(len(array), dtype=bool), places, rounded)

    @classmethod
    def blank(cls, count: int) -> "Column":
        return cls(np.zeros(count, dtype=np.int64), np.ones(count, dtype=bool))

    def floats(self) -> Floats:
        return self.scaled.astype(float) / 10**self.places

    def total(self) -> "Column":
        return Column.of([sum(self.scaled.tolist())], self.places)

    def reduced(self) -> "Column":
        """The same numbers with as few decimal places as hold them."""
        if not self.places:
            return self
        divisor = int(np.gcd.reduce(self.scaled, initial=10**self.places))
        zeros = len(str(divisor)) - len(str(divisor).rstrip("0"))
        return self.with_places(self.places - zeros)

    def with_places(self, places: int) -> "Column":
        """The numbers with this many decimal places, rounded half up if those are fewer."""
        if places == self.places:
            return self
        factor = 10 ** abs(places - self.places)
        fits = int(np.abs(self.scaled).max(initial=1)) * factor < 2**62
        exact = self.scaled if fits else self.scaled.astype(object)
        scaled = exact * factor if places > self.places else (exact + factor // 2) // factor
        return replace(self, scaled=Column.of(scaled).scaled, places=places)

    def picked(self, indices: Integers) -> "Column":
        """The entries at these indices. The index -1 gives an empty one."""
        scaled = np.concatenate((self.scaled, _EMPTY_CELL.scaled))[indices]
        empty = np.concatenate((self.empty, _EMPTY_CELL.empty))[indices]
        return Column(scaled, empty, self.places, self.rounded)

    def with_entries(self, indices: ArrayLike, entries: "Column") -> "Column":
        """A copy with other entries at these indices. A single entry stands for all of them."""
        places = max(self.places, entries.places)
        old = self.with_places(places).scaled
        new = entries.with_places(places).scaled
        scaled = old.astype(np.result_type(old, new))
        empty = self.empty.copy()
        scaled[np.asarray(indices, np.int64)] = new
        empty[np.asarray(indices, np.int64)] = entries.empty
        return Column(scaled, empty, places, self.rounded or entries.rounded)


_EMPTY_CELL = Column.blank(1)


def check_columns(columns: Mapping[str, Column], faults: Faults) -> None:
    """Report negative amounts, and nodes that are both required and excluded."""
    for name, column in columns.items():
        for index in (column.scaled < 0).nonzero()[0].tolist() if name != "profit" else ():
            faults.add(index, name, f"{to_text(column.scaled[index], column.places)} is negative")
    if "required" in columns and "excluded" in columns:
        both = columns["required"].scaled & columns["excluded"].scaled
        for index in np.flatnonzero(both).tolist():
            faults.add(index, "excluded", "the node is required too: it can be only one")


def check_names(names: Sequence[str], column: str, faults: Faults) -> None:
    """Report the names of nodes or of sizes that are empty or repeated."""
    first: dict[str, int] = {}
    for index, name in enumerate(names if len(set(names) - {""}) < len(names) else ()):
        if not name:
            faults.add(index, column, "the name is empty")
        elif first.setdefault(name, index) != index:
            earlier = faults.locate(first[name])
            faults.add(index, column, f"duplicate {column} {quoted(name)}, first in {earlier}")


def decimal(value: object) -> Decimal:
    """A number within the limits, or a ValueError that gives the cause."""
    if isinstance(value, float | np.floating):
        value = float_text(value)
    try:
        number = Decimal(str(value))
    except InvalidOperation:
        raise ValueError(f"{quoted(value)} is not a number") from None
    if not number.is_finite():
        raise ValueError(f"{quoted(value)} is not a finite number")
    if number.copy_abs() > MAX_MAGNITUDE:
        raise ValueError(f"{quoted(value)} is too large: the limit is 10^15")
    return number


def millionths(value: object) -> tuple[int, bool]:
    """The nearest number of millionths, and whether more than noise was rounded away."""
    number = decimal(value)
    rounded = round(number, MAX_PLACES)
    digits = len(number.as_tuple().digits)
    noise = NOISE_SIZE + (NOISE_SHARE * abs(number) if digits <= FLOAT_DIGITS else 0)
    changed = rounded != number and (digits < NOISE_DIGITS or abs(rounded - number) > noise)
    return int(rounded.scaleb(MAX_PLACES)), changed


def exact_column(
    name: str,
    values: Iterable[Any],
    faults: Faults,
    parse: Callable[[Any], tuple[int, bool]] = millionths,
) -> Column:
    """A column of these values in millionths. One that `parse` refuses is a fault, and counts 0."""
    scaled = []
    rounded = ""
    rounded_indices = []
    for index, value in enumerate(values):
        try:
            amount, changed = parse(value)
        except ValueError as error:
            amount, changed = 0, False
            faults.add(index, name, str(error))
        if changed:
            rounded = rounded or f"{faults.locate(index)}, column {name}: {quoted(value)}"
            rounded_indices.append(index)
        scaled.append(amount)
    if rounded_indices and _is_rounding_felt(len(rounded_indices), sum(map(abs, scaled))):
        faults.add(rounded_indices[0], name, TOO_FINE)
    elif name in FELT_IF_LOST:
        for index in rounded_indices:
            if not scaled[index]:
                faults.add(index, name, TOO_FINE)
    return Column.of(scaled, MAX_PLACES, rounded)


def _is_rounding_felt(rounded_count: int, total_millionths: int) -> bool:
    """Whether rounding, by half a millionth in each of some cells, may change their column much."""
    return rounded_count / 2 > MAX_ROUNDED_SHARE * total_millionths


def float_text(value: float | np.floating) -> str:
    """A float as a spreadsheet shows it, so that 0.1 + 0.2 reads as 0.3."""
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def computed_column(name: str, amounts: Floats, places: int, faults: Faults) -> Column:
    """Amounts that we computed in floats, as a column with so many decimal places."""
    if np.abs(amounts).max(initial=0) * 10**places < MAX_MAGNITUDE:
        return Column.of(np.rint(amounts * 10**places), places)
    return exact_column(name, (round(amount, places) for amount in amounts.tolist()), faults)


def given_amount(name: str, value: object) -> Column:
    """Check an amount that was given apart from the network's tables."""
    try:
        amount, changed = millionths(value)
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None
    if amount < 0:
        raise InputError(f"{name}: {quoted(value)} is negative")
    if changed and _is_rounding_felt(1, amount):
        raise InputError(f"{name}: {quoted(value)} {TOO_FINE}")
    if changed:
        warn(f"the {name} {quoted(value)} is rounded to {MAX_PLACES} decimal places")
    return Column.of([amount], MAX_PLACES).reduced()


def capacity_column(value: object) -> Column:
    return given_amount("root capacity", value)
