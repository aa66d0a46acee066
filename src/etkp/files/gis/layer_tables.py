"""GIS layers as a network's tables, whose shapes give places, courses and lengths."""

from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from etkp.files.disk import naming
from etkp.files.gis import plane
from etkp.files.gis.layers import read_layer
from etkp.files.networks.options import ReadOptions
from etkp.files.tables.formats import cell_of
from etkp.files.tables.headers import Layout
from etkp.files.tables.numbers import read_points
from etkp.files.tables.table import Shapes, Table, collect
from etkp.problem.errors import InputError, quoted, warn
from etkp.problem.geometry import Geometry
from etkp.problem.units import Floats, Integers

# Coordinates and lengths are kept to the millimetre.
METRE_PLACES = 3


def layer_table(path: Any, layout: Layout, name: str | None, encoding: str | None) -> Table:
    """A layer's attributes as a table, with a row and a shape for each feature."""
    role = layout.of.removeprefix(" of the ") or ("nodes" if layout.is_network else "plan")
    layer = read_layer(Path(path), name, role, encoding)
    columns = [
        [
            cell_of(each.item() if isinstance(each, np.integer | np.bool_) else each)
            for each in column
        ]
        for column in layer.columns
    ]
    # A last cell that is never empty keeps the features that have no attributes.
    rows = enumerate(zip(*columns, ["."] * len(layer.shapes), strict=True), start=1)
    table = collect(layout, 0, [*layer.header, ""], rows, comments=False)
    table.shapes = Shapes(layer.shapes, shapely.length(layer.shapes), layer.crs)
    table.is_layer = True
    table.has_lines = bool((shapely.get_dimensions(layer.shapes) == 1).any())
    return table


def plan_table(path: Any, layout: Layout) -> Table:
    """The rows of a plan's nodes. In GeoJSON, they share their layer with the links."""
    table = layer_table(path, layout, None, None)
    assert table.shapes
    table.drop(set(np.flatnonzero(shapely.get_dimensions(table.shapes.of_rows) == 1).tolist()))
    return table


def bring_into_one_plane(tables: list[Table], options: ReadOptions) -> None:
    """Move the shapes of all tables into one plane in metres. A plain table's are its x and y."""
    tolerance = 0 if options.tolerance is None else options.tolerance
    if not (isinstance(tolerance, Real) and 0 <= tolerance < np.inf):
        raise InputError(f"the tolerance must be 0 or more metres, not {quoted(tolerance)}")
    shapes = [table.shapes or _points_in(table, options.decimal) for table in tables]
    placed = [
        (table.source, own)
        for table, own in zip(tables, shapes, strict=True)
        if not shapely.is_missing(own.of_rows).all()
    ]
    for source, own in placed:
        _apply_given_system(source, own, options.crs)
    stated = [own.crs for _, own in placed if own.crs]
    in_degrees = []
    for source, own in placed if stated else ():
        if own.crs is None:
            warn(f"{quoted(source)} states no coordinate system, and gets {quoted(stated[0])}")
            own.crs = stated[0]
        with naming(source):
            in_degrees.append((plane.degrees(own.of_rows, own.crs), own.crs))
    if not stated:
        warn("no coordinate system is stated, so coordinates count as metres: give --crs")
    common = plane.common_plane(in_degrees) if stated else ""
    for table, own in zip(tables, shapes, strict=True):
        if stated and own.crs and own.crs != common:
            own.metres = plane.true_lengths(own.of_rows, own.crs)
            own.of_rows = plane.moved(own.of_rows, own.crs, common)
        own.crs = common
        table.shapes = own


def _apply_given_system(source: Any, shapes: Shapes, given: str | None) -> None:
    # GeoJSON that names no system counts as degrees, though much of it is not.
    is_unlikely = (
        shapes.crs == plane.DEGREES and abs(shapely.total_bounds(shapes.of_rows)).max() > 360
    )
    if given and (shapes.crs is None or is_unlikely):
        shapes.crs = given
    elif given and shapes.crs and plane.crs_of(given) != plane.crs_of(shapes.crs):
        warn(f"--crs is not used for {quoted(source)}, which states {quoted(shapes.crs)}")


def _points_in(table: Table, decimal: str | None) -> Shapes:
    points = np.full(len(table.rows), None)
    if {"x", "y"} <= table.columns.keys():
        coordinates = read_points(table, decimal)
        placed = ~np.isnan(coordinates[:, 0])
        points[placed] = shapely.points(coordinates[placed])
    return Shapes(points, np.zeros(len(points)), table.stated_crs())


def points_of(table: Table) -> Floats:
    """Each row's place: a point inside a building's outline, or the last point of a line."""
    assert table.shapes
    last = shapely.get_point(table.shapes.of_rows, -1)
    points = np.where(
        shapely.is_missing(last), shapely.point_on_surface(table.shapes.of_rows), last
    )
    return np.c_[shapely.get_x(points), shapely.get_y(points)]


def rounded_geometry(
    points: Floats, courses: np.ndarray, crs: str | None, joined: int = 0
) -> Geometry:
    courses = shapely.transform(courses, lambda coordinates: coordinates.round(METRE_PLACES))
    return Geometry(points.round(METRE_PLACES), courses, crs or "", joined)


def tree_geometry(table: Table, parent: Integers) -> Geometry:
    """The geometry of a single layer. A node's link is its own line, or else a straight one."""
    assert table.shapes
    shapes = table.shapes.of_rows
    points = points_of(table)
    is_line = shapely.get_type_id(shapes) == shapely.GeometryType.LINESTRING
    straight = distances(points, np.c_[np.arange(len(parent)), parent])
    fill_lengths(table, np.where(is_line & ~np.isnan(straight), table.shapes.metres, straight))
    courses = shapes.copy()
    courses[~is_line] = None
    return rounded_geometry(points, courses, table.shapes.crs)


def distances(points: Floats, ends: Integers) -> Floats:
    """The distance between each pair of nodes, or NaN if one of them has no point."""
    known = np.where((ends >= 0) & (ends < len(points)), ends, -1)
    start, end = np.r_[points, [[np.nan, np.nan]]][known.T]
    return np.hypot(*(start - end).T)


def fill_lengths(table: Table, lengths: Floats) -> None:
    """Put measured lengths into the table's empty cells, if lengths are read at all."""
    if "length" in table.layout.names:
        cells = table.columns.setdefault("length", [""] * len(lengths))
        for index, length in enumerate(lengths.round(METRE_PLACES).tolist()):
            if cells[index] == "" and not np.isnan(length):
                cells[index] = length
