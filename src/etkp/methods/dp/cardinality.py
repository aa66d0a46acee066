"""Tighter bounds from the number of nodes served.

Where profit is demand plus a constant, the envelopes' bound is too high mostly because it serves a
fraction of a node. No plan does that. So if the bound serves between k and k + 1 nodes, the plans
are split into two *halves*: those with at most k nodes, and those with at least k + 1.

Each half's limit on the count is relaxed with a Lagrange multiplier (`NodeCharge`). Every
multiplier of the right sign gives a true bound for its half. That bound is a convex function of the
multiplier, whose lowest point is found by Kelley's method: the next multiplier is where a falling
and a rising tangent meet. Multipliers are positive here. Each half has its limit on the count, the
`quota`, and a `sign` for its multiplier: 1 for at most the quota, and -1 for at least.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from etkp.methods.dp.programme import NodeCharge, Programme, Resolution

# The most upward passes for one half's multiplier. It is a rule of thumb.
MAX_PASSES = 14
# The factor by which the multiplier grows until the bound begins to rise. It is a rule of thumb.
MULTIPLIER_GROWTH = 3
# A bound this close to the lowest is good enough. The values of plans are whole numbers.
CLOSE_ENOUGH = 0.5
# Two tangents count as near each other if their multipliers differ by at most this share.
NEAR_SHARE = 0.01
# A split is made if it closes this share of the gap in both halves. Even a slightly lower bound
# pays, since the multiplier also steers the sweeps to the right count.
WORTHWHILE_SHARE = 0.02
# A slope, in nodes, that is smaller than this is only rounding.
LEAST_SLOPE = 1e-9


class _Tangent(NamedTuple):
    """A half's bound at one multiplier, and the slope of the bound there."""

    multiplier: float
    bound: float
    slope: float


def split_by_count(
    programme: Programme, resolution: Resolution, value_to_beat: float, bound: float
) -> list[tuple[float, NodeCharge]]:
    """The bound and the charge of each half, the higher bound first.

    The list is empty unless both halves have a bound noticeably below the known `bound`. Plans that
    are worth no more than `value_to_beat` are of no interest. All values are those in the user's
    tree.
    """
    plain_bound, count = programme.relax(NodeCharge(), resolution)
    # From here on, values are those in the core, which lack the `offset` that all its plans earn.
    value_to_beat -= programme.core.offset
    bound = min(plain_bound, bound - programme.core.offset)
    if bound < value_to_beat + 1:
        return []
    worthwhile_bound = bound - (bound - value_to_beat) * WORTHWHILE_SHARE

    whole_count = math.floor(count)
    halves = []
    for sign, quota in [(1, whole_count), (-1, whole_count + 1)]:
        at_zero = _Tangent(0.0, plain_bound, sign * (quota - count))
        tangent_at = partial(_tangent, programme, resolution, sign, quota)
        best = _minimise_bound(tangent_at, at_zero, value_to_beat, worthwhile_bound)
        if best.bound > worthwhile_bound or best.multiplier == 0:
            return []

        multiplier = best.multiplier
        if best.bound >= value_to_beat + 1:
            # This half must be searched. At the very best multiplier all its states may tie, and
            # then nothing is pruned. So the multiplier stops just short of that.
            multiplier *= 1 - CLOSE_ENOUGH / max(CLOSE_ENOUGH, plain_bound - best.bound)
        halves.append((programme.bound_in_tree(best.bound), NodeCharge(sign * multiplier, quota)))
    return sorted(halves, reverse=True)


def _tangent(
    programme: Programme, resolution: Resolution, sign: int, quota: int, multiplier: float
) -> _Tangent:
    bound, count = programme.relax(NodeCharge(sign * multiplier, quota), resolution)
    return _Tangent(multiplier, bound, sign * (quota - count))


def _minimise_bound(
    tangent_at: Callable[[float], _Tangent],
    at_zero: _Tangent,
    value_to_beat: float,
    worthwhile_bound: float,
) -> _Tangent:
    """The tangent with the lowest bound that Kelley's method finds.

    It ends early if the half has no plan above `value_to_beat`, or cannot get `worthwhile_bound`.
    """
    if at_zero.slope > -LEAST_SLOPE:
        return at_zero
    best = at_zero
    falling = at_zero
    rising = None
    # The first try is where the tangent at zero would close the gap.
    multiplier = (at_zero.bound - value_to_beat) / -at_zero.slope
    for _ in range(MAX_PASSES):
        tangent = tangent_at(multiplier)
        if tangent.bound < best.bound:
            best = tangent
        if best.bound < value_to_beat + 1:
            break
        if tangent.slope < 0:
            falling = tangent
        else:
            rising = tangent
        if rising is None:
            multiplier *= MULTIPLIER_GROWTH
            continue

        multiplier, lowest_possible = _intersection(falling, rising)
        if lowest_possible > worthwhile_bound or multiplier <= 0:
            break
        if best.bound - lowest_possible < CLOSE_ENOUGH:
            # Envelopes are thinned to fewer vertices, which blurs a tangent that was taken far
            # away. So ending needs two near ones.
            offsets = [falling.multiplier - best.multiplier, rising.multiplier - best.multiplier]
            furthest = max(offsets, key=abs)
            if abs(furthest) <= NEAR_SHARE * best.multiplier:
                break
            multiplier = best.multiplier * (1 + math.copysign(NEAR_SHARE / 2, furthest))
    return best


def _intersection(falling: _Tangent, rising: _Tangent) -> tuple[float, float]:
    """The multiplier at which two tangents meet, and their height there. No bound lies lower."""
    distance = rising.multiplier - falling.multiplier
    # This is how far the rising tangent lies above the falling one, at the latter's multiplier.
    difference = rising.bound - falling.bound - rising.slope * distance
    step = difference / (falling.slope - rising.slope)
    return falling.multiplier + step, falling.bound + falling.slope * step
