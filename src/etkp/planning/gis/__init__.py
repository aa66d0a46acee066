"""Networks from GIS layers, and plans as layers. All modules but this one need the `gis` extra.

`layer_reader` is the way in for reading a network. In the order of the work:

- `datasets` opens a file safely, and `layers` makes a table of one of its layers.
- `coordinate_systems` moves all tables into one plane in metres.
- `places` takes the nodes' places and the links' lengths from the shapes.
- `street_links` turns a layer of lines into links, through `noding`, `connections` and `gaps`.
  These all work on the graph that `streets` defines.

`plan_layers` writes and reads a plan. `geopackage` keeps the user's other layers safe meanwhile.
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
