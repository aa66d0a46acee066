"""A link's cost: a rate for the flow beyond its capacity, and a jump wherever it outgrows a size.

A *jump* is a step in the cost as a function of the flow, and a *size* is a cable or pipe from the
catalogue. The first jump is at the link's capacity, the flow that it carries for free.
Every method and the search for a tree optimise over these jumps. The article's equation (11) is
the case of one jump, the fixed cost at the link's capacity.
"""

from typing import NamedTuple, Protocol

import numpy as np

from etkp.problem.instance import Instance
from etkp.problem.sizes import Sizes
from etkp.problem.units import Integers, cost_at_rate


class Links(Protocol):
    """An instance's links in scaled integers, or a whole network's in floats."""

    @property
    def capacity(self) -> np.ndarray: ...
    @property
    def fixed_cost(self) -> np.ndarray: ...
    @property
    def length(self) -> np.ndarray: ...
    @property
    def max_flow(self) -> np.ndarray: ...
    @property
    def sizes(self) -> Sizes: ...


class Jumps(NamedTuple):
    """The link `link[k]` pays `cost[k]` more once its flow is above `above[k]`.

    Link j has the jumps from `first[j]` to `first[j + 1] - 1`, by rising flow. Its first jump is at
    its capacity. Later ones are listed only if they cost something, and a plan can reach them.
    In an instance, link j is the one above node j.
    """

    link: Integers
    above: np.ndarray
    cost: np.ndarray
    first: Integers


def size_costs(links: Links, size: Integers, chosen: Integers | slice = slice(None)) -> Integers:
    """What each of the `chosen` links pays for laying its size along its length.

    `size` has a position in the catalogue for each chosen link. By default all links are chosen.
    """
    return cost_at_rate(
        links.sizes.cost_per_length[size], links.length[chosen], links.sizes.divisor
    )


def once_costs(instance: Instance, flow: Integers) -> Integers:
    """The summed cost of the jumps that each link has passed, at a flow within its limit.

    The search within a budget pays for sizes in advance, which leaves a negative fixed cost. The
    sum is therefore kept from falling below 0.
    """
    once = instance.fixed_cost
    if instance.has_sizes:
        size = instance.sizes.size_for(instance.capacity, flow)
        once = np.maximum(once + size_costs(instance, size), 0)
    return once * (flow > instance.capacity)


def link_costs(instance: Instance, flow: Integers) -> Integers:
    """What each link costs at its scaled `flow`, which is within its limit. Plans pay this."""
    excess = np.maximum(flow - instance.capacity, 0)
    return once_costs(instance, flow) + cost_at_rate(
        instance.unit_cost, excess, instance.cost_divisor
    )


def cost_jumps(links: Links) -> Jumps:
    """The part of `link_costs` that is not the rate, in the form that methods optimise over."""
    sizes = links.sizes
    capacity = links.capacity
    link_count = len(capacity)
    if len(sizes.names) == 1:
        once = links.fixed_cost + cost_at_rate(
            sizes.cost_per_length[0], links.length, sizes.divisor
        )
        return Jumps(np.arange(link_count), capacity.copy(), once, np.arange(link_count + 1))

    # Each link gets an entry for each size from the smallest to the largest that it can need.
    smallest = sizes.smallest(capacity)
    size_counts = 1 + np.maximum(sizes.size_for(capacity, links.max_flow) - smallest, 0)
    # From here on, each array has an element for each entry. `rank` counts a link's entries from 0.
    link = np.repeat(np.arange(link_count), size_counts)
    first_entry = size_counts.cumsum() - size_counts
    rank = np.arange(len(link)) - first_entry[link]
    size = smallest[link] + rank

    # A link's first jump costs all that its size does, and each later one the difference.
    is_first = rank == 0
    total = np.maximum(links.fixed_cost[link] + size_costs(links, size, link), 0)
    cost = np.where(is_first, total, total - np.roll(total, 1))
    limit_of_size_before = sizes.remaining_capacity(capacity)[link] + sizes.capacity[size - 1]
    above = np.where(is_first, capacity[link], limit_of_size_before)

    is_listed = is_first | (cost > 0)
    first = np.r_[np.flatnonzero(is_first[is_listed]), is_listed.sum()]
    return Jumps(link[is_listed], above[is_listed], cost[is_listed], first)
