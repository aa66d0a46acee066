"""SCIP as a MILP solver, and SoPlex, which comes with it, as an LP solver.

SCIP solves a *transformed* copy of its model, which must be freed before the model can change. So
one model serves for all regions: each solve frees the copy, and swaps the region's rows and bounds.
"""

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

from etkp.milp.choices import ChoiceReader, ServedNodes
from etkp.milp.linear_model import LinearModel, ListedRow, Region
from etkp.milp.solvers.interface import (
    FAILED,
    NO_USER_SETTINGS,
    Backend,
    LpOutcome,
    Outcome,
    UserSettings,
    ignore_bound,
)
from etkp.milp.solvers.solver_parameters import (
    bad_value_error,
    convert_value,
    has_limit,
    unknown_parameter_error,
)
from etkp.milp.solvers.watch import Watch
from etkp.problem.units import Mask
from etkp.tracking.clock import DeadlineReached
from etkp.tracking.tracker import Tracker

# While a model is loaded, the deadline is checked after this many columns or rows, which is seldom
# enough to cost no time.
DEADLINE_STRIDE = 2048

# The value of SCIP's LP parameter TIMING that measures time by the wall clock, as deadlines do.
WALL_CLOCK = 2

# The value of a limit on SCIP's branch nodes that stands for none.
NO_NODE_LIMIT = -1


def row_with_sides(terms: Expr, lower: float, upper: float) -> ExprCons:
    """The row `lower <= terms <= upper`, in which either side may be infinite."""
    finite_lower = lower if math.isfinite(lower) else None
    finite_upper = upper if math.isfinite(upper) else None
    return ExprCons(terms, finite_lower, finite_upper)


class ScipMilp:
    """A `SubproblemSolver` that loads its model once, and solves one region after another.

    Parameters
    ----------
    model, tracker, seed, reader, user_settings
        As for `Backend.milp`.
    scip
        An empty SCIP model to load the model into, which the caller must free. By default the
        solver makes and frees its own.

    Attributes
    ----------
    variables
        SCIP's variable for each column.
    seconds_per_solve
        A solve that takes this long ends without a proof, whereas the tracker's deadline ends the
        whole run.
    """

    def __init__(
        self,
        model: LinearModel,
        tracker: Tracker,
        seed: int = 0,
        reader: ChoiceReader | None = None,
        user_settings: UserSettings = NO_USER_SETTINGS,
        scip: Model | None = None,
    ) -> None:
        self.reader: ChoiceReader = reader or ServedNodes(tracker)
        self.seconds_per_solve = math.inf
        self._model = model
        self._tracker = tracker
        self._user_parameters = user_settings.parameters
        self._cutoff_slack = model.cutoff_slack()

        # These describe the latest solve and its region.
        self._on_bound: Callable[[float], None] = ignore_bound
        self._cutoff = -math.inf
        self._region_constraints: list[Any] = []
        self._lower = model.lower
        self._upper = model.upper

        tracker.check_deadline()
        if scip is None:
            scip = Model()
            # A model and its listener hold each other, and the garbage collector does not see how
            # much memory SCIP holds. So the model is freed as soon as this solver is.
            finalizer = weakref.finalize(self, scip.free)
            finalizer.atexit = False
        self._scip = scip
        scip.hideOutput()
        # SCIP's own handler is not thread-safe: two solves at once leave it installed for good.
        scip.setParam("misc/catchctrlc", False)
        if seed:
            scip.setParam("randomization/randomseedshift", seed)
        if user_settings.log:
            scip.setLogfile(str(user_settings.log))
        scip.setParams(self._user_parameters)
        scip.setMaximize()

        self.variables = self._load_columns()
        self._terms = [Term(variable) for variable in self.variables]
        self._load_rows()
        self._listener = _Listener(tracker.mark_branching)
        scip.includeEventhdlr(self._listener, "tracker", "passes on plans and bounds")

    def presolve_lightly(self) -> None:
        self._scip.setPresolve(SCIP_PARAMSETTING.FAST)
        self._scip.setParams(self._user_parameters)

    def follow_cutoff(self, latest: Callable[[], float]) -> None:
        self._latest_cutoff = latest
        timing = SCIP_HEURTIMING.BEFORENODE | SCIP_HEURTIMING.DURINGLPLOOP
        follower = _CutoffFollower(self._raise_cutoff)
        self._scip.includeHeur(follower, "follower", "raises the cutoff", "^", timingmask=timing)

    def search_lightly(self) -> None:
        """Spend less time on cutting planes and primal heuristics."""
        self._scip.setSeparating(SCIP_PARAMSETTING.FAST)
        self._scip.setHeuristics(SCIP_PARAMSETTING.FAST)
        self._scip.setParams(self._user_parameters)

    def limit_branching(self, branch_nodes: int | None) -> None:
        """End each solve after this many branch nodes. None leaves only the user's limit."""
        user_limit = self._user_parameters.get("limits/totalnodes", NO_NODE_LIMIT)
        limit = user_limit if branch_nodes is None else branch_nodes
        self._scip.setParam("limits/totalnodes", limit)

    def optimize(
        self, region: Region, cutoff: float | None, on_bound: Callable[[float], None]
    ) -> Outcome:
        scip = self._scip
        tracker = self._tracker
        tracker.check_deadline()
        with tracker.in_solver():
            scip.freeTransform()
        self._restrict_to(region)
        self._cutoff = -math.inf if cutoff is None else cutoff
        self._on_bound = on_bound
        scip.setObjlimit(max(self._cutoff - self._cutoff_slack, -scip.infinity()))
        remaining = tracker.remaining()
        scip.setParam("limits/time", min(remaining, self.seconds_per_solve, scip.infinity()))

        try:
            if not self._run_watched():
                return FAILED
        finally:
            # A solve that is ended at the wanted gap leaves by an exception.
            tracker.count("branch_nodes", scip.getNTotalNodes())

        choices = None
        if scip.getNSols():
            best_choices = self._best_choices()
            self.reader.offer(best_choices)
            if scip.getSolObjVal(scip.getBestSol()) >= self._cutoff:
                choices = best_choices

        status = scip.getStatus()
        if status in ("infeasible", "inforunbd"):
            return Outcome(self._cutoff, None)
        has_met_deadline = status == "timelimit" and remaining <= self.seconds_per_solve
        if has_met_deadline or status == "userinterrupt":
            on_bound(self._current_bound())
            raise DeadlineReached
        if status == "optimal":
            return Outcome(self._current_bound(), choices)
        return Outcome(self._current_bound(), None, is_limited=has_limit(self._user_parameters))

    def _load_columns(self) -> list[Any]:
        model = self._model
        variables = []
        columns = zip(model.binary, model.lower, model.upper, model.objective, strict=True)
        for index, (is_binary, lower, upper, profit) in enumerate(columns):
            kind = "B" if is_binary else "C"
            variables.append(self._scip.addVar(vtype=kind, lb=lower, ub=upper, obj=profit))
            if index % DEADLINE_STRIDE == 0:
                self._tracker.check_deadline()
        return variables

    def _load_rows(self) -> None:
        for index, row in enumerate(self._model.rows()):
            self._add_row(*row)
            if index % DEADLINE_STRIDE == 0:
                self._tracker.check_deadline()

    def _add_row(
        self, columns: Iterable[int], coefficients: Iterable[float], lower: float, upper: float
    ) -> Any:
        # An expression is built much faster from a dictionary of terms than by arithmetic.
        entries = zip(columns, coefficients, strict=True)
        terms = {self._terms[column]: coefficient for column, coefficient in entries}
        return self._scip.addCons(row_with_sides(Expr(terms), lower, upper))

    def _restrict_to(self, region: Region) -> None:
        """Replace the rows and bounds of the last region by those of this one."""
        for constraint in self._region_constraints:
            self._scip.delCons(constraint)
        self._region_constraints = [self._add_row(*row.as_lists()) for row in region.rows]

        lower, upper = self._model.bounds_in(region)
        has_changed = (lower != self._lower) | (upper != self._upper)
        for column in np.flatnonzero(has_changed).tolist():
            variable = self.variables[column]
            # In this order the bounds never cross.
            self._scip.chgVarLb(variable, self._model.lower[column])
            self._scip.chgVarUb(variable, upper[column])
            self._scip.chgVarLb(variable, lower[column])
        self._lower = lower
        self._upper = upper

    def _run_watched(self) -> bool:
        """Run SCIP until it ends, is halted or gets Ctrl-C. False means numerical trouble."""
        tracker = self._tracker
        listener = self._listener
        watch = Watch(wants_stop=lambda: tracker.is_halted)
        listener.notify = self._report_progress
        try:
            with tracker.in_solver():
                return watch.run(self._run, self._interrupt)
        finally:
            listener.notify = None
            if listener.errors:
                # Left in the list, the error's traceback would keep this solver alive.
                raise listener.errors.pop()

    def _run(self) -> bool:
        try:
            self._scip.optimizeNogil()
        except MemoryError:
            raise
        except Exception:  # pyscipopt raises nothing more specific for numerical trouble.
            return False
        return True

    def _interrupt(self) -> None:
        # SCIP refuses this call between two of its stages. The watch then asks again.
        with contextlib.suppress(Exception):
            self._scip.interruptSolve()

    def _report_progress(self, has_new_plan: bool) -> None:
        if has_new_plan:
            self.reader.offer(self._best_choices())
        # The bound is passed on after a new plan too, since that plan may be close enough to it.
        if self._scip.getStageName() == "SOLVING":
            self._on_bound(self._current_bound())

    def _raise_cutoff(self) -> None:
        cutoff = self._latest_cutoff()
        if cutoff > self._cutoff:
            self._cutoff = cutoff
            self._scip.setObjlimit(cutoff - self._cutoff_slack)

    def _best_choices(self) -> Mask:
        solution = self._scip.getBestSol()
        variables = self.variables[: self.reader.count]
        return np.array([solution[variable] for variable in variables]) > 0.5

    def _current_bound(self) -> float:
        bound = self._scip.getDualbound()
        if self._scip.isInfinity(abs(bound)):
            return math.inf
        return max(bound, self._cutoff)


class _Listener(Eventhdlr):
    """Calls `notify(has_new_plan)` whenever SCIP's plan or bound improves.

    It also calls `on_branching` when SCIP first branches in a solve.
    """

    def __init__(self, on_branching: Callable[[], None]) -> None:
        self._on_branching = on_branching
        self._awaits_branching = False
        # This is set only during a solve: SCIP holds the listener, which must not keep the solver
        # alive.
        self.notify: Callable[[bool], None] | None = None
        self.errors: list[BaseException] = []

    def eventinit(self) -> None:
        self.model.catchEvent(SCIP_EVENTTYPE.GAPUPDATED, self)
        self.model.catchEvent(SCIP_EVENTTYPE.NODEBRANCHED, self)
        self._awaits_branching = True

    def eventexit(self) -> None:
        self.model.dropEvent(SCIP_EVENTTYPE.GAPUPDATED, self)
        self._stop_awaiting_branching()

    def _stop_awaiting_branching(self) -> None:
        """Spare every later branch node a call into Python."""
        if self._awaits_branching:
            self._awaits_branching = False
            self.model.dropEvent(SCIP_EVENTTYPE.NODEBRANCHED, self)

    def eventexec(self, event: Any) -> None:
        try:
            if event.getType() == SCIP_EVENTTYPE.NODEBRANCHED:
                self._stop_awaiting_branching()
                self._on_branching()
            elif self.notify and not self.errors:
                self.notify(event.getType() == SCIP_EVENTTYPE.BESTSOLFOUND)
        except BaseException as error:
            # An exception cannot pass through SCIP. So the solve is ended by its time limit, and
            # the exception is raised again afterwards.
            self.errors.append(error)
            self.model.setParam("limits/time", 0)


class _CutoffFollower(Heur):
    """Poses as a primal heuristic, since that is where SCIP lets the cutoff change safely."""

    def __init__(self, raise_cutoff: Callable[[], None]) -> None:
        # SCIP holds the follower, which must not keep the solver alive.
        self._raise_cutoff = weakref.WeakMethod(raise_cutoff)

    def heurexec(self, timing: int, is_infeasible: bool) -> dict[str, int]:
        raise_cutoff = self._raise_cutoff()
        if raise_cutoff is not None:
            raise_cutoff()
        return {"result": SCIP_RESULT.DIDNOTRUN}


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
        no_entries: list[list[Any]] = [[]] * model.column_count
        self._lp.addCols(
            no_entries, model.objective.tolist(), model.lower.tolist(), model.upper.tolist()
        )

    def add_rows(self, rows: Sequence[ListedRow]) -> None:
        entries = []
        lower_sides = []
        upper_sides = []
        for columns, coefficients, lower, upper in rows:
            entries.append(list(zip(columns, coefficients, strict=True)))
            lower_sides.append(self._convert_side(lower))
            upper_sides.append(self._convert_side(upper))
        self._lp.addRows(entries, lower_sides, upper_sides)

    def set_coefficient(self, row: int, column: int, coefficient: float) -> None:
        self._lp.chgCoef(row, column, coefficient)

    def set_sides(self, row: int, lower: float, upper: float) -> None:
        self._lp.chgSide(row, self._convert_side(lower), self._convert_side(upper))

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
        if ray is None:
            return LpOutcome()
        # In SoPlex's ray, a positive entry prices its row's lower side.
        return LpOutcome(ray=-np.array(ray))

    def _convert_side(self, side: float) -> float:
        """SoPlex has a large number of its own for infinity."""
        return side if math.isfinite(side) else math.copysign(self._lp.infinity(), side)


def check_parameter(name: str, value: Any) -> Any:
    """See `Backend.check_parameter`."""
    scip = Model()
    defaults = scip.getParams()
    if name not in defaults:
        raise unknown_parameter_error("SCIP", name, list(defaults))
    value = convert_value(name, value, type(defaults[name]))
    try:
        scip.setParam(name, value)
    except (ValueError, TypeError, OverflowError):
        raise bad_value_error("SCIP", name, value) from None
    return value


BACKEND = Backend(ScipMilp, ScipLp, check_parameter)
