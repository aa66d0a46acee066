"""Exact decimals, held as integers together with a count of decimal places.

Such an integer is called *scaled*: with two places, the amount 1.25 is the scaled integer 125.
"""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Number = int | float
Amount = TypeVar("Amount", int, Integers)

# The largest scaled amount or sum. Two of them can still be added in 64 bits.
MAX_SCALED = 4 * 10**18
# Stands for a capacity or a limit that no flow can exceed.
UNLIMITED = MAX_SCALED + 1
# Flows must be exact as floats, because bounds are computed in floats.
MAX_FLOW = 2**53


def cost_at_rate(rate: Amount, amount: Amount, divisor: int) -> Amount:
    """`rate * amount / divisor`, rounded up.

    The product itself may overflow 64 bits, so both factors are split by the divisor. No
    intermediate term is then much larger than the result or than `divisor**2`.
    """
    if divisor == 1:
        return rate * amount
    part = rate % divisor
    rest = (part * (amount % divisor) + divisor - 1) // divisor
    return rate // divisor * amount + part * (amount // divisor) + rest


def to_number(scaled: int, places: int) -> Number:
    """A scaled amount as an int if it is whole, or else as the nearest float."""
    whole, rest = divmod(int(scaled), 10**places)
    return int(scaled) / 10**places if rest else whole


def to_text(scaled: int, places: int) -> str:
    """Every digit of a scaled amount, with no exponent and no trailing zeros."""
    if not places:
        return str(scaled)
    whole, rest = divmod(abs(int(scaled)), 10**places)
    fraction = f".{rest:0{places}d}".rstrip("0") if rest else ""
    return f"{'-' if scaled < 0 else ''}{whole}{fraction}"
