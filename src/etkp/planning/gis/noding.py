"""Where a layer's lines meet, and which of them are one street that is drawn twice.

Shapely's own noding would join lines wherever they cross, bridges included, and would lose the
feature that each piece belongs to.
"""

from collections import defaultdict
from collections.abc import Callable

import numpy as np
import shapely
from scipy.spatial import KDTree

from etkp.planning.gis.lines import Lines
from etkp.planning.gis.streets import Streets, parts
from etkp.problem.units import Floats, Integers, Mask

# Coordinates that were meant to be equal may differ by this much after a change of system.
NOISE = 1e-6


def meeting_ends(lines: Lines, points: Floats, tolerance: float) -> tuple[Integers, Floats]:
    """The place at each end of each line, and all places. A point at an end is that place."""
    ends = lines.ends.reshape(-1, 2)
    tree = KDTree(ends)
    group = parts(len(ends), tree.query_pairs(tolerance + NOISE, output_type="ndarray"))
    place = np.full(group.max() + 1, -1)
    placed = np.flatnonzero(~np.isnan(points[:, 0]))
    distance, nearest = tree.query(points[placed])
    near = np.flatnonzero(distance <= tolerance + NOISE)
    near = near[distance[near].argsort(kind="stable")]
    taken, first = np.unique(group[nearest[near]], return_index=True)
    place[taken] = placed[near[first]]
    junctions = np.flatnonzero(place < 0)
    place[junctions] = len(points) + np.arange(len(junctions))
    positions = ends[np.unique(group, return_index=True)[1][junctions]]
    return place[group].reshape(-1, 2), np.r_[points, positions]


def placed_ends(lines: Lines, named: Integers, points: Floats) -> tuple[Integers, Floats]:
    """For lines that name their ends in either order: the ends as drawn, and all places."""
    ends, points = lines.ends, points.copy()
    touching = defaultdict(list)
    for index, place in enumerate(named.ravel().tolist()):
        touching[place].append(divmod(index, 2))
    for place, sides in touching.items():
        if np.isnan(points[place, 0]) and len(sides) > 1:
            line, side = sides[0]
            options, others = ends[line, [side, 1 - side]], ends[[each for each, _ in sides]]
            apart = np.linalg.norm(options[:, None, None] - others, axis=-1).min(axis=2).sum(axis=1)
            points[place] = options[apart.argmin()]
    as_named, reverse = (
        np.nansum(np.linalg.norm(points[order] - ends, axis=-1), axis=1)
        for order in (named, named[:, ::-1])
    )
    drawn = np.where((reverse < as_named)[:, None], named[:, ::-1], named)
    unplaced = np.isnan(points[drawn, 0])
    points[drawn[unplaced]] = ends[unplaced]
    return drawn, points


def noded(streets: Streets, tolerance: float) -> Streets:
    """Cut the streets where an end touches one, or a vertex is shared. It may be the same one."""
    lines, reach = streets.lines, tolerance + NOISE
    ends = lines.ends.reshape(-1, 2)
    # As complex numbers, points sort several times faster than as rows.
    vertices, counts = np.unique(lines.vertices @ [1, 1j], return_counts=True)
    vertices = np.union1d(vertices[counts > 1], _turns(lines, reach) @ [1, 1j])
    shared = np.c_[vertices.real, vertices.imag]
    distance, nearest = KDTree(ends).query(shared)
    is_new = distance > reach
    of_shared = streets.ends.ravel()[nearest]
    of_shared[is_new] = len(streets.places) + np.arange(is_new.sum())
    points, place = np.r_[ends, shared], np.r_[streets.ends.ravel(), of_shared]
    once = np.unique(points @ [1, 1j], return_index=True)[1]
    point, position = _touches(lines, points[once], reach)
    stops = place[once][point]

    # A place needs no second stop just beside one that it has.
    at = np.r_[lines.low, position, lines.high]
    order = at.argsort(kind="stable")
    at, place = at[order], np.r_[streets.ends[:, 0], stops, streets.ends[:, 1]][order]
    is_end = (order < len(lines.low)) | (order >= len(lines.low) + len(stops))
    goes_on = (np.diff(place) == 0) & (np.diff(at) <= 2 * reach) & (np.diff(lines.line_at(at)) == 0)
    is_first = np.r_[True, ~goes_on]
    run = is_first.cumsum() - 1
    kept = is_first & (np.bincount(run, is_end) == 0)[run]
    return streets.split(at[kept], place[kept], shared[is_new])


def _turns(lines: Lines, reach: float) -> Floats:
    """The vertices at which a line turns back along itself, so that its two halves are twins."""
    vertex = lines.first_vertex[1:][np.diff(lines.first_vertex) == 1]
    back, on = (
        (lines.vertices[vertex + step] - lines.vertices[vertex]) @ [1, 1j] for step in (-1, 1)
    )
    product = back.conj() * on
    longer = np.maximum(abs(back), abs(on))
    return lines.vertices[
        vertex[(product.real > reach * longer) & (abs(product.imag) <= reach * longer)]
    ]


def _touches(lines: Lines, points: Floats, reach: float) -> tuple[Integers, Floats]:
    """Each time that a line passes within reach of a point: the point, and the nearest position."""
    point, segment = lines.tree.query(shapely.points(points), "dwithin", distance=reach)
    order = np.lexsort((segment, point))
    point, segment = point[order], segment[order]
    position = lines.projected(points[point], segment)
    vertex = lines.first_vertex[segment]
    stays_near = np.hypot(*(lines.vertices[vertex] - points[point]).T) <= reach
    goes_on = (np.diff(point) == 0) & (np.diff(vertex) == 1) & stays_near[1:]
    is_first = np.r_[True, ~goes_on]
    distance = np.hypot(*(lines.points_at(position) - points[point]).T)
    nearest = np.lexsort((distance, is_first.cumsum()))[is_first]
    return point[nearest], position[nearest]


def twins(
    streets: Streets, rank: Integers, may_merge: Callable[[Integers, Integers], Mask], reach: float
) -> Integers:
    """For each street, the one that stands for it: itself, or one with the same ends and course.

    Of such twins, that of the row with the lowest `rank` stands for the others. `may_merge` says
    of pairs of rows whether they can be twins at all.
    """
    pair = np.sort(streets.ends, axis=1) @ [len(streets.places), 1]
    waiting = np.lexsort((rank[streets.row], pair))
    twin = np.arange(len(pair))
    while len(waiting):
        is_first = np.r_[True, np.diff(pair[waiting]) != 0]
        first, waiting = waiting[is_first][is_first.cumsum() - 1][~is_first], waiting[~is_first]
        one, other = (shapely.normalize(streets.shapes[each]) for each in (first, waiting))
        is_twin = shapely.equals_exact(one, other, reach)
        is_twin[~is_twin] = shapely.hausdorff_distance(one[~is_twin], other[~is_twin]) <= reach
        is_twin &= may_merge(streets.row[first], streets.row[waiting])
        twin[waiting[is_twin]] = first[is_twin]
        waiting = waiting[~is_twin]
    return twin
