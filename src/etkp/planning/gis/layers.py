"""A layer's attributes and shapes, as its file means them."""

import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from etkp.files.tables.table import MAX_EXACT_ID
from etkp.planning.gis.datasets import Dataset, opened
from etkp.planning.gis.geopackage import PLAN_LAYERS, PLAN_NODES
from etkp.planning.gis.plane import DEGREES
from etkp.problem.errors import InputError, quoted, some, warn
from etkp.problem.network import check_node_count

# So many features show what a layer of mixed geometries holds.
SAMPLE_SIZE = 1000
NO_REAL_SYSTEM = re.compile(r'LOCAL_CS|ENGCRS|\w+\["Undefined', re.IGNORECASE)
# GDAL says this of a cell such as 1,500 in a Shapefile's field of numbers, and reads it as 1.
MISREAD_NUMBER = re.compile(r"of field .*\.(?P<field>[^.]+) parsed incompletely")
# GDAL gives these to every layer of KML. They say how to draw a feature.
KML_DISPLAY = ("altitudeMode", "tessellate", "extrude", "visibility", "drawOrder", "icon")


@dataclass(frozen=True)
class Layer:
    """A layer's fields and their values. `shapes` has None for a feature without a usable one.

    `ids` has the features' own ids, under their heading, if no field has that. The system
    `is_assumed` if it is only the format's default. `misread` has GDAL's message for each field
    in which it kept only the start of a number.
    """

    fields: dict[str, list[Any]]
    ids: dict[str, list[Any]]
    shapes: np.ndarray
    crs: str | None
    is_assumed: bool
    has_short_headings: bool
    misread: dict[str, str] = field(default_factory=dict)


def read_layer(path: Path, name: str | None, role: str, encoding: str | None) -> Layer:
    """Read the named layer, or the only one that suits the role.

    The roles are "nodes", "links" and "sites", and "plan" and "plan links" for a plan's layers.
    """
    try:
        with opened(path, encoding) as dataset, warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            layer = _read(dataset, name, role)
    except (DataSourceError, DataLayerError, UnicodeError, shapely.errors.GEOSException) as error:
        cause = re.sub(r"/vsimem/\S+|\w*JSON\w*:/\S+", "the file", str(error))
        raise InputError(f"cannot be read as a layer: {cause}") from None
    for message in dict.fromkeys(str(each.message) for each in caught):
        if "/vsimem/" not in message:
            warn(f"{path}: {message}")
        if match := MISREAD_NUMBER.search(message):
            layer.misread.setdefault(match["field"], message)
    check_node_count(max(1, len(layer.shapes)))
    if not np.isfinite(shapely.get_coordinates(layer.shapes)).all():
        raise InputError("some coordinates are not finite")
    return layer


def _read(dataset: Dataset, name: str | None, role: str) -> Layer:
    source, features = dataset.source, dataset.features
    index, name = (0, "") if features and name is None else _choose_layer(dataset, name, role)
    meta, ids, shapes, columns = pyogrio.raw.read(
        source(), index, force_2d=True, datetime_as_string=True, return_fids=True, **dataset.options
    )
    if shapes is None:
        raise InputError("the layer has no geometry")
    if features:
        features.check_count(len(shapes))
    fields = {}
    for heading, kind, column in zip(meta["fields"], meta["dtypes"], columns, strict=True):
        cells = list(column) if column.dtype == np.float32 else column.tolist()
        is_inexact = column.dtype.kind == "f" and (abs(column) >= MAX_EXACT_ID).any()
        if (
            features
            and (is_inexact or column.dtype == object)
            and len(features.members) == len(ids)
        ):
            cells = features.with_numbers(heading, cells)
        elif is_inexact and kind == "int64":
            # A column of whole numbers is read as floats if it has a gap.
            filled = np.flatnonzero(~np.isnan(column))
            exact = pyogrio.raw.read(source(), index, columns=[heading], fids=ids[filled])[3][0]
            for row, number in zip(filled.tolist(), exact.tolist(), strict=True):
                cells[row] = number
        if dataset.format != ".kml" or (heading not in KML_DISPLAY and set(cells) - {None}):
            fields[heading] = cells
    if name in dataset.undeclared:
        _warn_of_encoding(fields)

    own_ids: dict[str, list[Any]] = {}
    if features and len(features.members) == len(ids):
        own_ids["id"] = [feature.get("id") for feature in features.members]
    elif dataset.format != ".kml":
        is_named = dataset.format == ".gpkg"
        heading = pyogrio.read_info(source(), index)["fid_column"] if is_named else "fid"
        own_ids[heading] = ids.tolist()
    own_ids = {
        heading: cells
        for heading, cells in own_ids.items()
        if heading.casefold() not in map(str.casefold, fields) and any(c is not None for c in cells)
    }
    crs = None if NO_REAL_SYSTEM.match(meta["crs"] or "") else meta["crs"]
    crs = DEGREES if crs == "EPSG:4979" else crs
    is_stated = features and re.search("4326|4979|CRS84", features.crs)
    is_assumed = dataset.format == ".json" and crs == DEGREES and not is_stated
    shapes = shapely.from_wkb(shapes, on_invalid="fix")
    shapes[shapely.is_empty(shapes)] = None
    return Layer(fields, own_ids, shapes, crs, is_assumed, dataset.format == ".shp")


def _warn_of_encoding(fields: dict[str, list[Any]]) -> None:
    texts = (cell for cells in (fields, *fields.values()) for cell in cells)
    if sample := next((t for t in texts if isinstance(t, str) and not t.isascii()), None):
        warn(
            f"no .cpg file states the encoding, and a text is read as {quoted(sample)}. "
            "If that is wrong, give --encoding, such as --encoding utf-8"
        )


def _choose_layer(dataset: Dataset, name: str | None, role: str) -> tuple[int, str]:
    source = dataset.source
    kinds = dict(pyogrio.list_layers(source()).tolist())
    names = list(kinds)
    flag = f"--{role}-layer" if role in ("links", "sites") else "--layer"
    if name is not None:
        if name not in names:
            raise InputError(f"{flag}: there is no layer {quoted(name)}, only {some(names, 8)}")
        return names.index(name), name
    if len(names) < 2:
        return 0, "".join(names)
    likely = [each for each in names if (role == "links") in _are_lines(source, each, kinds[each])]
    if role == "plan":
        nodes = _choose_plan_layer(dataset, likely or names)
        if len(dataset.plan_prefixes) > 1:
            warn(f"it holds several plans, and the latest is read: that in {quoted(nodes)}")
        likely = [nodes]
    elif role == "plan links":
        nodes = _choose_plan_layer(dataset, likely or names)
        links = nodes.removesuffix("nodes") + "links"
        # A plan without links gives its nodes, which lack the fields of links.
        likely = [links if links in names else nodes]
    else:
        plans = [prefix + part for prefix in dataset.plan_prefixes for part in PLAN_LAYERS]
        likely = [each for each in likely if each not in plans] or likely
    if len(likely) != 1:
        raise InputError(f"choose a layer with {flag}: {some(likely or names, 8)}")
    return names.index(likely[0]), likely[0]


def _choose_plan_layer(dataset: Dataset, names: list[str]) -> str:
    """The nodes of the latest plan that we wrote, or else the only layer with `served`."""
    ours = [f"{prefix}nodes" for prefix in dataset.plan_prefixes if f"{prefix}nodes" in names]
    if ours:
        return ours[-1]
    likely = []
    for name in names:
        fields = pyogrio.read_info(dataset.source(), name)["fields"]
        if "served" in map(str.lower, fields):
            likely.append(name)
    likely = list(filter(PLAN_NODES.fullmatch, likely)) or likely
    if len(likely) != 1:
        raise InputError(f"exactly one layer must be the plan's nodes: {some(likely or names, 8)}")
    return likely[0]


def _are_lines(source: Callable[[], Any], layer: str, kind: str | None) -> set[bool]:
    """True if a layer has lines, and False if it has other shapes. A mixed one may have both."""
    if kind and kind.startswith(("Unknown", "GeometryCollection")):
        _, _, shapes, _ = pyogrio.raw.read(source(), layer, columns=[], max_features=SAMPLE_SIZE)
        dimensions = shapely.get_dimensions(shapely.from_wkb(shapes, on_invalid="ignore"))
        return set((dimensions[dimensions >= 0] == 1).tolist())
    return {"Line" in kind or "Curve" in kind.replace("CurvePolygon", "")} if kind else set()
