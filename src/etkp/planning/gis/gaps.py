"""Gaps: where streets nearly meet, whether that matters to a plan, and how the user can mend it.

A *gap* is the space between a line's end and a street that lies just beyond the tolerance, or a
crossing without a shared vertex. To *doubt* a gap is to refuse the map, unless the user gives
`--accept gaps`. Real maps have many gaps that are meant. A gap is therefore doubted only if it is
narrow, and if closing it could give another plan. It can do so in two ways:

- It *disconnects* a component of the streets from all sources. See `check_disconnected_streets`.
- It is a *near miss*: there is a way round it, but a longer one. See `check_detours`.

A *slip* is a gap so narrow that it is almost surely a slip of the hand. A component is *fed* if it
has a source. A *place* is a numbered node or junction, with the nodes first. A *segment* is a
straight piece of a street, and a *position* is one number that names a street and a point along it.
A *loose* node is at no street's end, and gets a new link to a street: its *connection*.
"""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse import csgraph

from etkp.files.networks.map_reader import Roles
from etkp.planning.gis.connections import Connections, StreetChoice
from etkp.planning.gis.streets import Streets, label_components
from etkp.problem.doubts import doubt, is_accepted
from etkp.problem.errors import quote, warn
from etkp.problem.units import Floats, Integers, Mask

# The width, in metres, of the widest gap. A wider one is a missing street, which no tolerance
# should close.
MAX_GAP = 5.0
# The width, in metres, of the widest near miss that may be a mistake. Wider ones are common in real
# towns, as where a path ends beside a road.
MAX_NEAR_MISS = 2.0
# The width, in metres, of the widest slip. It is narrower than any wall or ditch that the gap could
# stand for.
MAX_SLIP = 0.5
# The metres by which a way must be longer to count as a detour. Fewer change no plan by more than a
# map's own errors do.
MIN_DETOUR = 10.0
# The number of near misses from which ways are searched in one call. Each search takes memory for
# a distance to every place.
SEARCHES_AT_ONCE = 32
# A message names up to this many gaps, so that it stays readable.
MAX_GAPS_SHOWN = 3


class Gap(NamedTuple):
    """A gap's width in metres, and a point at it. A crossing has the width 0."""

    width: float
    point: shapely.Point

    @property
    def is_crossing(self) -> bool:
        return self.width == 0

    @property
    def unlikelihood(self) -> float:
        """How unlikely it is that the streets were meant to meet here, as a length for Dijkstra.

        Several narrow gaps are a likelier mistake than one wide gap, and any gap is a likelier
        mistake than a crossing, which may well be a bridge.
        """
        if self.is_crossing:
            return 2 * MAX_GAP**2
        return self.width**2

    @property
    def location(self) -> str:
        return f"at ({self.point.x:.1f}, {self.point.y:.1f})"

    @property
    def advice(self) -> str:
        # The tolerance is 1 % above the width, and is rounded up to a tenth of a metre.
        tolerance = math.ceil(10.1 * self.width) / 10
        return f"close it, or give --tolerance {tolerance:g}"


class _Island(NamedTuple):
    """A component of the streets that has nodes and is not fed.

    Attributes
    ----------
    gap
        The gap that is most to blame.
    names
        The names of the nodes that are nearest to these streets.
    extra_metres
        How much longer the nodes' connections are for passing over these streets. It is infinite if
        one of the nodes stands on them, and so cannot be served at all.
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
        if self.gap.is_crossing:
            # Bridges are real, and one over the track to a lone house is no sign of a mistake.
            return len(self.names) > 1 or math.isinf(self.extra_metres)
        return True

    def describe(self) -> str:
        """A sentence, without its full stop, that names the gap and says how to mend it."""
        street = f"The street of {quote(self.names[0])}"
        if len(self.names) > 1:
            street += f" and {len(self.names) - 1:,} more"
        gap = self.gap
        if gap.is_crossing:
            return (
                f"{street} crosses another {gap.location} with no shared vertex, as at a bridge: "
                "give both a vertex there if they meet"
            )
        if gap.width > MAX_GAP:
            return (
                f"{street} is {gap.width:,.0f} m from the nearest that a source reaches, "
                f"{gap.location}: draw the missing street"
            )
        return f"{street} is cut off by a gap of {gap.width:.2g} m {gap.location}: {gap.advice}"


def check_disconnected_streets(
    streets: Streets,
    shapes: np.ndarray,
    names: list[str],
    choice: StreetChoice,
    roles: Roles,
    has_own_tolerance: bool,
) -> list[str]:
    """Doubt the gaps that disconnect streets and may change the plan, and describe the main ones.

    Parameters
    ----------
    streets
        The streets, before the loose nodes are connected.
    shapes, names, roles
        Each node's point or outline, its name, and what it is.
    choice
        Where the loose nodes are going to join the streets.
    has_own_tolerance
        Whether the user gave a tolerance. That says that wider gaps are meant, but says nothing of
        crossings.

    Returns
    -------
    Sentences on the disconnected streets that have the most nodes, for the caller's warnings.
    """
    islands = _find_islands(streets, shapes, names, choice, roles)
    doubtful = [island for island in islands if island.may_change_plan]
    if has_own_tolerance:
        doubtful = [island for island in doubtful if island.gap.is_crossing]
    if doubtful and not is_accepted("gaps"):
        # The widest gap comes first, since the tolerance that closes it closes the others too.
        doubtful.sort(key=lambda island: -island.gap.width)
        doubt("gaps", ". ".join(island.describe() for island in doubtful[:MAX_GAPS_SHOWN]))
    return [island.describe() for island in islands[:MAX_GAPS_SHOWN]]


def _find_islands(
    streets: Streets, shapes: np.ndarray, names: list[str], choice: StreetChoice, roles: Roles
) -> list[_Island]:
    """The islands with the most nodes, and all others that may change the plan, largest first."""
    # Each array `of_x` has the component of each x. The two after them have one for each node.
    of_place = label_components(len(streets.places), streets.ends)
    of_street = of_place[streets.ends[:, 0]]
    of_segment = of_street[streets.lines.line_of_segment]
    joined_component = of_place[: len(names)].copy()
    joined_component[choice.nodes] = of_segment[choice.segment]
    nearest_component = of_place[: len(names)].copy()
    nearest_component[choice.nodes] = of_segment[choice.nearest_segment]

    is_fed = np.isin(of_street, joined_component[roles.is_source])
    is_stranded = np.isin(nearest_component, of_street[~is_fed])
    stranded = np.flatnonzero(is_stranded & (roles.is_building | roles.is_source))
    if not len(stranded) or not is_fed.any():
        return []
    nodes_in = defaultdict(list)
    for node in stranded.tolist():
        nodes_in[int(nearest_component[node])].append(node)

    gap_to_blame = _find_gaps_to_blame(streets, of_street, is_fed)
    extra_metres = _measure_extra_metres(streets, shapes, choice)
    largest_first = sorted(nodes_in, key=lambda component: -len(nodes_in[component]))
    islands = []
    for rank, component in enumerate(largest_first):
        is_shown = rank < MAX_GAPS_SHOWN
        if component in gap_to_blame:
            gap = gap_to_blame[component]
        elif is_shown:
            gap = _find_missing_street(streets, of_street == component, is_fed)
        else:
            # A missing street is never in doubt, so the search for it is spared.
            continue
        nodes = nodes_in[component]
        island = _Island(gap, [names[node] for node in nodes], extra_metres[nodes].sum())
        if is_shown or island.may_change_plan:
            islands.append(island)
    return islands


def _measure_extra_metres(streets: Streets, shapes: np.ndarray, choice: StreetChoice) -> Floats:
    """For each node, how much further the street that it joins is than its nearest.

    A node that stays with its nearest street gets infinity: on an island, nothing would serve it.
    """
    segments = streets.lines.segments
    passes_over = choice.segment != choice.nearest_segment
    nodes = choice.nodes[passes_over]
    to_chosen = shapely.distance(shapes[nodes], segments[choice.segment[passes_over]])
    to_nearest = shapely.distance(shapes[nodes], segments[choice.nearest_segment[passes_over]])
    extra_metres = np.full(len(shapes), np.inf)
    extra_metres[nodes] = to_chosen - to_nearest
    return extra_metres


def _find_gaps_to_blame(streets: Streets, of_street: Integers, is_fed: Mask) -> dict[int, Gap]:
    """The gap to blame for each component that closing gaps could connect to a source.

    Components are the vertices of a graph, and gaps are its edges. The shortest way from a fed
    component is the likeliest to have been meant. Its least likely gap is the one to blame, since
    the tolerance that closes that gap closes the narrower ones too.
    """
    gaps = _find_gaps_between_components(streets, of_street, is_fed)
    pairs = np.array(list(gaps), dtype=np.int32).reshape(-1, 2)
    lengths = [gap.unlikelihood for gap in gaps.values()]
    count = len(streets.places)
    graph = sparse.csr_array((lengths, (pairs[:, 0], pairs[:, 1])), shape=(count, count))
    fed = np.unique(of_street[is_fed])
    _, predecessor, _ = csgraph.dijkstra(
        graph, directed=False, indices=fed, return_predecessors=True, min_only=True
    )

    to_blame: dict[int, Gap] = {}
    for component in _order_after_predecessors(predecessor):
        previous = int(predecessor[component])
        gap = gaps[min(component, previous), max(component, previous)]
        if previous in to_blame and to_blame[previous].unlikelihood > gap.unlikelihood:
            gap = to_blame[previous]
        to_blame[component] = gap
    return to_blame


def _find_gaps_between_components(
    streets: Streets, of_street: Integers, is_fed: Mask
) -> dict[tuple[int, int], Gap]:
    """The likeliest gap between each two components that have one, under (lower, higher).

    `of_street` has each street's component, and `is_fed` says whether that is fed.
    """
    lines = streets.lines
    of_segment = of_street[lines.line_of_segment]
    of_end = of_street.repeat(2)

    # The ends that lie near a segment of another component.
    end_points = shapely.points(lines.end_points)
    end, missed = lines.spatial_index.query(end_points, "dwithin", distance=MAX_GAP)
    are_apart = of_end[end] != of_segment[missed]
    end = end[are_apart]
    missed = missed[are_apart]
    end_widths = shapely.distance(end_points[end], lines.segments[missed])

    # The segments that are not fed, and that cross a segment of another component.
    unfed = np.flatnonzero(~is_fed[lines.line_of_segment])
    index, crossed = lines.spatial_index.query(lines.segments[unfed], "intersects")
    crossing = unfed[index]
    are_apart = of_segment[crossing] != of_segment[crossed]
    crossing = crossing[are_apart]
    crossed = crossed[are_apart]
    overlaps = shapely.intersection(lines.segments[crossing], lines.segments[crossed])

    widths = np.concatenate([end_widths, np.zeros(len(crossing))]).tolist()
    points = np.concatenate([end_points[end], shapely.centroid(overlaps)])
    near_sides = np.concatenate([of_end[end], of_segment[crossing]]).tolist()
    far_sides = np.concatenate([of_segment[missed], of_segment[crossed]]).tolist()
    likeliest: dict[tuple[int, int], Gap] = {}
    for width, point, near, far in zip(widths, points, near_sides, far_sides, strict=True):
        gap = Gap(width, point)
        pair = (min(near, far), max(near, far))
        if pair not in likeliest or gap.unlikelihood <= likeliest[pair].unlikelihood:
            likeliest[pair] = gap
    return likeliest


def _order_after_predecessors(predecessor: Integers) -> list[int]:
    """The vertices that have a predecessor, each after its own. A negative entry means none."""
    successors = defaultdict(list)
    for vertex in np.flatnonzero(predecessor >= 0).tolist():
        successors[int(predecessor[vertex])].append(vertex)
    roots = [vertex for vertex in successors if predecessor[vertex] < 0]
    order = [vertex for root in roots for vertex in successors[root]]
    # The list is the queue of a breadth-first search, and grows during the loop.
    for vertex in order:
        order.extend(successors[vertex])
    return order


def _find_missing_street(streets: Streets, is_own: Mask, is_fed: Mask) -> Gap:
    """The shortest way from the streets marked in `is_own` to a street that is fed."""
    lines = streets.lines
    own_segments = lines.segments[is_own[lines.line_of_segment]]
    nearest, distance = lines.find_nearest(own_segments, among=is_fed)
    closest = distance.argmin()
    way = shapely.shortest_line(own_segments[closest], lines.segments[nearest[closest]])
    # Streets that run side by side may be closer than `MAX_GAP`, but no tolerance joins them.
    width = max(distance[closest], MAX_GAP + 1e-9)
    return Gap(width, shapely.get_point(way, 0))


# Near misses.


class _NearMisses(NamedTuple):
    """Gaps between a place and a street nearby that does not end there.

    Attributes
    ----------
    place, point
        For each near miss, the place, and the shapely point of a line's end there.
    position
        The nearest position on the street that is missed.
    width
        The metres between the two.
    """

    place: Integers
    point: np.ndarray
    position: Floats
    width: Floats


def check_detours(
    streets: Streets,
    drawn_ends: Integers,
    connections: Connections,
    roles: Roles,
    has_own_tolerance: bool,
) -> None:
    """Doubt the narrow near misses that a plan may have to go round, and warn of wider ones.

    Parameters
    ----------
    streets, connections
        The streets that may be used, and the connections of the loose nodes to them.
    drawn_ends
        The places at which the map's own lines end or meet. Where we split a street for a
        connection, nobody can have meant it to meet another.
    roles
        What each node is.
    has_own_tolerance
        Whether the user gave a tolerance, which says that wider gaps are meant.
    """
    # A node is on the streets at its own place, or else where its connection starts.
    place_on_street = np.arange(len(roles.is_source))
    place_on_street[connections.ends[:, 1]] = connections.ends[:, 0]
    sources = place_on_street[roles.is_source]
    customers = place_on_street[roles.is_building]
    if not has_own_tolerance and not is_accepted("gaps"):
        narrow = _find_detours(streets, drawn_ends, sources, customers, MAX_NEAR_MISS)
        if narrow:
            doubt("gaps", _describe_detours(narrow))
    gaps = _find_detours(streets, drawn_ends, sources, customers, MAX_GAP)
    if gaps:
        warn(_describe_detours(gaps))


def _describe_detours(gaps: list[Gap]) -> str:
    return ". ".join(
        f"A gap of {gap.width:.2g} m {gap.location} may force a detour: {gap.advice}"
        for gap in gaps
    )


def _find_detours(
    streets: Streets, drawn_ends: Integers, sources: Integers, customers: Integers, max_width: float
) -> list[Gap]:
    """The widest few near misses, of up to `max_width` metres, that a plan may have to go round.

    `sources` and `customers` are the places at which those nodes join the streets.
    """
    misses = _find_near_misses(streets, drawn_ends, max_width)
    if not (len(misses.place) and len(sources) and len(customers)):
        return []

    # Each near miss gets a place of its own on the street that it misses, so that an edge across
    # the gap can close it. `sides` has the two places of each near miss.
    far_sides = len(streets.places) + np.arange(len(misses.place))
    sides = np.column_stack([misses.place, far_sides])
    pieces = streets.split(misses.position, far_sides, streets.lines.points_at(misses.position))
    lengths = shapely.length(pieces.shapes)
    as_drawn = _build_graph(len(pieces.places), pieces.ends, lengths)
    with_gaps_closed = _build_graph(
        len(pieces.places),
        np.concatenate([pieces.ends, sides]),
        np.concatenate([lengths, misses.width]),
    )

    # A place that no source reaches has no detour. `check_disconnected_streets` judges its gaps.
    distance = csgraph.dijkstra(as_drawn, indices=sources, min_only=True)
    is_reached = np.isfinite(distance)
    customers = customers[is_reached[customers]]
    is_shortcut = _mark_shortcuts(with_gaps_closed, sides, sources, customers, distance)

    # Prices, capacities and shared trenches can make any way the best, and not just the shortest.
    # So a slip counts unless both its sides are in one dead end that leads to nobody.
    fork = _find_forks(as_drawn, terminals=np.concatenate([sources, customers]))
    is_in_one_dead_end = fork[misses.place] == fork[far_sides]
    is_slip = (misses.width <= MAX_SLIP) & is_reached[sides].all(axis=1) & ~is_in_one_dead_end

    suspects = np.flatnonzero(is_shortcut | is_slip)
    widest_first = suspects[np.argsort(-misses.width[suspects], kind="stable")]
    return _confirm_detours(as_drawn, misses, far_sides, widest_first, max_width)


def _find_near_misses(streets: Streets, drawn_ends: Integers, max_width: float) -> _NearMisses:
    """For each of these places, the nearest point of each street nearby that does not end there."""
    lines = streets.lines
    places, first_end, _ = np.intersect1d(streets.ends.ravel(), drawn_ends, return_indices=True)
    coordinates = lines.end_points[first_end]
    points = shapely.points(coordinates)
    # The arrays from here on have an entry for each pair of a place and a segment near it. `end` is
    # the pair's index into `places` and `points`.
    end, segment = lines.spatial_index.query(points, "dwithin", distance=max_width)
    position = lines.project(coordinates[end], segment)
    width = shapely.distance(points[end], lines.segments[segment])

    # A street may curve back and miss its own end. So a street that ends at the place is passed
    # over only where the way along it is short.
    line = lines.line_of_segment[segment]
    to_start = position - lines.start_positions[line]
    to_end = lines.end_positions[line] - position
    is_just_after = (streets.ends[line, 0] == places[end]) & (to_start < MIN_DETOUR)
    is_just_before = (streets.ends[line, 1] == places[end]) & (to_end < MIN_DETOUR)
    candidates = np.flatnonzero(~is_just_after & ~is_just_before & (width > 0))

    # Of the segments of one street near one place, only the nearest is kept.
    candidates = candidates[np.argsort(width[candidates], kind="stable")]
    pair_key = end[candidates] * len(streets.ends) + line[candidates]
    _, nearest = np.unique(pair_key, return_index=True)
    kept = candidates[nearest]
    return _NearMisses(places[end[kept]], points[end[kept]], position[kept], width[kept])


def _build_graph(count: int, ends: Integers, lengths: Floats) -> sparse.csr_array:
    """A graph of `count` vertices with both directions of each edge, and no parallel edges."""
    arcs = np.concatenate([ends, ends[:, ::-1]])
    lengths = np.concatenate([lengths, lengths])
    # SciPy would add up the lengths of parallel arcs, so only the shortest is kept.
    shortest_first = np.argsort(lengths, kind="stable")
    _, first = np.unique(arcs[shortest_first] @ [count, 1], return_index=True)
    kept = shortest_first[first]
    tails = arcs[kept, 0].astype(np.int32)
    heads = arcs[kept, 1].astype(np.int32)
    # SciPy may take an entry of 0 for no edge.
    weights = lengths[kept].clip(min=1e-9)
    return sparse.csr_array((weights, (tails, heads)), shape=(count, count))


def _mark_shortcuts(
    with_gaps_closed: sparse.csr_array,
    sides: Integers,
    sources: Integers,
    customers: Integers,
    distance_as_drawn: Floats,
) -> Mask:
    """Mark the near misses on the shortest way of a customer whom closing gaps spares a detour.

    `sides` has the two places of each near miss. `distance_as_drawn` has each place's distance from
    the nearest source while the gaps are open.
    """
    distance, predecessor, _ = csgraph.dijkstra(
        with_gaps_closed, indices=sources, min_only=True, return_predecessors=True
    )
    saving = distance_as_drawn[customers] - distance[customers]
    is_on_way = np.zeros(len(predecessor), dtype=bool)
    for place in customers[saving >= MIN_DETOUR].tolist():
        while place >= 0 and not is_on_way[place]:
            is_on_way[place] = True
            place = predecessor[place]

    near = sides[:, 0]
    far = sides[:, 1]
    is_crossed_forward = is_on_way[far] & (predecessor[far] == near)
    is_crossed_backward = is_on_way[near] & (predecessor[near] == far)
    return np.asarray(is_crossed_forward | is_crossed_backward)


def _find_forks(graph: sparse.csr_array, terminals: Integers) -> Integers:
    """For each vertex in a dead end without terminals, the vertex at which that branches off.

    Any other vertex is its own fork. Dead ends are found by pruning leaves until none is left.
    """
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
    _, _, nearest_kept = csgraph.dijkstra(
        graph, indices=np.flatnonzero(is_kept), min_only=True, return_predecessors=True
    )
    return np.asarray(nearest_kept)


def _confirm_detours(
    as_drawn: sparse.csr_array,
    misses: _NearMisses,
    far_sides: Integers,
    suspects: Integers,
    max_width: float,
) -> list[Gap]:
    """The first few of the suspected near misses that have no short way round them.

    `suspects` are indices into `misses`, and `far_sides` has each near miss's place on the street
    that it misses.
    """
    gaps: list[Gap] = []
    for start in range(0, len(suspects), SEARCHES_AT_ONCE):
        batch = suspects[start : start + SEARCHES_AT_ONCE]
        # The search leaves every distance above its limit infinite.
        distances = csgraph.dijkstra(as_drawn, indices=misses.place[batch], limit=MIN_DETOUR)
        way_round = distances[np.arange(len(batch)), far_sides[batch]]
        for miss in batch[np.isinf(way_round)].tolist():
            gap = Gap(misses.width[miss], misses.point[miss])
            # Two ends that face each other are one gap.
            if any(gap.point.distance(other.point) <= max_width for other in gaps):
                continue
            gaps.append(gap)
            if len(gaps) == MAX_GAPS_SHOWN:
                return gaps
    return gaps
