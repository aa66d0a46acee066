"""The dynamic programme of Flippo, Kolen, Koster and van de Leensel (2000), for small capacities.

Each subtree has two tables of values by flow, for the plans that serve its highest node. Entry f of
its *taking* table is the best value if at most f comes down its link. Entry f of its *giving* table
is the best value if f goes up its link. Entry 0 of the giving table is thus for a *closed* subtree,
which is fed only by its own sources.

A node starts with the tables of itself alone, and adds its children one at a time. Either the child
takes a share of the flow, or the child gives and the node with its earlier children takes. That
covers every plan, since each served node is fed from exactly one direction.

Flows are counted in the greatest common divisor of the demands. Values are floats, which hold them
exactly, and minus infinity stands for no plan. A table that is empty has no plan at any flow.
"""

from typing import NamedTuple

import numpy as np

from etkp.methods.dp.stopping import MEGABYTE
from etkp.problem.evaluation import evaluate
from etkp.problem.instance import Instance
from etkp.problem.link_costs import cost_jumps
from etkp.problem.plan import UNSERVED
from etkp.problem.tree import NO_PARENT, children_of
from etkp.problem.units import Floats, Integers, cost_at_rate
from etkp.tracking.tracker import Tracker

# Floats hold every integer up to twice this, so the sum of two values is still exact.
MAX_EXACT_VALUE = 2**52
BYTES_PER_ENTRY = 8
NO_PLAN = -np.inf
EMPTY: Floats = np.zeros(0)


class TableEstimate(NamedTuple):
    """Upper limits on the pairs of entries that the tables add up, and on their memory."""

    pairs: float
    megabytes: float


class TablePair(NamedTuple):
    """The two tables of a node, with some or all of its children."""

    taking: Floats
    giving: Floats


def estimate_tables(instance: Instance) -> TableEstimate:
    """What an instance's tables would take. It is infinite if floats cannot hold the values."""
    if instance.magnitude > MAX_EXACT_VALUE:
        return TableEstimate(np.inf, np.inf)
    unit = _flow_unit(instance)
    longest = instance.max_flow[0] // unit + 1.0
    giving_length = longest * instance.in_spine

    # Each node but the root is added to its parent once. These are the lengths of the four tables,
    # in arrays with an entry for each such child. Only a subtree with a source can give.
    parent = instance.tree.parent[1:]
    child_taking = (np.minimum(instance.subtree_demand, instance.max_flow) // unit)[1:] + 1.0
    child_giving = giving_length[1:]
    demand_before = np.r_[0, (instance.demand // unit).cumsum()]
    # In depth-first order, the earlier siblings' subtrees lie between a child and its parent.
    earlier_siblings_demand = demand_before[1:-1] - demand_before[parent + 1]
    parent_taking = np.minimum(earlier_siblings_demand + 1, longest)
    parent_giving = giving_length[parent]

    pairs = child_taking @ (parent_taking + parent_giving) + parent_taking @ child_giving
    pairs += longest * len(instance.sources.node)
    # Each node's last tables are stored twice: before and after the cost of its link.
    entries = (parent_taking + parent_giving + 2 * (child_taking + child_giving)).sum()
    entries += 4 * longest
    return TableEstimate(float(pairs), BYTES_PER_ENTRY * entries / MEGABYTE)


def _flow_unit(instance: Instance) -> int:
    """The scaled flow for which one step in a table stands."""
    return max(1, int(np.gcd.reduce(instance.demand)))


class FlowTables:
    """Fills the tables from the leaves up, and reads the best plan from the root down.

    Attributes
    ----------
    closed_value
        After `solve`, the best value of each node's subtree if that is closed.
    """

    def __init__(self, tracker: Tracker) -> None:
        instance = tracker.instance
        node_count = len(instance.tree)
        self._tracker = tracker
        self._instance = instance
        self._unit = _flow_unit(instance)
        self._longest = int(instance.max_flow[0]) // self._unit + 1
        self._jumps = cost_jumps(instance)
        self._end = instance.tree.end.tolist()
        self._is_exchange = np.isin(np.arange(node_count), instance.exchanges)
        self._is_needed = instance.required | self._is_exchange

        # Stage k of a node has its tables with its first k children, before its own link's cost.
        self._stages: list[list[TablePair]] = [[] for _ in range(node_count)]
        # These are each node's tables as its parent sees them: they include the cost of the link,
        # and the taking table also has the choice of closing the subtree.
        self._linked = [TablePair(EMPTY, EMPTY)] * node_count
        self.closed_value = [NO_PLAN] * node_count

    def solve(self) -> None:
        """Give the tracker the best plan, and the proof that it is the best."""
        for node in reversed(range(len(self._end))):
            self._fill_tables(node)
        self._tracker.keep(evaluate(self._instance, source=self._read_best_plan()))
        self._tracker.prove(int(self.closed_value[0]))

    def _children(self, node: int) -> list[int]:
        return children_of(node, self._end)

    def _fill_tables(self, node: int) -> None:
        """Form all tables of a node whose children have theirs."""
        self._tracker.check_deadline()
        stages = self._stages[node]
        stages.append(self._tables_of_node_alone(node))
        for child in self._children(node):
            stages.append(self._add_child(node, stages[-1], self._linked[child]))
        taking, giving = stages[-1]

        value_if_served = giving[0] if len(giving) else NO_PLAN
        closed_value = max(self._value_if_unserved(node), value_if_served)
        self.closed_value[node] = closed_value

        link_cost = self._link_costs(node, max(len(taking), len(giving)))
        fed_or_closed = _maximum(_subtract_costs(taking, link_cost), np.array([closed_value]))
        self._linked[node] = TablePair(
            taking=np.maximum.accumulate(fed_or_closed),
            giving=_subtract_costs(giving, link_cost),
        )

    def _value_if_unserved(self, node: int) -> float:
        """The best value of a node's subtree if the node is left out, which closes its children."""
        if self._is_needed[node]:
            return NO_PLAN
        return sum((self.closed_value[child] for child in self._children(node)), 0.0)

    def _tables_of_node_alone(self, node: int) -> TablePair:
        """A node alone takes its own demand, or gives what one of its own sources has left."""
        instance = self._instance
        sources = instance.sources
        demand = int(instance.demand[node]) // self._unit
        profit = float(instance.profit[node])
        if instance.barred[node] or demand >= self._longest:
            return TablePair(EMPTY, EMPTY)

        giving = EMPTY
        for source in range(instance.first_source[node], instance.first_source[node + 1]):
            load = self._unit * np.arange(demand, instance.max_load[source] // self._unit + 1)
            load_cost = cost_at_rate(sources.unit_cost[source], load, instance.cost_divisor)
            giving = _maximum(giving, profit - (sources.fixed_cost[source] + load_cost))
        if self._is_exchange[node]:
            # An exchange always feeds itself.
            return TablePair(EMPTY, giving)
        taking = np.full(demand + 1, NO_PLAN)
        taking[demand] = profit
        return TablePair(taking, giving)

    def _add_child(self, node: int, before: TablePair, child: TablePair) -> TablePair:
        """The node's next stage, from the stage `before` and the next child's linked tables."""
        giving = self._giving_after_share(before.giving, child.taking)
        if not self._is_exchange[node]:
            fed_by_child = self._giving_after_share(child.giving, before.taking)
            giving = _maximum(giving, fed_by_child)
        return TablePair(self._taking_together(before.taking, child.taking), giving)

    def _link_costs(self, node: int, length: int) -> Integers:
        """The cost of a node's link at each of the first `length` flows that it can carry."""
        instance = self._instance
        jumps = self._jumps
        flow = self._unit * np.arange(min(length, instance.max_flow[node] // self._unit + 1))
        # A jump is a rise in the link's cost above some flow, as for a fixed cost or a size.
        own_jumps = slice(jumps.first[node], jumps.first[node + 1])
        jumps_passed = jumps.above[own_jumps].searchsorted(flow)
        jump_cost = np.concatenate(([0], jumps.cost[own_jumps].cumsum()))[jumps_passed]
        excess = np.maximum(flow - instance.capacity[node], 0)
        return jump_cost + cost_at_rate(instance.unit_cost[node], excess, instance.cost_divisor)

    def _taking_together(self, first: Floats, second: Floats) -> Floats:
        """The taking table of two parts of a subtree together: their (max, +) convolution."""
        if not len(first):
            return EMPTY
        together = np.full(min(self._longest, len(first) + len(second) - 1), NO_PLAN)
        # The loop runs in Python, so it goes over the table that has fewer rises.
        first_rises = _find_rises(first)
        second_rises = _find_rises(second)
        if len(first_rises) > len(second_rises):
            first, second = second, first
            first_rises = second_rises
        for flow in first_rises:
            with_first = second[: len(together) - flow] + first[flow]
            self._raise_to(together[flow : flow + len(second)], with_first)
        return np.maximum.accumulate(together)

    def _giving_after_share(self, giving: Floats, taking: Floats) -> Floats:
        """The giving table of two parts together, if one gives and the other takes a share."""
        shares = _find_rises(taking[: len(giving)])
        if not shares:
            return EMPTY
        rest = np.full(len(giving) - shares[0], NO_PLAN)
        for share in shares:
            self._raise_to(rest[: len(giving) - share], giving[share:] + taking[share])
        return rest

    def _raise_to(self, entries: Floats, values: Floats) -> None:
        """Raise a table's entries in place. All long loops pass here, so it checks the clock."""
        self._tracker.check_deadline()
        np.maximum(entries, values, out=entries)

    def _read_best_plan(self) -> Integers:
        """Each node's source in the best plan.

        Each node is visited after its parent, which has by then decided the flow on their link.
        """
        node_count = len(self._end)
        # The neighbour that feeds each node. A node whose own source is in use feeds itself.
        feeder = np.full(node_count, UNSERVED)
        # What the link above each node carries up if the node feeds its parent, and else the most
        # that it may carry down.
        link_flow = [0] * node_count
        for node, parent in enumerate(self._instance.tree.parent.tolist()):
            flow = link_flow[node]
            parents_feeder = UNSERVED if parent == NO_PARENT else feeder[parent]
            if parents_feeder == node:
                self._share_flow(node, flow, feeder, link_flow, is_giving=True)
            elif parents_feeder != UNSERVED and self._is_better_fed_from_above(node, flow):
                feeder[node] = parent
                taken = self._best_flow_to_take(node, flow)
                self._share_flow(node, taken, feeder, link_flow, is_giving=False)
            elif self.closed_value[node] > self._value_if_unserved(node):
                # The subtree is closed, and its top is served from inside.
                self._share_flow(node, 0, feeder, link_flow, is_giving=True)

        # Each pass doubles how far the feeders have been followed, until all end at a source.
        for _ in range(node_count.bit_length()):
            feeder = np.where(feeder == UNSERVED, UNSERVED, feeder[feeder])
        return feeder

    def _is_better_fed_from_above(self, node: int, most_flow: int) -> bool:
        """Whether a subtree is worth more with this flow from its parent than if it is closed."""
        return bool(self._linked[node].taking[most_flow] > self.closed_value[node])

    def _best_flow_to_take(self, node: int, most_flow: int) -> int:
        """The flow down a node's link, up to `most_flow`, that is best after the link's cost."""
        taking = self._stages[node][-1].taking
        link_cost = self._link_costs(node, min(len(taking), most_flow + 1))
        return int(_subtract_costs(taking, link_cost).argmax())

    def _share_flow(
        self, node: int, flow: int, feeder: Integers, link_flow: list[int], is_giving: bool
    ) -> None:
        """Undo a served node's stages, last first, to find the flow on each child's link.

        `flow` is the entry of the node's last stage, in its giving table if `is_giving` and else in
        its taking table. A giving node also gets its `feeder`: a child, or else the node itself.
        """
        stages = self._stages[node]
        children = self._children(node)
        for index in reversed(range(len(children))):
            child = children[index]
            before = stages[index]
            linked = self._linked[child]
            if not is_giving:
                link_flow[child], flow = _best_split(flow, linked.taking, before.taking)
                continue

            value, childs_share = _best_share(before.giving[flow:], linked.taking)
            if value == stages[index + 1].giving[flow]:
                link_flow[child] = childs_share
                flow += childs_share
            else:
                # This child feeds the node, so the node with its earlier children is taking.
                _, nodes_share = _best_share(linked.giving[flow:], before.taking)
                feeder[node] = child
                link_flow[child] = flow + nodes_share
                flow = nodes_share
                is_giving = False
        if is_giving:
            feeder[node] = node


def _find_rises(taking: Floats) -> list[int]:
    """The flows at which a taking table is higher than at any smaller one. No other is of use."""
    later_rises = (taking[1:] > taking[:-1]).nonzero()[0] + 1
    if len(taking) and taking[0] > NO_PLAN:
        return [0, *later_rises.tolist()]
    return later_rises.tolist()


def _maximum(first: Floats, second: Floats) -> Floats:
    """The higher entry at each flow, of two tables whose lengths may differ."""
    shorter, longer = sorted((first, second), key=len)
    higher = longer.copy()
    np.maximum(shorter, longer[: len(shorter)], out=higher[: len(shorter)])
    return higher


def _subtract_costs(table: Floats, link_cost: Integers) -> Floats:
    """A table less a link's cost, without the flows that the link cannot carry."""
    return table[: len(link_cost)] - link_cost[: len(table)]


def _best_share(giving: Floats, taking: Floats) -> tuple[float, int]:
    """The best value, and the flow for it, if one part takes just what another gives."""
    length = min(len(giving), len(taking))
    # The extra entry keeps the array from being empty.
    values = np.append(giving[:length] + taking[:length], NO_PLAN)
    return values.max(), int(values.argmax())


def _best_split(flow: int, first_taking: Floats, second_taking: Floats) -> tuple[int, int]:
    """The best flows for two taking parts that may have `flow` together."""
    first_flows = np.arange(min(len(first_taking), flow + 1))
    second_flows = np.minimum(flow - first_flows, len(second_taking) - 1)
    best = int((first_taking[first_flows] + second_taking[second_flows]).argmax())
    return best, int(second_flows[best])
