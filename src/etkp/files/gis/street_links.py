"""The links that a layer's lines make, once they are joined to each other and to the buildings."""

from itertools import count, islice

import numpy as np
import shapely

from etkp.files.gis.joining import Piece, connected, meeting_ends, placed_ends, shared_vertices
from etkp.files.gis.layer_tables import (
    METRE_PLACES,
    distances,
    fill_lengths,
    points_of,
    rounded_geometry,
)
from etkp.files.networks.cells import Links, read_courses
from etkp.files.networks.names import plain
from etkp.files.tables.table import Table
from etkp.problem.columns import MAX_PLACES, PRICE_COLUMNS, Column, exact_column
from etkp.problem.errors import Faults, InputError, some, warn
from etkp.problem.units import Floats, Integers

DEFAULT_TOLERANCE = 0.1


def measure_links(nodes: Table, links: Table, ends: Integers) -> None:
    """Give the links that state no length that of their line, or else the straight distance."""
    assert links.shapes
    if not links.is_layer:
        fill_lengths(links, distances(points_of(nodes), ends))
        return
    for index in np.flatnonzero(shapely.get_dimensions(links.shapes.of_rows) != 1).tolist():
        links.faults.add(index, None, "is no line")
    links.faults.raise_if_any()
    fill_lengths(links, links.shapes.metres)


def joined_links(
    nodes: Table,
    links: Table,
    names: list[str],
    named_ends: Integers,
    columns: dict[str, Column],
    tolerance: float | None,
) -> Links:
    """Split the lines where others and buildings meet them. New junctions are added to `names`.

    `named_ends` has each row's two nodes, or no rows if lines are to be joined by position alone.
    Links from a plain table stay as they are.
    """
    assert links.shapes
    points = points_of(nodes)
    if not links.is_layer:
        geometry = rounded_geometry(points, read_courses(links), links.shapes.crs)
        return Links(named_ends, np.arange(len(named_ends)), columns, geometry)
    tolerance = DEFAULT_TOLERANCE if tolerance is None else tolerance
    placed = np.flatnonzero(~np.isnan(points[:, 0]))
    lines, feature, shares = _single_lines(links, links.shapes.of_rows, len(named_ends) > 0)
    if len(named_ends):
        points = np.r_[points, np.full((len(names) - len(points), 2), np.nan)]
        ends, points = placed_ends(lines, named_ends[feature], points)
        junctions = np.zeros(len(points), dtype=bool)
    else:
        ends, points = meeting_ends(lines, points, tolerance)
        shared = shared_vertices(lines)
        junctions = np.r_[np.isin(np.arange(len(points)), ends), np.ones(len(shared), dtype=bool)]
        points = np.r_[points, shared]
    loose = np.setdiff1d(placed, ends)
    pieces, points = connected(lines, ends, points, loose, junctions, tolerance)
    if len(loose):
        longest = max(piece.shape.length for piece in pieces if piece.is_connection)
        joined = f"{len(loose):,} of the nodes lie on no line, and are joined to the nearest"
        warn(f"{joined}, at most {longest:,.0f} m away: {some([names[each] for each in loose])}")
    taken = set(map(plain, names))
    new_names = (name for number in count(1) if (name := f"junction {number}") not in taken)
    names += islice(new_names, len(points) - len(names))

    line = np.array([piece.line for piece in pieces])
    share = shares[line] * [piece.share for piece in pieces]
    courses = np.array([piece.shape for piece in pieces], dtype=object)
    return Links(
        np.array([(piece.start, piece.end) for piece in pieces], dtype=np.int64),
        feature[line],
        _columns_of_pieces(links, columns, pieces, feature[line], share),
        rounded_geometry(points, courses, links.shapes.crs, len(loose)),
    )


def _single_lines(
    links: Table, shapes: np.ndarray, has_names: bool
) -> tuple[np.ndarray, Integers, Floats]:
    """The features' single lines, the feature of each, and its share of that feature's length."""
    if not len(shapes):
        raise InputError("the layer has no lines")
    # Where ends are found by position, parts that touch may be where another line begins.
    merged = shapely.line_merge(shapes) if has_names else shapes
    is_whole = shapely.get_num_geometries(shapes) == 1
    lines, feature = shapely.get_parts(np.where(is_whole, shapes, merged), return_index=True)
    in_parts = has_names & (np.bincount(feature, minlength=len(shapes)) != 1)
    for index in np.flatnonzero(in_parts).tolist():
        links.faults.add(index, None, "has from and to, but is drawn as several separate lines")
    links.faults.raise_if_any()
    whole = shapely.length(shapes)[feature]
    shares = np.divide(shapely.length(lines), whole, np.ones(len(lines)), where=whole > 0)
    return lines, feature, shares


def _columns_of_pieces(
    links: Table, columns: dict[str, Column], pieces: list[Piece], rows: Integers, share: Floats
) -> dict[str, Column]:
    """Pieces share their line's costs by length. A connection is new, and priced like its line."""
    columns = {name: column.picked(rows) for name, column in columns.items()}
    is_connection = np.array([piece.is_connection for piece in pieces])
    changed = np.flatnonzero((share != 1) | is_connection)
    priced = [name for name in PRICE_COLUMNS if name in links.columns]
    for name in priced:
        amounts, places = columns[name].floats() * share, MAX_PLACES
        if name == "length":
            own = [piece.shape.length for piece in pieces]
            amounts, places = np.where(is_connection, own, amounts), METRE_PLACES
        rounded = (round(amount, places) for amount in amounts[changed].tolist())
        faults = Faults(lambda index: links.faults.locate(rows[changed[index]]))
        columns[name] = columns[name].with_entries(changed, exact_column(name, rounded, faults))
        faults.raise_if_any()
    connections = np.flatnonzero(is_connection)
    # Where nothing has a price, a connection has no limit instead.
    is_free = not priced and "capacity" in links.columns
    unbuilt = Column.blank(1) if is_free else Column.of([0])
    columns["capacity"] = columns["capacity"].with_entries(connections, unbuilt)
    columns["max_capacity"] = columns["max_capacity"].with_entries(connections, Column.blank(1))
    return columns
