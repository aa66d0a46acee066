"""Whether the required nodes can be served at all. One pass from the leaves up decides that.

A subtree is *closed* in a plan if the link above it lies in no area. Closing it costs the rest of
the tree no capacity, so for feasibility every subtree that can be closed may as well be.
"""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from etkp.problem.errors import quoted, some
from etkp.problem.instance import Instance
from etkp.problem.limit_words import describe_link_limit, describe_source_limit
from etkp.problem.plan import UNSERVED
from etkp.problem.units import Integers, Mask

NO_SUPPLY = -1


@dataclass(frozen=True, eq=False)
class Needs:
    """What each node's subtree asks of the rest of the tree.

    Attributes
    ----------
    is_tied
        The subtree cannot be closed, so its top node is in its parent's area in every plan.
    must_serve
        The node is an exchange or required, or it has a tied child.
    least_flow
        The demand of the node and of all that is tied to it.
    supplier
        The child through which the subtree's own sources can bring the node the most, or the node
        itself if its own offer does that.
    obstacle
        Why there is no plan, or nothing. If there is none, the other fields are unfinished.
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
    largest = np.full(count, NO_SUPPLY)
    np.maximum.at(largest, instance.sources.node, instance.sources.capacity)
    is_exchange = np.zeros(count, dtype=bool)
    is_exchange[instance.exchanges] = True
    has_no_link = np.zeros(count, dtype=bool)
    has_no_link[0] = has_no_link[instance.tops * (instance.supply == "separate")] = True
    parent, limit, barred = (
        each.tolist() for each in (instance.tree.parent, instance.limit, instance.barred)
    )
    supply, flow = largest.tolist(), instance.demand.tolist()
    must_serve = (instance.required | is_exchange).tolist()
    is_tied, supplier = np.zeros(count, dtype=bool), np.arange(count)
    failed = None
    matters = instance.in_spine | (instance.tree.subtree_sums(instance.required) > 0)
    for node in np.flatnonzero(matters)[::-1].tolist():
        above = parent[node]
        spare = NO_SUPPLY if barred[node] else supply[node] - flow[node]
        if spare >= 0:
            if node and not is_exchange[above] and min(spare, limit[node]) > supply[above]:
                supply[above], supplier[above] = min(spare, limit[node]), node
        elif must_serve[node]:
            if barred[node] or is_exchange[node] or has_no_link[node] or flow[node] > limit[node]:
                failed = node
                break
            is_tied[node] = must_serve[above] = True
            flow[above] += flow[node]
    obstacle = ""
    if failed is not None:
        way = "top" if has_no_link[failed] else "link"
        obstacle = _obstacle(instance, is_tied, failed, flow[failed], supply[failed], way)
    return Needs(is_tied, np.array(must_serve), np.array(flow), supplier, obstacle)


def _obstacle(
    instance: Instance, is_tied: Mask, node: int, flow: int, supply: int, way: str
) -> str:
    """Why a node cannot be fed with all that is tied to it, though every plan must do that."""
    name, is_exchange = quoted(instance.names[node]), node in instance.exchanges
    if is_exchange and instance.excluded[node]:
        return f"the exchange {name} is excluded, but every plan serves it"
    loose = instance.tree.path_sums((~is_tied).astype(np.int64))
    below = np.arange(node, instance.tree.end[node])
    required = below[(loose[below] == loose[node]) & instance.required[below]]
    wanted = f"the required {some([instance.names[each] for each in required])}"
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
    if way == "link":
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
            way = [node]
            while needs.supplier[way[-1]] != way[-1]:
                way.append(needs.supplier[way[-1]])
            source[way] = way[-1]
    return source
