"""A local search, which adds and removes a few nodes at the edge of a good plan.

Where profit follows demand, the best plan is the one that fills the root most exactly. Lists would
have to hold nearly every flow to find it, while a few dozen nodes have enough subsets to hit it.
A *move* adds one node or removes one.
"""

import numpy as np

from etkp.problem.link_costs import cost_jumps, link_costs
from etkp.problem.plan import Plan
from etkp.problem.units import Floats, Integers, Mask
from etkp.tracking.tracker import Tracker

# All subsets of each half of the moves are listed, so the work doubles with every two moves.
MAX_MOVES = 34
SUBSETS_PER_STATE = 1 / 32
# The fractional parts of this number's multiples cover the range from 0 to 1 evenly.
GOLDEN_SHARE = 0.618


def search_locally(tracker: Tracker, states: int) -> None:
    """Improve the tracker's plan, with an effort that is small beside a sweep of `states`."""
    subsets = int(states * SUBSETS_PER_STATE)
    moves = min(MAX_MOVES, 2 * max(1, subsets.bit_length()))
    for _ in range(max(1, subsets // (2 ** (moves // 2) + 8 * len(tracker.instance)))):
        if not tracker.proved:
            tracker.check_deadline()
            attempt = int(tracker.statistics.get("local_searches", 0))
            tracker.offer(improved(tracker.plan, moves, attempt))
            tracker.count("local_searches")


def improved(plan: Plan, moves: int = MAX_MOVES, attempt: int = 0) -> Mask:
    """The nodes served after the best subset of some moves. Each `attempt` tries other moves."""
    instance = plan.instance
    worth = _worth(plan)
    room = _ceiling(plan) - plan.flow
    room[0] = np.iinfo(np.int64).max  # Removals make room at the root.
    additions = _additions(plan, worth, room, moves // 2, attempt)
    nodes = np.r_[additions, _removals(plan, worth, additions, moves - len(additions), attempt)]
    sign = np.where(plan.served[nodes], -1, 1)
    spare = instance.root_capacity - int(plan.flow[0])
    chosen = nodes[_best_subset(sign * instance.demand[nodes], sign * worth[nodes], spare)]
    served = plan.served.copy()
    served[chosen] ^= True
    return served


def _worth(plan: Plan) -> Floats:
    """What each node earns on its own, if no link above it passes a jump."""
    instance = plan.instance
    rates = instance.unit_rate * plan.expanded
    upstream = instance.tree.path_sums(rates) - rates
    return instance.profit - link_costs(instance, instance.demand) - upstream * instance.demand


def _ceiling(plan: Plan) -> Integers:
    """The flow that each link can have before its next jump or its limit."""
    instance = plan.instance
    jumps = cost_jumps(plan.instance)
    ceiling = instance.limit.copy()
    paying = (jumps.cost > 0) | (instance.unit_cost[jumps.link] > 0)
    ahead = paying & (jumps.above >= plan.flow[jumps.link])
    np.minimum.at(ceiling, jumps.link[ahead], jumps.above[ahead])
    return ceiling


def _additions(plan: Plan, worth: Floats, room: Integers, count: int, attempt: int) -> Integers:
    """Unserved children of served nodes that all fit together, best for their demand first."""
    instance = plan.instance
    tree = plan.instance.tree
    fits = instance.demand <= np.minimum(tree.path_minima(room)[tree.parent], instance.headroom)
    nodes = np.flatnonzero(~plan.served & plan.served[tree.parent] & fits & (instance.demand > 0))
    chosen: list[int] = []
    for node in _sample(nodes, -worth[nodes] / instance.demand[nodes], count, attempt).tolist():
        ancestors = np.flatnonzero(tree.end[:node] > node)
        if room[ancestors].min() >= instance.demand[node]:
            room[ancestors] -= instance.demand[node]
            chosen.append(node)
    return np.array(chosen, np.int64)


def _removals(plan: Plan, worth: Floats, additions: Integers, count: int, attempt: int) -> Integers:
    """Served nodes that nothing hangs from, worst for their demand first."""
    instance = plan.instance
    parent = plan.instance.tree.parent
    free = plan.served & ~instance.always_served & (instance.demand > 0)
    free[parent[1:][plan.served[1:]]] = free[parent[additions]] = False
    nodes = np.flatnonzero(free)
    return _sample(nodes, worth[nodes] / instance.demand[nodes], count, attempt)


def _sample(nodes: Integers, key: Floats, count: int, attempt: int) -> Integers:
    """Pick `count` nodes, mostly of the lowest keys. An exact fill needs some others as well."""
    if len(nodes) <= count:
        return nodes
    spread = 1 - attempt * GOLDEN_SHARE % 1
    skipped = np.geomspace(1, (len(nodes) - count + 1) ** spread, count).astype(np.int64) - 1
    return nodes[np.argsort(key, kind="stable")[np.arange(count) + skipped]]


def _best_subset(flows: Integers, values: Floats, spare: int) -> Integers:
    """Find the most valuable set of moves that adds at most `spare` flow, meeting in the middle."""
    half = len(flows) // 2
    left_flow, left_value = _subset_sums(flows[:half]), _subset_sums(values[:half])
    right_flow, right_value = _subset_sums(flows[half:]), _subset_sums(values[half:])
    by_flow = np.argsort(right_flow, kind="stable")
    # Searching in order is several times faster.
    fitting = np.empty_like(by_flow, shape=len(left_flow))
    in_order = np.argsort(-left_flow)
    fitting[in_order] = np.searchsorted(right_flow[by_flow], spare - left_flow[in_order], "right")
    best_within = np.r_[-np.inf, np.maximum.accumulate(right_value[by_flow])]
    left = int(np.argmax(left_value + best_within[fitting]))
    right = int(by_flow[np.argmax(right_value[by_flow[: fitting[left]]])])
    return np.flatnonzero((left | right << half) >> np.arange(len(flows)) & 1)


def _subset_sums(amounts: np.ndarray) -> np.ndarray:
    """Entry k sums the amounts whose bits are set in k."""
    sums = np.zeros(1, amounts.dtype)
    for amount in amounts:
        sums = np.r_[sums, sums + amount]
    return sums
