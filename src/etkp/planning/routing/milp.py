"""The shrunken graph in HiGHS, for a lower bound and perhaps a proof."""

import math

import highspy
import numpy as np

from etkp.milp.solvers.fresh import GRACE_SECONDS
from etkp.milp.solvers.highs import Status, loaded, run_watched
from etkp.planning.routing.annealing import MAX_SOLVE_SECONDS
from etkp.planning.routing.best_tree import BestTree
from etkp.planning.routing.milp_model import formulate
from etkp.problem.units import Floats
from etkp.tracking.clock import DeadlineReached

# HiGHS computes in floats, so its bound is trusted to this much of the model's objective, in
# which all profits and the dearest link come to 10^7.
TOLERANCE = 0.01
# Beyond this ratio of all flow to the least demand, a demand drowns in the solver's tolerance.
MAX_DEMAND_RATIO = 1e8
# On a large model HiGHS overlooks its time limit and is waited for, so its limit comes earlier by
# so many seconds for each arc.
LATE_SECONDS_PER_ARC = 1e-4
# So many seconds are enough to value the tree of a small graph, for which little is kept back.
MIN_SOLVE_SECONDS = 0.2


def solve_whole_graph(best: BestTree) -> bool:
    """Solve the MILP from the best plan so far, if any. Returns whether the best is then proved."""
    best.check_gap()
    best.reserve += min(GRACE_SECONDS, LATE_SECONDS_PER_ARC * len(best.arcs.link))
    best.check_deadline()
    whole = formulate(best.graph, best.arcs, best.valuer.budget)
    highs = loaded(whole.model)
    demand = best.graph.nodes["demand"]
    trusted = whole.arcs.most.max() <= MAX_DEMAND_RATIO * demand[demand > 0].min(initial=np.inf)
    if best.candidate and math.isfinite(best.value):
        start = highspy.HighsSolution()
        start.col_value = whole.solution_of(best.candidate.tree, best.candidate.served)
        highs.setSolution(start)

    def report(bound: float) -> None:
        if trusted and (bound + TOLERANCE) / whole.value_scale >= best.value:
            best.prove((bound + TOLERANCE) / whole.value_scale)
            best.check_gap()

    def offer(solution: Floats) -> None:
        # A tree that comes at the deadline may take a part of the time that was kept back.
        in_time = best.remaining() + max(best.reserve / 2, MIN_SOLVE_SECONDS)
        seconds = min(max(best.remaining() / 10, MAX_SOLVE_SECONDS), in_time)
        best.keep(best.valuer.solved(whole.tree_of(solution), seconds, 0.0))
        best.check_gap()

    best.check_deadline()
    run_watched(highs, best.remaining, report, offer)
    status = highs.getModelStatus()
    info = highs.getInfo()
    if info.primal_solution_status == highspy.kSolutionStatusFeasible:
        offer(np.array(highs.getSolution().col_value))
        report(info.mip_dual_bound)
    if status == Status.kTimeLimit:
        raise DeadlineReached
    if status == Status.kInfeasible:
        return bool(trusted) and math.isinf(best.value)
    close = abs(info.mip_dual_bound - best.value * whole.value_scale) <= TOLERANCE
    return bool(trusted and status == Status.kOptimal and close)
