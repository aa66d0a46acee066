# MOVED TO etkp.planning.gis.coordinate_systems
# ruff: noqa
from etkp.planning.gis.coordinate_systems import (
    bring_into_one_plane as bring_into_one_plane,
)  # MOVED  # noqa: F401
