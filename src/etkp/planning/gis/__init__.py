"""GIS layers. This module needs nothing; the others need the `gis` extra."""

import importlib.util
import os
from pathlib import Path

from etkp.problem.errors import InputError

READ_SUFFIXES = (".geojson", ".json", ".gpkg", ".shp", ".zip", ".kml", ".kmz", ".fgb")
WRITTEN_SUFFIXES = (".geojson", ".gpkg")
LIBRARIES = ("pyogrio", "pyproj")


def is_layer_file(source: object) -> bool:
    """Whether a source is a GIS file. If it is, and their libraries are missing, this raises."""
    if isinstance(source, str | os.PathLike) and Path(source).suffix.lower() in READ_SUFFIXES:
        require_libraries()
        return True
    return False


def require_libraries() -> None:
    if not all(map(importlib.util.find_spec, LIBRARIES)):
        advice = f"run pip install '.[gis]' in its folder, or pip install {' '.join(LIBRARIES)}"
        raise InputError(f"GIS files need etkp's gis extra: {advice}")
