"""The exact optimum within a budget on a small tree without sites, by a dynamic programme.

A *state* is the flow, the cost and the profit of one way to serve a node with some of its children.
Each node's list of states is merged into its parent's, from the leaves up. With three amounts, few
states dominate others, so the lists stay short only through pruning by the Lagrangian relaxation.

That relaxation multiplies profits by a *weight* t from 0 to 1. A plan's weighted value is
t * profit - cost = t * value - (1 - t) * cost. So a plan within the budget B that beats the value v
has a weighted value of at least

    target = t * (v + 1) - (1 - t) * B.

The *slack* is how far the bound on all weighted values lies above that target. A state is dropped
in either of two cases:

- Another state has no more flow, and a weighted value that is higher by more than the slack. It
  could replace this state in any plan, and the result cannot exceed the bound. So every plan with
  this state misses the target.
- All other nodes, taken as a fractional knapsack, cannot bring the state up to the target.
"""

from bisect import bisect_left, bisect_right
from typing import NamedTuple

import numpy as np

from etkp.problem.instance import Instance
from etkp.problem.link_costs import cost_jumps, link_costs
from etkp.problem.units import Floats, Integers, Mask, cost_at_rate
from etkp.tracking.clock import Clock

# The unit of work is the time that it takes to form one pair of states.
# The work for a pair that survives the pruning, and is then tested for dominance in plain Python.
WORK_PER_KEPT_PAIR = 40
# The work that every merge takes, however short its lists are.
WORK_PER_MERGE = 10_000
# About this many pairs are formed at once, which keeps the temporary arrays small.
PAIRS_AT_ONCE = 2**14
# Pruning groups the flows in this many buckets, so that its work does not grow with the capacity.
FLOW_BUCKETS = 2**14
# The target is lowered by this share of the instance's magnitude, to allow for rounding.
ROUNDING_SHARE = 1e-12
# In place of a state's index, this says that the node is left out.
NOT_SERVED = -1


class TooMuchWork(Exception):
    """The lists have grown longer than was allowed for."""


class States(NamedTuple):
    """A list of states, as three arrays of equal length, by rising flow."""

    flow: Integers
    cost: Integers
    profit: Integers

    def take(self, indices: Integers) -> "States":
        """The list with only these states."""
        return States(self.flow[indices], self.cost[indices], self.profit[indices])

    def add(self, other: "States") -> "States":
        """The sums of each state and the one at the same index of the other list."""
        return States(self.flow + other.flow, self.cost + other.cost, self.profit + other.profit)


class Origins(NamedTuple):
    """For each state that a merge has formed, the indices of the two states that it came from.

    `parent_state` is in the parent's list before the merge. `child_state` is in the child's
    complete list, or is `NOT_SERVED`.
    """

    parent_state: Integers
    child_state: Integers


class Requirement(NamedTuple):
    """A piecewise-linear function: the weighted `value` that a state needs at each `flow`."""

    flow: Integers
    value: Floats


class Listing:
    """The dynamic programme for one instance.

    Parameters
    ----------
    instance, budget
        The instance, and the most that a plan may cost in it.
    weight
        The factor on profits in the Lagrangian relaxation, from 0 to 1.
    weighted_bound
        No plan of the instance, at any cost, has a higher weighted value.
    clock
        It has the deadline.
    """

    def __init__(
        self, instance: Instance, budget: int, weight: float, weighted_bound: float, clock: Clock
    ) -> None:
        self._instance = instance
        self._budget = budget
        self._weight = weight
        self._weighted_bound = weighted_bound
        self._clock = clock
        self._jumps = cost_jumps(instance)
        self._target = 0.0
        self._work_left = 0.0

        # The items of the fractional knapsack. A served node's link carries at least the node's
        # own demand, so the node adds at most its gain to a plan's weighted value.
        own_flow = np.minimum(instance.demand, instance.limit)
        self._gain = weight * instance.profit - link_costs(instance, own_flow)
        gainers = np.flatnonzero(self._gain > 0)
        demand_per_gain = instance.demand[gainers] / self._gain[gainers]
        self._best_gainers_first = gainers[np.argsort(demand_per_gain)]

    def find_better_plan(self, value: int, most_work: float) -> Mask | None:
        """The served nodes of the best plan within the budget, if that is worth more than `value`.

        Otherwise the result is None or a worse plan. Raises `TooMuchWork` after `most_work`.
        """
        instance = self._instance
        weight = self._weight
        allowance = ROUNDING_SHARE * instance.magnitude
        self._target = weight * (value + 1) - (1 - weight) * self._budget - allowance
        self._work_left = most_work

        parent = instance.tree.parent.tolist()
        # These are the nodes that some plan can serve, without the root.
        nodes = np.flatnonzero(instance.headroom >= instance.demand)[1:].tolist()
        lists: dict[int, States] = {}
        # The origins of each merge are stored under the child that it has merged in.
        origins: dict[int, Origins] = {}
        for node in reversed(nodes):
            child_states = lists.pop(node, None) or self._node_alone(node)
            parent_states = lists.get(parent[node]) or self._node_alone(parent[node])
            merged, origins[node] = self._merge(node, child_states, parent_states)
            lists[parent[node]] = merged

        root_states = lists.get(0) or self._node_alone(0)
        if not len(root_states.flow):
            return None
        # Undo the merges, last first. `state` has each node's index in the list that it had then.
        state = np.full(len(parent), NOT_SERVED)
        state[0] = (root_states.profit - root_states.cost).argmax()
        for node in nodes:
            merged_state = state[parent[node]]
            if merged_state != NOT_SERVED:
                state[parent[node]] = origins[node].parent_state[merged_state]
                state[node] = origins[node].child_state[merged_state]
        return state != NOT_SERVED

    def _node_alone(self, node: int) -> States:
        """The list whose one state serves the node and none of its children."""
        instance = self._instance
        return States(instance.demand[[node]], np.zeros(1, np.int64), instance.profit[[node]])

    def _merge(
        self, child: int, child_states: States, parent_states: States
    ) -> tuple[States, Origins]:
        """Merge a child's complete list into the list that its parent has so far."""
        instance = self._instance
        linked_states, child_state = self._add_link_cost(child, child_states)
        most_flow = int(instance.headroom[instance.tree.parent[child]])
        requirement = self._requirement_after_merging(child)
        # `left` has indices of `parent_states`, and `right` of `linked_states`. `child_state` leads
        # from the latter back to `child_states`. `kept` has indices of the pairs.
        left, right = self._promising_pairs(parent_states, linked_states, most_flow, requirement)
        merged = parent_states.take(left).add(linked_states.take(right))
        kept = _find_undominated(merged)
        return merged.take(kept), Origins(left[kept], child_state[right[kept]])

    def _add_link_cost(self, node: int, states: States) -> tuple[States, Integers]:
        """A node's list as its parent sees it, and each new state's index in the old list.

        The states pay for the node's link, and those over the budget are dropped. Unless every plan
        serves the node, a first state leaves it out.
        """
        instance = self._instance
        jumps = self._jumps
        # A jump is a rise in the link's cost above some flow, as for a fixed cost or a size.
        own_jumps = slice(jumps.first[node], jumps.first[node + 1])
        jumps_passed = jumps.above[own_jumps].searchsorted(states.flow)
        jump_cost = np.r_[0, jumps.cost[own_jumps].cumsum()][jumps_passed]
        excess = (states.flow - instance.capacity[node]).clip(0)
        excess_cost = cost_at_rate(instance.unit_cost[[node]], excess, instance.cost_divisor)
        cost = states.cost + jump_cost + excess_cost

        affordable = np.flatnonzero(cost <= self._budget)
        linked = states._replace(cost=cost).take(affordable)
        if instance.always_served[node]:
            return linked, affordable
        with_empty_state = States._make(np.r_[0, column] for column in linked)
        return with_empty_state, np.r_[NOT_SERVED, affordable]

    def _requirement_after_merging(self, child: int) -> Requirement:
        """What a state of the parent must be worth, once this child has joined its list.

        The list then covers the parent, this child's subtree and those of the later children. All
        other nodes can at best fill the rest of the root capacity as a fractional knapsack.
        """
        instance = self._instance
        parent = instance.tree.parent[child]
        gainers = self._best_gainers_first
        is_covered = (gainers == parent) | (
            (child <= gainers) & (gainers < instance.tree.end[parent])
        )
        others = gainers[~is_covered]
        their_demand = np.r_[0, instance.demand[others].cumsum()]
        their_gain = np.r_[0, self._gain[others].cumsum()]
        # Nodes without demand give several points at one flow, of which the last gains most.
        is_last_at_flow = np.r_[their_demand[1:] > their_demand[:-1], True]
        flow = instance.root_capacity - their_demand[is_last_at_flow]
        value = self._target - their_gain[is_last_at_flow]
        return Requirement(flow[::-1], value[::-1])

    def _promising_pairs(
        self, first: States, second: States, most_flow: int, requirement: Requirement
    ) -> tuple[Integers, Integers]:
        """The pairs of states that keep to `most_flow` and the budget, and survive the pruning.

        Returns each pair's index in the first list, and its index in the second.
        """
        self._spend(WORK_PER_MERGE + len(first.flow) * len(second.flow))
        first_value = self._weighted_values(first)
        second_value = self._weighted_values(second)

        # Both of the module's rules for dropping a state ask more of a larger flow, so it is safe
        # to round a pair's flow down.
        bucket_width = most_flow // FLOW_BUCKETS + 1
        best_value = self._best_values_by_flow(first, second, most_flow, bucket_width)
        slack = self._weighted_bound - self._target
        bucket_flow = np.arange(len(best_value)) * bucket_width
        required_value = np.interp(bucket_flow, requirement.flow, requirement.value)
        needed_value = np.maximum(best_value - slack, required_value)

        first_indices = []
        second_indices = []
        for rows in _split_rows(np.arange(len(first.flow)), len(second.flow)):
            flow = first.flow[rows, None] + second.flow
            is_kept = (flow <= most_flow) & (first.cost[rows, None] + second.cost <= self._budget)
            bucket = flow.clip(max=most_flow) // bucket_width
            is_kept &= first_value[rows, None] + second_value >= needed_value[bucket]
            kept_rows, kept_columns = is_kept.nonzero()
            self._spend(WORK_PER_KEPT_PAIR * len(kept_rows))
            first_indices.append(rows[kept_rows])
            second_indices.append(kept_columns)
        return np.concatenate(first_indices), np.concatenate(second_indices)

    def _best_values_by_flow(
        self, first: States, second: States, most_flow: int, bucket_width: int
    ) -> Floats:
        """Entry k is the best weighted value of a pair whose flow is at most k bucket widths.

        The last entry takes all pairs whose flow is beyond the other buckets.
        """
        first_value = self._weighted_values(first)
        second_value = self._weighted_values(second)
        best_value = np.full(most_flow // bucket_width + 2, -np.inf)
        columns = _find_records(second_value)
        for rows in _split_rows(_find_records(first_value), len(columns)):
            flow = first.flow[rows, None] + second.flow[columns]
            value = first_value[rows, None] + second_value[columns]
            flow_rounded_up = -(-flow // bucket_width)
            bucket = flow_rounded_up.clip(max=len(best_value) - 1)
            np.maximum.at(best_value, bucket.ravel(), value.ravel())
        return np.maximum.accumulate(best_value)

    def _weighted_values(self, states: States) -> Floats:
        return self._weight * states.profit - states.cost

    def _spend(self, work: int) -> None:
        """Account for some work, and raise an exception if the work or the time is used up."""
        self._clock.check_deadline()
        self._work_left -= work
        if self._work_left < 0:
            raise TooMuchWork


def _split_rows(rows: Integers, column_count: int) -> list[Integers]:
    """Split the rows of a matrix of pairs into one or more portions of about `PAIRS_AT_ONCE`."""
    full_portions = len(rows) * column_count // PAIRS_AT_ONCE
    return np.array_split(rows, 1 + min(len(rows), full_portions))


def _find_records(values: Floats) -> Integers:
    """The indices of the values that are higher than all before them."""
    best_before = np.maximum.accumulate(np.r_[-np.inf, values])[:-1]
    return np.flatnonzero(values > best_before)


def _find_undominated(states: States) -> Integers:
    """By rising flow, the indices of the states that no other matches in flow, cost and value."""
    value = states.profit - states.cost
    order = np.lexsort((-value, states.cost, states.flow))
    sorted_costs = states.cost[order].tolist()
    sorted_values = value[order].tolist()

    # The earlier states have no more flow. These two rising lists are their Pareto front.
    front_costs: list[int] = []
    front_values: list[int] = []
    kept = []
    for index, cost, own_value in zip(order.tolist(), sorted_costs, sorted_values, strict=True):
        first_costlier = bisect_right(front_costs, cost)
        if first_costlier and front_values[first_costlier - 1] >= own_value:
            continue
        first_beaten = bisect_left(front_costs, cost)
        end_beaten = bisect_right(front_values, own_value, first_costlier)
        front_costs[first_beaten:end_beaten] = [cost]
        front_values[first_beaten:end_beaten] = [own_value]
        kept.append(index)
    return np.array(kept, np.int64)
