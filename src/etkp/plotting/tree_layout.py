"""Where the nodes of a tree go in a picture, if they have no coordinates."""

import numpy as np

from etkp.problem.tree import Tree, children_of
from etkp.problem.units import Floats

MAX_NAMED = 70
MAX_NAMED_DEPTH = 14
MAX_RADIAL_DEPTH = 40


def has_room_for_names(tree: Tree) -> bool:
    return bool(len(tree) <= MAX_NAMED and tree.depths().max() <= MAX_NAMED_DEPTH)


def placed(tree: Tree, named: bool) -> tuple[Floats, Floats, bool]:
    """The nodes' points, a curve for each link, and whether they are laid out in a circle."""
    depth = tree.depths()
    is_radial = bool(not named and depth.max() <= MAX_RADIAL_DEPTH)
    row = rows(tree, is_radial) if named or is_radial else fishbone_rows(tree)
    curves = radial if is_radial else layered
    return *curves(depth.astype(float), row, tree.parent), is_radial


def rows(tree: Tree, balanced: bool) -> Floats:
    """A row for each leaf, with each other node in the middle of its subtree's leaves.

    Siblings keep their order, unless `balanced` puts the largest in the middle.
    """
    is_leaf = tree.end == np.arange(len(tree)) + 1
    leaves, end = tree.subtree_sums(is_leaf.astype(np.int64)).tolist(), tree.end.tolist()
    first = [0] * len(tree)
    flip = False
    for node in np.flatnonzero(~is_leaf).tolist():
        children = children_of(node, end)
        if balanced and len(children) > 1:
            children.sort(key=leaves.__getitem__)
            children, flip = children[flip::2] + children[not flip :: 2][::-1], not flip
        row = first[node]
        for child in children:
            first[child], row = row, row + leaves[child]
    return np.array(first) + (np.array(leaves) - 1) / 2


def fishbone_rows(tree: Tree) -> Floats:
    """Rows for a deep tree: each longest chain is one line, in the nearest row with room for it."""
    depth, parent = tree.depths().tolist(), tree.parent.tolist()
    deepest = depth[:]
    heir = [0] * len(tree)
    for node in range(len(tree) - 1, 0, -1):
        if deepest[node] >= deepest[parent[node]]:
            deepest[parent[node]], heir[parent[node]] = deepest[node], node
    row = [0] * len(tree)
    taken_until = {0: deepest[0]}
    for node in np.argsort(depth, kind="stable")[1:].tolist():
        row[node] = start = row[parent[node]]
        if heir[parent[node]] == node:
            continue
        sides = (1, -1) if start == 0 else (1 if start > 0 else -1,)
        nearest = (start + side * step for step in range(1, len(tree) + 1) for side in sides)
        row[node] = next(r for r in nearest if taken_until.get(r, -1) < depth[node])
        taken_until[row[node]] = deepest[node]
    return np.array(row, dtype=float)


def layered(depth: Floats, row: Floats, parent: np.ndarray) -> tuple[Floats, Floats]:
    """The nodes' points, and for each link a curve from the parent."""
    along = np.linspace(0, 1, 16)
    bend = np.clip(along / 0.45, 0, 1)
    bend = bend * bend * (3 - 2 * bend)
    x = depth[:, None] - 1 + along
    y = -(row[parent, None] + (row - row[parent])[:, None] * bend)
    return np.c_[depth, -row], np.stack([x, y], axis=-1)


def radial(depth: Floats, row: Floats, parent: np.ndarray) -> tuple[Floats, Floats]:
    angle = 2 * np.pi * row / (row.max() + 1)
    start = np.where(parent > 0, angle[parent], angle)
    along = np.linspace(0, 1, 12)
    turn = start[:, None] + (angle - start)[:, None] * along * along * (3 - 2 * along)
    radius = depth[:, None] - 1 + along
    curves = np.stack([radius * np.cos(turn), radius * np.sin(turn)], axis=-1)
    return curves[:, -1], curves
