"""A plan as GIS layers of nodes and links."""

import io
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from etkp.files.disk import write_bytes
from etkp.files.gis.geopackage import NODE_FIELDS, SOURCE_FIELDS, changing
from etkp.files.gis.plane import DEGREES, crs_of, degrees
from etkp.problem.errors import InputError, warn
from etkp.problem.instance import Instance
from etkp.problem.plan import Plan

FIELD_TYPES = dict.fromkeys(("kind", "node", "parent", "size", "fed_by"), object)
FIELD_TYPES |= dict.fromkeys(("served", "expanded"), np.int32)
Fields = dict[str, list[str]]


def check_can_write(instance: Instance, suffix: str) -> None:
    geometry = instance.geometry
    if geometry is None or np.isnan(geometry.points).all():
        doubt = f". {geometry.doubt}" if geometry and geometry.doubt else ""
        raise InputError(f"a map needs coordinates: give the nodes the columns x and y{doubt}")
    if geometry.crs:
        crs_of(geometry.crs)
    elif suffix == ".geojson":
        raise InputError("GeoJSON is in degrees: say with --crs which system x and y are in")


def write_layers(path: Path, plan: Plan, columns: Fields) -> None:
    """Write the plan's `columns`, which have a row for each node. GeoJSON has a single layer."""
    instance = plan.instance
    check_can_write(instance, path.suffix.lower())
    geometry = instance.geometry
    assert geometry is not None
    if unplaced := geometry.unplaced():
        warn(f"{unplaced:,} of the nodes have no x and y, and so no place on the map")
    rows = np.flatnonzero(np.array(columns["parent"], dtype=object) != "")
    lines = geometry.lines(rows, instance.row[instance.tree.parent[instance.input_order[rows]]])
    points = shapely.points(np.nan_to_num(geometry.points))
    points[np.isnan(geometry.points[:, 0])] = None
    nodes = {name: columns[name] for name in NODE_FIELDS + SOURCE_FIELDS if name in columns}
    links = {
        name: [cells[row] for row in rows]
        for name, cells in columns.items()
        if name not in ("demand", "profit", *SOURCE_FIELDS[1:])
    }
    # A link between two areas leads to a served node, but belongs to no area.
    for index in np.flatnonzero((plan.served & ~plan.in_use)[instance.input_order[rows]]):
        links["served"][index], links["fed_by"][index] = "0", ""
    if path.suffix.lower() == ".geojson":
        both = {"kind": ["link"] * len(lines) + ["node"] * len(points)}
        for name in links | nodes:
            both[name] = links.get(name, [""] * len(lines)) + nodes.get(name, [""] * len(points))
        content = io.BytesIO()
        # GDAL would otherwise write a name such as [1] as a list.
        options = {"AUTODETECT_JSON_STRINGS": "NO", "WRITE_NAME": "NO"}
        shapes = degrees(np.r_[lines, points], geometry.crs)
        _write_layer(content, shapes, both, DEGREES, "GeoJSON", "Unknown", layer_options=options)
        write_bytes(path, content.getvalue())
        return
    if not geometry.crs:
        warn("the map has no coordinate system: give --crs, or choose one in the GIS")
    version = {"dataset_options": {"VERSION": "1.2"}}  # Older QGIS warns of later ones.
    with changing(path) as (copy, prefix):
        for name, shapes, fields, kind in (
            ("links", lines, links, "LineString"),
            ("nodes", points, nodes, "Point"),
        ):
            _write_layer(
                copy, shapes, fields, geometry.crs, "GPKG", kind, layer=prefix + name, **version
            )


def _write_layer(
    target: Any,
    shapes: np.ndarray,
    fields: Fields,
    crs: str,
    driver: str,
    kind: str,
    **options: Any,
) -> None:
    cells = {name: np.array(column, dtype=object) for name, column in fields.items()}
    data = [
        np.where(column == "", "0", column).astype(FIELD_TYPES.get(name, float))
        for name, column in cells.items()
    ]
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "'crs' was not provided")
            pyogrio.raw.write(
                target,
                shapely.to_wkb(shapes),
                data,
                list(fields),
                field_mask=[column == "" for column in cells.values()],
                driver=driver,
                geometry_type=kind,
                crs=crs_of(crs).to_wkt() if crs else None,
                **options,
            )
    except (DataSourceError, DataLayerError) as error:
        raise OSError(str(error)) from None
