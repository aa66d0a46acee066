"""Splitting the plans where a price on money makes the cost jump over the budget."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from etkp.problem.instance import Instance
from etkp.problem.link_costs import cost_jumps, once_costs
from etkp.problem.plan import Plan

# Jumps or sites are branched on if they make this share of the two plans' difference in cost.
MIN_SHARE = 1 / 4


class Part(NamedTuple):
    """An instance for some of the plans, and the costs that all of them have `paid` in advance.

    Those costs are taken off the instance. Its other plans are thereby overcharged, never favoured.
    """

    instance: Instance
    paid: int = 0


class Mix(NamedTuple):
    """A plan `under` the budget and one `over` it. With the `share` of the latter, it is spent."""

    under: Plan
    over: Plan
    share: float

    @property
    def value(self) -> float:
        return self.under.value + self.share * (self.over.value - self.under.value)


def best_mix(plans: list[Plan], budget: int) -> Mix | None:
    """The most that a mixture of two of the plans is worth, if that beats each plan on its own."""
    within = [plan for plan in plans if plan.cost <= budget]
    best = max((plan.value for plan in within), default=0)
    mixes = (
        Mix(under, over, (budget - under.cost) / (over.cost - under.cost))
        for under in within
        for over in plans
        if over.value > best
    )
    return max(mixes, key=lambda mix: mix.value, default=None)


def split(part: Part, mix: Mix) -> list[Part]:
    """Two parts that hold all plans, and neither of which has this mix at its present cost."""
    least = MIN_SHARE * (mix.over.cost - mix.under.cost)
    return _at_site(part, mix, least) or _at_jump(part, mix, least) or _at_node(part, mix)


def _at_site(part: Part, mix: Mix, least: float) -> list[Part]:
    """An offer is withdrawn, or else its fixed cost is paid."""
    instance = mix.under.instance
    if instance.sites is None:
        return []
    differing = np.setxor1d(mix.under.feeding.built, mix.over.feeding.built)
    costs = instance.sources.fixed_cost[differing]
    if costs.sum() < least:
        return []
    sites, tops = instance.sites, instance.top_exchanges
    rows = np.r_[tops, sites.node].argsort(kind="stable") - len(tops)
    is_other = np.arange(len(sites.node)) != rows[differing[costs.argmax()]]
    paid = sites._replace(fixed_cost=sites.fixed_cost * is_other)
    return [
        Part(replace(instance, sites=sites.take(is_other)), part.paid),
        Part(replace(instance, sites=paid), part.paid + int(costs.max())),
    ]


def _at_jump(part: Part, mix: Mix, least: float) -> list[Part]:
    """A link stays below a jump, or else it and the links that feed it pay for passing that."""
    instance, tree = part.instance, part.instance.tree
    low, high = np.sort([mix.under.flow, mix.over.flow], axis=0)
    jumps = cost_jumps(instance)
    is_between = (low[jumps.link] <= jumps.above) & (jumps.above < high[jumps.link])
    is_between &= jumps.cost > 0
    costs = np.bincount(jumps.link, jumps.cost * is_between)
    if costs.sum() < least:
        return []
    # The end of a trunk settles the most: the whole trunk's cost, and still much of the flow.
    link = int(np.argmax(tree.path_sums(costs) * (high - low) * (costs > 0)))
    flow = mix.under.flow[link] + mix.share * (mix.over.flow[link] - mix.under.flow[link])
    choices = jumps.above[is_between & (jumps.link == link)]
    most = int(choices[np.abs(choices - flow).argmin()])

    nodes = np.arange(len(tree))
    feeds = (nodes < link) & (tree.end > link)
    if instance.has_sites:
        feeds &= ~instance.in_spine
    paid = once_costs(instance, (feeds | (nodes == link)) * (most + 1))
    limited = np.where(nodes == link, most, instance.max_capacity)
    return [
        Part(replace(instance, max_capacity=limited), part.paid),
        Part(replace(instance, fixed_cost=instance.fixed_cost - paid), part.paid + int(paid.sum())),
    ]


def _at_node(part: Part, mix: Mix) -> list[Part]:
    """A node is excluded, or else required. There is none if both plans serve the same."""
    instance, tree = part.instance, part.instance.tree
    if not (differs := mix.under.served != mix.over.served).any():
        return []
    stake = differs * (np.abs(instance.profit) + 1)
    score = differs * tree.path_sums(stake).astype(float) * tree.subtree_sums(stake)
    is_chosen = np.arange(len(tree)) == score.argmax()
    return [
        Part(replace(instance, excluded=instance.excluded | is_chosen), part.paid),
        Part(replace(instance, required=instance.required | is_chosen), part.paid),
    ]
