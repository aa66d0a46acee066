"""A *rough answer*: a plan and a bound in linear time and memory, for a solve that is stopped.

The root's capacity is relaxed with a Lagrange multiplier, a *rate* that each unit of flow pays. One
pass up the tree then keeps the *branches*, each a node with what is kept below it, that pay for
their link and their flow. A bisection finds the rate at which they just fit the root. The kept
nodes are then added to a plan while they fit every limit. The same pass gives a bound, by taking
all links to be free.
"""

from typing import NamedTuple

import numpy as np

from etkp.methods.compilation import as_plain_python, kernel
from etkp.problem.instance import Instance
from etkp.problem.link_costs import Jumps, cost_jumps
from etkp.problem.units import Floats, Integers, Mask
from etkp.tracking.tracker import Tracker

# The number of rates that the bisection tries, each with a pass. It is a rule of thumb.
BISECTIONS = 18
# The bisection raises the rate by at most this factor at once, since its upper end is far too high.
MOST_RATE_GROWTH = 4
# Further rates to try, as multiples of the mean profit of a unit of flow. A rule of thumb.
RATE_MULTIPLES = (0.5, 1.0, 1.5, 2.0, 3.0)
# A link is taken to be expanded if the demand below it is over this multiple of its capacity.
BUSY_MULTIPLE = 2
# The most by which rounding changes the bound for each node, as a share of the amounts in it.
ROUNDING_PER_NODE = 2.0**-50


def offer_rough_answer(tracker: Tracker, in_plain_python: bool = False) -> None:
    """Give the tracker some rough plans and a bound, with the kernels compiled or not."""
    instance = tracker.instance
    relaxation = _Relaxation(instance, in_plain_python)
    upstream_costs = _upstream_unit_costs(instance, relaxation.jumps)
    total_profit = np.abs(relaxation.profit).sum()
    mean_rate = total_profit / max(1, int(instance.subtree_demand[0]))

    # At the rate `high`, no branch with any demand pays for its flow.
    demands = instance.demand[instance.demand > 0]
    high = float(total_profit / demands.min() + 1) if len(demands) else 1.0
    low = 0.0
    rate = min(mean_rate, high)
    for _ in range(BISECTIONS):
        choice = relaxation.choose_nodes(rate, upstream_costs)
        tracker.prove(choice.bound)
        if choice.flow <= instance.root_capacity:
            high = rate
        else:
            low = rate
        rate = min((low + high) / 2, MOST_RATE_GROWTH * rate)

    trials = [(high, upstream_costs), (low, upstream_costs)]
    # Where links bind before the root does, it can pay to keep the flow within them.
    no_costs = np.zeros(len(upstream_costs))
    trials += [(multiple * mean_rate, no_costs) for multiple in RATE_MULTIPLES]
    for rate, unit_costs in trials:
        choice = relaxation.choose_nodes(rate, unit_costs)
        tracker.offer(relaxation.feasible_plan(choice.wanted))


def _upstream_unit_costs(instance: Instance, jumps: Jumps) -> Floats:
    """An estimate of what a unit of each node's flow costs on the links above the node's own."""
    # A jump is a rise in a link's cost above some flow. The first one is at the link's capacity,
    # and the later ones, for larger sizes, are spread over the link's most flow.
    first_jump_costs = jumps.cost[jumps.first[:-1]]
    later_jump_costs = np.bincount(jumps.link, jumps.cost) - first_jump_costs
    unit_costs = instance.unit_rate + later_jump_costs / np.maximum(instance.max_flow, 1)
    is_busy = instance.max_flow > BUSY_MULTIPLE * instance.capacity
    unit_costs[~is_busy] = 0.0
    return instance.tree.path_sums(unit_costs) - unit_costs


class _Choice(NamedTuple):
    """The nodes that are `wanted` at one rate, their `flow` at the root, and a true `bound`."""

    wanted: Mask
    flow: int
    bound: float


class _Relaxation:
    """An instance without its root capacity, in the form that the two kernels take."""

    def __init__(self, instance: Instance, in_plain_python: bool) -> None:
        self._instance = instance
        self.profit = instance.profit.astype(float)
        self.jumps = cost_jumps(instance)
        self._can_be_served = instance.headroom >= instance.demand
        least_flow = instance.tree.subtree_sums(instance.demand * instance.always_served)
        self._spare_flow = instance.limit - least_flow
        self._keep_paying_branches = _keep_paying_branches
        self._add_what_fits = _add_what_fits
        if in_plain_python:
            self._keep_paying_branches = as_plain_python(_keep_paying_branches)
            self._add_what_fits = as_plain_python(_add_what_fits)

    def choose_nodes(self, rate: float, upstream_costs: Floats) -> _Choice:
        """Keep the branches that pay, if each unit of flow costs `rate` and its upstream costs."""
        instance = self._instance
        wanted = np.ones(len(self.profit), np.bool_)
        flow = instance.demand.copy()
        relaxed_value = self.profit - rate * instance.demand
        self._keep_paying_branches(
            instance.tree.parent,
            instance.always_served,
            self._can_be_served,
            self.jumps,
            instance.unit_rate,
            upstream_costs + rate,
            self.profit.copy(),
            flow,
            relaxed_value,
            wanted,
        )
        magnitude = instance.magnitude + rate * instance.subtree_demand[0]
        rounding = ROUNDING_PER_NODE * len(instance) * magnitude
        bound = relaxed_value[0] + rate * instance.root_capacity + rounding
        return _Choice(wanted, flow[0], bound)

    def feasible_plan(self, wanted: Mask) -> Mask:
        """The nodes that every plan serves, and those of `wanted` that fit beside them."""
        instance = self._instance
        served = instance.always_served.copy()
        spare_flow = self._spare_flow.copy()
        self._add_what_fits(instance.tree.parent, instance.demand, wanted, served, spare_flow)
        return served


@kernel
def _keep_paying_branches(
    parent: Integers,
    always_served: Mask,
    can_be_served: Mask,
    jumps: Jumps,
    unit_cost: Floats,
    flow_charge: Floats,
    value: Floats,
    flow: Integers,
    relaxed_value: Floats,
    wanted: Mask,
) -> None:
    """Set `wanted` for each branch that pays for its link, and for its flow at its `flow_charge`.

    `value`, `flow` and `relaxed_value` start as each node's own amounts, and are summed up the
    tree. The first two are sums over the wanted branches. `relaxed_value` becomes each subtree's
    best value in the relaxation, in which links cost nothing.
    """
    for node in range(len(parent) - 1, 0, -1):
        if can_be_served[node] and (always_served[node] or relaxed_value[node] > 0):
            relaxed_value[parent[node]] += relaxed_value[node]

        # A link's cost jumps when its flow passes certain thresholds. The first is its capacity.
        first_jump = jumps.first[node]
        value[node] -= unit_cost[node] * max(0, flow[node] - jumps.above[first_jump])
        for jump in range(first_jump, jumps.first[node + 1]):
            if flow[node] > jumps.above[jump]:
                value[node] -= jumps.cost[jump]
        pays = value[node] > flow_charge[node] * flow[node]
        wanted[node] = always_served[node] or (can_be_served[node] and pays)
        if wanted[node]:
            value[parent[node]] += value[node]
            flow[parent[node]] += flow[node]


@kernel
def _add_what_fits(
    parent: Integers, demand: Integers, wanted: Mask, served: Mask, spare_flow: Integers
) -> None:
    """Add to the `served` nodes, in depth-first order, each `wanted` node that still fits.

    `spare_flow` is the flow that each link's limit leaves beside the nodes served at first. A
    subtree's nodes come in a row, so its limit is a ceiling on the running sum of added demand.
    Each node's entry is overwritten with the lowest such ceiling on its way to the root.
    """
    added_flow = 0
    for node in range(1, len(parent)):
        ceiling = min(spare_flow[parent[node]], added_flow + spare_flow[node])
        spare_flow[node] = ceiling
        fits = added_flow + demand[node] <= ceiling
        if fits and wanted[node] and served[parent[node]] and not served[node]:
            served[node] = True
            added_flow += demand[node]
