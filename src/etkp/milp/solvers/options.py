# MOVED TO etkp.milp.solvers.solver_options
# ruff: noqa
from etkp.milp.solvers.solver_options import SolverOptions as SolverOptions  # MOVED
from etkp.milp.solvers.solver_options import import_solver as import_solver  # MOVED
