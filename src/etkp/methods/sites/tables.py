"""The programme of Flippo, Kolen, Koster and van de Leensel (2000), for small capacities.

Each subtree has two tables of values by flow. Entry f of its *taking* table is the best value if
at most f comes down its link, and entry f of its *giving* table that if f goes up. Values are
floats, which hold them exactly, and minus infinity stands for no plan.
"""

from typing import NamedTuple

import numpy as np

from etkp.methods.dp.stopping import MEGABYTE
from etkp.problem.evaluation import evaluate
from etkp.problem.instance import Instance
from etkp.problem.link_costs import cost_jumps
from etkp.problem.plan import UNSERVED
from etkp.problem.tree import children_of
from etkp.problem.units import Floats, Integers, priced
from etkp.tracking.tracker import Tracker

MAX_EXACT_VALUE = 2**52
NO_PLAN = -np.inf
EMPTY: Floats = np.zeros(0)


class Extent(NamedTuple):
    """Upper limits on the pairs of entries that the tables add up, and on their memory."""

    pairs: float
    megabytes: float


class Stage(NamedTuple):
    """A node's tables with some of its children, before the cost of its own link."""

    taking: Floats
    giving: Floats


def flow_unit(instance: Instance) -> int:
    return max(1, int(np.gcd.reduce(instance.demand)))


def extent(instance: Instance) -> Extent:
    """What the tables would take. It is infinite if floats cannot hold the values."""
    if instance.magnitude > MAX_EXACT_VALUE:
        return Extent(np.inf, np.inf)
    unit, parent = flow_unit(instance), instance.tree.parent[1:]
    below, longest = instance.subtree_demand // unit, instance.max_flow[0] // unit + 1.0
    own = np.minimum(below, instance.max_flow // unit)[1:] + 1.0
    running = np.r_[0, (instance.demand // unit).cumsum()]
    earlier = np.minimum(running[1:-1] - running[parent + 1] + 1, longest)
    giving = longest * instance.in_spine
    pairs = own @ (earlier + giving[parent]) + earlier @ giving[1:]
    entries = (earlier + 2 * own + giving[parent] + 2 * giving[1:]).sum() + 4 * longest
    return Extent(float(pairs + longest * len(instance.sources.node)), 8 * entries / MEGABYTE)


class Tables:
    """Fills the tables from the leaves up, and reads the best plan from the root down."""

    def __init__(self, tracker: Tracker) -> None:
        self._tracker = tracker
        self._instance = instance = tracker.instance
        self._unit = flow_unit(instance)
        self._longest = int(instance.max_flow[0]) // self._unit + 1
        self._jumps = cost_jumps(instance)
        self._end = instance.tree.end.tolist()
        count = len(instance.tree)
        self._is_exchange = np.isin(np.arange(count), instance.exchanges)
        self._stages: list[list[Stage]] = [[] for _ in range(count)]
        self._linked = [Stage(EMPTY, EMPTY)] * count
        self.closed = [NO_PLAN] * count

    def solve(self) -> None:
        for node in reversed(range(len(self._end))):
            self._fill(node)
        self._tracker.keep(evaluate(self._tracker.instance, source=self._best_plan()))
        self._tracker.prove(int(self.closed[0]))

    def _children(self, node: int) -> list[int]:
        return children_of(node, self._end)

    def _fill(self, node: int) -> None:
        self._tracker.check_deadline()
        children = self._children(node)
        stages = self._stages[node]
        stages.append(self._alone(node))
        for child in children:
            (taking, giving), linked = stages[-1], self._linked[child]
            giving = self._shared(giving, linked.taking)
            if not self._is_exchange[node]:
                giving = _higher(giving, self._shared(linked.giving, taking))
            stages.append(Stage(self._added(taking, linked.taking), giving))
        taking, giving = stages[-1]
        is_optional = not (self._instance.required[node] or self._is_exchange[node])
        unserved = self._all_closed(children) if is_optional else NO_PLAN
        self.closed[node] = closed = max([unserved, *giving[:1]])
        cost = self._link_costs(node, max(len(taking), len(giving)))
        taking, giving = (each[: len(cost)] - cost[: len(each)] for each in (taking, giving))
        self._linked[node] = Stage(
            np.maximum.accumulate(_higher(taking, np.array([closed]))), giving
        )

    def _all_closed(self, nodes: list[int]) -> float:
        return sum((self.closed[node] for node in nodes), 0.0)

    def _alone(self, node: int) -> Stage:
        instance = self._instance
        demand, profit = int(instance.demand[node]) // self._unit, float(instance.profit[node])
        if instance.barred[node] or demand >= self._longest:
            return Stage(EMPTY, EMPTY)
        giving = EMPTY
        for offer in range(instance.first_source[node], instance.first_source[node + 1]):
            load = self._unit * np.arange(demand, instance.max_load[offer] // self._unit + 1)
            cost = priced(instance.sources.unit_cost[offer], load, instance.cost_divisor)
            giving = _higher(giving, profit - (instance.sources.fixed_cost[offer] + cost))
        taking = np.full(demand + 1, NO_PLAN)
        taking[demand] = profit
        return Stage(EMPTY if self._is_exchange[node] else taking, giving)

    def _link_costs(self, node: int, length: int) -> Integers:
        """A link's cost at each flow that it can carry, up to this many."""
        instance, jumps = self._instance, self._jumps
        flow = self._unit * np.arange(min(length, instance.max_flow[node] // self._unit + 1))
        excess = np.maximum(flow - instance.capacity[node], 0)
        own = slice(jumps.first[node], jumps.first[node + 1])
        paid = np.concatenate(([0], jumps.cost[own].cumsum()))[jumps.above[own].searchsorted(flow)]
        return paid + priced(instance.unit_cost[node], excess, instance.cost_divisor)

    def _added(self, first: Floats, second: Floats) -> Floats:
        """The taking table of two parts together."""
        if not len(first):
            return EMPTY
        sums = np.full(min(self._longest, len(first) + len(second) - 1), NO_PLAN)
        rises, other_rises = _rises(first), _rises(second)
        if len(rises) > len(other_rises):
            rises, first, second = other_rises, second, first
        for flow in rises:
            self._raise(sums[flow : flow + len(second)], second[: len(sums) - flow], first[flow])
        return np.maximum.accumulate(sums)

    def _shared(self, giving: Floats, taking: Floats) -> Floats:
        """The giving table that is left once another part has taken its share."""
        rises = _rises(taking[: len(giving)])
        left = np.full(len(giving) - rises[0] if rises else 0, NO_PLAN)
        for flow in rises:
            self._raise(left[: len(giving) - flow], giving[flow:], taking[flow])
        return left

    def _raise(self, best: Floats, values: Floats, added: float) -> None:
        self._tracker.check_deadline()
        np.maximum(best, values + added, out=best)

    def _best_plan(self) -> Integers:
        """Each node's source. A node that is fed from below waits for its child to find that."""
        feeder = np.full(len(self._end), UNSERVED)
        flows = [0] * len(self._end)  # What each link carries down, or up if the parent is fed.
        for node, parent in enumerate(self._instance.tree.parent.tolist()):
            flow, (taking, giving) = flows[node], self._stages[node][-1]
            if node and feeder[parent] == node:
                self._trace(node, flow, True, feeder, flows)
            elif node and feeder[parent] != UNSERVED and self._is_taking(node, flow):
                feeder[node] = parent
                cost = self._link_costs(node, min(len(taking), flow + 1))
                self._trace(node, int((taking[: len(cost)] - cost).argmax()), False, feeder, flows)
            elif len(giving) and giving[0] == self.closed[node] and self._pays(node):
                self._trace(node, 0, True, feeder, flows)
        for _ in range(len(feeder).bit_length()):
            feeder = np.where(feeder == UNSERVED, UNSERVED, feeder[feeder])
        return feeder

    def _is_taking(self, node: int, flow: int) -> bool:
        return bool(self._linked[node].taking[flow] > self.closed[node])

    def _pays(self, node: int) -> bool:
        """Whether serving the top of a closed subtree is needed or gains anything."""
        is_needed = self._instance.required[node] or self._is_exchange[node]
        return is_needed or self.closed[node] > self._all_closed(self._children(node))

    def _trace(
        self, node: int, flow: int, is_giving: bool, feeder: Integers, flows: list[int]
    ) -> None:
        """Share a served node's flow among its children, and find the neighbour that feeds it."""
        stages = self._stages[node]
        for index, child in reversed(list(enumerate(self._children(node)))):
            before, linked = stages[index], self._linked[child]
            if not is_giving:
                shares = np.arange(min(len(linked.taking), flow + 1))
                rest = np.minimum(flow - shares, len(before.taking) - 1)
                flows[child] = share = int((linked.taking[shares] + before.taking[rest]).argmax())
                flow = int(rest[share])
                continue
            value, share = _best_share(before.giving[flow:], linked.taking)
            if value == stages[index + 1].giving[flow]:
                flows[child], flow = share, flow + share
            else:
                _, share = _best_share(linked.giving[flow:], before.taking)
                feeder[node], flows[child] = child, flow + share
                is_giving, flow = False, share
        if is_giving:
            feeder[node] = node


def _rises(taking: Floats) -> list[int]:
    """The flows at which a taking table is higher than at any smaller one."""
    rises = (taking[1:] > taking[:-1]).nonzero()[0] + 1
    return [0] * bool(len(taking) and taking[0] > NO_PLAN) + rises.tolist()


def _higher(first: Floats, second: Floats) -> Floats:
    shorter, longer = sorted((first, second), key=len)
    higher = longer.copy()
    np.maximum(shorter, longer[: len(shorter)], out=higher[: len(shorter)])
    return higher


def _best_share(giving: Floats, taking: Floats) -> tuple[float, int]:
    length = min(len(giving), len(taking))
    sums = np.append(giving[:length] + taking[:length], NO_PLAN)
    return sums.max(), int(sums.argmax())
