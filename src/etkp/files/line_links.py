"""The rows of links that a layer's lines make, once they are joined and split."""

from collections.abc import Iterator
from itertools import count

import numpy as np
import shapely

from etkp.files.amounts import read_numbers
from etkp.files.gis.joining import Piece, connected, meeting_ends, placed_ends, shared_vertices
from etkp.files.names import plain
from etkp.files.reading import Reading
from etkp.files.table import Cell, Table
from etkp.problem.errors import InputError, some, warn
from etkp.problem.geometry import line_text
from etkp.problem.idle_costs import PRICED_BY
from etkp.problem.instance import check_sign
from etkp.problem.units import MAX_PLACES, Floats, Integers

LENGTH_PLACES = 3


def measure_from_parents(
    table: Table, shapes: np.ndarray, points: Floats, lengths: Floats, reading: Reading
) -> None:
    """In one layer, a node's link is its own line, or else the straight one to its parent."""
    is_line = shapely.get_type_id(shapes) == shapely.GeometryType.LINESTRING
    straight = _distances(table, points, table.texts("node"), table.texts("parent"))
    _fill_lengths(table, np.where(is_line & ~np.isnan(straight), lengths, straight), reading)
    table.columns["geometry"] = [
        _text(s) if on else "" for s, on in zip(shapes, is_line, strict=True)
    ]


def measure_between_ends(nodes: Table, points: Floats, links: Table, reading: Reading) -> None:
    """Links that have no shape are straight."""
    _fill_lengths(links, _distances(nodes, points, links.texts("from"), links.texts("to")), reading)


def _distances(nodes: Table, points: Floats, starts: list[str], ends: list[str]) -> Floats:
    """NaN where a name has no point."""
    row = {plain(name): index for index, name in enumerate(nodes.texts("node"))}
    points = np.r_[points, [[np.nan, np.nan]]]
    start, end = (points[[row.get(plain(name), -1) for name in each]] for each in (starts, ends))
    return np.hypot(*(start - end).T)


def join_lines(
    nodes: Table,
    points: Floats,
    links: Table,
    shapes: np.ndarray,
    lengths: Floats,
    tolerance: float,
    reading: Reading,
) -> Floats:
    """Give `links` a row for each piece, and `nodes` one for each junction. Returns all points."""
    has_names = "from" in links.columns
    if has_names != ("to" in links.columns):
        raise InputError("the links need both from and to, or neither: name yours with --column")
    _fill_lengths(links, lengths, reading)
    lines, feature, shares = _single_lines(links, shapes, has_names)
    if "node" not in nodes.columns:
        warn("the nodes have no column node, so they are numbered: name yours with --column")
        nodes.columns["node"] = [f"building {row}" for row in nodes.rows]
    names = nodes.texts("node")
    given = len(names)
    if has_names:
        named = _named_ends(links, names)
        points = np.r_[points, np.full((len(names) - given, 2), np.nan)]
        ends, points = placed_ends(lines, named[feature], points)
        used, junctions = named.ravel(), np.zeros(len(points), dtype=bool)
    else:
        ends, points = meeting_ends(lines, points, tolerance)
        used = ends.ravel()
        junctions = np.isin(np.arange(len(points)), used)
        shared = shared_vertices(lines)
        points, junctions = np.r_[points, shared], np.r_[junctions, np.ones(len(shared), bool)]
    loose = np.setdiff1d(np.flatnonzero(~np.isnan(points[:given, 0])), used)
    pieces, points = connected(lines, ends, points, loose, junctions, tolerance)
    if len(loose):
        longest = max(piece.shape.length for piece in pieces if piece.is_connection)
        joined = f"{len(loose):,} of the nodes lie on no line, and are joined to the nearest"
        warn(f"{joined}, at most {longest:,.0f} m away: {some([names[each] for each in loose])}")
    names += [name for name, _ in zip(_new_names(names), points[len(names) :], strict=False)]
    for name in names[given:]:
        nodes.add_node(name)
    nodes.joined = len(loose)
    _write_rows(links, pieces, feature, shares, names, reading)
    return points


def _fill_lengths(table: Table, lengths: Floats, reading: Reading) -> None:
    if reading.prices:
        cells = table.columns.setdefault("length", [""] * len(lengths))
        for index, length in enumerate(lengths.round(LENGTH_PLACES).tolist()):
            if cells[index] == "" and not np.isnan(length):
                cells[index] = length


def _single_lines(
    links: Table, shapes: np.ndarray, has_names: bool
) -> tuple[np.ndarray, Integers, Floats]:
    """Each feature's lines, the feature of each, and its share of that feature's length."""
    for index in np.flatnonzero(shapely.get_dimensions(shapes) != 1).tolist():
        links.faults.add(index, None, "is no line")
    links.faults.raise_if_any()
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
    return (
        lines,
        feature,
        np.divide(shapely.length(lines), whole, np.ones(len(lines)), where=whole > 0),
    )


def _named_ends(links: Table, names: list[str]) -> Integers:
    """The names that only the links have join `names`."""
    place, ends = {plain(name): index for index, name in enumerate(names)}, []
    exact = {name: index for index, name in enumerate(names)}
    for column in ("from", "to"):
        for index, name in enumerate(links.texts(column)):
            if not name:
                links.faults.add(index, column, "the name is empty")
            if name not in exact and place.setdefault(plain(name), len(names)) == len(names):
                names.append(name)
            ends.append(exact.get(name, place.get(plain(name))))
    links.faults.raise_if_any()
    return np.array(ends).reshape(2, -1).T


def _new_names(names: list[str]) -> Iterator[str]:
    taken = set(map(plain, names))
    return (name for number in count(1) if plain(name := f"junction {number}") not in taken)


def _write_rows(
    links: Table,
    pieces: list[Piece],
    feature: Integers,
    shares: Floats,
    names: list[str],
    reading: Reading,
) -> None:
    """Pieces share their line's costs by length. A connection is new, and priced like its line."""
    priced = [name for name in PRICED_BY if name in links.columns]
    columns, _ = read_numbers(links, priced, reading.decimal)
    amounts = {name: column.floats() for name, column in columns.items()}
    for name in priced:
        check_sign(name, columns[name], links.faults)
    links.faults.raise_if_any()
    rows = []
    for piece in pieces:
        index, share = feature[piece.line], piece.share * shares[piece.line]
        row: dict[str, Cell] = {name: cells[index] for name, cells in links.columns.items()}
        for name in priced if share != 1 or piece.is_connection else ():
            if row[name] != "" or piece.is_connection:
                places = LENGTH_PLACES if name == "length" else MAX_PLACES
                row[name] = round(float(amounts[name][index] * share), places)
        if piece.is_connection:
            own = {
                "capacity": 0,
                "max_capacity": "",
                "length": round(piece.shape.length, LENGTH_PLACES),
            }
            if not priced:
                own["capacity"] = ""
            row |= {name: cell for name, cell in own.items() if name in row}
        ends = {"from": names[piece.start], "to": names[piece.end], "geometry": _text(piece.shape)}
        rows.append(row | ends)
    links.rows[:] = [links.rows[feature[piece.line]] for piece in pieces]
    links.columns = {name: [row[name] for row in rows] for name in rows[0]}


def _text(line: shapely.LineString) -> str:
    return line_text(shapely.get_coordinates(line).round(LENGTH_PLACES))
