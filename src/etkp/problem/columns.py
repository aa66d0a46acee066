"""The columns of a network: the one table that describes them, and their exact numbers.

Readers, writers and `Instance` all follow `COLUMNS`. A new column is a row there, a field of
`Instance`, and its use.

Amounts are never held as floats. A `Column` has whole numbers and a count of decimal places, so
that a sum of demands is compared with a capacity exactly.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal, InvalidOperation
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from etkp.problem.errors import Faults, InputError, quote, warn
from etkp.problem.units import Floats, Integers, Mask, to_text


class Meaning(NamedTuple):
    """What a column stands for.

    Attributes
    ----------
    owner
        Whether the column describes a node or a link.
    unit
        What the column counts. A "value" is money, a "rate" is money for each unit of flow, and
        a "length rate" is money for each unit of length. A "flag" is 1 or 0.
    empty
        What an empty cell means.
    presence
        A file must have a "required" column. If it lacks a "usual" one, we look for that column
        under other headings. The absence of a "rare" one is no sign of an oversight.
    """

    owner: Literal["node", "link"]
    unit: Literal["flow", "value", "rate", "length", "length rate", "flag"]
    empty: Literal["zero", "no limit"]
    presence: Literal["required", "usual", "rare"]


# The columns of an instance. Their order is that of our files, and enters an instance's hash.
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
# The columns of a user's table. Reading multiplies a link's `cost_per_length` by its length and
# adds the product to its fixed cost, so that no instance has this column.
COST_PER_LENGTH = "cost_per_length"
INPUT_COLUMNS = COLUMNS | {COST_PER_LENGTH: Meaning("link", "length rate", "zero", "rare")}


def columns_with(**wanted: str) -> tuple[str, ...]:
    """The names of those `COLUMNS` whose meaning has these values, as in `unit="flow"`."""
    return tuple(
        name
        for name, meaning in COLUMNS.items()
        if all(getattr(meaning, field) == value for field, value in wanted.items())
    )


NODE_COLUMNS = columns_with(owner="node")
LINK_COLUMNS = columns_with(owner="link")
FLAG_COLUMNS = columns_with(unit="flag")
LIMIT_COLUMNS = columns_with(empty="no limit")
# The five columns of the article's problem.
ARTICLE_COLUMNS = columns_with(presence="required") + columns_with(presence="usual")
# The columns by which a link is priced.
PRICE_COLUMNS = tuple(
    name for name in LINK_COLUMNS if COLUMNS[name].unit in ("value", "rate", "length")
)
INPUT_LINK_COLUMNS = tuple(
    name for name, meaning in INPUT_COLUMNS.items() if meaning.owner == "link"
)
MONEY_COLUMNS = tuple(
    name
    for name, meaning in INPUT_COLUMNS.items()
    if meaning.unit in ("value", "rate", "length rate")
)

# The decimal places that are kept of an amount. Further ones are rounded away.
MAX_PLACES = 6
# The largest amount, in the user's units. A float holds every whole number up to it.
MAX_MAGNITUDE = 10**15
# Scaled amounts below this leave room in 64 bits for the addition that rounds them.
MAX_SAFE_INT64 = 2**62

# Floating-point arithmetic leaves *noise*, as in 0.30000000000000004: a number with many digits, of
# which only the last few are off. Rounding noise away deserves no warning.
# A number with fewer significant digits than this was typed, and has no noise.
MIN_NOISY_DIGITS = 14
# A float is printed with at most this many significant digits.
MAX_PRINTED_DIGITS = 17
# The noise that any number may have, in the user's units.
ABSOLUTE_NOISE = Decimal("1e-10")
# The further noise of a printed float, as a share of the number.
RELATIVE_NOISE = Decimal("1e-14")

# The share of a column's sum that rounding may change. Planners' figures are not known as closely.
MAX_ROUNDED_SHARE = 1e-3
# In these columns even one amount must not be rounded to 0: a price is multiplied by a flow or a
# length, and a customer with no demand pays for no link.
COLUMNS_THAT_MUST_NOT_VANISH = ("demand", "unit_cost", COST_PER_LENGTH)
TOO_FINE = f"is too small for {MAX_PLACES} decimal places: choose units in which it is larger"


@dataclass(frozen=True, eq=False)
class Column:
    """A column's exact numbers: entry i is `scaled[i] / 10**places`.

    Attributes
    ----------
    scaled
        Whole numbers. They are Python's own integers where 64 bits are too few.
    empty
        Whether each cell was empty. `scaled` is 0 there.
    places
        The number of decimal places.
    rounded
        In words for a warning, the first cell that had more than `MAX_PLACES` decimal places.
        It is "" if no cell had.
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
        """A column of `count` empty cells."""
        return cls(np.zeros(count, dtype=np.int64), np.ones(count, dtype=bool))

    def floats(self) -> Floats:
        """The entries in the user's units, as the nearest floats."""
        return self.scaled.astype(float) / 10**self.places

    def texts(self) -> list[str]:
        """The entries in the user's units, with every digit."""
        return [to_text(amount, self.places) for amount in self.scaled.tolist()]

    def total(self) -> "Column":
        """A column whose one entry is the sum of this column."""
        return Column.of([sum(self.scaled.tolist())], self.places)

    def with_fewest_places(self) -> "Column":
        """The same numbers with as few decimal places as hold them."""
        if not self.places:
            return self
        divisor = str(np.gcd.reduce(self.scaled, initial=10**self.places))
        trailing_zeros = len(divisor) - len(divisor.rstrip("0"))
        return self.with_places(self.places - trailing_zeros)

    def with_places(self, places: int) -> "Column":
        """The numbers with this many decimal places, rounded half up if those are fewer."""
        if places == self.places:
            return self
        factor = 10 ** abs(places - self.places)
        scaled = self.scaled
        largest = int(np.abs(scaled).max(initial=1))
        if largest * factor >= MAX_SAFE_INT64:
            scaled = scaled.astype(object)
        gains_places = places > self.places
        scaled = scaled * factor if gains_places else (scaled + factor // 2) // factor
        # `Column.of` goes back to 64 bits if the result fits.
        return replace(self, scaled=Column.of(scaled).scaled, places=places)

    def take(self, indices: Integers) -> "Column":
        """The entries at these indices. The index -1 gives an empty one."""
        scaled = np.concatenate((self.scaled, _EMPTY_CELL.scaled))[indices]
        empty = np.concatenate((self.empty, _EMPTY_CELL.empty))[indices]
        return Column(scaled, empty, self.places, self.rounded)

    def with_entries(self, indices: ArrayLike, entries: "Column") -> "Column":
        """A copy with other entries at these indices. A single entry stands for all of them."""
        positions = np.asarray(indices, np.int64)
        places = max(self.places, entries.places)
        old = self.with_places(places).scaled
        new = entries.with_places(places).scaled
        scaled = old.astype(np.result_type(old, new))
        scaled[positions] = new
        empty = self.empty.copy()
        empty[positions] = entries.empty
        return Column(scaled, empty, places, self.rounded or entries.rounded)


_EMPTY_CELL = Column.blank(1)


def check_columns(columns: Mapping[str, Column], faults: Faults) -> None:
    """Add to `faults` the negative amounts, and the nodes that are both required and excluded."""
    for name, column in columns.items():
        if name == "profit":
            # Serving a customer may bring a loss.
            continue
        for index in (column.scaled < 0).nonzero()[0].tolist():
            faults.add(index, name, f"{to_text(column.scaled[index], column.places)} is negative")
    if "required" in columns and "excluded" in columns:
        is_both = columns["required"].scaled & columns["excluded"].scaled
        for index in np.flatnonzero(is_both).tolist():
            faults.add(index, "excluded", "the node is required too: it can be only one")


def check_names(names: Sequence[str], column: str, faults: Faults) -> None:
    """Add to `faults` the names that are empty or repeated. `column` is "node" or "size"."""
    distinct_names = set(names) - {""}
    if len(distinct_names) == len(names):
        return
    first_index: dict[str, int] = {}
    for index, name in enumerate(names):
        if not name:
            faults.add(index, column, "the name is empty")
        elif name in first_index:
            earlier = faults.locate(first_index[name])
            faults.add(index, column, f"duplicate {column} {quote(name)}, first in {earlier}")
        else:
            first_index[name] = index


def float_text(value: float | np.floating) -> str:
    """A float as a spreadsheet shows it, so that 0.1 + 0.2 reads as 0.3."""
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def parse_decimal(value: object) -> Decimal:
    """A number or its text as a `Decimal` within the limits. A ValueError says why it is none."""
    if isinstance(value, float | np.floating):
        value = float_text(value)
    try:
        number = Decimal(str(value))
    except InvalidOperation:
        raise ValueError(f"{quote(value)} is not a number") from None
    if not number.is_finite():
        raise ValueError(f"{quote(value)} is not a finite number")
    if number.copy_abs() > MAX_MAGNITUDE:
        raise ValueError(f"{quote(value)} is too large: the limit is 10^15")
    return number


def parse_millionths(value: object) -> tuple[int, bool]:
    """The nearest number of millionths, and whether more than noise was rounded away."""
    number = parse_decimal(value)
    rounded = round(number, MAX_PLACES)
    is_changed = rounded != number and not _is_noise(number, abs(rounded - number))
    return int(rounded.scaleb(MAX_PLACES)), is_changed


def _is_noise(number: Decimal, difference: Decimal) -> bool:
    """Whether floating-point arithmetic may have put a number off by this difference."""
    digit_count = len(number.as_tuple().digits)
    if digit_count < MIN_NOISY_DIGITS:
        return False
    noise = ABSOLUTE_NOISE
    if digit_count <= MAX_PRINTED_DIGITS:
        noise += RELATIVE_NOISE * abs(number)
    return difference <= noise


def exact_column(
    name: str,
    values: Iterable[Any],
    faults: Faults,
    parse: Callable[[Any], tuple[int, bool]] = parse_millionths,
) -> Column:
    """A column of these values, with `MAX_PLACES` decimal places.

    Parameters
    ----------
    name
        The column's name, for messages.
    values
        Numbers, or their texts.
    faults
        Gets each value that is no number, which then counts as 0, and any rounding that matters.
    parse
        Turns one value into whole millionths, and says whether more than noise was rounded away.
        It raises a ValueError for a value that is no number.
    """
    scaled = []
    rounded_indices = []
    first_rounded = ""
    for index, value in enumerate(values):
        try:
            amount, is_changed = parse(value)
        except ValueError as error:
            faults.add(index, name, str(error))
            scaled.append(0)
            continue
        scaled.append(amount)
        if is_changed:
            rounded_indices.append(index)
            if not first_rounded:
                first_rounded = f"{faults.locate(index)}, column {name}: {quote(value)}"

    if rounded_indices and _rounding_matters(len(rounded_indices), sum(map(abs, scaled))):
        faults.add(rounded_indices[0], name, TOO_FINE)
    elif name in COLUMNS_THAT_MUST_NOT_VANISH:
        for index in rounded_indices:
            if scaled[index] == 0:
                faults.add(index, name, TOO_FINE)
    return Column.of(scaled, MAX_PLACES, first_rounded)


def _rounding_matters(rounded_count: int, total_millionths: int) -> bool:
    """Whether half a millionth in each rounded cell may exceed `MAX_ROUNDED_SHARE` of the sum."""
    return rounded_count / 2 > MAX_ROUNDED_SHARE * total_millionths


def is_frame(table: object) -> bool:
    """Whether a table is a DataFrame. The test does not import pandas, which is slow to load."""
    return hasattr(table, "columns")


def as_records(table: Any, headings: Sequence[str], min_cells: int) -> list[dict[Any, Any]]:
    """A table's rows, each as a dictionary from heading to cell.

    Parameters
    ----------
    table
        A DataFrame, a mapping from headings to columns, or rows that are mappings or tuples.
    headings
        The headings of the cells of a tuple, in their order.
    min_cells
        How many cells a tuple has at least. It may lack the later ones.

    Raises
    ------
    TypeError, ValueError
        If the table has none of these forms. The caller knows how to say that to the user.
    """
    if isinstance(table, Mapping) or is_frame(table):
        columns = [table[heading] for heading in table]
        return [dict(zip(table, cells, strict=True)) for cells in zip(*columns, strict=True)]

    records = []
    for row in table:
        if isinstance(row, Mapping):
            records.append(dict(row))
        elif isinstance(row, str):
            raise TypeError("a text is no row")
        else:
            cells = tuple(row)
            expected_headings = headings[: max(min_cells, len(cells))]
            records.append(dict(zip(expected_headings, cells, strict=True)))
    return records


def as_vector(name: str, values: Any, node_count: int | None = None) -> np.ndarray:
    """An argument as a one-dimensional array, which has `node_count` entries if that is given."""
    # Only a masked array has `filled`. Asking for that first avoids loading `numpy.ma`.
    if hasattr(values, "filled") and np.ma.is_masked(values):
        raise InputError(f"{name} has masked entries: fill them in")
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"{name} must be a one-dimensional array") from None
    if array.ndim != 1:
        raise InputError(f"{name} must be a one-dimensional array")
    if node_count is not None and len(array) != node_count:
        raise InputError(f"{name} has {len(array)} entries, but parent has {node_count}")
    return array


def array_column(name: str, array: np.ndarray, faults: Faults) -> Column:
    """An array as a column, with bad entries added to `faults` under the column's `name`.

    Whole numbers are spared the slow reading of each entry that `exact_column` does.
    """
    is_in_range = (
        array.dtype.kind in "iuf"
        and float(array.min()) >= -MAX_MAGNITUDE
        and float(array.max()) <= MAX_MAGNITUDE
    )
    if is_in_range and (array.dtype.kind != "f" or (array == array.round()).all()):
        return Column.of(array)
    return exact_column(name, array, faults)


def profit_column(values: ArrayLike, node_count: int) -> Column:
    """A checked column of new profits, one for each of an instance's `node_count` nodes."""
    array = as_vector("profit", values)
    if len(array) != node_count:
        raise InputError(f"profit has {len(array)} entries, but there are {node_count} nodes")
    faults = Faults()
    column = array_column("profit", array, faults)
    faults.raise_if_any()
    return column


def computed_column(name: str, amounts: Floats, places: int, faults: Faults) -> Column:
    """A column of amounts that we computed in floats.

    Parameters
    ----------
    name
        The column's name, for messages.
    amounts
        The entries, in the user's units.
    places
        The number of decimal places to which the amounts are rounded.
    faults
        Gets each amount that is too large.
    """
    if np.abs(amounts).max(initial=0) * 10**places < MAX_MAGNITUDE:
        return Column.of(np.rint(amounts * 10**places), places)
    # Scaling so large a float would lose digits, so each amount goes through its text.
    return exact_column(name, (round(amount, places) for amount in amounts.tolist()), faults)


def given_amount(name: str, value: object) -> Column:
    """Check an amount that was given apart from the tables, and return it as a column of one entry.

    Parameters
    ----------
    name
        What messages call the amount, such as "budget".
    value
        A number that is not negative, or its text.
    """
    try:
        amount, is_changed = parse_millionths(value)
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None
    if amount < 0:
        raise InputError(f"{name}: {quote(value)} is negative")
    if is_changed and _rounding_matters(1, amount):
        raise InputError(f"{name}: {quote(value)} {TOO_FINE}")
    if is_changed:
        warn(f"the {name} {quote(value)} is rounded to {MAX_PLACES} decimal places")
    return Column.of([amount], MAX_PLACES).with_fewest_places()


def capacity_column(value: object) -> Column:
    """Check a root capacity, which is a number or its text, and make it a column of one entry."""
    return given_amount("root capacity", value)
