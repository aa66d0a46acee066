"""A tiny town, and a way to save it as GIS layers."""

import numpy as np
import pyogrio
import pyproj
import shapely

UTM, CORNER = "EPSG:25832", np.array([500_000, 5_800_000])
PIPE = {"sizes": [("pipe", 100, 1)]}
STREET = [({}, [(0, 0), (100, 0)]), ({}, [(100, 0.05), (100, 50), (200, 50)])]
BUILDINGS = [
    ({"node": "plant", "profit": 0, "demand": 0, "capacity": 50}, (0, 0)),
    ({"node": "inn", "profit": 1000, "demand": 5}, (30, 20)),
    ({"node": "mill", "profit": 1000, "demand": 5}, (200, 50)),
]
# The whole street, and the inn's connection.
VALUE = 2000 - 249.95 - 20


def save(path, features, crs=UTM, layer=None, stated=True, kind=None):
    """Places are in metres from a corner. One is a point, and several are a line."""
    move = pyproj.Transformer.from_crs(UTM, crs, always_xy=True).transform
    shapes = [
        shapely.transform(
            shapely.transform(_shape(place), lambda xy: xy + CORNER), move, interleaved=False
        )
        for _, place in features
    ]
    names = list(dict.fromkeys(name for fields, _ in features for name in fields))
    cells = [[fields.get(name) for fields, _ in features] for name in names]
    data = [np.array(each, object if isinstance(each[0], str) else float) for each in cells]
    kind, system = kind or shapes[0].geom_type, crs if stated else None
    pyogrio.raw.write(
        path, shapely.to_wkb(shapes), data, names, layer=layer, geometry_type=kind, crs=system
    )
    return path


def _shape(place):
    if isinstance(place, shapely.Geometry):
        return place
    return shapely.Point(place) if isinstance(place, tuple) else shapely.LineString(place)
