"""Where the nodes and links of a plan go in its picture, on a map or as a tree."""

from dataclasses import dataclass, replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from etkp.plotting import tree_layout as layout
from etkp.plotting.map import map_layout
from etkp.problem.areas import area, span
from etkp.problem.errors import InputError, quoted
from etkp.problem.instance import Instance
from etkp.problem.tree import Tree
from etkp.problem.units import Floats, Mask

MAX_DRAWN = 100_000
LABEL_BOX = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 0.8}


@dataclass(frozen=True)
class Scene:
    """The subtree of `top`, laid out on empty axes. Arrays have an entry for every node.

    Only the `shown` nodes have `points`, and the `linked` ones a link to draw. In a `named` scene
    there is room for every name, and in others markers and lines shrink by `scale`.
    """

    axes: Axes
    top: int
    shown: Mask
    linked: Mask
    points: Floats
    links: dict[int, Floats]
    is_map: bool
    named: bool
    scale: float

    def write(self, text: str, point: Floats, offset: tuple[int, int], **style: object) -> None:
        style = {"fontsize": 9, "bbox": LABEL_BOX, "zorder": 8, "va": "center"} | style
        plain = {"parse_math": False, "usetex": False, "textcoords": "offset points"}
        self.axes.annotate(text, (point[0], point[1]), offset, **plain, **style)  # type: ignore[arg-type]


def scene_of(whole: Instance, start: str | None) -> Scene:
    """Lay out an instance, or only its part from the node named `start` down."""
    if start is not None and (not start or start not in whole.names):
        raise InputError(f"there is no node {quoted(start)}")
    top = 0 if start is None else whole.names.index(start)
    part = whole if start is None else _branch(whole, top)
    tree = part.tree
    if len(tree) > MAX_DRAWN:
        raise InputError(f"too many nodes to draw: the limit is {MAX_DRAWN:,}. Give --from NODE")
    places = map_layout(part)
    named = not places and layout.has_room_for_names(tree)
    axes, own_points, links = _map_canvas(*places) if places else _tree_canvas(tree, named)
    scale = 1.0 if named else float(np.clip((9 if places else 16) / np.sqrt(len(tree)), 0.15, 1))
    shown, points = np.zeros(len(whole.tree), dtype=bool), np.zeros((len(whole.tree), 2))
    shown[span(whole, top)], points[span(whole, top)] = True, own_points
    linked = shown & whole.has_link
    linked[top] = False
    by_node = dict(enumerate(links, start=top))
    return Scene(axes, top, shown, linked, points, by_node, bool(places), bool(named), scale)


def _branch(whole: Instance, top: int) -> Instance:
    """A subtree with its places, which is all that a layout looks at."""
    part = area(whole, top)
    geometry = whole.geometry and whole.geometry.picked(part.row, part.row)
    return replace(part, row=np.arange(len(part)), geometry=geometry)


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
    side = _side(len(tree))
    points, links, radial = layout.placed(tree, named)
    if named:
        depth, row = points[:, 0], -points[:, 1]
        axes = _blank_axes((max(7.0, 1.5 + 1.7 * depth.max()), 1.2 + 0.42 * (row.max() + 1)))
        axes.margins(0.03, 0.6 / (np.ptp(row) + 1))
    else:
        axes = _blank_axes((side, side) if radial else (1.5 * side, 0.55 * side))
    if radial:
        axes.set_aspect("equal")
    return axes, points, list(links)
