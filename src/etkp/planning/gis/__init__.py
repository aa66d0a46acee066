"""Networks from GIS layers, and plans as layers. All modules but this one need the `gis` extra.

`layer_reader` is the way in for reading a network. In the order of the work:

- `datasets` opens a file safely, and `layers` makes a table of one of its layers.
- `coordinate_systems` moves all tables into one plane in metres.
- `places` takes the nodes' places and the links' lengths from the shapes.
- `street_links` turns a layer of lines into links, through `noding`, `connections` and `gaps`.
  These all work on the graph that `streets` defines.

`plan_layers` writes and reads a plan. `geopackage` keeps the user's other layers safe meanwhile.

Terms
-----
layer, feature, field
    A layer is a table of a GIS file. Its rows are features, each with a shape, and its columns are
    fields. GDAL is the library that reads and writes such files, and we call it through pyogrio.
system
    A coordinate reference system (CRS), such as "EPSG:25832".
source, building
    A source is a node with an exchange or a site. A building is a customer that is no exchange.
outline, course
    The polygon of a node, and the line along which a link runs.
street, segment
    A street is a line of the layer of links, or a piece of one, that becomes one link. A segment is
    the straight piece of a line between two consecutive vertices.
place, junction
    A place is a point at which links can end: one of the user's nodes, or a junction, which the map
    adds. Places are numbered with the nodes first. An array `places` has the (x, y) of each.
position
    One number that names a line and a point on it, as if all lines were laid end to end.
tolerance, reach
    The tolerance is the user's distance within which lines meet. The reach is the tolerance plus a
    micrometre for the noise of coordinates.
component, fed, open
    A component is a set of places that streets connect. It is fed if it has a source. A street is
    open unless the user has marked it as excluded.
loose node, connection
    A loose node is on the map, but at no street's end. A connection is the new, straight link that
    joins it to a street.
twins
    Streets with the same ends and the same course: one street that is drawn twice.
gap
    A spot at which two streets nearly meet, or cross without a shared vertex, and are not joined.
doubt
    An error for input that can be read in two ways. It becomes a warning if the user accepts our
    reading with `--accept`. To doubt something is to raise such an error.
"""

import importlib.util

from etkp.problem.errors import InputError

# What the `gis` extra installs.
LIBRARIES = ("pyogrio", "pyproj")


def require_libraries() -> None:
    """Raise an `InputError` that says what to install, unless the `gis` extra is installed."""
    if not all(map(importlib.util.find_spec, LIBRARIES)):
        advice = f"run pip install '.[gis]' in its folder, or pip install {' '.join(LIBRARIES)}"
        raise InputError(f"GIS files need etkp's gis extra: {advice}")
