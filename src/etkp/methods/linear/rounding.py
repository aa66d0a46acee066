"""The article's heuristic: a plan from an LP solution."""

import numpy as np

from etkp.methods.linear.formulation import Formulation
from etkp.methods.linear.model import Region
from etkp.methods.linear.proof import Solver
from etkp.methods.tracker import Tracker
from etkp.problem.units import Floats, Mask

ONE = 1 - 1e-6


def ones_of(formulation: Formulation, point: Floats) -> Mask:
    """The nodes that an LP solution serves in full, ancestors included."""
    fractional = (point[formulation.serve] < ONE).astype(np.int64)
    return formulation.data.tree.path_sums(fractional) == 0


def run_heuristic(
    solver: Solver, formulation: Formulation, tracker: Tracker, point: Floats
) -> None:
    """Serve the LP's ones, choose the best of their children, and leave out all other nodes."""
    ones = ones_of(formulation, point)
    tracker.offer(ones)
    lower, upper = formulation.model.lower.copy(), formulation.model.upper.copy()
    lower[formulation.serve] = ones
    upper[formulation.serve[1:]] *= ones[formulation.data.tree.parent[1:]]
    tracker.count("heuristic_runs")
    cutoff = formulation.data.cutoff(tracker.value)
    solver.optimize(Region(lower=lower, upper=upper), cutoff, lambda bound: None)
