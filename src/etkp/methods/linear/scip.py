"""A formulation loaded into SCIP once, and solved over one region after another."""

import contextlib
import math
import weakref
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from pyscipopt import SCIP_EVENTTYPE, SCIP_PARAMSETTING, Eventhdlr, Expr, ExprCons, Model
from pyscipopt.scip import Term

from etkp.methods.clock import DeadlineReached
from etkp.methods.linear.conditioning import SOLVER_TOLERANCE
from etkp.methods.linear.formulation import Formulation
from etkp.methods.linear.model import Region
from etkp.methods.linear.proof import FAILED, Outcome
from etkp.methods.tracker import Tracker
from etkp.methods.waiting import run_interruptibly
from etkp.problem.units import Mask

DEADLINE_STRIDE = 2048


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


class ScipSolver:
    """SCIP with its default settings, unless the caller changes them."""

    def __init__(self, formulation: Formulation, tracker: Tracker) -> None:
        self._formulation, self._tracker = formulation, tracker
        self._on_bound: Callable[[float], None] = lambda bound: None
        self._cutoff = -math.inf
        self._region_constraints: list[Any] = []
        model = formulation.model
        self._lower, self._upper = model.lower, model.upper
        # Where all values are multiples of one step, SCIP takes a cut-off just below a multiple for
        # that multiple, and skips the plans on it. The step is at most the largest coefficient.
        self._cutoff_slack = 2 * SOLVER_TOLERANCE * np.abs(model.objective[model.binary]).max()

        tracker.check_deadline()
        self._scip = Model()
        # A model and its listener hold each other, and the collector does not see SCIP's memory.
        weakref.finalize(self, self._scip.free).atexit = False
        self._scip.hideOutput()
        # SCIP's own handler is not thread-safe: two solves at once leave it installed for good.
        self._scip.setParam("misc/catchctrlc", False)
        self._scip.setMaximize()
        self._variables: list[Any] = []
        columns = zip(model.binary, model.lower, model.upper, model.objective, strict=True)
        for index, (binary, lower, upper, profit) in enumerate(columns):
            kind = "B" if binary else "C"
            self._variables.append(self._scip.addVar(vtype=kind, lb=lower, ub=upper, obj=profit))
            if index % DEADLINE_STRIDE == 0:
                tracker.check_deadline()
        self._terms = [Term(variable) for variable in self._variables]
        for index, row in enumerate(model.rows()):
            self._add_row(*row)
            if index % DEADLINE_STRIDE == 0:
                tracker.check_deadline()
        self._listener = _Listener()
        self._scip.includeEventhdlr(self._listener, "tracker", "passes on plans and bounds")

    def presolve_lightly(self) -> None:
        """Probing and restarts cost more than they save when a model is solved over and over."""
        self._scip.setPresolve(SCIP_PARAMSETTING.FAST)

    def search_lightly(self) -> None:
        self._scip.setSeparating(SCIP_PARAMSETTING.FAST)
        self._scip.setHeuristics(SCIP_PARAMSETTING.FAST)

    def limit_branching(self, nodes: int | None) -> None:
        self._scip.setParam("limits/totalnodes", -1 if nodes is None else nodes)

    def optimize(
        self, region: Region, cutoff: float | None, on_bound: Callable[[float], None]
    ) -> Outcome:
        scip, tracker = self._scip, self._tracker
        tracker.check_deadline()
        with tracker.in_solver():
            scip.freeTransform()
        self._restrict(region)
        self._cutoff = -math.inf if cutoff is None else cutoff
        self._on_bound = on_bound
        scip.setObjlimit(max(self._cutoff - self._cutoff_slack, -scip.infinity()))
        scip.setParam("limits/time", min(tracker.remaining(), scip.infinity()))
        if not self._solve():
            return FAILED

        served = self._best_plan() if scip.getNSols() else None
        if served is not None:
            tracker.offer(served)
            if scip.getSolObjVal(scip.getBestSol()) < self._cutoff:
                served = None
        status = scip.getStatus()
        if status in ("infeasible", "inforunbd"):
            return Outcome(self._cutoff, None)
        if status == "timelimit":
            on_bound(self._bound())
            raise DeadlineReached
        return Outcome(self._bound(), served if status == "optimal" else None)

    def _solve(self) -> bool:
        """Whether SCIP ended in good order."""
        scip, failures = self._scip, []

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
                interrupted = run_interruptibly(work, stop)
        finally:
            self._listener.notify = None
        if self._listener.errors:  # Left there, its traceback would keep the solver alive.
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
        self._region_constraints = [
            self._add_row(row.columns.tolist(), row.coefficients.tolist(), row.lower, row.upper)
            for row in region.rows
        ]
        model = self._formulation.model
        lower, upper = model.bounds_in(region)
        for column in np.flatnonzero((lower != self._lower) | (upper != self._upper)).tolist():
            variable = self._variables[column]
            # In this order the bounds never cross.
            self._scip.chgVarLb(variable, model.lower[column])
            self._scip.chgVarUb(variable, upper[column])
            self._scip.chgVarLb(variable, lower[column])
        self._lower, self._upper = lower, upper

    def _best_plan(self) -> Mask:
        solution, serve = self._scip.getBestSol(), self._variables[: len(self._tracker.instance)]
        return np.array([solution[variable] for variable in serve]) > 0.5

    def _bound(self) -> float:
        bound = self._scip.getDualbound()
        return math.inf if self._scip.isInfinity(abs(bound)) else max(bound, self._cutoff)

    def _notify(self, new_plan: bool) -> None:
        if new_plan:
            self._tracker.offer(self._best_plan())
        elif self._scip.getStageName() == "SOLVING":
            self._on_bound(self._bound())
