"""The report as one web page, which holds its data, its scripts and the plotting library."""

from decimal import Decimal
from importlib.resources import files
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import numpy as np
from bokeh.embed import json_item
from bokeh.resources import Resources
from matplotlib import colormaps
from matplotlib.colors import to_hex

from etkp.files.disk import write_text
from etkp.files.tables.table import cell_text
from etkp.planning.report import figures, tables
from etkp.planning.report.shapes import page_shapes
from etkp.plotting.amounts import readable
from etkp.problem.extras import Attributes
from etkp.problem.instance import Instance
from etkp.problem.plan import UNSERVED, Plan
from etkp.problem.result import Exact
from etkp.problem.units import UNLIMITED, Integers

# A number in JavaScript is exact up to here, so larger ones go as text.
MAX_EXACT = 2**53
PLAIN_WIDTH, MIN_WIDTH, MAX_WIDTH = 1.5, 2.0, 7.0
FLOW_CLASSES = 4
NODE_AMOUNTS = ("profit", "demand")
LINK_AMOUNTS = ("capacity", "limit", "fixed_cost", "unit_cost", "length")


class Style(NamedTuple):
    """How one class of links is drawn, and its entry in the legend."""

    name: str
    colour: str
    width: float


def write_page(path: Path, exact: Exact, curve: list[tables.CurvePoint]) -> None:
    plan, shapes = exact.plan, page_shapes(exact.plan.instance)
    styles, classes = _link_styles(plan)
    folder = files(__package__)
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters["shown"] = _shown
    page = environment.from_string((folder / "page.html").read_text("utf-8")).render(
        title=path.stem,
        headline=tables.headline(plan),
        balance=tables.balance(plan),
        standing=tables.standing(exact),
        summary=tables.summary(exact),
        sources=tables.sources(plan),
        bill=tables.bill_of_materials(plan),
        unreached=tables.out_of_reach(plan.instance),
        budgets=tables.other_budgets(curve),
        legend=[styles[each] for each in np.unique(classes[plan.in_use & plan.instance.has_link])],
        shapes=shapes,
        has_sites=plan.instance.has_sites,
        has_crs=bool(plan.instance.geometry and plan.instance.geometry.crs),
        figures=figures,
        data=_data(plan) | {"shapes": shapes, "styles": styles, "style": classes.tolist()},
        map_item=json_item(figures.map_figure()),
        curve_item=json_item(figures.curve_figure(exact, curve)),
        library=Resources(mode="inline", components=["bokeh"], log_level="warn").render_js(),
        own=lambda name: (folder / name).read_text("utf-8"),
    )
    write_text(path, page)


def _shown(cell: tables.Cell) -> str:
    if isinstance(cell, int | float | Decimal):
        return readable(cell)
    return "" if cell is None else str(cell)


def _link_styles(plan: Plan) -> tuple[list[Style], Integers]:
    """The classes of the links in use, and each link's. Larger ones are wider and darker."""
    instance = plan.instance
    if instance.has_sizes:
        used, classes = np.unique(plan.size[plan.expanded], return_inverse=True)
        names = [instance.sizes.names[size] for size in used]
    else:
        flows = plan.flow[plan.expanded]
        shares = np.arange(1, FLOW_CLASSES + 1) ** 2 / FLOW_CLASSES**2
        bounds = np.unique(np.ceil(shares * flows.max(initial=0)).astype(np.int64))
        used, classes = np.unique(bounds.searchsorted(flows), return_inverse=True)
        names = [f"expanded, flow up to {readable(tables.flow(instance, x))}" for x in bounds[used]]
    steps = np.linspace(0, 1, max(3, len(names)))
    styles = [Style("used as it is", "#555555", PLAIN_WIDTH)] + [
        Style(
            name,
            to_hex(colormaps["plasma"](0.45 * (1 - step))),
            MIN_WIDTH + (MAX_WIDTH - MIN_WIDTH) * step,
        )
        for name, step in zip(names, steps.tolist(), strict=False)
    ]
    style = np.where(plan.in_use, 0, -1)
    style[plan.expanded] = classes + 1
    return styles, style


def _data(plan: Plan) -> dict[str, Any]:
    """What the scripts know. Lists go by node in the tree's order, and amounts are scaled."""
    instance, lost, sizes = plan.instance, plan.instance.unreached, plan.instance.sizes
    names = [tables.node_name(instance, node) for node in range(len(instance.tree))]
    source, toward = _ways(plan)
    return {
        "places": {n: getattr(instance, f"{n}_places") for n in ("flow", "value", "length")},
        "names": [*names, *lost.columns.get("node", ())],
        "parent": np.where(instance.has_link, instance.tree.parent, -1).tolist(),
        "has_hidden_root": instance.supply != "single",
        "source": source.tolist(),
        "toward": toward.tolist(),
        **{
            n: getattr(instance, n).astype(int).tolist()
            for n in ("is_customer", "required", "excluded")
        },
        **{name: _amounts(getattr(instance, name)) for name in (*NODE_AMOUNTS, *LINK_AMOUNTS)},
        **{name: _amounts(getattr(plan, name)) for name in ("flow", "spare_room", "link_cost")},
        "size": plan.size.tolist(),
        "sizes": instance.has_sizes
        and {
            "names": sizes.names,
            "capacity": _amounts(sizes.capacity),
            "price": _amounts(sizes.cost_per_length),
            "divisor": sizes.divisor,
            "replaces": sizes.replaces,
        },
        "cost_divisor": instance.cost_divisor,
        "money_left": None if instance.budget is None else str(instance.budget - plan.cost),
        "sources": _sources(plan),
        "offers": _offers(instance),
        "unreached": {name: list(lost.columns.get(name, ())) for name in NODE_AMOUNTS},
        "node_attributes": _texts(instance.node_attributes, instance.row, lost.attributes),
        "link_attributes": _texts(instance.link_attributes, instance.row, Attributes()),
    }


def _ways(plan: Plan) -> tuple[Integers, Integers]:
    """Each node's source, and the next node on the way there. Both are -1 where there is none."""
    instance = plan.instance
    nodes = np.arange(len(instance.tree))
    if plan.instance.has_sites:
        source = plan.source
    else:
        exchanges = instance.exchanges
        own = exchanges[exchanges.searchsorted(nodes, "right") - 1]
        source = np.where(plan.served & (nodes >= exchanges[0]), own, UNSERVED)
    toward = np.where(source >= 0, instance.tree.parent, -1)
    upward = np.flatnonzero(
        plan.in_use & instance.has_link & (nodes <= source) & (source < instance.tree.end)
    )
    toward[instance.tree.parent[upward]] = upward
    return source, np.where(source == nodes, -1, toward)


def _sources(plan: Plan) -> dict[int, dict[str, Any]]:
    """The exchanges and the built sites, by their nodes."""
    found = {}
    for source in plan.areas:
        load, cost = _amounts(np.array([source.load, source.cost]))
        found[source.node] = {
            "load": load,
            "capacity": _source_capacity(plan.instance, source.node, source.capacity),
            "cost": cost,
            "is_exchange": source.is_exchange,
            "customers": source.customers,
        }
    return found


def _offers(instance: Instance) -> dict[int, list[dict[str, Any]]]:
    """What each node could feed and for what price, built or not. An exchange costs nothing."""
    if instance.has_sites:
        nodes, capacities, fixed_costs, unit_costs, _ = instance.sources
    else:
        nodes = instance.exchanges
        capacities = instance.capacity[nodes]
        fixed_costs = np.zeros_like(nodes)
        unit_costs = np.zeros_like(nodes)
    found: dict[int, list[dict[str, Any]]] = {}
    columns = nodes.tolist(), capacities.tolist(), _amounts(fixed_costs), _amounts(unit_costs)
    for node, capacity, fixed_cost, unit_cost in zip(*columns, strict=True):
        offer = {
            "capacity": _source_capacity(instance, node, capacity),
            "fixed_cost": fixed_cost,
            "unit_cost": unit_cost,
        }
        found.setdefault(node, []).append(offer)
    return found


def _source_capacity(instance: Instance, node: int, capacity: int) -> str | None:
    return None if instance.is_unlimited(node, capacity) else str(capacity)


def _amounts(scaled: Integers) -> list[Any]:
    return [
        None if x >= UNLIMITED else x if abs(x) < MAX_EXACT else str(x) for x in scaled.tolist()
    ]


def _texts(
    attributes: Attributes, rows: Integers, further: Attributes
) -> list[tuple[str, list[str]]]:
    """Each attribute's heading, with its texts in these `rows` and then its `further` ones."""
    columns = []
    for heading, cells in attributes.items():
        # A hidden root has the row after the last one, and no attributes.
        texts = [*map(cell_text, cells), ""]
        by_node = [texts[row] for row in rows.tolist()]
        columns.append((heading, [*by_node, *map(cell_text, further.get(heading, ()))]))
    return columns
