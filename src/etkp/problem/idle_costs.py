"""Costs that no plan would pay, which mostly means that the input is not what was meant."""

import numpy as np

from etkp.problem.errors import some, warn
from etkp.problem.instance import COST_COLUMNS, UNLIMITED, Draft, Instance
from etkp.problem.units import Mask


def drop_root_costs(draft: Draft, root: int) -> None:
    if any(draft.columns[name].scaled[root] for name in COST_COLUMNS):
        warn(
            f"the costs of the root {some([draft.names[root]])} are ignored, since its capacity "
            "cannot be expanded. To price an expansion, put a new root above it"
        )
    for name in COST_COLUMNS:
        draft.columns[name].scaled[root] = 0


def warn_of_idle_costs(instance: Instance) -> None:
    priced = (instance.fixed_cost > 0) | (instance.unit_cost > 0)
    if links := _links(instance, priced & (instance.capacity == UNLIMITED)):
        warn(
            f"the costs of {links} can never apply, since an empty capacity means no limit. "
            "A capacity of 0 means that a link is not yet built"
        )
    unbuilt = (instance.capacity == 0) & (instance.fixed_cost > 0) & (instance.demand == 0)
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
    earns, parent = no_demand & (instance.profit > 0), instance.tree.parent
    for node in np.flatnonzero(earns).tolist():
        while node and no_demand[node := parent[node]] and not earns[node]:
            earns[node] = True
    return earns
