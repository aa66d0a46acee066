"""The empty axes for a plan's picture, and the place of each node and link on them.

A scene depends on the instance alone, and `plan_picture` draws the plan into it. The sizes of the
figures and marks are rules of thumb.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from etkp.plotting.map_layout import lay_out_map
from etkp.plotting.tree_layout import TreeLayout, has_room_for_names, lay_out_tree
from etkp.problem.errors import InputError, quote
from etkp.problem.instance import Instance, subtree_instance, subtree_slice
from etkp.problem.units import Floats, Mask

# The most nodes in one picture. Every link is a curve of its own, so time and memory grow with it.
MAX_DRAWN = 100_000
# Marks have their full size up to this many nodes, and then shrink with the distance between nodes.
FULL_SIZE_NODES_ON_MAP = 81
FULL_SIZE_NODES_IN_TREE = 256
# The smallest share of their full size to which marks shrink.
MIN_SCALE = 0.15
# The side of a square figure grows with the nodes, within these limits in inches.
MIN_SIDE = 9
MAX_SIDE = 18
# The room in inches for a level of a tree that shows every name, and for the row of each leaf.
LEVEL_WIDTH = 1.7
ROW_HEIGHT = 0.42
# The shorter side of a map is at least this share of the longer one.
MIN_MAP_ASPECT = 0.3
# The margin around the network, as a share of its extent.
MARGIN = 0.03
LABEL_BOX = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 0.8}


@dataclass(frozen=True)
class Scene:
    """The subtree of the node `top`, laid out on empty `axes`.

    Attributes
    ----------
    shown, linked
        For each node of the whole instance, whether it is drawn, and whether the link above it is.
    points
        Each node's x and y. They mean nothing for a node that is not shown.
    courses
        The points along the link above each shown node.
    is_map
        Whether the nodes are at their coordinates, and not in a layout of the tree.
    is_named
        Whether there is room for every name.
    scale
        The factor, of at most 1, by which marks and lines shrink in a crowded picture.
    """

    axes: Axes
    top: int
    shown: Mask
    linked: Mask
    points: Floats
    courses: dict[int, Floats]
    is_map: bool
    is_named: bool
    scale: float

    def write(self, text: str, point: Floats, offset: tuple[int, int], **style: Any) -> None:
        """Put text, taken literally, at an `offset` in typographic points from a `point`."""
        defaults: dict[str, Any] = {"fontsize": 9, "bbox": LABEL_BOX, "zorder": 8, "va": "center"}
        self.axes.annotate(
            text,
            (point[0], point[1]),
            offset,
            textcoords="offset points",
            parse_math=False,
            usetex=False,
            **(defaults | style),
        )


def make_scene(whole: Instance, start: str | None) -> Scene:
    """Lay out the subtree of the node named `start`, or the whole instance if that is None."""
    if start is None:
        top = 0
        part = whole
    elif start and start in whole.names:
        top = whole.names.index(start)
        part = _branch(whole, top)
    else:
        raise InputError(f"there is no node {quote(start)}")
    node_count = len(part.tree)
    if node_count > MAX_DRAWN:
        raise InputError(f"too many nodes to draw: the limit is {MAX_DRAWN:,}. Give --from NODE")

    on_map = lay_out_map(part)
    is_named = on_map is None and has_room_for_names(part.tree)
    if on_map is None:
        layout = lay_out_tree(part.tree, is_named)
        part_points = layout.points
        courses = list(layout.curves)
        axes = _tree_axes(layout, is_named)
        full_size_nodes = FULL_SIZE_NODES_IN_TREE
    else:
        part_points, courses = on_map
        axes = _map_axes(part_points)
        full_size_nodes = FULL_SIZE_NODES_ON_MAP

    # Nodes are in depth-first order, so node k of the part is node `top + k` of the whole.
    shown = np.zeros(len(whole.tree), dtype=bool)
    shown[subtree_slice(whole, top)] = True
    points = np.zeros((len(whole.tree), 2))
    points[shown] = part_points
    linked = shown & whole.has_link
    linked[top] = False
    if on_map is not None:
        # Top nodes that share a capacity hang from a hidden root, which lies nowhere on a map.
        linked[whole.tops] = False
    return Scene(
        axes=axes,
        top=top,
        shown=shown,
        linked=linked,
        points=points,
        courses=dict(enumerate(courses, start=top)),
        is_map=on_map is not None,
        is_named=is_named,
        scale=float(np.clip(np.sqrt(full_size_nodes) / np.sqrt(node_count), MIN_SCALE, 1)),
    )


def _branch(whole: Instance, top: int) -> Instance:
    """A subtree with its places, which is all that a layout looks at."""
    part = subtree_instance(whole, top)
    geometry = None
    if whole.geometry is not None:
        # The geometry goes by the rows of the input. That of the part is put in its nodes' order.
        geometry = whole.geometry.take(part.row, part.row)
    return replace(part, row=np.arange(len(part)), geometry=geometry)


def _map_axes(points: Floats) -> Axes:
    extent = np.ptp(points, axis=0)
    proportions = (extent / extent.max()).clip(MIN_MAP_ASPECT)
    width, height = 1.15 * _side_inches(len(points)) * proportions
    axes = _blank_axes(width, height)
    axes.set_aspect("equal", adjustable="datalim")
    return axes


def _tree_axes(layout: TreeLayout, is_named: bool) -> Axes:
    if is_named:
        depth = layout.points[:, 0]
        row = -layout.points[:, 1]
        width = max(7.0, 1.5 + LEVEL_WIDTH * depth.max())
        height = 1.2 + ROW_HEIGHT * (row.max() + 1)
        axes = _blank_axes(width, height)
        # The labels of the first and last rows need 0.6 of a row beyond their nodes.
        axes.margins(MARGIN, 0.6 / (np.ptp(row) + 1))
        return axes
    side = _side_inches(len(layout.points))
    if layout.is_radial:
        axes = _blank_axes(side, side)
        axes.set_aspect("equal")
        return axes
    return _blank_axes(1.5 * side, 0.55 * side)


def _side_inches(node_count: int) -> float:
    return float(np.clip(5 + 0.16 * np.sqrt(node_count), MIN_SIDE, MAX_SIDE))


def _blank_axes(width: float, height: float) -> Axes:
    """Axes without ticks or a frame, which fill a new figure of this size in inches."""
    axes = Figure(figsize=(width, height)).add_axes((0, 0, 1, 1))
    axes.set_axis_off()
    axes.margins(MARGIN)
    return axes
