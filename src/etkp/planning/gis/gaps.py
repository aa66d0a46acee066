"""Where streets nearly meet: what that cuts off, whether it matters to a plan, and how to mend it.

Real maps have many ends that lie a few metres from another street, and are meant so. A gap is
therefore only in doubt if it is narrow, and if closing it could give another plan.
"""

import math
from typing import NamedTuple

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse import csgraph

from etkp.planning.gis.streets import Streets, parts
from etkp.problem.errors import quoted
from etkp.problem.units import Floats, Integers, Mask

# A gap of more metres is a missing street, which no tolerance should close.
MAX_GAP = 5.0
# Up to so many metres, a gap with a way round it may be a mistake. Wider ones are common in real
# towns, as where a path ends beside a road.
MAX_NEAR_MISS = 2.0
# Up to so many metres, a gap is narrower than any wall or ditch that it could stand for.
MAX_SLIP = 0.5
# A way that is longer by fewer metres than this changes no plan by more than a map's own errors do.
MIN_DETOUR = 10.0
# The search for ways round gaps starts at so many at once. Each takes a row as long as the map.
SEARCHES_AT_ONCE = 32
MAX_CAUSES = 3


class Gap(NamedTuple):
    """A gap between two streets. Lines that cross without meeting have no width."""

    width: float
    point: shapely.Point

    @property
    def weight(self) -> float:
        """Several narrow gaps are a likelier cause than one wide gap, and that than a bridge."""
        return self.width**2 if self.width else 2 * MAX_GAP**2

    @property
    def where(self) -> str:
        return f"at ({self.point.x:.1f}, {self.point.y:.1f})"

    @property
    def cure(self) -> str:
        enough = math.ceil(10.1 * self.width) / 10
        return f"close it, or give --tolerance {enough:g}"

    def __str__(self) -> str:
        if not self.width:
            crossing = f"crosses another {self.where} with no shared vertex, as at a bridge"
            return f"{crossing}: give both a vertex there if they meet"
        if self.width > MAX_GAP:
            apart = f"is {self.width:,.0f} m from the nearest that a source reaches"
            return f"{apart}, {self.where}: draw the missing street"
        return f"is cut off by a gap of {self.width:.2g} m {self.where}: {self.cure}"


class CutOff(NamedTuple):
    """A part of the streets that no source reaches, the gap that is to blame, and its nodes.

    `extra_metres` is how much longer the nodes' connections are for passing over these streets. It
    is infinite if one of them stands on them, and so cannot be served at all.
    """

    gap: Gap
    names: list[str]
    extra_metres: float

    @property
    def may_change_plan(self) -> bool:
        """Whether the streets may well meet at the gap, and the plan would then be another."""
        if 0 < self.gap.width <= MAX_SLIP:
            return True
        if self.gap.width > MAX_GAP or self.extra_metres < MIN_DETOUR:
            return False
        # Bridges are real. That one cuts off the track to a lone house does not make it a slip.
        return bool(self.gap.width) or len(self.names) > 1 or math.isinf(self.extra_metres)

    def __str__(self) -> str:
        others = f" and {len(self.names) - 1:,} more" if len(self.names) > 1 else ""
        return f"The street of {quoted(self.names[0])}{others} {self.gap}"


def find_cut_off_parts(
    streets: Streets, sources: Integers, waiting: Integers, names: list[str], extra_metres: Floats
) -> list[CutOff]:
    """Those that may change the plan, and the others with the most nodes. The largest come first.

    `sources` and `waiting` are places. `names` and `extra_metres` belong to the `waiting` ones.
    """
    part = parts(len(streets.places), streets.ends)
    of_street = part[streets.ends[:, 0]]
    is_fed = np.isin(of_street, part[sources])
    lost = np.flatnonzero(np.isin(part[waiting], of_street[~is_fed]))
    if not (len(lost) and is_fed.any()):
        return []
    gaps = _find_gaps_between_parts(streets, of_street, np.flatnonzero(~is_fed[streets.lines.line]))
    pairs = np.array(list(gaps), dtype=np.int32).reshape(-1, 2)
    weights = [gap.weight for gap in gaps.values()]
    graph = sparse.csr_array((weights, tuple(pairs.T)), shape=(len(part),) * 2)
    fed = np.unique(of_street[is_fed])
    _, before, _ = csgraph.dijkstra(graph, False, fed, return_predecessors=True, min_only=True)

    members: dict[int, list[int]] = {}
    for node in lost.tolist():
        members.setdefault(int(part[waiting[node]]), []).append(node)
    # The likeliest cause for each part is the least likely of the gaps on its likeliest way.
    worst: dict[int, Gap] = {}
    for here in _order_from_the_sources(before):
        there = int(before[here])
        worst[here] = gaps[min(here, there), max(here, there)]
        if there in worst and worst[there].weight > worst[here].weight:
            worst[here] = worst[there]

    found = []
    for rank, here in enumerate(sorted(members, key=lambda each: -len(members[each]))):
        if here not in worst and rank >= MAX_CAUSES:
            continue
        gap = worst.get(here) or _find_missing_street(streets, of_street == here, is_fed)
        nodes = members[here]
        cut_off = CutOff(gap, [names[node] for node in nodes], extra_metres[nodes].sum())
        if rank < MAX_CAUSES or cut_off.may_change_plan:
            found.append(cut_off)
    return found


def _order_from_the_sources(before: Integers) -> list[int]:
    """The vertices that have a predecessor, each after its own."""
    following: dict[int, list[int]] = {}
    for vertex in np.flatnonzero(before >= 0).tolist():
        following.setdefault(int(before[vertex]), []).append(vertex)
    order = [vertex for top in following if before[top] < 0 for vertex in following[top]]
    for vertex in order:
        order.extend(following.get(vertex, ()))
    return order


def _find_missing_street(streets: Streets, is_own: Mask, is_fed: Mask) -> Gap:
    lines = streets.lines
    own = lines.segments[is_own[lines.line]]
    segment, apart = lines.nearest(own, is_fed)
    across = shapely.shortest_line(own, lines.segments[segment])[apart.argmin()]
    return Gap(max(apart.min(), MAX_GAP + 1e-9), shapely.get_point(across, 0))


def _find_gaps_between_parts(
    streets: Streets, of_street: Integers, unfed: Integers
) -> dict[tuple[int, int], Gap]:
    """The likeliest gap between each two parts that have one. `unfed` are segments."""
    lines = streets.lines
    of_segment, of_end = of_street[lines.line], of_street.repeat(2)
    ends = shapely.points(lines.ends.reshape(-1, 2))
    end, near = lines.tree.query(ends, "dwithin", distance=MAX_GAP)
    end, near = (each[of_end[end] != of_segment[near]] for each in (end, near))
    one, other = lines.tree.query(lines.segments[unfed], "intersects")
    one, other = (each[of_segment[unfed[one]] != of_segment[other]] for each in (unfed[one], other))
    crossings = shapely.centroid(shapely.intersection(lines.segments[one], lines.segments[other]))
    widths = np.r_[shapely.distance(ends[end], lines.segments[near]), np.zeros(len(one))]
    pairs = np.sort([np.r_[of_end[end], of_segment[one]], of_segment[np.r_[near, other]]], axis=0)
    found = map(Gap, widths.tolist(), np.r_[ends[end], crossings])
    by_weight = sorted(zip(found, *pairs.tolist(), strict=True), key=lambda each: -each[0].weight)
    return {(low, high): gap for gap, low, high in by_weight}


class NearMisses(NamedTuple):
    """Near miss k is from the place `end[k]`, at `points[k]`, to `position[k]` on a street."""

    end: Integers
    points: np.ndarray
    position: Floats
    width: Floats


def describe_detours(
    streets: Streets, ends: Integers, sources: Integers, customers: Integers, max_width: float
) -> list[str]:
    """Sentences on the near misses that a plan may have to go round, the widest first.

    The `streets` are those that can be dug. The others are places on them: `ends` are those at
    which the map's own lines end or meet, as against those where we have joined a building. Gaps of
    more than `max_width` metres are not looked at.
    """
    misses = _find_near_misses(streets, ends, max_width)
    if not (len(misses.end) and len(sources) and len(customers)):
        return []
    # Each near miss gets a place of its own on the street that it misses.
    landing = len(streets.places) + np.arange(len(misses.end))
    cut = streets.split(misses.position, landing, streets.lines.points_at(misses.position))
    lengths = shapely.length(cut.shapes)
    across = np.c_[misses.end, landing]
    as_drawn = _build_graph(len(cut.places), cut.ends, lengths)
    mended = _build_graph(len(cut.places), np.r_[cut.ends, across], np.r_[lengths, misses.width])
    old_distance = csgraph.dijkstra(as_drawn, indices=sources, min_only=True)
    new_distance, before, _ = csgraph.dijkstra(
        mended, indices=sources, min_only=True, return_predecessors=True
    )

    # What no source reaches as the map is drawn has no detour. `find_cut_off_parts` judges that.
    is_reached = np.isfinite(old_distance)
    customers = customers[is_reached[customers]]
    gainers = customers[old_distance[customers] - new_distance[customers] >= MIN_DETOUR]
    is_on_way = _mark_ways(before, gainers)
    is_shortcut = np.zeros(len(across), dtype=bool)
    for near, far in across.T, across.T[::-1]:
        is_shortcut |= is_on_way[far] & (before[far] == near)

    # Prices, capacities and shared trenches can make any way the best, and not just the shortest.
    # So a slip counts unless both its sides are in one dead end that leads to nobody.
    trunk = np.flatnonzero(_mark_all_but_dead_ends(as_drawn, np.r_[sources, customers]))
    _, _, fork = csgraph.dijkstra(as_drawn, indices=trunk, min_only=True, return_predecessors=True)
    is_slip = (misses.width <= MAX_SLIP) & is_reached[across].all(axis=1)
    is_slip &= fork[misses.end] != fork[landing]

    suspects = np.flatnonzero(is_shortcut | is_slip)
    suspects = suspects[np.argsort(-misses.width[suspects], kind="stable")]
    sentences: list[str] = []
    named: set[int] = set()
    for start in range(0, len(suspects), SEARCHES_AT_ONCE):
        batch = suspects[start : start + SEARCHES_AT_ONCE]
        nearby = csgraph.dijkstra(as_drawn, indices=misses.end[batch], limit=MIN_DETOUR)
        for miss in batch[np.isinf(nearby[np.arange(len(batch)), landing[batch]])].tolist():
            gap = Gap(misses.width[miss], misses.points[miss])
            # Two ends that face each other are one gap.
            if any(gap.point.distance(misses.points[each]) <= max_width for each in named):
                continue
            named.add(miss)
            sentences.append(
                f"A gap of {gap.width:.2g} m {gap.where} may force a detour: {gap.cure}"
            )
            if len(sentences) == MAX_CAUSES:
                return sentences
    return sentences


def _find_near_misses(streets: Streets, ends: Integers, max_width: float) -> NearMisses:
    """For each of these places, the nearest point of each street nearby that does not end there."""
    lines = streets.lines
    places, first, _ = np.intersect1d(streets.ends.ravel(), ends, return_indices=True)
    coordinates = lines.ends.reshape(-1, 2)[first]
    points = shapely.points(coordinates)
    end, segment = lines.tree.query(points, "dwithin", distance=max_width)
    position = lines.projected(coordinates[end], segment)
    width = shapely.distance(points[end], lines.segments[segment])

    # A street may come back to miss itself, so it is the way along it that must be long.
    line = lines.line[segment]
    along = np.c_[position - lines.low[line], lines.high[line] - position]
    is_joined = ((streets.ends[line] == places[end, None]) & (along < MIN_DETOUR)).any(axis=1)
    order = np.flatnonzero(~is_joined & (width > 0))
    order = order[np.argsort(width[order], kind="stable")]
    _, nearest = np.unique(end[order] * len(streets.ends) + line[order], return_index=True)
    kept = order[nearest]
    return NearMisses(places[end[kept]], points[end[kept]], position[kept], width[kept])


def _build_graph(count: int, ends: Integers, lengths: Floats) -> sparse.csr_array:
    """The graph with both directions of each edge. Of parallel edges it has the shortest."""
    arcs = np.r_[ends, ends[:, ::-1]]
    lengths = np.r_[lengths, lengths]
    order = np.argsort(lengths, kind="stable")
    _, first = np.unique(arcs[order] @ [count, 1], return_index=True)
    kept = order[first]
    # SciPy may take an entry of 0 for no edge.
    weights = lengths[kept].clip(1e-9)
    return sparse.csr_array((weights, tuple(arcs[kept].T.astype(np.int32))), shape=(count, count))


def _mark_ways(before: Integers, targets: Integers) -> Mask:
    """The vertices on the ways to the targets, given each vertex's predecessor."""
    is_marked = np.zeros(len(before), dtype=bool)
    for vertex in targets.tolist():
        while vertex >= 0 and not is_marked[vertex]:
            is_marked[vertex] = True
            vertex = before[vertex]
    return is_marked


def _mark_all_but_dead_ends(graph: sparse.csr_array, terminals: Integers) -> Mask:
    """The vertices that are left once all branches without a terminal have been pruned."""
    is_kept = np.ones(graph.shape[0], dtype=bool)
    degree = np.diff(graph.indptr).astype(float)
    degree[terminals] = np.inf
    leaves = np.flatnonzero(degree == 1).tolist()
    while leaves:
        leaf = leaves.pop()
        is_kept[leaf] = False
        for neighbour in graph.indices[graph.indptr[leaf] : graph.indptr[leaf + 1]]:
            degree[neighbour] -= 1
            if degree[neighbour] == 1 and is_kept[neighbour]:
                leaves.append(neighbour)
    return is_kept
