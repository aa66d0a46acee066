"""A plan drawn on its tree, or on its map."""

from dataclasses import replace
from typing import Any, NamedTuple, cast

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from etkp.problem.areas import area, span
from etkp.problem.errors import InputError, quoted
from etkp.problem.plan import Plan
from etkp.problem.tree import Tree
from etkp.problem.units import Floats, Mask
from etkp.views import tree_layout as layout
from etkp.views.amounts import flow_shown, value_shown
from etkp.views.canvas import BLUE, GREY, VERMILION, label
from etkp.views.map import add_scale_bar, map_layout, size_widths

MAX_DRAWN = 100_000
MAX_NAMED = 70
MAX_NAMED_DEPTH = 14
MAX_RADIAL_DEPTH = 40
NUMBERED_EXPANSIONS = 8
NAMED_EXCHANGES = 12
LABEL_BOX = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 0.8}


class Kind(NamedTuple):
    """Links and nodes that are drawn alike, and their entry in the legend."""

    name: str
    members: Mask
    colour: Any
    marker: str = "s"


def draw_plan(plan: Plan, standing: str, start: str | None = None) -> Figure:
    """Draw a map if the nodes have places, or else a tree, whole or from the node `start` down.

    Small trees get every name. Maps and large trees get a key to the costliest expansions.
    """
    title = _title(plan, standing)
    if start is not None:
        plan = _branch(plan, start)
        title += f"\nFrom {label(start)} down: {plan.nodes_served:,} of {len(plan.served):,} served"
    instance = plan.instance
    tree = plan.instance.tree
    if len(tree) > MAX_DRAWN:
        raise InputError(f"too many nodes to draw: the limit is {MAX_DRAWN:,}. Give --from NODE")
    places = map_layout(instance)
    named = not places and len(tree) <= MAX_NAMED and tree.depths().max() <= MAX_NAMED_DEPTH
    axes, points, links = _map_canvas(*places) if places else _tree_canvas(tree, named)
    scale = 1.0 if named else float(np.clip((9 if places else 16) / np.sqrt(len(tree)), 0.15, 1))
    kinds = _kinds(plan, named)
    width = 0.25 + 0.9 * scale + 5.5 * np.sqrt(plan.flow / max(1, plan.flow[1:].max(initial=0)))
    by_size = bool(places) and instance.has_sizes
    if by_size:
        width = np.where(plan.expanded, size_widths(plan, scale)[plan.size], 1 + scale)
    width[~plan.served] = (0.6 if places else 0.25) + 0.7 * scale
    marked = (instance.demand > 0) | (instance.profit != 0) | (not places)
    _draw_network(axes, plan, kinds, points, links, width, marked, scale)
    if places and instance.geometry:
        add_scale_bar(axes, points, in_metres=bool(instance.geometry.crs))
    (_name_all if named else _number_costliest)(axes, plan, points)

    axes.set_title(title, loc="left", fontsize=11 if named else 14, parse_math=False, usetex=False)
    key = [
        Line2D([], [], color=colour, marker=marker, linewidth=2, label=name)
        for name, _, colour, marker in kinds
    ]
    if by_size:
        for line, kind in zip(key[2:], kinds[2:], strict=True):
            line.set(linewidth=width[kind.members].max(), marker="")
    else:
        widths = "width and number: flow" if named else "width: flow"
        key.append(Line2D([], [], color="dimgrey", linewidth=5, label=widths))
    key[0].set(markerfacecolor="white", linewidth=1)
    style = {"frameon": False, "fontsize": 9 if named else 12, "ncols": min(len(key), 6)}
    legend = axes.legend(handles=key, loc="upper left", bbox_to_anchor=(0, 0), **style)
    for text in legend.get_texts():
        text.set(parse_math=False, usetex=False)
    return cast(Figure, axes.figure)


def _branch(plan: Plan, name: str) -> Plan:
    """The part of a plan from the named node down."""
    whole = plan.instance
    if not name or name not in whole.names:
        raise InputError(f"there is no node {quoted(name)}")
    top = whole.names.index(name)
    part = area(whole, top)
    geometry = whole.geometry and whole.geometry.picked(part.row, part.row)
    part = replace(part, row=np.arange(len(part)), geometry=geometry)
    amounts = ("served", "flow", "added_capacity", "link_cost")
    sliced = {each: getattr(plan, each)[span(whole, top)] for each in amounts}
    return replace(plan, instance=part, **sliced)


def _title(plan: Plan, standing: str) -> str:
    instance = plan.instance
    used = f"{flow_shown(instance, plan.flow[0])} of {flow_shown(instance, instance.root_capacity)}"
    counted = "1 link" if plan.expanded.sum() == 1 else f"{plan.expanded.sum():,} links"
    return (
        f"Value {value_shown(instance, plan.value)}, {standing}\n"
        f"{plan.nodes_served:,} of {len(instance):,} nodes served, {counted} "
        f"expanded for {value_shown(instance, plan.cost)}, root capacity used {used}"
    )


def _blank_axes(size: tuple[float, float]) -> Axes:
    axes = Figure(figsize=size).add_axes((0, 0, 1, 1))
    axes.set_axis_off()
    axes.margins(0.03)
    return axes


def _side(nodes: int) -> float:
    return float(np.clip(5 + 0.16 * np.sqrt(nodes), 9, 18))


def _map_canvas(points: Floats, links: list[Floats]) -> tuple[Axes, Floats, list[Floats]]:
    extent = np.ptp(points, axis=0)
    axes = _blank_axes(tuple(1.15 * _side(len(points)) * (extent / extent.max()).clip(0.3)))
    axes.set_aspect("equal", adjustable="datalim")
    return axes, points, links


def _tree_canvas(tree: Tree, named: bool) -> tuple[Axes, Floats, list[Floats]]:
    depth = tree.depths()
    side = _side(len(tree))
    radial = not named and depth.max() <= MAX_RADIAL_DEPTH
    row = layout.rows(tree, radial) if named or radial else layout.fishbone_rows(tree)
    if named:
        axes = _blank_axes((max(7.0, 1.5 + 1.7 * depth.max()), 1.2 + 0.42 * (row.max() + 1)))
        axes.margins(0.03, 0.6 / (np.ptp(row) + 1))
    else:
        axes = _blank_axes((side, side) if radial else (1.5 * side, 0.55 * side))
    if radial:
        axes.set_aspect("equal")
    curves = layout.radial if radial else layout.layered
    points, links = curves(depth.astype(float), row, tree.parent)
    return axes, points, list(links)


def _kinds(plan: Plan, named: bool) -> list[Kind]:
    """The kinds of link and node, in the order in which they are drawn. Larger sizes are darker."""
    instance = plan.instance
    kinds = [
        Kind("left out", ~plan.served, GREY, "o"),
        Kind("served", plan.served & ~plan.expanded, BLUE, "o"),
    ]
    if not instance.has_sizes:
        name = "expanded (+ added capacity)" if named else "expanded"
        return [*kinds, Kind(name, plan.expanded, VERMILION)]
    used = np.unique(plan.size[plan.expanded])
    colours = colormaps["inferno"](np.linspace(0.82, 0.12, len(used)))
    return kinds + [
        Kind(f"size {label(instance.sizes.names[size])}", plan.size == size, colour)
        for size, colour in zip(used, colours, strict=True)
    ]


def _draw_network(
    axes: Axes,
    plan: Plan,
    kinds: list[Kind],
    points: Floats,
    links: list[Floats],
    width: Floats,
    marked: Mask,
    scale: float,
) -> None:
    linked = _linked(plan)
    for rank, (_, members, colour, marker) in enumerate(kinds):
        nodes, layer = np.flatnonzero(members & linked), rank / len(kinds)
        lines = LineCollection(
            [links[node] for node in nodes], colors=[colour], linewidths=width[nodes]
        )
        lines.set(zorder=layer, capstyle="round")
        axes.add_collection(lines)
        x, y = points[nodes[marked[nodes]]].T
        look = {"color": colour if rank else "white", "edgecolors": colour, "linewidths": scale}
        axes.scatter(x, y, 45 * scale**2 + 2, marker=marker, zorder=3 + layer, **look)
    x, y = points[plan.instance.exchanges].T
    axes.scatter(x, y, 130, c="black", marker="D", zorder=7)


def _linked(plan: Plan) -> Mask:
    """The nodes with a link to draw. Top nodes that share a capacity hang from their exchange."""
    linked = np.ones(len(plan.served), dtype=bool)
    linked[0] = linked[plan.instance.exchanges] = False
    return linked


def _name(plan: Plan, node: int) -> str:
    return label(plan.instance.names[node])


def _added(plan: Plan, node: int) -> str:
    instance = plan.instance
    size = label(instance.sizes.names[plan.size[node]])
    return size or f"+{flow_shown(instance, plan.added_capacity[node])}"


def _write(axes: Axes, text: str, point: Floats, offset: tuple[int, int], **style: object) -> None:
    style = {"fontsize": 9, "bbox": LABEL_BOX, "zorder": 8, "va": "center"} | style
    plain = {"parse_math": False, "usetex": False, "textcoords": "offset points"}
    axes.annotate(text, (point[0], point[1]), offset, **plain, **style)  # type: ignore[arg-type]


def _name_all(axes: Axes, plan: Plan, points: Floats) -> None:
    instance = plan.instance
    linked = _linked(plan)
    for node, point in enumerate(points):
        if not instance.names[node]:
            continue
        colour = "black" if plan.served[node] else "grey"
        if instance.tree.end[node] == node + 1:
            _write(axes, _name(plan, node), point, (9, 0), color=colour)
        else:
            _write(axes, _name(plan, node), point, (2, 12), color=colour, ha="right")
        if node and plan.served[node]:
            text = flow_shown(instance, plan.flow[node])
            if not linked[node]:
                text += f" of {flow_shown(instance, instance.capacity[node])}"
            elif plan.expanded[node]:
                text += f" ({_added(plan, node)})"
            # The legend has the sizes' colours, some of which are too light for text.
            expanded = "dimgrey" if instance.has_sizes else VERMILION
            colour = expanded if plan.expanded[node] else BLUE
            _write(axes, text, point, (-7, -10), color=colour, ha="right", fontsize=8)


def _number_costliest(axes: Axes, plan: Plan, points: Floats) -> None:
    instance = plan.instance
    expanded = plan.expansions_by_cost()
    lines = [f"\u25c6 {_name(plan, 0)}"]
    if instance.supply == "separate":
        lines = [f"\u25c6 {len(instance.tops):,} exchanges"]
        for top in instance.tops[:NAMED_EXCHANGES]:
            _write(axes, _name(plan, top), points[top], (0, 14), ha="center", fontsize=11)
    lines += ["", "Costliest expansions" if len(expanded) else ""]
    badge = {"boxstyle": "circle,pad=0.2", "facecolor": "white", "edgecolor": VERMILION}
    for rank, node in enumerate(expanded[:NUMBERED_EXPANSIONS].tolist(), start=1):
        _write(axes, str(rank), points[node], (0, 0), ha="center", bbox=badge)
        amounts = f"{_added(plan, node)} for {value_shown(instance, plan.link_cost[node])}"
        lines.append(f"{rank}.  to {_name(plan, node)}: {amounts}")
    text = "\n".join(lines)
    _write(axes, text, np.ones(2), (6, 0), xycoords="axes fraction", va="top", fontsize=12)
