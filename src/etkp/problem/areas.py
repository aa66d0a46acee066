"""An exchange's area: the part of a network that it feeds, as a network of its own."""

from dataclasses import replace

from etkp.problem.instance import FURTHER_COLUMNS, NUMBER_COLUMNS, Instance
from etkp.problem.tree import NO_PARENT, Tree


def span(instance: Instance, top: int) -> slice:
    return slice(top, int(instance.tree.end[top]))


def area(instance: Instance, exchange: int) -> Instance:
    """It has a single root, and the units of the whole."""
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
