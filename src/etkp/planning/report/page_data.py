"""What the page's scripts know of the network and the plan, as values that JSON can hold.

The scripts work out what it would take to serve a customer who is left out, exactly as the
evaluator would. So they get the instance's own scaled integers, in lists by node in the tree's
order. A *scaled* integer is an amount without its decimal point, and the entry `places` has the
numbers of decimal places. A link goes by the node below it, -1 stands for no node, and None for no
limit. The *hidden root* is a node 0 that is put above the input's parentless nodes.
"""

from typing import Any

import numpy as np

from etkp.files.plans.plan_tables import is_fed_from_below
from etkp.files.tables.table import cell_text
from etkp.planning.report.contents import HIDDEN_ROOT_NAME
from etkp.problem.extras import Attributes
from etkp.problem.instance import Instance
from etkp.problem.plan import UNSERVED, Plan
from etkp.problem.units import UNLIMITED, Integers

# A number in JavaScript is exact up to here, so larger ones go as text.
MAX_EXACT = 2**53
NO_NODE = -1


def page_data(plan: Plan) -> dict[str, Any]:
    """The object that `network.js` reads as `data`, without the shapes and styles."""
    instance = plan.instance
    unreached = instance.unreached
    names = [name or HIDDEN_ROOT_NAME for name in instance.names]
    return {
        "places": {
            "flow": instance.flow_places,
            "value": instance.value_places,
            "length": instance.length_places,
        },
        # The customers out of reach follow the nodes, in the names and in the nodes' attributes.
        "names": [*names, *unreached.columns.get("node", ())],
        "parent": np.where(instance.has_link, instance.tree.parent, NO_NODE).tolist(),
        "has_hidden_root": instance.supply != "single",
        "source": plan.source.tolist(),
        "toward": _next_toward_source(plan).tolist(),
        "is_customer": instance.is_customer.astype(int).tolist(),
        "required": instance.required.astype(int).tolist(),
        "excluded": instance.excluded.astype(int).tolist(),
        "profit": _amounts(instance.profit),
        "demand": _amounts(instance.demand),
        "capacity": _amounts(instance.capacity),
        "limit": _amounts(instance.limit),
        "fixed_cost": _amounts(instance.fixed_cost),
        "unit_cost": _amounts(instance.unit_cost),
        "length": _amounts(instance.length),
        "flow": _amounts(plan.flow),
        "spare_room": _amounts(plan.spare_room),
        "link_cost": _amounts(plan.link_cost),
        "size": plan.size.tolist(),
        "sizes": _catalogue(instance) if instance.has_sizes else False,
        "cost_divisor": instance.cost_divisor,
        "money_left": None if instance.budget is None else str(instance.budget - plan.cost),
        "sources": _sources_in_use(plan),
        "choices": _source_choices(instance),
        "unreached": {name: list(unreached.columns.get(name, ())) for name in ("profit", "demand")},
        "node_attributes": _texts(instance, instance.node_attributes, unreached.attributes),
        "link_attributes": _texts(instance, instance.link_attributes, Attributes()),
    }


def _next_toward_source(plan: Plan) -> Integers:
    """For each served node but a source, the next node on the way to its source."""
    instance = plan.instance
    parent = instance.tree.parent
    toward = np.where(plan.source != UNSERVED, parent, NO_NODE)
    # Where a link carries flow upward, the way from its parent leads down to the link's node.
    upward_links = np.flatnonzero(plan.in_use & instance.has_link & is_fed_from_below(plan))
    toward[parent[upward_links]] = upward_links
    is_source = plan.source == np.arange(len(parent))
    toward[is_source] = NO_NODE
    return toward


def _catalogue(instance: Instance) -> dict[str, Any]:
    sizes = instance.sizes
    return {
        "names": sizes.names,
        "capacity": _amounts(sizes.capacity),
        "price": _amounts(sizes.cost_per_length),
        "divisor": sizes.divisor,
        "replaces": sizes.replaces,
    }


def _sources_in_use(plan: Plan) -> dict[int, dict[str, Any]]:
    """The exchanges and the built sites, by their nodes."""
    return {
        area.node: {
            "load": _amount(area.load),
            "capacity": _source_capacity(plan.instance, area.node, area.capacity),
            "cost": _amount(area.cost),
            "is_exchange": area.is_exchange,
            "customers": area.customers,
        }
        for area in plan.areas
    }


def _source_choices(instance: Instance) -> dict[int, list[dict[str, Any]]]:
    """The exchange or the sites that each node has, whether or not the plan builds them."""
    sources = instance.sources
    choices: dict[int, list[dict[str, Any]]] = {}
    for row, node in enumerate(sources.node.tolist()):
        choice = {
            "capacity": _source_capacity(instance, node, int(sources.capacity[row])),
            "fixed_cost": _amount(int(sources.fixed_cost[row])),
            "unit_cost": _amount(int(sources.unit_cost[row])),
        }
        choices.setdefault(node, []).append(choice)
    return choices


def _source_capacity(instance: Instance, node: int, capacity: int) -> str | None:
    return None if instance.is_unlimited(node, capacity) else str(capacity)


def _amount(scaled: int) -> int | str | None:
    """A scaled amount as a number, as text if JavaScript would round it, or None for no limit."""
    if scaled >= UNLIMITED:
        return None
    return scaled if abs(scaled) < MAX_EXACT else str(scaled)


def _amounts(scaled: Integers) -> list[int | str | None]:
    return [_amount(amount) for amount in scaled.tolist()]


def _texts(
    instance: Instance, attributes: Attributes, of_unreached: Attributes
) -> list[tuple[str, list[str]]]:
    """Each attribute's heading, with its text for each node and then for each unreached one."""
    columns = []
    for heading, cells in attributes.items():
        # The cells go by the rows of the input, and `instance.row` has each node's. A hidden root
        # has the row after the last one, and no attributes.
        by_row = [*map(cell_text, cells), ""]
        texts = [by_row[row] for row in instance.row.tolist()]
        texts += map(cell_text, of_unreached.get(heading, ()))
        columns.append((heading, texts))
    return columns
