"""CPLEX as a MILP solver and as an LP solver, on one thread."""

import contextlib
import math
import weakref
from collections.abc import Iterator, Sequence
from operator import attrgetter
from pathlib import Path
from typing import Any, NamedTuple, TextIO

import cplex
import numpy as np
from cplex.exceptions import CplexError, CplexSolverError, error_codes

from etkp.milp.linear_model import SOLVER_TOLERANCE, LinearModel, ListedRow
from etkp.milp.solvers.fresh_model import Ending, FreshModelSolver
from etkp.milp.solvers.interface import Backend, LpOutcome, licence_error, size_error
from etkp.milp.solvers.solver_parameters import (
    bad_value_error,
    convert_value,
    unknown_parameter_error,
)
from etkp.milp.solvers.watch import Watch
from etkp.tracking.tracker import Tracker

# CPLEX's own handler would keep Ctrl-C from the other workers. The variable that turns it off,
# CPLEX_PY_DISABLE_SIGHANDLER, is read only on import, and cvxpy may have imported CPLEX already.
cplex._internal._procedural.SigIntHandler = contextlib.nullcontext

# The codes of errors from this one up come from the licence.
FIRST_LICENCE_ERROR = 32000

# The most rows, and the most columns, that the free edition takes.
FREE_EDITION_LIMIT = 1000

# The value of CPLEX's parameter `mip.strategy.probe` that turns probing off.
NO_PROBING = -1

# The names of the statuses of a MILP that one of the user's parameters has ended.
USER_LIMITS = (
    "node_limit_feasible",
    "node_limit_infeasible",
    "solution_limit",
    "mem_limit_feasible",
    "mem_limit_infeasible",
    "MIP_dettime_limit_feasible",
    "MIP_dettime_limit_infeasible",
)


class _Sides(NamedTuple):
    """A row's sides as CPLEX takes them. With the sense "R", the row ranges up from `side`."""

    sense: str
    side: float
    width: float = 0.0


def _convert_sides(lower: float, upper: float) -> _Sides:
    if lower == -math.inf:
        return _Sides("L", float(upper))
    if upper == math.inf:
        return _Sides("G", float(lower))
    if lower == upper:
        return _Sides("E", float(lower))
    return _Sides("R", float(lower), float(upper - lower))


def _new_problem() -> Any:
    """An empty and silent `cplex.Cplex`."""
    try:
        problem = cplex.Cplex()
    except CplexSolverError as error:
        raise licence_error("CPLEX", error) from None
    _send_output(problem, None)
    return problem


def _send_output(problem: Any, file: TextIO | None) -> None:
    problem.set_log_stream(file)
    problem.set_results_stream(file)
    problem.set_warning_stream(file)
    problem.set_error_stream(file)


@contextlib.contextmanager
def _keep_log(problem: Any, log: Path | None) -> Iterator[None]:
    """Add what CPLEX prints during this block to the file `log`, if there is one."""
    if log is None:
        yield
        return
    with log.open("a", encoding="utf-8") as file:
        _send_output(problem, file)
        try:
            yield
        finally:
            _send_output(problem, None)


def _load_columns(model: LinearModel, seed: int) -> Any:
    """A silent `cplex.Cplex` with a model's columns, all of them continuous, and no rows."""
    problem = _new_problem()
    problem.parameters.threads.set(1)
    if seed:
        problem.parameters.randomseed.set(seed)
    problem.objective.set_sense(problem.objective.sense.maximize)
    problem.variables.add(model.objective.tolist(), model.lower.tolist(), model.upper.tolist())
    return problem


def _add_rows(problem: Any, rows: Sequence[ListedRow]) -> None:
    all_sides = [_convert_sides(lower, upper) for _, _, lower, upper in rows]
    problem.linear_constraints.add(
        lin_expr=[[columns, coefficients] for columns, coefficients, _, _ in rows],
        senses=[sides.sense for sides in all_sides],
        rhs=[sides.side for sides in all_sides],
        range_values=[sides.width for sides in all_sides],
    )


def _run(problem: Any) -> bool:
    """Solve, and return False if CPLEX met numerical trouble."""
    try:
        problem.solve()
    except CplexSolverError as error:
        code = error.args[2]
        if code == error_codes.CPXERR_RESTRICTED_VERSION:
            rows = problem.linear_constraints.get_num()
            columns = problem.variables.get_num()
            raise size_error("CPLEX", rows, columns, FREE_EDITION_LIMIT) from None
        if code >= FIRST_LICENCE_ERROR:
            raise licence_error("CPLEX", error) from None
        if code == error_codes.CPXERR_NO_MEMORY:
            raise MemoryError from None
        return False
    return True


class _Listener(cplex.callbacks.MIPInfoCallback):
    """Posts solutions and bounds. As an informational callback, it leaves the search as it is."""

    watch: Watch
    _best_objective = -math.inf

    def __call__(self) -> None:
        if self.has_incumbent() and self.get_incumbent_objective_value() > self._best_objective:
            self._best_objective = self.get_incumbent_objective_value()
            self.watch.post_solution(np.array(self.get_incumbent_values()))
        has_branched = self.get_num_nodes() > 0
        self.watch.post_bound(self.get_best_objective_value(), has_branched)


class CplexMilp(FreshModelSolver):
    """A `SubproblemSolver` on CPLEX."""

    def _solve(self, model: LinearModel, cutoff: float | None, watch: Watch) -> Ending:
        with _load_columns(model, self._seed) as problem, cplex.Aborter() as aborter:
            # The binaries get the type "integer", since "binary" would discard a region's bounds.
            binaries = np.flatnonzero(model.binary).tolist()
            problem.variables.set_types([(column, "I") for column in binaries])
            _add_rows(problem, list(model.rows()))

            settings = problem.parameters
            settings.mip.tolerances.mipgap.set(0)
            settings.mip.tolerances.integrality.set(SOLVER_TOLERANCE)
            if cutoff is not None:
                settings.mip.tolerances.lowercutoff.set(float(cutoff))
            if self._presolves_lightly:
                settings.mip.strategy.probe.set(NO_PROBING)
                settings.preprocessing.repeatpresolve.set(0)
            settings.timelimit.set(min(watch.remaining(), settings.timelimit.max()))
            for name, value in self._user_settings.parameters.items():
                attrgetter(name)(settings).set(value)

            problem.use_aborter(aborter)
            listener = problem.register_callback(_Listener)
            listener.watch = watch
            with _keep_log(problem, self._user_settings.log):
                has_answer = watch.run(lambda: _run(problem), aborter.abort)
            if not has_answer:
                return Ending("failed")
            return _read_ending(problem.solution)


def _read_ending(answer: Any) -> Ending:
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
    if codes[status] in USER_LIMITS:
        bound = answer.MIP.get_best_objective() if has_solution else math.inf
        return Ending("user_limit", bound, solution, branch_nodes)
    return Ending("failed", solution=solution)


class CplexLp:
    """An `LpSolver` on CPLEX's dual simplex method."""

    def __init__(self, model: LinearModel, tracker: Tracker, seed: int = 0) -> None:
        problem = _load_columns(model, seed)
        self._problem = problem
        self._tracker = tracker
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
        sides = _convert_sides(lower, upper)
        rows = self._problem.linear_constraints
        rows.set_senses(row, sides.sense)
        rows.set_rhs(row, sides.side)
        if sides.width:
            rows.set_range_values(row, sides.width)

    def solve(self, seconds: float) -> LpOutcome | None:
        problem = self._problem
        problem.parameters.timelimit.set(seconds)
        # In the main thread, CPLEX would swallow a Ctrl-C that came while it wrote to its log.
        with self._tracker.in_solver():
            has_answer = Watch().run(lambda: _run(problem), self._aborter.abort)
        if not has_answer:
            return None

        answer = problem.solution
        status = answer.get_status()
        if status in (answer.status.optimal, answer.status.optimal_infeasible):
            point = np.array(answer.get_values())
            return LpOutcome(point=point, duals=np.array(answer.get_dual_values()))
        if status == answer.status.infeasible and answer.get_method() == answer.method.dual:
            ray, _ = answer.advanced.dual_farkas()
            # In CPLEX's ray, a positive entry prices its row's lower side.
            return LpOutcome(ray=-np.array(ray))
        if status == answer.status.abort_time_limit:
            return LpOutcome()
        return None


def check_parameter(name: str, value: Any) -> Any:
    """See `Backend.check_parameter`. A name is as in CPLEX's Python API, less "parameters."."""
    with _new_problem() as problem:
        known = {
            str(parameter).removeprefix("parameters."): parameter
            for parameter, _ in problem.parameters.get_all()
        }
        if name not in known:
            raise unknown_parameter_error("CPLEX", name, list(known))
        value = convert_value(name, value, known[name].type())
        try:
            known[name].set(value)
        except (CplexError, TypeError, OverflowError):
            raise bad_value_error("CPLEX", name, value) from None
    return value


BACKEND = Backend(CplexMilp, CplexLp, check_parameter)
