"""The whole problem with sites as one MILP, whose size grows linearly with the tree.

Each link is an *arc* that feeds downward, and on the spine also one that feeds upward. A served
node has exactly one feeding arc or one built offer. Each arc has the article's variables for its
flow and its cost, with all their limits tied to the binary that says whether the arc is used.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from etkp.milp.blocks import BlockBuilder, NamedModel
from etkp.milp.conditioning import OfferData, SolverData, as_given
from etkp.milp.cuts import overloading_pairs
from etkp.problem.instance import Instance
from etkp.problem.needs import Needs
from etkp.problem.units import Integers, Mask


class Arcs(NamedTuple):
    """Arc k lets `tail[k]` feed `head[k]` over `link[k]`, if the column `used[k]` is 1.

    It carries at most `most[k]`. The names of the arcs' columns and rows end in `suffix`.
    """

    link: Integers
    tail: Integers
    head: Integers
    used: Integers
    most: Integers
    suffix: str

    def picked(self, chosen: Mask) -> "Arcs":
        return Arcs._make([*(column[chosen] for column in self[:-1]), self.suffix])


def sites_as_given(instance: Instance, needs: Needs) -> SolverData:
    """The instance's own numbers. The largest load stands in the place of the root capacity."""
    data, offers = as_given(instance), instance.sources
    costs = offers.fixed_cost.astype(float), offers.unit_cost / instance.cost_divisor
    return replace(
        data,
        limit=np.r_[instance.max_flow[0], data.limit[1:]],
        forced=needs.must_serve & ~instance.barred,
        excluded=instance.barred,
        offers=OfferData(instance.max_load, *costs),
    )


def formulate(instance: Instance, data: SolverData) -> NamedModel:
    """Build the model. Its first columns are those that `choices` reads."""
    build = BlockBuilder(instance.row + 1)
    parent, offers, unit = instance.tree.parent, data.offers, data.flow_unit
    node, site = np.arange(len(parent)), instance.sources.node
    link, spine = node[1:], np.flatnonzero(instance.in_spine[1:]) + 1
    of_offers = site, np.arange(len(site)) - instance.first_source[site] + 1
    serve = build.binaries("serve", (node,), data.profit, data.forced, ~data.excluded)
    down = build.binaries("down", (spine,), 0, upper=instance.can_be_fed[spine])
    up = build.binaries("up", (spine,), 0, upper=instance.can_be_fed[parent[spine]])
    built = build.binaries("build", of_offers, -offers.fixed_cost, instance.sources.is_exchange)
    load = build.amounts("load", of_offers, -offers.unit_cost * unit, offers.capacity / unit)
    build.at_most("site", of_offers, load, built, offers.capacity / unit)

    # Off the spine, a node can be fed only by its parent.
    feeds_down = serve.copy()
    feeds_down[spine] = down
    members = np.r_[0, spine]
    fed = np.full(len(node), -1)
    fed[members] = build.rows("fed", (members,), is_equation=True)
    for nodes, columns in (spine, down), (parent[spine], up), (site, built):
        build.put(fed[nodes], columns, 1)
    build.put(fed[members], members, -1)
    # A link feeds in one direction at most, and only between served nodes.
    build.put(build.at_most("parent", (link,), feeds_down[link], parent[link])[spine - 1], up, 1)
    build.put(build.at_most("child", (spine,), up, spine), down, 1)

    balance = build.rows("balance", (node,), is_equation=True)
    build.put(balance, serve, -data.demand / unit)
    build.put(balance[site], load, 1)
    most_down, most_up = _most_flows(instance, data)
    downward = Arcs(link, parent[link], link, feeds_down[link], most_down[link], "")
    expand = _add_arcs(build, downward, data, balance)
    _add_arcs(build, Arcs(spine, spine, parent[spine], up, most_up[spine], "_up"), data, balance)
    # The article's cut 1 holds off the spine, where all flow runs downward.
    nodes, passed = overloading_pairs(data, (expand >= 0) & ~instance.in_spine[data.jumps.link])
    places = data.jumps.link[passed], data.jumps.above[passed], instance.row[nodes] + 1
    build.at_most("cut1", places, nodes, expand[passed])
    return build.finish()


def _most_flows(instance: Instance, data: SolverData) -> tuple[Integers, Integers]:
    """The most that each link can carry downward and upward, by the offers on its other side."""
    largest = np.zeros(len(instance.tree), dtype=np.int64)
    np.maximum.at(largest, instance.sources.node, data.offers.capacity)
    before = np.r_[0, np.maximum.accumulate(largest)][:-1]
    after = np.r_[np.maximum.accumulate(largest[::-1])[::-1], 0][instance.tree.end]
    spare, parent = (largest - data.demand).tolist(), instance.tree.parent.tolist()
    limit, demand = data.limit.tolist(), data.demand.tolist()
    for node in np.flatnonzero(instance.in_spine)[:0:-1].tolist():
        above = parent[node]
        spare[above] = max(spare[above], min(spare[node], limit[node]) - demand[above])
    below = data.subtree_demand
    down, up = np.minimum(below, np.maximum(before, after)), np.minimum(below[0] - below, spare)
    return np.minimum(down, data.limit), np.minimum(up, data.limit).clip(0)


def _add_arcs(build: BlockBuilder, arcs: Arcs, data: SolverData, balance: Integers) -> Integers:
    """Add the arcs' flows and costs, and return the column of each jump's binary, or -1."""
    unit, link, suffix = data.flow_unit, arcs.link, arcs.suffix
    is_priced = (np.bincount(data.jumps.link, data.jumps.cost) > 0) | (data.unit_cost > 0)
    free = np.where(is_priced[link], np.minimum(data.capacity[link], arcs.most), arcs.most)
    growing = free < arcs.most
    base = build.amounts(f"flow{suffix}", (link,), 0, free / unit)
    rate, room = data.unit_cost[link[growing]] * unit, (arcs.most - free)[growing] / unit
    added = build.amounts(f"added{suffix}", (link[growing],), -rate, room)
    build.at_most(f"free{suffix}", (link,), base, arcs.used, free / unit)
    # Without these rows, the LP could feed a node by one arc and supply it by another.
    least = build.rows(f"least{suffix}", (link,))
    build.put(least, arcs.used, data.demand[arcs.head] / unit)
    for rows, sign in (balance[arcs.head], 1), (balance[arcs.tail], -1), (least, -1):
        build.put(rows, base, sign)
        build.put(rows[growing], added, sign)
    return _add_jumps(build, arcs.picked(growing), data, added)


def _add_jumps(build: BlockBuilder, arcs: Arcs, data: SolverData, added: Integers) -> Integers:
    """A paid jump makes room for `added` flow up to the next jump, and needs the one before."""
    jumps, suffix = data.jumps, arcs.suffix
    most = np.zeros(len(data.tree), dtype=np.int64)
    most[arcs.link] = arcs.most
    reached = np.flatnonzero(jumps.above < most[jumps.link])
    places = link, above = jumps.link[reached], jumps.above[reached]
    arc = arcs.link.searchsorted(link)
    expand = np.full(len(jumps.link), -1)
    expand[reached] = grow = build.binaries(f"grow{suffix}", places, -jumps.cost[reached])
    follows = np.diff(link, prepend=-1) == 0
    build.at_most(f"order{suffix}", places, grow, np.where(follows, grow - 1, arcs.used[arc]))
    room = build.rows(f"room{suffix}", (arcs.link,))
    stop = np.where(np.roll(follows, -1), np.roll(above, -1), most[link])
    build.put(room, added, 1)
    build.put(room[arc], grow, (above - stop) / data.flow_unit)
    sure = data.demand[arcs.head[arc]] > above
    build.at_most(f"passed{suffix}", (link[sure], above[sure]), arcs.used[arc[sure]], grow[sure])
    return expand
