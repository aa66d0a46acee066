"""The whole problem with sites as one MILP, whose size grows linearly with the tree.

A *source* is an exchange or a site, and the *spine* is the nodes that have a source in their
subtree. Each link is an *arc* that feeds downward, and on the spine also an arc that feeds upward.
A served node has exactly one feeding arc or one built source. Each arc has the article's variables
for its flow and its cost, with all their limits tied to the binary that says if the arc is used.

The model's *choices*, its first columns, are four blocks: whether each node is served, whether each
link of the spine feeds downward, whether it feeds upward, and whether each source is built.
Every column and row has a name for model files, in which nodes are numbered from 1 as in the input.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from etkp.milp.choices import no_good_row
from etkp.milp.conditioning import SolverData
from etkp.milp.cuts import find_cut_1_pairs
from etkp.milp.formulation import NO_COLUMN
from etkp.milp.linear_model import LinearModel, ModelBuilder, Names, Row
from etkp.milp.sites_data import SourceData
from etkp.problem.evaluation import InfeasiblePlanError, evaluate, fed_from
from etkp.problem.instance import Instance
from etkp.problem.plan import Plan
from etkp.problem.units import Integers, Mask
from etkp.tracking.tracker import Tracker


class SitesFormulation(NamedTuple):
    """The model, and the names of its blocks of columns and of rows."""

    model: LinearModel
    column_names: list[Names]
    row_names: list[Names]


class _Arcs(NamedTuple):
    """Arc k lets `tail[k]` feed `head[k]` over `link[k]`, if the column `used[k]` is 1.

    It carries at most `max_flow[k]`. The arcs are sorted by link, and all have one direction, which
    the `suffix` shows in the names of their columns and rows.
    """

    link: Integers
    tail: Integers
    head: Integers
    used: Integers
    max_flow: Integers
    suffix: str

    def take(self, chosen: Mask) -> "_Arcs":
        return _Arcs(
            link=self.link[chosen],
            tail=self.tail[chosen],
            head=self.head[chosen],
            used=self.used[chosen],
            max_flow=self.max_flow[chosen],
            suffix=self.suffix,
        )


def formulate_with_sites(
    instance: Instance, data: SolverData, sources: SourceData
) -> SitesFormulation:
    """Build the model of an instance with sites, from its numbers as `sites_data` gives them."""
    builder = ModelBuilder()
    number = instance.row + 1
    parent = instance.tree.parent
    links = np.arange(1, len(parent))
    spine = _spine_links(instance)
    source_node = instance.sources.node
    # A source is named by its node, and by its place among the sources at that node.
    source_place = np.arange(len(source_node)) - instance.first_source[source_node] + 1
    source_numbers = (number[source_node], source_place)

    # The choices, in the order in which `SiteChoices` reads them.
    serve = builder.add_binaries(
        Names("serve", number), data.profit, lower=data.forced, upper=~data.excluded
    )
    down = builder.add_binaries(Names("down", number[spine]), upper=instance.can_be_fed[spine])
    up = builder.add_binaries(Names("up", number[spine]), upper=instance.can_be_fed[parent[spine]])
    build = builder.add_binaries(
        Names("build", *source_numbers), -sources.fixed_cost, lower=instance.sources.is_exchange
    )

    # Only a source that is built has a load.
    max_load = sources.capacity / data.flow_unit
    load = builder.add_continuous(
        Names("load", *source_numbers), -sources.unit_cost * data.flow_unit, upper=max_load
    )
    builder.add_at_most(load, build, max_load, Names("site", *source_numbers))

    # A served node of the spine is fed by exactly one of its parent, a child and its own sources.
    spine_nodes = np.r_[0, spine]
    fed_row = np.full(len(parent), -1)
    fed_row[spine_nodes] = builder.open_rows(Names("fed", number[spine_nodes]), lower=0, upper=0)
    builder.put(fed_row[spine], down, 1)
    builder.put(fed_row[parent[spine]], up, 1)
    builder.put(fed_row[source_node], build, 1)
    builder.put(fed_row[spine_nodes], serve[spine_nodes], -1)

    # Off the spine, only its parent can feed a node, so `serve` is the downward arc's binary.
    feeds_down = serve.copy()
    feeds_down[spine] = down

    # A link feeds in one direction at most, and only if both its ends are served.
    parent_rows = builder.add_at_most(
        feeds_down[links], serve[parent[links]], names=Names("parent", number[links])
    )
    builder.put(parent_rows[spine - 1], up, 1)
    child_rows = builder.add_at_most(up, serve[spine], names=Names("child", number[spine]))
    builder.put(child_rows, down, 1)

    # At each node, the load of its sources and the flow in equal its demand and the flow out.
    balance_row = builder.open_rows(Names("balance", number), lower=0, upper=0)
    builder.put(balance_row, serve, -data.demand / data.flow_unit)
    builder.put(balance_row[source_node], load, 1)

    max_down, max_up = _max_flows(instance, data, sources)
    downward = _Arcs(links, parent[links], links, feeds_down[links], max_down[links], suffix="")
    upward = _Arcs(spine, spine, parent[spine], up, max_up[spine], suffix="_up")
    expand_down = _add_arcs(builder, downward, data, balance_row, number)
    _add_arcs(builder, upward, data, balance_row, number)

    # The article's cut 1 holds off the spine, where all flow runs downward.
    is_off_spine = ~instance.in_spine[data.jumps.link]
    nodes, jumps = find_cut_1_pairs(data, (expand_down != NO_COLUMN) & is_off_spine)
    names = Names("cut1", number[data.jumps.link[jumps]], data.jumps.above[jumps], number[nodes])
    builder.add_at_most(serve[nodes], expand_down[jumps], names=names)

    return SitesFormulation(builder.build(), builder.column_names, builder.row_names)


def _spine_links(instance: Instance) -> Integers:
    """The links that can carry flow upward. The root is on the spine, but has no link."""
    return np.flatnonzero(instance.in_spine[1:]) + 1


def _max_flows(
    instance: Instance, data: SolverData, sources: SourceData
) -> tuple[Integers, Integers]:
    """The most that each link can carry downward, and the most that it can carry upward.

    One source feeds all flow on a link. So the flow is at most the capacity of the largest source
    on one side of the link, and at most the demand on the other side.
    """
    largest_source = np.zeros(len(instance.tree), dtype=np.int64)
    np.maximum.at(largest_source, instance.sources.node, sources.capacity)
    demand_below = data.subtree_demand
    demand_elsewhere = demand_below[0] - demand_below

    # In depth-first order, the nodes outside a subtree are those before it and those after it.
    largest_up_to = np.maximum.accumulate(largest_source)
    largest_from = np.maximum.accumulate(largest_source[::-1])[::-1]
    largest_before = np.r_[0, largest_up_to[:-1]]
    largest_after = np.r_[largest_from, 0][instance.tree.end]
    max_down = np.minimum(demand_below, np.maximum(largest_before, largest_after))

    # `spare` is the most that a source in a node's subtree has left once it has fed the path up
    # to that node, the node included.
    spare = (largest_source - data.demand).tolist()
    parent = instance.tree.parent.tolist()
    limit = data.limit.tolist()
    demand = data.demand.tolist()
    for node in reversed(_spine_links(instance).tolist()):
        node_above = parent[node]
        through_link = min(spare[node], limit[node])
        spare[node_above] = max(spare[node_above], through_link - demand[node_above])
    max_up = np.minimum(demand_elsewhere, spare)

    return np.minimum(max_down, data.limit), np.minimum(max_up, data.limit).clip(min=0)


def _add_arcs(
    builder: ModelBuilder, arcs: _Arcs, data: SolverData, balance_row: Integers, number: Integers
) -> Integers:
    """Add the arcs' flows and costs. Return the column of each jump's binary, or `NO_COLUMN`."""
    unit = data.flow_unit
    link = arcs.link
    suffix = arcs.suffix

    # The base flow is what an arc carries at no cost. Only an arc that may have to pay for more
    # gets a variable for its excess flow.
    has_cost = (np.bincount(data.jumps.link, data.jumps.cost) > 0) | (data.unit_cost > 0)
    within_capacity = np.minimum(data.capacity[link], arcs.max_flow)
    max_base = np.where(has_cost[link], within_capacity, arcs.max_flow)
    can_expand = max_base < arcs.max_flow
    max_excess = (arcs.max_flow - max_base)[can_expand]
    base_flow = builder.add_continuous(Names(f"flow{suffix}", number[link]), upper=max_base / unit)
    excess_flow = builder.add_continuous(
        Names(f"added{suffix}", number[link[can_expand]]),
        -data.unit_cost[link[can_expand]] * unit,
        upper=max_excess / unit,
    )
    builder.add_at_most(base_flow, arcs.used, max_base / unit, Names(f"free{suffix}", number[link]))

    def put_flow(rows: Integers, sign: int) -> None:
        builder.put(rows, base_flow, sign)
        builder.put(rows[can_expand], excess_flow, sign)

    put_flow(balance_row[arcs.head], 1)
    put_flow(balance_row[arcs.tail], -1)

    # An arc in use carries at least the demand of its head. Without these rows, the LP could feed a
    # node by one arc and supply its demand by another.
    least_rows = builder.open_rows(Names(f"least{suffix}", number[link]))
    builder.put(least_rows, arcs.used, data.demand[arcs.head] / unit)
    put_flow(least_rows, -1)

    return _add_jumps(builder, arcs.take(can_expand), data, excess_flow, number)


def _add_jumps(
    builder: ModelBuilder, arcs: _Arcs, data: SolverData, excess_flow: Integers, number: Integers
) -> Integers:
    """Add a binary for each jump in cost that the arcs can pass, and return the jumps' columns."""
    suffix = arcs.suffix
    max_flow = np.zeros(len(data.tree), dtype=np.int64)
    max_flow[arcs.link] = arcs.max_flow
    jumps = np.flatnonzero(data.jumps.above < max_flow[data.jumps.link])
    link = data.jumps.link[jumps]
    jump_flow = data.jumps.above[jumps]
    arc = arcs.link.searchsorted(link)
    arc_used = arcs.used[arc]

    expand = builder.add_binaries(
        Names(f"grow{suffix}", number[link], jump_flow), -data.jumps.cost[jumps]
    )

    # A jump is paid only if the jump before it is, and an arc's first jump only if the arc is used.
    has_previous_jump = np.diff(link, prepend=-1) == 0
    precondition = np.where(has_previous_jump, expand - 1, arc_used)
    builder.add_at_most(
        expand, precondition, names=Names(f"order{suffix}", number[link], jump_flow)
    )

    # A paid jump makes room for excess flow up to the next jump, or up to the arc's largest flow.
    has_next_jump = np.roll(has_previous_jump, -1)
    room_end = np.where(has_next_jump, np.roll(jump_flow, -1), max_flow[link])
    room_rows = builder.open_rows(Names(f"room{suffix}", number[arcs.link]))
    builder.put(room_rows, excess_flow, 1)
    builder.put(room_rows[arc], expand, (jump_flow - room_end) / data.flow_unit)

    # An arc in use pays every jump that the demand of its head passes alone.
    is_passed = data.demand[arcs.head[arc]] > jump_flow
    names = Names(f"passed{suffix}", number[link[is_passed]], jump_flow[is_passed])
    builder.add_at_most(arc_used[is_passed], expand[is_passed], names=names)

    column_of_jump = np.full(len(data.jumps.link), NO_COLUMN)
    column_of_jump[jumps] = expand
    return column_of_jump


class SiteChoices:
    """The `ChoiceReader` of the model with sites."""

    def __init__(self, tracker: Tracker) -> None:
        instance = tracker.instance
        self._tracker = tracker
        self._spine = _spine_links(instance)
        self.count = len(instance.tree) + 2 * len(self._spine) + len(instance.sources.node)

    def evaluate(self, choices: Mask) -> Plan:
        instance = self._tracker.instance
        block_ends = np.cumsum([len(instance.tree), len(self._spine), len(self._spine)])
        served, feeds_down, feeds_up, is_built = np.split(choices, block_ends)
        link_in_use = served & ~instance.in_spine
        link_in_use[self._spine] = feeds_down | feeds_up
        source = fed_from(instance, instance.sources.node[is_built], link_in_use)
        return evaluate(instance, source=source)

    def offer(self, choices: Mask) -> None:
        # The tracker cannot repair a plan with sites, so an infeasible one is passed over.
        with suppress(InfeasiblePlanError):
            self._tracker.keep(self.evaluate(choices))

    def excluding_row(self, choices: Mask) -> Row:
        return no_good_row(choices)
