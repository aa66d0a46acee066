"""The open model in PySCIPOpt, and the way back from its solution to a checked result."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from pyscipopt import Expr, ExprCons, quicksum

from etkp.milp.conditioning import (
    MAX_TRUSTED_FLOW,
    MIN_MARGIN,
    RELATIVE_MARGIN,
    flow_variable_unit,
)
from etkp.milp.linear_model import SOLVER_TOLERANCE, Row
from etkp.milp.open_model import in_common_units, open_model
from etkp.milp.solvers.reopening import ReopeningModel
from etkp.problem.evaluation import InfeasiblePlanError, evaluate
from etkp.problem.feasibility import obstacle
from etkp.problem.instance import Instance
from etkp.problem.plan import Plan
from etkp.problem.result import Result, Status, result_of
from etkp.problem.units import Floats, Mask
from etkp.solve import solve
from etkp.tracking.clock import Clock, check_time_limit

METHOD = "formulate"
STATUSES: dict[str, Status] = {
    "optimal": "optimal",
    "infeasible": "infeasible",
    "timelimit": "time_limit",
    "userinterrupt": "interrupted",
}
# In the user's units, SCIP's bound can be off by its dual tolerance times a flow variable's range.
ABSOLUTE_MARGIN = 1e-4
# The share of a row's terms by which adding them up in floats can miss the true sum.
ROUNDING_SHARE = 1e-13
# A binary that is further than this from 0 and 1 has been made continuous by the user.
FRACTIONAL = 1e-3
# Each plan that SCIP misjudges costs another solve, and after this many there are usually far more.
MAX_SOLVES = 12
# The share of the time limit that `dp` may take, which leaves the rest for SCIP.
DP_TIME_SHARE = 0.5
LARGE_FLOWS = "the flows have too many digits for SCIP to prove anything: use fewer decimal places"
CLOSE_VALUES = "SCIP's tolerances cannot tell the best plans apart"
OWN_OBJECTIVE = "the status is that of your own objective, and not of the plan's value"


class ExtensibleModel:
    """What `etkp.formulate` gives for an instance. Amounts are in the user's units."""

    def __init__(self, instance: Instance, cuts: Collection[int]) -> None:
        self._instance = instance
        data, common_unit = in_common_units(instance)
        data = replace(data, flow_unit=flow_variable_unit(data))
        opened, self._formulation = open_model(instance, data, cuts)
        linear = opened.model
        self._objective = linear.objective
        self.model = ReopeningModel()
        self.model.hideOutput()
        self.model.setMaximize()
        columns = opened.column_names, linear.binary, linear.lower, linear.upper, linear.objective
        self._variables = [
            self.model.addVar(name, "B" if binary else "C", lower, upper, objective)
            for name, binary, lower, upper, objective in zip(*columns, strict=True)
        ]
        self.model.protect_variables()
        self._own_rows = []
        for name, (indices, weights, *sides) in zip(opened.row_names, linear.rows(), strict=True):
            finite = (side if math.isfinite(side) else None for side in sides)
            row = ExprCons(self._add_up(indices, weights), *finite)
            self._own_rows.append(self.model.addCons(row, name))

        self.profit = self._multiply(opened.profit)
        self.cost = self._multiply(opened.cost)
        self.serve: dict[str, Any] = {}
        self.expanded: dict[str, Any] = {}
        self.flow: dict[str, Any] = {}
        flow_scale = 10**instance.flow_places
        flow_unit = data.flow_unit * common_unit / flow_scale
        first_jump = self._formulation.expand[data.jumps.first[:-1]]
        for node in instance.input_order.tolist():
            name = instance.names[node]
            self.serve[name] = self._variables[node]
            if node == 0:
                # The root has no link, and so is never expanded. Its flow is all served demand.
                self.expanded[name] = 0 * self._variables[0]
                self.flow[name] = self._multiply(instance.demand / flow_scale)
            else:
                parts = [self._formulation.base_flow[node], self._formulation.excess_flow[node]]
                self.expanded[name] = self._variables[first_jump[node]]
                self.flow[name] = self._add_up(parts, [flow_unit, flow_unit])

    def _add_up(self, columns: Collection[int], weights: Collection[float]) -> Expr:
        terms = zip(columns, weights, strict=True)
        return quicksum(float(weight) * self._variables[column] for column, weight in terms)

    def _multiply(self, weights: Floats) -> Expr:
        return self._add_up(np.flatnonzero(weights), weights[weights != 0])

    def solve(self, time_limit: float | None = None) -> Result:
        """Solve the model as it stands.

        Parameters
        ----------
        time_limit
            The seconds allowed. Without it, the model's parameter `limits/time` holds.

        Returns
        -------
        Result
            Its plan is revalued exactly, and its bound and status are those of this model. If no
            plan was found, `objective` is None.
        """
        check_time_limit(time_limit)
        own_limit = self.model.getParam("limits/time")
        clock = Clock(own_limit if time_limit is None else time_limit)
        self.model.freeTransform()
        try:
            search = _Search(self, clock)
            if self.model.maximises(self._variables, self._objective):
                return search.maximise_value()
            return search.follow_own_objective()
        finally:
            self.model.setParam("limits/time", own_limit)


class _Search:
    """One call of `solve`, which repeats SCIP's solve without each plan that SCIP misjudges.

    The methods guard against large flows by rounding them, which would change what a user's rows
    mean. Here `dp` gives the bound instead: its optimum holds under any further rows.
    """

    def __init__(self, milp: ExtensibleModel, clock: Clock) -> None:
        self._model = milp.model
        self._instance = instance = milp._instance
        self._formulation = milp._formulation
        self._variables = milp._variables
        self._clock = clock
        self._added_rows = _list_added_rows(milp)
        self._exclusions: list[ExprCons] = []
        self._has_trusted_flows = self._formulation.data.root_capacity <= MAX_TRUSTED_FLOW
        self._value_scale = 10**instance.value_places
        self._margin = max(
            MIN_MARGIN, ABSOLUTE_MARGIN * self._value_scale, RELATIVE_MARGIN * instance.magnitude
        )
        # This bound does not rest on SCIP.
        self._safe_bound = int(instance.profit.clip(0).sum())
        self._failure = "no plan was found"

    def maximise_value(self) -> Result:
        best = None
        # With a margin of a whole unit, SCIP's bound cannot prove the plan that attains it.
        if not self._has_trusted_flows or self._margin >= 1:
            unrestricted = solve(self._instance, time_limit=DP_TIME_SHARE * self._clock.remaining())
            if unrestricted.exact is None or unrestricted.status == "interrupted":
                return self._without_plan(unrestricted.status)
            self._safe_bound = unrestricted.exact.bound
            if self._is_allowed(unrestricted.exact.plan):
                best = unrestricted.exact.plan
                if best.value >= self._safe_bound:
                    return self._with_plan("optimal", best, best.value)

        bound: float = self._safe_bound
        for _ in range(MAX_SOLVES):
            status, solver_bound, plan = self._find_next_plan()
            if plan and (best is None or plan.value > best.value):
                best = plan
            best_value = best.value if best else -math.inf
            is_valued_rightly = plan is not None and solver_bound - plan.value <= self._margin
            if self._has_trusted_flows:
                # The excluded plans are worth at most as much as the best one.
                bound = min(bound, max(self._widen(solver_bound, plan), best_value))
            elif is_valued_rightly:
                break
            if status != "optimal" or bound <= best_value:
                break

        if best is None:
            return self._without_plan(status)
        if best is not plan:
            # The user may go on to read the values of their own variables from the model.
            self._is_allowed(best)
        if bound < best.value:
            # A plan has refuted SCIP's bound.
            bound = self._safe_bound
        return self._with_plan(status, best, int(bound))

    def follow_own_objective(self) -> Result:
        for _ in range(MAX_SOLVES):
            status, _, plan = self._find_next_plan()
            if plan or status != "optimal":
                break
        if plan is None:
            return self._without_plan(status)
        note = OWN_OBJECTIVE
        if status == "optimal" and not self._has_trusted_flows:
            status = "feasible"
            note = LARGE_FLOWS
        result = result_of(METHOD, status, plan, self._safe_bound, self._clock.elapsed(), note=note)
        return replace(result, status=status)

    def _widen(self, solver_bound: float, plan: Plan | None) -> float:
        """A true bound from SCIP's. It is looser if SCIP pruned by a plan that it overvalued."""
        if math.isinf(solver_bound):
            return solver_bound
        bound = math.floor(solver_bound + self._margin)
        if plan and (bound <= plan.value or solver_bound - plan.value <= self._margin):
            return bound
        return math.floor(solver_bound + self._margin + SOLVER_TOLERANCE * self._instance.magnitude)

    def _find_next_plan(self) -> tuple[Status, float, Plan | None]:
        """Solve without the plans so far. Return the status, the bound, and the plan if allowed."""
        model = self._model
        status = self._run_scip(self._exclusions)
        if status == "infeasible":
            if model.isInfinity(abs(model.getObjlimit())):
                return status, -math.inf, None
            self._failure = "the model has no solution that beats its objective limit"
            return "feasible", model.getObjlimit() * self._value_scale, None
        bound = model.getDualbound()
        bound = math.inf if model.isInfinity(abs(bound)) else bound * self._value_scale
        if not model.getNSols():
            return status, bound, None

        solution = model.getBestSol()
        binaries = self._variables[: np.count_nonzero(self._formulation.model.binary)]
        values = np.array([solution[variable] for variable in binaries])
        served = values[self._formulation.serve] > 0.5
        if np.abs(values - values.round())[self._formulation.serve].max() > FRACTIONAL:
            self._failure = "the model's solution serves fractions of nodes, and so is no plan"
            return "feasible" if status == "optimal" else status, bound, None
        # Plans that differ only in nodes with neither profit nor demand are worth the same.
        matters = (self._instance.profit != 0) | (self._instance.demand != 0)
        try:
            plan = evaluate(self._instance, served)
        except InfeasiblePlanError as error:
            self._failure = f"SCIP's plan is feasible only within its tolerances: {error}"
            self._exclude(served, matters)
            return status, bound, None

        point = self._find_point(plan)
        has_true_binaries = np.array_equal(values.round(), point[: len(values)])
        if self._meets_added_rows(point):
            if has_true_binaries or self._is_allowed(plan):
                self._exclude(served, matters)
                return status, bound, plan
            if model.getStatus() != "infeasible":
                # The check was stopped, so the plan can be neither used nor excluded.
                return STATUSES.get(model.getStatus(), "feasible"), bound, None
        self._failure = "SCIP's plan meets the added rows only within its tolerances"
        self._exclude(served, np.ones_like(served))
        return status, bound, None

    def _run_scip(self, rows: Sequence[ExprCons]) -> Status:
        model = self._model
        model.freeTransform()
        for row in rows:
            model.add_temporary_row(row)
        model.setParam("limits/time", min(self._clock.remaining(), model.infinity()))
        model.optimize()
        return STATUSES.get(model.getStatus(), "feasible")

    def _count_differences(self, values: Mask, columns: Collection[int]) -> Expr:
        """How many of these binaries differ from their `values`."""
        variables = self._variables
        return quicksum(
            1 - variables[column] if values[column] else variables[column] for column in columns
        )

    def _exclude(self, served: Mask, matters: Mask) -> None:
        """Cut off all plans that agree with this one in the nodes that matter."""
        self._exclusions.append(self._count_differences(served, np.flatnonzero(matters)) >= 1)

    def _is_allowed(self, plan: Plan) -> bool:
        """Whether the model has a solution with this plan's nodes and its true expansions."""
        point = self._find_point(plan)
        if not self._meets_added_rows(point):
            return False
        binaries = np.flatnonzero(self._formulation.model.binary)
        self._run_scip([self._count_differences(point > 0, binaries) <= 0])
        return bool(self._model.getNSols())

    def _find_point(self, plan: Plan) -> Floats:
        """The true value of each of the instance's variables under a plan."""
        formulation = self._formulation
        data = formulation.data
        flow = data.tree.subtree_sums(data.demand * plan.served)
        base = np.minimum(flow, data.capacity)
        point = np.zeros(len(self._variables))
        point[formulation.serve] = plan.served
        point[formulation.expand[1:]] = (flow[data.jumps.link] > data.jumps.above)[1:]
        point[formulation.base_flow[1:]] = base[1:] / data.flow_unit
        point[formulation.excess_flow[1:]] = (flow - base)[1:] / data.flow_unit
        return point

    def _meets_added_rows(self, point: Floats) -> bool:
        """Check without SCIP's tolerance, which lets a cost of 10,000,005 pass a cap of 10^7."""
        for row in self._added_rows:
            terms = row.coefficients * point[row.columns]
            slack = ROUNDING_SHARE * np.abs(terms).sum()
            if not row.lower - slack <= math.fsum(terms) <= row.upper + slack:
                return False
        return True

    def _with_plan(self, status: Status, plan: Plan, bound: int) -> Result:
        note = ""
        if status in ("optimal", "infeasible") and bound > plan.value:
            status = "feasible"
            note = CLOSE_VALUES if self._has_trusted_flows else LARGE_FLOWS
        return result_of(METHOD, status, plan, bound, self._clock.elapsed(), note=note)

    def _without_plan(self, status: Status) -> Result:
        note = self._failure
        if status == "optimal":
            status = "feasible"
        elif status == "infeasible" and (self._has_trusted_flows or obstacle(self._instance)):
            note = "the model has no solution"
        elif status == "infeasible":
            status = "feasible"
            note = f"no plan was found, but {LARGE_FLOWS}"
        return Result(METHOD, status, None, None, None, self._clock.elapsed(), note=note)


def _list_added_rows(milp: ExtensibleModel) -> list[Row]:
    """The user's linear rows that have none of the user's own variables."""
    model = milp.model
    own_rows = {row.ptr() for row in milp._own_rows}
    column_of = {variable.ptr(): column for column, variable in enumerate(milp._variables)}
    rows = []
    for row in model.getConss(transformed=False):
        if row.ptr() in own_rows or not row.isLinear() or not row.isChecked():
            continue
        columns = [column_of.get(variable.ptr()) for variable in model.getConsVars(row)]
        if None not in columns:
            coefficients = np.array(model.getConsVals(row))
            rows.append(
                Row(np.array(columns, int), coefficients, model.getLhs(row), model.getRhs(row))
            )
    return rows
