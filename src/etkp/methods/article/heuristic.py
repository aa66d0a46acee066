"""`heuristic`: the way from an LP solution to a plan, from part 3 of the article's appendix.

    Step 1  Solve ILPR(ETKP), the LP relaxation.
    Step 2  B is the set of nodes that the LP serves in full.
    Step 3  B_Add is the set of the children of B.
    Step 4  Solve the MILP in which B is served, and only the nodes of B_Add are free.

The article's text leaves out all deeper nodes, whereas its printed model leaves them free. By
default the code follows the text: see docs/article.md. The method's bound is that of the LP.
"""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from etkp.methods.method import Method
from etkp.milp.cuts import CutOptions
from etkp.milp.formulation import Formulation, formulate_instance
from etkp.milp.linear_model import SOLVER_TOLERANCE, Region
from etkp.milp.relaxation import Relaxation
from etkp.milp.side_constraints import trim_to_side_constraints
from etkp.milp.solvers.interface import MilpSolver, StopSolve
from etkp.milp.solvers.solver_options import import_solver
from etkp.problem.units import Floats, Mask
from etkp.tracking.tracker import Tracker


@dataclass(frozen=True)
class Options(CutOptions):
    """The options of `heuristic`, beside its solver and its cuts.

    Attributes
    ----------
    as_printed
        Whether the nodes below B_Add are free too, as in the article's printed model.
    """

    as_printed: bool = False


def run(tracker: Tracker, options: Options) -> None:
    """Run the heuristic once, from the LP of the whole problem."""
    formulation = formulate_instance(tracker.instance, options.cuts)
    backend = options.backend()

    # Step 1. Solve ILPR(ETKP).
    relaxation = Relaxation(backend, formulation.model, formulation.data, tracker)
    lp = relaxation.solve(Region())
    tracker.prove(lp.bound)
    if lp.point is None:
        return  # The LP solver gave up.

    solver = backend.milp(formulation.model, tracker)
    run_heuristic(solver, formulation, tracker, lp.point, options.as_printed)


def run_heuristic(
    solver: MilpSolver,
    formulation: Formulation,
    tracker: Tracker,
    point: Floats,
    as_printed: bool = False,
) -> None:
    """Steps 2 to 4, from an LP solution `point`. The plans that they find go to the tracker."""
    # Step 2. B is a plan already.
    base = fully_served_nodes(formulation, point)
    base = trim_to_side_constraints(tracker.instance, base)
    tracker.offer(base)

    # Step 3. A node whose parent is in B is either in B or in B_Add. The root is in B.
    is_base_or_child = base[formulation.data.tree.parent]
    is_base_or_child[0] = True

    # Step 4. The model's own constraint (5) leaves B_Add the capacity H - H_B.
    lower = formulation.model.lower.copy()
    upper = formulation.model.upper.copy()
    lower[formulation.serve[base]] = 1
    if not as_printed:
        upper[formulation.serve[~is_base_or_child]] = 0

    def stop_within_gap(solver_bound: float) -> None:
        if tracker.is_close_enough(formulation.data.loose_bound(solver_bound)):
            raise StopSolve

    tracker.count("heuristic_runs")
    cutoff = formulation.data.cutoff(tracker.value)
    with suppress(StopSolve):
        solver.optimize(Region(lower=lower, upper=upper), cutoff, stop_within_gap)


def fully_served_nodes(formulation: Formulation, point: Floats) -> Mask:
    """The nodes with x = 1 in an LP solution: the heuristic's set B, and the set S_l of PART_ETKP.

    A node counts only if all its ancestors do, so that tolerances cannot disconnect the set.

    Parameters
    ----------
    formulation
        The model whose LP was solved.
    point
        The LP's value for each column of the model.
    """
    is_below_one = point[formulation.serve] < 1 - SOLVER_TOLERANCE
    return formulation.data.tree.path_sums(is_below_one.astype(np.int64)) == 0


METHOD = Method("heuristic", Options, run, prepare=import_solver, takes_budget=True, is_exact=False)
