"""What networks of one table and of two both take from their cells: numbers and geometry."""

from collections.abc import Collection
from decimal import Decimal

import numpy as np

from etkp.files.networks.read_options import ReadOptions
from etkp.files.tables.numbers import TableNumbers, read_flags, read_numbers, read_points
from etkp.files.tables.table import Table
from etkp.problem.columns import (
    FLAG_COLUMNS,
    INPUT_COLUMNS,
    Column,
    check_columns,
    exact_column,
    parse_decimal,
)
from etkp.problem.errors import InputError, quote, warn
from etkp.problem.geometry import Geometry
from etkp.problem.units import Floats


def read_columns(
    table: Table, options: ReadOptions, blank_words: Collection[str] = ()
) -> TableNumbers:
    """All `INPUT_COLUMNS` of a table of nodes or links. One that the table lacks is empty.

    `blank_words` are further words for an empty cell. Bad cells are added to `table.faults`, which
    the caller raises.
    """
    present = [name for name in INPUT_COLUMNS if name in table.columns]
    amounts = [name for name in present if name not in FLAG_COLUMNS]
    columns, unlimited_rows = read_numbers(table, amounts, options.decimal, blank_words)
    columns |= {name: read_flags(table, name) for name in present if name in FLAG_COLUMNS}
    check_columns(columns, table.faults)
    if "profit" in present:
        _check_filled_together(table, columns, "profit", "demand")
        _check_filled_together(table, columns, "demand", "profit")
    elif "demand" in present:
        columns["profit"] = _compute_profits(table, columns["demand"], options.profit_per_demand)
    absent = dict.fromkeys(INPUT_COLUMNS, Column.blank(len(table.rows)))
    return TableNumbers(absent | columns, unlimited_rows)


def _check_filled_together(table: Table, columns: dict[str, Column], name: str, other: str) -> None:
    """Add a fault for each empty cell of one column beside an amount in the other."""
    is_forgotten = columns[name].empty & (columns[other].scaled != 0)
    for row in np.flatnonzero(is_forgotten).tolist():
        table.faults.add(row, name, f"is empty, though {other} is not: write 0 if there is none")


def _compute_profits(table: Table, demand: Column, profit_per_demand: object) -> Column:
    try:
        price_of_scaled_unit = parse_decimal(profit_per_demand).scaleb(-demand.places)
    except ValueError as error:
        raise InputError(f"profit per demand: {error}") from None
    profits = (price_of_scaled_unit * Decimal(amount) for amount in demand.scaled.tolist())
    # Trailing zeros would count as digits in the test for floating-point noise.
    return exact_column("profit", (profit.normalize() for profit in profits), table.faults)


def read_geometry(nodes: Table, links: Table, options: ReadOptions) -> Geometry | None:
    """The geometry that plain tables give, or None if the nodes have no columns x and y.

    The links' courses and the nodes' outlines are in well-known text (WKT). The two tables may be
    the same.
    """
    if "x" not in nodes.columns or "y" not in nodes.columns:
        if options.crs:
            warn("--crs is ignored, since the nodes have no x and y")
        return None
    crs = nodes.first_text("crs") or options.crs or ""
    if options.crs and options.crs != crs:
        warn(f"--crs is not used, since the file states {quote(crs)}")
    points = read_points(nodes, options.decimal)
    courses = read_shapes(links, "geometry", dimension=1)
    if "geometry" in links.columns:
        courses = single_lines(courses)
    outlines = read_shapes(nodes, "outline", dimension=2)
    return Geometry(points, courses, outlines, crs, doubt=_describe_bad_points(nodes, points))


def read_shapes(table: Table, name: str, dimension: int) -> np.ndarray:
    """A shapely geometry for each cell of well-known text, or None where it is no such shape.

    Parameters
    ----------
    table, name
        The table and its column. If the table lacks the column, every shape is None.
    dimension
        1 for lines, or 2 for polygons.
    """
    if name not in table.columns:
        return np.full(len(table.rows), None)
    import shapely

    shapes = shapely.from_wkt(np.array(table.texts(name), dtype=object), on_invalid="ignore")
    is_usable = shapely.get_dimensions(shapes) == dimension
    is_usable &= shapely.get_type_id(shapes) != shapely.GeometryType.GEOMETRYCOLLECTION
    is_usable &= np.isfinite(shapely.bounds(shapes)).all(axis=1)
    shapes[~is_usable] = None
    return shapely.force_2d(shapes)


def single_lines(shapes: np.ndarray) -> np.ndarray:
    """Each of these shapely geometries as one line, with its parts merged, or else None."""
    import shapely

    lines = shapes.copy()
    has_parts = shapely.get_type_id(lines) == shapely.GeometryType.MULTILINESTRING
    lines[has_parts] = shapely.line_merge(lines[has_parts])
    lines[shapely.get_type_id(lines) != shapely.GeometryType.LINESTRING] = None
    return lines


def _describe_bad_points(nodes: Table, points: Floats) -> str:
    """A sentence on the rows whose x or y is filled in but gives no point, or "" if none is."""
    unplaced = np.flatnonzero(np.isnan(points[:, 0])).tolist()
    pairs = [(nodes.columns["x"][row], nodes.columns["y"][row]) for row in unplaced]
    bad_pairs = [pair for pair in pairs if pair != ("", "")]
    if not bad_pairs:
        return ""
    example = ", ".join(map(quote, bad_pairs[0]))
    if nodes.hides("x") or nodes.hides("y"):
        example = nodes.faults.locate(unplaced[pairs.index(bad_pairs[0])])
    return f"x and y are not both numbers in {len(bad_pairs):,} of the rows, as in {example}"
