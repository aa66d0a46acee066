"""Trimming a plan until it is within its instance's budget.

The trimming is greedy: it drops the branches (subtrees) that earn least for what they would save.

A *source* is an exchange or a site, and its *area* is the set of nodes that it feeds. With sites,
flow may run up the instance's tree. Each area is then first rooted at its source, so that all flow
runs down and one procedure serves both kinds of plan.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from etkp.problem.evaluation import evaluate
from etkp.problem.forest import depth_first
from etkp.problem.instance import Instance
from etkp.problem.link_costs import link_costs
from etkp.problem.plan import UNSERVED, Plan
from etkp.problem.tree import NO_PARENT, Tree
from etkp.problem.units import Floats, Integers, Mask, cost_at_rate


class Branches(NamedTuple):
    """A tree in which all flow runs down, with what the trimming needs to know of it.

    The arrays have an entry for each node of `tree`. `forced` marks the nodes that cannot be
    dropped. `costs` takes the flow into each node and the served nodes. For each node, it gives the
    cost of the link that feeds it, or of the source that stands there. `unit_rate` is the part of
    that cost which each unit of flow pays.
    """

    tree: Tree
    profit: Integers
    demand: Integers
    forced: Mask
    unit_rate: Floats
    costs: Callable[[Integers, Mask], Integers]


def trim_to_budget(instance: Instance, served: Mask) -> Mask:
    """The nodes that stay of a plan without sites, which breaks no rule but the budget."""
    assert instance.budget is not None
    branches = Branches(
        instance.tree,
        instance.profit,
        instance.demand,
        instance.always_served,
        instance.unit_rate,
        lambda flow, _: link_costs(instance, flow),
    )
    return _drop_branches(branches, served, instance.budget)


def trim_areas_to_budget(instance: Instance, source: Integers) -> Integers:
    """Drop branches and whole areas from a plan with sites until it is within the budget.

    The plan must break no other rule. Nobody changes their source, so the result is still over
    the budget if the required nodes cost too much from the sources that they have.

    `source` has the node that feeds each node, or `UNSERVED`. The result has the same form.
    """
    if instance.budget is None:
        return source
    plan = evaluate(replace(instance, budget=None), source=source)
    branches, order = _hang_from_sources(plan)
    # `kept` is by the nodes of `branches`. The appended entries are for the root that was added.
    kept = _drop_branches(branches, np.append(plan.served, True)[order], instance.budget)
    trimmed = np.append(source, UNSERVED)
    trimmed[order[~kept]] = UNSERVED
    return trimmed[:-1]


def _hang_from_sources(plan: Plan) -> tuple[Branches, Integers]:
    """A plan as one new tree, and for each node of that tree its number in the instance.

    Each area hangs from its source. The sources and the unserved nodes hang from an added root,
    whose number is one beyond the instance's last node.
    """
    instance = plan.instance
    count = len(instance.tree)
    # Up to `depth_first`, all nodes have the instance's numbers, and link j is the one above node
    # j. For each link in use, `fed` is the end that its flow goes to. `feeder` is each node's
    # parent in the new tree.
    links = np.flatnonzero(plan.in_use)
    source = plan.source[links]
    is_upward = (links <= source) & (source < instance.tree.end[links])
    above = instance.tree.parent[links]
    fed = np.where(is_upward, above, links)
    feeder = np.append(np.full(count, count), NO_PARENT)
    feeder[fed] = np.where(is_upward, links, above)
    tree, order = depth_first(feeder)
    # A node's *place* is its number in the new tree.
    place = order.argsort()

    built = instance.sources.take(plan.feeding.built)
    link_places = place[fed]
    source_places = place[built.node]
    unit_rate = np.zeros(len(tree))
    unit_rate[link_places] = instance.unit_rate[links]
    unit_rate[source_places] = built.unit_cost / instance.cost_divisor

    def costs(flow: Integers, served: Mask) -> Integers:
        link_flow = np.zeros(count, np.int64)
        link_flow[links] = flow[link_places]
        cost = np.zeros(len(tree), np.int64)
        cost[link_places] = link_costs(instance, link_flow)[links]
        for_load = cost_at_rate(built.unit_cost, flow[source_places], instance.cost_divisor)
        cost[source_places] = built.fixed_cost * served[source_places] + for_load
        return cost

    is_needed = np.append(instance.required, True)
    is_needed[instance.exchanges] = True
    forced = tree.subtree_sums(is_needed[order]) > 0
    profit = np.append(instance.profit, 0)[order]
    demand = np.append(instance.demand, 0)[order]
    return Branches(tree, profit, demand, forced, unit_rate, costs), order


def _drop_branches(branches: Branches, served: Mask, budget: int) -> Mask:
    """The nodes that stay within the budget, or only the forced ones if no branch saves anything.

    Each round drops the branches that should save half of the excess cost, and at least one.
    """
    tree = branches.tree
    forced = branches.forced
    while True:
        flow = tree.subtree_sums(branches.demand * served)
        cost = branches.costs(flow, served)
        excess = int(cost.sum()) - budget
        if excess <= 0:
            return served
        # A link that cannot be dropped saves by smaller flows alone, so its whole cost is spread.
        rate = np.where(forced, cost / flow.clip(1), branches.unit_rate * (cost > 0))
        rate_above = tree.path_sums(rate) - rate
        # Dropping a branch saves its own costs, and relieves the links above it of its flow.
        saving = tree.subtree_sums(cost) + rate_above * flow
        tops = np.flatnonzero((saving > 0) & served & ~forced)
        if not len(tops):
            return forced.copy()
        profit = tree.subtree_sums(branches.profit * served)[tops]
        tops = tops[np.argsort(profit / np.minimum(saving[tops], excess))]
        dropped = np.zeros(len(tree), np.int64)
        drop_count = max(1, saving[tops].cumsum().searchsorted(excess / 2))
        dropped[tops[:drop_count]] = 1
        served = served & (tree.path_sums(dropped) == 0)
