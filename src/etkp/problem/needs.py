"""Whether an instance with sites has a plan at all. One pass from the leaves up decides that.

A *source* is an exchange or a site, and its *area* is the connected set of nodes that it feeds.

A subtree is *closed* in a plan if the link above it lies in no area, so that its served nodes are
fed from its own sources. Closing it costs the rest of the tree no capacity, so for feasibility
every subtree that can be closed may as well be. A subtree that cannot is *tied* to its parent.
"""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from etkp.problem.errors import quote, some
from etkp.problem.instance import Instance
from etkp.problem.limit_words import describe_link_limit, describe_source_limit
from etkp.problem.plan import UNSERVED
from etkp.problem.units import Integers, Mask

# The supply of a node that no source can reach. A supply of 0 still feeds a node with no demand.
NO_SUPPLY = -1


@dataclass(frozen=True, eq=False)
class Needs:
    """What each node's subtree asks of the rest of the tree.

    Attributes
    ----------
    is_tied
        The subtree cannot be closed, so its highest node is in its parent's area in every plan.
    must_serve
        The node is an exchange or required, or it has a tied child.
    least_flow
        The demand of the node and of all that is tied to it.
    supplier
        The child through which the subtree's own sources can bring the node the most, or the node
        itself if a source at the node does that.
    obstacle
        Why there is no plan, or "". If there is no plan, the other fields are unfinished.
    """

    is_tied: Mask
    must_serve: Mask
    least_flow: Integers
    supplier: Integers
    obstacle: str


# The feasibility test, the tracker and the method of one solve all ask for the same needs.
_known: WeakKeyDictionary[Instance, Needs] = WeakKeyDictionary()


def needs_of(instance: Instance) -> Needs:
    """What each subtree of an instance with sites asks of the rest of the tree."""
    if instance not in _known:
        _known[instance] = _find_needs(instance)
    return _known[instance]


def _find_needs(instance: Instance) -> Needs:
    count = len(instance.tree)
    is_exchange = np.zeros(count, dtype=bool)
    is_exchange[instance.exchanges] = True
    largest_own_source = np.full(count, NO_SUPPLY)
    np.maximum.at(largest_own_source, instance.sources.node, instance.sources.capacity)

    # The loop below is much faster on lists than on arrays.
    parent = instance.tree.parent.tolist()
    limit = instance.limit.tolist()
    barred = instance.barred.tolist()
    must_serve = (instance.required | is_exchange).tolist()
    # The most that one source in a node's subtree can bring to the node.
    supply = largest_own_source.tolist()
    # The demand of a node and of all that is tied to it.
    flow = instance.demand.tolist()
    is_tied = np.zeros(count, dtype=bool)
    supplier = np.arange(count)

    obstacle = ""
    # A subtree with neither a source nor a required node has nothing to give, and needs nothing.
    matters = instance.in_spine | (instance.tree.subtree_sums(instance.required) > 0)
    for node in np.flatnonzero(matters)[::-1].tolist():
        above = parent[node]
        spare = NO_SUPPLY if barred[node] else supply[node] - flow[node]
        if spare >= 0:
            # The subtree can be closed, and what its source has left may feed the parent.
            for_parent = min(spare, limit[node])
            if node and not is_exchange[above] and for_parent > supply[above]:
                supply[above] = for_parent
                supplier[above] = node
        elif must_serve[node]:
            can_be_fed = instance.has_link[node] and not barred[node] and not is_exchange[node]
            if not can_be_fed or flow[node] > limit[node]:
                obstacle = _describe_obstacle(instance, is_tied, node, flow[node], supply[node])
                break
            is_tied[node] = True
            must_serve[above] = True
            flow[above] += flow[node]
    return Needs(is_tied, np.array(must_serve), np.array(flow), supplier, obstacle)


def _describe_obstacle(instance: Instance, is_tied: Mask, node: int, flow: int, supply: int) -> str:
    """Why a node cannot get the `flow` for all that is tied to it, given its `supply`."""
    name = quote(instance.names[node])
    is_exchange = node in instance.exchanges
    if is_exchange and instance.excluded[node]:
        return f"the exchange {name} is excluded, but every plan serves it"
    # `loose` counts the nodes that are not tied on the path from the root. A node below is tied to
    # this one if that count does not grow on the way to it.
    loose = instance.tree.path_sums((~is_tied).astype(np.int64))
    below = np.arange(node, instance.tree.end[node])
    required = below[(loose[below] == loose[node]) & instance.required[below]]
    wanted = f"the required {some([instance.names[other] for other in required])}"
    if instance.barred[node]:
        return (
            f"{wanted} can be fed only through the excluded {name}, since no source on that side "
            "of it has the room"
        )
    demand = instance.flow_text(flow)
    if is_exchange and flow == instance.demand[node]:
        return f"an exchange's own demand {demand} exceeds {describe_source_limit(instance, node)}"
    if is_exchange:
        limit = describe_source_limit(instance, node)
        return f"no site can feed {wanted}, and the demand of {demand} exceeds {limit}"
    if instance.has_link[node]:
        limit = describe_link_limit(instance, node)
        return f"no site on their side can feed {wanted}, and a demand of {demand} exceeds {limit}"
    if supply == NO_SUPPLY:
        return f"no exchange or site can feed {wanted}"
    return (
        f"to feed {wanted}, one source must bring a demand of {demand} to {name}, and none can "
        f"bring more than {instance.flow_text(supply)}"
    )


def least_sources(instance: Instance) -> Integers:
    """Each node's source in a plan that serves only what it must, if there is no obstacle."""
    needs = needs_of(instance)
    source = np.full(len(instance.tree), UNSERVED)
    for node in np.flatnonzero(needs.must_serve).tolist():
        if needs.is_tied[node]:
            source[node] = source[instance.tree.parent[node]]
        elif source[node] == UNSERVED:
            # Follow the suppliers down to a source, which feeds every node on the way.
            way = [node]
            while needs.supplier[way[-1]] != way[-1]:
                way.append(needs.supplier[way[-1]])
            source[way] = way[-1]
    return source
