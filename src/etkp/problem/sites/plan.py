"""The exact evaluator of plans with sites. Such a plan is the source of each node."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from etkp.problem.errors import quoted
from etkp.problem.feasibility import link_limit
from etkp.problem.forest import Forest
from etkp.problem.instance import Instance
from etkp.problem.link_costs import link_costs
from etkp.problem.plan import InfeasiblePlanError, Plan, evaluate, within_budget
from etkp.problem.sites.instance import SitedInstance
from etkp.problem.tree import NO_PARENT
from etkp.problem.units import Integers, Mask, priced

UNSERVED = -1


class Source(NamedTuple):
    """An exchange or a built site, with the figures of its area. `value` is net of all costs."""

    node: int
    is_exchange: bool
    capacity: int
    load: int
    cost: int
    value: int
    customers: int


@dataclass(frozen=True, eq=False)
class SitedPlan(Plan):
    """`source` has the node that feeds each node, or `UNSERVED`. `cost` includes the sites'.

    `built` lists the offers in use, exchanges too, and `load` and `site_cost` go with it. A link's
    `flow` is its amount in either direction. As in any plan, a top exchange has its load there.
    """

    instance: SitedInstance
    source: Integers
    built: Integers
    load: Integers
    site_cost: Integers

    @property
    def exchange_flow(self) -> int:
        return int(self.load.sum(where=self.instance.offers.is_exchange[self.built]))

    @cached_property
    def in_use(self) -> Mask:
        return _within_areas(self.instance, self.source)

    def ends(self, link: int) -> tuple[int, int]:
        above, below = super().ends(link)
        is_upward = link <= self.source[link] < self.instance.tree.end[link]
        return (below, above) if is_upward else (above, below)

    @cached_property
    def sources(self) -> list[Source]:
        """The sources, in the order of the input."""
        instance = self.instance
        offers = instance.offers.picked(self.built)
        amounts = instance.profit - self.link_cost, instance.is_customer
        value, customers = (_by_source(self.source, each)[offers.node] for each in amounts)
        columns = offers.node, offers.is_exchange, offers.capacity, self.load, self.site_cost
        order = instance.row[offers.node].argsort()
        figures = (*columns, value - self.site_cost, customers)
        return list(map(Source, *(column[order].tolist() for column in figures)))

    @property
    def sites(self) -> list[Source]:
        return [source for source in self.sources if not source.is_exchange]

    def source_names(self) -> list[str]:
        """The name of each node's source, or "". A hidden root goes by the top node on the way."""
        instance = self.instance
        source = self.source
        if instance.supply == "shared":
            top = instance.tops[instance.tops.searchsorted(np.arange(len(source)), "right") - 1]
            source = np.where(source == 0, top, source)
        names = (*instance.names, "")
        return [names[node] for node in source.tolist()]


def evaluate_areas(instance: SitedInstance, source: Integers) -> SitedPlan:
    """Value a plan, or raise an error that lists the rules that it breaks.

    Each source gets the cheapest of its node's offers that can feed its area.
    """
    if found := _misshapen(instance, source):
        raise InfeasiblePlanError(found)
    served, offers = source != UNSERVED, instance.offers
    load = _by_source(source, instance.demand)
    flow = np.abs(instance.tree.subtree_sums(instance.demand * served - load))
    is_source = source == np.arange(len(source))
    fitting = np.flatnonzero(is_source[offers.node] & (load[offers.node] <= offers.capacity))
    if found := _overloads(instance, is_source, offers.node[fitting], load, flow):
        raise InfeasiblePlanError(found)

    node, capacity, fixed_cost, unit_cost, _ = offers.picked(fitting)
    cost = fixed_cost + priced(unit_cost, load[node], instance.cost_divisor)
    order = np.lexsort((capacity, cost, node))
    cheapest = order[np.diff(node[order], prepend=-1) > 0]
    link_cost = link_costs(instance, flow)
    added = np.maximum(flow - instance.capacity, 0)
    flow[instance.top_exchanges] = load[instance.top_exchanges]
    total_cost = within_budget(instance, int(link_cost.sum() + cost[cheapest].sum()))
    totals = int(instance.profit.dot(served)), total_cost
    sources = source, fitting[cheapest], load[node[cheapest]], cost[cheapest]
    return SitedPlan(instance, served, flow, added, link_cost, *totals, *sources)


def evaluate_again(instance: Instance, plan: Plan) -> Plan:
    """Value a plan in another instance with the same tree, or raise an error as `evaluate` does."""
    if isinstance(instance, SitedInstance) and isinstance(plan, SitedPlan):
        return evaluate_areas(instance, plan.source)
    return evaluate(instance, plan.served)


def area_tops(instance: SitedInstance, in_use: Mask) -> Integers:
    """For each node, the highest one that it is joined to by the links that are `in_use`."""
    parent = np.where(in_use, instance.tree.parent, NO_PARENT)
    return Forest(parent, parent).tops()


def fed_from(instance: SitedInstance, sources: Integers, in_use: Mask) -> Integers:
    """Each node's source, if these `sources` feed all that the links `in_use` join them to."""
    top = area_tops(instance, in_use)
    source = np.full(len(top), UNSERVED)
    source[top[sources]] = sources
    return source[top]


def _by_source(source: Integers, amounts: Integers | Mask) -> Integers:
    """For each node, the sum over the nodes that it feeds."""
    sums = np.zeros(len(source) + 1, dtype=np.int64)
    np.add.at(sums, source, amounts.astype(np.int64, copy=False))
    return sums[:-1]


def _within_areas(instance: SitedInstance, source: Integers) -> Mask:
    """The links whose two nodes have one source."""
    parent = instance.tree.parent
    return (source != UNSERVED) & (source == source[parent]) & (parent != NO_PARENT)


def _misshapen(instance: SitedInstance, source: Integers) -> list[str]:
    """A sentence for each rule that the areas break, whatever their flows."""
    node = np.arange(len(source))
    served = source != UNSERVED
    top = area_tops(instance, _within_areas(instance, source))
    is_exchange = np.zeros_like(served)
    is_exchange[instance.exchanges] = True
    has_no_offer = np.diff(instance.first_offer) == 0
    is_cut_off = served & (top == node) & ((top != top[source]) | (source[source] != source))
    rules = (
        (is_exchange & (source != node), "is an exchange, and must be served by itself"),
        ((source == node) & has_no_offer, "feeds itself, but is no exchange and has no site"),
        (is_cut_off, "is fed by {}, which does not feed every node on the way, itself included"),
        (instance.required & ~served, "is required, but not served"),
        (instance.barred & served, "is excluded, but served"),
    )
    names = instance.names
    return [
        f"{quoted(names[each])} {cause.format(quoted(names[source[each]]))}"
        for wrong, cause in rules
        for each in np.flatnonzero(wrong)
    ]


def _overloads(
    instance: SitedInstance, is_source: Mask, with_room: Integers, load: Integers, flow: Integers
) -> list[str]:
    overloaded = is_source.copy()
    overloaded[with_room] = False
    found = [
        f"the served demand {instance.flow_text(load[node])} exceeds {source_limit(instance, node)}"
        for node in np.flatnonzero(overloaded).tolist()
    ]
    return found + [
        f"the served demand {instance.flow_text(flow[node])} exceeds {link_limit(instance, node)}"
        for node in np.flatnonzero(flow > instance.limit).tolist()
    ]


def source_limit(instance: SitedInstance, node: int) -> str:
    """In words, the most that a node's offers can feed."""
    offers = instance.offers_at(node)
    capacity = f"the capacity {instance.flow_text(offers.capacity.max())}"
    if not (name := instance.names[node]):
        return f"{capacity} that the top nodes share"
    kind = "exchange" if offers.is_exchange[0] else "largest site at"
    return f"{capacity} of the {kind} {quoted(name)}"


def sources_of(plan: Plan) -> list[Source]:
    """The sources of any plan. Without sites they are its exchanges."""
    if isinstance(plan, SitedPlan):
        return plan.sources
    instance, values = plan.instance, plan.subtree_values()
    customers = instance.tree.subtree_sums(plan.served & instance.is_customer)
    return [
        Source(
            node,
            True,
            *map(int, (instance.capacity[node], plan.flow[node], 0, values[node], customers[node])),
        )
        for node in instance.exchanges.tolist()
    ]
