# MOVED TO etkp.methods.sites.dp_with_sites
# ruff: noqa
from etkp.methods.sites.dp_with_sites import METHOD as METHOD  # MOVED
from etkp.methods.sites.dp_with_sites import load_kernels as load_kernels  # MOVED
