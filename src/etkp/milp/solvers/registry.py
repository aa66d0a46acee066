# MOVED TO etkp.milp.solvers.solver_registry
# ruff: noqa
from etkp.milp.solvers.solver_registry import DEFAULT_SOLVER as DEFAULT_SOLVER  # MOVED
from etkp.milp.solvers.solver_registry import SOLVERS as SOLVERS  # MOVED
from etkp.milp.solvers.solver_registry import backend_of as backend_of  # MOVED
from etkp.milp.solvers.solver_registry import version_of as version_of  # MOVED
