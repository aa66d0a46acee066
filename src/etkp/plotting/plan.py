"""A plan drawn on its tree, or on its map."""

from typing import Any, NamedTuple, cast

import numpy as np
from matplotlib import colormaps
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from etkp.plotting.amounts import customers, describe_exchange_load, flow_shown, value_shown
from etkp.plotting.canvas import BLUE, GREY, VERMILION, label
from etkp.plotting.map import add_scale_bar, size_widths
from etkp.plotting.scene import Scene, scene_of
from etkp.plotting.sources import draw_sources, source_lines
from etkp.problem.plan import Plan
from etkp.problem.units import Floats, Integers, Mask

NUMBERED_EXPANSIONS = 8
NAMED_EXCHANGES = 12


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
    instance = plan.instance
    scene = scene_of(instance, start)
    axes, named, scale = scene.axes, scene.named, scene.scale
    title = _title(plan, standing)
    if start is not None:
        there = scene.shown & instance.is_customer
        counts = f"{plan.served[there].sum():,} of {customers(int(there.sum()))}"
        title += f"\nFrom {label(start)} down: {counts} served"
    kinds = _kinds(plan, scene)
    most = plan.flow[scene.top + 1 : instance.tree.end[scene.top]].max(initial=1)
    width = 0.25 + 0.9 * scale + 5.5 * np.sqrt(plan.flow / most)
    by_size = scene.is_map and instance.has_sizes
    if by_size:
        width = np.where(plan.expanded, size_widths(plan, scale)[plan.size], 1 + scale)
    width[~plan.in_use] = (0.6 if scene.is_map else 0.25) + 0.7 * scale
    _draw_network(scene, plan, kinds, width)
    if scene.is_map and instance.geometry:
        add_scale_bar(axes, scene.points[scene.shown], in_metres=bool(instance.geometry.crs))
    lines = _source_key(scene, plan)
    if named:
        _name_all(scene, plan)
    else:
        lines += _number_costliest(scene, plan)
    place = {"xycoords": "axes fraction", "va": "top", "fontsize": 9 if named else 12}
    if lines:
        scene.write("\n".join(lines), np.ones(2), (70 if named else 6, 0), **place)

    axes.set_title(title, loc="left", fontsize=11 if named else 14, parse_math=False, usetex=False)
    key: list[Any] = [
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
    if plan.instance.has_sites:
        key += draw_sources(scene, plan, width)
    style = {"frameon": False, "fontsize": 9 if named else 12, "ncols": min(len(key), 6)}
    legend = axes.legend(handles=key, loc="upper left", bbox_to_anchor=(0, 0), **style)
    for text in legend.get_texts():
        text.set(parse_math=False, usetex=False)
    return cast(Figure, axes.figure)


def _title(plan: Plan, standing: str) -> str:
    instance = plan.instance
    supply = f"root capacity used {describe_exchange_load(plan)}"
    if plan.instance.has_sites:
        built = f"{len(plan.sites):,} of {len(plan.instance.site_nodes):,}"
        supply = f"{built} sites built for {value_shown(instance, plan.feeding.cost.sum())}"
    counted = "1 link" if plan.expanded.sum() == 1 else f"{plan.expanded.sum():,} links"
    return (
        f"Value {value_shown(instance, plan.value)}, {standing}\n"
        f"{plan.customers_served:,} of {customers(instance.customer_count)} served, {counted} "
        f"expanded for {value_shown(instance, plan.link_cost.sum())}, {supply}"
    )


def _kinds(plan: Plan, scene: Scene) -> list[Kind]:
    """The kinds of link and node, in the order in which they are drawn. Larger sizes are darker."""
    instance, expanded = plan.instance, plan.expanded & scene.shown
    kinds = [
        Kind("left out", ~plan.served, GREY, "o"),
        Kind("served", plan.served & ~plan.expanded, BLUE, "o"),
    ]
    if not instance.has_sizes:
        name = "expanded (+ added capacity)" if scene.named else "expanded"
        return [*kinds, Kind(name, expanded, VERMILION)]
    used = np.unique(plan.size[expanded])
    colours = colormaps["inferno"](np.linspace(0.82, 0.12, len(used)))
    return kinds + [
        Kind(f"size {label(instance.sizes.names[size])}", plan.size == size, colour)
        for size, colour in zip(used, colours, strict=True)
    ]


def _draw_network(scene: Scene, plan: Plan, kinds: list[Kind], width: Floats) -> None:
    axes, scale, instance = scene.axes, scene.scale, plan.instance
    exchanges = _exchanges(scene, plan)
    marked = (
        scene.shown & (instance.is_customer | (not scene.is_map)) & (instance.row < len(instance))
    )
    marked[exchanges] = False
    for rank, (_, members, colour, marker) in enumerate(kinds):
        # A link between two areas is left out, though its node is served.
        links = np.flatnonzero(scene.linked & (members & plan.in_use if rank else ~plan.in_use))
        courses, layer = [scene.links[link] for link in links.tolist()], rank / len(kinds)
        lines = LineCollection(courses, colors=[colour], linewidths=width[links])
        lines.set(zorder=layer, capstyle="round")
        axes.add_collection(lines)
        x, y = scene.points[members & marked].T
        look = {"color": colour if rank else "white", "edgecolors": colour, "linewidths": scale}
        axes.scatter(x, y, 45 * scale**2 + 2, marker=marker, zorder=3 + layer, **look)
    x, y = scene.points[exchanges].T
    axes.scatter(x, y, 130, c="black", marker="D", zorder=7)


def _exchanges(scene: Scene, plan: Plan) -> Integers:
    """Without sites, all that is shown of a branch comes from its top, which stands for one."""
    exchanges = plan.instance.exchanges
    if scene.top and not plan.instance.has_sites:
        return np.array([scene.top])
    return exchanges[scene.shown[exchanges]]


def _name(plan: Plan, node: int) -> str:
    return label(plan.instance.names[node])


def _added(plan: Plan, node: int) -> str:
    instance = plan.instance
    size = label(instance.sizes.names[plan.size[node]])
    return size or f"+{flow_shown(instance, plan.added_capacity[node])}"


def _name_all(scene: Scene, plan: Plan) -> None:
    instance = plan.instance
    for node in np.flatnonzero(scene.shown).tolist():
        if not instance.names[node]:
            continue
        point, colour = scene.points[node], "black" if plan.served[node] else "grey"
        if instance.tree.end[node] == node + 1:
            scene.write(_name(plan, node), point, (9 + 3 * instance.has_sites, 0), color=colour)
        else:
            scene.write(_name(plan, node), point, (2, 12), color=colour, ha="right")
        # With sites, the key gives each source's load.
        shows_load = node in instance.exchanges and not instance.has_sites
        if node != scene.top and (plan.in_use[node] or shows_load):
            text = flow_shown(instance, plan.flow[node])
            if plan.in_use[node] and plan.ends(node)[0] == node:
                text = f"\u2190 {text}"
            if instance.is_unlimited(node, instance.capacity[node]) and not scene.linked[node]:
                text += " (no limit)"
            elif not scene.linked[node]:
                text += f" of {flow_shown(instance, instance.capacity[node])}"
            elif plan.expanded[node]:
                text += f" ({_added(plan, node)})"
            # The legend has the sizes' colours, some of which are too light for text.
            expanded = "dimgrey" if instance.has_sizes else VERMILION
            colour = expanded if plan.expanded[node] else BLUE
            scene.write(text, point, (-7, -10), color=colour, ha="right", fontsize=8)


def _source_key(scene: Scene, plan: Plan) -> list[str]:
    """Lines on the sources. Where not all nodes get their names, the first sources do."""
    instance = plan.instance
    lines = {scene.top: f"\u25c6 {_name(plan, scene.top)}"}
    named: list[int] = []
    if plan.instance.has_sites:
        lines = source_lines(scene, plan)
        named = [node for node in lines if node >= 0 and scene.shown[node]]
    elif scene.named:
        return []
    elif instance.supply == "separate" and not scene.top:
        lines = {0: f"\u25c6 {len(instance.tops):,} exchanges"}
        named = instance.tops[:NAMED_EXCHANGES].tolist()
    for node in () if scene.named else named:
        scene.write(_name(plan, node), scene.points[node], (0, 14), ha="center", fontsize=11)
    return list(lines.values())


def _number_costliest(scene: Scene, plan: Plan) -> list[str]:
    instance = plan.instance
    expanded = plan.expansions_by_cost()
    expanded = expanded[scene.shown[expanded]]
    lines = ["", "Costliest expansions" if len(expanded) else ""]
    badge = {"boxstyle": "circle,pad=0.2", "facecolor": "white", "edgecolor": VERMILION}
    for rank, node in enumerate(expanded[:NUMBERED_EXPANSIONS].tolist(), start=1):
        # With sites, a badge at the link's node could hide a site.
        course = scene.links[node]
        middle = (course[(len(course) - 1) // 2] + course[len(course) // 2]) / 2
        point = middle if instance.has_sites and scene.linked[node] else scene.points[node]
        scene.write(str(rank), point, (0, 0), ha="center", bbox=badge)
        amounts = f"{_added(plan, node)} for {value_shown(instance, plan.link_cost[node])}"
        lines.append(f"{rank}.  to {_name(plan, plan.ends(node)[1])}: {amounts}")
    return lines
