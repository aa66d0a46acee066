# MOVED TO etkp.milp.for_users.lp_bound
# ruff: noqa
from etkp.milp.for_users.lp_bound import solve_relaxation as relaxed  # MOVED
