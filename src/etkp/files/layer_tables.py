"""GIS layers as a network's tables: shapes give coordinates, lengths and the ends of links."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from etkp.files.gis import is_layer_file, plane
from etkp.files.gis.layers import read_layer
from etkp.files.headers import Layout
from etkp.files.line_links import join_lines, measure_between_ends, measure_from_parents
from etkp.files.oversights import warn_of_oversights
from etkp.files.reading import Reading
from etkp.files.sources import cell_of
from etkp.files.storage import naming
from etkp.files.table import Cell, Table, collect
from etkp.problem.errors import InputError, quoted, warn
from etkp.problem.geometry import coordinate
from etkp.problem.units import Floats

DEFAULT_TOLERANCE = 0.1
FROM_SHAPES = ("from", "to", "length")
PlainTable = Callable[[Any, Layout, str | None], Table]


@dataclass
class _Source:
    """A table with a shape, or None, for each row."""

    name: Any
    table: Table
    shapes: np.ndarray
    crs: str | None


def layer_tables(
    nodes: Any,
    links: Any,
    sheets: tuple[str | None, str | None],
    encoding: str | None,
    reading: Reading,
    plain_table: PlainTable,
) -> list[Table]:
    """At least one of `nodes` and `links` is a layer's file."""
    tolerance = DEFAULT_TOLERANCE if reading.tolerance is None else reading.tolerance
    if not (isinstance(tolerance, Real) and 0 <= tolerance < np.inf):
        raise InputError(f"the tolerance must be 0 or more metres, not {quoted(tolerance)}")

    def source(name: Any, layout: Layout, sheet: str | None, spared: tuple[str, ...]) -> _Source:
        if is_layer_file(name):
            with naming(name):
                return _layer_source(name, _sparing(layout, spared), sheet, encoding)
        table = plain_table(name, _sparing(layout, ("length",)), sheet)
        return _Source(name, table, _points_in(table), table.stated_crs())

    if links is None:
        sources = [source(nodes, reading.network_layout(), sheets[0], ("length",))]
    else:
        lines = source(links, reading.links_layout(), sheets[1], FROM_SHAPES)
        unnamed = () if "from" in lines.table.columns else ("node",)
        sources = [source(nodes, reading.nodes_layout(), sheets[0], unnamed), lines]
    for each in sources:
        warn_of_oversights(each.table)
    crs, lengths = _bring_together(sources, reading.crs)
    table, shapes = sources[0].table, sources[0].shapes
    points = _points_of(shapes)
    if links is None:
        measure_from_parents(table, shapes, points, lengths[0], reading)
    elif is_layer_file(links):
        with naming(links):
            points = join_lines(
                table, points, lines.table, lines.shapes, lengths[1], tolerance, reading
            )
    else:
        measure_between_ends(table, points, lines.table, reading)
    for name, amounts in zip("xy", points.round(3).T.tolist(), strict=True):
        table.columns[name] = [cell_of(amount) for amount in amounts]
    table.columns["crs"], table.is_from_layer = [crs] * len(table.rows), True
    return [each.table for each in sources]


def points_table(path: Any, layout: Layout) -> Table:
    """The attributes of a plan's features that are no lines."""
    source = _layer_source(path, layout, None, None)
    source.table.drop(set(np.flatnonzero(shapely.get_dimensions(source.shapes) == 1).tolist()))
    return source.table


def _sparing(layout: Layout, names: tuple[str, ...]) -> Layout:
    spared = tuple(name for name in layout.required if name in names)
    required = tuple(name for name in layout.required if name not in spared)
    return replace(layout, required=required, rare=layout.rare + spared)


def _layer_source(path: Any, layout: Layout, name: str | None, encoding: str | None) -> _Source:
    role = "plan" if not layout.is_network else "links" if "from" in layout.names else "nodes"
    layer = read_layer(Path(path), name, role, encoding)
    # A last cell that is never empty keeps the features that have no attributes.
    columns = [[_cell(value) for value in column] for column in layer.columns]
    rows = enumerate(zip(*columns, ["."] * len(layer.shapes), strict=True), start=1)
    table = collect(layout, 0, [*layer.header, ""], rows, comments=False)
    table.has_lines = bool((shapely.get_dimensions(layer.shapes) == 1).any())
    return _Source(path, table, layer.shapes, layer.crs)


def _cell(value: Any) -> Cell:
    return cell_of(value.item() if isinstance(value, np.integer | np.bool_) else value)


def _points_in(table: Table) -> np.ndarray:
    empty = [""] * len(table.rows)
    x, y = (np.array(list(map(coordinate, table.columns.get(name, empty)))) for name in "xy")
    points: np.ndarray = shapely.points(np.nan_to_num(np.c_[x, y]))
    points[np.isnan(x + y)] = None
    return points


def _bring_together(sources: list[_Source], given: str | None) -> tuple[str, list[Floats]]:
    """Move all shapes into one plane. Returns its name, and each shape's length in metres."""
    placed = [each for each in sources if any(shape is not None for shape in each.shapes)]
    for each in placed:
        # GeoJSON that names no system counts as degrees, though much of it is not.
        is_unlikely = (
            each.crs == plane.DEGREES and abs(shapely.total_bounds(each.shapes)).max() > 360
        )
        if given and (each.crs is None or is_unlikely):
            each.crs = given
        elif given and each.crs and plane.crs_of(given) != plane.crs_of(each.crs):
            warn(f"--crs is not used for {quoted(each.name)}, which states {quoted(each.crs)}")
    stated = [each.crs for each in placed if each.crs]
    if not stated:
        warn("no coordinate system is stated, so coordinates count as metres: give --crs")
        return "", [shapely.length(each.shapes) for each in sources]
    layers = []
    for each in placed:
        if each.crs is None:
            warn(f"{quoted(each.name)} states no coordinate system, and gets {quoted(stated[0])}")
        with naming(each.name):
            layers.append(
                (plane.degrees(each.shapes, each.crs or stated[0]), each.crs or stated[0])
            )
    common, lengths = plane.common_plane(layers), []
    for each in sources:
        crs = each.crs or stated[0]
        own = shapely.length(each.shapes) if crs == common else plane.true_lengths(each.shapes, crs)
        each.shapes = plane.moved(each.shapes, crs, common)
        lengths.append(own)
    return common, lengths


def _points_of(shapes: np.ndarray) -> Floats:
    """A point inside each building's outline, and the last of each line."""
    last = shapely.get_point(shapes, -1)
    points = np.where(shapely.is_missing(last), shapely.point_on_surface(shapes), last)
    return np.c_[shapely.get_x(points), shapely.get_y(points)]
