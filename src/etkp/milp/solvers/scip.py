"""SCIP as a MILP solver, and SoPlex, which comes with it, as an LP solver."""

import contextlib
import math
import weakref
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from pyscipopt import (
    LP,
    SCIP_EVENTTYPE,
    SCIP_HEURTIMING,
    SCIP_LPPARAM,
    SCIP_PARAMSETTING,
    SCIP_RESULT,
    Eventhdlr,
    Expr,
    ExprCons,
    Heur,
    Model,
)
from pyscipopt.scip import Term

from etkp.milp.choices import choice_count, offer_choices
from etkp.milp.linear_model import LinearModel, ListedRow, Region
from etkp.milp.solvers.interface import FAILED, Backend, LpOutcome, Outcome
from etkp.milp.solvers.interruptible import run_interruptibly
from etkp.problem.units import Mask
from etkp.tracking.clock import DeadlineReached
from etkp.tracking.tracker import Tracker

# While a model is loaded, the deadline is checked after this many columns or rows.
DEADLINE_STRIDE = 2048
WALL_CLOCK = 2


class _Listener(Eventhdlr):
    """Calls `notify` when SCIP's plan or bound improves."""

    def __init__(self) -> None:
        # Set only during a solve: SCIP holds the listener, which must not keep the solver alive.
        self.notify: Callable[[bool], None] | None = None
        self.errors: list[BaseException] = []

    def eventinit(self) -> None:
        self.model.catchEvent(SCIP_EVENTTYPE.GAPUPDATED, self)

    def eventexit(self) -> None:
        self.model.dropEvent(SCIP_EVENTTYPE.GAPUPDATED, self)

    def eventexec(self, event: Any) -> None:
        try:
            if self.notify and not self.errors:
                self.notify(event.getType() == SCIP_EVENTTYPE.BESTSOLFOUND)
        except BaseException as error:
            # An exception cannot pass through SCIP, so it is raised again after the solve.
            self.errors.append(error)
            self.model.setParam("limits/time", 0)


class _Follower(Heur):
    """Calls a method of the solver as a primal heuristic, where the cut-off may safely change."""

    def __init__(self, method: Callable[[], None]) -> None:
        # SCIP holds the follower, which must not keep the solver alive.
        self._method = weakref.WeakMethod(method)

    def heurexec(self, timing: int, is_infeasible: bool) -> dict[str, int]:
        if method := self._method():
            method()
        return {"result": SCIP_RESULT.DIDNOTRUN}


class ScipMilp:
    """A `SubproblemSolver` that loads its model once, and solves one region after another.

    It loads the model into `scip` if that is given, and then leaves it to the caller. A solve that
    takes `seconds_per_solve` ends without a proof, whereas the tracker's deadline ends the run.
    """

    def __init__(
        self, model: LinearModel, tracker: Tracker, seed: int = 0, scip: Model | None = None
    ) -> None:
        self.seconds_per_solve = math.inf
        self._model = model
        self._tracker = tracker
        self._on_bound: Callable[[float], None] = lambda bound: None
        self._cutoff = -math.inf
        self._region_constraints: list[Any] = []
        self._lower = model.lower
        self._upper = model.upper
        self._cutoff_slack = model.cutoff_slack()

        tracker.check_deadline()
        if scip is None:
            scip = Model()
            # A model and its listener hold each other, and the collector overlooks SCIP's memory.
            weakref.finalize(self, scip.free).atexit = False
        self._scip = scip
        self._scip.hideOutput()
        # SCIP's own handler is not thread-safe: two solves at once leave it installed for good.
        self._scip.setParam("misc/catchctrlc", False)
        if seed:
            self._scip.setParam("randomization/randomseedshift", seed)
        self._scip.setMaximize()
        self.variables: list[Any] = []
        columns = zip(model.binary, model.lower, model.upper, model.objective, strict=True)
        for index, (binary, lower, upper, profit) in enumerate(columns):
            kind = "B" if binary else "C"
            self.variables.append(self._scip.addVar(vtype=kind, lb=lower, ub=upper, obj=profit))
            if index % DEADLINE_STRIDE == 0:
                tracker.check_deadline()
        self._terms = [Term(variable) for variable in self.variables]
        for index, row in enumerate(model.rows()):
            self._add_row(*row)
            if index % DEADLINE_STRIDE == 0:
                tracker.check_deadline()
        self._listener = _Listener()
        self._scip.includeEventhdlr(self._listener, "tracker", "passes on plans and bounds")

    def presolve_lightly(self) -> None:
        self._scip.setPresolve(SCIP_PARAMSETTING.FAST)

    def follow_cutoff(self, latest: Callable[[], float]) -> None:
        self._latest_cutoff = latest
        timing = SCIP_HEURTIMING.BEFORENODE | SCIP_HEURTIMING.DURINGLPLOOP
        follower = _Follower(self._raise_cutoff)
        self._scip.includeHeur(follower, "follower", "raises the cut-off", "^", timingmask=timing)

    def _raise_cutoff(self) -> None:
        if (cutoff := self._latest_cutoff()) > self._cutoff:
            self._cutoff = cutoff
            self._scip.setObjlimit(cutoff - self._cutoff_slack)

    def search_lightly(self) -> None:
        """Spend less time on cutting planes and primal heuristics."""
        self._scip.setSeparating(SCIP_PARAMSETTING.FAST)
        self._scip.setHeuristics(SCIP_PARAMSETTING.FAST)

    def limit_branching(self, branch_nodes: int | None) -> None:
        """End each solve after this many branch-and-bound nodes. None lifts the limit."""
        self._scip.setParam("limits/totalnodes", -1 if branch_nodes is None else branch_nodes)

    def optimize(
        self, region: Region, cutoff: float | None, on_bound: Callable[[float], None]
    ) -> Outcome:
        scip = self._scip
        tracker = self._tracker
        tracker.check_deadline()
        with tracker.in_solver():
            scip.freeTransform()
        self._restrict(region)
        self._cutoff = -math.inf if cutoff is None else cutoff
        self._on_bound = on_bound
        scip.setObjlimit(max(self._cutoff - self._cutoff_slack, -scip.infinity()))
        remaining = tracker.remaining()
        scip.setParam("limits/time", min(remaining, self.seconds_per_solve, scip.infinity()))
        if not self._solve():
            return FAILED

        served = self._best_plan() if scip.getNSols() else None
        if served is not None:
            offer_choices(tracker, served)
            if scip.getSolObjVal(scip.getBestSol()) < self._cutoff:
                served = None
        status = scip.getStatus()
        if status in ("infeasible", "inforunbd"):
            return Outcome(self._cutoff, None)
        is_late = status == "timelimit" and remaining <= self.seconds_per_solve
        if is_late or status == "userinterrupt":
            on_bound(self._bound())
            raise DeadlineReached
        return Outcome(self._bound(), served if status == "optimal" else None)

    def _solve(self) -> bool:
        """Run SCIP, and return False if it met numerical trouble."""
        scip = self._scip
        failures = []

        def work() -> None:
            try:
                scip.optimizeNogil()
            except MemoryError:
                raise
            except Exception:  # pyscipopt raises nothing more specific for numerical trouble.
                failures.append(scip.getStage())

        def stop() -> None:
            with contextlib.suppress(Exception):  # SCIP refuses between two of its stages.
                scip.interruptSolve()

        self._listener.notify = self._notify
        try:
            with self._tracker.in_solver():
                interrupted = run_interruptibly(work, stop, lambda: self._tracker.is_halted)
        finally:
            self._listener.notify = None
        # An error must not stay in the list, since its traceback would keep the solver alive.
        if self._listener.errors:
            raise self._listener.errors.pop()
        if interrupted:
            raise KeyboardInterrupt
        if not failures:
            self._tracker.count("branch_nodes", scip.getNTotalNodes())
        return not failures

    def _add_row(
        self, columns: Iterable[int], coefficients: Iterable[float], lower: float, upper: float
    ) -> Any:
        terms = {self._terms[c]: value for c, value in zip(columns, coefficients, strict=True)}
        sides = (side if math.isfinite(side) else None for side in (lower, upper))
        return self._scip.addCons(ExprCons(Expr(terms), *sides))

    def _restrict(self, region: Region) -> None:
        for constraint in self._region_constraints:
            self._scip.delCons(constraint)
        self._region_constraints = [self._add_row(*row.listed()) for row in region.rows]
        model = self._model
        lower, upper = model.bounds_in(region)
        for column in np.flatnonzero((lower != self._lower) | (upper != self._upper)).tolist():
            variable = self.variables[column]
            # In this order the bounds never cross.
            self._scip.chgVarLb(variable, model.lower[column])
            self._scip.chgVarUb(variable, upper[column])
            self._scip.chgVarLb(variable, lower[column])
        self._lower = lower
        self._upper = upper

    def _best_plan(self) -> Mask:
        solution = self._scip.getBestSol()
        choices = self.variables[: choice_count(self._tracker.instance)]
        return np.array([solution[variable] for variable in choices]) > 0.5

    def _bound(self) -> float:
        bound = self._scip.getDualbound()
        return math.inf if self._scip.isInfinity(abs(bound)) else max(bound, self._cutoff)

    def _notify(self, new_plan: bool) -> None:
        if new_plan:
            offer_choices(self._tracker, self._best_plan())
        elif self._scip.getStageName() == "SOLVING":
            self._on_bound(self._bound())


class ScipLp:
    """An `LpSolver` on SCIP's LP interface, which unlike a SCIP model can be warm-started."""

    def __init__(self, model: LinearModel, tracker: Tracker, seed: int = 0) -> None:
        self._tracker = tracker
        self._lp = LP(sense="maximize")
        self._lp.setIntParam(SCIP_LPPARAM.TIMING, WALL_CLOCK)
        # Presolving would discard the basis whenever a solve runs out of time.
        self._lp.setIntParam(SCIP_LPPARAM.PRESOLVING, 0)
        if seed:
            self._lp.setIntParam(SCIP_LPPARAM.RANDOMSEED, seed)
        columns = (array.tolist() for array in (model.objective, model.lower, model.upper))
        self._lp.addCols([[]] * len(model.objective), *columns)

    def add_rows(self, rows: Sequence[ListedRow]) -> None:
        self._lp.addRows(
            [list(zip(row[0], row[1], strict=True)) for row in rows],
            [self._side(row[2]) for row in rows],
            [self._side(row[3]) for row in rows],
        )

    def set_coefficient(self, row: int, column: int, coefficient: float) -> None:
        self._lp.chgCoef(row, column, coefficient)

    def set_sides(self, row: int, lower: float, upper: float) -> None:
        self._lp.chgSide(row, self._side(lower), self._side(upper))

    def solve(self, seconds: float) -> LpOutcome | None:
        lp = self._lp
        lp.setRealParam(SCIP_LPPARAM.LPTILIM, seconds)
        try:
            with self._tracker.in_solver():
                lp.solve()
        except Exception:  # pyscipopt raises nothing more specific for numerical trouble.
            return None
        if lp.isOptimal():
            return LpOutcome(duals=np.array(lp.getDual()), point=np.array(lp.getPrimal()))
        ray = lp.getDualRay()
        return LpOutcome(ray=None if ray is None else -np.array(ray))

    def _side(self, side: float) -> float:
        return side if math.isfinite(side) else math.copysign(self._lp.infinity(), side)


BACKEND = Backend(ScipMilp, ScipLp)
