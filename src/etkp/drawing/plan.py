"""A plan drawn on its tree."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from etkp.drawing import layout
from etkp.drawing.canvas import BLUE, GREY, VERMILION, label
from etkp.problem.errors import InputError
from etkp.problem.plan import Plan
from etkp.problem.units import Floats, Mask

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


def draw_plan(plan: Plan, standing: str) -> Figure:
    """Small trees get every name; large ones a key to the costliest expansions."""
    instance, tree = plan.instance, plan.instance.tree
    if len(tree) > MAX_DRAWN:
        raise InputError(f"too many nodes to draw: the limit is {MAX_DRAWN:,}")
    depth = tree.depths()
    named = len(tree) <= MAX_NAMED and depth.max() <= MAX_NAMED_DEPTH
    radial = not named and depth.max() <= MAX_RADIAL_DEPTH
    row = layout.rows(tree, radial) if named or radial else layout.fishbone_rows(tree)
    if named:
        size = max(7.0, 1.5 + 1.7 * depth.max()), 1.2 + 0.42 * (row.max() + 1)
    else:
        side = float(np.clip(5 + 0.16 * np.sqrt(len(tree)), 9, 18))
        size = (side, side) if radial else (1.5 * side, 0.55 * side)
    figure = Figure(figsize=size)
    axes = figure.add_axes((0, 0, 1, 1))
    axes.set_axis_off()

    points, links = (_radial if radial else _layered)(depth.astype(float), row, tree.parent)
    scale = 1.0 if named else float(np.clip(16 / np.sqrt(len(tree)), 0.15, 1))
    kinds = _kinds(plan, named)
    _draw_network(axes, plan, kinds, points, links, scale)
    axes.margins(0.03, 0.6 / (np.ptp(row) + 1) if named else 0.03)
    if radial:
        axes.set_aspect("equal")
    (_name_all if named else _number_costliest)(axes, plan, points)

    value, flow = instance.readable_value, instance.readable_flow
    used = f"{flow(plan.flow[0])} of {flow(instance.root_capacity)}"
    counted = "1 link" if plan.expanded.sum() == 1 else f"{plan.expanded.sum():,} links"
    axes.set_title(
        f"Value {value(plan.value)}, {standing}\n"
        f"{plan.nodes_served:,} of {len(instance):,} nodes served, {counted} "
        f"expanded for {value(plan.cost)}, root capacity used {used}",
        loc="left",
        fontsize=11 if named else 14,
    )
    key = [
        Line2D([], [], color=colour, marker=marker, linewidth=2, label=name)
        for name, _, colour, marker in kinds
    ]
    key[0].set(markerfacecolor="white", linewidth=1)
    widths = "width and number: flow" if named else "width: flow"
    key.append(Line2D([], [], color="dimgrey", linewidth=5, label=widths))
    style = {"frameon": False, "fontsize": 9 if named else 12, "ncols": min(len(key), 6)}
    legend = axes.legend(handles=key, loc="upper left", bbox_to_anchor=(0, 0), **style)
    for text in legend.get_texts():
        text.set(parse_math=False, usetex=False)
    return figure


def _kinds(plan: Plan, named: bool) -> list[Kind]:
    """From the bottom layer to the top. Larger sizes are darker."""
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


def _layered(depth: Floats, row: Floats, parent: np.ndarray) -> tuple[Floats, Floats]:
    """The nodes' points, and for each link a curve from the parent."""
    along = np.linspace(0, 1, 16)
    bend = np.clip(along / 0.45, 0, 1)
    bend = bend * bend * (3 - 2 * bend)
    x = depth[:, None] - 1 + along
    y = -(row[parent, None] + (row - row[parent])[:, None] * bend)
    return np.c_[depth, -row], np.stack([x, y], axis=-1)


def _radial(depth: Floats, row: Floats, parent: np.ndarray) -> tuple[Floats, Floats]:
    angle = 2 * np.pi * row / (row.max() + 1)
    start = np.where(parent > 0, angle[parent], angle)
    along = np.linspace(0, 1, 12)
    turn = start[:, None] + (angle - start)[:, None] * along * along * (3 - 2 * along)
    radius = depth[:, None] - 1 + along
    curves = np.stack([radius * np.cos(turn), radius * np.sin(turn)], axis=-1)
    return curves[:, -1], curves


def _draw_network(
    axes: Axes, plan: Plan, kinds: list[Kind], points: Floats, links: Floats, scale: float
) -> None:
    width = 0.25 + 0.9 * scale + 5.5 * np.sqrt(plan.flow / max(1, plan.flow[1:].max(initial=0)))
    width[~plan.served] = 0.25 + 0.7 * scale
    linked = _linked(plan)
    for rank, (_, members, colour, marker) in enumerate(kinds):
        nodes, layer = np.flatnonzero(members & linked), rank / len(kinds)
        lines = LineCollection(list(links[nodes]), colors=[colour], linewidths=width[nodes])
        lines.set(zorder=layer, capstyle="round")
        axes.add_collection(lines)
        x, y = points[nodes].T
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
    return size or f"+{instance.readable_flow(plan.added_capacity[node])}"


def _write(axes: Axes, text: str, point: Floats, offset: tuple[int, int], **style: object) -> None:
    style = {"fontsize": 9, "bbox": LABEL_BOX, "zorder": 8, "va": "center"} | style
    plain = {"parse_math": False, "usetex": False, "textcoords": "offset points"}
    axes.annotate(text, (point[0], point[1]), offset, **plain, **style)  # type: ignore[arg-type]


def _name_all(axes: Axes, plan: Plan, points: Floats) -> None:
    instance, linked = plan.instance, _linked(plan)
    for node, point in enumerate(points):
        if not instance.names[node]:
            continue
        colour = "black" if plan.served[node] else "grey"
        if instance.tree.end[node] == node + 1:
            _write(axes, _name(plan, node), point, (9, 0), color=colour)
        else:
            _write(axes, _name(plan, node), point, (2, 12), color=colour, ha="right")
        if node and plan.served[node]:
            text = instance.readable_flow(plan.flow[node])
            if not linked[node]:
                text += f" of {instance.readable_flow(instance.capacity[node])}"
            elif plan.expanded[node]:
                text += f" ({_added(plan, node)})"
            # The legend has the sizes' colours, some of which are too light for text.
            expanded = "dimgrey" if instance.has_sizes else VERMILION
            colour = expanded if plan.expanded[node] else BLUE
            _write(axes, text, point, (-7, -10), color=colour, ha="right", fontsize=8)


def _number_costliest(axes: Axes, plan: Plan, points: Floats) -> None:
    instance, expanded = plan.instance, plan.expansions_by_cost()
    lines = [f"Root \u25c6 {_name(plan, 0)}"]
    if instance.supply == "separate":
        lines = [f"\u25c6 {len(instance.tops):,} exchanges"]
        for top in instance.tops[:NAMED_EXCHANGES]:
            _write(axes, _name(plan, top), points[top], (0, 14), ha="center", fontsize=11)
    lines += ["", "Costliest expansions" if len(expanded) else ""]
    badge = {"boxstyle": "circle,pad=0.2", "facecolor": "white", "edgecolor": VERMILION}
    for rank, node in enumerate(expanded[:NUMBERED_EXPANSIONS].tolist(), start=1):
        _write(axes, str(rank), points[node], (0, 0), ha="center", bbox=badge)
        amounts = f"{_added(plan, node)} for {instance.readable_value(plan.link_cost[node])}"
        lines.append(f"{rank}.  to {_name(plan, node)}: {amounts}")
    text = "\n".join(lines)
    _write(axes, text, np.ones(2), (6, 0), xycoords="axes fraction", va="top", fontsize=12)
