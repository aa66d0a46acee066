"""Gurobi as a MILP solver and as an LP solver, on one thread."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import gurobipy
import numpy as np
from gurobipy import GRB

from etkp.milp.linear_model import SOLVER_TOLERANCE, LinearModel, ListedRow, packed
from etkp.milp.solvers.fresh import Ending, FreshMilp, Watch, run_quietly
from etkp.milp.solvers.interface import Backend, LpOutcome, licence_error, size_error
from etkp.problem.units import Floats
from etkp.tracking.tracker import Tracker

DUAL_SIMPLEX = 1
CONSERVATIVE = 1


def _environment(seed: int) -> Any:
    """A silent `gurobipy.Env`, which only one thread may use at a time."""
    try:
        return gurobipy.Env(params={"OutputFlag": 0, "Threads": 1, "Seed": seed})
    except gurobipy.GurobiError as error:
        raise licence_error("Gurobi", error) from None


def _add_rows(problem: Any, columns: Any, matrix: Any, lower: Floats, upper: Floats) -> list[Any]:
    """Add rows, and return each one's slack variable, or None.

    Gurobi has no row with two different sides, so such a row is set equal to a bounded slack.
    """
    has_lower = np.isfinite(lower)
    is_ranged = has_lower & np.isfinite(upper) & (lower < upper)
    senses = np.where(has_lower, np.where(np.isfinite(upper), "=", ">"), "<")
    sides = np.where(has_lower, lower, upper) * ~is_ranged
    rows = problem.addMConstr(matrix, columns, senses, sides).tolist()
    slacks: list[Any] = [None] * len(rows)
    for row in np.flatnonzero(is_ranged).tolist():
        slacks[row] = problem.addVar(lower[row], upper[row], column=gurobipy.Column(-1, rows[row]))
    problem.update()
    return slacks


def _run(problem: Any, listen: Callable[[Any, int], None] | None = None) -> None:
    try:
        # `optimize` takes over Ctrl-C, and two solves at once may never give it back.
        problem.optimizeAsync(listen)
        problem.sync()
    except gurobipy.GurobiError as error:
        if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
            size = problem.NumConstrs, problem.NumVars
            raise size_error("Gurobi", *size, free_limit=2000) from None
        if error.errno == GRB.Error.NO_LICENSE:
            raise licence_error("Gurobi", error) from None
        if error.errno == GRB.Error.OUT_OF_MEMORY:
            raise MemoryError from None
        raise


class GurobiMilp(FreshMilp):
    @cached_property
    def _environment(self) -> Any:
        return _environment(self._seed)

    def _solve(self, model: LinearModel, cutoff: float | None, watch: Watch) -> Ending:
        with gurobipy.Model(env=self._environment) as problem:
            problem.ModelSense = GRB.MAXIMIZE
            kinds = np.where(model.binary, GRB.BINARY, GRB.CONTINUOUS)
            columns: Any = problem.addMVar(
                len(kinds), model.lower, model.upper, model.objective, kinds
            )
            _add_rows(problem, columns, model.matrix, model.row_lower, model.row_upper)
            settings = problem.Params
            settings.MIPGap = 0
            settings.IntFeasTol = SOLVER_TOLERANCE
            if cutoff is not None:
                settings.Cutoff = cutoff
            if self._presolves_lightly:
                settings.Presolve = CONSERVATIVE
            settings.TimeLimit = watch.remaining()

            def listen(running: Any, where: int) -> None:
                if where == GRB.Callback.MIPSOL:
                    watch.post(running.cbGetSolution(columns))
                elif where == GRB.Callback.MIP:
                    watch.post(running.cbGet(GRB.Callback.MIP_OBJBND))

            watch.run(lambda: _run(problem, listen), problem.terminate)
            status = problem.Status
            solution = columns.X if problem.SolCount else None
            branch_nodes = int(problem.NodeCount)
            if status in (GRB.INFEASIBLE, GRB.INF_OR_UNBD, GRB.CUTOFF):
                return Ending("infeasible", branch_nodes=branch_nodes)
            if status == GRB.OPTIMAL:
                return Ending("optimal", problem.ObjBound, solution, branch_nodes)
            if status == GRB.TIME_LIMIT:
                bound = math.inf if solution is None else problem.ObjBound
                return Ending("time_limit", bound, solution, branch_nodes)
            return Ending("failed", solution=solution)


class GurobiLp:
    """An `LpSolver` on Gurobi's dual simplex method."""

    def __init__(self, model: LinearModel, tracker: Tracker, seed: int = 0) -> None:
        self._tracker = tracker
        self._problem = problem = gurobipy.Model(env=_environment(seed))
        problem.ModelSense = GRB.MAXIMIZE
        problem.Params.Method = DUAL_SIMPLEX
        # Presolving would discard the basis whenever a solve runs out of time.
        problem.Params.Presolve = 0
        problem.Params.InfUnbdInfo = 1
        self._columns: Any = problem.addMVar(
            len(model.lower), model.lower, model.upper, model.objective
        )
        self._variables = self._columns.tolist()
        self._rows: list[Any] = []
        self._slacks: list[Any] = []

    def add_rows(self, rows: Sequence[ListedRow]) -> None:
        self._slacks += _add_rows(self._problem, self._columns, *packed(rows, self._columns.size))
        self._rows = self._problem.getConstrs()

    def set_coefficient(self, row: int, column: int, coefficient: float) -> None:
        self._problem.chgCoeff(self._rows[row], self._variables[column], coefficient)

    def set_sides(self, row: int, lower: float, upper: float) -> None:
        self._slacks[row].LB = lower
        self._slacks[row].UB = upper

    def solve(self, seconds: float) -> LpOutcome | None:
        problem = self._problem
        problem.Params.TimeLimit = seconds
        with self._tracker.in_solver():
            run_quietly(lambda: _run(problem), problem.terminate)
        if problem.Status == GRB.OPTIMAL:
            return LpOutcome(self._columns.X, np.array(problem.getAttr("Pi", self._rows)))
        if problem.Status == GRB.INFEASIBLE:
            return LpOutcome(ray=np.array(problem.getAttr("FarkasDual", self._rows)))
        return LpOutcome() if problem.Status == GRB.TIME_LIMIT else None


BACKEND = Backend(GurobiMilp, GurobiLp, needs_licence=True)
