"""A local search, which adds and removes a few nodes at the edge of the incumbent.

Where profit follows demand, the best plan is the one that fills the root most exactly. Lists would
have to hold nearly every flow to find it, while a few dozen nodes have enough subsets to hit it.

The *incumbent* is the best plan so far. A *move* adds a leaf to it or removes one. An *attempt*
picks some moves that do not depend on each other, and finds their best subset by meeting in the
middle. The moves' values are only estimates, but the tracker values each plan afresh.
"""

import numpy as np

from etkp.problem.link_costs import cost_jumps, link_costs
from etkp.problem.plan import Plan
from etkp.problem.units import Floats, Integers, Mask
from etkp.tracking.tracker import Tracker

# The most moves in one attempt. All subsets of each half of them are listed, so the work doubles
# with every two moves.
MAX_MOVES = 34
# The subsets that may be listed for each state of a sweep, so that sweeps take most of the time.
SUBSETS_PER_STATE = 1 / 32
# Picking an attempt's moves counts as listing this many subsets for each node of the tree.
SUBSETS_PER_NODE = 8
# The fractional parts of this number's multiples cover the range from 0 to 1 evenly.
GOLDEN_SHARE = 0.618


def search_locally(tracker: Tracker, states_per_sweep: int) -> None:
    """Try to improve the tracker's plan, with an effort that is small beside that of a sweep.

    A sweep is the beam search of `dp`, and keeps up to `states_per_sweep` partial plans in all.
    """
    affordable_subsets = int(states_per_sweep * SUBSETS_PER_STATE)
    move_count = min(MAX_MOVES, 2 * max(1, affordable_subsets.bit_length()))
    subsets_per_attempt = 2 ** (move_count // 2) + SUBSETS_PER_NODE * len(tracker.instance)
    for _ in range(max(1, affordable_subsets // subsets_per_attempt)):
        if tracker.proved:
            return
        tracker.check_deadline()
        attempt = int(tracker.statistics.get("local_searches", 0))
        tracker.offer(apply_best_moves(tracker.plan, move_count, attempt))
        tracker.count("local_searches")


def apply_best_moves(plan: Plan, move_count: int = MAX_MOVES, attempt: int = 0) -> Mask:
    """The nodes served after the best subset of some moves. Each `attempt` picks other moves."""
    instance = plan.instance
    worth = _worth_of_nodes(plan)
    additions = _pick_additions(plan, worth, move_count // 2, attempt)
    removals = _pick_removals(plan, worth, additions, move_count - len(additions), attempt)

    nodes = np.concatenate([additions, removals])
    sign = np.where(plan.served[nodes], -1, 1)
    spare_flow = instance.root_capacity - int(plan.flow[0])
    best_moves = _best_subset(sign * instance.demand[nodes], sign * worth[nodes], spare_flow)
    changed = nodes[best_moves]
    served = plan.served.copy()
    served[changed] = ~served[changed]
    return served


def _worth_of_nodes(plan: Plan) -> Floats:
    """What each node earns as a leaf of the plan, if the links further up add only unit costs."""
    instance = plan.instance
    unit_costs = instance.unit_rate * plan.expanded
    unit_costs_above = instance.tree.path_sums(unit_costs) - unit_costs
    own_link_cost = link_costs(instance, instance.demand)
    return instance.profit - own_link_cost - unit_costs_above * instance.demand


def _room_on_links(plan: Plan) -> Integers:
    """The flow that each link can take on before it reaches its limit, or its cost next jumps.

    A link's cost jumps where it must be expanded, and where it needs a larger size.
    """
    instance = plan.instance
    jumps = cost_jumps(instance)
    costs_something = (jumps.cost > 0) | (instance.unit_cost[jumps.link] > 0)
    is_ahead = costs_something & (jumps.above >= plan.flow[jumps.link])
    # `is_ahead` has an entry for each jump. `ceiling` has one for each link: its lowest such jump.
    ceiling = instance.limit.copy()
    np.minimum.at(ceiling, jumps.link[is_ahead], jumps.above[is_ahead])
    return ceiling - plan.flow


def _pick_additions(plan: Plan, worth: Floats, count: int, attempt: int) -> Integers:
    """Up to `count` unserved children of served nodes, for all of which the links have room.

    Those that are worth most for their demand are preferred.
    """
    instance = plan.instance
    tree = instance.tree
    room = _room_on_links(plan)
    # The root is no obstacle, since removals make room there.
    room[0] = np.iinfo(np.int64).max
    room_above = tree.path_minima(room)[tree.parent]
    fits = instance.demand <= np.minimum(room_above, instance.headroom)
    is_at_edge = ~plan.served & plan.served[tree.parent]
    candidates = np.flatnonzero(is_at_edge & fits & (instance.demand > 0))
    worth_per_flow = worth[candidates] / instance.demand[candidates]

    chosen: list[int] = []
    for node in _sample(candidates, -worth_per_flow, count, attempt).tolist():
        # In depth-first order, the ancestors are the earlier nodes whose subtrees end later.
        ancestors = np.flatnonzero(tree.end[:node] > node)
        if room[ancestors].min() >= instance.demand[node]:
            room[ancestors] -= instance.demand[node]
            chosen.append(node)
    return np.array(chosen, np.int64)


def _pick_removals(
    plan: Plan, worth: Floats, additions: Integers, count: int, attempt: int
) -> Integers:
    """Up to `count` served nodes with no served or added child.

    Those that are worth least for their demand are preferred.
    """
    instance = plan.instance
    parent = instance.tree.parent
    is_removable = plan.served & ~instance.always_served & (instance.demand > 0)
    parents_of_served = parent[1:][plan.served[1:]]
    is_removable[parents_of_served] = False
    is_removable[parent[additions]] = False
    candidates = np.flatnonzero(is_removable)
    worth_per_flow = worth[candidates] / instance.demand[candidates]
    return _sample(candidates, worth_per_flow, count, attempt)


def _sample(nodes: Integers, keys: Floats, count: int, attempt: int) -> Integers:
    """Pick `count` nodes, mostly those with the lowest keys. An exact fill needs others as well.

    The picks go down the ranking in ever longer strides. How far they reach depends on `attempt`.
    """
    if len(nodes) <= count:
        return nodes
    reach = 1 - (attempt * GOLDEN_SHARE) % 1
    most_skipped = (len(nodes) - count + 1) ** reach
    skipped = np.geomspace(1, most_skipped, count).astype(np.int64) - 1
    ranking = np.argsort(keys, kind="stable")
    return nodes[ranking[np.arange(count) + skipped]]


def _best_subset(flows: Integers, values: Floats, spare_flow: int) -> Integers:
    """The indices of the most valuable set of moves that adds at most `spare_flow`.

    The moves are divided into a left and a right half. Each subset of the left half is paired with
    the best subset of the right half that still fits. A subset's number has a bit for each move.
    """
    half = len(flows) // 2
    left_flow = _subset_sums(flows[:half])
    left_value = _subset_sums(values[:half])
    right_flow = _subset_sums(flows[half:])
    right_value = _subset_sums(values[half:])

    # For each left subset, count the right subsets that fit beside it. The searches are made in
    # rising order, which is several times faster.
    right_by_flow = np.argsort(right_flow, kind="stable")
    search_order = np.argsort(-left_flow)
    flow_left_over = spare_flow - left_flow[search_order]
    fitting_count = np.empty(len(left_flow), np.int64)
    fitting_count[search_order] = np.searchsorted(
        right_flow[right_by_flow], flow_left_over, "right"
    )

    # Entry k is the best value among the k right subsets of least flow.
    # Minus infinity, for k = 0, rules out a left subset beside which nothing fits.
    best_right_value = np.r_[-np.inf, np.maximum.accumulate(right_value[right_by_flow])]
    left_subset = int(np.argmax(left_value + best_right_value[fitting_count]))
    fitting = right_by_flow[: fitting_count[left_subset]]
    right_subset = int(fitting[np.argmax(right_value[fitting])])

    subset = left_subset | (right_subset << half)
    return np.flatnonzero((subset >> np.arange(len(flows))) & 1)


def _subset_sums(amounts: np.ndarray) -> np.ndarray:
    """Entry k is the sum of the amounts whose bits are set in k."""
    sums = np.zeros(1, amounts.dtype)
    for amount in amounts:
        sums = np.concatenate([sums, sums + amount])
    return sums
