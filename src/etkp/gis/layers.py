"""A layer's attributes and shapes, out of a file."""

import io
import os
import re
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from etkp.problem.errors import InputError, quoted, some, warn
from etkp.problem.instance import check_node_count

# GDAL goes by the content, and some of its formats name further files or hosts to read.
STARTS = {
    ".geojson": rb"(\xef\xbb\xbf)?\s*\{",
    ".json": rb"(\xef\xbb\xbf)?\s*\{",
    ".gpkg": rb"SQLite format 3",
    ".shp": rb"\x00\x00\x27\x0a",
}


@dataclass(frozen=True)
class Layer:
    """`shapes` has None for a feature without one."""

    header: list[str]
    columns: list[list[object]]
    shapes: np.ndarray
    crs: str | None


def read_layer(
    path: str | os.PathLike[str],
    content: bytes,
    name: str | None,
    lines: bool,
    encoding: str | None,
) -> Layer:
    """Of several layers, the one so named, or else the only one that has or lacks `lines`."""
    suffix = Path(path).suffix.lower()
    if not re.match(STARTS[suffix], content):
        raise InputError(f"the content is not that of a {suffix} file")

    def source() -> Any:
        return Path(path).resolve() if suffix == ".shp" else io.BytesIO(content)

    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            layer = _chosen(pyogrio.list_layers(source()).tolist(), name, lines)
            options = {"encoding": encoding} if suffix == ".shp" else {}
            meta, _, shapes, columns = pyogrio.raw.read(
                source(), layer, force_2d=True, datetime_as_string=True, **options
            )
        if shapes is None:
            raise InputError("the layer has no geometry")
        shapes = shapely.from_wkb(shapes)
    except (DataSourceError, DataLayerError, UnicodeError, shapely.errors.GEOSException) as error:
        cause = re.sub(r"/vsimem/\S+", "the file", str(error))
        raise InputError(f"cannot be read as a layer: {cause}") from None
    for message in dict.fromkeys(str(each.message) for each in caught):
        if "/vsimem/" not in message:
            warn(f"{os.fspath(path)}: {message}")
    check_node_count(max(1, len(shapes)))
    shapes[shapely.is_empty(shapes)] = None
    if not np.isfinite(shapely.get_coordinates(shapes)).all():
        raise InputError("some coordinates are not finite")
    return Layer(list(meta["fields"]), [list(column) for column in columns], shapes, meta["crs"])


def _chosen(layers: list[list[Any]], name: str | None, lines: bool) -> int:
    names, flag = [each for each, _ in layers], "--links-layer" if lines else "--layer"
    if name is not None:
        if name not in names:
            raise InputError(f"{flag}: there is no layer {quoted(name)}, only {some(names, 8)}")
        return names.index(name)
    likely = [each for each, kind in layers if kind and ("Line" in kind) == lines]
    if len(names) != 1 and len(likely) != 1:
        raise InputError(f"choose a layer with {flag}: {some(likely or names, 8)}")
    return names.index((likely or names)[0])
