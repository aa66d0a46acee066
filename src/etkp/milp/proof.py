"""Turning a floating-point MILP solver's answer into an exact proof."""

import contextlib
import math
from collections.abc import Callable

import numpy as np

from etkp.milp.choices import plan_of_choices
from etkp.milp.conditioning import SolverData
from etkp.milp.linear_model import Region, Row, count_row
from etkp.milp.solvers.interface import MilpSolver, Outcome
from etkp.problem.areas import span
from etkp.problem.evaluation import InfeasiblePlanError
from etkp.problem.instance import Instance
from etkp.problem.units import Mask
from etkp.tracking.tracker import Tracker

# Excluding a misvalued plan costs a whole solve, and after this many there are usually far more.
MAX_EXCLUSIONS = 100
NO_PROOF = "the solver's tolerances cannot tell the best plans apart; the method dp can"


def solve_region(
    solver: MilpSolver,
    data: SolverData,
    tracker: Tracker,
    region: Region,
    on_bound: Callable[[float], None],
    use_cutoff: bool = True,
) -> float:
    """Find a region's best plan, and return a bound on its plans that beat the tracker's.

    The bound is at most the tracker's value, unless the region could not be settled. When the
    solver's optimum is worth less in exact arithmetic, it is excluded and the solve repeated.
    """
    bound = math.inf
    for attempt in range(MAX_EXCLUSIONS):
        cutoff = data.cutoff(tracker.value) if use_cutoff or attempt else None
        outcome = solver.optimize(region, cutoff, lambda raw: on_bound(data.loose_bound(raw)))
        if cutoff is None and data.loose_bound(outcome.bound) < tracker.plan.value:
            # This also catches "infeasible", since the tracker always has a plan.
            tracker.withdraw_bound()
            return math.inf
        bound = min(bound, _final_bound(outcome, data, tracker))
        on_bound(bound)
        if bound <= tracker.value or outcome.served is None:
            break
        tracker.count("exclusions")
        region = region.with_row(_excluding(tracker.instance, outcome.served))
    if bound > tracker.value:
        tracker.note = NO_PROOF
    return bound


def solve_whole(solver: MilpSolver, data: SolverData, tracker: Tracker) -> None:
    """Solve a model as a solver's user would, with no cut-off unless a value is to be beaten."""
    use_cutoff = tracker.better_than > tracker.plan.value
    solve_region(solver, data, tracker, Region(), tracker.prove, use_cutoff)


def _final_bound(outcome: Outcome, data: SolverData, tracker: Tracker) -> float:
    """The true bound of a finished solve. It is looser if the solver overvalued its best plan."""
    bound = data.proved_bound(outcome.bound)
    if outcome.served is None:
        return bound
    with contextlib.suppress(InfeasiblePlanError):
        if plan_of_choices(tracker.instance, outcome.served).value >= bound:
            return bound
    return data.loose_bound(outcome.bound)


def _excluding(instance: Instance, served: Mask) -> Row:
    """A row that cuts off these choices, and no other feasible plan."""
    if not instance.has_sites and (cover := _cover(instance, served)):
        return cover
    signs = np.where(served, 1.0, -1.0)
    return Row(np.arange(len(served)), signs, -np.inf, served.sum() - 1)


def _cover(instance: Instance, served: Mask) -> Row | None:
    """If the served nodes overload a link, a row that cuts off all plans that do so alike."""
    flow = instance.tree.subtree_sums(instance.demand * served)
    if not len(overloaded := np.flatnonzero(flow > instance.limit)):
        return None
    below = span(instance, overloaded[-1])
    demand = np.zeros_like(flow)
    demand[below] = instance.demand[below]
    cover = served & (demand > 0)
    extended = cover | (demand >= demand[cover].max())
    return count_row(np.flatnonzero(extended), -np.inf, cover.sum() - 1)
