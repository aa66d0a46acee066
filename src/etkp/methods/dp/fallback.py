"""A plan and a bound in linear time and memory, for a solve that is stopped early."""

import numpy as np

from etkp.methods.dp.compilation import kernel, runner
from etkp.problem.link_costs import Jumps, cost_jumps
from etkp.problem.units import Floats, Integers, Mask
from etkp.tracking.tracker import Tracker

BISECTIONS = 18
RATE_SHARES = (0.5, 1.0, 1.5, 2.0, 3.0)


def rough_answer(tracker: Tracker, interpreted: bool = False) -> None:
    """Replace the root capacity by a charge for each unit of flow, and bisect on that rate."""
    instance = tracker.instance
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
    numbers = forced, possible, jumps, instance.unit_rate
    slack = instance.limit - instance.tree.subtree_sums(instance.demand * forced)
    typical = np.abs(profit).sum() / max(1, int(instance.subtree_demand[0]))

    def at_rate(charges: Floats, rate: float) -> tuple[Mask, int, float]:
        keep = np.ones(len(parent), np.bool_)
        flow, unpriced = instance.demand.copy(), profit - rate * instance.demand
        runner(_keep_paying, interpreted)(
            parent, *numbers, charges + rate, profit.copy(), flow, unpriced, keep
        )
        return keep, flow[0], unpriced[0]

    low, high = 0.0, float(ratios[0])
    rate = min(typical, high)
    for _ in range(BISECTIONS):
        _, flow, unpriced = at_rate(upstream, rate)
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
        wanted, served = at_rate(charges, rate)[0], forced.copy()
        runner(_add_what_fits, interpreted)(parent, instance.demand, wanted, served, slack.copy())
        tracker.offer(served)


@kernel
def _keep_paying(
    parent: Integers,
    forced: Mask,
    possible: Mask,
    jumps: Jumps,
    unit_cost: Floats,
    charges: Floats,
    value: Floats,
    flow: Integers,
    unpriced: Floats,
    keep: Mask,
) -> None:
    """Keep each branch that pays for its link, and for its flow at the link's charge.

    `value`, `flow` and `unpriced` start as each node's own amounts, and are summed up the tree.
    `unpriced` becomes the best net value if links cost nothing.
    """
    for node in range(len(parent) - 1, 0, -1):
        if possible[node] and (forced[node] or unpriced[node] > 0):
            unpriced[parent[node]] += unpriced[node]
        first = jumps.first[node]
        value[node] -= unit_cost[node] * max(0, flow[node] - jumps.above[first])
        for jump in range(first, jumps.first[node + 1]):
            value[node] -= jumps.cost[jump] * (flow[node] > jumps.above[jump])
        pays = value[node] > charges[node] * flow[node]
        keep[node] = forced[node] or (possible[node] and pays)
        if keep[node]:
            value[parent[node]] += value[node]
            flow[parent[node]] += flow[node]


@kernel
def _add_what_fits(
    parent: Integers, demand: Integers, wanted: Mask, served: Mask, slack: Integers
) -> None:
    """Add to the `served` nodes, in depth-first order, each `wanted` node that still fits.

    `slack` is the flow that each link's limit leaves beside them. A subtree's nodes come in a row,
    so its limit is a ceiling on the running sum of demand, which takes the place of its slack.
    """
    added = 0
    for node in range(1, len(parent)):
        slack[node] = min(slack[parent[node]], added + slack[node])
        fits = added + demand[node] <= slack[node]
        if fits and wanted[node] and served[parent[node]] and not served[node]:
            served[node] = True
            added += demand[node]
