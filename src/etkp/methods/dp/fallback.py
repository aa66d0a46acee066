"""A plan and a bound in linear time and memory, for a solve that is stopped early."""

import numpy as np

from etkp.methods.dp.compilation import kernel
from etkp.methods.tracker import Tracker
from etkp.problem.units import Floats, Integers, Mask

BISECTIONS = 18
RATE_SHARES = (0.5, 1.0, 1.5, 2.0, 3.0)


def rough_answer(tracker: Tracker) -> None:
    """Charge a rate for flow in place of the root capacity, and bisect on it."""
    instance = tracker.instance
    parent, room = instance.tree.parent, instance.root_capacity
    profit, weighted = instance.profit.astype(float), instance.demand > 0
    if not weighted.any():
        ratios = np.ones(1)
    else:
        ratios = np.abs(profit).sum() / instance.demand[weighted].min(keepdims=True) + 1
    # A branch adds to the flow of the links above it, of which the largest are surely expanded.
    busy = instance.max_flow > 2 * instance.capacity
    upstream = np.zeros(len(instance))
    charged = instance.tree.path_sums(instance.unit_cost * busy)[parent[1:]]
    upstream[1:] = charged / instance.cost_divisor
    numbers = (instance.demand, instance.capacity, instance.fixed_cost, instance.unit_rate)
    typical = np.abs(profit).sum() / max(1, int(instance.subtree_demand[0]))

    low, high = 0.0, float(ratios[0])
    rate = min(typical, high)
    for _ in range(BISECTIONS):
        served, flow, unpriced = _at_rate(parent, profit, *numbers, upstream, rate)
        rounding = (
            2.0**-50 * len(instance) * (instance.magnitude + rate * instance.subtree_demand[0])
        )
        tracker.prove(unpriced + rate * room + rounding)
        if flow <= room:
            high = rate
        else:
            low = rate
        rate = min((low + high) / 2, 4 * rate)
    trials = [(high, upstream), (low, upstream)]
    # Where links bind before the root does, it can pay to keep the flow within them.
    trials += [(share * typical, 0 * upstream) for share in RATE_SHARES]
    for rate, charges in trials:
        served = _at_rate(parent, profit, *numbers, charges, rate)[0]
        tracker.offer(_first_that_fit(parent, instance.demand, served, room))


@kernel
def _at_rate(
    parent: Integers,
    profit: Floats,
    demand: Integers,
    capacity: Integers,
    fixed_cost: Integers,
    unit_cost: Floats,
    upstream: Floats,
    rate: float,
) -> tuple[Mask, int, float]:
    """Keep each branch that pays for its flow and its link.

    Returns the kept branches, their flow, and the best net value if links cost nothing.
    """
    value, flow, keep = profit.copy(), demand.copy(), np.ones(len(parent), np.bool_)
    unpriced = profit - rate * demand
    for node in range(len(parent) - 1, 0, -1):
        unpriced[parent[node]] += max(0.0, unpriced[node])
        if flow[node] > capacity[node]:
            value[node] -= fixed_cost[node] + unit_cost[node] * (flow[node] - capacity[node])
        keep[node] = value[node] > (rate + upstream[node]) * flow[node]
        if keep[node]:
            value[parent[node]] += value[node]
            flow[parent[node]] += flow[node]
    return keep, flow[0], unpriced[0]


@kernel
def _first_that_fit(parent: Integers, demand: Integers, wanted: Mask, room: int) -> Mask:
    served = np.zeros(len(parent), np.bool_)
    for node in range(len(parent)):
        if node == 0 or (wanted[node] and served[parent[node]] and demand[node] <= room):
            served[node] = True
            room -= demand[node]
    return served
