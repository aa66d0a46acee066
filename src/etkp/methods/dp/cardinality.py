"""Tighter bounds from the number of nodes served.

Where profit follows demand, most of the envelope's gap is a fraction of a node. No plan serves a
fraction, so plans with at most k nodes and with at least k + 1 are bounded apart, each with a
Lagrangian price on served nodes.
"""

import math
from typing import NamedTuple

from etkp.methods.dp.programme import Programme, Relaxed

MAX_PASSES = 14
CLOSE_ENOUGH = 0.5


class _Tangent(NamedTuple):
    """The bound and its slope at one absolute price. The bound is convex in the price."""

    charge: float
    bound: float
    slope: float


def split_by_count(
    programme: Programme, plain: Relaxed, value: int, worthwhile: float
) -> list[Relaxed]:
    """Two relaxations that cover all plans, if both fall to `worthwhile`; otherwise `plain`."""
    quota = math.floor(plain.count)
    parts = []
    for sign, limit in ((1, quota), (-1, quota + 1)):
        price, bound = _best_price(programme, plain, sign, limit, value, worthwhile)
        if bound > worthwhile:
            return [plain]
        parts.append((price, limit))
    return [programme.relax(price, limit) for price, limit in parts]


def _best_price(
    programme: Programme, plain: Relaxed, sign: int, quota: int, value: int, worthwhile: float
) -> tuple[float, float]:
    """Find by cutting planes the price of one sign with the lowest bound, and return both."""
    best = falling = _Tangent(0.0, plain.peak, sign * (quota - plain.count))
    rising = None
    if falling.slope > -1e-9:
        return 0.0, plain.peak
    charge = (plain.peak - value) / -falling.slope
    for _ in range(MAX_PASSES):
        relaxed = programme.relax(sign * charge, quota)
        tangent = _Tangent(charge, relaxed.peak, sign * (quota - relaxed.count))
        best = min(best, tangent, key=lambda known: known.bound)
        if best.bound < value + 1:
            return sign * best.charge, best.bound
        if tangent.slope < 0:
            falling = tangent
        else:
            rising = tangent
        if rising is None:
            charge *= 3
            continue
        apart = rising.bound - falling.bound - rising.slope * (rising.charge - falling.charge)
        step = apart / (falling.slope - rising.slope)
        charge = falling.charge + step
        lowest = falling.bound + falling.slope * step
        if best.bound - lowest < CLOSE_ENOUGH or lowest > worthwhile or charge <= 0:
            break
    # At the very best price all states may tie, and then nothing is pruned. Stop just short.
    shortfall = CLOSE_ENOUGH / max(CLOSE_ENOUGH, plain.peak - best.bound)
    return sign * best.charge * (1 - shortfall), best.bound
