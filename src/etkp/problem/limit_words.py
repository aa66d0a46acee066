"""An instance's limits in words, for the messages that say why a plan is impossible."""

from etkp.problem.errors import quote
from etkp.problem.instance import Instance


def describe_flow_limit(instance: Instance, node: int, owner: str = "the root") -> str:
    """What limits the flow into a node's subtree: its link, or its capacity as an exchange.

    `owner` stands before an exchange's "capacity", as in "the root capacity" or "its capacity".
    """
    if node not in instance.exchanges:
        return describe_link_limit(instance, node)
    place = f" at {quote(instance.names[node])}" if node else ""
    return f"{owner} capacity {instance.flow_text(instance.limit[node])}{place}"


def describe_link_limit(instance: Instance, node: int) -> str:
    """What limits the flow on the link above a node."""
    limit = instance.flow_text(instance.limit[node])
    name = quote(instance.names[node])
    if instance.limit[node] == instance.max_capacity[node]:
        return f"the max_capacity {limit} of the link to {name}"
    if instance.limit[node] == instance.capacity[node]:
        return f"the capacity {limit} of the link to {name}, and no size is larger"
    largest = quote(instance.sizes.names[-1])
    return f"the {limit} that the link to {name} carries with the largest size, {largest}"


def describe_source_limit(instance: Instance, node: int) -> str:
    """In words, the capacity of the exchange or of the largest site at this node."""
    sources = instance.sources_at(node)
    capacity = f"the capacity {instance.flow_text(sources.capacity.max())}"
    name = instance.names[node]
    # Only the root that is added above several top nodes has no name.
    if not name:
        return f"{capacity} that the top nodes share"
    kind = "exchange" if sources.is_exchange[0] else "largest site at"
    return f"{capacity} of the {kind} {quote(name)}"
