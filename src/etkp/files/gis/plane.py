"""One plane, in true metres, for layers in any coordinate systems."""

from collections.abc import Sequence

import numpy as np
import pyproj
import shapely

from etkp.problem.errors import InputError, quoted
from etkp.problem.units import Floats

DEGREES = "EPSG:4326"
# A projection is kept if its lengths are true to this share. Web Mercator's are not.
MAX_DISTORTION = 0.005
EARTH = pyproj.Geod(ellps="WGS84")


def crs_of(text: str) -> pyproj.CRS:
    try:
        return pyproj.CRS.from_user_input(text).to_2d()
    except pyproj.exceptions.CRSError:
        raise InputError(f"{quoted(text)} is no coordinate system, such as EPSG:25832") from None


def moved(shapes: np.ndarray, source: str, target: str) -> np.ndarray:
    if source == target:
        return shapes
    try:
        transformer = pyproj.Transformer.from_crs(crs_of(source), crs_of(target), always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(f"{quoted(source)} is tied to no place on the Earth") from None
    shapes = shapely.transform(shapes, transformer.transform, interleaved=False)
    points = shapely.get_coordinates(shapes)
    if not np.isfinite(points).all() or (target == DEGREES and (abs(points) > (360, 90)).any()):
        advice = "give the right one with --crs"
        raise InputError(f"the coordinates do not fit the system {quoted(source)}: {advice}")
    return shapes


def common_plane(layers: Sequence[tuple[np.ndarray, str]]) -> str:
    """The first of the layers' systems that has true metres there, or else the zone of UTM.

    The shapes are in degrees.
    """
    every = np.concatenate([shapely.get_coordinates(shapes) for shapes, _ in layers])
    longitude, latitude = every[np.argsort(every[:, 0])[len(every) // 2]]
    steps = [EARTH.fwd(longitude, latitude, azimuth, 100)[:2] for azimuth in (0, 90)]
    probes = shapely.linestrings([[(longitude, latitude), step] for step in steps])
    for _, crs in layers:
        if (abs(shapely.length(moved(probes, DEGREES, crs)) / 100 - 1) < MAX_DISTORTION).all():
            return crs
    return f"EPSG:{(32601 if latitude >= 0 else 32701) + int((longitude + 180) % 360 // 6)}"


def degrees(shapes: np.ndarray, crs: str) -> np.ndarray:
    # The detour checks the range of coordinates that claim to be degrees already.
    return moved(shapes, crs, DEGREES) if crs != DEGREES else moved(shapes, "OGC:CRS84", DEGREES)


def true_lengths(lines: np.ndarray, crs: str) -> Floats:
    """The lines' lengths in metres, along the ellipsoid."""
    points, owner = shapely.get_coordinates(degrees(lines, crs), return_index=True)
    steps = EARTH.inv(*points[:-1].T, *points[1:].T)[2] * (owner[:-1] == owner[1:])
    return np.bincount(owner[1:], steps, len(lines)).astype(float)
