"""The exact evaluator of plans. Every objective that we report comes from `evaluate`.

All the 64-bit sums here are exact, since an instance is refused if they could overflow.

A *source* is an exchange, which exists already, or a site, which a plan may build. Its *area* is
the connected set of nodes that it feeds, and its *load* is their demand. Link j is the one above
node j.
"""

import numpy as np

from etkp.problem.errors import quote
from etkp.problem.forest import Forest
from etkp.problem.instance import Instance
from etkp.problem.limit_words import (
    describe_flow_limit,
    describe_link_limit,
    describe_source_limit,
)
from etkp.problem.link_costs import link_costs
from etkp.problem.plan import UNSERVED, Feeding, Plan, links_within_areas, sum_by_source
from etkp.problem.tree import NO_PARENT
from etkp.problem.units import Integers, Mask, cost_at_rate


class InfeasiblePlanError(ValueError):
    """A plan breaks rules of its instance. `violations` has a sentence for each."""

    def __init__(self, violations: list[str]) -> None:
        super().__init__("; ".join(violations))
        self.violations = violations


def evaluate(
    instance: Instance, served: Mask | None = None, *, source: Integers | None = None
) -> Plan:
    """Value a plan, which is stated in one of two ways.

    Parameters
    ----------
    instance
        The instance that the plan is for.
    served
        Whether each node is served. That is enough only where there are no sites, since each
        node can then be fed by one exchange alone.
    source
        For each node, the node that feeds it, or `UNSERVED`. This states a plan of any instance.
        Where a node has several sites, the plan builds the cheapest that can feed its area.

    Raises
    ------
    InfeasiblePlanError
        If the plan breaks any rule.
    """
    if source is not None:
        plan = _evaluate_areas(instance, source)
    elif served is not None and not instance.has_sites:
        plan = _evaluate_served(instance, served)
    else:
        raise TypeError("a plan with sites is stated by each node's source")
    if instance.budget is not None and plan.cost > instance.budget:
        cost = instance.value_text(plan.cost)
        budget = instance.value_text(instance.budget)
        raise InfeasiblePlanError([f"the cost {cost} exceeds the budget {budget}"])
    return plan


def evaluate_again(instance: Instance, plan: Plan) -> Plan:
    """Value a plan in another instance with the same tree, or raise an error as `evaluate` does."""
    if instance.has_sites:
        return evaluate(instance, source=plan.source)
    return evaluate(instance, plan.served)


def area_tops(instance: Instance, in_use: Mask) -> Integers:
    """For each node, the highest one that it is joined to by the links that are `in_use`."""
    parent = np.where(in_use, instance.tree.parent, NO_PARENT)
    return Forest(parent, parent).tops()


def fed_from(instance: Instance, sources: Integers, in_use: Mask) -> Integers:
    """For each node, the one of the nodes `sources` to which the links `in_use` join it.

    The entry is `UNSERVED` if there is none.
    """
    top = area_tops(instance, in_use)
    source_of_top = np.full(len(top), UNSERVED)
    source_of_top[top[sources]] = sources
    return source_of_top[top]


def overloaded_nodes(instance: Instance, flow: Integers) -> Integers:
    """The nodes whose `flow` exceeds the limit of their link or exchange."""
    nodes = (flow > instance.limit).nonzero()[0]
    if instance.supply == "separate":
        # Node 0 is only an added root above the exchanges, and would repeat what is wrong there.
        return nodes[nodes > 0]
    return nodes


def _evaluate_areas(instance: Instance, source: Integers) -> Plan:
    """The general case, in which flow may run up a link as well as down."""
    if violations := _violations_of_areas(instance, source):
        raise InfeasiblePlanError(violations)
    served = source != UNSERVED
    if not instance.has_sites:
        served[0] = True  # Without sites, even a root added above exchanges counts as served.
        return _evaluate_served(instance, served)

    # A link carries the difference between what is needed below it and what is supplied there.
    load = sum_by_source(source, instance.demand)
    flow = np.abs(instance.tree.subtree_sums(instance.demand * served - load))
    sources = instance.sources
    feeds_itself = source == np.arange(len(source))
    # These are rows of `sources`: those whose node feeds an area, and that have room for its load.
    fitting = np.flatnonzero(feeds_itself[sources.node] & (load[sources.node] <= sources.capacity))
    if violations := _overloads_of_areas(instance, feeds_itself, sources.node[fitting], load, flow):
        raise InfeasiblePlanError(violations)

    feeding = _build_cheapest(instance, source, fitting, load)
    link_cost = link_costs(instance, flow)
    added_capacity = np.maximum(flow - instance.capacity, 0)
    # An exchange at the top has no link, so its entry holds its load.
    flow[instance.top_exchanges] = load[instance.top_exchanges]
    profit = int(instance.profit.dot(served))
    cost = int(link_cost.sum() + feeding.cost.sum())
    return Plan(instance, served, flow, added_capacity, link_cost, profit, cost, feeding)


def _build_cheapest(
    instance: Instance, source: Integers, fitting: Integers, load: Integers
) -> Feeding:
    """At each node, build the cheapest of the `fitting` sources, and of equal ones the smallest.

    `fitting` holds rows of `instance.sources`. `source` and `load` have an entry for each node.
    """
    candidates = instance.sources.take(fitting)
    candidate_load = load[candidates.node]
    cost = candidates.fixed_cost + cost_at_rate(
        candidates.unit_cost, candidate_load, instance.cost_divisor
    )
    # `cost`, `order` and `cheapest` refer to the rows of `candidates`. The last key sorts first.
    order = np.lexsort((candidates.capacity, cost, candidates.node))
    is_first_of_node = np.diff(candidates.node[order], prepend=-1) > 0
    cheapest = order[is_first_of_node]
    return Feeding(source, fitting[cheapest], candidate_load[cheapest], cost[cheapest])


def _violations_of_areas(instance: Instance, source: Integers) -> list[str]:
    """A sentence for each rule that the areas break, whatever their flows."""
    node = np.arange(len(source))
    served = source != UNSERVED
    top = area_tops(instance, links_within_areas(instance, source))
    is_exchange = np.zeros_like(served)
    is_exchange[instance.exchanges] = True
    has_no_source = np.diff(instance.first_source) == 0
    lacks_its_source = (top != top[source]) | (source[source] != source)
    # An area that is disconnected from its source is named once, by its highest node.
    is_cut_off = served & (top == node) & lacks_its_source
    rules = (
        (is_exchange & (source != node), "is an exchange, and must be served by itself"),
        ((source == node) & has_no_source, "feeds itself, but is no exchange and has no site"),
        (is_cut_off, "is fed by {}, which does not feed every node on the way, itself included"),
        (instance.required & ~served, "is required, but not served"),
        (instance.barred & served, "is excluded, but served"),
    )
    names = instance.names
    violations = []
    for is_wrong, cause in rules:
        for wrong in np.flatnonzero(is_wrong):
            its_source = quote(names[source[wrong]])
            violations.append(f"{quote(names[wrong])} {cause.format(its_source)}")
    return violations


def _overloads_of_areas(
    instance: Instance, feeds_itself: Mask, with_room: Integers, load: Integers, flow: Integers
) -> list[str]:
    """A sentence for each overloaded source and link.

    `with_room` lists the nodes that have a source large enough for their load. The other arrays
    have an entry for each node.
    """
    is_overloaded = feeds_itself.copy()
    is_overloaded[with_room] = False
    violations = [
        _exceeds(instance, load[node], describe_source_limit(instance, node))
        for node in np.flatnonzero(is_overloaded).tolist()
    ]
    violations += [
        _exceeds(instance, flow[node], describe_link_limit(instance, node))
        for node in np.flatnonzero(flow > instance.limit).tolist()
    ]
    return violations


def _evaluate_served(instance: Instance, served: Mask) -> Plan:
    """The fast path for the article's case, in which all flow runs down from the top."""
    flow = instance.tree.subtree_sums(instance.demand * served)

    # Nearly every plan is feasible, and one test of all the rules is cheaper than wording each.
    is_cut_off = ~served[instance.tree.parent]
    # A served node must be neither excluded nor disconnected, and any other must be optional.
    is_wrong = np.where(served, instance.excluded | is_cut_off, instance.always_served)
    is_wrong[0] = instance.excluded[0] or not served[0]
    if np.count_nonzero(is_wrong | (flow > instance.limit)):
        raise InfeasiblePlanError(_violations_of_served(instance, served, flow))

    added_capacity = np.maximum(flow - instance.capacity, 0)
    link_cost = link_costs(instance, flow)
    profit = int(instance.profit.dot(served))
    cost = int(np.add.reduce(link_cost))
    return Plan(instance, served, flow, added_capacity, link_cost, profit, cost)


def _violations_of_served(instance: Instance, served: Mask, flow: Integers) -> list[str]:
    """A sentence for each rule that these served nodes break, with the flows that they cause."""
    names = instance.names
    parent = instance.tree.parent
    exchanges = instance.exchanges
    violations = []
    for node in exchanges[~served[exchanges]]:
        violations.append(f"the root {quote(names[node])} is not served")
    for node in np.flatnonzero(served[1:] & ~served[parent[1:]]) + 1:
        its_parent = quote(names[parent[node]])
        violations.append(f"{quote(names[node])} is served, but its parent {its_parent} is not")
    for node in np.flatnonzero(instance.required & ~served):
        violations.append(f"{quote(names[node])} is required, but not served")
    for node in np.flatnonzero(instance.excluded & served):
        violations.append(f"{quote(names[node])} is excluded, but served")
    for node in overloaded_nodes(instance, flow):
        violations.append(_exceeds(instance, flow[node], describe_flow_limit(instance, node)))
    return violations


def _exceeds(instance: Instance, demand: int, limit: str) -> str:
    return f"the served demand {instance.flow_text(demand)} exceeds {limit}"
