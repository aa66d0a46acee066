"""A link's cost: a rate for the flow beyond its capacity, and a jump wherever it outgrows a size.

The article's equation (11) is the case of one jump, the fixed cost at the link's capacity.
"""

from typing import NamedTuple

import numpy as np

from etkp.problem.instance import Instance
from etkp.problem.units import Integers, priced


class Jumps(NamedTuple):
    """The link to node `link[k]` pays `cost[k]` more once its flow is above `above[k]`.

    Node j has those from `first[j]` to `first[j + 1] - 1`, by rising flow. The first is at its
    capacity. Others are listed only if they cost something, and a plan can reach them.
    """

    link: Integers
    above: Integers
    cost: np.ndarray
    first: Integers


def size_costs(
    instance: Instance, size: Integers, links: Integers | slice = slice(None)
) -> Integers:
    sizes = instance.sizes
    return priced(sizes.cost_per_length[size], instance.length[links], sizes.divisor)


def link_costs(instance: Instance, flow: Integers) -> Integers:
    """What each link costs at a flow within its limit."""
    excess = np.maximum(flow - instance.capacity, 0)
    once = instance.fixed_cost + size_costs(
        instance, instance.sizes.needed(instance.capacity, flow)
    )
    return once * (excess > 0) + priced(instance.unit_cost, excess, instance.cost_divisor)


def cost_jumps(instance: Instance) -> Jumps:
    """`link_costs` in the form that methods optimise over."""
    sizes, capacity = instance.sizes, instance.capacity
    smallest = sizes.needed(capacity, capacity + 1)
    counts = 1 + np.maximum(sizes.needed(capacity, instance.max_flow) - smallest, 0)
    link = np.arange(len(counts))
    if counts.max() == 1:
        once = instance.fixed_cost + size_costs(instance, smallest)
        return Jumps(link, capacity.copy(), once, np.arange(len(link) + 1))
    link = np.repeat(link, counts)
    rank = np.arange(len(link)) - (counts.cumsum() - counts)[link]
    size = smallest[link] + rank
    paid = instance.fixed_cost[link] + size_costs(instance, size, link)
    cost = np.where(rank > 0, paid - np.roll(paid, 1), paid)
    above = np.where(
        rank > 0, sizes.kept(capacity)[link] + sizes.capacity[size - 1], capacity[link]
    )
    listed = (rank == 0) | (cost > 0)
    first = np.r_[np.flatnonzero(rank[listed] == 0), listed.sum()]
    return Jumps(link[listed], above[listed], cost[listed], first)
