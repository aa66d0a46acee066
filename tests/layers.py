"""A tiny town, and a way to save it as GIS layers."""

import json
import warnings

import numpy as np
import pyogrio
import pyproj
import shapely

import etkp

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
    options = {"geometry_type": kind, "driver": "LIBKML" if path.suffix == ".kml" else None}
    pyogrio.raw.write(path, shapely.to_wkb(shapes), data, names, layer=layer, crs=system, **options)
    return path


def _shape(place):
    if isinstance(place, shapely.Geometry):
        return place
    return shapely.Point(place) if isinstance(place, tuple) else shapely.LineString(place)


def plant(place=(0, 0), name="plant", **fields):
    return {"node": name, "profit": 0, "demand": 0, "capacity": 1000} | fields, place


def house(name, place, **fields):
    return {"node": name, "profit": 1000, "demand": 5} | fields, place


def street(*points, **fields):
    return fields, points[0] if len(points) == 1 else list(points)


def collection(features, crs=UTM):
    """GeoJSON as a program of any kind writes it. Without a `crs`, the places are as given."""
    shift = CORNER if crs else 0
    members = [
        {
            "type": "Feature",
            "properties": dict(fields),
            "geometry": place
            if place is None or isinstance(place, dict)
            else shapely.transform(_shape(place), lambda xy: xy + shift).__geo_interface__,
        }
        for fields, place in features
    ]
    stated = {"crs": {"type": "name", "properties": {"name": crs}}} if crs else {}
    return {"type": "FeatureCollection", **stated, "features": members}


def town(folder, nodes, streets, stated=UTM):
    """Save two layers and a catalogue, and return the words that name them to a command."""
    for name, features in ("nodes", nodes), ("streets", streets):
        document = features if isinstance(features, dict) else collection(features, stated)
        (folder / f"{name}.geojson").write_text(json.dumps(document))
    (folder / "sizes.csv").write_text("size,capacity,cost_per_length\npipe,100,1\n")
    files = ("nodes.geojson", "streets.geojson", "sizes.csv")
    nodes, streets, sizes = (str(folder / name) for name in files)
    return nodes, "--links", streets, "--sizes", sizes


def routed(folder, nodes, streets, stated=UTM, **options):
    """The routing of a town, and the text of our warnings."""
    nodes, _, links, _, sizes = town(folder, nodes, streets, stated)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", etkp.InputWarning)
        routing = etkp.route(nodes, links, **{"sizes": sizes, "time_limit": 0.3} | options)
    ours = [each for each in caught if each.category is etkp.InputWarning]
    return routing, "\n".join(str(each.message) for each in ours)
