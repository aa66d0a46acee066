"""Exact solvers for the Extended Tree Knapsack Problem. `__all__` is the whole public interface."""

from etkp.files.conversions import from_frame, from_networkx, to_frame, to_networkx
from etkp.files.networks.reader import read_instance
from etkp.files.plans.writer import write_plan
from etkp.methods import registry as _registry
from etkp.methods.solving import solve
from etkp.problem.arrays import from_arrays
from etkp.problem.errors import InputError, InputWarning
from etkp.problem.families import generate
from etkp.problem.instance import Instance
from etkp.problem.result import Result
from etkp.routing.route import Routing, route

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
