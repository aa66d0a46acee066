"""A plan as GIS layers of nodes, links and outlines, with the attributes that the user brought."""

import io
import warnings
from collections.abc import Collection
from datetime import date, datetime
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from etkp.files.disk import Source, naming, write_bytes
from etkp.files.networks.writer import instance_columns
from etkp.files.plans.plan_reader import LAYOUT, LINKS_LAYOUT, StatedPlan, state_layers
from etkp.files.plans.plan_writer import plan_columns, record_column
from etkp.files.tables.table import cell_text
from etkp.planning.gis.geopackage import (
    MADE_WITH,
    NODE_FIELDS,
    PLAN_FIELDS,
    SOURCE_FIELDS,
    store_plan,
)
from etkp.planning.gis.layer_tables import plan_link_table, plan_table
from etkp.planning.gis.plane import DEGREES, crs_of, moved
from etkp.problem.errors import InputError, warn
from etkp.problem.instance import Instance
from etkp.problem.plan import Plan
from etkp.problem.result import Result, plan_of
from etkp.problem.units import Floats, Integers

FIELD_TYPES = dict.fromkeys(("kind", "node", "parent", "size", "fed_by", MADE_WITH), object)
FIELD_TYPES |= dict.fromkeys(("served", "expanded"), np.int32)
OUR_FIELDS = {*FIELD_TYPES, *PLAN_FIELDS}
# A GeoPackage has these two in each layer.
RESERVED = OUR_FIELDS | {"fid", "geom"}
KINDS = {"links": "LineString", "nodes": "Point", "outlines": "MultiPolygon"}
Fields = dict[str, np.ndarray]


class Features(NamedTuple):
    """Shapes, and a cell for each in every field. An empty cell is ""."""

    shapes: np.ndarray
    fields: Fields

    def picked(self, rows: Integers) -> "Features":
        return Features(self.shapes[rows], {name: c[rows] for name, c in self.fields.items()})


def check_can_write(instance: Instance, suffix: str) -> None:
    geometry = instance.geometry
    if geometry is None or np.isnan(geometry.points).all():
        doubt = f". {geometry.doubt}" if geometry and geometry.doubt else ""
        raise InputError(f"a map needs coordinates: give the nodes the columns x and y{doubt}")
    if geometry.crs:
        crs_of(geometry.crs)
    elif suffix == ".geojson":
        raise InputError("GeoJSON is in degrees: say with --crs which system x and y are in")


def read_plan_layers(path: Source) -> StatedPlan:
    with naming(path):
        return state_layers(plan_table(path, LAYOUT), plan_link_table(path, LINKS_LAYOUT))


def write_plan_layers(result: Result, path: Path) -> None:
    plan = plan_of(result)
    given = instance_columns(plan.instance)
    columns = plan_columns(plan) | {name: given[name] for name in ("demand", "profit")}
    columns["made_with"] = record_column(result)
    check_can_write(plan.instance, path.suffix.lower())
    geometry = plan.instance.geometry
    assert geometry is not None
    if unplaced := geometry.unplaced():
        warn(f"{unplaced:,} of the nodes have no x and y, and so no place on the map")
    layers = _layers(plan, {name: np.array(cells, dtype=object) for name, cells in columns.items()})
    if path.suffix.lower() == ".geojson":
        shapes, fields = _joined(layers.values())
        kinds = [name.removesuffix("s") for name in layers for _ in layers[name].shapes]
        whole = Features(moved(shapes, geometry.crs, DEGREES), {"kind": np.array(kinds, object)})
        whole.fields.update(fields)
        content = io.BytesIO()
        # GDAL would otherwise write a name such as [1] as a list.
        options = {"AUTODETECT_JSON_STRINGS": "NO", "WRITE_NAME": "NO"}
        _write_layer(content, whole, DEGREES, "GeoJSON", "Unknown", layer_options=options)
        write_bytes(path, content.getvalue())
        return
    if not geometry.crs:
        warn("the map has no coordinate system: give --crs, or choose one in the GIS")

    def write_layer(scratch: Path, name: str, name_in_file: str) -> None:
        _write_layer(
            scratch,
            layers[name],
            geometry.crs,
            "GPKG",
            KINDS[name],
            layer=name_in_file,
            promote_to_multi=name == "outlines",
            dataset_options={"VERSION": "1.2"},  # Older QGIS warns of later ones.
        )

    needed = {name: list(layer.fields) for name, layer in layers.items()}
    if not len(layers["outlines"].shapes):
        del needed["outlines"]
    store_plan(path, needed, write_layer)


def _layers(plan: Plan, columns: Fields) -> dict[str, Features]:
    instance = plan.instance
    geometry, lost = instance.geometry, instance.unreached
    assert geometry is not None
    headings = _headings([*instance.node_attributes, *instance.link_attributes])
    rows = np.flatnonzero(columns["parent"] != "")
    lines = geometry.lines(rows, instance.row[instance.tree.parent[instance.input_order[rows]]])
    of_nodes_only = ("demand", "profit", MADE_WITH, *SOURCE_FIELDS[1:])
    fields = {name: cells for name, cells in columns.items() if name not in of_nodes_only}
    fields |= {headings[name]: cells for name, cells in instance.link_attributes.items()}
    links = Features(lines, {name: cells[rows] for name, cells in fields.items()})
    # A link between two areas leads to a served node, but belongs to no area.
    for index in np.flatnonzero((plan.served & ~plan.in_use)[instance.input_order[rows]]):
        links.fields["served"][index], links.fields["fed_by"][index] = "0", ""

    fields = {
        name: columns[name] for name in (*NODE_FIELDS, *SOURCE_FIELDS, MADE_WITH) if name in columns
    }
    fields |= {headings[name]: cells for name, cells in instance.node_attributes.items()}
    nodes, outlines = Features(_points(geometry.points), fields), geometry.outlines
    if lost.geometry:
        fields = lost.columns | {"served": np.full(len(lost.geometry.points), "0", object)}
        fields |= {headings[name]: cells for name, cells in lost.attributes.items()}
        nodes = _joined([nodes, Features(_points(lost.geometry.points), fields)])
        outlines = np.r_[outlines, lost.geometry.outlines]
    fields = {name: cells for name, cells in nodes.fields.items() if name != MADE_WITH}
    drawn = Features(outlines, fields).picked(np.flatnonzero(~shapely.is_missing(outlines)))
    return {"links": links, "nodes": nodes, "outlines": drawn}


def _headings(attributes: list[str]) -> dict[str, str]:
    """The field for each of the user's attributes: its own heading, unless that is taken."""
    taken, fields = set(RESERVED), {}
    for heading in dict.fromkeys(attributes):
        candidates = ("input_" * times + heading for times in count())
        fields[heading] = next(each for each in candidates if each.casefold() not in taken)
        taken.add(fields[heading].casefold())
    return fields


def _points(coordinates: Floats) -> np.ndarray:
    points: np.ndarray = shapely.points(np.nan_to_num(coordinates))
    points[np.isnan(coordinates[:, 0])] = None
    return points


def _joined(layers: Collection[Features]) -> Features:
    fields = {
        name: np.concatenate(
            [each.fields.get(name, np.full(len(each.shapes), "", object)) for each in layers]
        )
        for name in dict.fromkeys(name for layer in layers for name in layer.fields)
    }
    return Features(np.concatenate([layer.shapes for layer in layers]), fields)


def _typed(name: str, cells: np.ndarray) -> np.ndarray:
    """A field in the narrowest type that loses nothing."""
    filled = cells != ""
    if name in OUR_FIELDS:
        return np.where(filled, cells, "0").astype(FIELD_TYPES.get(name, float))
    kinds = set(map(type, cells[filled]))
    if kinds and kinds <= {int, float}:
        numbers = np.where(filled, cells, 0)
        if kinds == {int} and abs(numbers).max() < 2**63:
            return numbers.astype(np.int64)
        if (numbers.astype(float) == numbers).all():
            return numbers.astype(float)
    if kinds == {date}:
        return cells.astype("datetime64[D]")
    # NumPy has no time zones, so a time that names one is written as text.
    if datetime in kinds and kinds <= {date, datetime} and not _name_a_zone(cells[filled]):
        return cells.astype("datetime64[ms]")
    return np.array(list(map(cell_text, cells)), dtype=object)


def _name_a_zone(times: np.ndarray) -> bool:
    return any(isinstance(time, datetime) and time.tzinfo for time in times)


def _write_layer(
    target: Any, features: Features, crs: str, driver: str, kind: str, **options: Any
) -> None:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "'crs' was not provided")
            pyogrio.raw.write(
                target,
                shapely.to_wkb(features.shapes),
                [_typed(name, cells) for name, cells in features.fields.items()],
                list(features.fields),
                field_mask=[cells == "" for cells in features.fields.values()],
                driver=driver,
                geometry_type=kind,
                crs=crs_of(crs).to_wkt() if crs else None,
                **options,
            )
    except (DataSourceError, DataLayerError) as error:
        raise OSError(str(error)) from None
