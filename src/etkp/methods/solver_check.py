"""Finding out, without a solve, whether a method's solver will take an instance."""

from collections.abc import Mapping
from typing import Any

from etkp.methods.article.formulation import formulate
from etkp.methods.numerics.conditioning import conditioned
from etkp.methods.numerics.relaxation import MAX_REGION_ROWS
from etkp.methods.registry import load
from etkp.methods.solvers.registry import backend_of, solver_of
from etkp.problem.areas import area
from etkp.problem.feasibility import obstacle
from etkp.problem.instance import Instance

# The methods that add a partition's rows to the model, or keep room for them in its LP.
PARTITIONING = ("heuristic", "partition")


def check_solver(instance: Instance, method: str, options: Mapping[str, Any]) -> None:
    """Raise `InputError` if the solver is missing, or if its licence does not cover the model."""
    solver = solver_of(method, options)
    check_size = backend_of(solver).check_size if solver else None
    if check_size is None or obstacle(instance):
        return
    cuts = options.get("cuts", getattr(load(method, {})[1], "cuts", None))
    tops = [] if instance.supply == "single" else instance.exchanges.tolist()
    areas = [area(instance, top) for top in tops] or [instance]
    shapes = [formulate(conditioned(each), cuts).model.matrix.shape for each in areas]
    rows, columns = map(max, zip(*shapes, strict=True))
    check_size(rows + MAX_REGION_ROWS * (method in PARTITIONING), columns)
