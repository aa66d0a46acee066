# MOVED TO etkp.milp.solvers.watch
# ruff: noqa
from etkp.milp.solvers.watch import GRACE_SECONDS as GRACE_SECONDS  # MOVED
