"""A straight line through the catalogue's prices, which is how other planning tools treat sizes.

The catalogue lists the *sizes* of cable or pipe, each with a capacity and a price. The line's
intercept is added to a link's fixed cost, and its slope to the unit cost. The plan that is best
with those costs is then valued at the true prices, which shows what the approximation loses.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from etkp.problem.errors import InputError
from etkp.problem.instance import Instance
from etkp.problem.sizes import ANY_AMOUNT
from etkp.problem.units import MAX_SCALED, Floats, Integers
from etkp.tracking.tracker import Tracker

# A fitted unit cost is kept to one part in this many of the instance's least amount of money. The
# square of this divisor still fits in 64 bits, as `units.cost_at_rate` needs.
MAX_COST_DIVISOR = 10**9


def run_on_straight_line(tracker: Tracker, run: Callable[[Tracker], None], per_link: bool) -> None:
    """Plan with straight-line costs, and offer the plan at the true ones. Nothing is proved.

    Parameters
    ----------
    tracker
        The tracker of an instance with sizes.
    run
        It applies a method to a tracker.
    per_link
        Whether each link gets a line of its own, through the sizes that this link can need. If not,
        one line goes through all sizes up to the largest that the network can need.
    """
    straight = Tracker(_with_straight_costs(tracker.instance, per_link), tracker.remaining())
    try:
        run(straight)
    finally:
        tracker.offer(straight.plan.served)
        tracker.note = "planned with a straight line through the prices"


def _with_straight_costs(instance: Instance, per_link: bool) -> Instance:
    """An instance with the same feasible plans, whose links have a fixed and a unit cost only."""
    slope, intercept = _fit_lines(instance, per_link)
    # A size that replaces a link is also priced for the flow that the link had room for.
    lost_capacity = instance.capacity - instance.sizes.remaining_capacity(instance.capacity)
    replaced_flow = np.minimum(lost_capacity, instance.max_flow)
    fixed_cost = instance.fixed_cost + intercept + slope * replaced_flow
    unit_rate = instance.unit_rate + slope
    divisor = int(np.clip(MAX_SCALED / max(1.0, unit_rate.max()), 1, MAX_COST_DIVISOR))
    straight = replace(
        instance,
        sizes=ANY_AMOUNT,
        max_capacity=instance.limit,
        fixed_cost=_round_costs(fixed_cost),
        unit_cost=_round_costs(unit_rate * divisor),
        cost_divisor=divisor,
    )
    if cause := straight.too_large():
        raise InputError(f"with a straight line, {cause}")
    return straight


def _round_costs(costs: Floats) -> Integers:
    return costs.clip(max=MAX_SCALED).round().astype(np.int64)


def _fit_lines(instance: Instance, per_link: bool) -> tuple[Floats, Floats]:
    """The slope and the intercept of each link's line, for the link's whole length."""
    sizes = instance.sizes
    capacity = instance.capacity
    # For each link, these are the catalogue's indices of the least and the greatest size it can
    # need.
    smallest = sizes.size_for(capacity, np.maximum(capacity + 1, instance.demand))
    largest = np.maximum(smallest, sizes.size_for(capacity, instance.max_flow))
    if not per_link:
        can_need_size = (instance.max_flow > capacity) & (instance.length > 0)
        smallest = np.zeros_like(smallest)
        largest = np.full_like(largest, largest[can_need_size].max(initial=0))

    # Many links have the same range of sizes, and each range is fitted only once.
    ranges, range_of_link = np.unique(np.c_[smallest, largest], axis=0, return_inverse=True)
    size_capacity = sizes.capacity.astype(float)
    size_price = sizes.cost_per_length / sizes.divisor
    lines = []
    for first, last in ranges:
        lines.append(_fit_line(size_capacity[first : last + 1], size_price[first : last + 1]))
    line_of_link = np.array(lines)[range_of_link.ravel()]
    slope = line_of_link[:, 0] * instance.length
    intercept = line_of_link[:, 1] * instance.length
    return slope, intercept


def _fit_line(capacity: Floats, price: Floats) -> tuple[float, float]:
    """The slope and the intercept of price over capacity by least squares, neither below 0."""
    if len(capacity) == 1:
        return 0.0, float(price[0])
    slope, intercept = np.polyfit(capacity, price, 1)
    if intercept < 0:
        slope_through_origin = capacity @ price / (capacity @ capacity)
        return float(slope_through_origin), 0.0
    return max(0.0, float(slope)), float(intercept)
