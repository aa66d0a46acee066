"""CPLEX as a MILP solver and as an LP solver, on one thread."""

import contextlib
import math
import weakref
from collections.abc import Sequence
from typing import Any

import cplex
import numpy as np
from cplex.exceptions import CplexSolverError, error_codes

from etkp.milp.linear_model import SOLVER_TOLERANCE, LinearModel, ListedRow
from etkp.milp.solvers.fresh import Ending, FreshMilp, Watch, run_quietly
from etkp.milp.solvers.interface import Backend, LpOutcome, licence_error, size_error
from etkp.tracking.tracker import Tracker

# CPLEX's own handler would keep Ctrl-C from the other workers. The variable that turns it off,
# CPLEX_PY_DISABLE_SIGHANDLER, is read only on import, and cvxpy may have imported CPLEX already.
cplex._internal._procedural.SigIntHandler = contextlib.nullcontext
# The codes of errors from this one up come from the licence.
FIRST_LICENCE_ERROR = 32000


def _loaded(model: LinearModel, seed: int) -> Any:
    """A silent `cplex.Cplex` with a model's columns, all of them continuous, and no rows."""
    try:
        problem = cplex.Cplex()
    except CplexSolverError as error:
        raise licence_error("CPLEX", error) from None
    for channel in "log", "results", "warning", "error":
        getattr(problem, f"set_{channel}_stream")(None)
    problem.parameters.threads.set(1)
    if seed:
        problem.parameters.randomseed.set(seed)
    problem.objective.set_sense(problem.objective.sense.maximize)
    problem.variables.add(model.objective.tolist(), model.lower.tolist(), model.upper.tolist())
    return problem


def _sides(lower: float, upper: float) -> tuple[str, float, float]:
    """A row's sense, right-hand side and range."""
    if lower == -math.inf:
        return "L", float(upper), 0.0
    if upper == math.inf:
        return "G", float(lower), 0.0
    return "E" if lower == upper else "R", float(lower), float(upper - lower)


def _add_rows(problem: Any, rows: Sequence[ListedRow]) -> None:
    sides = zip(*(_sides(*row[2:]) for row in rows), strict=True)
    problem.linear_constraints.add([list(row[:2]) for row in rows], *map(list, sides))


def _run(problem: Any) -> bool:
    """Solve, and return False if CPLEX met numerical trouble."""
    try:
        problem.solve()
    except CplexSolverError as error:
        code = error.args[2]
        if code == error_codes.CPXERR_RESTRICTED_VERSION:
            size = problem.linear_constraints.get_num(), problem.variables.get_num()
            raise size_error("CPLEX", *size, free_limit=1000) from None
        if code >= FIRST_LICENCE_ERROR:
            raise licence_error("CPLEX", error) from None
        if code == error_codes.CPXERR_NO_MEMORY:
            raise MemoryError from None
        return False
    return True


class _Listener(cplex.callbacks.MIPInfoCallback):
    """An informational callback, which leaves CPLEX's search as it is."""

    watch: Watch
    _best = -math.inf

    def __call__(self) -> None:
        if self.has_incumbent() and self.get_incumbent_objective_value() > self._best:
            self._best = self.get_incumbent_objective_value()
            self.watch.post(np.array(self.get_incumbent_values()))
        self.watch.post(self.get_best_objective_value())


class CplexMilp(FreshMilp):
    def _solve(self, model: LinearModel, cutoff: float | None, watch: Watch) -> Ending:
        with _loaded(model, self._seed) as problem, cplex.Aborter() as aborter:
            # The type "binary" would discard a region's bounds.
            problem.variables.set_types([(c, "I") for c in np.flatnonzero(model.binary).tolist()])
            _add_rows(problem, list(model.rows()))
            settings = problem.parameters
            settings.mip.tolerances.mipgap.set(0)
            settings.mip.tolerances.integrality.set(SOLVER_TOLERANCE)
            if cutoff is not None:
                settings.mip.tolerances.lowercutoff.set(float(cutoff))
            if self._presolves_lightly:
                settings.mip.strategy.probe.set(-1)
                settings.preprocessing.repeatpresolve.set(0)
            settings.timelimit.set(min(watch.remaining(), settings.timelimit.max()))
            problem.use_aborter(aborter)
            problem.register_callback(_Listener).watch = watch
            if not watch.run(lambda: _run(problem), aborter.abort):
                return Ending("failed")
            return _ending(problem.solution)


def _ending(answer: Any) -> Ending:
    status = answer.get_status()
    codes = answer.status
    branch_nodes = answer.progress.get_num_nodes_processed()
    if status in (codes.MIP_infeasible, codes.MIP_infeasible_or_unbounded):
        return Ending("infeasible", branch_nodes=branch_nodes)
    has_solution = answer.get_solution_type() != answer.type.none
    solution = np.array(answer.get_values()) if has_solution else None
    if status in (codes.MIP_optimal, codes.optimal_tolerance, codes.MIP_optimal_infeasible):
        return Ending("optimal", answer.MIP.get_best_objective(), solution, branch_nodes)
    if status in (codes.MIP_time_limit_feasible, codes.MIP_time_limit_infeasible):
        bound = answer.MIP.get_best_objective() if has_solution else math.inf
        return Ending("time_limit", bound, solution, branch_nodes)
    return Ending("failed", solution=solution)


class CplexLp:
    """An `LpSolver` on CPLEX's dual simplex method."""

    def __init__(self, model: LinearModel, tracker: Tracker, seed: int = 0) -> None:
        self._tracker = tracker
        self._problem = problem = _loaded(model, seed)
        self._aborter = problem.use_aborter(cplex.Aborter())
        weakref.finalize(self, problem.end)
        problem.parameters.lpmethod.set(problem.parameters.lpmethod.values.dual)
        # An LP that presolving finds infeasible has no ray.
        problem.parameters.preprocessing.presolve.set(0)

    def add_rows(self, rows: Sequence[ListedRow]) -> None:
        _add_rows(self._problem, rows)

    def set_coefficient(self, row: int, column: int, coefficient: float) -> None:
        self._problem.linear_constraints.set_coefficients(row, column, float(coefficient))

    def set_sides(self, row: int, lower: float, upper: float) -> None:
        sense, side, width = _sides(lower, upper)
        rows = self._problem.linear_constraints
        rows.set_senses(row, sense)
        rows.set_rhs(row, side)
        if width:
            rows.set_range_values(row, width)

    def solve(self, seconds: float) -> LpOutcome | None:
        self._problem.parameters.timelimit.set(seconds)
        # In the main thread, CPLEX would swallow a Ctrl-C that came while it wrote to its log.
        with self._tracker.in_solver():
            if not run_quietly(lambda: _run(self._problem), self._aborter.abort):
                return None
        answer = self._problem.solution
        status = answer.get_status()
        if status in (answer.status.optimal, answer.status.optimal_infeasible):
            return LpOutcome(np.array(answer.get_values()), np.array(answer.get_dual_values()))
        if status == answer.status.infeasible and answer.get_method() == answer.method.dual:
            return LpOutcome(ray=-np.array(answer.advanced.dual_farkas()[0]))
        return LpOutcome() if status == answer.status.abort_time_limit else None


BACKEND = Backend(CplexMilp, CplexLp, needs_licence=True)
