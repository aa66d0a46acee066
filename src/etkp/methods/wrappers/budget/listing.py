"""The exact optimum within a budget on a small tree, from lists of flow, cost and profit.

A partial plan can be swapped for any other that has no more flow. So one whose weighted value lies
more than the `slack` below such another cannot be part of a plan that comes within the slack of
the weighted optimum, and every plan that beats the best so far does come that close. A partial
plan is also dropped if the other nodes, as a fractional knapsack, cannot bring it that close.
"""

from bisect import bisect_left, bisect_right
from typing import NamedTuple

import numpy as np

from etkp.problem.instance import Instance
from etkp.problem.link_costs import cost_jumps, link_costs
from etkp.problem.units import Floats, Integers, Mask, priced
from etkp.tracking.clock import Clock

# Work is counted in pairs of states. A pair that is kept, and a merge, take as long as so many.
WORK_PER_KEPT, WORK_PER_MERGE = 40, 10_000
PAIRS_AT_ONCE, BUCKETS = 2**14, 2**14
NOT_SERVED = -1


class TooMuchWork(Exception):
    """The lists have grown longer than was allowed for."""


class States(NamedTuple):
    flow: Integers
    cost: Integers
    profit: Integers

    def picked(self, chosen: Integers | Mask) -> "States":
        return States._make(column[chosen] for column in self)


class Listing:
    """Profits count `weight` times. No plan's weighted value is above `ceiling`."""

    def __init__(
        self, instance: Instance, budget: int, weight: float, ceiling: float, clock: Clock
    ) -> None:
        self._instance, self._budget, self._clock = instance, budget, clock
        self._weight, self._ceiling = weight, ceiling
        self._jumps = cost_jumps(instance)
        self._slack = self._work_left = 0.0
        own_flow = np.minimum(instance.demand, instance.limit)
        self._gain = weight * instance.profit - link_costs(instance, own_flow)
        gainers = np.flatnonzero(self._gain > 0)
        self._by_yield = gainers[np.argsort(instance.demand[gainers] / self._gain[gainers])]

    def better_plan(self, value: int, work: float) -> Mask | None:
        """The best plan within the budget, if that is worth more than `value`."""
        instance, weight = self._instance, self._weight
        floor = weight * (value + 1) - (1 - weight) * self._budget - 1e-12 * instance.magnitude
        self._slack, self._work_left = self._ceiling - floor, work
        parent = instance.tree.parent.tolist()
        lists: dict[int, States] = {}
        origins: dict[int, tuple[Integers, Integers]] = {}
        nodes = np.flatnonzero(instance.headroom >= instance.demand)[1:].tolist()
        for node in reversed(nodes):
            above = parent[node]
            own, origin = self._over_link(node, lists.pop(node, self._alone(node)))
            before = lists.get(above) or self._alone(above)
            room, rest = self._other_nodes(node)
            least = room[::-1], floor - rest[::-1]
            left, right = self._pairs(before, own, int(instance.headroom[above]), least)
            merged = States._make(a[left] + b[right] for a, b in zip(before, own, strict=True))
            kept = _undominated(merged)
            lists[above], origins[node] = merged.picked(kept), (left[kept], origin[right[kept]])

        whole = lists.get(0) or self._alone(0)
        if not len(whole.flow):
            return None
        state = np.full(len(parent), NOT_SERVED)
        state[0] = (whole.profit - whole.cost).argmax()
        for node in nodes:
            if (index := state[parent[node]]) != NOT_SERVED:
                state[parent[node]], state[node] = (each[index] for each in origins[node])
        return state != NOT_SERVED

    def _alone(self, node: int) -> States:
        demand, profit = self._instance.demand[[node]], self._instance.profit[[node]]
        return States(demand, 0 * demand, profit)

    def _other_nodes(self, node: int) -> tuple[Integers, Floats]:
        """For the list that a node has just joined: flows, and what all others can add to those."""
        instance, order = self._instance, self._by_yield
        above = instance.tree.parent[node]
        others = order[(order != above) & ((order < node) | (order >= instance.tree.end[above]))]
        taken = np.r_[0, instance.demand[others].cumsum()]
        gains = np.r_[0, self._gain[others].cumsum()]
        is_last = np.r_[taken[1:] > taken[:-1], True]
        return instance.root_capacity - taken[is_last], gains[is_last]

    def _over_link(self, node: int, states: States) -> tuple[States, Integers]:
        """The states with the link's cost, after that of leaving the node out if one may."""
        instance, jumps = self._instance, self._jumps
        own = slice(jumps.first[node], jumps.first[node + 1])
        once = np.r_[0, jumps.cost[own].cumsum()][jumps.above[own].searchsorted(states.flow)]
        excess = (states.flow - instance.capacity[node]).clip(0)
        rate = priced(instance.unit_cost[[node]], excess, instance.cost_divisor)
        states = states._replace(cost=states.cost + once + rate)
        origin = np.flatnonzero(states.cost <= self._budget)
        if instance.always_served[node]:
            return states.picked(origin), origin
        return States._make(np.r_[0, each[origin]] for each in states), np.r_[NOT_SERVED, origin]

    def _pairs(
        self, first: States, second: States, most: int, least: tuple[Integers, Floats]
    ) -> tuple[Integers, Integers]:
        """The pairs within `most` flow and the budget that are worth nearly the best.

        `least` has flows, and the value that a pair needs at each.
        """
        self._spend(WORK_PER_MERGE + len(first.flow) * len(second.flow))
        values = [self._weight * each.profit - each.cost for each in (first, second)]
        unit = most // BUCKETS + 1
        best = np.full(most // unit + 2, -np.inf)
        left, right = map(_front, values)
        for rows in _portions(left, len(right)):
            bucket = -(-(first.flow[rows, None] + second.flow[right]) // unit)
            value = values[0][rows, None] + values[1][right]
            np.maximum.at(best, bucket.clip(max=len(best) - 1).ravel(), value.ravel())
        needed = np.maximum(
            np.maximum.accumulate(best) - self._slack,
            np.interp(np.arange(len(best)) * unit, *least),
        )

        found = [np.zeros((2, 0), np.int64)]
        for rows in _portions(np.arange(len(first.flow)), len(second.flow)):
            flow = first.flow[rows, None] + second.flow
            fits = (flow <= most) & (first.cost[rows, None] + second.cost <= self._budget)
            fits &= values[0][rows, None] + values[1] >= needed[flow.clip(max=most) // unit]
            row, column = fits.nonzero()
            self._spend(WORK_PER_KEPT * len(row))
            found.append(np.array([rows[row], column]))
        left, right = np.concatenate(found, axis=1)
        return left, right

    def _spend(self, work: int) -> None:
        self._clock.check_deadline()
        self._work_left -= work
        if self._work_left < 0:
            raise TooMuchWork


def _portions(rows: Integers, columns: int) -> list[Integers]:
    return np.array_split(rows, 1 + min(len(rows), len(rows) * columns // PAIRS_AT_ONCE))


def _front(values: Floats) -> Integers:
    """Of states by rising flow, those that are worth more than all before them."""
    return np.flatnonzero(values > np.maximum.accumulate(np.r_[-np.inf, values])[:-1])


def _undominated(states: States) -> Integers:
    """By rising flow, the states that no other matches in flow, cost and value all at once."""
    value = states.profit - states.cost
    order = np.lexsort((-value, states.cost, states.flow))
    # The best value at each cost among the states so far. Both lists rise.
    costs: list[int] = []
    values: list[int] = []
    kept = []
    for index, cost, own in zip(
        order.tolist(), states.cost[order].tolist(), value[order].tolist(), strict=True
    ):
        place = bisect_right(costs, cost)
        if not place or values[place - 1] < own:
            beaten = slice(bisect_left(costs, cost), bisect_right(values, own, place))
            costs[beaten], values[beaten] = [cost], [own]
            kept.append(index)
    return np.array(kept, np.int64)
