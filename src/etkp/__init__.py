"""Exact solvers for the Extended Tree Knapsack Problem. `__all__` is the whole public interface."""

from etkp.files.frames import from_frame, to_frame
from etkp.files.graphs import from_networkx, to_networkx
from etkp.files.instances import read_instance
from etkp.files.plans import write_plan
from etkp.methods import registry as _registry
from etkp.methods.solving import solve
from etkp.problem.arrays import from_arrays
from etkp.problem.errors import InputError, InputWarning
from etkp.problem.families import generate
from etkp.problem.instance import Instance
from etkp.problem.result import Result
from etkp.routing.call import Routing, route

METHODS = tuple(_registry.METHODS)

__all__ = [
    "METHODS",
    "InputError",
    "InputWarning",
    "Instance",
    "Result",
    "Routing",
    "from_arrays",
    "from_frame",
    "from_networkx",
    "generate",
    "read_instance",
    "route",
    "solve",
    "to_frame",
    "to_networkx",
    "write_plan",
]
