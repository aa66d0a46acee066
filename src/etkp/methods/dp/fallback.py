"""A plan and a bound in linear time and memory, for a solve that is stopped early."""

import numpy as np

from etkp.methods.dp.compilation import kernel, runner
from etkp.methods.tracker import Tracker
from etkp.problem.link_costs import Jumps, cost_jumps
from etkp.problem.units import Floats, Integers, Mask

BISECTIONS = 18
RATE_SHARES = (0.5, 1.0, 1.5, 2.0, 3.0)


def rough_answer(tracker: Tracker, interpreted: bool = False) -> None:
    """Replace the root capacity by a charge for each unit of flow, and bisect on that rate."""
    instance = tracker.instance
    at_rate = runner(_at_rate, interpreted)
    fill = runner(first_that_fit, interpreted)
    parent = instance.tree.parent
    room = instance.root_capacity
    profit = instance.profit.astype(float)
    weighted = instance.demand > 0
    if not weighted.any():
        ratios = np.ones(1)
    else:
        ratios = np.abs(profit).sum() / instance.demand[weighted].min(keepdims=True) + 1
    # A branch adds to the flow of the links above it, and the busiest of those are surely expanded.
    busy = instance.max_flow > 2 * instance.capacity
    jumps = cost_jumps(instance)
    larger_sizes = np.bincount(jumps.link, jumps.cost) - jumps.cost[jumps.first[:-1]]
    rates = (instance.unit_rate + larger_sizes / np.maximum(instance.max_flow, 1)) * busy
    upstream = instance.tree.path_sums(rates) - rates
    forced = instance.always_served
    possible = instance.headroom >= instance.demand
    numbers = instance.demand, forced, possible, jumps, instance.unit_rate
    slack = instance.limit - instance.tree.subtree_sums(instance.demand * forced)
    typical = np.abs(profit).sum() / max(1, int(instance.subtree_demand[0]))

    low, high = 0.0, float(ratios[0])
    rate = min(typical, high)
    for _ in range(BISECTIONS):
        served, flow, unpriced = at_rate(parent, profit, *numbers, upstream, rate)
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
        served = at_rate(parent, profit, *numbers, charges, rate)[0]
        tracker.offer(fill(parent, instance.demand, served, forced, slack))


@kernel
def _at_rate(
    parent: Integers,
    profit: Floats,
    demand: Integers,
    forced: Mask,
    possible: Mask,
    jumps: Jumps,
    unit_cost: Floats,
    upstream: Floats,
    rate: float,
) -> tuple[Mask, int, float]:
    """Keep each branch that pays for its flow and its link.

    Returns the kept branches, their flow, and the best net value if links cost nothing.
    """
    value = profit.copy()
    flow = demand.copy()
    keep = np.ones(len(parent), np.bool_)
    unpriced = profit - rate * demand
    for node in range(len(parent) - 1, 0, -1):
        if possible[node] and (forced[node] or unpriced[node] > 0):
            unpriced[parent[node]] += unpriced[node]
        first = jumps.first[node]
        value[node] -= unit_cost[node] * max(0, flow[node] - jumps.above[first])
        for jump in range(first, jumps.first[node + 1]):
            value[node] -= jumps.cost[jump] * (flow[node] > jumps.above[jump])
        pays = value[node] > (rate + upstream[node]) * flow[node]
        keep[node] = forced[node] or (possible[node] and pays)
        if keep[node]:
            value[parent[node]] += value[node]
            flow[parent[node]] += flow[node]
    return keep, flow[0], unpriced[0]


@kernel
def first_that_fit(
    parent: Integers, demand: Integers, wanted: Mask, forced: Mask, slack: Integers
) -> Mask:
    """Serve the `forced` nodes, and then in depth-first order each `wanted` node that still fits.

    `slack` is the flow that each link's limit leaves beside the forced nodes. A subtree's nodes
    come in a row, so its limit is a ceiling on the running sum of demand.
    """
    served = forced.copy()
    ceiling = slack.copy()
    added = 0
    for node in range(1, len(parent)):
        ceiling[node] = min(ceiling[parent[node]], added + slack[node])
        fits = added + demand[node] <= ceiling[node]
        if fits and wanted[node] and served[parent[node]] and not forced[node]:
            served[node] = True
            added += demand[node]
    return served
