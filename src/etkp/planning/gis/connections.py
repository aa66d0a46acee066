"""Connections: the new, straight links between the streets and the nodes that lie on none.

A node is *loose* if it is on the map, but at no street's end. `choose_streets` decides which
street each loose node joins, and `connect_nodes` splits the streets there and adds the connections.

A street is *open* unless it is excluded. A component of the open streets is *fed* if it has a
source. A *stub* is a small component, such as a plant's own driveway, that was drawn without a
junction with the town's streets.

A *place* is a numbered node or junction. The nodes come first, so a node's number is its place's
too. A *segment* is a straight piece of a street, and a *position* is one number that names both a
street and a point along it. The *reach* is the distance in metres within which things meet.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from etkp.planning.gis.streets import Lines, Streets, label_components
from etkp.problem.units import Floats, Integers, Mask

# A source may go this many metres further than to its nearest street, if that is a stub. The
# value is a judgement of how far a plant may lie from the town's streets.
MAX_SOURCE_DETOUR = 100.0
# A source leaves its component for one that is fed already only if that has more than this many
# times the nodes. Otherwise each of the two is taken for a network with a source of its own.
STUB_RATIO = 10
# Points of a wall are equally near to a street if their distances differ by no more metres than
# this. A wall that is drawn parallel to a street is never exactly so.
WALL_TIE = 0.02


class StreetChoice(NamedTuple):
    """Where the loose nodes join the streets. Each array has an entry for each of them.

    Attributes
    ----------
    nodes
        The loose nodes.
    segment
        The segment that the node joins.
    nearest_segment
        The segment that it would join if all streets were fed.
    is_on_street
        Whether the node is a point within reach of its street.
    """

    nodes: Integers
    segment: Integers
    nearest_segment: Integers
    is_on_street: Mask


class Connections(NamedTuple):
    """Straight links, each from a place on a street to a node.

    Attributes
    ----------
    ends
        The place on the street and the node, with the shape (connections, 2).
    courses
        The (x, y) of those two, with the shape (connections, 2, 2).
    row
        The row, in the layer of lines, of the street from which the connection starts.
    """

    ends: Integers
    courses: Floats
    row: Integers

    def measure_lengths(self) -> Floats:
        """The length of each connection, in metres."""
        return np.linalg.norm(self.courses[:, 1] - self.courses[:, 0], axis=1)


def choose_streets(
    streets: Streets,
    is_open: Mask,
    shapes: np.ndarray,
    loose: Integers,
    is_source: Mask,
    reach: float,
) -> StreetChoice:
    """Let each loose node join the street that it stands on, or else the nearest that is fed.

    A source joins its nearest street, unless that is a stub.

    Parameters
    ----------
    streets, is_open
        The streets, and which of them may be used.
    shapes, is_source
        Each node's point or outline, and whether it is a source.
    loose
        The nodes that are to be joined.
    reach
        The metres within which a point stands on a street.
    """
    lines = streets.lines
    walls = _reduce_to_walls(shapes[loose])
    is_point = shapely.get_dimensions(shapes[loose]) == 0
    # If every street is excluded, all of them are candidates. From here on, `nearest`, `segment`,
    # the masks of nodes and the indices into them go by the entries of `loose`.
    candidates = is_open if is_open.any() else ~is_open
    nearest, distance = lines.find_nearest(walls, among=candidates)
    is_on_street = is_point & (distance <= reach)

    # A point that stands on an excluded street belongs to it, although it cannot be served there.
    if not is_open.all():
        others = np.flatnonzero(is_point & ~is_on_street)
        nearest_excluded, distance_to_excluded = lines.find_nearest(walls[others], among=~is_open)
        is_on_excluded = distance_to_excluded <= reach
        nearest[others[is_on_excluded]] = nearest_excluded[is_on_excluded]
        is_on_street[others[is_on_excluded]] = True

    components = _Components(streets, is_open, loose, nearest, is_source)
    segment = nearest.copy()
    for index in np.flatnonzero(is_source[loose] & ~is_on_street).tolist():
        segment[index] = _pass_over_stub(
            lines, components, walls[index], nearest[index], distance[index]
        )
        components.of_node[loose[index]] = components.of_segment[segment[index]]

    is_fed = is_open & np.isin(components.of_street, components.of_node[is_source])
    unfed = np.flatnonzero(~is_on_street & ~is_fed[lines.line_of_segment[segment]])
    if is_fed.any() and len(unfed):
        nearest_fed, _ = lines.find_nearest(walls[unfed], among=is_fed)
        segment[unfed] = nearest_fed
    return StreetChoice(loose, segment, nearest, is_on_street)


class _Components:
    """The components of the open streets, with each loose node in that of its nearest segment.

    Attributes
    ----------
    of_street, of_segment, of_node
        The component of each of these. All excluded streets form one further component.
    node_counts
        For each component, how many of its nodes are no sources.
    lengths
        For each component, the metres of its open streets.
    with_source
        The components that have a source before any source has passed over a stub.
    """

    def __init__(
        self, streets: Streets, is_open: Mask, loose: Integers, nearest: Integers, is_source: Mask
    ) -> None:
        of_place = label_components(len(streets.places), streets.ends[is_open])
        excluded_component = len(of_place)
        self.of_street = np.where(is_open, of_place[streets.ends[:, 0]], excluded_component)
        self.of_segment = self.of_street[streets.lines.line_of_segment]
        self.of_node = of_place[: len(is_source)].copy()
        self.of_node[loose] = self.of_segment[nearest]

        count = excluded_component + 1
        open_lengths = np.where(is_open, streets.lines.lengths, 0)
        self.node_counts = np.bincount(self.of_node[~is_source], minlength=count)
        self.lengths = np.bincount(self.of_street, weights=open_lengths, minlength=count)
        self.with_source = set(self.of_node[is_source].tolist())


def _pass_over_stub(
    lines: Lines, components: _Components, wall: shapely.Geometry, nearest: int, distance: float
) -> int:
    """The segment that a source joins: its `nearest`, or one of a larger component nearby.

    `wall` is the source's point or boundary, which lies `distance` metres from `nearest`. A
    component is larger if its streets are longer and it has more nodes.
    """
    own = components.of_segment[nearest]
    nearby = lines.spatial_index.query(wall, "dwithin", distance=distance + MAX_SOURCE_DETOUR)
    is_longer = components.lengths[components.of_segment[nearby]] > components.lengths[own]
    nearby = nearby[is_longer]

    longer = set(components.of_segment[nearby].tolist())
    largest = max(longer, key=lambda component: components.node_counts[component], default=own)
    ratio = STUB_RATIO if largest in components.with_source else 1
    if components.node_counts[largest] <= ratio * components.node_counts[own]:
        return nearest
    nearby = nearby[components.of_segment[nearby] == largest]
    return int(nearby[shapely.distance(wall, lines.segments[nearby]).argmin()])


def connect_nodes(
    streets: Streets, shapes: np.ndarray, choice: StreetChoice, reach: float
) -> tuple[Streets, Connections]:
    """The streets, split where the loose nodes join them, and a connection for each such node.

    `shapes` has each node's point or outline. The place of a building moves to its entrance, which
    is where its connection meets its wall.
    """
    lines = streets.lines
    # `line`, `position`, `entrances` and `place` have an entry for each loose node.
    line = lines.line_of_segment[choice.segment]
    position, entrances = _find_entrances(lines, shapes[choice.nodes], choice.segment)

    # A connection within reach of an end of its street starts from that end.
    to_start = position - lines.start_positions[line]
    to_end = lines.end_positions[line] - position
    is_at_end = np.minimum(to_start, to_end) <= reach
    end_is_nearer = to_end < to_start
    place = np.where(end_is_nearer, streets.ends[line, 1], streets.ends[line, 0])
    end_position = np.where(end_is_nearer, lines.end_positions[line], lines.start_positions[line])
    position[is_at_end] = end_position[is_at_end]

    # The others start from new junctions. Those within reach of each other share one, which lies
    # where the first of their nodes meets the street. `inner` lists those loose nodes by position,
    # and `first` has for each of them the lowest-numbered loose node of its group.
    inner = np.flatnonzero(~is_at_end)
    inner = inner[position[inner].argsort(kind="stable")]
    starts_group = _mark_group_starts(position[inner], reach)
    first_of_group = np.minimum.reduceat(inner, np.flatnonzero(starts_group))
    first = first_of_group[starts_group.cumsum() - 1]
    at_junctions, junction = np.unique(first, return_inverse=True)
    place[inner] = len(streets.places) + junction
    position[inner] = position[first]

    starts = lines.points_at(position)
    pieces = streets.split(position[at_junctions], place[at_junctions], starts[at_junctions])
    pieces.places[choice.nodes] = entrances
    ends = np.column_stack([place, choice.nodes])
    courses = np.stack([starts, entrances], axis=1)
    return pieces, Connections(ends, courses, streets.row[line])


def _mark_group_starts(positions: Floats, reach: float) -> Mask:
    """Whether each ascending position starts a group, which takes all within reach after it."""
    starts_group = np.zeros(len(positions), dtype=bool)
    group_start = -np.inf
    for index, position in enumerate(positions.tolist()):
        if position - group_start > reach:
            starts_group[index] = True
            group_start = position
    return starts_group


def _find_entrances(lines: Lines, shapes: np.ndarray, segment: Integers) -> tuple[Floats, Floats]:
    """For each shape and its segment, where the shortest way between them starts and ends.

    The start is a position on the segment, and the end is the (x, y) of a point of the shape.
    """
    entrances = shapely.get_coordinates(shapely.centroid(shapes))
    position = lines.project(entrances, segment)
    buildings = np.flatnonzero(shapely.get_dimensions(shapes) == 2)
    if not len(buildings):
        return position, entrances

    # Along a wall that is parallel to the street, the middle is preferred to either corner.
    walls = _reduce_to_walls(shapes[buildings])
    shortest = shapely.shortest_line(lines.segments[segment[buildings]], walls)
    opposite_middle = shapely.points(lines.points_at(position[buildings]))
    from_middle = shapely.shortest_line(opposite_middle, walls)
    is_tie = shapely.length(from_middle) <= shapely.length(shortest) + WALL_TIE
    ways = shapely.get_coordinates(np.where(is_tie, from_middle, shortest))
    on_street = ways[0::2]
    on_wall = ways[1::2]

    # A street that runs inside the building needs no way to the wall.
    is_indoors = shapely.contains_xy(shapes[buildings], on_street[:, 0], on_street[:, 1])
    entrances[buildings] = np.where(is_indoors[:, None], on_street, on_wall)
    position[buildings] = lines.project(on_street, segment[buildings])
    return position, entrances


def _reduce_to_walls(shapes: np.ndarray) -> np.ndarray:
    """The shapes, with each outline replaced by its boundary. Points stay as they are."""
    walls = shapes.copy()
    is_outline = shapely.get_dimensions(shapes) == 2
    walls[is_outline] = shapely.boundary(shapes[is_outline])
    return walls


def find_buildings_in_the_way(
    streets: Streets, connections: Connections, is_building: Mask, has_named_ends: bool
) -> Integers:
    """The buildings that other nodes lie behind, and that would have to be served for their sake.

    `has_named_ends` says that the lines name their nodes in the columns `from` and `to`. If several
    lines name a building as their end, the way through it is taken to be meant.
    """
    node_count = len(is_building)
    street_count = np.bincount(streets.ends.ravel(), minlength=node_count)[:node_count]
    connection_count = np.bincount(connections.ends.ravel(), minlength=node_count)[:node_count]
    is_in_the_way = is_building & (street_count + connection_count > 1)
    if has_named_ends:
        is_in_the_way &= street_count == 1
    return np.flatnonzero(is_in_the_way)


def put_junctions_under(
    streets: Streets, connections: Connections, buildings: Integers
) -> tuple[Streets, Connections]:
    """Let a new junction take over the links of each building, so that others are served past it.

    The building hangs from its junction by a connection of no length.
    """
    junctions = len(streets.places) + np.arange(len(buildings))
    new_number = np.arange(len(streets.places))
    new_number[buildings] = junctions
    points = streets.places[buildings]
    # A connection needs the row of a street, and any street that ends at the building will do.
    row_at_place = np.zeros(len(streets.places), dtype=np.int64)
    row_at_place[streets.ends] = streets.row[:, None]

    all_connections = Connections(
        np.concatenate([new_number[connections.ends], np.column_stack([junctions, buildings])]),
        np.concatenate([connections.courses, np.stack([points, points], axis=1)]),
        np.concatenate([connections.row, row_at_place[buildings]]),
    )
    places = np.concatenate([streets.places, points])
    return replace(streets, ends=new_number[streets.ends], places=places), all_connections
