"""A straight line through the catalogue's prices, which is how other planning tools treat sizes."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from etkp.problem.errors import InputError
from etkp.problem.instance import Instance
from etkp.problem.sizes import ANY_AMOUNT
from etkp.problem.units import MAX_SCALED, Floats
from etkp.tracking.tracker import Tracker

FINEST_RATE = 10**9


def run_on_straight_line(tracker: Tracker, run: Callable[[Tracker], None], per_link: bool) -> None:
    """Let `run` plan with straight-line costs, and offer its plan at the true ones."""
    straight = Tracker(straightened(tracker.instance, per_link), tracker.remaining())
    try:
        run(straight)
    finally:
        tracker.offer(straight.plan.served)
        tracker.note = "planned with a straight line through the prices"


def straightened(instance: Instance, per_link: bool) -> Instance:
    """An instance with the same feasible plans, whose links have a fixed and a unit cost only.

    The line is fitted by least squares, to the sizes that the network can need, or with
    `per_link` to the sizes that each link can need.
    """
    sizes = instance.sizes
    capacity = instance.capacity
    smallest = sizes.needed(capacity, np.maximum(capacity + 1, instance.demand))
    largest = np.maximum(smallest, sizes.needed(capacity, instance.max_flow))
    if not per_link:
        used = (instance.max_flow > capacity) & (instance.length > 0)
        smallest, largest = 0 * smallest, 0 * largest + largest[used].max(initial=0)
    spans, span_of = np.unique(np.c_[smallest, largest], axis=0, return_inverse=True)
    points = sizes.capacity.astype(float), sizes.cost_per_length / sizes.divisor
    lines = np.array([_line(*(each[low : high + 1] for each in points)) for low, high in spans])
    slope, intercept = lines[span_of.ravel()].T * instance.length
    # A size that replaces a link is also priced for the flow that the link had room for.
    replaced = np.minimum(capacity - sizes.kept(capacity), instance.max_flow)
    fixed_cost = instance.fixed_cost + intercept + slope * replaced
    rate = instance.unit_rate + slope
    divisor = int(np.clip(MAX_SCALED / max(1.0, rate.max()), 1, FINEST_RATE))
    straight = replace(
        instance,
        sizes=ANY_AMOUNT,
        max_capacity=instance.limit,
        fixed_cost=fixed_cost.clip(max=MAX_SCALED).round().astype(np.int64),
        unit_cost=(rate * divisor).clip(max=MAX_SCALED).round().astype(np.int64),
        cost_divisor=divisor,
    )
    if cause := straight.too_large():
        raise InputError(f"with a straight line, {cause}")
    return straight


def _line(capacity: Floats, price: Floats) -> tuple[float, float]:
    """Fit price to capacity, and return the slope and the intercept, neither of them negative."""
    if len(capacity) == 1:
        return 0.0, float(price[0])
    slope, intercept = np.polyfit(capacity, price, 1)
    if intercept < 0:
        return float(capacity @ price / (capacity @ capacity)), 0.0
    return max(0.0, float(slope)), float(intercept)
