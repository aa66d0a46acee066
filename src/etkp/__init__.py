"""Exact solvers for the Extended Tree Knapsack Problem.

Get an `Instance` from `read_instance`, `from_arrays`, `from_frame`, `from_networkx` or `generate`,
and pass it to `solve`. `METHODS` has the names of the built-in methods. `__all__` is the whole
public interface, and the modules below this one are internal.
"""

from typing import TYPE_CHECKING, Any

from etkp.api.check import check
from etkp.api.export import export
from etkp.api.formulate import formulate
from etkp.api.from_frame import from_frame
from etkp.api.from_networkx import from_networkx
from etkp.api.plot import plot
from etkp.api.read_instance import read_instance
from etkp.api.relax import Relaxation, relax
from etkp.api.report import report
from etkp.api.route import Routing, route
from etkp.api.sweep import sweep
from etkp.api.why import Answer, why
from etkp.api.write_plan import write_plan
from etkp.files.conversions import to_frame, to_networkx
from etkp.files.plans.checker import Verdict
from etkp.generators.families import generate
from etkp.methods import registry as _registry
from etkp.methods.own_tracker import Tracker
from etkp.problem.arrays import from_arrays
from etkp.problem.errors import InputError, InputWarning
from etkp.problem.instance import Instance
from etkp.problem.result import Result, Snapshot
from etkp.solve import solve

if TYPE_CHECKING:
    from etkp.api.extensible_model import ExtensibleModel
    from etkp.milp.for_users.model_of_tracker import TrackedModel

METHODS = tuple(_registry.METHODS)

__all__ = [
    "METHODS",
    "Answer",
    "ExtensibleModel",
    "InputError",
    "InputWarning",
    "Instance",
    "Relaxation",
    "Result",
    "Routing",
    "Snapshot",
    "TrackedModel",
    "Tracker",
    "Verdict",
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


def __getattr__(name: str) -> Any:
    """Look up the names that would slow every start, when they are asked for."""
    # The two models load SCIP.
    if name == "ExtensibleModel":
        from etkp.api.extensible_model import ExtensibleModel

        return ExtensibleModel
    if name == "TrackedModel":
        from etkp.milp.for_users.model_of_tracker import TrackedModel

        return TrackedModel
    if name == "__version__":
        from importlib.metadata import version

        return version("etkp")
    raise AttributeError(f"module 'etkp' has no attribute {name!r}")


def __dir__() -> list[str]:
    """Let `help` and completion find the names that `__getattr__` looks up too."""
    return sorted({*globals(), *__all__})
