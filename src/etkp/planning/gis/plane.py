"""One plane, in true metres, for layers in any coordinate systems."""

from collections.abc import Sequence

import numpy as np
import pyproj
import shapely

from etkp.problem.doubts import doubt
from etkp.problem.errors import InputError, quoted, warn
from etkp.problem.units import Floats

DEGREES = "EPSG:4326"
# A projection is kept if its lengths are true to this share. Web Mercator's are not.
MAX_DISTORTION = 0.005
PROBE_METRES = 100
# A change of datum that may be off by more metres than this can put a house on another street.
MAX_DATUM_ERROR = 5
EARTH = pyproj.Geod(ellps="WGS84")


def crs_of(text: str) -> pyproj.CRS:
    try:
        return pyproj.CRS.from_user_input(text).to_2d()
    except pyproj.exceptions.CRSError:
        raise InputError(f"{quoted(text)} is no coordinate system, such as EPSG:25832") from None


def _transformer(source: str, target: str) -> pyproj.Transformer:
    try:
        return pyproj.Transformer.from_crs(crs_of(source), crs_of(target), always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(f"{quoted(source)} is tied to no place on the Earth") from None


def _transformed(points: Floats, transformer: pyproj.Transformer) -> Floats:
    return np.stack(transformer.transform(*points.T), axis=1)


def _misfit(crs: str) -> InputError:
    advice = "give the right one with --crs"
    return InputError(f"the coordinates do not fit the system {quoted(crs)}: {advice}")


def in_degrees(points: Floats, crs: str) -> Floats:
    """Longitudes and latitudes, for measuring. For that, a guessed datum is good enough."""
    points = _transformed(points, _transformer(crs, DEGREES))
    if not (abs(points) <= (360, 90)).all():
        raise _misfit(crs)
    return points


def moved(shapes: np.ndarray, source: str, target: str, must_align: bool = False) -> np.ndarray:
    """The shapes in the target system.

    A guessed datum shifts them all alike, and changes no plan unless they `must_align` with a layer
    of another datum.
    """
    transformer = _transformer(source, target)
    shapes = shapely.transform(shapes, lambda points: _transformed(points, transformer))
    points = shapely.get_coordinates(shapes)
    if not (abs(points) <= ((360, 90) if target == DEGREES else 1e300)).all():
        raise _misfit(source)
    # A transformer that has several operations to choose from tells only after the fact.
    is_choosing = transformer.description.startswith("unavailable")
    used = transformer.get_last_used_operation() if is_choosing and len(points) else transformer
    if "ballpark" in used.description.casefold() or used.accuracy > MAX_DATUM_ERROR:
        error = f"{used.accuracy:g} m" if used.accuracy > 0 else "hundreds of metres"
        message = (
            f"the change of datum from {quoted(crs_of(source).name)} to "
            f"{quoted(crs_of(target).name)} is only a guess, and may shift the layer by {error}: "
            "convert it in a GIS that has the right grid"
        )
        if must_align:
            doubt("coordinates", message)
        else:
            warn(message)
    return shapes


def common_plane(degrees: Floats, systems: Sequence[str]) -> str:
    """The first of the systems that has true metres at all these points, or else a zone of UTM."""
    middle = degrees[:, 0].argsort()[len(degrees) // 2]
    samples = degrees[[middle, *degrees.argmin(axis=0), *degrees.argmax(axis=0)]]
    steps = [
        np.stack(EARTH.fwd(*samples.T, *np.full((len(samples), 2), step).T)[:2], axis=1)
        for step in ((0.0, PROBE_METRES), (90.0, PROBE_METRES))
    ]
    for crs in systems:
        transformer = _transformer(DEGREES, crs)
        here, north, east = (_transformed(each, transformer) for each in (samples, *steps))
        if np.isfinite([here, north, east]).all():
            # The singular values are the least and the greatest scale in any direction.
            scales = np.linalg.svd(np.stack([north - here, east - here], 1), compute_uv=False)
            if (abs(scales / PROBE_METRES - 1) < MAX_DISTORTION).all():
                return crs
    longitude, latitude = samples[0]
    return f"EPSG:{(32601 if latitude >= 0 else 32701) + int((longitude + 180) % 360 // 6)}"


def true_lengths(shapes: np.ndarray, crs: str) -> Floats:
    """The lengths of the shapes that are lines, in metres along the ellipsoid. Others have 0."""
    lines = shapes.copy()
    lines[shapely.get_dimensions(shapes) != 1] = None
    parts, shape = shapely.get_parts(lines, return_index=True)
    points, part = shapely.get_coordinates(parts, return_index=True)
    points = in_degrees(points, crs)
    steps = EARTH.inv(*points[:-1].T, *points[1:].T)[2] * (part[:-1] == part[1:])
    return np.bincount(shape[part[1:]], steps, len(shapes)).astype(float)
