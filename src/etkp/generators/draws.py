"""A draw: how a family makes one column of numbers from uniform random numbers.

Each number takes one uniform number, through its distribution's inverse. None of NumPy's
distributions is used, since their streams may change between versions.
"""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from decimal import Decimal
from statistics import NormalDist
from typing import Any

import numpy as np

from etkp.problem.errors import InputError
from etkp.problem.units import MAX_SCALED, Floats, Integers

# The *scales* by name: amounts by which a draw can be multiplied, such as "subtree_demand". Each is
# one number, or one for each node. "demand" is always among them.
Scales = dict[str, Floats | Integers | float]
# How a report's table of families writes each scale. S is the demand of a node's subtree.
SCALE_SYMBOLS = {
    "mean_depth": "mean depth",
    "subtree_demand": "S",
    "link_size": "\u221a(S/25)",
    "demand_per_site": "demand per site",
}
MAX_DECIMALS = 6
# The least probability that must lie between a bell-shaped draw's low and high. Less is a mistake.
LEAST_SHARE = 1e-6
# The keys that each distribution needs, and its optional ones.
KEYS = {
    "uniform": (("low", "high"), ("high_times",)),
    "normal": (("mean", "deviation"), ("low", "high")),
    "lognormal": (("mean", "deviation"), ("low", "high")),
    "list": (("values",), ("weights",)),
}
COMMON_KEYS = ("distribution", "times", "per_demand", "decimals")
# Stored settings have these keys in every draw, and the others only where they are set.
FIRST_KEYS = ("low", "high", "times", "high_times", "per_demand")


@dataclass(frozen=True)
class Draw:
    """One column: `X * times + per_demand * demand`, rounded to `decimals` places.

    `times` and `high_times` are the names of `Scales`, or None for a factor of 1.

    A uniform X lies between `low` and `high`, after `high_times` has multiplied the upper end. It
    is whole if both ends are ints and there are no decimals. A normal or lognormal X has the
    `mean` and the standard `deviation` before it is confined to `low` and `high`, which may be
    None for no limit. Otherwise X is one of the `values`, with chances in proportion to `weights`.
    """

    low: Any = None
    high: Any = None
    times: str | None = None
    high_times: str | None = None
    per_demand: float = 0
    distribution: str = "uniform"
    mean: float = 0
    deviation: float = 0
    values: Sequence[float] = ()
    weights: Sequence[float] = ()
    decimals: int = 0

    def plain(self) -> dict[str, Any]:
        """The draw as plain data, in the form that a study's settings hold."""
        unset = asdict(Draw())
        fields = asdict(self).items()
        return {key: value for key, value in fields if key in FIRST_KEYS or value != unset[key]}

    def sample(self, uniform: Floats, scales: Scales) -> Floats:
        """A number for each node, from that node's uniform number in [0, 1)."""
        if self.distribution == "uniform":
            drawn = self._between(uniform, scales)
        elif self.distribution == "list":
            ends = np.cumsum(self.weights or [1] * len(self.values), dtype=float)
            chosen = np.searchsorted(ends / ends[-1], uniform, "right")
            drawn = np.array(self.values, float)[chosen]
        else:
            drawn = self._bell_shaped(uniform)
        factor = scales[self.times] if self.times else 1
        return drawn * factor + self.per_demand * scales["demand"]

    def round_numbers(self, numbers: Floats) -> Floats | Integers:
        """The nearest numbers with the draw's decimals, with halves rounded up."""
        scaled = np.floor(numbers * 10**self.decimals + 0.5)
        # A float holds 15 digits, and the numbers with decimals are passed on as floats.
        if abs(scaled).max(initial=0) > (10**15 if self.decimals else MAX_SCALED):
            raise InputError("a draw has too many digits: use larger units or fewer decimals")
        return scaled / 10**self.decimals if self.decimals else scaled.astype(np.int64)

    def formula(self) -> str:
        """The draw in the notation of a report's table of families."""
        if self.distribution == "uniform":
            high = f"{self.high}{_times(self.high_times)}"
            text = high if high == f"{self.low}" else f"U({self.low}, {high})"
        elif self.distribution == "list":
            text = f"one of ({', '.join(map(str, self.values))})"
            if self.weights:
                text += f" weighted {':'.join(map(str, self.weights))}"
        else:
            ends = {"from": self.low, "to": self.high}
            limits = "".join(f", {word} {end}" for word, end in ends.items() if end is not None)
            text = f"{self.distribution}(mean {self.mean}, deviation {self.deviation}{limits})"
        text += _times(self.times)
        if self.per_demand:
            text += f" + {self.per_demand} \u00d7 demand"
        if self.decimals:
            text += f", to {10**-self.decimals:.{self.decimals}f}"
        return text

    def _between(self, uniform: Floats, scales: Scales) -> Floats:
        high = self.high * (scales[self.high_times] if self.high_times else 1)
        if isinstance(self.low, int) and isinstance(self.high, int) and not self.decimals:
            return self.low + np.floor(uniform * (np.floor(high) - self.low + 1))
        return self.low + uniform * (high - self.low)

    def _bell_shaped(self, uniform: Floats) -> Floats:
        is_log = self.distribution == "lognormal"
        if is_log:
            variance = math.log1p((self.deviation / self.mean) ** 2)
            normal = NormalDist(math.log(self.mean) - variance / 2, math.sqrt(variance))
        else:
            normal = NormalDist(self.mean, self.deviation)

        def share_below(end: float) -> float:
            if not is_log:
                return normal.cdf(end)
            return normal.cdf(math.log(end)) if end > 0 else 0.0

        first = 0 if self.low is None else share_below(self.low)
        last = 1 if self.high is None else share_below(self.high)
        if last - first < LEAST_SHARE:
            raise InputError("low and high leave almost nothing of the distribution")
        # The inverse is infinite at 0 and at 1.
        shares = (first + uniform * (last - first)).clip(2**-53, 1 - 2**-53)
        numbers = map(normal.inv_cdf, shares.tolist())
        return np.fromiter(map(math.exp, numbers) if is_log else numbers, float)


def _times(scale: str | None) -> str:
    return f" \u00d7 {SCALE_SYMBOLS[scale]}" if scale else ""


def make_draw(column: str, given: dict[str, Any]) -> Draw:
    """The draw that a study file gives, or an error that says what is wrong with it.

    Parameters
    ----------
    column
        The column that is drawn, such as "profit".
    given
        The draw's keys and values, which have passed the file's schema.
    """
    distribution = given.get("distribution", "list" if "values" in given else "uniform")
    _check_keys(distribution, given)
    implied: dict[str, Any] = {"distribution": distribution}
    if distribution == "normal" and column != "profit":
        implied["low"] = 0
    fields = implied | given
    fields["decimals"] = int(given.get("decimals", _places_of(given.get("values", ()))))
    draw = Draw(**fields)
    _check_values(column, draw, has_weights="weights" in given)
    return draw


def _check_keys(distribution: str, given: dict[str, Any]) -> None:
    needed, optional = KEYS[distribution]
    extra = [key for key in given if key not in (*needed, *optional, *COMMON_KEYS)]
    if extra:
        message = f"a {distribution} draw takes no {extra[0]}"
        if distribution == "uniform" and extra[0] in ("mean", "deviation"):
            message += ": add `distribution: normal` or `distribution: lognormal`"
        raise InputError(message)
    missing = [key for key in needed if key not in given]
    if missing:
        raise InputError(f"a {distribution} draw needs {' and '.join(missing)}")


def _places_of(values: Sequence[float]) -> int:
    """The decimal places that keep a list's values as they are written."""
    exponents = [Decimal(str(value)).normalize().as_tuple().exponent for value in values]
    places = -int(min(exponents, default=0))
    return min(max(0, places), MAX_DECIMALS)


def _check_values(column: str, draw: Draw, has_weights: bool) -> None:
    ends = [end for end in (draw.low, draw.high) if end is not None]
    if ends != sorted(ends) or (column != "profit" and min([0, *ends, *draw.values]) < 0):
        raise InputError("low must not exceed high, and only profit may be negative")
    if column == "demand" and (draw.times or draw.high_times or draw.per_demand):
        raise InputError("a demand takes no times, high_times or per_demand")
    has_usable_mean = 1e-9 * draw.deviation <= draw.mean <= 1e9 * draw.deviation
    if draw.distribution == "lognormal" and not has_usable_mean:
        raise InputError("a lognormal mean must be above 0, and within 10^9 times the deviation")
    if has_weights and (len(draw.weights) != len(draw.values) or not any(draw.weights)):
        raise InputError("weights must have a number for each of the values, and one above 0")
    # One trial finds ends that leave nothing of the distribution, before a study starts to run.
    draw.sample(np.zeros(1), dict.fromkeys([*SCALE_SYMBOLS, "demand"], 1.0))
