# MOVED TO etkp.milp.solvers.watch
# ruff: noqa
from etkp.milp.solvers.watch import wait_for_abandoned_solves as wait_for_abandoned_solves  # MOVED
