"""Tighter bounds from the number of nodes served.

Where profit follows demand, most of the envelope's gap is a fraction of a node. No plan serves a
fraction, so plans with at most k nodes and with at least k + 1 are bounded apart, each with a
Lagrangian price on served nodes.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from etkp.methods.dp.programme import Charge, Programme, Resolution

MAX_PASSES = 14
CLOSE_ENOUGH = 0.5
NEAR_SHARE = 0.01
# Even a slightly lower bound pays, since the price also steers the sweeps to the right count.
WORTHWHILE_SHARE = 0.02


class _Tangent(NamedTuple):
    """The bound and its slope at one absolute price. The bound is convex in the price."""

    charge: float
    bound: float
    slope: float


def split_by_count(
    programme: Programme, resolution: Resolution, value: float, bound: float
) -> list[tuple[float, Charge]]:
    """Two charges that cover all plans, with their bounds, if both lower `bound` noticeably."""
    peak, count = programme.relax(Charge(), resolution)
    value -= programme.core.offset
    bound = min(peak, bound - programme.core.offset)
    if bound < value + 1:
        return []
    worthwhile = bound - (bound - value) * WORTHWHILE_SHARE
    halves = []
    for sign, quota in ((1, math.floor(count)), (-1, math.floor(count) + 1)):
        plain = _Tangent(0.0, peak, sign * (quota - count))
        relax = partial(_tangent, programme, resolution, sign, quota)
        charge, lowest = _best_charge(relax, plain, value, worthwhile)
        if lowest > worthwhile or not charge:
            return []
        # At the very best price all states may tie, and then nothing is pruned. Stop just short.
        charge *= 1 - CLOSE_ENOUGH / max(CLOSE_ENOUGH, peak - lowest) if lowest >= value + 1 else 1
        halves.append((programme.in_tree(lowest), Charge(sign * charge, quota)))
    return sorted(halves, reverse=True)


def _tangent(
    programme: Programme, resolution: Resolution, sign: int, quota: int, charge: float
) -> _Tangent:
    peak, count = programme.relax(Charge(sign * charge, quota), resolution)
    return _Tangent(charge, peak, sign * (quota - count))


def _best_charge(
    relax: Callable[[float], _Tangent], plain: _Tangent, value: float, worthwhile: float
) -> tuple[float, float]:
    """Find by cutting planes the absolute price with the lowest bound, and return both."""
    best = falling = plain
    rising = None
    if falling.slope > -1e-9:
        return 0.0, plain.bound
    charge = (plain.bound - value) / -falling.slope
    for _ in range(MAX_PASSES):
        tangent = relax(charge)
        best = min(best, tangent, key=lambda known: known.bound)
        if best.bound < value + 1:
            break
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
        if lowest > worthwhile or charge <= 0:
            break
        if best.bound - lowest < CLOSE_ENOUGH:
            # Thinning blurs a tangent that was taken far away, so the end needs two near ones.
            far = max(falling, rising, key=lambda known: abs(known.charge - best.charge))
            if abs(far.charge - best.charge) <= NEAR_SHARE * best.charge:
                break
            charge = best.charge * (1 + math.copysign(NEAR_SHARE / 2, far.charge - best.charge))
    return best.charge, best.bound
