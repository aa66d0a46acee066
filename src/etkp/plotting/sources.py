"""The sites of a plan and the areas of its sources, drawn over and under the network."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.collections import LineCollection
from matplotlib.patches import Patch

from etkp.plotting.amounts import customers, describe_load, value_shown
from etkp.plotting.canvas import label
from etkp.plotting.scene import Scene
from etkp.problem.plan import Area, Plan
from etkp.problem.units import Floats

TINTS = ("#B3CDE3", "#BFE6B8", "#DECBE4", "#FED9A6", "#FBB4AE", "#F5F0A8", "#B5E8E3", "#E5D8BD")
MAX_LISTED = 12


def draw_sources(scene: Scene, plan: Plan, widths: Floats) -> list[Artist]:
    """Draw a pale band under each area and a mark on each site, and return the legend's entries."""
    axes, band = scene.axes, 2 + 9 * scene.scale
    tint = _tints(plan)
    nodes = np.flatnonzero(plan.served & scene.shown)
    colours = [tint[source] for source in plan.source[nodes].tolist()]
    x, y = scene.points[nodes].T
    axes.scatter(x, y, (band + 7 * scene.scale) ** 2, colours or None, linewidths=0, zorder=-1)
    links = np.flatnonzero(plan.in_use & scene.linked)
    colours = [tint[source] for source in plan.source[links].tolist()]
    courses = [scene.links[link] for link in links.tolist()]
    bands = LineCollection(courses, colors=colours or None, linewidths=widths[links] + band)
    bands.set(zorder=-1, capstyle="round")
    axes.add_collection(bands)

    sites = plan.instance.site_nodes[scene.shown[plan.instance.site_nodes]]
    is_built = plan.source[sites] == sites
    key: list[Artist] = [Patch(color=TINTS[0], label="area of one source")]
    for marked, fill, name, size in (
        (sites[~is_built], "white", "site, not built", 5 + 7 * scene.scale),
        (sites[is_built], "black", "site, built", 10 + 5 * scene.scale),
    ):
        x, y = scene.points[marked].T
        key += axes.plot(x, y, "k^", markersize=size, markerfacecolor=fill, zorder=7, label=name)
    return key


def source_lines(scene: Scene, plan: Plan) -> dict[int, str]:
    """A line on each source with a high load, by its node. A last line, at -1, counts the rest."""
    feeding = set(plan.source[scene.shown].tolist())
    sources = sorted((s for s in plan.areas if s.node in feeding), key=lambda s: -s.load)
    lines = {source.node: _line(plan, source) for source in sources[:MAX_LISTED]}
    rest = len(sources) - len(lines)
    return lines | ({-1: f"and {rest:,} more"} if rest else {})


def _line(plan: Plan, source: Area) -> str:
    instance = plan.instance
    name = label(instance.names[source.node]) or "shared"
    load = describe_load(instance, source)
    fed = customers(source.customers)
    if source.is_exchange:
        return f"\u25c6 {name}: {load} to {fed}"
    return f"\u25b2 {name}: {load} to {fed}, for {value_shown(instance, source.cost)}"


def _tints(plan: Plan) -> dict[int, str]:
    """The sources take the tints in turn, but none that of the area just above its own."""
    tops = np.flatnonzero(plan.served & ~plan.in_use)
    above = plan.source[plan.instance.tree.parent[tops]].tolist()
    tint: dict[int, str] = {}
    for turn, (own, other) in enumerate(zip(plan.source[tops].tolist(), above, strict=True)):
        is_taken = tint.get(other) == TINTS[turn % len(TINTS)]
        tint[own] = TINTS[(turn + is_taken) % len(TINTS)]
    return tint
