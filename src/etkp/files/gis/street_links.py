"""The links that a layer's lines make, once they are joined to each other and to the buildings."""

from itertools import count, islice

import numpy as np
import shapely

from etkp.files.gis.connecting import Connections, beside_the_streets, chosen_streets, connected
from etkp.files.gis.gaps import causes
from etkp.files.gis.lines import Lines
from etkp.files.gis.noding import NOISE, meeting_ends, noded, placed_ends, twins
from etkp.files.gis.places import outlines_of, points_of, rounded_geometry
from etkp.files.gis.street_prices import Terms, link_columns
from etkp.files.gis.streets import Streets
from etkp.files.networks.cells import Links, Roles
from etkp.files.networks.names import JUNCTION_UNDER, plain
from etkp.files.networks.options import ReadOptions
from etkp.files.tables.headers import flag, likely_columns
from etkp.files.tables.table import Table
from etkp.problem.columns import Column
from etkp.problem.errors import InputError, counted, quoted, some, warn
from etkp.problem.units import Floats, Integers, Mask

DEFAULT_TOLERANCE = 0.1
# A node may lie so many metres from the end of a line that names it, without a warning.
NAMED_REACH = 1.0


def joined_links(
    nodes: Table,
    links: Table,
    names: list[str],
    named_ends: Integers,
    columns: dict[str, Column],
    roles: Roles,
    options: ReadOptions,
) -> Links:
    """Split the lines where others and buildings meet them. New junctions are added to `names`.

    `named_ends` has each row's two nodes, or no rows if lines are to be joined by position alone.
    """
    assert links.shapes
    tolerance = DEFAULT_TOLERANCE if options.tolerance is None else float(options.tolerance)
    unplaced = np.full((len(names) - len(nodes.rows), 2), np.nan)
    points = np.r_[points_of(nodes), unplaced]
    outlines = np.r_[outlines_of(nodes), [None] * len(unplaced)]
    is_point = ~np.isnan(points[:, 0]) & shapely.is_missing(outlines)
    shapes = outlines.copy()
    shapes[is_point] = shapely.points(points[is_point])
    terms = Terms(columns, shapely.length(links.shapes.of_rows))
    if is_named := len(named_ends) > 0:
        streets = _by_names(links, named_ends, points, terms, tolerance)
        _warn_of_far_ends(streets, shapes, names, max(tolerance, NAMED_REACH))
    else:
        _check_placed(nodes, points)
        streets = _by_position(links, np.where(is_point[:, None], points, np.nan), terms, tolerance)

    loose = np.setdiff1d(np.flatnonzero(~np.isnan(points[:, 0])), streets.ends)
    is_open = columns["excluded"].scaled[streets.row] == 0
    choice = chosen_streets(streets, is_open, shapes, loose, roles.is_source, tolerance + NOISE)
    # Gaps are looked for between the places at which the nodes join, or would have joined.
    joins_at, nearest_at = np.arange(len(names)), np.arange(len(names))
    joins_at[loose] = streets.ends[streets.lines.line[choice.segment], 0]
    nearest_at[loose] = streets.ends[streets.lines.line[choice.nearest], 0]
    waiting = [] if is_named else np.flatnonzero(roles.is_building | roles.is_source).tolist()
    gaps = causes(
        streets, joins_at[roles.is_source], nearest_at[waiting], [names[each] for each in waiting]
    )
    if len(moved := loose[choice.segment != choice.nearest]):
        passed = counted(len(moved), "node passes", "nodes pass")
        passed += " over the nearest street, which is cut off"
        warn(". ".join([f"{passed}: {some([names[each] for each in moved])}", *gaps]))

    streets, connections = connected(streets, shapes, loose, choice.segment, tolerance + NOISE)
    _warn_of_connections(connections, names, choice.stands)
    taken = set(map(plain, names))
    numbered = (name for number in count(1) if (name := f"junction {number}") not in taken)
    in_the_way = _in_the_way(streets, connections, roles.is_building, is_named)
    names += islice(numbered, len(streets.places) - len(names))
    for node in in_the_way.tolist():
        candidates = (JUNCTION_UNDER * times + names[node] for times in count(1))
        names.append(next(name for name in candidates if plain(name) not in taken))
        taken.add(plain(names[-1]))
    streets, connections = beside_the_streets(streets, connections, in_the_way)

    lengths = np.linalg.norm(connections.courses[:, 1] - connections.courses[:, 0], axis=1)
    lengths[lengths <= min(tolerance, DEFAULT_TOLERANCE) + NOISE] = 0
    courses = np.r_[streets.shapes, shapely.linestrings(connections.courses)]
    outlines = np.r_[outlines, [None] * (len(names) - len(outlines))]
    return Links(
        np.r_[streets.ends, connections.ends],
        np.r_[streets.row, connections.row],
        link_columns(links, columns, streets, connections.row, lengths, options.connection_price),
        rounded_geometry(streets.places, courses, outlines, links.shapes.crs, len(loose)),
        len(lengths),
        gaps,
    )


def _by_names(
    links: Table, named_ends: Integers, points: Floats, terms: Terms, tolerance: float
) -> Streets:
    assert links.shapes
    shapes = links.shapes.of_rows.copy()
    in_parts = shapely.get_num_geometries(shapes) > 1
    shapes[in_parts] = shapely.line_merge(shapes[in_parts])
    for index in np.flatnonzero(shapely.get_num_geometries(shapes) != 1).tolist():
        links.faults.add(index, None, "has from and to, but is drawn as several separate lines")
    links.faults.raise_if_any()
    shapes = shapely.get_parts(shapes)
    ends, places = placed_ends(Lines(shapes), named_ends, points)
    streets = Streets(shapes, ends, np.arange(len(ends)), np.ones(len(ends)), places)
    # Named lines that differ in a column are alternatives, such as two cables in one trench.
    twin = twins(streets, terms.rank, terms.are_equal, tolerance + NOISE)
    _warn_of_twins(links, terms, [_merged_rows(streets, twin)])
    return streets.picked(twin == np.arange(len(twin)))


def _by_position(links: Table, points: Floats, terms: Terms, tolerance: float) -> Streets:
    assert links.shapes
    shapes, row = shapely.get_parts(links.shapes.of_rows, return_index=True)
    lengths = shapely.length(shapes)
    shapes, row, lengths = (each[lengths > 0] for each in (shapes, row, lengths))
    shapes = shapely.remove_repeated_points(shapes)
    ends, places = meeting_ends(Lines(shapes), points, tolerance)
    streets = Streets(shapes, ends, row, lengths / np.bincount(row, lengths)[row], places)
    merged, swallowed = [], np.zeros(len(links.rows))
    # Whole twins go first, or each of their vertices would become a junction.
    for is_whole in True, False:
        streets = streets if is_whole else noded(streets, tolerance)
        lengths = shapely.length(streets.shapes)
        is_swallowed = (streets.ends[:, 0] == streets.ends[:, 1]) & (lengths <= 2 * tolerance)
        if is_swallowed.all():
            raise InputError(f"all lines are shorter than the tolerance of {tolerance:g} m")
        np.add.at(swallowed, streets.row[is_swallowed], lengths[is_swallowed])
        streets, lengths = streets.picked(~is_swallowed), lengths[~is_swallowed]
        twin = twins(streets, terms.rank, lambda one, _: one >= 0, tolerance + NOISE)
        is_long = lengths > 2 * tolerance
        merged.append(_merged_rows(streets, np.where(is_long, twin, np.arange(len(twin)))))
        streets = streets.picked(twin == np.arange(len(twin)))
    _warn_of_twins(links, terms, merged)
    if (lost := swallowed.sum()) > 1:
        rows = links.places(np.flatnonzero(swallowed).tolist())
        effect = f"so {lost:,.0f} m of them cost nothing: give a smaller --tolerance"
        warn(f"the lines in {rows} have both ends within {tolerance:g} m, {effect}")
    return streets


def _merged_rows(streets: Streets, twin: Integers) -> Integers:
    """Pairs of a row whose street is left out, and the row whose street stands for it."""
    dropped = np.flatnonzero(twin != np.arange(len(twin)))
    return np.c_[streets.row[dropped], streets.row[twin[dropped]]]


def _warn_of_twins(links: Table, terms: Terms, merged: list[Integers]) -> None:
    dropped, kept = np.concatenate(merged).T
    if not len(dropped):
        return
    rows = links.places(np.unique(dropped).tolist())
    message = f"a street that is drawn twice counts once, as in {rows}"
    if len(differing := np.flatnonzero(~terms.are_equal(dropped, kept))):
        one, other = (links.faults.locate(each[differing[0]]) for each in (kept, dropped))
        rule = "one that is excluded counts, or else the larger capacity, or else the cheaper"
        message += f". Where the two differ, {rule}: so {one} counts, and not {other}"
    warn(message)


def _check_placed(nodes: Table, points: Floats) -> None:
    if not np.isnan(points[:, 0]).all():
        return
    guesses = likely_columns({"x", "y"} - nodes.columns.keys(), list(nodes.others))
    flags = " ".join(flag(*pair) for pair in guesses.items())
    advice = f"give {flags}" if flags else "give them numbers in the columns x and y"
    raise InputError(f"the lines name no from and to, and the nodes have no places: {advice}")


def _warn_of_far_ends(streets: Streets, shapes: np.ndarray, names: list[str], reach: float) -> None:
    ends = shapely.points(streets.lines.ends.reshape(-1, 2))
    node = streets.ends.ravel()
    own = np.where(shapely.is_missing(shapes), shapely.points(streets.places), shapes)
    farthest = np.zeros(len(names))
    np.maximum.at(farthest, node, shapely.distance(own[node], ends))
    if count := int((farthest > reach).sum()):
        worst = np.argsort(-farthest, kind="stable")[: min(count, 3)].tolist()
        examples = ", ".join(f"{quoted(names[each])} by {farthest[each]:,.0f} m" for each in worst)
        warn(
            f"{counted(count, 'node lies', 'nodes lie')} apart from the end of a line that names "
            f"it, at no cost: {examples}. If from and to do not mean these nodes, give "
            f"{flag('from', '')} {flag('to', '')} to join the lines by position"
        )


def _warn_of_connections(connections: Connections, names: list[str], stands: Mask) -> None:
    lengths = np.linalg.norm(connections.courses[:, 1] - connections.courses[:, 0], axis=1)
    if count := int((~stands).sum()):
        longest = connections.ends[np.argsort(-lengths, kind="stable")[:count], 1]
        joined = counted(count, "node lies on no line, and is", "nodes lie on no line, and are")
        examples = some([names[each] for each in longest.tolist()])
        warn(f"{joined} joined to the nearest, at most {lengths.max():,.0f} m away: {examples}")


def _in_the_way(
    streets: Streets, connections: Connections, is_building: Mask, is_named: bool
) -> Integers:
    """The buildings that others are behind. Lines that name a building may mean that."""
    of_streets, of_connections = (
        np.bincount(each.ends.ravel(), minlength=len(streets.places))[: len(is_building)]
        for each in (streets, connections)
    )
    is_passed = (of_streets + of_connections > 1) & ((of_streets == 1) | (not is_named))
    return np.flatnonzero(is_building & is_passed)
