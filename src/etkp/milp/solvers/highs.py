"""HiGHS as a MILP solver and as an LP solver, on one thread."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import highspy
import numpy as np

from etkp.milp.linear_model import LinearModel, ListedRow, rows_as_matrix
from etkp.milp.solvers.fresh_model import Ending, FreshModelSolver
from etkp.milp.solvers.interface import NO_USER_SETTINGS, Backend, LpOutcome, UserSettings
from etkp.milp.solvers.solver_parameters import (
    bad_value_error,
    convert_value,
    unknown_parameter_error,
)
from etkp.milp.solvers.watch import Answer, Watch
from etkp.problem.units import Floats
from etkp.tracking.tracker import Tracker

Status = highspy.HighsModelStatus

# The bit of the option `presolve_rule_off` that stands for probing.
PROBING = 1 << 15


def load_model(model: LinearModel) -> Any:
    """Load a model into a new `highspy.Highs`, which prints nothing."""
    lp = highspy.HighsLp()
    lp.sense_ = highspy.ObjSense.kMaximize

    lp.num_col_ = model.column_count
    lp.col_cost_ = model.objective
    lp.col_lower_ = model.lower
    lp.col_upper_ = model.upper
    integer = highspy.HighsVarType.kInteger
    continuous = highspy.HighsVarType.kContinuous
    lp.integrality_ = [integer if is_binary else continuous for is_binary in model.binary.tolist()]

    lp.num_row_ = len(model.row_lower)
    lp.row_lower_ = model.row_lower
    lp.row_upper_ = model.row_upper
    matrix = lp.a_matrix_
    matrix.format_ = highspy.MatrixFormat.kRowwise
    matrix.start_ = model.matrix.indptr
    matrix.index_ = model.matrix.indices
    matrix.value_ = model.matrix.data

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.passModel(lp)
    return highs


def call_in_own_thread(solve: Callable[[], Answer]) -> Answer:
    """Call a function that runs HiGHS with the option `threads=1`, and return its answer.

    HiGHS keeps a pool of threads for each calling thread, which is sized by the first solve, and
    refuses a later solve that asks for another size. A new thread neither meets the pool of the
    user's own solves nor leaves one behind for them.
    """
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(solve).result()


def run_watched(
    highs: Any,
    remaining: Callable[[], float],
    on_bound: Callable[[float], None],
    on_solution: Callable[[Floats], object],
) -> None:
    """Solve a MILP that is not an instance's, and leave the answer in `highs`.

    Parameters
    ----------
    highs
        The MILP, from `load_model`.
    remaining, on_bound, on_solution
        As for a `Watch`.
    """
    _run_milp(highs, Watch(remaining, on_bound, on_solution), cutoff=None)


def _run_milp(
    highs: Any, watch: Watch, cutoff: float | None, user_settings: UserSettings = NO_USER_SETTINGS
) -> None:
    """Solve a MILP, which can be stopped only in a callback, and may go for minutes without one.

    In a MILP HiGHS ignores its option `objective_bound`, and a row for the objective slows it down.
    So the `cutoff` does not prune, but interrupts the search once the bound has fallen below it.
    """
    highs.setOptionValue("threads", 1)
    # By default HiGHS stops at a gap of 0.01 %, which is no proof.
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.setOptionValue("time_limit", watch.remaining())
    for name, value in user_settings.parameters.items():
        highs.setOptionValue(name, value)
    if user_settings.log:
        highs.setOptionValue("log_to_console", False)
        highs.setOptionValue("log_file", str(user_settings.log))
        highs.setOptionValue("output_flag", True)

    def check_bound(event: Any) -> None:
        bound = event.data_out.mip_dual_bound
        watch.post_bound(bound, has_branched=event.data_out.mip_node_count > 0)
        is_below_cutoff = cutoff is not None and bound < cutoff
        if is_below_cutoff or watch.abandoned.is_set():
            event.interrupt()

    def post_solution(event: Any) -> None:
        watch.post_solution(np.array(event.data_out.mip_solution))

    highs.cbMipInterrupt += check_bound
    highs.cbMipImprovingSolution += post_solution
    watch.run(highs.run)
    if user_settings.log:
        highs.setOptionValue("log_file", "")  # This closes the file.


class HighsMilp(FreshModelSolver):
    """A `SubproblemSolver` on HiGHS."""

    def _solve(self, model: LinearModel, cutoff: float | None, watch: Watch) -> Ending:
        highs = load_model(model)
        if self._seed:
            highs.setOptionValue("random_seed", self._seed)
        if self._presolves_lightly:
            highs.setOptionValue("mip_allow_restart", False)
            highs.setOptionValue("presolve_rule_off", PROBING)
        _run_milp(highs, watch, cutoff, self._user_settings)
        return _read_ending(highs)


def _read_ending(highs: Any) -> Ending:
    status = highs.getModelStatus()
    info = highs.getInfo()
    has_solution = info.primal_solution_status == highspy.kSolutionStatusFeasible
    solution = np.array(highs.getSolution().col_value) if has_solution else None
    branch_nodes = max(0, info.mip_node_count)
    # A solve that somebody still waits for is interrupted only by its cutoff.
    if status in (Status.kInfeasible, Status.kInterrupt):
        return Ending("infeasible", solution=solution, branch_nodes=branch_nodes)
    if status == Status.kOptimal:
        return Ending("optimal", info.mip_dual_bound, solution, branch_nodes)
    bound = info.mip_dual_bound if has_solution else math.inf
    if status == Status.kTimeLimit:
        return Ending("time_limit", bound, solution, branch_nodes)
    # HiGHS calls a limit on the branch nodes a solution limit too.
    if status in (Status.kSolutionLimit, Status.kObjectiveTarget):
        return Ending("user_limit", bound, solution, branch_nodes)
    return Ending("failed", solution=solution)


class HighsLp:
    """An `LpSolver` on HiGHS's simplex method."""

    def __init__(self, model: LinearModel, tracker: Tracker, seed: int = 0) -> None:
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", 1)
        # Presolving would discard the basis whenever a solve runs out of time.
        highs.setOptionValue("presolve", "off")
        highs.setOptionValue("random_seed", seed)
        highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
        # The last four arguments say that the columns have no entries yet.
        highs.addCols(model.column_count, model.objective, model.lower, model.upper, 0, [], [], [])
        self._highs = highs
        self._tracker = tracker

    def add_rows(self, rows: Sequence[ListedRow]) -> None:
        matrix, lower, upper = rows_as_matrix(rows, self._highs.getNumCol())
        self._highs.addRows(
            len(rows), lower, upper, matrix.nnz, matrix.indptr, matrix.indices, matrix.data
        )

    def set_coefficient(self, row: int, column: int, coefficient: float) -> None:
        self._highs.changeCoeff(row, column, coefficient)

    def set_sides(self, row: int, lower: float, upper: float) -> None:
        self._highs.changeRowBounds(row, lower, upper)

    def solve(self, seconds: float) -> LpOutcome | None:
        # Asking for a ray may run HiGHS again, so reading the answer belongs in the thread too.
        return call_in_own_thread(lambda: self._solve_in_this_thread(seconds))

    def _solve_in_this_thread(self, seconds: float) -> LpOutcome | None:
        highs = self._highs
        # The limit is on the time of all solves so far.
        highs.setOptionValue("time_limit", highs.getRunTime() + seconds)
        with self._tracker.in_solver():
            highs.run()
        status = highs.getModelStatus()
        if status == Status.kOptimal:
            solution = highs.getSolution()
            return LpOutcome(point=np.array(solution.col_value), duals=np.array(solution.row_dual))
        if status == Status.kInfeasible:
            _, has_ray, ray = highs.getDualRay()
            # In HiGHS's ray, a positive entry prices its row's lower side.
            return LpOutcome(ray=-ray) if has_ray else None
        if status == Status.kTimeLimit:
            return LpOutcome()
        return None


def check_parameter(name: str, value: Any) -> Any:
    """See `Backend.check_parameter`."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    status, default = highs.getOptionValue(name)
    if status != highspy.HighsStatus.kOk:
        raise unknown_parameter_error("HiGHS", name, dir(highs.getOptions()))
    value = convert_value(name, value, type(default))
    if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
        raise bad_value_error("HiGHS", name, value)
    return value


BACKEND = Backend(HighsMilp, HighsLp, check_parameter)
