"""The links that a layer's lines make, once they are joined to each other and to the buildings."""

from itertools import count, islice

import numpy as np
import shapely

from etkp.files.networks.map_reader import Links, Roles
from etkp.files.networks.names import JUNCTION_UNDER, plain
from etkp.files.networks.options import ReadOptions
from etkp.files.tables.headers import flag, likely_columns
from etkp.files.tables.table import Table
from etkp.planning.gis.connecting import (
    Choice,
    Connections,
    beside_the_streets,
    chosen_streets,
    connected,
)
from etkp.planning.gis.gaps import (
    MAX_CAUSES,
    MAX_GAP,
    MAX_NEAR_MISS,
    CutOff,
    describe_detours,
    find_cut_off_parts,
)
from etkp.planning.gis.lines import Lines
from etkp.planning.gis.noding import NOISE, meeting_ends, noded, placed_ends, twins
from etkp.planning.gis.places import build_geometry, find_outlines, find_places
from etkp.planning.gis.street_prices import Terms, link_columns
from etkp.planning.gis.streets import Streets
from etkp.problem.columns import Column
from etkp.problem.doubts import doubt, is_accepted
from etkp.problem.errors import InputError, counted, quoted, some, warn
from etkp.problem.units import Floats, Integers, Mask

DEFAULT_TOLERANCE = 0.1
# A node may lie so many metres from the end of a line that names it, without a warning.
NAMED_REACH = 1.0
# A point in a house lies up to so many metres from the wall at which its line ends. A node that
# lies further off may not be the one that the line means.
MAX_NAMED_REACH = 10.0
# Lines of so many metres in one spot may vanish in the tolerance before a plan's cost is in doubt.
MAX_SWALLOWED = 1.0


def join_streets(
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
    points = np.r_[find_places(nodes), unplaced]
    outlines = np.r_[find_outlines(nodes), [None] * len(unplaced)]
    is_point = ~np.isnan(points[:, 0]) & shapely.is_missing(outlines)
    shapes = outlines.copy()
    shapes[is_point] = shapely.points(points[is_point])
    terms = Terms(columns, shapely.length(links.shapes.of_rows))
    if is_named := len(named_ends) > 0:
        streets = _by_names(links, named_ends, points, terms, tolerance)
        _check_named_ends(streets, shapes, names, tolerance)
    else:
        _check_placed(nodes, points)
        streets = _by_position(links, np.where(is_point[:, None], points, np.nan), terms, tolerance)

    loose = np.setdiff1d(np.flatnonzero(~np.isnan(points[:, 0])), streets.ends)
    is_open = columns["excluded"].scaled[streets.row] == 0
    choice = chosen_streets(streets, is_open, shapes, loose, roles.is_source, tolerance + NOISE)
    cut_off = [] if is_named else _find_cut_off(streets, shapes, names, loose, choice, roles)
    _doubt_gaps([each for each in cut_off if each.may_change_plan], options)
    gaps = [str(each) for each in cut_off[:MAX_CAUSES]]
    if len(moved := loose[choice.segment != choice.nearest]):
        passed = counted(len(moved), "node passes", "nodes pass")
        passed += " over the nearest street, which is cut off"
        warn(". ".join([f"{passed}: {some([names[each] for each in moved])}", *gaps]))

    drawn_ends = streets.ends.ravel()
    streets, connections = connected(streets, shapes, loose, choice.segment, tolerance + NOISE)
    is_open = columns["excluded"].scaled[streets.row] == 0
    if not is_named and is_open.any():
        _check_detours(streets.picked(is_open), drawn_ends, connections, roles, options)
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
        build_geometry(streets.places, courses, outlines, links.shapes.crs, len(loose)),
        len(lengths),
        gaps,
    )


def _find_cut_off(
    streets: Streets,
    shapes: np.ndarray,
    names: list[str],
    loose: Integers,
    choice: Choice,
    roles: Roles,
) -> list[CutOff]:
    """Gaps are looked for between the places at which the nodes join, or would have joined."""
    lines = streets.lines
    joins_at = np.arange(len(names))
    joins_at[loose] = streets.ends[lines.line[choice.segment], 0]
    nearest_at = np.arange(len(names))
    nearest_at[loose] = streets.ends[lines.line[choice.nearest], 0]

    # A node that stays on a street that is cut off has no connection that would serve it.
    extra_metres = np.full(len(names), np.inf)
    has_moved = choice.segment != choice.nearest
    moved = loose[has_moved]
    to_chosen = shapely.distance(shapes[moved], lines.segments[choice.segment[has_moved]])
    to_nearest = shapely.distance(shapes[moved], lines.segments[choice.nearest[has_moved]])
    extra_metres[moved] = to_chosen - to_nearest

    waiting = np.flatnonzero(roles.is_building | roles.is_source)
    return find_cut_off_parts(
        streets,
        joins_at[roles.is_source],
        nearest_at[waiting],
        [names[node] for node in waiting.tolist()],
        extra_metres[waiting],
    )


def _doubt_gaps(cut_off: list[CutOff], options: ReadOptions) -> None:
    """Stop at the gaps that the user has not settled. Those that remain get their warning later."""
    if is_accepted("gaps"):
        return
    if options.tolerance is not None:
        # A tolerance that is given says how wide a gap is meant, but nothing of a crossing.
        cut_off = [each for each in cut_off if not each.gap.width]
    if cut_off:
        # The advice for the widest gap closes the others too.
        widest_first = sorted(cut_off, key=lambda each: -each.gap.width)
        doubt("gaps", ". ".join(map(str, widest_first[:MAX_CAUSES])))


def _check_detours(
    streets: Streets,
    drawn_ends: Integers,
    connections: Connections,
    roles: Roles,
    options: ReadOptions,
) -> None:
    joins_at = np.arange(len(roles.is_source))
    joins_at[connections.ends[:, 1]] = connections.ends[:, 0]
    sources = joins_at[roles.is_source]
    customers = joins_at[roles.is_building]
    if options.tolerance is None and not is_accepted("gaps"):
        narrow = describe_detours(streets, drawn_ends, sources, customers, MAX_NEAR_MISS)
        if narrow:
            doubt("gaps", ". ".join(narrow))
    detours = describe_detours(streets, drawn_ends, sources, customers, MAX_GAP)
    if detours:
        warn(". ".join(detours))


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
    _check_twins(links, terms, [_merged_rows(streets, twin)])
    return streets.picked(twin == np.arange(len(twin)))


def _by_position(links: Table, points: Floats, terms: Terms, tolerance: float) -> Streets:
    assert links.shapes
    shapes, row = shapely.get_parts(links.shapes.of_rows, return_index=True)
    lengths = shapely.length(shapes)
    shapes, row, lengths = (each[lengths > 0] for each in (shapes, row, lengths))
    shapes = shapely.remove_repeated_points(shapes)
    ends, places = meeting_ends(Lines(shapes), points, tolerance)
    streets = Streets(shapes, ends, row, lengths / np.bincount(row, lengths)[row], places)
    merged = []
    swallowed = []
    # Whole twins go first, or each of their vertices would become a junction.
    for is_whole in True, False:
        streets = streets if is_whole else noded(streets, tolerance)
        lengths = shapely.length(streets.shapes)
        is_swallowed = (streets.ends[:, 0] == streets.ends[:, 1]) & (lengths <= 2 * tolerance)
        if is_swallowed.all():
            raise InputError(f"all lines are shorter than the tolerance of {tolerance:g} m")
        swallowed.append(streets.picked(is_swallowed))
        streets, lengths = streets.picked(~is_swallowed), lengths[~is_swallowed]
        twin = twins(streets, terms.rank, lambda one, _: one >= 0, tolerance + NOISE)
        is_long = lengths > 2 * tolerance
        merged.append(_merged_rows(streets, np.where(is_long, twin, np.arange(len(twin)))))
        streets = streets.picked(twin == np.arange(len(twin)))
    _check_twins(links, terms, merged)
    _check_swallowed(links, swallowed, tolerance)
    return streets


def _check_swallowed(links: Table, swallowed: list[Streets], tolerance: float) -> None:
    """A chain of lines that are each shorter than the tolerance shrinks to one place."""
    place = np.concatenate([streets.ends[:, 0] for streets in swallowed])
    row = np.concatenate([streets.row for streets in swallowed])
    lengths = np.concatenate([shapely.length(streets.shapes) for streets in swallowed])
    if lengths.sum() <= MAX_SWALLOWED:
        return
    message = (
        f"the lines in {links.places(np.unique(row).tolist())} have both ends within "
        f"{tolerance:g} m, so {lengths.sum():,.0f} m of them cost nothing: "
        "give a smaller --tolerance"
    )
    if np.bincount(place, lengths).max() > max(MAX_SWALLOWED, 2 * tolerance):
        doubt("shapes", message)
    else:
        warn(message)


def _merged_rows(streets: Streets, twin: Integers) -> Integers:
    """Pairs of a row whose street is left out, and the row whose street stands for it."""
    dropped = np.flatnonzero(twin != np.arange(len(twin)))
    return np.c_[streets.row[dropped], streets.row[twin[dropped]]]


def _check_twins(links: Table, terms: Terms, merged: list[Integers]) -> None:
    dropped, kept = np.concatenate(merged).T
    if not len(dropped):
        return
    rows = links.places(np.unique(dropped).tolist())
    message = f"a street that is drawn twice counts once, as in {rows}"
    is_in_conflict = terms.are_in_conflict(dropped, kept)
    differing = np.flatnonzero(
        is_in_conflict if is_in_conflict.any() else ~terms.are_equal(dropped, kept)
    )
    if len(differing):
        counted_row = links.faults.locate(kept[differing[0]])
        other_row = links.faults.locate(dropped[differing[0]])
        if is_in_conflict.any():
            conflict = f"{counted_row} and {other_row} are one street with two prices or capacities"
            doubt("twins", f"{conflict}: delete one of the two")
        rule = "one that is excluded counts, or else the larger capacity, or else the cheaper"
        message += f". Where the two differ, {rule}: so {counted_row} counts, and not {other_row}"
    warn(message)


def _check_placed(nodes: Table, points: Floats) -> None:
    if not np.isnan(points[:, 0]).all():
        return
    guesses = likely_columns({"x", "y"} - nodes.columns.keys(), list(nodes.others))
    flags = " ".join(flag(*pair) for pair in guesses.items())
    advice = f"give {flags}" if flags else "give them numbers in the columns x and y"
    raise InputError(f"the lines name no from and to, and the nodes have no places: {advice}")


def _check_named_ends(
    streets: Streets, shapes: np.ndarray, names: list[str], tolerance: float
) -> None:
    ends = shapely.points(streets.lines.ends.reshape(-1, 2))
    node = streets.ends.ravel()
    own = np.where(shapely.is_missing(shapes), shapely.points(streets.places), shapes)
    farthest = np.zeros(len(names))
    np.maximum.at(farthest, node, shapely.distance(own[node], ends))
    count = int((farthest > max(tolerance, NAMED_REACH)).sum())
    if not count:
        return
    worst = np.argsort(-farthest, kind="stable")[: min(count, 3)].tolist()
    examples = ", ".join(f"{quoted(names[each])} by {farthest[each]:,.0f} m" for each in worst)
    message = (
        f"{counted(count, 'node lies', 'nodes lie')} apart from the end of a line that names "
        f"it, at no cost: {examples}. If from and to do not mean these nodes, give "
        f"{flag('from', '')} {flag('to', '')} to join the lines by position"
    )
    if farthest.max() > MAX_NAMED_REACH:
        doubt("coordinates", message)
    else:
        warn(message)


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


joined_links = join_streets  # RENAMED
