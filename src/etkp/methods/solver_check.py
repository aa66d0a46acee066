"""Finding out, without a solve, whether a method's solver will take an instance."""

from collections.abc import Mapping, Sequence
from typing import Any

from etkp.methods.registry import DEFAULT_METHOD, configure
from etkp.milp.conditioning import conditioned
from etkp.milp.formulation import formulate
from etkp.milp.linear_model import LinearModel, ListedRow
from etkp.milp.relaxation import empty_slots
from etkp.milp.sites_formulation import formulate as formulate_with_sites
from etkp.milp.sites_formulation import sites_as_given
from etkp.milp.solvers.interface import Backend
from etkp.milp.solvers.registry import backend_of
from etkp.problem.areas import area
from etkp.problem.feasibility import obstacle
from etkp.problem.instance import Instance
from etkp.problem.needs import needs_of
from etkp.tracking.tracker import Tracker

# The methods that add a partition's rows to the model, or keep room for them in its LP.
PARTITIONING = ("heuristic", "partition")


def check_solver(instance: Instance, method: str, options: Mapping[str, Any]) -> None:
    """Raise `InputError` if the solver is missing, or if its licence does not cover the model."""
    configured = configure(method, options)
    solver = configured.solver
    if solver is None or not (backend := backend_of(solver)).needs_licence:
        return
    if instance.has_sites:
        # The sub-problems of dp are not known until its search runs.
        if method != DEFAULT_METHOD and not (needs := needs_of(instance)).obstacle:
            model = formulate_with_sites(instance, sites_as_given(instance, needs)).model
            _try_licence(backend, model, [], Tracker(instance))
        return
    if obstacle(instance):
        return
    cuts = getattr(configured.options, "cuts", None)
    tops = [] if instance.supply == "single" else instance.exchanges.tolist()
    for part in [area(instance, top) for top in tops] or [instance]:
        model = formulate(conditioned(part), cuts).model
        slots = empty_slots(model) if method in PARTITIONING else []
        _try_licence(backend, model, slots, Tracker(part))


def _try_licence(
    backend: Backend, model: LinearModel, slots: Sequence[ListedRow], tracker: Tracker
) -> None:
    """A licence is checked as a solve starts, and treats an LP like a MILP of the same size."""
    lp = backend.lp(model, tracker)
    lp.add_rows([*slots, *model.rows()])
    lp.solve(0.0)
