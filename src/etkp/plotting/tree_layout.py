"""Where the nodes and links go in a picture or a page, if the nodes have no coordinates.

A node's place follows from its depth and its *row*, which is its position across the tree. There
are three layouts:

- A small tree runs from left to right, with a row for each leaf, so that every name has room.
- A larger tree is radial: the depth is the radius, and the row is the angle.
- A deep tree runs from left to right like a fishbone, with each long chain of nodes in one row.
"""

from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from etkp.problem.tree import Tree, children_of
from etkp.problem.units import Floats, Integers

# These limits are rules of thumb. Up to this many nodes and levels, every name can be read.
MAX_NAMED_NODES = 70
MAX_NAMED_DEPTH = 14
# With more levels than these, the rings of a radial layout run together.
MAX_RADIAL_DEPTH = 40
# The points along a link, which are enough for its curve to look smooth.
LAYERED_CURVE_POINTS = 16
RADIAL_CURVE_POINTS = 12
# A link from left to right bends within this share of its length, and leaves the rest to labels.
BEND_SHARE = 0.45


class TreeLayout(NamedTuple):
    """The places of a tree, in units of one level or one row.

    `points` has the shape (nodes, 2). `curves` has the shape (nodes, points along a link, 2), and
    leads from each node's parent to the node.
    """

    points: Floats
    curves: Floats
    is_radial: bool


def has_room_for_names(tree: Tree) -> bool:
    """Whether a tree is small enough to be drawn with the name of every node."""
    return bool(len(tree) <= MAX_NAMED_NODES and tree.depths().max() <= MAX_NAMED_DEPTH)


def lay_out_tree(tree: Tree, is_named: bool) -> TreeLayout:
    """The layout that suits a `tree`. If it `is_named`, the layout leaves room for every name."""
    depth = tree.depths().astype(float)
    if is_named:
        return _place_in_layers(depth, _leaf_rows(tree, is_balanced=False), tree.parent)
    if depth.max() <= MAX_RADIAL_DEPTH:
        return _radial(depth, _leaf_rows(tree, is_balanced=True), tree.parent)
    return _place_in_layers(depth, _fishbone_rows(tree), tree.parent)


def _leaf_rows(tree: Tree, is_balanced: bool) -> Floats:
    """A row for each leaf, with each other node in the middle of its subtree's leaves.

    Siblings keep their order, unless the layout `is_balanced`: then the largest is in the middle.
    """
    # Nodes are in depth-first order, and `end` has the first node after each subtree.
    is_leaf = tree.end == np.arange(len(tree)) + 1
    leaf_count = tree.subtree_sums(is_leaf.astype(np.int64)).tolist()
    end = tree.end.tolist()
    first_row = [0] * len(tree)
    side = 0
    for node in np.flatnonzero(~is_leaf).tolist():
        children = children_of(node, end)
        if is_balanced and len(children) > 1:
            # Every other child goes on the way up to the largest, and the rest on the way down.
            # The two sides swap from node to node, so that the tree does not lean one way.
            children.sort(key=leaf_count.__getitem__)
            rising = children[side::2]
            falling = children[1 - side :: 2][::-1]
            children = rising + falling
            side = 1 - side
        row = first_row[node]
        for child in children:
            first_row[child] = row
            row += leaf_count[child]
    return np.array(first_row) + (np.array(leaf_count) - 1) / 2


def _fishbone_rows(tree: Tree) -> Floats:
    """Rows for a deep tree.

    The child with the deepest subtree continues its parent's chain, in the same row. Each other
    child starts a chain in the nearest row that is free from its depth on.
    """
    depth = tree.depths().tolist()
    parent = tree.parent.tolist()
    deepest_below = depth.copy()
    # For each node, the child that continues its chain. A leaf keeps 0, which is nobody's child.
    next_in_chain = [0] * len(tree)
    for node in range(len(tree) - 1, 0, -1):
        if deepest_below[node] >= deepest_below[parent[node]]:
            deepest_below[parent[node]] = deepest_below[node]
            next_in_chain[parent[node]] = node

    row = [0] * len(tree)
    # For each row, the depth up to which a chain occupies it.
    taken_until = {0: deepest_below[0]}
    for node in np.argsort(depth, kind="stable")[1:].tolist():
        parent_row = row[parent[node]]
        if next_in_chain[parent[node]] == node:
            row[node] = parent_row
            continue
        for candidate in _rows_outward(parent_row):
            if taken_until.get(candidate, -1) < depth[node]:
                row[node] = candidate
                break
        taken_until[row[node]] = deepest_below[node]
    return np.array(row, dtype=float)


def _rows_outward(start: int) -> Iterator[int]:
    """The rows beyond `start`, nearest first, that can be reached without crossing row 0."""
    for step in count(1):
        if start >= 0:
            yield start + step
        if start <= 0:
            yield start - step


def _place_in_layers(depth: Floats, row: Floats, parent: Integers) -> TreeLayout:
    along = np.linspace(0, 1, LAYERED_CURVE_POINTS)
    bend = _smooth_step(np.clip(along / BEND_SHARE, 0, 1))
    rows_crossed = row - row[parent]
    x = depth[:, None] - 1 + along
    y = -(row[parent, None] + rows_crossed[:, None] * bend)
    points = np.column_stack([depth, -row])
    return TreeLayout(points, np.stack([x, y], axis=-1), is_radial=False)


def _radial(depth: Floats, row: Floats, parent: Integers) -> TreeLayout:
    angle = 2 * np.pi * row / (row.max() + 1)
    # The root is at the centre and has no angle, so its links are straight.
    start_angle = np.where(parent > 0, angle[parent], angle)
    along = np.linspace(0, 1, RADIAL_CURVE_POINTS)
    turn = start_angle[:, None] + (angle - start_angle)[:, None] * _smooth_step(along)
    radius = depth[:, None] - 1 + along
    curves = np.stack([radius * np.cos(turn), radius * np.sin(turn)], axis=-1)
    return TreeLayout(curves[:, -1], curves, is_radial=True)


def _smooth_step(share: Floats) -> Floats:
    """An S-shaped curve from 0 to 1 that is flat at both ends."""
    return share * share * (3 - 2 * share)
