"""What both forms of a network take from a table's cells: columns and geometry."""

from collections.abc import Collection
from decimal import Decimal

import numpy as np

from etkp.files.networks.digging import DIGGING, check_digging
from etkp.files.networks.map_reader import Links as Links  # MOVED
from etkp.files.networks.map_reader import Roles as Roles  # MOVED
from etkp.files.networks.options import ReadOptions
from etkp.files.tables.headers import key
from etkp.files.tables.numbers import read_flags, read_numbers, read_points
from etkp.files.tables.table import Table
from etkp.problem.columns import (
    COLUMNS,
    FLAG_COLUMNS,
    Column,
    check_columns,
    decimal,
    exact_column,
)
from etkp.problem.doubts import doubt, is_accepted
from etkp.problem.errors import InputError, quoted, warn
from etkp.problem.geometry import Geometry
from etkp.problem.units import Floats, Mask


def read_columns(
    table: Table, options: ReadOptions, blanks: Collection[str] = ()
) -> tuple[dict[str, Column], set[int]]:
    """`COLUMNS` and `DIGGING`, blank where the table lacks one, and more as `read_numbers` does."""
    names = (*COLUMNS, DIGGING)
    present = [name for name in names if name in table.columns]
    numeric = [name for name in present if name not in FLAG_COLUMNS]
    columns, boundless = read_numbers(table, numeric, options.decimal, blanks)
    columns |= {name: read_flags(table, name) for name in present if name in FLAG_COLUMNS}
    check_columns(columns, table.faults)
    if "profit" in present:
        for name, other in ("profit", "demand"), ("demand", "profit"):
            cause = f"is empty, though {other} is not: write 0 if there is none"
            for index in np.flatnonzero(
                columns[name].empty & (columns[other].scaled != 0)
            ).tolist():
                table.faults.add(index, name, cause)
    elif "demand" in present:
        columns["profit"] = _profits(table, columns["demand"], options.profit_per_demand)
    return dict.fromkeys(names, Column.blank(len(table.rows))) | columns, boundless


def _profits(table: Table, demand: Column, profit_per_demand: object) -> Column:
    try:
        price = decimal(profit_per_demand).scaleb(-demand.places)
    except ValueError as error:
        raise InputError(f"profit per demand: {error}") from None
    profits = ((price * Decimal(amount)).normalize() for amount in demand.scaled.tolist())
    return exact_column("profit", profits, table.faults)


def check_links_are_priced(
    table: Table, columns: dict[str, Column], is_link: Mask, has_sizes: bool
) -> None:
    """A link whose flow may exceed its capacity needs a cost, lest it be free by an oversight."""
    check_digging(table, columns, is_link, has_sizes)
    if has_sizes:
        unpriced = columns["length"].empty
        column, cause = "length", "is empty, so a size has no price: write 0 if it is free"
    else:
        unpriced = columns["fixed_cost"].empty & columns["unit_cost"].empty
        unpriced &= columns[DIGGING].empty
        advice = "fill in fixed_cost or unit_cost, or leave the capacity empty for no limit"
        if any(key(heading).startswith("length") for heading in table.header):
            advice = f"give --sizes to price its length, or {advice}"
        column, cause = "fixed_cost", f"the link has a capacity but no cost: {advice}"
    most, own = columns["max_capacity"], columns["capacity"]
    may_grow = ~own.empty & (most.empty | (most.floats() > own.floats()))
    for index in np.flatnonzero(is_link & may_grow & unpriced).tolist():
        table.faults.add(index, column, cause)


def check_costs_can_apply(
    table: Table,
    columns: dict[str, Column],
    is_link: Mask,
    has_sizes: bool,
    boundless: Collection[int],
) -> None:
    """Refuse a cost beside an empty capacity, which may be meant as "not yet built".

    `boundless` are the rows whose capacity is a word like "unlimited", and so leaves no doubt.
    """
    is_priced = np.any([columns[name].scaled > 0 for name in ("fixed_cost", "unit_cost")], axis=0)
    is_priced |= (columns["length"].scaled > 0) & (has_sizes | (columns[DIGGING].scaled > 0))
    is_idle = is_link & is_priced & columns["capacity"].empty
    is_idle[list(boundless)] = False
    # Where the doubt is accepted, the finished tree has a warning of its own.
    if is_idle.any() and not is_accepted("idle-costs"):
        table.faults.raise_if_any()
        rows = table.places(np.flatnonzero(is_idle).tolist())
        doubt(
            "idle-costs",
            f"a link's costs would never be paid in {rows}, since an empty capacity means no "
            "limit. Write a capacity of 0 if the link is not yet built, "
            "or unlimited if it carries any flow",
        )


def read_geometry(nodes: Table, links: Table, options: ReadOptions) -> Geometry | None:
    """The places in the columns x and y, and the links' courses as well-known text, if any."""
    if not {"x", "y"} <= nodes.columns.keys():
        if options.crs:
            warn("--crs is ignored, since the nodes have no x and y")
        return None
    crs = nodes.stated("crs") or options.crs or ""
    if options.crs and options.crs != crs:
        warn(f"--crs is not used, since the file states {quoted(crs)}")
    points = read_points(nodes, options.decimal)
    courses, outlines = read_shapes(links, "geometry", 1), read_shapes(nodes, "outline", 2)
    if "geometry" in links.columns:
        courses = single_lines(courses)
    return Geometry(points, courses, outlines, crs, doubt=_doubt(nodes, points))


def read_shapes(table: Table, name: str, dimension: int) -> np.ndarray:
    """A shapely geometry for each cell that has the text of a line or a polygon, as asked for."""
    if name not in table.columns:
        return np.full(len(table.rows), None)
    import shapely

    shapes = shapely.from_wkt(np.array(table.texts(name), dtype=object), on_invalid="ignore")
    fits = shapely.get_dimensions(shapes) == dimension
    fits &= shapely.get_type_id(shapes) != shapely.GeometryType.GEOMETRYCOLLECTION
    shapes[~(fits & np.isfinite(shapely.bounds(shapes)).all(axis=1))] = None
    return shapely.force_2d(shapes)


def single_lines(shapes: np.ndarray) -> np.ndarray:
    """Each shape as one line, with its parts merged, or None if it is not one."""
    import shapely

    lines = shapes.copy()
    in_parts = shapely.get_type_id(lines) == shapely.GeometryType.MULTILINESTRING
    lines[in_parts] = shapely.line_merge(lines[in_parts])
    lines[shapely.get_type_id(lines) != shapely.GeometryType.LINESTRING] = None
    return lines


def _doubt(nodes: Table, points: Floats) -> str:
    unplaced = np.flatnonzero(np.isnan(points[:, 0])).tolist()
    cells = ((nodes.columns["x"][index], nodes.columns["y"][index]) for index in unplaced)
    if not (wrong := [pair for pair in cells if pair != ("", "")]):
        return ""
    first = ", ".join(map(quoted, wrong[0]))
    return f"x and y are not both numbers in {len(wrong):,} of the rows, as in {first}"
