"""The sub-problem of a candidate: the ETKP that finds the best area of one source with one top.

An *area* is the nodes that a source feeds, and its *top* is the highest of them. The sub-problem's
tree is the subtree of the top, hung from the source, so that all flow runs down. The nodes on the
way from the source to the top are required. They are called *stems* here.

A plan must also count the *closed* subtrees that hang below its area, which their own sources feed.
`SpineBounds` has an upper bound on the value of each. So each node but the stems earns its own
profit, less the bound of its own subtree, and every node earns the bounds of its children's
subtrees. Inside an area those terms cancel, and leave the bounds of just the subtrees below it.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from etkp.methods.compilation import kernel
from etkp.methods.dp.kernel_tables import Table, as_int64, row_type
from etkp.methods.sites.spine_bounds import SpineBounds
from etkp.methods.sites.spine_kernels import OFF_SPINE
from etkp.problem.errors import InputError
from etkp.problem.instance import Instance
from etkp.problem.needs import NO_SUPPLY, needs_of
from etkp.problem.plan import Plan
from etkp.problem.tree import NO_PARENT, Tree
from etkp.problem.units import MAX_SCALED, Integers, Mask
from etkp.tracking.tracker import GapReached, Tracker

NO_NODE = -1

# A node of a sub-problem, as the kernel lists it.
MEMBER = row_type(
    node=np.int64,  # The user's node.
    link=np.int64,  # The user's link through which the flow arrives, known by its lower node.
    parent=np.int64,  # The parent and the end of the subtree, both in the sub-problem's tree.
    end=np.int64,
    profit=np.int64,  # It includes the bounds of closed subtrees, as the module explains.
    spare_flow=np.int64,  # The most that it can pass on, once the tied nodes so far are fed.
    is_tied=np.bool_,  # Whether it must be served whenever its parent in the sub-problem is.
    is_required=np.bool_,
)


@dataclass(frozen=True, eq=False, repr=False)
class Subproblem(Instance):
    """A candidate's ETKP, which any method can solve.

    Node 0 stands for the source, and has its capacity. Node 1 is where the source stands, and the
    link between the two has the source's unit cost. The source's fixed cost is left out.

    Attributes
    ----------
    nodes
        The user's node for each of the sub-problem's nodes. Entry 0 means nothing.
    tied
        Whether the node must be served whenever its parent is.
    """

    nodes: Integers = field(kw_only=True)
    tied: Mask = field(kw_only=True)

    @property
    def follows_parent(self) -> Mask:
        return self.tied

    @cached_property
    def always_served(self) -> Mask:
        """The `required` nodes already include the root and all nodes on the way to them."""
        return self.required

    @cached_property
    def limit(self) -> Integers:
        """The source's link needs no size, so the largest size must be no limit for it."""
        return self.max_capacity

    def with_deposits_for_ties(self) -> "Subproblem":
        """The form for a method that knows no ties: a parent pays a deposit for each tied child.

        The child returns the deposit if it is served. The deposit is more than any branch can earn,
        so a plan that breaks a tie is never the best, and the other plans keep their values.
        """
        optional_tied = np.flatnonzero(self.tied & ~self.required)
        deposit = int(self.profit.clip(0).sum(where=~self.required)) + 1
        if self.magnitude + 2.0 * deposit * len(optional_tied) > MAX_SCALED:
            raise InputError("the profits are too large for these sub-problems: leave them to dp")
        profit = self.profit.copy()
        profit[optional_tied] += deposit
        np.subtract.at(profit, self.tree.parent[optional_tied], deposit)
        return replace(self, profit=profit)


class SubproblemTracker(Tracker):
    """The tracker of a sub-problem. It ends the solve as soon as the search has its answer.

    Parameters
    ----------
    instance, seconds
        The sub-problem and its time limit.
    value_to_beat
        Plans that are worth no more than this are of no interest.
    tolerance
        Nor are plans that beat that value, or the incumbent's, by no more than this amount.
    """

    instance: Subproblem

    def __init__(
        self, instance: Subproblem, seconds: float, value_to_beat: float, tolerance: int
    ) -> None:
        self._value_to_beat = value_to_beat
        self._tolerance = tolerance
        super().__init__(instance, seconds)

    @property
    def value(self) -> int:
        return int(max(self.plan.value, self._value_to_beat)) + self._tolerance

    def check_gap(self) -> None:
        if self.proved:
            raise GapReached

    def keep(self, plan: Plan) -> None:
        """Ignore a plan that breaks a tie, since it stands for no plan of the user's tree."""
        is_parent_served = plan.served[self.instance.tree.parent]
        breaks_tie = self.instance.tied & is_parent_served & ~plan.served
        if not breaks_tie.any():
            super().keep(plan)


class _NodeColumns(NamedTuple):
    """What `_list_members` needs to know of the user's nodes, with an entry for each node.

    `end` is the node after the last one of the subtree. `least_flow` is the demand of the node and
    of all that is tied to it. `place` is the node's row in the table `spine`, or `OFF_SPINE` if its
    subtree has no source.
    """

    parent: Integers
    end: Integers
    profit: Integers
    limit: Integers
    least_flow: Integers
    is_tied: Mask
    can_be_fed: Mask
    place: Integers


class SubproblemBuilder:
    """Builds an instance's sub-problems, each in time that grows only with its own size."""

    def __init__(self, instance: Instance, bounds: SpineBounds) -> None:
        self._instance = instance
        self._bounds = bounds
        needs = needs_of(instance)
        # The arrays are copied, since numba compiles a kernel again for one that is read-only.
        self._columns = _NodeColumns(
            parent=instance.tree.parent.copy(),
            end=instance.tree.end.copy(),
            profit=instance.profit.copy(),
            limit=instance.limit.copy(),
            least_flow=needs.least_flow.copy(),
            is_tied=needs.is_tied.copy(),
            can_be_fed=instance.can_be_fed.copy(),
            place=bounds.place.copy(),
        )
        self._names = np.array(instance.names, dtype=object)
        self._members = np.zeros(len(instance.tree) + 1, MEMBER)
        self._member_of_node = np.zeros(len(instance.tree), np.int64)

    def build(self, source: int, top: int) -> Subproblem:
        """The sub-problem of a row of `sources` and the node `top`, with the present bounds."""
        whole = self._instance
        source_capacity = int(whole.max_load[source])
        size = _list_members(
            self._columns,
            self._bounds.spine,
            int(whole.sources.node[source]),
            top,
            source_capacity,
            self._members,
            self._member_of_node,
        )
        # The next sub-problem uses the same table, so its columns are copied.
        members = {name: self._members[name][:size].copy() for name in MEMBER.names or ()}
        # For each member, these give its node and its link in the numbering of the user's tree.
        nodes = members["node"]
        links = members["link"]

        demand = whole.demand[nodes]
        capacity = whole.capacity[links]
        fixed_cost = whole.fixed_cost[links]
        unit_cost = whole.unit_cost[links]
        length = whole.length[links]
        limit = whole.limit[links]
        # Nodes 0 and 1 have none of the user's links above them. They describe the source instead.
        for column in (capacity, fixed_cost, unit_cost, length):
            column[:2] = 0
        demand[0] = 0
        capacity[0] = source_capacity
        limit[:2] = source_capacity
        unit_cost[1] = whole.sources.unit_cost[source]

        subproblem = Subproblem(
            names=("", *self._names[nodes[1:]]),
            row=np.arange(size),
            tree=Tree(members["parent"], members["end"]),
            profit=members["profit"],
            demand=demand,
            capacity=capacity,
            fixed_cost=fixed_cost,
            unit_cost=unit_cost,
            length=length,
            max_capacity=limit,
            required=members["is_required"],
            excluded=np.zeros(size, dtype=bool),
            flow_places=whole.flow_places,
            value_places=whole.value_places,
            length_places=whole.length_places,
            cost_divisor=whole.cost_divisor,
            sizes=whole.sizes,
            nodes=nodes,
            tied=members["is_tied"],
        )
        # The bounds in the profits can make sums overflow. A cheap test mostly rules that out.
        may_be_too_large = whole.magnitude * size > MAX_SCALED
        cause = subproblem.too_large() if may_be_too_large else ""
        if cause:
            raise InputError(f"with sites, {cause}")
        return subproblem


@kernel
def _list_members(
    columns: _NodeColumns,
    spine: Table,
    source_node: int,
    top: int,
    capacity: int,
    members: Table,
    member_of_node: Integers,
) -> int:
    """Fill `members` with the nodes under `top` that a source can reach, and return their number.

    The order is depth first from the source. Each stem is followed by its other branches, and then
    by the next stem, which is its parent in the user's tree. `member_of_node` is scratch.
    """
    root = members[0]
    root.parent = NO_PARENT
    root.end = 1
    root.profit = 0
    root.is_tied = True
    root.is_required = True
    size = as_int64(1)

    stem = source_node
    previous_stem = as_int64(NO_NODE)
    # The node to look at, the member that would feed it, and the most flow that can reach it. Nodes
    # and stems are numbered as in the user's tree, and a feeder is a row of `members`.
    node = source_node
    feeder = as_int64(0)
    room = capacity
    while True:
        is_stem = node == stem
        value_if_closed = as_int64(0)
        if not is_stem:
            feeder = member_of_node[columns.parent[node]]
            room = members[feeder].spare_flow
            if columns.is_tied[node]:
                # The feeder has already set this node's least flow aside.
                room += columns.least_flow[node]
            elif columns.place[node] != OFF_SPINE:
                value_if_closed = spine[columns.place[node]].bound
            members[feeder].profit += value_if_closed
            # `NO_SUPPLY` is negative, and so is too little even for a node with no demand.
            room = min(room, columns.limit[node]) if columns.can_be_fed[node] else NO_SUPPLY

        if room >= columns.least_flow[node]:
            member = members[size]
            member.node = node
            # A stem is fed from below. The first stem has no link, so any will do for now.
            member.link = max(0, previous_stem) if is_stem else node
            member.parent = feeder
            member.end = size + 1
            member.profit = columns.profit[node] - value_if_closed
            member.spare_flow = room - columns.least_flow[node]
            member.is_tied = is_stem or columns.is_tied[node]
            member.is_required = member.is_tied and members[feeder].is_required
            member_of_node[node] = size
            size += 1
            node += 1
        else:
            # The source cannot feed this node, and so can feed nothing in its subtree.
            node = columns.end[node]

        if node == previous_stem:
            # That subtree has been listed already.
            node = columns.end[node]
        if node == columns.end[stem]:
            if stem == top:
                break
            feeder = member_of_node[stem]
            room = min(members[feeder].spare_flow, columns.limit[stem])
            previous_stem = stem
            stem = columns.parent[stem]
            node = stem

    # A member's subtree ends where that of its last child does.
    for index in range(size - 1, 0, -1):
        parent = members[members[index].parent]
        parent.end = max(parent.end, members[index].end)
    return size
