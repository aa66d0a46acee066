"""A plan as layers of nodes and links."""

import json
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from etkp.files.gis.geopackage import NODE_FIELDS, changing
from etkp.files.gis.plane import crs_of, degrees
from etkp.files.storage import write_text
from etkp.problem.errors import InputError, warn
from etkp.problem.instance import Instance

TEXT_FIELDS = ("node", "parent", "size", "kind")
FLAG_FIELDS = ("served", "expanded")
KINDS = ("LineString", "Point")
Fields = dict[str, list[Any]]


def check_can_write(instance: Instance, suffix: str) -> None:
    geometry = instance.geometry
    if geometry is None or np.isnan(geometry.points).all():
        raise InputError("a map needs coordinates: give the nodes the columns x and y")
    if geometry.crs:
        crs_of(geometry.crs)
    elif suffix == ".geojson":
        raise InputError("GeoJSON is in degrees: say with --crs which system x and y are in")


def write_layers(path: Path, instance: Instance, columns: dict[str, list[str]]) -> None:
    """`columns` have a row for each node of the plan. GeoJSON has one layer, with both kinds."""
    check_can_write(instance, path.suffix.lower())
    geometry, order = instance.geometry, instance.input_order
    assert geometry is not None
    placed = ~np.isnan(geometry.points[:, 0])
    if not placed.all():
        warn(f"{(~placed).sum():,} of the nodes have no x and y, and so no place on the map")
    rows = [row for row, parent in enumerate(columns["parent"]) if parent]
    parents = instance.row[instance.tree.parent[order[rows]]].tolist()
    courses = [geometry.course(*pair) for pair in zip(rows, parents, strict=True)]
    lines = [None if np.isnan(each).any() else shapely.LineString(each) for each in courses]
    points = [
        shapely.Point(xy) if on else None for xy, on in zip(geometry.points, placed, strict=True)
    ]

    values = {name: [_value(name, cell) for cell in cells] for name, cells in columns.items()}
    links = {
        n: [cells[row] for row in rows] for n, cells in values.items() if n not in NODE_FIELDS[2:]
    }
    layers = {
        "links": (np.array(lines, dtype=object), links),
        "nodes": (np.array(points, dtype=object), {name: values[name] for name in NODE_FIELDS}),
    }
    if path.suffix.lower() == ".geojson":
        _write_geojson(path, layers, geometry.crs)
        return
    if not geometry.crs:
        warn("the map has no coordinate system: give --crs, or choose one in the GIS")
    with changing(path) as (copy, prefix):
        for (name, (shapes, fields)), kind in zip(layers.items(), KINDS, strict=True):
            _add_layer(copy, prefix + name, kind, shapes, fields, geometry.crs)


def _value(name: str, cell: str) -> object:
    if name in FLAG_FIELDS:
        return int(cell)
    return None if not cell else cell if name in TEXT_FIELDS else float(cell)


def _write_geojson(path: Path, layers: dict[str, tuple[np.ndarray, Fields]], crs: str) -> None:
    features = []
    for name, (shapes, fields) in layers.items():
        for shape, *cells in zip(degrees(shapes, crs), *fields.values(), strict=True):
            properties = {"kind": name.removesuffix("s"), **dict(zip(fields, cells, strict=True))}
            outline = None if shape is None else shape.__geo_interface__
            features.append(
                json.dumps({"type": "Feature", "properties": properties, "geometry": outline})
            )
    body = ",\n".join(features)
    write_text(path, f'{{"type": "FeatureCollection", "features": [\n{body}\n]}}\n')


def _add_layer(
    path: Path, name: str, kind: str, shapes: np.ndarray, fields: Fields, crs: str
) -> None:
    types = dict.fromkeys(TEXT_FIELDS, object) | dict.fromkeys(FLAG_FIELDS, np.int32)
    data = [np.array(cells, dtype=types.get(field, float)) for field, cells in fields.items()]
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "'crs' was not provided")
            pyogrio.raw.write(
                path,
                shapely.to_wkb(shapes),
                data,
                list(fields),
                layer=name,
                driver="GPKG",
                geometry_type=kind,
                crs=crs_of(crs).to_wkt() if crs else None,
                dataset_options={"VERSION": "1.2"},  # Older QGIS warns of later ones.
            )
    except (DataSourceError, DataLayerError) as error:
        raise OSError(str(error)) from None
