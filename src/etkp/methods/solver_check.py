"""Finding out, without a solve, whether a method's solver will take an instance."""

from collections.abc import Mapping
from typing import Any

from etkp.methods.article.formulation import formulate
from etkp.methods.numerics.conditioning import conditioned
from etkp.methods.numerics.relaxation import empty_slots
from etkp.methods.registry import load
from etkp.methods.solvers.registry import backend_of, solver_of
from etkp.methods.tracker import Tracker
from etkp.problem.areas import area
from etkp.problem.feasibility import obstacle
from etkp.problem.instance import Instance

# The methods that add a partition's rows to the model, or keep room for them in its LP.
PARTITIONING = ("heuristic", "partition")


def check_solver(instance: Instance, method: str, options: Mapping[str, Any]) -> None:
    """Raise `InputError` if the solver is missing, or if its licence does not cover the model."""
    solver = solver_of(method, options)
    if solver is None or not (backend := backend_of(solver)).needs_licence or obstacle(instance):
        return
    cuts = options.get("cuts", getattr(load(method, {})[1], "cuts", None))
    tops = [] if instance.supply == "single" else instance.exchanges.tolist()
    for part in [area(instance, top) for top in tops] or [instance]:
        model = formulate(conditioned(part), cuts).model
        # A licence is checked as a solve starts, and treats an LP like a MILP of the same size.
        lp = backend.lp(model, Tracker(part))
        lp.add_rows([*(empty_slots(model) if method in PARTITIONING else []), *model.rows()])
        lp.solve(0.0)
