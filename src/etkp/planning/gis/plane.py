# MOVED TO etkp.planning.gis.coordinate_systems
# ruff: noqa
from etkp.planning.gis.coordinate_systems import DEGREES as DEGREES  # MOVED  # noqa: F401
from etkp.planning.gis.coordinate_systems import parse_crs as crs_of  # MOVED  # noqa: F401
from etkp.planning.gis.coordinate_systems import reproject as moved  # MOVED  # noqa: F401
