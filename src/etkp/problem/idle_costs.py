"""Costs that no plan would pay, which mostly means that the input is not what was meant."""

import numpy as np

from etkp.problem.errors import some, warn
from etkp.problem.instance import COST_COLUMNS, Draft, Instance
from etkp.problem.units import UNLIMITED, Mask

PRICED_BY = (*COST_COLUMNS, "length")


def drop_root_link(draft: Draft, root: int) -> None:
    """An exchange has no link, so a link's columns mean nothing in its row."""
    columns, name = draft.columns, some([draft.names[root]])
    if has_link_costs(draft, root):
        warn(
            f"the costs of the root {name} are ignored, since its capacity "
            "cannot be expanded. To price an expansion, put a new root above it"
        )
    if "has_maximum" in columns and columns["has_maximum"].scaled[root]:
        warn(f"the max_capacity of the root {name} is ignored: its capacity is its limit")
    for column in columns.keys() & {*PRICED_BY, "max_capacity", "has_maximum"}:
        columns[column].scaled[root] = 0


def has_link_costs(draft: Draft, node: int) -> bool:
    return any(draft.columns[name].scaled[node] for name in PRICED_BY if name in draft.columns)


def warn_of_idle_costs(instance: Instance) -> None:
    once = (instance.fixed_cost > 0) | (instance.length > 0)
    priced = once | (instance.unit_cost > 0)
    if links := _links(instance, priced & (instance.capacity == UNLIMITED)):
        warn(
            f"the costs of {links} can never apply, since an empty capacity means no limit. "
            "A capacity of 0 means that a link is not yet built"
        )
    unbuilt = (instance.capacity == 0) & once & (instance.demand == 0)
    if unbuilt.any() and (links := _links(instance, unbuilt & _earns_without_flow(instance))):
        warn(
            f"the fixed cost of {links} can never apply to the profit that is earned there with "
            "no demand, since only flow pays for a link. Give such customers a small demand, "
            "as in 0.001"
        )


def _links(instance: Instance, marked: Mask) -> str:
    if not marked.any():
        return ""
    nodes = np.flatnonzero(marked)
    names = [instance.names[node] for node in nodes[np.argsort(instance.row[nodes])].tolist()]
    return f"the link{'s' * (len(names) > 1)} to {some(names)}"


def _earns_without_flow(instance: Instance) -> Mask:
    """Whether a profit at or below a node can be reached through nodes with no demand."""
    no_demand = instance.demand == 0
    earns, parent = no_demand & ((instance.profit > 0) | instance.required), instance.tree.parent
    for node in np.flatnonzero(earns).tolist():
        while node and no_demand[node := parent[node]] and not earns[node]:
            earns[node] = True
    return earns
