"""HiGHS as a MILP solver and as an LP solver, on one thread."""

import math
import queue
import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import highspy
import numpy as np

from etkp.methods.clock import DeadlineReached
from etkp.methods.solvers.interface import FAILED, Backend, LpOutcome, Outcome
from etkp.methods.solvers.model import LinearModel, ListedRow, Region, packed
from etkp.methods.tracker import Tracker
from etkp.problem.units import Floats

Status = highspy.HighsModelStatus
GRACE_SECONDS = 0.5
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


class HighsMilp:
    """A `SubproblemSolver` that loads its model afresh for each region."""

    def __init__(self, model: LinearModel, tracker: Tracker, seed: int = 0) -> None:
        self._model = model
        self._tracker = tracker
        self._settings: dict[str, float] = {"random_seed": seed} if seed else {}

    def presolve_lightly(self) -> None:
        self._settings |= {"mip_allow_restart": False, "presolve_rule_off": PROBING}

    def optimize(
        self, region: Region, cutoff: float | None, on_bound: Callable[[float], None]
    ) -> Outcome:
        tracker = self._tracker
        nodes = len(tracker.instance)
        lower, upper = self._model.bounds_in(region)
        highs = loaded(replace(self._model.with_rows(region.rows), lower=lower, upper=upper))
        for name, value in self._settings.items():
            highs.setOptionValue(name, value)
        floor = -math.inf if cutoff is None else cutoff
        if cutoff is not None:
            # HiGHS ignores its option `objective_bound` in a MILP, so the cut-off is a row.
            objective = self._model.objective
            columns = np.flatnonzero(objective)
            least = cutoff - self._model.cutoff_slack()
            highs.addRow(least, math.inf, len(columns), columns, objective[columns])
        tracker.check_deadline()

        def report(bound: float) -> None:
            if math.isfinite(bound):
                on_bound(max(bound, floor))

        with tracker.in_solver():
            run_watched(highs, tracker.remaining, report, lambda x: tracker.offer(x[:nodes] > 0.5))

        status = highs.getModelStatus()
        info = highs.getInfo()
        tracker.count("branch_nodes", max(0, info.mip_node_count))
        if status == Status.kInfeasible:
            return Outcome(floor, None)
        served = None
        if info.primal_solution_status == highspy.kSolutionStatusFeasible:
            served = np.array(highs.getSolution().col_value[:nodes]) > 0.5
            tracker.offer(served)
        if status == Status.kTimeLimit:
            report(info.mip_dual_bound if served is not None else math.inf)
            raise DeadlineReached
        if status != Status.kOptimal:
            return FAILED
        beats = info.objective_function_value >= floor
        return Outcome(max(info.mip_dual_bound, floor), served if beats else None)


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
    """Solve in a thread of its own: HiGHS can go for minutes without a look at Ctrl-C or the clock.

    Bounds and solutions are passed on in the calling thread. A solve that has not ended shortly
    after the `remaining` seconds is left behind, and ends at its next callback.
    """
    news: queue.SimpleQueue[Any] = queue.SimpleQueue()
    abandoned = threading.Event()
    highs.setOptionValue("threads", 1)
    # By default HiGHS stops at a gap of 0.01 %, which is no proof.
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.setOptionValue("time_limit", remaining())

    def poll(event: Any) -> None:
        news.put(event.data_out.mip_dual_bound)
        if abandoned.is_set():
            event.interrupt()

    def work() -> None:
        try:
            highs.run()
        finally:
            news.put(None)

    highs.cbMipInterrupt += poll
    highs.cbMipImprovingSolution += lambda event: news.put(np.array(event.data_out.mip_solution))
    # Not a daemon: HiGHS aborts the process if Python shuts down under it.
    threading.Thread(target=work).start()
    try:
        while (item := news.get(timeout=min(remaining(), 1e6) + GRACE_SECONDS)) is not None:
            if isinstance(item, float):
                on_bound(item)
            else:
                on_solution(item)
    except queue.Empty:
        raise DeadlineReached from None
    finally:
        abandoned.set()


BACKEND = Backend(HighsMilp, HighsLp)
