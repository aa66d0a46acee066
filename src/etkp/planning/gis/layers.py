"""Reading a GIS layer as a table, with a row and a shape for each feature.

A *layer* is a list of *features*. Each feature has a shape, and a cell in each of the layer's
*fields*. This module chooses a layer among those of a file, reads it through pyogrio and GDAL, puts
right what GDAL changes on the way, and gathers the fields into a `Table` like that of a CSV file.

A layer is read for one *role*: the "nodes", "links" or "sites" of a network, or the nodes ("plan")
or the links ("plan links") of a plan that we wrote.
"""

import json
import re
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from etkp.files.tables.formats import cell_of
from etkp.files.tables.headers import Layout, heading_key
from etkp.files.tables.table import MAX_EXACT_ID, Cell, Shapes, Table, collect_table
from etkp.planning.gis.coordinate_systems import DEGREES
from etkp.planning.gis.datasets import Dataset, open_dataset
from etkp.planning.gis.geopackage import PLAN_LAYERS, PLAN_NODES
from etkp.problem.doubts import doubt
from etkp.problem.errors import InputError, InputWarning, count_in_words, quote, some, warn
from etkp.problem.network import check_node_count
from etkp.problem.units import Integers, Mask

# The number of features that are read to tell what a layer of mixed shapes holds. Reading all of
# them would be slow for a large layer that is then not used.
SAMPLE_SIZE = 1000
# A message names up to this many of a file's layers.
MAX_LAYERS_SHOWN = 8
# A Shapefile shortens each heading to this many letters.
SHAPEFILE_HEADING_LETTERS = 10
# A line touches a polygon if it comes within this share of the polygon's perimeter. A distance in
# metres would not do, since the layer's unit is not known yet.
TOUCH_SHARE = 0.001

# How GDAL writes a coordinate system that is tied to no place on the Earth.
NO_REAL_SYSTEM = re.compile(r'LOCAL_CS|ENGCRS|\w+\["Undefined', re.IGNORECASE)
DEGREES_WITH_HEIGHTS = "EPSG:4979"
# GDAL says this of a cell such as 1,500 in a Shapefile's field of numbers, and reads it as 1.
MISREAD_NUMBER = re.compile(r"of field .*\.(?P<field>[^.]+) parsed incompletely")
# GDAL gives these fields to every layer of KML. They say how to draw a feature.
KML_DISPLAY_FIELDS = ("altitudeMode", "tessellate", "extrude", "visibility", "drawOrder", "icon")

# The type of a shape in several parts, by the dimension of the parts.
MULTIPART_TYPES = (shapely.MultiPoint, shapely.MultiLineString, shapely.MultiPolygon)
# What a message calls a shape that is no street, by its dimension.
STRAY_SHAPES = {
    -1: "an empty or broken shape",
    0: "a point",
    1: "a line of no length",
    2: "a polygon",
}

# The cells of each field, by its heading.
Fields = dict[str, list[Any]]


@dataclass(frozen=True)
class Layer:
    """A layer as its file means it.

    Attributes
    ----------
    fields
        A cell for each feature, under each heading.
    ids
        The ids that the format gives the features, as one more field. This is empty if they have
        none, or if one of the `fields` has that heading.
    shapes
        A shapely geometry for each feature, or None if it has no usable one.
    crs
        The coordinate system, or None if the layer has no real one.
    is_assumed
        Whether the system is only the default of the format.
    has_short_headings
        Whether the format shortens long headings.
    misread
        GDAL's message for each field in which it kept only the start of a number.
    """

    fields: Fields
    ids: Fields
    shapes: np.ndarray
    crs: str | None
    is_assumed: bool
    has_short_headings: bool
    misread: dict[str, str] = field(default_factory=dict)


def read_layer_table(path: Any, layout: Layout, name: str | None, encoding: str | None) -> Table:
    """A layer as a table, whose shapes are still in the layer's own coordinate system.

    Parameters
    ----------
    path
        The GIS file.
    layout
        The columns to look for. It also tells the layer's role.
    name
        The layer's name, or None for the only layer that suits the role.
    encoding
        The encoding of a Shapefile's text, or None for the one that the file states.
    """
    role = _find_role(layout)
    layer = _read_layer(Path(path), name, role, encoding)
    table = _collect_fields(layer, layout)
    shapes = _flatten_collections(layer.shapes, prefers_lines=role == "links")
    table.shapes = Shapes(shapes, shapely.length(shapes), layer.crs, layer.is_assumed)
    table.is_layer = True
    if role == "links":
        _drop_all_but_lines(table)
    table.has_lines = bool((shapely.get_dimensions(shapes) == 1).any())
    return table


def read_plan_nodes(path: Any, layout: Layout) -> Table:
    """The rows of the nodes of the latest plan in a GIS file, in the columns of `layout`."""
    table = read_layer_table(path, layout, name=None, encoding=None)
    assert table.shapes
    # In GeoJSON, the nodes share their layer with the links and the outlines.
    is_line = shapely.get_dimensions(table.shapes.of_rows) == 1
    kinds = np.array(table.others.get("kind", ""), dtype=object)
    is_no_node = is_line | np.isin(kinds, ("link", "outline"))
    table.drop(set(np.flatnonzero(is_no_node).tolist()))
    return table


def read_plan_links(path: Any, layout: Layout) -> Table | None:
    """The rows of the links of the plan that `read_plan_nodes` reads, or None if it has none."""
    # Reading the plan's nodes has already given the file's warnings.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        layer = _read_layer(Path(path), name=None, role="plan links", encoding=None)
        if not set(layout.required) <= layer.fields.keys():
            return None
        table = _collect_fields(layer, layout)
    kinds = layer.fields.get("kind", [])
    table.drop({row for row, kind in enumerate(kinds) if kind in ("node", "outline")})
    return table if table.rows else None


def _find_role(layout: Layout) -> str:
    """The role of a layout's table. `layout.of` has words such as " of the links", or is ""."""
    if layout.of:
        return layout.of.removeprefix(" of the ")
    return "nodes" if layout.is_network else "plan"


# Choosing a layer.


def _choose_layer(dataset: Dataset, name: str | None, role: str) -> tuple[int, str]:
    """The index and the name of the named layer, or else of the only one that suits the role."""
    if dataset.features and name is None:
        # GeoJSON has one layer, and GDAL would parse the whole file just to list it.
        return 0, ""
    shape_types = dict(pyogrio.list_layers(dataset.open()).tolist())
    names = list(shape_types)
    flag = f"--{role}-layer" if role in ("links", "sites") else "--layer"
    if name is not None:
        if name not in names:
            shown = some(names, MAX_LAYERS_SHOWN)
            raise InputError(f"{flag}: there is no layer {quote(name)}, only {shown}")
        return names.index(name), name
    if not names:
        return 0, ""
    if len(names) == 1:
        return 0, names[0]

    suitable = _find_suitable_layers(dataset, shape_types, role)
    if len(suitable) != 1:
        raise InputError(f"choose a layer with {flag}: {some(suitable or names, MAX_LAYERS_SHOWN)}")
    return names.index(suitable[0]), suitable[0]


def _find_suitable_layers(
    dataset: Dataset, shape_types: dict[str, str | None], role: str
) -> list[str]:
    """The names of the layers that could play a role, given GDAL's type of each layer's shapes."""
    names = list(shape_types)
    wants_lines = role == "links"
    suitable = [
        name for name in names if _holds_shapes(dataset, name, shape_types[name], wants_lines)
    ]
    if role == "plan":
        nodes = _choose_plan_layer(dataset, suitable or names)
        if len(dataset.plan_prefixes) > 1:
            warn(f"it holds several plans, and the latest is read: that in {quote(nodes)}")
        return [nodes]
    if role == "plan links":
        nodes = _choose_plan_layer(dataset, suitable or names)
        links = nodes.removesuffix("nodes") + "links"
        # If the plan has no layer of links, that of its nodes stands in. `read_plan_links` then
        # misses the fields of links in it, and returns None.
        return [links if links in names else nodes]
    # A network is read from the layers of a plan only if the file has no other that suits.
    of_plans = [prefix + layer for prefix in dataset.plan_prefixes for layer in PLAN_LAYERS]
    return [name for name in suitable if name not in of_plans] or suitable


def _holds_shapes(dataset: Dataset, name: str, shape_type: str | None, wants_lines: bool) -> bool:
    """Whether a layer has lines, if they are wanted, or else whether it has other shapes."""
    if not shape_type:
        return False
    if shape_type.startswith(("Unknown", "GeometryCollection")):
        _, _, sample, _ = pyogrio.raw.read(
            dataset.open(), name, columns=[], max_features=SAMPLE_SIZE
        )
        dimensions = shapely.get_dimensions(shapely.from_wkb(sample, on_invalid="ignore"))
        wanted_dimensions = (1,) if wants_lines else (0, 2)
        return bool(np.isin(dimensions, wanted_dimensions).any())
    has_lines = "Line" in shape_type or "Curve" in shape_type.replace("CurvePolygon", "")
    return has_lines == wants_lines


def _choose_plan_layer(dataset: Dataset, names: list[str]) -> str:
    """The nodes of the latest plan that we wrote, or else the only layer with a field `served`."""
    for prefix in reversed(dataset.plan_prefixes):
        if f"{prefix}nodes" in names:
            return f"{prefix}nodes"
    with_served = []
    for name in names:
        headings = pyogrio.read_info(dataset.open(), name)["fields"]
        if "served" in map(str.lower, headings):
            with_served.append(name)
    likely = [name for name in with_served if PLAN_NODES.fullmatch(name)] or with_served
    if len(likely) != 1:
        shown = some(likely or names, MAX_LAYERS_SHOWN)
        raise InputError(f"exactly one layer must be the plan's nodes: {shown}")
    return likely[0]


# Reading a layer through GDAL.


def _read_layer(path: Path, name: str | None, role: str, encoding: str | None) -> Layer:
    """Read a layer, and turn GDAL's errors and warnings into ours."""
    try:
        with (
            open_dataset(path, encoding) as dataset,
            warnings.catch_warnings(record=True) as caught,
        ):
            warnings.simplefilter("always")
            layer = _read_features(dataset, name, role)
    except (DataSourceError, DataLayerError, UnicodeError, shapely.errors.GEOSException) as error:
        # GDAL names our copy of the file, which means nothing to the user.
        cause = re.sub(r"/vsimem/\S+|\w*JSON\w*:/\S+", "the file", str(error))
        raise InputError(f"cannot be read as a layer: {cause}") from None

    for message in dict.fromkeys(str(warning.message) for warning in caught):
        if "/vsimem/" not in message:
            warn(f"{path}: {message}")
        if match := MISREAD_NUMBER.search(message):
            layer.misread.setdefault(match["field"], message)
    check_node_count(max(1, len(layer.shapes)))
    if not np.isfinite(shapely.get_coordinates(layer.shapes)).all():
        raise InputError("some coordinates are not finite")
    return layer


def _read_features(dataset: Dataset, name: str | None, role: str) -> Layer:
    index, name = _choose_layer(dataset, name, role)
    metadata, ids, binary_shapes, columns = pyogrio.raw.read(
        dataset.open(),
        index,
        force_2d=True,
        datetime_as_string=True,
        return_fids=True,
        **dataset.options,
    )
    if binary_shapes is None:
        raise InputError("the layer has no geometry")
    if dataset.features:
        dataset.features.check_none_skipped(len(binary_shapes))

    fields = {}
    for heading, dtype, column in zip(metadata["fields"], metadata["dtypes"], columns, strict=True):
        cells = _read_exact_cells(dataset, index, ids, heading, dtype, column)
        if dataset.format == ".kml" and _is_added_to_kml(heading, cells):
            continue
        fields[heading] = cells
    if name in dataset.without_encoding:
        _warn_of_encoding(fields)

    own_ids = _read_own_ids(dataset, index, ids, fields)
    crs, is_assumed = _interpret_system(dataset, metadata["crs"])
    shapes = shapely.from_wkb(binary_shapes, on_invalid="fix")
    shapes[shapely.is_empty(shapes)] = None
    has_short_headings = dataset.format == ".shp"
    return Layer(fields, own_ids, shapes, crs, is_assumed, has_short_headings)


def _read_exact_cells(
    dataset: Dataset, index: int, ids: Integers, heading: str, dtype: str, column: np.ndarray
) -> list[Any]:
    """The cells of a field, with all the digits that the file has.

    `column` is what pyogrio gave for the features `ids` of the layer `index`, and `dtype` is the
    type that the field has in the file.
    """
    # As one of Python's floats, a float32 would print digits that the user never typed.
    cells: list[Any] = list(column) if column.dtype == np.float32 else column.tolist()
    may_lack_digits = column.dtype.kind == "f" and (abs(column) >= MAX_EXACT_ID).any()
    may_be_text = column.dtype == object

    features = dataset.features
    if features and len(features.members) == len(ids) and (may_lack_digits or may_be_text):
        return features.restore_numbers(heading, cells)
    if may_lack_digits and dtype == "int64":
        # pyogrio makes floats of whole numbers if a cell is empty, so read the others again.
        filled = np.flatnonzero(~np.isnan(column))
        _, _, _, exact = pyogrio.raw.read(
            dataset.open(), index, columns=[heading], fids=ids[filled]
        )
        for row, number in zip(filled.tolist(), exact[0].tolist(), strict=True):
            cells[row] = number
    return cells


def _is_added_to_kml(heading: str, cells: list[Any]) -> bool:
    """Whether a field of KML is none of the user's: it is about drawing, or is all empty."""
    return heading in KML_DISPLAY_FIELDS or all(cell is None for cell in cells)


def _warn_of_encoding(fields: Fields) -> None:
    """Show the first heading or cell whose letters depend on the encoding, if there is one."""
    for cells in [list(fields), *fields.values()]:
        for cell in cells:
            if isinstance(cell, str) and not cell.isascii():
                warn(
                    f"no .cpg file states the encoding, and a text is read as {quote(cell)}. "
                    "If that is wrong, give --encoding, such as --encoding utf-8"
                )
                return


def _read_own_ids(dataset: Dataset, index: int, gdal_ids: Integers, fields: Fields) -> Fields:
    """The features' ids as one more field, unless they have none or the heading is taken."""
    if dataset.format == ".kml":
        return {}
    heading = "fid"
    ids = gdal_ids.tolist()
    if dataset.features and len(dataset.features.members) == len(ids):
        heading = "id"
        ids = [feature.get("id") for feature in dataset.features.members]
    elif dataset.format == ".gpkg":
        heading = pyogrio.read_info(dataset.open(), index)["fid_column"]

    is_taken = heading.casefold() in map(str.casefold, fields)
    if is_taken or all(feature_id is None for feature_id in ids):
        return {}
    return {heading: ids}


def _interpret_system(dataset: Dataset, crs: str | None) -> tuple[str | None, bool]:
    """The system that GDAL's `crs` stands for, and whether it is only the default of JSON."""
    if NO_REAL_SYSTEM.match(crs or ""):
        return None, False
    if crs == DEGREES_WITH_HEIGHTS:
        crs = DEGREES
    states_degrees = dataset.features and re.search("4326|4979|CRS84", dataset.features.crs)
    is_assumed = dataset.format == ".json" and crs == DEGREES and not states_degrees
    return crs, is_assumed


# From a layer to a table.


def _collect_fields(layer: Layer, layout: Layout) -> Table:
    """The layer's fields as a table without shapes. A feature's number, from 1, is its row."""
    fields = _name_fields(layer, layout)
    columns = [list(map(_convert_to_cell, cells)) for cells in fields.values()]
    # Empty rows are left out of a table. A last column without a heading, which is never empty,
    # keeps the features that have no attributes.
    header = [*fields, ""]
    columns.append(["."] * len(layer.shapes))
    rows = enumerate(zip(*columns, strict=True), start=1)
    table = collect_table(layout, 0, header, rows, comments=False)
    for heading, message in layer.misread.items():
        if heading not in table.others:
            raise InputError(f"the field {quote(heading)} has a cell that is no number: {message}")
    return table


def _name_fields(layer: Layer, layout: Layout) -> Fields:
    """The fields and the ids, with those of our headings that the format shortened made whole."""
    asked_for = {
        heading_key(heading) for headings in layout.renamed.values() for heading in headings
    }
    fields = dict(layer.fields)
    for heading, ids in layer.ids.items():
        # A `fid` is only a running number, which is of no use unless the user asks for it.
        if heading != "fid" or "fid" in asked_for:
            fields[heading] = ids

    whole_headings = {}
    if layer.has_short_headings:
        for name in layout.names:
            short = name[:SHAPEFILE_HEADING_LETTERS]
            if heading_key(short) not in asked_for:
                whole_headings[short] = name
    return {
        whole_headings.get(heading.lower(), heading): cells for heading, cells in fields.items()
    }


def _convert_to_cell(value: object) -> Cell:
    """A field's value as a table's cell. A list or an object becomes JSON text."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, (list, dict)):
        return json.dumps(value, ensure_ascii=False)
    return cell_of(value)


def _flatten_collections(shapes: np.ndarray, prefers_lines: bool) -> np.ndarray:
    """Replace each collection of mixed shapes, in place, by its parts of one dimension.

    Those are its lines if it has some and they are preferred, or else its parts of the highest
    dimension.
    """
    is_collection = shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION
    for index in np.flatnonzero(is_collection).tolist():
        parts = shapes[[index]]
        # The types from MULTIPOINT on are those that have parts.
        while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
            parts = shapely.get_parts(parts)
        parts = parts[~shapely.is_empty(parts)]
        dimensions = shapely.get_dimensions(parts)
        dimension = 1 if prefers_lines and 1 in dimensions else dimensions.max()
        shapes[index] = MULTIPART_TYPES[dimension](list(parts[dimensions == dimension]))
    return shapes


def _drop_all_but_lines(links: Table) -> None:
    """Leave out the features that are no streets, with a warning for each kind of shape.

    Any that may be meant as streets are a *doubt*: an error, unless the user has accepted it.
    """
    assert links.shapes
    dimensions = shapely.get_dimensions(links.shapes.of_rows)
    is_stray = dimensions != 1
    # A line of no length is a link all the same if it names its ends.
    if "from" not in links.columns:
        is_stray |= ~(links.shapes.metres > 0)
    if is_stray.all():
        raise InputError("the layer has no lines")

    for dimension in np.unique(dimensions[is_stray]).tolist():
        rows = np.flatnonzero(is_stray & (dimensions == dimension)).tolist()
        features = count_in_words(len(rows), "feature is", "features are")
        shape = STRAY_SHAPES[dimension]
        message = f"{features} left out as {shape}, and no street: {links.describe_rows(rows)}"
        if _may_be_streets(links, rows, is_stray):
            doubt("shapes", f"{message}. If a plan may run there, draw a line")
        else:
            warn(message)
    links.drop(set(np.flatnonzero(is_stray).tolist()))


def _may_be_streets(links: Table, rows: list[int], is_stray: Mask) -> bool:
    """Whether any of these features names two ends, or is a polygon that a street leads to."""
    assert links.shapes
    if {"from", "to"} <= links.columns.keys():
        starts = links.texts("from")
        ends = links.texts("to")
        return any(starts[row] and ends[row] for row in rows)
    shapes = links.shapes.of_rows[rows]
    perimeters = shapely.boundary(shapes[shapely.get_dimensions(shapes) == 2])
    streets = shapely.STRtree(links.shapes.of_rows[~is_stray])
    reach = TOUCH_SHARE * shapely.length(perimeters)
    touches = streets.query(perimeters, "dwithin", distance=reach)
    return bool(touches.size)
