"""Gurobi as a MILP solver and as an LP solver, on one thread."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import gurobipy
import numpy as np
from gurobipy import GRB

from etkp.milp.linear_model import SOLVER_TOLERANCE, LinearModel, ListedRow, rows_as_matrix
from etkp.milp.solvers.fresh_model import Ending, FreshModelSolver
from etkp.milp.solvers.interface import Backend, LpOutcome, licence_error, size_error
from etkp.milp.solvers.solver_parameters import (
    bad_value_error,
    convert_value,
    unknown_parameter_error,
)
from etkp.milp.solvers.watch import Watch
from etkp.problem.units import Floats
from etkp.tracking.tracker import Tracker

# Values of Gurobi's parameters `Method` and `Presolve`.
DUAL_SIMPLEX = 1
CONSERVATIVE_PRESOLVE = 1

# The most rows, and the most columns, that the licence in the package takes.
FREE_EDITION_LIMIT = 2000

# The statuses of a MILP that one of the user's parameters has ended.
USER_LIMITS = (
    GRB.NODE_LIMIT,
    GRB.SOLUTION_LIMIT,
    GRB.ITERATION_LIMIT,
    GRB.WORK_LIMIT,
    GRB.MEM_LIMIT,
    GRB.USER_OBJ_LIMIT,
)


def _new_environment(seed: int) -> Any:
    """A silent `gurobipy.Env`, which only one thread may use at a time."""
    try:
        return gurobipy.Env(params={"OutputFlag": 0, "Threads": 1, "Seed": seed})
    except gurobipy.GurobiError as error:
        raise licence_error("Gurobi", error) from None


def _add_rows(problem: Any, columns: Any, matrix: Any, lower: Floats, upper: Floats) -> list[Any]:
    """Add rows, and return each one's slack variable, or None if it needs none.

    Gurobi has no row with two different sides, so such a row is set equal to a bounded slack.
    """
    has_lower = np.isfinite(lower)
    has_upper = np.isfinite(upper)
    is_ranged = has_lower & has_upper & (lower < upper)
    senses = np.full(len(lower), "=")
    senses[~has_upper] = ">"
    senses[~has_lower] = "<"
    sides = np.where(has_lower, lower, upper)
    sides[is_ranged] = 0
    rows = problem.addMConstr(matrix, columns, senses, sides).tolist()

    slacks: list[Any] = [None] * len(rows)
    for row in np.flatnonzero(is_ranged).tolist():
        slacks[row] = problem.addVar(lower[row], upper[row], column=gurobipy.Column(-1, rows[row]))
    problem.update()
    return slacks


def _run(problem: Any, callback: Callable[[Any, int], None] | None = None) -> None:
    """Solve, and turn Gurobi's errors of licence and memory into ours."""
    try:
        # `optimize` takes over Ctrl-C, and two solves at once may never give it back.
        problem.optimizeAsync(callback)
        problem.sync()
    except gurobipy.GurobiError as error:
        if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
            rows = problem.NumConstrs
            raise size_error("Gurobi", rows, problem.NumVars, FREE_EDITION_LIMIT) from None
        if error.errno == GRB.Error.NO_LICENSE:
            raise licence_error("Gurobi", error) from None
        if error.errno == GRB.Error.OUT_OF_MEMORY:
            raise MemoryError from None
        raise


class GurobiMilp(FreshModelSolver):
    """A `SubproblemSolver` on Gurobi."""

    @cached_property
    def _environment(self) -> Any:
        return _new_environment(self._seed)

    def _solve(self, model: LinearModel, cutoff: float | None, watch: Watch) -> Ending:
        with gurobipy.Model(env=self._environment) as problem:
            problem.ModelSense = GRB.MAXIMIZE
            kinds = np.where(model.binary, GRB.BINARY, GRB.CONTINUOUS)
            columns: Any = problem.addMVar(
                model.column_count, model.lower, model.upper, model.objective, kinds
            )
            _add_rows(problem, columns, model.matrix, model.row_lower, model.row_upper)

            settings = problem.Params
            settings.MIPGap = 0
            settings.IntFeasTol = SOLVER_TOLERANCE
            if cutoff is not None:
                settings.Cutoff = cutoff
            if self._presolves_lightly:
                settings.Presolve = CONSERVATIVE_PRESOLVE
            settings.TimeLimit = watch.remaining()
            for name, value in self._user_settings.parameters.items():
                problem.setParam(name, value)
            if self._user_settings.log:
                settings.LogToConsole = 0
                settings.LogFile = str(self._user_settings.log)
                settings.OutputFlag = 1

            def post_progress(running_problem: Any, event: int) -> None:
                if event == GRB.Callback.MIPSOL:
                    watch.post_solution(running_problem.cbGetSolution(columns))
                elif event == GRB.Callback.MIP:
                    has_branched = running_problem.cbGet(GRB.Callback.MIP_NODCNT) > 0
                    watch.post_bound(running_problem.cbGet(GRB.Callback.MIP_OBJBND), has_branched)

            watch.run(lambda: _run(problem, post_progress), problem.terminate)
            return _read_ending(problem, columns)


def _read_ending(problem: Any, columns: Any) -> Ending:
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
    if status in USER_LIMITS:
        bound = math.inf if solution is None else problem.ObjBound
        return Ending("user_limit", bound, solution, branch_nodes)
    return Ending("failed", solution=solution)


class GurobiLp:
    """An `LpSolver` on Gurobi's dual simplex method."""

    def __init__(self, model: LinearModel, tracker: Tracker, seed: int = 0) -> None:
        problem = gurobipy.Model(env=_new_environment(seed))
        problem.ModelSense = GRB.MAXIMIZE
        problem.Params.Method = DUAL_SIMPLEX
        # Presolving would discard the basis whenever a solve runs out of time.
        problem.Params.Presolve = 0
        # This asks for the ray of an infeasible LP.
        problem.Params.InfUnbdInfo = 1
        self._problem = problem
        self._tracker = tracker
        self._columns: Any = problem.addMVar(
            model.column_count, model.lower, model.upper, model.objective
        )
        self._variables = self._columns.tolist()
        self._rows: list[Any] = []
        self._slacks: list[Any] = []

    def add_rows(self, rows: Sequence[ListedRow]) -> None:
        matrix, lower, upper = rows_as_matrix(rows, len(self._variables))
        self._slacks += _add_rows(self._problem, self._columns, matrix, lower, upper)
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
            Watch().run(lambda: _run(problem), problem.terminate)
        if problem.Status == GRB.OPTIMAL:
            duals = np.array(problem.getAttr("Pi", self._rows))
            return LpOutcome(point=self._columns.X, duals=duals)
        if problem.Status == GRB.INFEASIBLE:
            return LpOutcome(ray=np.array(problem.getAttr("FarkasDual", self._rows)))
        if problem.Status == GRB.TIME_LIMIT:
            return LpOutcome()
        return None


def check_parameter(name: str, value: Any) -> Any:
    """See `Backend.check_parameter`. As in Gurobi itself, the case of a name does not count."""
    known = [known_name for known_name in dir(GRB.Param) if not known_name.startswith("_")]
    if name.lower() not in map(str.lower, known):
        raise unknown_parameter_error("Gurobi", name, known)
    with _new_environment(seed=0) as environment, gurobipy.Model(env=environment) as problem:
        try:
            _, wanted, *_ = problem.getParamInfo(name)
            value = convert_value(name, value, wanted)
            problem.setParam(name, value)
            _, _, stored, *_ = problem.getParamInfo(name)
        except (gurobipy.GurobiError, TypeError, OverflowError):
            raise bad_value_error("Gurobi", name, value) from None
    # Gurobi moves a value that is out of range to the nearest one in range.
    if stored != value:
        raise bad_value_error("Gurobi", name, value)
    return value


BACKEND = Backend(GurobiMilp, GurobiLp, check_parameter)
