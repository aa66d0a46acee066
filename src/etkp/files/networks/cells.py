"""What both forms of a network take from a table's cells: columns, geometry and attributes."""

from collections.abc import Collection
from decimal import Decimal
from typing import NamedTuple

import numpy as np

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
from etkp.problem.errors import InputError, quoted, warn
from etkp.problem.geometry import Geometry
from etkp.problem.instance import Attributes
from etkp.problem.units import Floats, Integers, Mask


class Links(NamedTuple):
    """For each link its two nodes, the row of the table that it comes from, and its columns."""

    ends: Integers
    rows: Integers
    columns: dict[str, Column]
    geometry: Geometry | None


def read_columns(
    table: Table, options: ReadOptions, blanks: Collection[str] = ()
) -> tuple[dict[str, Column], set[int]]:
    """All of `COLUMNS`, blank where the table lacks one, and the rest as from `read_numbers`."""
    present = [name for name in COLUMNS if name in table.columns]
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
    return dict.fromkeys(COLUMNS, Column.blank(len(table.rows))) | columns, boundless


def _profits(table: Table, demand: Column, profit_per_demand: object) -> Column:
    try:
        price = decimal(profit_per_demand).scaleb(-demand.places)
    except ValueError as error:
        raise InputError(f"profit per demand: {error}") from None
    profits = ((price * Decimal(amount)).normalize() for amount in demand.scaled.tolist())
    return exact_column("profit", profits, table.faults)


def check_links_are_priced(table: Table, columns: dict[str, Column], is_link: Mask | bool) -> None:
    """A link whose flow may exceed its capacity needs a cost, lest it be free by an oversight."""
    if "length" in table.columns:
        unpriced = columns["length"].empty
        column, cause = "length", "is empty, so a size has no price: write 0 if it is free"
    else:
        unpriced = columns["fixed_cost"].empty & columns["unit_cost"].empty
        advice = "fill in fixed_cost or unit_cost, or leave the capacity empty for no limit"
        if any(key(heading).startswith("length") for heading in table.header):
            advice = f"give --sizes to price its length, or {advice}"
        column, cause = "fixed_cost", f"the link has a capacity but no cost: {advice}"
    most, own = columns["max_capacity"], columns["capacity"]
    may_grow = ~own.empty & (most.empty | (most.floats() > own.floats()))
    for index in np.flatnonzero(is_link & may_grow & unpriced).tolist():
        table.faults.add(index, column, cause)


def attributes_of(table: Table, rows: Integers | slice = slice(-1)) -> Attributes:
    """The cells of the table's other columns in these rows. The row -1 is empty."""
    return {
        heading: np.array([*cells, ""], dtype=object)[rows]
        for heading, cells in table.others.items()
    }


def read_geometry(nodes: Table, links: Table, options: ReadOptions) -> Geometry | None:
    """The places in the columns x and y, and the links' courses as well-known text, if any."""
    if not {"x", "y"} <= nodes.columns.keys():
        if options.crs:
            warn("--crs is ignored, since the nodes have no x and y")
        return None
    crs = nodes.stated_crs() or options.crs or ""
    if options.crs and options.crs != crs:
        warn(f"--crs is not used, since the file states {quoted(crs)}")
    points = read_points(nodes, options.decimal)
    return Geometry(points, read_courses(links), crs, doubt=_doubt(nodes, points))


def read_courses(links: Table) -> np.ndarray:
    """A shapely line for each row whose geometry is the text of one, and None for the others."""
    if "geometry" not in links.columns:
        return np.full(len(links.rows), None)
    import shapely

    shapes = shapely.from_wkt(np.array(links.texts("geometry"), dtype=object), on_invalid="ignore")
    is_line = shapely.get_type_id(shapes) == shapely.GeometryType.LINESTRING
    shapes[~(is_line & np.isfinite(shapely.bounds(shapes)).all(axis=1))] = None
    return shapely.force_2d(shapes)


def _doubt(nodes: Table, points: Floats) -> str:
    unplaced = np.flatnonzero(np.isnan(points[:, 0])).tolist()
    cells = ((nodes.columns["x"][index], nodes.columns["y"][index]) for index in unplaced)
    if not (wrong := [pair for pair in cells if pair != ("", "")]):
        return ""
    first = ", ".join(map(quoted, wrong[0]))
    return f"x and y are not both numbers in {len(wrong):,} of the rows, as in {first}"
