"""What a set of served nodes must satisfy, and in words what it does not."""

import numpy as np

from etkp.problem.errors import quoted, some
from etkp.problem.instance import Instance
from etkp.problem.link_costs import link_costs
from etkp.problem.units import Integers, Mask

MAX_OBSTACLES = 3


def violations(instance: Instance, served: Mask, flow: Integers) -> list[str]:
    """A sentence for each rule that these served nodes break, with the flows that they cause."""
    names = instance.names
    parent = instance.tree.parent
    exchanges = instance.exchanges
    # Nearly every plan is feasible, and one test of all the rules is cheaper than wording each.
    is_wrong = np.where(served, instance.excluded | ~served[parent], instance.always_served)
    is_wrong[0] = instance.excluded[0] or not served[0]
    if not np.count_nonzero(is_wrong | (flow > instance.limit)):
        return []
    found = [
        f"the root {quoted(names[node])} is not served" for node in exchanges[~served[exchanges]]
    ]
    for node in np.flatnonzero(served[1:] & ~served[parent[1:]]) + 1:
        found.append(
            f"{quoted(names[node])} is served, but its parent {quoted(names[parent[node]])} is not"
        )
    for wrong, cause in (
        (instance.required & ~served, "is required, but not served"),
        (instance.excluded & served, "is excluded, but served"),
    ):
        found += [f"{quoted(names[node])} {cause}" for node in np.flatnonzero(wrong)]
    return found + [
        f"the served demand {instance.flow_text(flow[node])} exceeds {_limit(instance, node)}"
        for node in _overloaded(instance, flow)
    ]


def obstacle(instance: Instance) -> str:
    """Why the instance has no feasible plan at all, or nothing if it has one."""
    names, forced = instance.names, instance.always_served
    if len(barred := (forced & instance.excluded).nonzero()[0]):
        node = barred[-1]
        if node in instance.exchanges:
            return f"the root {quoted(names[node])} is excluded, but every plan serves it"
        wanted = required_below(instance, node)
        return (
            f"the required {wanted} can be reached only through the excluded {quoted(names[node])}"
        )
    flow = instance.tree.subtree_sums(instance.demand * forced)
    causes = []
    if not len(overloaded := _overloaded(instance, flow)):
        if instance.budget is None:
            return ""
        cost = int(link_costs(instance, flow).sum())
        return unaffordable(instance, cost) if cost > instance.budget else ""
    # The tightest limit comes first, since it is the one to mend.
    shares = instance.limit[overloaded] / flow[overloaded]
    for node in overloaded[np.argsort(shares, kind="stable")[:MAX_OBSTACLES]]:
        whose, limit = "the required demand", _limit(instance, node)
        if node in instance.exchanges and flow[node] == instance.demand[node]:
            whose, limit = "the root's own demand", _limit(instance, node, "its")
        causes.append(f"{whose} {instance.flow_text(flow[node])} exceeds {limit}")
    if len(overloaded) > MAX_OBSTACLES:
        causes.append(f"and so on for {len(overloaded) - MAX_OBSTACLES:,} more")
    return "; ".join(causes)


def required_below(instance: Instance, node: int) -> str:
    """Some names of the required nodes in a node's subtree."""
    below = node + np.flatnonzero(instance.required[node : instance.tree.end[node]])
    return some([instance.names[each] for each in below])


def unaffordable(instance: Instance, least_cost: int) -> str:
    cost, budget = map(instance.value_text, (least_cost, instance.budget or 0))
    return f"the required demand costs at least {cost}, which exceeds the budget {budget}"


def lone_obstacle(instance: Instance) -> str:
    """Why some required node cannot be served even if no other is, or nothing."""
    widest = instance.tree.path_minima(instance.limit)
    if not len(nodes := np.flatnonzero(instance.required & (instance.demand > widest))):
        return ""
    node = narrowest = int(nodes[0])
    while instance.limit[narrowest] > widest[node]:
        narrowest = int(instance.tree.parent[narrowest])
    wanted = f"the required {quoted(instance.names[node])} needs"
    demand = instance.flow_text(instance.demand[node])
    return f"{wanted} {demand}, which exceeds {_limit(instance, narrowest)}"


def _overloaded(instance: Instance, flow: Integers) -> Integers:
    """The nodes whose flow exceeds their limit. A hidden root would only repeat its exchanges."""
    nodes = (flow > instance.limit).nonzero()[0]
    return nodes[nodes > 0] if instance.supply == "separate" else nodes


def _limit(instance: Instance, node: int, owner: str = "the root") -> str:
    if node not in instance.exchanges:
        return link_limit(instance, node)
    place = f" at {quoted(instance.names[node])}" if node else ""
    return f"{owner} capacity {instance.flow_text(instance.limit[node])}{place}"


def link_limit(instance: Instance, node: int) -> str:
    """In words, what limits the flow on the link above a node."""
    limit = instance.flow_text(instance.limit[node])
    name = quoted(instance.names[node])
    if instance.limit[node] == instance.max_capacity[node]:
        return f"the max_capacity {limit} of the link to {name}"
    if instance.limit[node] == instance.capacity[node]:
        return f"the capacity {limit} of the link to {name}, and no size is larger"
    largest = quoted(instance.sizes.names[-1])
    return f"the {limit} that the link to {name} carries with the largest size, {largest}"
