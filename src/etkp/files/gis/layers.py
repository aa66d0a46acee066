"""A layer's attributes and shapes, out of its file and nothing else."""

import io
import json
import re
import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from etkp.files.disk import read_source
from etkp.files.gis.geopackage import plan_prefixes, with_latest_edits
from etkp.problem.errors import InputError, quoted, some, warn
from etkp.problem.network import check_node_count

# GDAL picks a driver by the content, and some of its formats name further files or hosts to read.
# These starts leave it no choice for the binary formats. For JSON, the driver is named.
STARTS = {
    ".geojson": rb"(\xef\xbb\xbf)?\s*\{",
    ".json": rb"(\xef\xbb\xbf)?\s*\{",
    ".gpkg": rb"(?s)SQLite format 3\0.{52}GP",
    ".shp": rb"\x00\x00\x27\x0a",
}
OTHER_JSON_DRIVERS = {
    "ESRIJSON": rb'"geometryType"\s*:\s*"esriGeometry',
    "TopoJSON": rb'\A[^\[]*"type"\s*:\s*"Topology"',
    "GeoJSONSeq": rb"\A[^\n]*\}\s*\n\s*\{",
}
# A `crs` that GDAL would fetch has one of these keys, unless their letters are escaped.
MAY_HAVE_LINK = re.compile(rb"""["'](href|url)["']|\\u00[04-7]""", re.IGNORECASE)
# So many features show what a layer of mixed geometries holds.
SAMPLE_SIZE = 1000


@dataclass(frozen=True)
class Layer:
    """A layer's fields and their values. `shapes` has None for a feature without one."""

    header: list[str]
    columns: list[list[object]]
    shapes: np.ndarray
    crs: str | None


def read_layer(path: Path, name: str | None, role: str, encoding: str | None) -> Layer:
    """Read the named layer, or the only one that suits the role: nodes, links, sites, plan."""
    try:
        with _dataset(path, encoding) as (source, options):
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                layer = _chosen(source, name, role)
                meta, _, shapes, columns = pyogrio.raw.read(
                    source(), layer, force_2d=True, datetime_as_string=True, **options
                )
            if shapes is None:
                raise InputError("the layer has no geometry")
            shapes = shapely.from_wkb(shapes)
    except (DataSourceError, DataLayerError, UnicodeError, shapely.errors.GEOSException) as error:
        cause = re.sub(r"/vsimem/\S+|\w*JSON\w*:/\S+", "the file", str(error))
        raise InputError(f"cannot be read as a layer: {cause}") from None
    for message in dict.fromkeys(str(each.message) for each in caught):
        if "/vsimem/" not in message:
            warn(f"{path}: {message}")
    check_node_count(max(1, len(shapes)))
    shapes[shapely.is_empty(shapes)] = None
    if not np.isfinite(shapely.get_coordinates(shapes)).all():
        raise InputError("some coordinates are not finite")
    return Layer(list(meta["fields"]), [list(column) for column in columns], shapes, meta["crs"])


@contextmanager
def _dataset(
    path: Path, encoding: str | None
) -> Iterator[tuple[Callable[[], Any], dict[str, Any]]]:
    """What GDAL is to open each time, and the options for reading it."""
    suffix = path.suffix.lower()
    content = read_source(path)
    assert isinstance(content, bytes)
    if suffix == ".gpkg":
        content = with_latest_edits(path, content)
    if not re.match(STARTS[suffix], content):
        raise InputError(f"the content is not that of a {suffix} file")
    if suffix == ".gpkg":
        yield lambda: io.BytesIO(content), {}
    elif suffix == ".shp":
        yield path.resolve, {"encoding": encoding}
    else:
        top = content[:100_000]
        driver = next(
            (d for d, sign in OTHER_JSON_DRIVERS.items() if re.search(sign, top)), "GeoJSON"
        )
        # Names such as the parcel number 12-03-04 would otherwise become dates.
        options = {"DATE_AS_STRING": "YES"} if driver == "GeoJSON" else {}
        if not (cleaned := _without_crs_links(content, driver)):
            yield lambda: f"{driver}:{path.resolve()}", options
            return
        warn(f"{path}: its crs is a link, which is not followed: name the system with --crs")
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, path.name).write_text(cleaned)
            yield lambda: f"{driver}:{Path(folder, path.name)}", options


def _without_crs_links(content: bytes, driver: str) -> str:
    """The JSON without each `crs` that GDAL would fetch, or nothing if it has none."""
    if not MAY_HAVE_LINK.search(content):
        return ""
    dropped = []

    def is_link(crs: Any) -> bool:
        pairs = crs.items() if isinstance(crs, dict) else ()
        return any(re.match("(?i)type\\W+(link|url)", f"{key} {value}") for key, value in pairs)

    def cleaned(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        links = [pair for pair in pairs if pair[0][:3].lower() == "crs" and is_link(pair[1])]
        dropped.extend(links)
        return dict(pair for pair in pairs if pair not in links)

    texts = content.splitlines() if driver == "GeoJSONSeq" else [content]
    try:
        parts = [json.loads(t, object_pairs_hook=cleaned, strict=False) for t in texts if t.strip()]
    except (ValueError, RecursionError) as error:
        raise InputError(f"cannot be read as a layer: bad JSON: {error}") from None
    return "\n".join(map(json.dumps, parts)) if dropped else ""


def _chosen(source: Callable[[], Any], name: str | None, role: str) -> int:
    kinds = dict(pyogrio.list_layers(source()).tolist())
    names = list(kinds)
    flag = f"--{role}-layer" if role in ("links", "sites") else "--layer"
    if name is not None:
        if name not in names:
            raise InputError(f"{flag}: there is no layer {quoted(name)}, only {some(names, 8)}")
        return names.index(name)
    if len(names) == 1:
        return 0
    fields = {each: list(pyogrio.read_info(source(), each)["fields"]) for each in names}
    plans = [prefix + part for prefix in plan_prefixes(fields) for part in ("nodes", "links")]
    likely = [each for each in names if (role == "links") in _are_lines(source, each, kinds[each])]
    if role == "plan":
        likely = plans[:1] or [each for each in likely if "served" in map(str.lower, fields[each])]
        if len(likely) != 1:
            raise InputError(
                f"exactly one layer must be the plan's nodes: {some(likely or names, 8)}"
            )
    else:
        likely = [each for each in likely if each not in plans] or likely
    if len(likely) != 1:
        raise InputError(f"choose a layer with {flag}: {some(likely or names, 8)}")
    return names.index(likely[0])


def _are_lines(source: Callable[[], Any], layer: str, kind: str | None) -> set[bool]:
    """True if a layer has lines, and False if it has other shapes. A mixed one may have both."""
    if kind and kind.startswith(("Unknown", "GeometryCollection")):
        _, _, shapes, _ = pyogrio.raw.read(source(), layer, columns=[], max_features=SAMPLE_SIZE)
        dimensions = shapely.get_dimensions(shapely.from_wkb(shapes, on_invalid="ignore"))
        return set((dimensions[dimensions >= 0] == 1).tolist())
    return {"Line" in kind or "Curve" in kind.replace("CurvePolygon", "")} if kind else set()
