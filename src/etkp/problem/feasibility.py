"""Whether an instance has any plan at all, and the plan that serves only what every plan must."""

import numpy as np

from etkp.problem.errors import quote, some
from etkp.problem.evaluation import evaluate, overloaded_nodes
from etkp.problem.instance import Instance
from etkp.problem.limit_words import describe_flow_limit
from etkp.problem.link_costs import link_costs
from etkp.problem.needs import least_sources, needs_of
from etkp.problem.plan import Plan
from etkp.problem.units import Integers

# A message names at most this many overloaded links, and counts the others.
MAX_OBSTACLES = 3


def obstacle(instance: Instance) -> str:
    """Why the instance has no feasible plan, or "" if it has one.

    With sites, it takes a solve to find the cheapest plan, so a budget is not looked at there.
    """
    if instance.has_sites:
        return needs_of(instance).obstacle
    if cause := _excluded_on_the_way(instance):
        return cause
    flow = instance.tree.subtree_sums(instance.demand * instance.always_served)
    overloaded = overloaded_nodes(instance, flow)
    if len(overloaded):
        return _describe_overloads(instance, flow, overloaded)
    if instance.budget is not None:
        cost = int(link_costs(instance, flow).sum())
        if cost > instance.budget:
            return unaffordable(instance, cost)
    return ""


def least_plan(instance: Instance) -> Plan:
    """A plan that serves only what it must. The instance must have no `obstacle`."""
    if instance.has_sites:
        return evaluate(instance, source=least_sources(instance))
    return evaluate(instance, instance.always_served.copy())


def required_below(instance: Instance, node: int) -> str:
    """Some names of the required nodes in a node's subtree."""
    below = node + np.flatnonzero(instance.required[node : instance.tree.end[node]])
    return some([instance.names[required] for required in below])


def unaffordable(instance: Instance, least_cost: int) -> str:
    """Say that the cheapest plan, which costs at least `least_cost`, is over the budget."""
    cost = instance.value_text(least_cost)
    budget = instance.value_text(instance.budget or 0)
    return f"the required demand costs at least {cost}, which exceeds the budget {budget}"


def lone_obstacle(instance: Instance) -> str:
    """Why some required node cannot be served even if no other is, or ""."""
    widest = instance.tree.path_minima(instance.limit)
    too_large = np.flatnonzero(instance.required & (instance.demand > widest))
    if not len(too_large):
        return ""
    node = int(too_large[0])
    narrowest = node
    while instance.limit[narrowest] > widest[node]:
        narrowest = int(instance.tree.parent[narrowest])
    name = quote(instance.names[node])
    demand = instance.flow_text(instance.demand[node])
    limit = describe_flow_limit(instance, narrowest)
    return f"the required {name} needs {demand}, which exceeds {limit}"


def _excluded_on_the_way(instance: Instance) -> str:
    """Name an excluded node that every plan must serve, or give "" if there is none."""
    contradictions = (instance.always_served & instance.excluded).nonzero()[0]
    if not len(contradictions):
        return ""
    node = contradictions[-1]
    name = quote(instance.names[node])
    if node in instance.exchanges:
        return f"the root {name} is excluded, but every plan serves it"
    required = required_below(instance, node)
    return f"the required {required} can be reached only through the excluded {name}"


def _describe_overloads(instance: Instance, flow: Integers, overloaded: Integers) -> str:
    """Say which limits the required `flow` exceeds, at the nodes `overloaded`."""
    # The tightest limit comes first, since it is the one to mend.
    shares = instance.limit[overloaded] / flow[overloaded]
    causes = []
    for node in overloaded[np.argsort(shares, kind="stable")[:MAX_OBSTACLES]]:
        demand = instance.flow_text(flow[node])
        if node in instance.exchanges and flow[node] == instance.demand[node]:
            limit = describe_flow_limit(instance, node, "its")
            causes.append(f"the root's own demand {demand} exceeds {limit}")
        else:
            limit = describe_flow_limit(instance, node)
            causes.append(f"the required demand {demand} exceeds {limit}")
    if len(overloaded) > MAX_OBSTACLES:
        causes.append(f"and so on for {len(overloaded) - MAX_OBSTACLES:,} more")
    return "; ".join(causes)
