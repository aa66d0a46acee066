"""A plan as GIS layers of nodes, links and outlines, with the attributes that the user brought.

A GeoPackage gets three layers. GeoJSON has only one, in which the field `kind` tells the features
apart. The rows come from `files.plans.plan_tables`, and a plan that is read back is checked like
any other.
"""

import io
import warnings
from collections.abc import Collection
from datetime import date, datetime
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from etkp.files.disk import InputFile, prefix_errors, write_bytes
from etkp.files.plans.plan_reader import LINKS_LAYOUT, NODES_LAYOUT, StatedPlan, state_layers
from etkp.files.plans.plan_tables import ColumnTable, link_table, node_table
from etkp.files.plans.plan_writer import record_column
from etkp.files.tables.table import cell_text
from etkp.planning.gis.coordinate_systems import DEGREES, parse_crs, reproject
from etkp.planning.gis.geopackage import (
    LINK_FIELDS,
    MADE_WITH,
    NODE_FIELDS,
    PLAN_FIELDS,
    SOURCE_FIELDS,
    store_plan,
)
from etkp.planning.gis.layers import read_plan_links, read_plan_nodes
from etkp.problem.errors import InputError, warn
from etkp.problem.extras import Attributes
from etkp.problem.instance import Instance
from etkp.problem.plan import Plan
from etkp.problem.result import Result, plan_of
from etkp.problem.units import Floats, Mask

# Our fields hold text, or a flag of 1 or 0, or else floats.
TEXT_FIELDS = ("kind", "node", "parent", "size", "fed_by", MADE_WITH)
FLAG_FIELDS = ("served", "expanded")
OUR_FIELDS = {*TEXT_FIELDS, *PLAN_FIELDS}
# No attribute may take one of these names. A GeoPackage has the last two in each layer.
RESERVED_FIELDS = OUR_FIELDS | {"fid", "geom"}
GEOMETRY_TYPES = {"links": "LineString", "nodes": "Point", "outlines": "MultiPolygon"}
# Older releases of QGIS warn of later versions of the format.
GEOPACKAGE_VERSION = "1.2"

# An array of objects for each field's name. An empty cell is "".
Fields = dict[str, np.ndarray]


class Features(NamedTuple):
    """Shapely shapes, and a cell for each of them in every field."""

    shapes: np.ndarray
    fields: Fields

    def take(self, rows: Mask) -> "Features":
        fields = {name: cells[rows] for name, cells in self.fields.items()}
        return Features(self.shapes[rows], fields)


def read_plan_layers(path: InputFile) -> StatedPlan:
    """What the plan states that `write_plan_layers` has written to `path`."""
    with prefix_errors(path):
        nodes = read_plan_nodes(path, NODES_LAYOUT)
        links = read_plan_links(path, LINKS_LAYOUT)
        return state_layers(nodes, links)


def check_can_write(instance: Instance, suffix: str) -> None:
    """Refuse an `instance` whose plans cannot be written with this `suffix`, .gpkg or .geojson."""
    geometry = instance.geometry
    if geometry is None or np.isnan(geometry.points).all():
        doubt = f". {geometry.doubt}" if geometry and geometry.doubt else ""
        raise InputError(f"a map needs coordinates: give the nodes the columns x and y{doubt}")
    if geometry.crs:
        parse_crs(geometry.crs)  # This raises if the system is unknown.
    elif suffix == ".geojson":
        raise InputError("GeoJSON is in degrees: say with --crs which system x and y are in")


def write_plan_layers(result: Result, path: Path) -> None:
    """Save the plan of a `result` at `path`, which ends in .geojson or .gpkg.

    A GeoPackage keeps its other layers. If the write fails, an existing file stays as it was.
    """
    instance = plan_of(result).instance
    suffix = path.suffix.lower()
    check_can_write(instance, suffix)
    geometry = instance.geometry
    assert geometry is not None
    unplaced = geometry.count_unplaced()
    if unplaced:
        warn(f"{unplaced:,} of the nodes have no x and y, and so no place on the map")
    layers = _make_layers(result)
    if suffix == ".geojson":
        _write_geojson(path, layers, geometry.crs)
    else:
        _write_geopackage(path, layers, geometry.crs)


# Making the layers


def _make_layers(result: Result) -> dict[str, Features]:
    plan = plan_of(result)
    instance = plan.instance
    assert instance.geometry is not None
    field_names = _name_fields([*instance.node_attributes, *instance.link_attributes])

    fields = _table_fields(node_table(plan), (*NODE_FIELDS, *SOURCE_FIELDS))
    fields[MADE_WITH] = np.array(record_column(result), dtype=object)
    fields |= _attribute_fields(instance.node_attributes, field_names)
    nodes = Features(_make_points(instance.geometry.points), fields)
    outlines = instance.geometry.outlines

    # The customers whom no source reaches are no nodes of the instance, but they are on the map.
    unreached = instance.unreached
    if unreached.geometry:
        points = _make_points(unreached.geometry.points)
        fields = unreached.columns | {"served": np.full(len(points), "0", dtype=object)}
        fields |= _attribute_fields(unreached.attributes, field_names)
        nodes = _concatenate([nodes, Features(points, fields)])
        outlines = np.concatenate([outlines, unreached.geometry.outlines])

    # A building's outline repeats the fields of its node, so that a GIS can colour it by them.
    fields = {name: cells for name, cells in nodes.fields.items() if name != MADE_WITH}
    buildings = Features(outlines, fields).take(~shapely.is_missing(outlines))
    return {"links": _make_links(plan, field_names), "nodes": nodes, "outlines": buildings}


def _make_links(plan: Plan, field_names: dict[str, str]) -> Features:
    instance = plan.instance
    assert instance.geometry is not None
    links = link_table(plan)
    # Nodes without a parent may share an exchange that is nowhere, so their links have no line.
    links = links.take(links.columns["parent"].cells != "")
    # In this layer, `served` says whether the link is used. A link between two areas is not,
    # though it leads to a served node.
    links.columns["served"] = links.columns["used"]
    fields = _table_fields(links, (*LINK_FIELDS, "size", "length", "fed_by"))

    # The geometry and the attributes go by the rows of the input, and not by the instance's nodes.
    rows = instance.row[links.nodes]
    parent_rows = instance.row[instance.tree.parent[links.nodes]]
    for name, cells in _attribute_fields(instance.link_attributes, field_names).items():
        fields[name] = cells[rows]
    return Features(instance.geometry.lines(rows, parent_rows), fields)


def _table_fields(table: ColumnTable, headings: Collection[str]) -> Fields:
    return {name: np.array(cells, dtype=object) for name, cells in table.texts(headings).items()}


def _attribute_fields(attributes: Attributes, field_names: dict[str, str]) -> Fields:
    return {field_names[heading]: cells for heading, cells in attributes.items()}


def _name_fields(headings: list[str]) -> dict[str, str]:
    """The field for each of the user's attributes: its own heading, with a prefix if it is taken.

    A GeoPackage ignores the case of a field's name.
    """
    taken = set(RESERVED_FIELDS)
    field_names = {}
    for heading in dict.fromkeys(headings):
        name = heading
        while name.casefold() in taken:
            name = f"input_{name}"
        field_names[heading] = name
        taken.add(name.casefold())
    return field_names


def _make_points(coordinates: Floats) -> np.ndarray:
    """A Shapely point for each x and y, or None where they are NaN."""
    points: np.ndarray = shapely.points(np.nan_to_num(coordinates))
    points[np.isnan(coordinates[:, 0])] = None
    return points


def _concatenate(layers: Collection[Features]) -> Features:
    """The features of all layers in one. They have empty cells in the fields of other layers."""
    names = dict.fromkeys(name for layer in layers for name in layer.fields)
    fields = {}
    for name in names:
        parts = []
        for layer in layers:
            empty = np.full(len(layer.shapes), "", dtype=object)
            parts.append(layer.fields.get(name, empty))
        fields[name] = np.concatenate(parts)
    return Features(np.concatenate([layer.shapes for layer in layers]), fields)


# Writing the layers


def _write_geojson(path: Path, layers: dict[str, Features], crs: str) -> None:
    kinds = []
    for name, layer in layers.items():
        kinds += [name.removesuffix("s")] * len(layer.shapes)
    whole = _concatenate(layers.values())
    fields = {"kind": np.array(kinds, dtype=object)} | whole.fields
    features = Features(reproject(whole.shapes, crs, DEGREES), fields)
    content = io.BytesIO()
    # GDAL would otherwise write a name such as [1] as a list.
    options = {"AUTODETECT_JSON_STRINGS": "NO", "WRITE_NAME": "NO"}
    _write_layer(
        content, features, DEGREES, driver="GeoJSON", geometry_type="Unknown", layer_options=options
    )
    write_bytes(path, content.getvalue())


def _write_geopackage(path: Path, layers: dict[str, Features], crs: str) -> None:
    if not crs:
        warn("the map has no coordinate system: give --crs, or choose one in the GIS")

    def write_one(scratch: Path, name: str, name_in_file: str) -> None:
        _write_layer(
            scratch,
            layers[name],
            crs,
            driver="GPKG",
            geometry_type=GEOMETRY_TYPES[name],
            layer=name_in_file,
            promote_to_multi=name == "outlines",
            dataset_options={"VERSION": GEOPACKAGE_VERSION},
        )

    fields_of_layer = {name: list(layer.fields) for name, layer in layers.items()}
    if len(layers["outlines"].shapes) == 0:
        del fields_of_layer["outlines"]
    store_plan(path, fields_of_layer, write_one)


def _write_layer(target: Any, features: Features, crs: str, **options: Any) -> None:
    """Write one layer to a path or a buffer. The `options` are those of `pyogrio.raw.write`."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "'crs' was not provided")
            pyogrio.raw.write(
                target,
                shapely.to_wkb(features.shapes),
                [_convert_field(name, cells) for name, cells in features.fields.items()],
                list(features.fields),
                field_mask=[cells == "" for cells in features.fields.values()],
                crs=parse_crs(crs).to_wkt() if crs else None,
                **options,
            )
    except (DataSourceError, DataLayerError) as error:
        raise OSError(str(error)) from None


def _convert_field(name: str, cells: np.ndarray) -> np.ndarray:
    """A field's cells in the type that the layer gets. What an empty cell becomes is ignored."""
    if name not in OUR_FIELDS:
        return _convert_attribute(cells)
    if name in TEXT_FIELDS:
        return cells
    numerals = np.where(cells != "", cells, "0")
    return numerals.astype(np.int32 if name in FLAG_FIELDS else float)


def _convert_attribute(cells: np.ndarray) -> np.ndarray:
    """A user's cells in the narrowest type that loses nothing."""
    is_filled = cells != ""
    types = set(map(type, cells[is_filled]))
    if types and types <= {int, float}:
        numbers = np.where(is_filled, cells, 0)
        if types == {int} and abs(numbers).max() < 2**63:
            return numbers.astype(np.int64)
        if (numbers.astype(float) == numbers).all():
            return numbers.astype(float)
    if types == {date}:
        return cells.astype("datetime64[D]")
    if datetime in types and types <= {date, datetime}:
        # NumPy has no time zones, so times that name one are written as text.
        has_time_zone = any(getattr(cell, "tzinfo", None) for cell in cells[is_filled])
        if not has_time_zone:
            return cells.astype("datetime64[ms]")
    return np.array(list(map(cell_text, cells)), dtype=object)
