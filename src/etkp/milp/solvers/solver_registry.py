"""The solvers by name.

A solver's module is imported on first use, by its name and not by an import statement. So a solve
loads only its own solver, and the code hash of a run covers only that one.
"""

import importlib
from importlib import metadata
from typing import TYPE_CHECKING, NamedTuple

from etkp.problem.errors import InputError

# The command line lists the solvers, and must not wait for SciPy to load.
if TYPE_CHECKING:
    from etkp.milp.solvers.interface import Backend


class Solver(NamedTuple):
    """A solver's name in prose, our module for it, and its makers' Python package."""

    title: str
    module: str
    distribution: str


SOLVERS = {
    "scip": Solver("SCIP", "etkp.milp.solvers.scip", "pyscipopt"),
    "highs": Solver("HiGHS", "etkp.milp.solvers.highs", "highspy"),
    "cplex": Solver("CPLEX", "etkp.milp.solvers.cplex", "cplex"),
    "gurobi": Solver("Gurobi", "etkp.milp.solvers.gurobi", "gurobipy"),
}
DEFAULT_SOLVER = "scip"


def version_of(solver: str) -> str | None:
    """The version of the Python package of one of the `SOLVERS`, or None if it is not installed."""
    try:
        return metadata.version(SOLVERS[solver].distribution)
    except metadata.PackageNotFoundError:
        return None


def backend_of(solver: str) -> "Backend":
    """Import one of the `SOLVERS`, or raise an `InputError` that says how to install it."""
    title, module, distribution = SOLVERS[solver]
    try:
        return importlib.import_module(module).BACKEND
    except ImportError as error:
        raise InputError(
            f"{title} needs the package {distribution}, which cannot be imported ({error}): "
            f"run `pip install {distribution}`"
        ) from None
