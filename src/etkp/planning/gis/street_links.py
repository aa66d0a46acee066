"""From a layer of lines and a table of nodes to the links of a network.

`join_streets` takes these steps:

1. `noding` makes a graph of streets out of the lines.
2. `connections` joins each node that is at no street's end to a street.
3. `gaps` checks whether lines that nearly meet could change the plan.
4. The new junctions get names, and each street and connection gets its costs.

A *street* is a line or a piece of one, and a *connection* is the new, straight link from a street
to a node. Their ends are numbered with the nodes first, and then the new junctions. A *doubt* is an
error for ambiguous input, which becomes a warning if the user gives `--accept`.
"""

from itertools import count
from typing import NamedTuple

import numpy as np
import shapely

from etkp.files.networks.map_reader import Links, Roles
from etkp.files.networks.names import JUNCTION_UNDER, normalise_name
from etkp.files.networks.read_options import ReadOptions
from etkp.files.tables.headers import column_flag, likely_columns
from etkp.files.tables.table import Table
from etkp.planning.gis.connections import (
    Connections,
    StreetChoice,
    choose_streets,
    connect_nodes,
    find_buildings_in_the_way,
    put_junctions_under,
)
from etkp.planning.gis.gaps import check_detours, check_disconnected_streets
from etkp.planning.gis.noding import build_streets_by_name, build_streets_by_position
from etkp.planning.gis.places import METRE_PLACES, build_geometry, find_outlines, find_places
from etkp.planning.gis.streets import NOISE, Streets
from etkp.problem.columns import COST_PER_LENGTH, MAX_PLACES, PRICE_COLUMNS, Column, computed_column
from etkp.problem.doubts import doubt
from etkp.problem.errors import Faults, InputError, count_in_words, quote, some, warn
from etkp.problem.units import Floats, Integers, Mask

# The metres within which lines meet, unless the user says otherwise. This covers the rounding of
# coordinates, and is narrower than anything that could keep two streets apart.
DEFAULT_TOLERANCE = 0.1
# A node may lie this many metres from the end of a line that names it, without a warning. Layers
# that were drawn separately differ by that much.
NAMED_REACH = 1.0
# A point in a house lies up to this many metres from the wall at which its line ends. A node that
# lies further off may not be the one that the line means.
MAX_NAMED_REACH = 10.0
# A message names up to this many nodes that lie apart from their lines.
MAX_NODES_SHOWN = 3


class _NodeShapes(NamedTuple):
    """Where the nodes are. Each array has an entry for each node.

    Attributes
    ----------
    places
        The node's (x, y), or NaN if it is nowhere on the map.
    outlines
        Its outline, or None.
    is_point
        Whether it has a place and no outline.
    shapes
        Its outline, or else its shapely point, or else None.
    """

    places: Floats
    outlines: np.ndarray
    is_point: Mask
    shapes: np.ndarray


def join_streets(
    nodes: Table,
    links: Table,
    names: list[str],
    named_ends: Integers,
    columns: dict[str, Column],
    roles: Roles,
    options: ReadOptions,
) -> Links:
    """Split a layer's lines where other lines and nodes meet them, and connect the other nodes.

    Parameters
    ----------
    nodes, links
        The table of nodes and the layer of lines, in one plane in metres.
    names
        The names of the nodes. Those of the new junctions are appended to this list.
    named_ends
        The two nodes that each row of `links` names. It is empty if the lines name no ends, and
        are joined where they meet.
    columns
        The capacities and costs of each row of `links`, by the name of the column.
    roles
        Which nodes are sources, and which are buildings.
    options
        These give the tolerance within which lines meet, and the price of a connection.
    """
    assert links.shapes
    has_own_tolerance = options.tolerance is not None
    tolerance = DEFAULT_TOLERANCE if options.tolerance is None else float(options.tolerance)
    reach = tolerance + NOISE
    has_named_ends = len(named_ends) > 0
    is_open_row = columns["excluded"].scaled == 0
    places, outlines, is_point, shapes = _find_node_shapes(nodes, len(names))

    if has_named_ends:
        streets = build_streets_by_name(links, columns, named_ends, places, tolerance)
        _check_named_ends(streets, shapes, names, tolerance)
    else:
        _check_nodes_have_places(nodes, places)
        points = np.where(is_point[:, None], places, np.nan)
        streets = build_streets_by_position(links, columns, points, tolerance)

    loose = np.setdiff1d(np.flatnonzero(~np.isnan(places[:, 0])), streets.ends)
    is_open = is_open_row[streets.row]
    choice = choose_streets(streets, is_open, shapes, loose, roles.is_source, reach)
    # Lines that name their ends say where they meet, and so have no gaps.
    gaps = []
    if not has_named_ends:
        gaps = check_disconnected_streets(streets, shapes, names, choice, roles, has_own_tolerance)
    _warn_of_streets_passed_over(choice, names, gaps)

    drawn_ends = streets.ends.ravel()
    streets, connections = connect_nodes(streets, shapes, choice, reach)
    is_open = is_open_row[streets.row]
    if not has_named_ends and is_open.any():
        check_detours(streets.select(is_open), drawn_ends, connections, roles, has_own_tolerance)
    _warn_of_connections(connections, choice, names)

    in_the_way = find_buildings_in_the_way(streets, connections, roles.is_building, has_named_ends)
    names += _name_junctions(names, len(streets.places) - len(names), in_the_way)
    streets, connections = put_junctions_under(streets, connections, in_the_way)

    # A node that stands on its street needs no digging. A wide tolerance makes no connection free.
    connection_lengths = connections.measure_lengths()
    connection_lengths[connection_lengths <= min(tolerance, DEFAULT_TOLERANCE) + NOISE] = 0
    link_columns = _price_links(
        links, columns, streets, connections.row, connection_lengths, options.connection_price
    )
    courses = np.concatenate([streets.shapes, shapely.linestrings(connections.courses)])
    outlines = np.concatenate([outlines, np.full(len(names) - len(outlines), None)])
    return Links(
        ends=np.concatenate([streets.ends, connections.ends]),
        rows=np.concatenate([streets.row, connections.row]),
        columns=link_columns,
        geometry=build_geometry(streets.places, courses, outlines, links.shapes.crs, len(loose)),
        connections=len(connections.row),
        gaps=gaps,
    )


def _find_node_shapes(nodes: Table, node_count: int) -> _NodeShapes:
    """The shapes of the table's nodes, and none for the further nodes that only the links name."""
    further_count = node_count - len(nodes.rows)
    places = np.concatenate([find_places(nodes), np.full((further_count, 2), np.nan)])
    outlines = np.concatenate([find_outlines(nodes), np.full(further_count, None)])
    is_point = ~np.isnan(places[:, 0]) & shapely.is_missing(outlines)
    shapes = outlines.copy()
    shapes[is_point] = shapely.points(places[is_point])
    return _NodeShapes(places, outlines, is_point, shapes)


def _name_junctions(names: list[str], junction_count: int, buildings: Integers) -> list[str]:
    """Names that no node has: for the streets' junctions, and then for one under each building."""
    taken = set(map(normalise_name, names))
    new_names: list[str] = []
    numbers = count(1)
    while len(new_names) < junction_count:
        name = f"junction {next(numbers)}"
        if name not in taken:
            new_names.append(name)
    for building in buildings.tolist():
        name = JUNCTION_UNDER + names[building]
        while normalise_name(name) in taken:
            name = JUNCTION_UNDER + name
        taken.add(normalise_name(name))
        new_names.append(name)
    return new_names


# The costs of the links.


def _price_links(
    links: Table,
    columns: dict[str, Column],
    streets: Streets,
    connection_rows: Integers,
    connection_lengths: Floats,
    connection_price: Column | None,
) -> dict[str, Column]:
    """The columns of the streets and then of the connections, from those of the layer's rows.

    The streets of one line share its costs by length. A connection is new, and so has no capacity
    yet. A metre of it costs the `connection_price`, or else as much as a metre of its street. A
    connection of no length is nothing to build, and has no limit.
    """
    assert links.shapes
    rows = np.concatenate([streets.row, connection_rows])
    # `connections` and `rescaled` are indices of links. `rows` has each link's row of the layer.
    connections = np.arange(len(streets.row), len(rows))
    columns = {name: column.take(rows) for name, column in columns.items()}

    # Each link pays a share of the amounts that are stated for its row's whole line.
    connection_shares = np.zeros(len(connections))
    if connection_price is None:
        line_lengths = shapely.length(links.shapes.of_rows)[connection_rows]
        np.divide(connection_lengths, line_lengths, out=connection_shares, where=line_lengths > 0)
    shares = np.concatenate([streets.share, connection_shares])
    # A street that is its row's whole line keeps the exact amounts.
    rescaled = np.union1d(np.flatnonzero(shares != 1), connections)
    faults = Faults(lambda index: links.faults.locate(rows[rescaled[index]]))
    price_columns = [name for name in PRICE_COLUMNS if name in links.columns]
    for name in price_columns:
        decimal_places = METRE_PLACES if name == "length" else MAX_PLACES
        amounts = columns[name].floats()[rescaled] * shares[rescaled]
        entries = computed_column(name, amounts, decimal_places, faults)
        columns[name] = columns[name].with_entries(rescaled, entries)
    faults.raise_if_any()

    # If the layer has capacities and no prices, a connection could never be given a capacity. It
    # has no limit instead, which is an empty cell.
    has_no_prices = not price_columns and connection_price is None and "capacity" in links.columns
    is_unlimited = has_no_prices | (connection_lengths == 0)
    # A column with a single entry gives that entry to every connection.
    of_connections = {
        "max_capacity": Column.blank(1),
        "excluded": Column.blank(1),
        "length": computed_column("length", connection_lengths, METRE_PLACES, faults),
        "capacity": Column(np.zeros(len(connections), dtype=np.int64), is_unlimited),
    }
    if connection_price is not None:
        of_connections[COST_PER_LENGTH] = connection_price
    for name, entries in of_connections.items():
        columns[name] = columns[name].with_entries(connections, entries)
    if connection_price is None:
        _check_inherited_costs(columns, connections)
    return columns


def _check_inherited_costs(columns: dict[str, Column], connections: Integers) -> None:
    """Tell the user if connections have costs that were stated for their streets."""
    amounts = {name: column.floats()[connections] for name, column in columns.items()}
    building_costs = amounts["fixed_cost"] + amounts[COST_PER_LENGTH] * amounts["length"]
    if not building_costs.any() and not amounts["unit_cost"].any():
        return
    message = "each new connection is priced for each metre like its street"
    if building_costs.max() >= 1:
        message += f", and so inherits up to {building_costs.max():,.0f}"
    message += ": give --connection-cost to price it by itself"
    # The price of digging a metre holds beside a street too. A sum for a whole line, such as that
    # for a bridge, says nothing about the way to a house.
    if amounts["fixed_cost"].any() or amounts["unit_cost"].any():
        doubt("connections", message)
    else:
        warn(message)


# What the user is told about the nodes.


def _check_nodes_have_places(nodes: Table, places: Floats) -> None:
    """Refuse nodes of which none has a place, since nothing else could join them to the lines."""
    if not np.isnan(places[:, 0]).all():
        return
    guesses = likely_columns({"x", "y"} - nodes.columns.keys(), list(nodes.others))
    flags = " ".join(column_flag(name, heading) for name, heading in guesses.items())
    advice = f"give {flags}" if flags else "give them numbers in the columns x and y"
    raise InputError(f"the lines name no from and to, and the nodes have no places: {advice}")


def _check_named_ends(
    streets: Streets, shapes: np.ndarray, names: list[str], tolerance: float
) -> None:
    """Warn of nodes that lie apart from a line that names them, and doubt those far from it."""
    end_points = shapely.points(streets.lines.end_points)
    node_of_end = streets.ends.ravel()
    shapes = np.where(shapely.is_missing(shapes), shapely.points(streets.places), shapes)
    # For each node, the distance to the farthest of the ends that name it.
    distance = np.zeros(len(names))
    np.maximum.at(distance, node_of_end, shapely.distance(shapes[node_of_end], end_points))
    apart_count = int((distance > max(tolerance, NAMED_REACH)).sum())
    if not apart_count:
        return

    farthest = np.argsort(-distance, kind="stable")[: min(apart_count, MAX_NODES_SHOWN)].tolist()
    examples = ", ".join(f"{quote(names[node])} by {distance[node]:,.0f} m" for node in farthest)
    nodes_lie = count_in_words(apart_count, "node lies", "nodes lie")
    message = (
        f"{nodes_lie} apart from the end of a line that names "
        f"it, at no cost: {examples}. If from and to do not mean these nodes, give "
        f"{column_flag('from', '')} {column_flag('to', '')} to join the lines by position"
    )
    if distance.max() > MAX_NAMED_REACH:
        doubt("coordinates", message)
    else:
        warn(message)


def _warn_of_streets_passed_over(choice: StreetChoice, names: list[str], gaps: list[str]) -> None:
    """Name the nodes that do not join their nearest street, and the `gaps` that are to blame."""
    nodes = choice.nodes[choice.segment != choice.nearest_segment].tolist()
    if not nodes:
        return
    subject = count_in_words(len(nodes), "node passes", "nodes pass")
    examples = some([names[node] for node in nodes])
    sentence = f"{subject} over the nearest street, which is cut off: {examples}"
    warn(". ".join([sentence, *gaps]))


def _warn_of_connections(connections: Connections, choice: StreetChoice, names: list[str]) -> None:
    """Say how many nodes stand on no street, and name those with the longest connections."""
    off_street_count = int((~choice.is_on_street).sum())
    if not off_street_count:
        return
    lengths = connections.measure_lengths()
    longest = np.argsort(-lengths, kind="stable")[:off_street_count]
    subject = count_in_words(
        off_street_count, "node lies on no line, and is", "nodes lie on no line, and are"
    )
    examples = some([names[node] for node in choice.nodes[longest].tolist()])
    warn(f"{subject} joined to the nearest, at most {lengths.max():,.0f} m away: {examples}")
