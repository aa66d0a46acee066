"""An exchange's area: the part of an instance that it feeds, as an instance of its own."""

from dataclasses import replace

import numpy as np

from etkp.problem.errors import InputError, quoted
from etkp.problem.instance import FURTHER_COLUMNS, NUMBER_COLUMNS, Instance
from etkp.problem.plan import Plan
from etkp.problem.tree import NO_PARENT, Tree


def span(instance: Instance, top: int) -> slice:
    return slice(top, int(instance.tree.end[top]))


def area(instance: Instance, exchange: int) -> Instance:
    """The subtree of an exchange, with that as its single root and with the whole's units."""
    nodes = span(instance, exchange)
    parent = instance.tree.parent[nodes] - exchange
    parent[0] = NO_PARENT
    return replace(
        instance,
        names=instance.names[nodes],
        row=instance.row[nodes],
        tree=Tree(parent, instance.tree.end[nodes] - exchange),
        supply="single",
        **{name: getattr(instance, name)[nodes] for name in NUMBER_COLUMNS + FURTHER_COLUMNS},
    )


def branch(plan: Plan, name: str) -> Plan:
    """The part of a plan from a node down, to be drawn."""
    whole = plan.instance
    if not name or name not in whole.names:
        raise InputError(f"there is no node {quoted(name)}")
    top = whole.names.index(name)
    part, nodes = area(whole, top), span(whole, top)
    geometry = whole.geometry and whole.geometry.picked(part.row.tolist())
    part = replace(part, row=np.arange(len(part)), geometry=geometry)
    amounts = ("served", "flow", "added_capacity", "link_cost")
    return replace(plan, instance=part, **{each: getattr(plan, each)[nodes] for each in amounts})
