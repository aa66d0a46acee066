# MOVED TO etkp.planning.gis.layers
# ruff: noqa
from etkp.planning.gis.layers import read_layer_table as layer_table  # MOVED  # noqa: F401
from etkp.planning.gis.layers import read_plan_nodes as plan_table  # MOVED  # noqa: F401
from etkp.planning.gis.layers import read_plan_links as plan_link_table  # MOVED  # noqa: F401
