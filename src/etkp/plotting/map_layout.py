"""Where the nodes and links go in a picture or a page, if the nodes have coordinates."""

from typing import NamedTuple

import numpy as np
import shapely

from etkp.problem.errors import warn
from etkp.problem.geometry import Geometry
from etkp.problem.instance import Instance
from etkp.problem.units import Floats, Integers

# The usual systems of longitude and latitude. They are listed so that drawing needs no GIS library.
SYSTEMS_IN_DEGREES = ("EPSG:4326", "EPSG:4258", "OGC:CRS84")
# The length of a degree of latitude.
METRES_PER_DEGREE = 111_200


class MapShapes(NamedTuple):
    """For each node, its row in the input and the geometry, and the line of the link above it."""

    rows: Integers
    lines: np.ndarray


def map_shapes(instance: Instance) -> MapShapes | None:
    """The shapes of an instance, or None if a node has no place or all have the same."""
    geometry = instance.geometry
    if geometry is None:
        return None
    unplaced = geometry.count_unplaced()
    if 0 < unplaced < len(instance):
        warn(f"{unplaced:,} of the nodes have no x and y, so the picture is no map")
    if unplaced or not np.ptp(geometry.points, axis=0).any():
        return None
    # If several nodes have no parent in the input, node 0 is a hidden root above these `tops`. It
    # has no place, and borrows that of the first. The root's parent of -1 becomes the root itself.
    rows = instance.row.copy()
    rows[0] = rows[instance.tops[0]]
    parent_rows = rows[instance.tree.parent.clip(0)]
    return MapShapes(rows, geometry.lines(rows, parent_rows))


def stretch_to_metres(geometry: Geometry) -> Floats:
    """The factors on x and y that turn degrees into metres near the first node, or else ones."""
    if geometry.crs.upper() not in SYSTEMS_IN_DEGREES:
        return np.ones(2)
    latitude = np.radians(geometry.points[0, 1])
    return METRES_PER_DEGREE * np.array([np.cos(latitude), 1])


def lay_out_map(instance: Instance) -> tuple[Floats, list[Floats]] | None:
    """Each node's point and the points along its link, or None if the instance makes no map."""
    shapes = map_shapes(instance)
    if shapes is None:
        return None
    assert instance.geometry is not None
    stretch = stretch_to_metres(instance.geometry)
    points = instance.geometry.points[shapes.rows] * stretch
    courses = [shapely.get_coordinates(line) * stretch for line in shapes.lines]
    return points, courses
