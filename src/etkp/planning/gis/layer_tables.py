"""GIS layers as a network's tables, with a shape for each row."""

import json
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from etkp.files.tables.formats import cell_of
from etkp.files.tables.headers import Layout, key
from etkp.files.tables.table import Cell, Shapes, Table, collect
from etkp.planning.gis.layers import Layer, read_layer
from etkp.problem.doubts import doubt
from etkp.problem.errors import InputError, InputWarning, counted, quoted, warn
from etkp.problem.units import Mask

SHAPEFILE_HEADING = 10
# A line touches a polygon within this share of its perimeter. The layer's unit is not known yet.
TOUCH_SHARE = 0.001
MULTIPLES = shapely.MultiPoint, shapely.MultiLineString, shapely.MultiPolygon
NO_LINES = {
    -1: "an empty or broken shape",
    0: "a point",
    1: "a line of no length",
    2: "a polygon",
}


def layer_table(path: Any, layout: Layout, name: str | None, encoding: str | None) -> Table:
    """A layer's attributes as a table, with a row and a shape for each feature."""
    role = layout.of.removeprefix(" of the ") or ("nodes" if layout.is_network else "plan")
    layer = read_layer(Path(path), name, role, encoding)
    table = _collect_attributes(layer, layout)
    shapes = _without_collections(layer.shapes, prefers_lines=role == "links")
    table.shapes = Shapes(shapes, shapely.length(shapes), layer.crs, layer.is_assumed)
    table.is_layer = True
    if role == "links":
        _keep_lines(table)
    table.has_lines = bool((shapely.get_dimensions(shapes) == 1).any())
    return table


def plan_table(path: Any, layout: Layout) -> Table:
    """The rows of a plan's nodes. In GeoJSON, they share their layer with links and outlines."""
    table = layer_table(path, layout, None, None)
    assert table.shapes
    others = shapely.get_dimensions(table.shapes.of_rows) == 1
    others |= np.isin(np.array(table.others.get("kind", ""), dtype=object), ("link", "outline"))
    table.drop(set(np.flatnonzero(others).tolist()))
    return table


def plan_link_table(path: Any, layout: Layout) -> Table | None:
    """The rows of the links of the plan that `plan_table` reads, or None if it has no such rows."""
    # Reading the plan's nodes has given the file's warnings.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        layer = read_layer(Path(path), None, "plan links", None)
        if not set(layout.required) <= layer.fields.keys():
            return None
        table = _collect_attributes(layer, layout)
    kinds = layer.fields.get("kind", [])
    table.drop({row for row, kind in enumerate(kinds) if kind in ("node", "outline")})
    return table if table.rows else None


def _collect_attributes(layer: Layer, layout: Layout) -> Table:
    fields = _fields(layer, layout)
    columns = [list(map(_cell, cells)) for cells in fields.values()]
    # A last cell that is never empty keeps the features that have no attributes.
    rows = enumerate(zip(*columns, ["."] * len(layer.shapes), strict=True), start=1)
    table = collect(layout, 0, [*fields, ""], rows, comments=False)
    for heading, message in layer.misread.items():
        if heading not in table.others:
            raise InputError(f"the field {quoted(heading)} has a cell that is no number: {message}")
    return table


def _cell(value: object) -> Cell:
    if isinstance(value, np.ndarray | list | dict):
        value = value.tolist() if isinstance(value, np.ndarray) else value
        return json.dumps(value, ensure_ascii=False)
    return cell_of(value)


def _fields(layer: Layer, layout: Layout) -> dict[str, list[Any]]:
    """The fields, with our headings whole, and with ids that are more than a running number."""
    asked = {key(heading) for headings in layout.renamed.values() for heading in headings}
    fields = layer.fields | {
        heading: ids for heading, ids in layer.ids.items() if heading != "fid" or "fid" in asked
    }
    whole = {
        name[:SHAPEFILE_HEADING]: name
        for name in (layout.names if layer.has_short_headings else ())
        if key(name[:SHAPEFILE_HEADING]) not in asked
    }
    return {whole.get(heading.lower(), heading): cells for heading, cells in fields.items()}


def _without_collections(shapes: np.ndarray, prefers_lines: bool) -> np.ndarray:
    """Of a collection, only the lines count, or else the parts of the highest dimension."""
    collection = shapely.GeometryType.GEOMETRYCOLLECTION
    for index in np.flatnonzero(shapely.get_type_id(shapes) == collection).tolist():
        parts = shapes[[index]]
        while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
            parts = shapely.get_parts(parts)
        parts = parts[~shapely.is_empty(parts)]
        dimensions = shapely.get_dimensions(parts)
        kept = 1 if prefers_lines and 1 in dimensions else dimensions.max()
        shapes[index] = MULTIPLES[kept](list(parts[dimensions == kept]))
    return shapes


def _keep_lines(links: Table) -> None:
    """Leave out what is no street. A line of no length is a link all the same if it names ends."""
    assert links.shapes
    dimensions = shapely.get_dimensions(links.shapes.of_rows)
    is_stray = dimensions != 1
    if "from" not in links.columns:
        is_stray |= ~(links.shapes.metres > 0)
    if is_stray.all():
        raise InputError("the layer has no lines")
    for dimension in np.unique(dimensions[is_stray]).tolist():
        rows = np.flatnonzero(is_stray & (dimensions == dimension)).tolist()
        features = counted(len(rows), "feature is", "features are")
        message = (
            f"{features} left out as {NO_LINES[dimension]}, and no street: {links.places(rows)}"
        )
        if _may_be_streets(links, rows, is_stray):
            doubt("shapes", f"{message}. If a plan may run there, draw a line")
        else:
            warn(message)
    links.drop(set(np.flatnonzero(is_stray).tolist()))


def _may_be_streets(links: Table, rows: list[int], is_stray: Mask) -> bool:
    """Whether any of these features names two ends, or is an area that a street leads to."""
    assert links.shapes
    if {"from", "to"} <= links.columns.keys():
        starts = links.texts("from")
        ends = links.texts("to")
        return any(starts[row] and ends[row] for row in rows)
    shapes = links.shapes.of_rows[rows]
    edges = shapely.boundary(shapes[shapely.get_dimensions(shapes) == 2])
    lines = shapely.STRtree(links.shapes.of_rows[~is_stray])
    return bool(lines.query(edges, "dwithin", distance=TOUCH_SHARE * shapely.length(edges)).size)
