"""Exact decimals, held as integers with a count of decimal places."""

from dataclasses import dataclass
from decimal import Decimal, InvalidOperation

import numpy as np
from numpy.typing import NDArray

from etkp.problem.errors import InputError, quoted

Integers = NDArray[np.int64]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Number = int | float

MAX_PLACES = 6
MAX_MAGNITUDE = 10**15
# Two sums of this size can still be added in 64 bits.
MAX_SCALED = 4 * 10**18
MILLION = 10**MAX_PLACES


def millionths(value: object) -> int:
    """The exact number of millionths in a number, or a ValueError that gives the cause."""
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
    rounded = round(number, MAX_PLACES)
    if rounded != number:
        raise ValueError(f"{quoted(value)} has more than {MAX_PLACES} decimal places: round it")
    return int(rounded.scaleb(MAX_PLACES))


def float_text(value: float | np.floating) -> str:
    """A float as a spreadsheet shows it, so that 0.1 + 0.2 reads as 0.3."""
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def capacity_millionths(value: object) -> int:
    """Check a root capacity that was given apart from the instance's table."""
    try:
        amount = millionths(value)
    except ValueError as error:
        raise InputError(f"root capacity: {error}") from None
    if amount < 0:
        raise InputError(f"root capacity: {quoted(value)} is negative")
    return amount


@dataclass(frozen=True)
class Column:
    """Exact numbers: entry i is `scaled[i] / 10**places`."""

    scaled: list[int]
    places: int = 0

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
            return Column([value * factor for value in self.scaled], places)
        return Column([value // factor for value in self.scaled], places)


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
