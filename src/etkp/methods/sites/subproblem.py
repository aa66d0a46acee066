"""The ETKP that finds the best area of one offer with one top."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from etkp.methods.dp.compilation import kernel
from etkp.methods.dp.tables import Table, row_type, whole
from etkp.methods.sites.bounds import Bounds
from etkp.problem.errors import InputError
from etkp.problem.instance import Instance
from etkp.problem.needs import Needs
from etkp.problem.plan import Plan
from etkp.problem.tree import NO_PARENT, Tree
from etkp.problem.units import MAX_SCALED, Integers, Mask
from etkp.tracking.tracker import GapReached, Tracker

# A node of a sub-problem.
MEMBER = row_type(
    node=np.int64,  # the user's node
    link=np.int64,  # the user's link that leads to it from the source
    parent=np.int64,
    end=np.int64,
    profit=np.int64,
    spare=np.int64,  # the most flow that can pass it, beside what is tied to the way there
    is_tied=np.bool_,
    is_required=np.bool_,
)


@dataclass(frozen=True, eq=False, repr=False)
class Subproblem(Instance):
    """Node 0 stands for the offer, and its link to the site's node has the offer's unit cost.

    Each node earns its own profit, less what the closed subtrees lose if it is served. `nodes` has
    the user's node for each. Those that are `tied` must be served whenever their parent is.
    """

    nodes: Integers = field(kw_only=True)
    tied: Mask = field(kw_only=True)

    @property
    def follows_parent(self) -> Mask:
        return self.tied

    @cached_property
    def always_served(self) -> Mask:
        return self.required

    @cached_property
    def limit(self) -> Integers:
        """The offer's link needs no size, so that the largest size is no limit for it."""
        return self.max_capacity

    def with_priced_ties(self) -> "Subproblem":
        """For a method that knows no ties: a node pays a deposit that each tied child returns.

        The deposit is more than any branch can earn, so a plan that breaks a tie is never the best.
        """
        loose = np.flatnonzero(self.tied & ~self.required)
        deposit = int(self.profit.clip(0).sum(where=~self.required)) + 1
        if self.magnitude + 2.0 * deposit * len(loose) > MAX_SCALED:
            raise InputError("the profits are too large for these sub-problems: leave them to dp")
        profit = self.profit.copy()
        profit[loose] += deposit
        np.subtract.at(profit, self.tree.parent[loose], deposit)
        return replace(self, profit=profit)


class SubproblemTracker(Tracker):
    """Makes a method look only for plans that beat the `floor`, or its best one, by `tolerance`."""

    instance: Subproblem

    def __init__(self, instance: Subproblem, seconds: float, floor: float, tolerance: int) -> None:
        self._floor, self._tolerance = floor, tolerance
        super().__init__(instance, seconds)

    @property
    def value(self) -> int:
        return int(max(self.plan.value, self._floor)) + self._tolerance

    def check_gap(self) -> None:
        if self.proved:
            raise GapReached

    def keep(self, plan: Plan) -> None:
        instance, served = self.instance, plan.served
        if not (instance.tied & ~served & served[instance.tree.parent]).any():
            super().keep(plan)


class _Nodes(NamedTuple):
    """What `_gather` needs of the user's nodes."""

    parent: Integers
    end: Integers
    profit: Integers
    limit: Integers
    least_flow: Integers
    is_tied: Mask
    can_be_fed: Mask
    place: Integers


class Subproblems:
    """Cuts sub-problems out of an instance, each in time that grows only with its own size."""

    def __init__(self, instance: Instance, needs: Needs, bounds: Bounds) -> None:
        self._instance = instance
        self._bounds = bounds
        tree = instance.tree
        columns = instance.profit, instance.limit, needs.least_flow, needs.is_tied
        given = tree.parent, tree.end, *columns, instance.can_be_fed, bounds.place
        # numba compiles a kernel again for arrays that are read-only.
        self._nodes = _Nodes._make(array.copy() for array in given)
        self._names = np.array(instance.names, dtype=object)
        self._members = np.zeros(len(tree) + 1, MEMBER)
        self._position = np.zeros(len(tree), np.int64)

    def of(self, offer: int, top: int) -> Subproblem:
        """The sub-problem at the bounds' present values. Its plans lack the offer's fixed cost."""
        whole, offers = self._instance, self._instance.sources
        capacity = int(whole.max_load[offer])
        ends = int(offers.node[offer]), top
        size = _gather(
            self._nodes, self._bounds.spine, *ends, capacity, self._members, self._position
        )
        member = {name: self._members[name][:size].copy() for name in MEMBER.names or ()}
        nodes, links = member["node"], member["link"]
        columns = {
            name: getattr(whole, name)[links]
            for name in ("capacity", "fixed_cost", "unit_cost", "length")
        }
        for column in columns.values():
            column[:2] = 0
        demand, limit = whole.demand[nodes], whole.limit[links]
        demand[0], columns["unit_cost"][1] = 0, offers.unit_cost[offer]
        columns["capacity"][0] = limit[:2] = capacity
        subproblem = Subproblem(
            names=("", *self._names[nodes[1:]]),
            row=np.arange(size),
            tree=Tree(member["parent"], member["end"]),
            profit=member["profit"],
            demand=demand,
            capacity=columns["capacity"],
            fixed_cost=columns["fixed_cost"],
            unit_cost=columns["unit_cost"],
            length=columns["length"],
            max_capacity=limit,
            required=member["is_required"],
            excluded=np.zeros(size, dtype=bool),
            flow_places=whole.flow_places,
            value_places=whole.value_places,
            length_places=whole.length_places,
            cost_divisor=whole.cost_divisor,
            sizes=whole.sizes,
            nodes=nodes,
            tied=member["is_tied"],
        )
        if whole.magnitude * size > MAX_SCALED and (cause := subproblem.too_large()):
            raise InputError(f"with sites, {cause}")
        return subproblem


@kernel
def _gather(
    nodes: _Nodes,
    spine: Table,
    site: int,
    top: int,
    capacity: int,
    members: Table,
    position: Integers,
) -> int:
    """List the nodes under `top` that a site can reach, depth first from it, and count them.

    The *stem* is the node that the way from the site to `top` has reached, and each is followed by
    its other branches. Closed subtrees count with their bounds in `spine`. `position` is scratch.
    """
    root = members[0]
    root.parent, root.end, root.profit, root.is_tied, root.is_required = NO_PARENT, 1, 0, True, True
    size, above, way, room = whole(1), whole(0), whole(-1), capacity
    stem = node = site
    while True:
        is_stem = node == stem
        value = whole(0)
        if not is_stem:
            above = position[nodes.parent[node]]
            if nodes.place[node] >= 0 and not nodes.is_tied[node]:
                value = spine[nodes.place[node]].bound
            members[above].profit += value
            room = members[above].spare + nodes.least_flow[node] * nodes.is_tied[node]
            room = min(room, nodes.limit[node]) if nodes.can_be_fed[node] else -1
        if room >= nodes.least_flow[node]:
            new = members[size]
            new.node, new.link, new.parent = node, max(0, way) if is_stem else node, above
            new.profit, new.spare = nodes.profit[node] - value, room - nodes.least_flow[node]
            new.is_tied = is_stem or nodes.is_tied[node]
            new.is_required = new.is_tied and members[above].is_required
            position[node], size, node = size, size + 1, node + 1
            new.end = size
        else:
            node = nodes.end[node]
        node = nodes.end[node] if node == way else node
        if node == nodes.end[stem]:
            if stem == top:
                break
            above, way = position[stem], stem
            room = min(members[above].spare, nodes.limit[stem])
            stem = node = nodes.parent[stem]
    for index in range(size - 1, 0, -1):
        parent = members[members[index].parent]
        parent.end = max(parent.end, members[index].end)
    return size
