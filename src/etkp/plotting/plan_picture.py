"""The picture of a plan, on its map or on its tree.

The picture has a title with the plan's figures, the network, a *key* on the right that lists the
sources and the costliest expansions, and a *legend* below that explains the colours and widths.
A small tree shows every name and flow, and then needs no list of expansions.

A link goes by the node below it. A *size* is a kind of cable or pipe that an expanded link gets. A
*source* is an exchange or a site, and its *area* is the nodes that it feeds.

The measures of lines, marks and offsets are in typographic points, and are rules of thumb. Most of
them shrink with the scene's `scale`.
"""

from typing import Any, NamedTuple, cast

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from etkp.files.plans.plan_tables import SourceRow, plan_totals, source_table
from etkp.files.plans.wording import (
    count_customers,
    describe_load,
    format_amount,
    format_flow,
    format_value,
)
from etkp.plotting.canvas import BLUE, GREY, VERMILION, shorten_name
from etkp.plotting.scene import Scene, make_scene
from etkp.problem.errors import count_in_words
from etkp.problem.plan import Plan
from etkp.problem.units import Floats, Integers, Mask

# The key has room for this many expansions, and this many sources.
MAX_LISTED_EXPANSIONS = 8
MAX_LISTED_SOURCES = 12
MAX_LEGEND_COLUMNS = 6
# The widths of the smallest and of the largest size on a map.
MIN_SIZE_WIDTH = 1.2
MAX_SIZE_WIDTH = 7.0
# That range is divided into at least this many widths, so that two sizes are not its extremes.
MIN_WIDTH_STEPS = 4
# The pale colours that are laid under the areas.
TINTS = ("#B3CDE3", "#BFE6B8", "#DECBE4", "#FED9A6", "#FBB4AE", "#F5F0A8", "#B5E8E3", "#E5D8BD")
EXCHANGE_SIGN = "\N{BLACK DIAMOND}"
SITE_SIGN = "\N{BLACK UP-POINTING TRIANGLE}"

# What is drawn over what. The links lie between 0 and 1, and the nodes between 3 and 4.
AREA_LAYER = -1
NODE_LAYER = 3
SOURCE_LAYER = 7


class Kind(NamedTuple):
    """Nodes and links that are drawn alike, and their `name` in the legend.

    Both masks go by node. A kind `is_hollow` if its marks are white inside, and `is_size` if it
    stands for one size of cable or pipe.
    """

    name: str
    nodes: Mask
    links: Mask
    colour: Any
    marker: str
    is_hollow: bool = False
    is_size: bool = False


def draw_plan(plan: Plan, standing: str, start: str | None = None) -> Figure:
    """Draw a plan on a map if its nodes have places, or else on a tree.

    Parameters
    ----------
    plan
        The plan to draw.
    standing
        The words after the value in the title, such as "proved optimal".
    start
        The name of a node, to draw only its subtree, or None to draw the whole network.
    """
    scene = make_scene(plan.instance, start)
    kinds = _kinds(scene, plan)
    widths = _link_widths(scene, plan)
    _draw_network(scene, plan, kinds, widths)
    if scene.is_map:
        _draw_scale_bar(scene, plan)

    key_lines = _list_sources(scene, plan)
    if scene.is_named:
        _label_all_nodes(scene, plan)
    else:
        key_lines += _list_costliest_expansions(scene, plan)
    _write_key(scene, key_lines)
    _write_title(scene, plan, standing, start)

    legend_entries = _legend_entries(scene, plan, kinds, widths)
    if plan.instance.has_sites:
        legend_entries.append(_draw_areas(scene, plan, widths))
        legend_entries += _draw_sites(scene, plan)
    _write_legend(scene, legend_entries)
    return cast(Figure, scene.axes.figure)


# The network


def _kinds(scene: Scene, plan: Plan) -> list[Kind]:
    """The kinds of node and link, in the order in which they are drawn. Larger sizes are darker."""
    instance = plan.instance
    not_expanded = plan.served & ~plan.expanded
    expanded = plan.expanded & scene.shown
    kinds = [
        # A link between two areas is left out, though its node is served.
        Kind("left out", ~plan.served, ~plan.in_use, GREY, "o", is_hollow=True),
        Kind("served", not_expanded, not_expanded & plan.in_use, BLUE, "o"),
    ]
    if not instance.has_sizes:
        name = "expanded (+ added capacity)" if scene.is_named else "expanded"
        return [*kinds, Kind(name, expanded, expanded, VERMILION, "s")]
    used_sizes = np.unique(plan.size[expanded])
    colours = colormaps["inferno"](np.linspace(0.82, 0.12, len(used_sizes)))
    for size, colour in zip(used_sizes, colours, strict=True):
        name = f"size {shorten_name(instance.sizes.names[size])}"
        has_size = plan.size == size
        kinds.append(Kind(name, has_size, has_size, colour, "s", is_size=True))
    return kinds


def _link_widths(scene: Scene, plan: Plan) -> Floats:
    """Each link's width. It shows the size on a map with sizes, and else the flow."""
    if scene.is_map and plan.instance.has_sizes:
        widths = np.where(plan.expanded, _size_widths(scene, plan)[plan.size], 1 + scene.scale)
    else:
        # Nodes are in depth-first order, so a node's descendants are those up to its `end`.
        below_top = slice(scene.top + 1, plan.instance.tree.end[scene.top])
        largest_flow = plan.flow[below_top].max(initial=1)
        widths = 0.25 + 0.9 * scene.scale + 5.5 * np.sqrt(plan.flow / largest_flow)
    idle_width = 0.6 if scene.is_map else 0.25
    widths[~plan.in_use] = idle_width + 0.7 * scene.scale
    return widths


def _size_widths(scene: Scene, plan: Plan) -> Floats:
    """Each size's width. The sizes in use are spaced evenly, so that neighbours differ."""
    used_sizes = np.unique(plan.size[plan.expanded])
    thinnest = MIN_SIZE_WIDTH * (0.6 + scene.scale)
    steps = np.linspace(thinnest, MAX_SIZE_WIDTH, max(MIN_WIDTH_STEPS, len(used_sizes)))
    widths = np.zeros(len(plan.instance.sizes.names))
    widths[used_sizes] = steps[: len(used_sizes)]
    return widths


def _draw_network(scene: Scene, plan: Plan, kinds: list[Kind], widths: Floats) -> None:
    instance = plan.instance
    exchanges = _shown_exchanges(scene, plan)
    # The hidden root, which joins several parentless nodes, has its row after those of the input.
    is_in_input = instance.row < len(instance)
    has_mark = scene.shown & is_in_input
    if scene.is_map:
        has_mark &= instance.is_customer
    has_mark[exchanges] = False

    for rank, kind in enumerate(kinds):
        layer = rank / len(kinds)
        links = np.flatnonzero(scene.linked & kind.links)
        _draw_links(scene, links, [kind.colour], widths[links], layer)
        x, y = scene.points[kind.nodes & has_mark].T
        scene.axes.scatter(
            x,
            y,
            s=45 * scene.scale**2 + 2,
            marker=kind.marker,
            color="white" if kind.is_hollow else kind.colour,
            edgecolors=kind.colour,
            linewidths=scene.scale,
            zorder=NODE_LAYER + layer,
        )
    x, y = scene.points[exchanges].T
    scene.axes.scatter(x, y, s=130, c="black", marker="D", zorder=SOURCE_LAYER)


def _draw_links(
    scene: Scene, links: Integers, colours: list[Any], widths: Floats, layer: float
) -> None:
    courses = [scene.courses[link] for link in links.tolist()]
    lines = LineCollection(courses, colors=colours or None, linewidths=widths)
    lines.set(zorder=layer, capstyle="round")
    scene.axes.add_collection(lines)


def _shown_exchanges(scene: Scene, plan: Plan) -> Integers:
    """The nodes to mark as exchanges. If a subtree is drawn without sites, that is its top."""
    is_branch = scene.top > 0
    if is_branch and not plan.instance.has_sites:
        return np.array([scene.top])
    exchanges = plan.instance.exchanges
    return exchanges[scene.shown[exchanges]]


def _draw_scale_bar(scene: Scene, plan: Plan) -> None:
    """Draw a bar of a round length, at most a fifth of the map, below the lower left corner."""
    geometry = plan.instance.geometry
    assert geometry is not None
    points = scene.points[scene.shown]
    longest = np.ptp(points, axis=0).max() / 5
    power = 10 ** np.floor(np.log10(longest))
    # The tolerance lets a length of exactly `longest` pass in spite of rounding.
    length = power * max(digit for digit in (1, 2, 5) if digit * power <= longest * (1 + 1e-9))
    left = points[:, 0].min()
    right = left + length
    bottom = points[:, 1].min() - longest / 5
    scene.axes.plot([left, right], [bottom, bottom], color="black", linewidth=2, marker="|")
    unit = " m" if geometry.crs else ""
    text = f"{length:,g}{unit}"
    scene.axes.annotate(text, (right, bottom), (6, 0), textcoords="offset points", va="center")


# Areas and sites


def _draw_areas(scene: Scene, plan: Plan, widths: Floats) -> Artist:
    """Draw a pale band under the nodes and links of each area, and return its legend entry."""
    band_width = 2 + 9 * scene.scale
    tint_of_source = _choose_tints(plan)

    nodes = np.flatnonzero(plan.served & scene.shown)
    tints = [tint_of_source[source] for source in plan.source[nodes].tolist()]
    x, y = scene.points[nodes].T
    diameter = band_width + 7 * scene.scale
    scene.axes.scatter(x, y, s=diameter**2, c=tints or None, linewidths=0, zorder=AREA_LAYER)

    links = np.flatnonzero(plan.in_use & scene.linked)
    tints = [tint_of_source[source] for source in plan.source[links].tolist()]
    _draw_links(scene, links, tints, widths[links] + band_width, AREA_LAYER)
    return Patch(color=TINTS[0], label="area of one source")


def _choose_tints(plan: Plan) -> dict[int, str]:
    """Each source's tint. The areas take them in turn, but skip that of the area just above."""
    # The highest node of an area is the one whose link to its parent is not in use.
    area_tops = np.flatnonzero(plan.served & ~plan.in_use)
    sources = plan.source[area_tops].tolist()
    sources_above = plan.source[plan.instance.tree.parent[area_tops]].tolist()
    tint_of_source: dict[int, str] = {}
    for turn, (source, source_above) in enumerate(zip(sources, sources_above, strict=True)):
        tint = TINTS[turn % len(TINTS)]
        if tint == tint_of_source.get(source_above):
            tint = TINTS[(turn + 1) % len(TINTS)]
        tint_of_source[source] = tint
    return tint_of_source


def _draw_sites(scene: Scene, plan: Plan) -> list[Artist]:
    """Draw a triangle on each site, and return the legend's entries."""
    site_nodes = plan.instance.site_nodes
    sites = site_nodes[scene.shown[site_nodes]]
    is_built = plan.source[sites] == sites
    return [
        _draw_triangles(scene, sites[~is_built], "site, not built", "white", 5 + 7 * scene.scale),
        _draw_triangles(scene, sites[is_built], "site, built", "black", 10 + 5 * scene.scale),
    ]


def _draw_triangles(scene: Scene, nodes: Integers, name: str, fill: str, size: float) -> Artist:
    x, y = scene.points[nodes].T
    lines = scene.axes.plot(
        x, y, "k^", markersize=size, markerfacecolor=fill, zorder=SOURCE_LAYER, label=name
    )
    return lines[0]


# Labels and the key


def _node_label(plan: Plan, node: int) -> str:
    return shorten_name(plan.instance.names[node])


def _expansion_label(plan: Plan, link: int) -> str:
    """The size that an expanded link gets, or without sizes the capacity that is added."""
    instance = plan.instance
    if instance.has_sizes:
        return shorten_name(instance.sizes.names[plan.size[link]])
    return f"+{format_flow(instance, plan.added_capacity[link])}"


def _label_all_nodes(scene: Scene, plan: Plan) -> None:
    """Write each node's name, and the flow on the link above it."""
    instance = plan.instance
    # The triangle of a site is wider than the mark of a node.
    leaf_offset = (12, 0) if instance.has_sites else (9, 0)
    for node in np.flatnonzero(scene.shown).tolist():
        if not instance.names[node]:
            continue
        name = _node_label(plan, node)
        point = scene.points[node]
        colour = "black" if plan.served[node] else "grey"
        is_leaf = instance.tree.end[node] == node + 1
        if is_leaf:
            scene.write(name, point, leaf_offset, color=colour)
        else:
            scene.write(name, point, (2, 12), color=colour, ha="right")
        # With sites, the key gives each source's load.
        shows_load = node in instance.exchanges and not instance.has_sites
        if node != scene.top and (plan.in_use[node] or shows_load):
            _label_flow(scene, plan, node)


def _label_flow(scene: Scene, plan: Plan, node: int) -> None:
    """Write the flow on the link above a node, or the load of an exchange, which has no link."""
    instance = plan.instance
    text = format_flow(instance, plan.flow[node])
    flows_upward = plan.in_use[node] and plan.ends(node)[0] == node
    if flows_upward:
        text = f"\N{LEFTWARDS ARROW} {text}"
    colour = BLUE
    if plan.expanded[node]:
        text += f" ({_expansion_label(plan, node)})"
        # The legend has the sizes' colours, some of which are too light for text.
        colour = "dimgrey" if instance.has_sizes else VERMILION
    elif not scene.linked[node]:
        if instance.is_unlimited(node, instance.capacity[node]):
            text += " (no limit)"
        else:
            text += f" of {format_flow(instance, instance.capacity[node])}"
    scene.write(text, scene.points[node], (-7, -10), color=colour, ha="right", fontsize=8)


def _list_sources(scene: Scene, plan: Plan) -> list[str]:
    """The key's lines on the sources. Where not all nodes get their names, some sources do."""
    instance = plan.instance
    if instance.has_sites:
        return _list_busiest_sources(scene, plan)
    if scene.is_named:
        return []
    if instance.supply == "separate" and scene.top == 0:
        _label_sources(scene, plan, instance.tops[:MAX_LISTED_SOURCES].tolist())
        return [f"{EXCHANGE_SIGN} {len(instance.tops):,} exchanges"]
    return [f"{EXCHANGE_SIGN} {_node_label(plan, scene.top)}"]


def _list_busiest_sources(scene: Scene, plan: Plan) -> list[str]:
    """A line on each source that feeds a shown node, from the highest load down."""
    feeding = set(plan.source[scene.shown].tolist())
    sources = [source for source in source_table(plan) if source.node in feeding]
    sources.sort(key=lambda source: -source.load)
    listed = sources[:MAX_LISTED_SOURCES]
    if not scene.is_named:
        _label_sources(scene, plan, [source.node for source in listed if scene.shown[source.node]])
    lines = [_describe_source(source) for source in listed]
    if len(sources) > len(listed):
        lines.append(f"and {len(sources) - len(listed):,} more")
    return lines


def _describe_source(source: SourceRow) -> str:
    name = shorten_name(source.name) or "shared"
    load = describe_load(source.load, source.capacity)
    feeds = f"{name}: {load} to {count_customers(source.customers)}"
    if source.is_exchange:
        return f"{EXCHANGE_SIGN} {feeds}"
    return f"{SITE_SIGN} {feeds}, for {format_amount(source.cost)}"


def _label_sources(scene: Scene, plan: Plan, nodes: list[int]) -> None:
    for node in nodes:
        scene.write(_node_label(plan, node), scene.points[node], (0, 14), ha="center", fontsize=11)


def _list_costliest_expansions(scene: Scene, plan: Plan) -> list[str]:
    """Put a numbered badge on the costliest expansions, and give the key's lines on them."""
    instance = plan.instance
    expanded = plan.expansions_by_cost()
    expanded = expanded[scene.shown[expanded]]
    lines = ["", "Costliest expansions" if len(expanded) else ""]
    badge = {"boxstyle": "circle,pad=0.2", "facecolor": "white", "edgecolor": VERMILION}
    for rank, link in enumerate(expanded[:MAX_LISTED_EXPANSIONS].tolist(), start=1):
        point = scene.points[link]
        if instance.has_sites and scene.linked[link]:
            # A badge at the link's node could hide a site.
            course = scene.courses[link]
            point = (course[(len(course) - 1) // 2] + course[len(course) // 2]) / 2
        scene.write(str(rank), point, (0, 0), ha="center", bbox=badge)
        end = _node_label(plan, plan.ends(link)[1])
        cost = format_value(instance, plan.link_cost[link])
        lines.append(f"{rank}.  to {end}: {_expansion_label(plan, link)} for {cost}")
    return lines


def _write_key(scene: Scene, lines: list[str]) -> None:
    if not lines:
        return
    # The names of a small tree's leaves reach beyond the axes.
    offset = (70, 0) if scene.is_named else (6, 0)
    upper_right = np.ones(2)
    scene.write(
        "\n".join(lines),
        upper_right,
        offset,
        xycoords="axes fraction",
        va="top",
        fontsize=_font_size(scene),
    )


# The title and the legend


def _write_title(scene: Scene, plan: Plan, standing: str, start: str | None) -> None:
    instance = plan.instance
    totals = plan_totals(plan)
    served = f"{totals.customers_served:,} of {count_customers(totals.customers)} served"
    links = count_in_words(totals.links_expanded, "link", "links")
    expanded = f"{links} expanded for {format_amount(totals.link_cost)}"
    if instance.has_sites:
        built = f"{totals.sites_built:,} of {totals.site_places:,}"
        supply = f"{built} sites built for {format_amount(totals.site_cost)}"
    else:
        load = describe_load(totals.exchange_load, totals.exchange_capacity)
        supply = f"root capacity used {load}"
    lines = [f"Value {format_amount(totals.value)}, {standing}", f"{served}, {expanded}, {supply}"]
    if start is not None:
        is_shown_customer = scene.shown & instance.is_customer
        customers = count_customers(int(is_shown_customer.sum()))
        served_here = plan.served[is_shown_customer].sum()
        lines.append(f"From {shorten_name(start)} down: {served_here:,} of {customers} served")
    font_size = _font_size(scene) + 2
    scene.axes.set_title(
        "\n".join(lines), loc="left", fontsize=font_size, parse_math=False, usetex=False
    )


def _legend_entries(scene: Scene, plan: Plan, kinds: list[Kind], widths: Floats) -> list[Artist]:
    """An entry for each kind, and one that explains the widths unless those show the sizes."""
    widths_show_sizes = scene.is_map and plan.instance.has_sizes
    entries: list[Artist] = []
    for kind in kinds:
        line = Line2D([], [], color=kind.colour, marker=kind.marker, linewidth=2, label=kind.name)
        if kind.is_hollow:
            line.set(markerfacecolor="white", linewidth=1)
        if kind.is_size and widths_show_sizes:
            line.set(linewidth=widths[kind.links].max(), marker="")
        entries.append(line)
    if not widths_show_sizes:
        label = "width and number: flow" if scene.is_named else "width: flow"
        entries.append(Line2D([], [], color="dimgrey", linewidth=5, label=label))
    return entries


def _write_legend(scene: Scene, entries: list[Artist]) -> None:
    legend = scene.axes.legend(
        handles=entries,
        loc="upper left",
        bbox_to_anchor=(0, 0),
        frameon=False,
        fontsize=_font_size(scene),
        ncols=min(len(entries), MAX_LEGEND_COLUMNS),
    )
    # A dollar sign in the name of a size must not start a formula.
    for text in legend.get_texts():
        text.set(parse_math=False, usetex=False)


def _font_size(scene: Scene) -> int:
    """The figure of a small tree is small too, and needs smaller letters."""
    return 9 if scene.is_named else 12
