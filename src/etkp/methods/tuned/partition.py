# MOVED TO etkp.methods.tuned.tuned_partition
# ruff: noqa
from etkp.methods.tuned.tuned_partition import METHOD as METHOD  # MOVED
