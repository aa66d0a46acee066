"""The migration that lets the plans of earlier releases open. `tests/released` has such plans.

Where a street passes through a building, a routed map has a junction under that building, from
which the building hangs. In the release f75b954 the building was that junction itself. Its plans
therefore lack those junctions, and give the nodes around them other parents.
"""

from dataclasses import replace

from etkp.files.networks.names import JUNCTION_UNDER, Finder
from etkp.files.plans.plan_reader import StatedPlan
from etkp.problem.instance import Instance
from etkp.problem.tree import NO_PARENT


def migrate_plan(instance: Instance, stated: StatedPlan, find: Finder) -> StatedPlan:
    """What a plan would state if this release had written it for the `instance`.

    `find` gives the node for a name as the plan spells it, or None.
    """
    if instance.geometry is None:
        return stated

    def junction_above(name: str) -> str | None:
        """The name of a node's parent, if that is a junction under a building."""
        node = find(name)
        if node is None or instance.tree.parent[node] == NO_PARENT:
            return None
        parent_name = instance.names[instance.tree.parent[node]]
        return parent_name if parent_name.startswith(JUNCTION_UNDER) else None

    junctions = [junction for junction in map(junction_above, stated.served) if junction]
    stated = replace(stated, served=stated.served + junctions)
    if stated.record:
        # A release that writes the record `made_with` knows the junctions, so the plan's parents
        # must be true.
        return stated
    # An empty parent claims nothing, and so is not checked.
    parents = [
        "" if junction_above(name) else parent
        for name, parent in zip(stated.links.nodes, stated.links.parents, strict=True)
    ]
    return replace(stated, links=replace(stated.links, parents=parents))
