"""`heuristic`: the article's way from an LP solution to a plan. Its bound is the LP's."""

from dataclasses import dataclass

import numpy as np

from etkp.methods.method import Method
from etkp.milp.conditioning import conditioned
from etkp.milp.cuts import CutOptions
from etkp.milp.formulation import Formulation, formulate
from etkp.milp.linear_model import Region
from etkp.milp.relaxation import Relaxation
from etkp.milp.solvers.interface import MilpSolver
from etkp.milp.solvers.options import import_solver
from etkp.problem.units import Floats, Mask
from etkp.tracking.repair import cut_down
from etkp.tracking.tracker import Tracker

ONE = 1 - 1e-6


@dataclass(frozen=True)
class Options(CutOptions):
    pass


def run(tracker: Tracker, options: Options) -> None:
    formulation = formulate(conditioned(tracker.instance), options.cuts)
    model = formulation.model
    backend = options.backend()
    root = Relaxation(backend, model, formulation.data, tracker).solve(Region())
    tracker.prove(root.bound)
    if root.point is not None:
        run_heuristic(backend.milp(model, tracker), formulation, tracker, root.point)


def ones_of(formulation: Formulation, point: Floats) -> Mask:
    """The nodes that an LP solution serves in full, ancestors included."""
    fractional = (point[formulation.serve] < ONE).astype(np.int64)
    return formulation.data.tree.path_sums(fractional) == 0


def run_heuristic(
    solver: MilpSolver, formulation: Formulation, tracker: Tracker, point: Floats
) -> None:
    """Serve the LP's ones, choose the best of their children, and leave out all other nodes."""
    ones = ones_of(formulation, point)
    if tracker.instance.budget is not None:
        # The LP pays only a part of each fixed cost, so its ones may cost too much.
        ones = cut_down(tracker.instance, ones)
    tracker.offer(ones)
    lower, upper = formulation.model.lower.copy(), formulation.model.upper.copy()
    lower[formulation.serve] = ones
    upper[formulation.serve[1:]] *= ones[formulation.data.tree.parent[1:]]
    tracker.count("heuristic_runs")
    cutoff = formulation.data.cutoff(tracker.value)
    solver.optimize(Region(lower=lower, upper=upper), cutoff, lambda bound: None)


METHOD = Method("heuristic", Options, run, prepare=import_solver, takes_budget=True, is_exact=False)
