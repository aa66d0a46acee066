"""HiGHS as a MILP solver and as an LP solver, on one thread."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import highspy
import numpy as np

from etkp.milp.linear_model import LinearModel, ListedRow, packed
from etkp.milp.solvers.fresh import Answer, Ending, FreshMilp, Watch
from etkp.milp.solvers.interface import Backend, LpOutcome
from etkp.problem.units import Floats
from etkp.tracking.tracker import Tracker

Status = highspy.HighsModelStatus
# The bit of the option `presolve_rule_off` that stands for probing.
PROBING = 1 << 15


def loaded(model: LinearModel) -> Any:
    """Load a model into a new `highspy.Highs`, which prints nothing."""
    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = model.matrix.shape
    lp.sense_ = highspy.ObjSense.kMaximize
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = model.objective, model.lower, model.upper
    lp.row_lower_, lp.row_upper_ = model.row_lower, model.row_upper
    kinds = highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger
    lp.integrality_ = [kinds[binary] for binary in model.binary.tolist()]
    matrix = lp.a_matrix_
    matrix.format_ = highspy.MatrixFormat.kRowwise
    matrix.start_, matrix.index_ = model.matrix.indptr, model.matrix.indices
    matrix.value_ = model.matrix.data
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.passModel(lp)
    return highs


def call_in_own_thread(work: Callable[[], Answer]) -> Answer:
    """Call a function that runs HiGHS, which should be given the option `threads=1`.

    HiGHS keeps a pool of threads for each calling thread, which is sized by the first solve, and
    refuses a later solve that asks for another size. A new thread neither meets the pool of the
    user's own solves nor leaves one behind for them.
    """
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(work).result()


class HighsMilp(FreshMilp):
    def _solve(self, model: LinearModel, cutoff: float | None, watch: Watch) -> Ending:
        highs = loaded(model)
        if self._seed:
            highs.setOptionValue("random_seed", self._seed)
        if self._presolves_lightly:
            highs.setOptionValue("mip_allow_restart", False)
            highs.setOptionValue("presolve_rule_off", PROBING)
        _run(highs, watch, -math.inf if cutoff is None else cutoff)
        status = highs.getModelStatus()
        info = highs.getInfo()
        has_solution = info.primal_solution_status == highspy.kSolutionStatusFeasible
        solution = np.array(highs.getSolution().col_value) if has_solution else None
        branch_nodes = max(0, info.mip_node_count)
        if status in (Status.kInfeasible, Status.kInterrupt):
            return Ending("infeasible", solution=solution, branch_nodes=branch_nodes)
        if status == Status.kOptimal:
            return Ending("optimal", info.mip_dual_bound, solution, branch_nodes)
        if status == Status.kTimeLimit:
            bound = info.mip_dual_bound if has_solution else math.inf
            return Ending("time_limit", bound, solution, branch_nodes)
        return Ending("failed", solution=solution)


class HighsLp:
    """An `LpSolver` on HiGHS's simplex method."""

    def __init__(self, model: LinearModel, tracker: Tracker, seed: int = 0) -> None:
        self._tracker = tracker
        self._highs = highs = highspy.Highs()
        # Presolving would discard the basis whenever a solve runs out of time.
        settings = {"output_flag": False, "threads": 1, "presolve": "off", "random_seed": seed}
        for name, value in settings.items():
            highs.setOptionValue(name, value)
        highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
        highs.addCols(len(model.lower), model.objective, model.lower, model.upper, 0, [], [], [])

    def add_rows(self, rows: Sequence[ListedRow]) -> None:
        matrix, lower, upper = packed(rows, self._highs.getNumCol())
        entries = matrix.indptr, matrix.indices, matrix.data
        self._highs.addRows(len(rows), lower, upper, matrix.nnz, *entries)

    def set_coefficient(self, row: int, column: int, coefficient: float) -> None:
        self._highs.changeCoeff(row, column, coefficient)

    def set_sides(self, row: int, lower: float, upper: float) -> None:
        self._highs.changeRowBounds(row, lower, upper)

    def solve(self, seconds: float) -> LpOutcome | None:
        # Asking for a ray may run HiGHS again, so that belongs in the thread too.
        return call_in_own_thread(lambda: self._solve(seconds))

    def _solve(self, seconds: float) -> LpOutcome | None:
        highs = self._highs
        # The limit is on the time of all solves so far.
        highs.setOptionValue("time_limit", highs.getRunTime() + seconds)
        with self._tracker.in_solver():
            highs.run()
        status = highs.getModelStatus()
        if status == Status.kOptimal:
            solution = highs.getSolution()
            return LpOutcome(np.array(solution.col_value), np.array(solution.row_dual))
        if status == Status.kInfeasible:
            _, has_ray, ray = highs.getDualRay()
            return LpOutcome(ray=-ray) if has_ray else None
        return LpOutcome() if status == Status.kTimeLimit else None


def run_watched(
    highs: Any,
    remaining: Callable[[], float],
    on_bound: Callable[[float], None],
    on_solution: Callable[[Floats], object],
) -> None:
    """Solve a loaded MILP under a `Watch` with these arguments."""
    _run(highs, Watch(remaining, on_bound, on_solution))


def _run(highs: Any, watch: Watch, cutoff: float = -math.inf) -> None:
    """Solve a MILP, which can be stopped only in a callback, and may go for minutes without one.

    In a MILP HiGHS ignores its option `objective_bound`, and a row for the objective slows it down.
    So the `cutoff` interrupts the search as soon as the bound has fallen below it.
    """
    highs.setOptionValue("threads", 1)
    # By default HiGHS stops at a gap of 0.01 %, which is no proof.
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.setOptionValue("time_limit", watch.remaining())

    def poll(event: Any) -> None:
        bound = event.data_out.mip_dual_bound
        watch.post(bound)
        if bound < cutoff or watch.abandoned.is_set():
            event.interrupt()

    highs.cbMipInterrupt += poll
    highs.cbMipImprovingSolution += lambda event: watch.post(np.array(event.data_out.mip_solution))
    watch.run(highs.run)


BACKEND = Backend(HighsMilp, HighsLp)
