"""The rules for branching in the search within a budget.

At the best Lagrange multiplier, a plan under the budget ties with a plan over it. The bound is then
the value of their mix, which perhaps no real plan reaches. So the plans are split in two parts, at
whatever makes most of the difference in cost between the two: a site, a jump in a link's cost, or
else a node. Neither part has the mix at its present cost, so both parts' bounds can fall.

A *jump* is a rise in a link's cost once its flow is above a threshold, as for a fixed cost or a
larger size. A jump or a node is *disputed* if just one of the two plans pays or serves it.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from etkp.problem.instance import Instance
from etkp.problem.link_costs import cost_jumps, once_costs
from etkp.problem.plan import Plan

# A split is made at a site, or at a jump, only if all sites or all jumps together make this share
# of the two plans' difference in cost. It is a rule of thumb.
MIN_COST_SHARE = 1 / 4


class Part(NamedTuple):
    """A subset of the plans, as an instance without a budget.

    The part's plans all incur certain costs. Those are `paid` in advance, and are taken off the
    instance. A plan's value is thus its value in the instance, less `paid`. The instance may have
    further plans, which do not incur those costs. They are overcharged, and so do no harm.
    """

    instance: Instance
    paid: int = 0


class Mix(NamedTuple):
    """A plan `under` the budget and a plan `over` it, combined so that the budget is just spent.

    `share` is the fraction of the plan that is over the budget.
    """

    under: Plan
    over: Plan
    share: float

    @property
    def value(self) -> float:
        return self.under.value + self.share * (self.over.value - self.under.value)


def best_mix(plans: list[Plan], budget: int) -> Mix | None:
    """The most valuable mix of two of the plans.

    There is none if no plan is within the budget, or if the best plan of all is within it.
    """
    affordable = [plan for plan in plans if plan.cost <= budget]
    if not affordable:
        return None
    best_affordable_value = max(plan.value for plan in affordable)
    better = [plan for plan in plans if plan.value > best_affordable_value]
    mixes = []
    for under in affordable:
        for over in better:
            share = (budget - under.cost) / (over.cost - under.cost)
            mixes.append(Mix(under, over, share))
    return max(mixes, key=lambda mix: mix.value, default=None)


def split(part: Part, mix: Mix) -> list[Part]:
    """Two parts that together hold all of this part's plans, or none if no rule applies."""
    least_cost = MIN_COST_SHARE * (mix.over.cost - mix.under.cost)
    return (
        _split_at_site(part, mix, least_cost)
        or _split_at_jump(part, mix, least_cost)
        or _split_at_node(part, mix)
    )


def _split_at_site(part: Part, mix: Mix, least_cost: float) -> list[Part]:
    """Take the costliest site that only one of the plans builds: withdraw it, or else pay for it.

    The rule applies if all such sites have at least `least_cost` in fixed costs.
    """
    instance = part.instance
    sites = instance.sites
    if sites is None:
        return []
    differing_sources = np.setxor1d(mix.under.feeding.built, mix.over.feeding.built)
    fixed_costs = instance.sources.fixed_cost[differing_sources]
    if fixed_costs.sum() < least_cost:
        return []

    # The table `sources` is the exchanges at the tree's top nodes followed by the table `sites`,
    # sorted by node. Undoing that sort leads from a row of `sources` to its row of `sites`.
    top_exchanges = instance.top_exchanges
    site_of_source = np.r_[top_exchanges, sites.node].argsort(kind="stable") - len(top_exchanges)
    chosen_site = site_of_source[differing_sources[fixed_costs.argmax()]]
    is_chosen = np.arange(len(sites.node)) == chosen_site

    other_sites = sites.take(~is_chosen)
    prepaid_sites = sites._replace(fixed_cost=np.where(is_chosen, 0, sites.fixed_cost))
    return [
        Part(replace(instance, sites=other_sites), part.paid),
        Part(replace(instance, sites=prepaid_sites), part.paid + int(fixed_costs.max())),
    ]


def _split_at_jump(part: Part, mix: Mix, least_cost: float) -> list[Part]:
    """Take a jump that only one of the plans passes: keep the flow below it, or else pay for it.

    The rule applies if all such jumps cost at least `least_cost`.
    """
    instance = part.instance
    tree = instance.tree
    low_flow = np.minimum(mix.under.flow, mix.over.flow)
    high_flow = np.maximum(mix.under.flow, mix.over.flow)
    jumps = cost_jumps(instance)
    # `is_disputed` has an entry for each jump, and `disputed_cost` has one for each link.
    is_disputed = (low_flow[jumps.link] <= jumps.above) & (jumps.above < high_flow[jumps.link])
    is_disputed &= jumps.cost > 0
    disputed_cost = np.bincount(jumps.link, jumps.cost * is_disputed)
    if disputed_cost.sum() < least_cost:
        return []

    # The far end of a trunk line settles most: the whole trunk's cost, and still much of the flow.
    score = tree.path_sums(disputed_cost) * (high_flow - low_flow)
    link = int(np.argmax(score * (disputed_cost > 0)))
    # Of that link's disputed jumps, take the one that is nearest to the mix's flow.
    mixed_flow = mix.under.flow[link] + mix.share * (mix.over.flow[link] - mix.under.flow[link])
    thresholds = jumps.above[is_disputed & (jumps.link == link)]
    threshold = int(thresholds[np.abs(thresholds - mixed_flow).argmin()])

    # A flow above the threshold also runs through each link above that has no source below it.
    nodes = np.arange(len(tree))
    is_chosen = nodes == link
    is_ancestor = (nodes < link) & (tree.end > link)
    carries_flow = is_chosen | (is_ancestor & ~instance.in_spine)
    prepaid = once_costs(instance, np.where(carries_flow, threshold + 1, 0))

    below_jump = replace(
        instance, max_capacity=np.where(is_chosen, threshold, instance.max_capacity)
    )
    beyond_jump = replace(instance, fixed_cost=instance.fixed_cost - prepaid)
    return [Part(below_jump, part.paid), Part(beyond_jump, part.paid + int(prepaid.sum()))]


def _split_at_node(part: Part, mix: Mix) -> list[Part]:
    """Take a node that only one of the plans serves: exclude it, or else require it."""
    instance = part.instance
    tree = instance.tree
    is_disputed = mix.under.served != mix.over.served
    if not is_disputed.any():
        return []
    # To require a node decides its ancestors, and to exclude it decides its descendants. The
    # product of the two stakes is high where both parts decide much.
    stake = np.where(is_disputed, np.abs(instance.profit) + 1, 0)
    score = tree.path_sums(stake).astype(float) * tree.subtree_sums(stake)
    is_chosen = np.arange(len(tree)) == np.argmax(score * is_disputed)
    return [
        Part(replace(instance, excluded=instance.excluded | is_chosen), part.paid),
        Part(replace(instance, required=instance.required | is_chosen), part.paid),
    ]
