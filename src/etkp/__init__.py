"""Exact solvers for the Extended Tree Knapsack Problem. `__all__` is the whole public interface."""

from etkp.api.checking import check, plot
from etkp.api.exporting import export
from etkp.api.modelling import formulate, relax
from etkp.api.questioning import why
from etkp.api.reporting import report
from etkp.api.routing import Routing, route
from etkp.api.sweeping import sweep
from etkp.files.conversions import from_frame, from_networkx, to_frame, to_networkx
from etkp.files.networks.reader import read_instance
from etkp.files.plans.writer import write_plan
from etkp.generators.families import generate
from etkp.methods import registry as _registry
from etkp.methods.own_tracker import Tracker
from etkp.problem.arrays import from_arrays
from etkp.problem.errors import InputError, InputWarning
from etkp.problem.instance import Instance
from etkp.problem.result import Result
from etkp.solve import solve

METHODS = tuple(_registry.METHODS)

__all__ = [
    "METHODS",
    "InputError",
    "InputWarning",
    "Instance",
    "Result",
    "Routing",
    "Tracker",
    "check",
    "export",
    "formulate",
    "from_arrays",
    "from_frame",
    "from_networkx",
    "generate",
    "plot",
    "read_instance",
    "relax",
    "report",
    "route",
    "solve",
    "sweep",
    "to_frame",
    "to_networkx",
    "why",
    "write_plan",
]


def __getattr__(name: str) -> str:
    """Look up `__version__` only when it is asked for, since that would slow every start."""
    if name != "__version__":
        raise AttributeError(f"module 'etkp' has no attribute {name!r}")
    from importlib.metadata import version

    return version("etkp")
