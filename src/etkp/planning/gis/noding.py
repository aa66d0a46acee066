"""Noding: making a graph of streets out of a layer's lines.

Lines either name the nodes at their ends, or are joined by position: where an end lies within the
*tolerance* of a line, and where lines share a vertex. Lines that only cross are not joined, since
one may be a bridge. Shapely's own noding would join those too, and would lose the row that each
piece comes from.

A *street* is a line or a piece of one, and a *place* is a numbered node or junction at which
streets end. The nodes have the first numbers. A *position* is one number that names both a line and
a point along it. A *stop* is a place that a line passes, and at which the line is to be split. The
ends of line k have the numbers 2k and 2k + 1.

*Twins* are streets with the same ends and the same course: one street that is drawn twice. Only one
of them is kept. A line is *collapsed* if it is so short that the tolerance puts both its ends into
one place. It is left out. The *reach* is the tolerance plus the noise of the coordinates.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from etkp.files.tables.table import Table
from etkp.planning.gis.streets import NOISE, Lines, Streets, label_components, measure_distances
from etkp.problem.columns import COST_PER_LENGTH, Column
from etkp.problem.doubts import doubt
from etkp.problem.errors import InputError, warn
from etkp.problem.units import Floats, Integers, Mask

# Collapsed lines cost nothing. Up to this many metres of them change no plan's cost by more than
# a map's own errors do.
MAX_COLLAPSED = 1.0
# Twins are ranked by their amounts to this many decimal places, and are equal if the amounts agree
# to this share. Twins differ a little in length, and therefore in their costs for a metre.
RANKING_DECIMALS = 3
EQUAL_SHARE = 1e-3


def build_streets_by_name(
    links: Table,
    columns: dict[str, Column],
    named_ends: Integers,
    places: Floats,
    tolerance: float,
) -> Streets:
    """A street for each line, between the two nodes that the line names.

    Parameters
    ----------
    links, columns
        The layer of lines, and the amounts of its rows.
    named_ends
        The two nodes of each row, in either order.
    places
        The (x, y) of each node. A node that has NaN gets its place from its lines.
    tolerance
        The metres within which two courses are the same.
    """
    assert links.shapes
    shapes = links.shapes.of_rows.copy()
    is_in_parts = shapely.get_num_geometries(shapes) > 1
    shapes[is_in_parts] = shapely.line_merge(shapes[is_in_parts])
    for index in np.flatnonzero(shapely.get_num_geometries(shapes) != 1).tolist():
        links.faults.add(index, None, "has from and to, but is drawn as several separate lines")
    links.faults.raise_if_any()
    shapes = shapely.get_parts(shapes)

    ends, places = _match_names_to_ends(Lines(shapes), named_ends, places)
    streets = Streets(shapes, ends, np.arange(len(ends)), np.ones(len(ends)), places)

    # Named lines that differ in a column are alternatives, such as two cables in one trench.
    amounts = _RowAmounts(columns, shapely.length(links.shapes.of_rows))
    kept_twin = _find_twins(streets, amounts.rank, tolerance + NOISE, may_merge=amounts.are_equal)
    is_kept = kept_twin == np.arange(len(kept_twin))
    _check_twins(links, amounts, streets.row[~is_kept], streets.row[kept_twin[~is_kept]])
    return streets.select(is_kept)


def build_streets_by_position(
    links: Table, columns: dict[str, Column], points: Floats, tolerance: float
) -> Streets:
    """The lines, split wherever they meet, and without twins and collapsed lines.

    Parameters
    ----------
    links, columns
        The layer of lines, and the amounts of its rows.
    points
        The (x, y) of each node that is a point, and NaN for the others.
    tolerance
        The metres within which an end meets a line or a node.
    """
    assert links.shapes
    shapes, row = shapely.get_parts(links.shapes.of_rows, return_index=True)
    lengths = shapely.length(shapes)
    has_length = lengths > 0
    shapes = shapely.remove_repeated_points(shapes[has_length])
    row = row[has_length]
    lengths = lengths[has_length]
    share_of_row = lengths / np.bincount(row, weights=lengths)[row]
    ends, places = _group_ends_into_places(Lines(shapes), points, tolerance + NOISE)
    whole_lines = Streets(shapes, ends, row, share_of_row, places)

    # Whole twins go before the splitting, or each of their vertices would become a junction.
    # Lines that overlap only in part become twins through the splitting, and go after it.
    amounts = _RowAmounts(columns, shapely.length(links.shapes.of_rows))
    before = _remove_redundant_streets(whole_lines, amounts, tolerance)
    pieces = _split_where_streets_meet(before.streets, tolerance + NOISE)
    after = _remove_redundant_streets(pieces, amounts, tolerance)

    dropped_rows = np.concatenate([before.dropped_rows, after.dropped_rows])
    kept_rows = np.concatenate([before.kept_rows, after.kept_rows])
    _check_twins(links, amounts, dropped_rows, kept_rows)
    _check_collapsed(links, [before.collapsed, after.collapsed], tolerance)
    return after.streets


# Lines that name their ends.


def _match_names_to_ends(
    lines: Lines, named_ends: Integers, places: Floats
) -> tuple[Integers, Floats]:
    """Each line's two nodes in the direction in which it is drawn, and the places of all nodes."""
    end_points = lines.end_points.reshape(-1, 2, 2)
    places = _place_junctions(end_points, named_ends, places)

    reversed_ends = named_ends[:, ::-1]
    misfit_as_named = np.nansum(np.linalg.norm(places[named_ends] - end_points, axis=-1), axis=1)
    misfit_reversed = np.nansum(np.linalg.norm(places[reversed_ends] - end_points, axis=-1), axis=1)
    is_reversed = misfit_reversed < misfit_as_named
    ends = np.where(is_reversed[:, None], reversed_ends, named_ends)

    # A node that still has no place is named by a single line, and lies at its end.
    is_unplaced = np.isnan(places[ends, 0])
    places[ends[is_unplaced]] = end_points[is_unplaced]
    return ends, places


def _place_junctions(end_points: Floats, named_ends: Integers, places: Floats) -> Floats:
    """A copy of the places, with one for each node that has none and that several lines name.

    Such a node lies at one of the two ends of its first line: at that which is nearer to the ends
    of all its lines. `end_points` has the shape (lines, 2, 2).
    """
    mentions = defaultdict(list)
    for line, nodes in enumerate(named_ends.tolist()):
        for side, node in enumerate(nodes):
            mentions[node].append((line, side))

    places = places.copy()
    for node, own_mentions in mentions.items():
        if len(own_mentions) < 2 or not np.isnan(places[node, 0]):
            continue
        first_line, side = own_mentions[0]
        # The end at which the line names the node comes first, and so wins a tie.
        candidates = end_points[first_line, [side, 1 - side]]
        own_end_points = end_points[[line for line, _ in own_mentions]]
        # The axes of the distances are the candidate, the line, and the end of that line.
        distances = np.linalg.norm(candidates[:, None, None] - own_end_points, axis=-1)
        misfit = distances.min(axis=2).sum(axis=1)
        places[node] = candidates[misfit.argmin()]
    return places


# Lines that are joined by position.


def _group_ends_into_places(lines: Lines, points: Floats, reach: float) -> tuple[Integers, Floats]:
    """The places at the two ends of each line, and the (x, y) of all places.

    Ends within reach of each other form a group, also through a chain of ends. A group's place is
    the nearest of the nodes' `points` that is within reach, or else a new junction.
    """
    end_index = KDTree(lines.end_points)
    close_pairs = end_index.query_pairs(reach, output_type="ndarray")
    group = label_components(len(lines.end_points), close_pairs)
    place_of_group = np.full(group.max() + 1, -1)

    nodes = np.flatnonzero(~np.isnan(points[:, 0]))
    distance, nearest_end = end_index.query(points[nodes])
    # These are indices into `nodes`. Sorted by distance, each group's nearest node comes first.
    within_reach = np.flatnonzero(distance <= reach)
    by_distance = within_reach[distance[within_reach].argsort(kind="stable")]
    groups_with_node, first_in_group = np.unique(group[nearest_end[by_distance]], return_index=True)
    place_of_group[groups_with_node] = nodes[by_distance[first_in_group]]

    other_groups = np.flatnonzero(place_of_group < 0)
    place_of_group[other_groups] = len(points) + np.arange(len(other_groups))
    _, first_end_of_group = np.unique(group, return_index=True)
    junctions = lines.end_points[first_end_of_group[other_groups]]
    return place_of_group[group].reshape(-1, 2), np.concatenate([points, junctions])


def _split_where_streets_meet(streets: Streets, reach: float) -> Streets:
    """Split each street where an end touches it, or where it shares a vertex, even with itself."""
    lines = streets.lines
    place_of_end = streets.ends.ravel()

    # A shared vertex belongs to the place of an end within reach, or else is a new junction.
    shared = _find_shared_vertices(lines, reach)
    distance, nearest_end = KDTree(lines.end_points).query(shared)
    is_new = distance > reach
    place_of_shared = place_of_end[nearest_end]
    place_of_shared[is_new] = len(streets.places) + np.arange(is_new.sum())

    # Every line that passes one of these points stops at the point's place. `distinct` has indices
    # into `points`, and `point` has an index into `distinct` for each time that a line passes.
    points = np.concatenate([lines.end_points, shared])
    place_of_point = np.concatenate([place_of_end, place_of_shared])
    _, distinct = np.unique(_to_complex(points), return_index=True)
    point, positions = _find_passes(lines, points[distinct], reach)
    stops = place_of_point[distinct][point]

    positions, stops = _drop_repeated_stops(streets, positions, stops, reach)
    return streets.split(positions, stops, shared[is_new])


def _find_shared_vertices(lines: Lines, reach: float) -> Floats:
    """The points that are a vertex more than once, and those at which a line turns back."""
    vertices, counts = np.unique(_to_complex(lines.vertices), return_counts=True)
    turns = _to_complex(_find_turns(lines, reach))
    shared = np.union1d(vertices[counts > 1], turns)
    return np.column_stack([shared.real, shared.imag])


def _find_turns(lines: Lines, reach: float) -> Floats:
    """The vertices at which a line turns back along itself, so that its two halves are twins."""
    follows_a_segment = np.diff(lines.first_vertex) == 1
    vertex = lines.first_vertex[1:][follows_a_segment]
    backward = _to_complex(lines.vertices[vertex - 1] - lines.vertices[vertex])
    forward = _to_complex(lines.vertices[vertex + 1] - lines.vertices[vertex])
    # The real part is the dot product of the two steps, and the imaginary part the cross product.
    # Divided by the longer step, they say how far the shorter one runs along it, and away from it.
    product = backward.conj() * forward
    longer = np.maximum(abs(backward), abs(forward))
    runs_along = product.real > reach * longer
    stays_close = abs(product.imag) <= reach * longer
    return lines.vertices[vertex[runs_along & stays_close]]


def _to_complex(points: Floats) -> np.ndarray:
    """Each point as the number x + iy. Such numbers sort several times faster than rows do."""
    return points @ [1, 1j]


def _find_passes(lines: Lines, points: Floats, reach: float) -> tuple[Integers, Floats]:
    """For each *pass* of a line within reach of a point: the point's index, and the position.

    The position is that at which the line comes nearest to the point during this pass.
    """
    point, segment = lines.spatial_index.query(shapely.points(points), "dwithin", distance=reach)
    order = np.lexsort((segment, point))
    point = point[order]
    segment = segment[order]
    position = lines.project(points[point], segment)

    # Consecutive segments make one pass if the vertex between them is within reach too.
    vertex = lines.first_vertex[segment]
    starts_within_reach = measure_distances(lines.vertices[vertex], points[point]) <= reach
    continues_pass = (np.diff(point) == 0) & (np.diff(vertex) == 1) & starts_within_reach[1:]
    starts_pass = np.concatenate([[True], ~continues_pass])

    # Sorting each pass by distance brings its nearest segment to where the pass starts.
    distance = measure_distances(lines.points_at(position), points[point])
    nearest = np.lexsort((distance, starts_pass.cumsum()))[starts_pass]
    return point[nearest], position[nearest]


def _drop_repeated_stops(
    streets: Streets, positions: Floats, stops: Integers, reach: float
) -> tuple[Floats, Integers]:
    """The positions and their stops, without those just beside another stop at the same place.

    Of a run of such stops only the first is kept, and none if the run has one of the line's ends.
    """
    lines = streets.lines
    line_count = len(streets.ends)
    all_positions = np.concatenate([lines.start_positions, positions, lines.end_positions])
    all_stops = np.concatenate([streets.ends[:, 0], stops, streets.ends[:, 1]])
    order = all_positions.argsort(kind="stable")
    all_positions = all_positions[order]
    all_stops = all_stops[order]
    is_line_end = (order < line_count) | (order >= line_count + len(stops))

    is_same_place = np.diff(all_stops) == 0
    is_same_line = np.diff(lines.line_at(all_positions)) == 0
    # Two points within reach of one place are at most twice the reach apart.
    is_close = np.diff(all_positions) <= 2 * reach
    starts_run = np.concatenate([[True], ~(is_same_place & is_same_line & is_close)])
    run = starts_run.cumsum() - 1
    run_has_line_end = np.bincount(run, weights=is_line_end) > 0
    is_kept = starts_run & ~run_has_line_end[run]
    return all_positions[is_kept], all_stops[is_kept]


# Twins and collapsed lines.


@dataclass(frozen=True)
class _RowAmounts:
    """The capacities and costs of a layer's rows, and their lines' lengths, for comparing twins."""

    columns: dict[str, Column]
    drawn_lengths: Floats

    @cached_property
    def _sort_keys(self) -> Floats:
        """Five keys for each row, the most important first. The row with lower keys is kept."""
        amounts = {name: column.floats() for name, column in self.columns.items()}
        # An empty capacity has no limit.
        for name in "capacity", "max_capacity":
            amounts[name][self.columns[name].empty] = np.inf
        fixed_cost = amounts["fixed_cost"] + amounts[COST_PER_LENGTH] * amounts["length"]
        # Twins may be pieces of lines of different lengths, so costs are compared for a metre.
        metres = self.drawn_lengths.clip(min=1e-9)
        return np.column_stack(
            [
                -amounts["excluded"],
                -amounts["capacity"],
                fixed_cost / metres,
                amounts["unit_cost"] / metres,
                -amounts["max_capacity"],
            ]
        )

    @cached_property
    def rank(self) -> Integers:
        """Each row's rank. Among twins, the one whose row has the lowest rank is kept."""
        keys = self._sort_keys.round(RANKING_DECIMALS)
        # `lexsort` takes the most important key last.
        order = np.lexsort(keys.T[::-1])
        return order.argsort()

    def are_equal(self, rows: Integers, other_rows: Integers) -> Mask:
        """For each pair of rows, whether the two have the same capacities and costs."""
        are_close = np.isclose(self._sort_keys[rows], self._sort_keys[other_rows], rtol=EQUAL_SHARE)
        return np.asarray(are_close.all(axis=1))

    def are_in_conflict(self, dropped_rows: Integers, kept_rows: Integers) -> Mask:
        """For each pair of twins, whether they differ in a way that leaves open which is meant.

        A line that is drawn over a street to exclude it, or to give it a pipe that is there
        already, is clearly the one that is meant.
        """
        is_excluded = self.columns["excluded"].scaled[kept_rows] > 0
        capacity = self.columns["capacity"]
        is_built = capacity.empty | (capacity.scaled > 0)
        is_overlay = is_excluded | (is_built[kept_rows] & ~is_built[dropped_rows])
        return ~self.are_equal(dropped_rows, kept_rows) & ~is_overlay


class _Removal(NamedTuple):
    """The streets that remain, the collapsed ones, and the rows of each pair of twins."""

    streets: Streets
    collapsed: Streets
    dropped_rows: Integers
    kept_rows: Integers


def _remove_redundant_streets(streets: Streets, amounts: _RowAmounts, tolerance: float) -> _Removal:
    """Take out the collapsed streets, and all but one of each set of twins."""
    is_short = shapely.length(streets.shapes) <= 2 * tolerance
    is_collapsed = is_short & (streets.ends[:, 0] == streets.ends[:, 1])
    if is_collapsed.all():
        raise InputError(f"all lines are shorter than the tolerance of {tolerance:g} m")
    collapsed = streets.select(is_collapsed)
    streets = streets.select(~is_collapsed)
    is_short = is_short[~is_collapsed]

    kept_twin = _find_twins(streets, amounts.rank, tolerance + NOISE)
    is_kept = kept_twin == np.arange(len(kept_twin))
    # Short twins arise where lines merely overshoot each other, and are not worth a message.
    is_reported = ~is_kept & ~is_short
    dropped_rows = streets.row[is_reported]
    kept_rows = streets.row[kept_twin[is_reported]]
    return _Removal(streets.select(is_kept), collapsed, dropped_rows, kept_rows)


def _find_twins(
    streets: Streets,
    rank: Integers,
    reach: float,
    may_merge: Callable[[Integers, Integers], Mask] | None = None,
) -> Integers:
    """For each street, the one that is kept for it: itself, or its twin of the lowest rank.

    `rank` has an entry for each row. `may_merge` says of pairs of rows whether they can be twins.
    If it is None, any two can.
    """
    # One number stands for the two ends of a street, in either direction.
    ends_key = np.sort(streets.ends, axis=1) @ [len(streets.places), 1]
    kept_twin = np.arange(len(ends_key))
    # These are streets, sorted by their ends, and by rank where the ends are the same.
    undecided = np.lexsort((rank[streets.row], ends_key))
    # Each round keeps the best undecided street between each two places, and finds its twins.
    while len(undecided):
        is_best = np.concatenate([[True], np.diff(ends_key[undecided]) != 0])
        best_with_same_ends = undecided[is_best][is_best.cumsum() - 1]
        best = best_with_same_ends[~is_best]
        others = undecided[~is_best]
        is_twin = _have_same_course(streets.shapes[best], streets.shapes[others], reach)
        if may_merge is not None:
            is_twin &= may_merge(streets.row[best], streets.row[others])
        kept_twin[others[is_twin]] = best[is_twin]
        undecided = others[~is_twin]
    return kept_twin


def _have_same_course(lines: np.ndarray, other_lines: np.ndarray, reach: float) -> Mask:
    """For each pair of shapely lines, whether each stays within reach of the other."""
    lines = shapely.normalize(lines)
    other_lines = shapely.normalize(other_lines)
    # Comparing vertex by vertex is quick, and settles the usual case of a copied line.
    is_same: Mask = shapely.equals_exact(lines, other_lines, reach)
    rest = ~is_same
    is_same[rest] = shapely.hausdorff_distance(lines[rest], other_lines[rest]) <= reach
    return is_same


def _check_twins(
    links: Table, amounts: _RowAmounts, dropped_rows: Integers, kept_rows: Integers
) -> None:
    """Warn of twins. A conflict is a *doubt*: an error, unless the user has accepted it."""
    if not len(dropped_rows):
        return
    rows = links.describe_rows(np.unique(dropped_rows).tolist())
    message = f"a street that is drawn twice counts once, as in {rows}"
    conflicting = np.flatnonzero(amounts.are_in_conflict(dropped_rows, kept_rows))
    differing = np.flatnonzero(~amounts.are_equal(dropped_rows, kept_rows))
    if len(differing):
        example = conflicting[0] if len(conflicting) else differing[0]
        kept = links.faults.locate(kept_rows[example])
        dropped = links.faults.locate(dropped_rows[example])
        if len(conflicting):
            conflict = f"{kept} and {dropped} are one street with two prices or capacities"
            doubt("twins", f"{conflict}: delete one of the two")
        rule = "one that is excluded counts, or else the larger capacity, or else the cheaper"
        message += f". Where the two differ, {rule}: so {kept} counts, and not {dropped}"
    warn(message)


def _check_collapsed(links: Table, collapsed: list[Streets], tolerance: float) -> None:
    """Warn of collapsed lines, and doubt a long chain of them that has shrunk to one place."""
    place = np.concatenate([streets.ends[:, 0] for streets in collapsed])
    row = np.concatenate([streets.row for streets in collapsed])
    lengths = np.concatenate([shapely.length(streets.shapes) for streets in collapsed])
    if lengths.sum() <= MAX_COLLAPSED:
        return
    message = (
        f"the lines in {links.describe_rows(np.unique(row).tolist())} have both ends within "
        f"{tolerance:g} m, so {lengths.sum():,.0f} m of them cost nothing: "
        "give a smaller --tolerance"
    )
    longest_chain = np.bincount(place, weights=lengths).max()
    if longest_chain > max(MAX_COLLAPSED, 2 * tolerance):
        doubt("shapes", message)
    else:
        warn(message)
