"""An exchange's area: the part of an instance that it feeds, as an instance of its own."""

from dataclasses import replace

from etkp.problem.columns import COLUMNS
from etkp.problem.instance import Instance
from etkp.problem.tree import NO_PARENT, Tree


def span(instance: Instance, top: int) -> slice:
    """The nodes of the subtree of `top`."""
    return slice(top, int(instance.tree.end[top]))


def area(instance: Instance, exchange: int) -> Instance:
    """The subtree of a node as an instance with a single root, in the units of the whole."""
    nodes = span(instance, exchange)
    parent = instance.tree.parent[nodes] - exchange
    parent[0] = NO_PARENT
    return replace(
        instance,
        names=instance.names[nodes],
        row=instance.row[nodes],
        tree=Tree(parent, instance.tree.end[nodes] - exchange),
        supply="single",
        **{name: getattr(instance, name)[nodes] for name in COLUMNS},
    )
