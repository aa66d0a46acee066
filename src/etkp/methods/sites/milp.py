# MOVED TO etkp.methods.sites.milp_with_sites
# ruff: noqa
from etkp.methods.sites.milp_with_sites import METHOD as METHOD  # MOVED
