"""Exact decimals, held as integers with a count of decimal places."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, Decimal, InvalidOperation
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from etkp.problem.errors import InputError, quoted, warn

Integers = NDArray[np.int64]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Number = int | float
Amount = TypeVar("Amount", int, Integers)

MAX_PLACES = 6
MAX_MAGNITUDE = 10**15
# Two sums of this size can still be added in 64 bits.
MAX_SCALED = 4 * 10**18
UNLIMITED = MAX_SCALED + 1
MILLION = 10**MAX_PLACES
# What floating-point arithmetic leaves behind: many digits, of which only the last few are off.
NOISE_DIGITS, NOISE_SHARE, NOISE_SIZE = 14, Decimal("1e-14"), Decimal("1e-10")
FLOAT_DIGITS = 17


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


def float_text(value: float | np.floating) -> str:
    """A float as a spreadsheet shows it, so that 0.1 + 0.2 reads as 0.3."""
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def capacity_millionths(value: object) -> int:
    """Check a root capacity that was given apart from the instance's table."""
    try:
        amount, changed = millionths(value)
    except ValueError as error:
        raise InputError(f"root capacity: {error}") from None
    if amount < 0:
        raise InputError(f"root capacity: {quoted(value)} is negative")
    if changed:
        warn(f"the root capacity {quoted(value)} is rounded to {MAX_PLACES} decimal places")
    return amount


@dataclass(frozen=True)
class Column:
    """Exact numbers: entry i is `scaled[i] / 10**places`.

    If the input had more places than these, `rounded` tells the user where.
    """

    scaled: list[int]
    places: int = 0
    rounded: str = ""

    def reduced(self) -> "Column":
        """The same numbers with as few decimal places as hold them."""
        spare = self.places
        for value in self.scaled:
            if not spare:
                return self
            while value % 10**spare:
                spare -= 1
        return self.with_places(self.places - spare)

    def with_places(self, places: int) -> "Column":
        if places == self.places:
            return self
        factor = 10 ** abs(places - self.places)
        if places > self.places:
            scaled = [value * factor for value in self.scaled]
        else:
            scaled = [(value + factor // 2) // factor for value in self.scaled]
        return replace(self, scaled=scaled, places=places)

    def with_entries(self, indices: Iterable[int], entries: "Column") -> "Column":
        places = max(self.places, entries.places)
        scaled = list(self.with_places(places).scaled)
        for index, entry in zip(indices, entries.with_places(places).scaled, strict=True):
            scaled[index] = entry
        return Column(scaled, places, self.rounded or entries.rounded)

    def picked(self, indices: Iterable[int]) -> "Column":
        """0 for an index that the column does not have."""
        scaled, count = self.scaled, len(self.scaled)
        return replace(self, scaled=[scaled[i] if 0 <= i < count else 0 for i in indices])

    def floats(self) -> Floats:
        return np.array(self.scaled, dtype=float) / 10**self.places


def capacity_column(value: object) -> Column:
    return Column([capacity_millionths(value)], MAX_PLACES).reduced()


def priced(rate: Amount, amount: Amount, divisor: int) -> Amount:
    """`rate * amount / divisor`, rounded up, with no term beyond the result or `divisor**2`."""
    if divisor == 1:
        return rate * amount
    part = rate % divisor
    rest = (part * (amount % divisor) + divisor - 1) // divisor
    return rate // divisor * amount + part * (amount // divisor) + rest


def to_number(scaled: int, places: int) -> Number:
    """An int if the amount is whole, or else the nearest float."""
    whole, rest = divmod(int(scaled), 10**places)
    return int(scaled) / 10**places if rest else whole


def to_text(scaled: int, places: int) -> str:
    """Every digit of an amount, with no exponent and no trailing zeros."""
    if not places:
        return str(scaled)
    whole, rest = divmod(abs(int(scaled)), 10**places)
    fraction = f".{rest:0{places}d}".rstrip("0") if rest else ""
    return f"{'-' if scaled < 0 else ''}{whole}{fraction}"


def readable(amount: Decimal | Number | str, round_up: bool = False) -> str:
    """For a person: grouped thousands, and two decimal places or four significant digits."""
    number = Decimal(str(amount))
    if number == number.to_integral_value():
        return f"{int(number):,}"
    step = Decimal(1).scaleb(min(-2, number.adjusted() - 3))
    text = f"{number.quantize(step, ROUND_CEILING if round_up else None):,f}"
    return text.rstrip("0").rstrip(".") if abs(number) < 100 else text
