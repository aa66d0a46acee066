"""`etkp.formulate(instance)`: the MILP in PySCIPOpt, and the way back to a checked result.

A user may add any rows and variables. SCIP works within tolerances, so its best plan may be
infeasible, break an added row, or be worth less than SCIP says. Each plan is therefore checked
exactly, then excluded by a temporary row, and the solve is repeated until the bound meets the best
true value.

Our methods guard against large flows by rounding them, which would change what a user's rows mean.
So where flows are too large to trust SCIP with, `dp` gives the bound instead: its optimum is a
bound under any further rows.

The model's *own* rows and variables are those that this file builds, and the others are *added*.
Plans and bounds are in *scaled integers*, which are the user's amounts times a power of 10. SCIP's
numbers are in the user's units. A *margin* is what is added to SCIP's bound to make it a true one.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from pyscipopt import Expr, ExprCons, quicksum

from etkp.milp.conditioning import (
    MAX_TRUSTED_FLOW,
    MIN_MARGIN,
    RELATIVE_MARGIN,
    choose_flow_variable_unit,
)
from etkp.milp.for_users.named_model import NamedModel, build_named_model, lossless_data
from etkp.milp.for_users.reopening import ReopeningModel
from etkp.milp.formulation import Formulation
from etkp.milp.linear_model import SOLVER_TOLERANCE, Row
from etkp.milp.solvers.scip import row_with_sides
from etkp.problem.evaluation import InfeasiblePlanError, evaluate
from etkp.problem.feasibility import obstacle
from etkp.problem.instance import Instance
from etkp.problem.plan import Plan
from etkp.problem.result import Result, Status, result_of
from etkp.problem.units import Floats, Mask
from etkp.solve import solve
from etkp.tracking.clock import Clock, check_time_limit

# The `method` of the results.
METHOD_NAME = "formulate"

# Our status for each of SCIP's. Any other limit that SCIP stops at is "feasible".
STATUSES: dict[str, Status] = {
    "optimal": "optimal",
    "infeasible": "infeasible",
    "timelimit": "time_limit",
    "userinterrupt": "interrupted",
}

# The least margin of SCIP's bound, in the user's units. The bound can be off by the dual tolerance,
# 1e-7, times the range of a flow variable.
ABSOLUTE_MARGIN = 1e-4

# The share of a row's terms by which adding them up in floats can miss the true sum.
ROUNDING_SHARE = 1e-13

# A binary that is further than this from 0 and 1 has been made continuous by the user.
FRACTIONAL = 1e-3

# The most solves in one search. Each plan that SCIP misjudges costs another solve, and where there
# are this many such plans, there are usually far more.
MAX_SOLVES = 12

# The share of the time limit that `dp` may take, which leaves the rest for SCIP.
DP_TIME_SHARE = 0.5

LARGE_FLOWS = "the flows have too many digits for SCIP to prove anything: use fewer decimal places"
CLOSE_VALUES = "SCIP's tolerances cannot tell the best plans apart"
OWN_OBJECTIVE = "the status is that of your own objective, and not of the plan's value"


class ExtensibleModel:
    """The MILP of an instance, to which you can add rows and variables. `etkp.formulate` makes one.

    All amounts are in your units. Change the model through `model`, and then call `solve`, which
    checks SCIP's plan exactly. You can do both as often as you like.

    Attributes
    ----------
    model
        The `pyscipopt.Model`.
    serve
        By node name, the binary variable that says whether the node is served.
    expanded
        By node name, the binary variable that says whether the link above the node is expanded.
    flow
        By node name, an expression for the flow on that link. At the root it is all served demand.
    profit, cost
        Expressions for the plan's totals. The objective is `profit - cost`.
    """

    def __init__(self, instance: Instance, cuts: Collection[int]) -> None:
        data, flow_divisor = lossless_data(instance)
        data = replace(data, flow_unit=choose_flow_variable_unit(data))
        named_model, formulation = build_named_model(instance, data, cuts)
        self._instance = instance
        self._formulation = formulation
        self._objective = named_model.model.objective

        self.model = ReopeningModel()
        self.model.hideOutput()
        self.model.setMaximize()
        self._variables = self._load_columns(named_model)
        self.model.protect_variables()
        self._own_rows = self._load_rows(named_model)

        self.profit = self._sum_over_columns(named_model.profit)
        self.cost = self._sum_over_columns(named_model.cost)
        self.serve: dict[str, Any] = {}
        self.expanded: dict[str, Any] = {}
        self.flow: dict[str, Any] = {}

        flow_scale = 10**instance.flow_places
        flow_unit = data.flow_unit * flow_divisor / flow_scale
        # For each node, the column of the binary that pays the first fixed cost of the link above.
        first_expand = formulation.expand[data.first_jump]
        for node in instance.input_order.tolist():
            name = instance.names[node]
            self.serve[name] = self._variables[node]
            if node == 0:
                # The root has no link, and so is never expanded.
                self.expanded[name] = 0 * self._variables[0]
                # Column j says whether node j is served, so the demands can be the weights.
                self.flow[name] = self._sum_over_columns(instance.demand / flow_scale)
            else:
                flow_columns = [formulation.base_flow[node], formulation.excess_flow[node]]
                self.expanded[name] = self._variables[first_expand[node]]
                self.flow[name] = self._weighted_sum(flow_columns, [flow_unit, flow_unit])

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
        users_limit = self.model.getParam("limits/time")
        clock = Clock(users_limit if time_limit is None else time_limit)
        self.model.freeTransform()
        try:
            search = _CheckedSearch(
                self.model,
                self._variables,
                self._list_added_rows(),
                self._instance,
                self._formulation,
                clock,
            )
            if self.model.maximises(self._variables, self._objective):
                return search.maximise_value()
            return search.follow_users_objective()
        finally:
            self.model.setParam("limits/time", users_limit)

    def _load_columns(self, named_model: NamedModel) -> list[Any]:
        linear = named_model.model
        variables = []
        for column, name in enumerate(named_model.column_names):
            kind = "B" if linear.binary[column] else "C"
            variable = self.model.addVar(
                name, kind, linear.lower[column], linear.upper[column], linear.objective[column]
            )
            variables.append(variable)
        return variables

    def _load_rows(self, named_model: NamedModel) -> list[Any]:
        constraints = []
        for name, row in zip(named_model.row_names, named_model.model.rows(), strict=True):
            columns, coefficients, lower, upper = row
            terms = self._weighted_sum(columns, coefficients)
            constraints.append(self.model.addCons(row_with_sides(terms, lower, upper), name))
        return constraints

    def _weighted_sum(self, columns: Collection[int], weights: Collection[float]) -> Expr:
        terms = zip(columns, weights, strict=True)
        return quicksum(float(weight) * self._variables[column] for column, weight in terms)

    def _sum_over_columns(self, weights: Floats) -> Expr:
        """The sum in which column j has the weight `weights[j]`, without its zero terms."""
        columns = np.flatnonzero(weights)
        return self._weighted_sum(columns, weights[columns])

    def _list_added_rows(self) -> list[Row]:
        """The added linear rows that have no added variable."""
        model = self.model
        own_rows = {constraint.ptr() for constraint in self._own_rows}
        column_of = {variable.ptr(): column for column, variable in enumerate(self._variables)}
        rows = []
        for constraint in model.getConss(transformed=False):
            is_added = constraint.ptr() not in own_rows
            if not (is_added and constraint.isLinear() and constraint.isChecked()):
                continue
            columns = [column_of.get(variable.ptr()) for variable in model.getConsVars(constraint)]
            if None in columns:
                continue
            row = Row(
                columns=np.array(columns, dtype=int),
                coefficients=np.array(model.getConsVals(constraint)),
                lower=model.getLhs(constraint),
                upper=model.getRhs(constraint),
            )
            rows.append(row)
        return rows


class _Attempt(NamedTuple):
    """One solve in SCIP: its bound in scaled integers, and its plan if that passed the checks.

    The bound is infinity if SCIP has none yet, and minus infinity if no plan is left.
    """

    status: Status
    solver_bound: float
    plan: Plan | None = None


class _CheckedSearch:
    """One call of `solve`, which repeats SCIP's solve without each plan that SCIP has returned.

    Parameters
    ----------
    model
        The model as the user has left it.
    variables
        The model's own variables, by their columns in the `formulation`.
    added_rows
        Those of the user's rows that can be checked from a plan alone.
    """

    def __init__(
        self,
        model: ReopeningModel,
        variables: list[Any],
        added_rows: list[Row],
        instance: Instance,
        formulation: Formulation,
        clock: Clock,
    ) -> None:
        self._model = model
        self._variables = variables
        self._added_rows = added_rows
        self._instance = instance
        self._formulation = formulation
        self._clock = clock

        self._has_trusted_flows = formulation.data.root_capacity <= MAX_TRUSTED_FLOW
        self._value_scale = 10**instance.value_places
        self._margin = max(
            MIN_MARGIN, ABSOLUTE_MARGIN * self._value_scale, RELATIVE_MARGIN * instance.magnitude
        )
        # This bound does not rest on SCIP.
        self._safe_bound = int(instance.profit.clip(min=0).sum())
        self._exclusions: list[ExprCons] = []
        self._why_no_plan = "no plan was found"

    def maximise_value(self) -> Result:
        """Solve a model whose objective is still the plan's value."""
        best = None
        # With a margin of a whole unit, SCIP's bound cannot prove the plan that attains it.
        if not self._has_trusted_flows or self._margin >= 1:
            unrestricted = solve(self._instance, time_limit=DP_TIME_SHARE * self._clock.remaining())
            if unrestricted.exact is None or unrestricted.status == "interrupted":
                return self._result_without_plan(unrestricted.status)
            self._safe_bound = unrestricted.exact.bound
            if self._is_allowed(unrestricted.exact.plan):
                best = unrestricted.exact.plan
                if best.value >= self._safe_bound:
                    return self._result_with_plan("optimal", best, best.value)
        return self._improve_in_scip(best)

    def follow_users_objective(self) -> Result:
        """Solve a model with another objective, for which SCIP's first allowed plan is taken."""
        for _ in range(MAX_SOLVES):
            status, _, plan = self._find_next_plan()
            if plan is not None or status != "optimal":
                break
        if plan is None:
            return self._result_without_plan(status)

        note = OWN_OBJECTIVE
        if status == "optimal" and not self._has_trusted_flows:
            status = "feasible"
            note = LARGE_FLOWS
        seconds = self._clock.elapsed()
        result = result_of(METHOD_NAME, status, plan, self._safe_bound, seconds, note=note)
        # `result_of` judges the status by the plan's value, which is not the objective here.
        return replace(result, status=status)

    def _improve_in_scip(self, best: Plan | None) -> Result:
        """Take one plan after another from SCIP, until none can beat the `best` so far."""
        bound: float = self._safe_bound
        for _ in range(MAX_SOLVES):
            attempt = self._find_next_plan()
            plan = attempt.plan
            if plan is not None and (best is None or plan.value > best.value):
                best = plan
            best_value = -math.inf if best is None else best.value

            if self._has_trusted_flows:
                # SCIP's bound leaves out the excluded plans, none of which beats the best one.
                bound = min(bound, max(self._true_bound(attempt), best_value))
            elif self._is_valued_rightly(attempt):
                break  # SCIP's bounds prove nothing here, and it sees no better plan.
            if attempt.status != "optimal" or bound <= best_value:
                break

        if best is None:
            return self._result_without_plan(attempt.status)
        if best is not attempt.plan:
            # This check leaves SCIP with a solution of the best plan, from which the user may go on
            # to read the values of the added variables.
            self._is_allowed(best)
        if bound < best.value:
            # A plan has refuted SCIP's bound.
            bound = self._safe_bound
        return self._result_with_plan(attempt.status, best, int(bound))

    def _is_valued_rightly(self, attempt: _Attempt) -> bool:
        """Whether the attempt has a plan whose exact value is within the margin of SCIP's bound."""
        if attempt.plan is None:
            return False
        return attempt.solver_bound - attempt.plan.value <= self._margin

    def _true_bound(self, attempt: _Attempt) -> float:
        """A true bound from SCIP's. It is looser if SCIP pruned by a plan that it overvalued."""
        if math.isinf(attempt.solver_bound):
            return attempt.solver_bound
        bound = math.floor(attempt.solver_bound + self._margin)
        is_attained = attempt.plan is not None and bound <= attempt.plan.value
        if is_attained or self._is_valued_rightly(attempt):
            return bound
        loose_margin = SOLVER_TOLERANCE * self._instance.magnitude
        return math.floor(attempt.solver_bound + self._margin + loose_margin)

    def _find_next_plan(self) -> _Attempt:
        """Solve without the plans that SCIP has returned so far, and check the new one."""
        model = self._model
        status = self._run_scip(self._exclusions)
        if status == "infeasible":
            objective_limit = model.getObjlimit()
            if model.isInfinity(abs(objective_limit)):
                return _Attempt("infeasible", -math.inf)
            self._why_no_plan = "the model has no solution that beats its objective limit"
            return _Attempt("feasible", objective_limit * self._value_scale)

        bound = model.getDualbound()
        bound = math.inf if model.isInfinity(abs(bound)) else bound * self._value_scale
        if not model.getNSols():
            return _Attempt(status, bound)
        return self._check_best_solution(status, bound)

    def _check_best_solution(self, status: Status, bound: float) -> _Attempt:
        """Make a plan of SCIP's solution if the model truly allows it, and then exclude it."""
        model = self._model
        solution = model.getBestSol()
        binary_count = np.count_nonzero(self._formulation.model.binary)
        binaries = np.array([solution[variable] for variable in self._variables[:binary_count]])
        # The binaries are the first columns, so `binaries` is indexed by column too.
        service = binaries[self._formulation.serve]
        if np.abs(service - service.round()).max() > FRACTIONAL:
            self._why_no_plan = "the model's solution serves fractions of nodes, and so is no plan"
            return _Attempt("feasible" if status == "optimal" else status, bound)

        served = service > 0.5
        # Plans that differ only in nodes with neither profit nor demand are worth the same.
        affects_value = (self._instance.profit != 0) | (self._instance.demand != 0)
        try:
            plan = evaluate(self._instance, served)
        except InfeasiblePlanError as error:
            self._why_no_plan = f"SCIP's plan is feasible only within its tolerances: {error}"
            self._exclude(served, affects_value)
            return _Attempt(status, bound)

        point = self._true_point(plan)
        if self._meets_added_rows(point):
            has_true_binaries = np.array_equal(binaries.round(), point[:binary_count])
            if has_true_binaries or self._is_allowed(plan):
                self._exclude(served, affects_value)
                return _Attempt(status, bound, plan)
            if model.getStatus() != "infeasible":
                # The check was stopped, so the plan can be neither used nor excluded.
                return _Attempt(STATUSES.get(model.getStatus(), "feasible"), bound)

        # An added row can tell any two plans apart, so only this very plan is excluded.
        self._why_no_plan = "SCIP's plan meets the added rows only within its tolerances"
        self._exclude(served, np.ones_like(served))
        return _Attempt(status, bound)

    def _run_scip(self, temporary_rows: Sequence[ExprCons]) -> Status:
        model = self._model
        model.freeTransform()
        for row in temporary_rows:
            model.add_temporary_row(row)
        model.setParam("limits/time", min(self._clock.remaining(), model.infinity()))
        model.optimize()
        return STATUSES.get(model.getStatus(), "feasible")

    def _count_differences(self, values: Mask, columns: Collection[int]) -> Expr:
        """An expression for how many of the binaries in `columns` differ from their `values`."""
        variables = self._variables
        return quicksum(
            1 - variables[column] if values[column] else variables[column] for column in columns
        )

    def _exclude(self, served: Mask, is_compared: Mask) -> None:
        """Rule out all plans that agree with `served` at each node that `is_compared`."""
        differences = self._count_differences(served, np.flatnonzero(is_compared))
        self._exclusions.append(differences >= 1)

    def _is_allowed(self, plan: Plan) -> bool:
        """Whether the model has a solution with this plan's nodes and its true expansions."""
        point = self._true_point(plan)
        if not self._meets_added_rows(point):
            return False
        binaries = np.flatnonzero(self._formulation.model.binary)
        self._run_scip([self._count_differences(point > 0, binaries) <= 0])
        return bool(self._model.getNSols())

    def _true_point(self, plan: Plan) -> Floats:
        """The true value of each of the model's own variables under a plan."""
        formulation = self._formulation
        data = formulation.data
        flow = data.tree.subtree_sums(data.demand * plan.served)
        base_flow = np.minimum(flow, data.capacity)
        # `flow` is by node, and `is_passed` by *jump*: a cost that a link pays above some flow.
        is_passed = flow[data.jumps.link] > data.jumps.above

        # The root has no link, and so no variables but its `serve`. It has node 0 and jump 0.
        point = np.zeros(len(self._variables))
        point[formulation.serve] = plan.served
        point[formulation.expand[1:]] = is_passed[1:]
        point[formulation.base_flow[1:]] = base_flow[1:] / data.flow_unit
        point[formulation.excess_flow[1:]] = (flow - base_flow)[1:] / data.flow_unit
        return point

    def _meets_added_rows(self, point: Floats) -> bool:
        """Check without SCIP's tolerance, which lets a cost of 10,000,005 pass a cap of 10^7."""
        for row in self._added_rows:
            terms = row.coefficients * point[row.columns]
            slack = ROUNDING_SHARE * np.abs(terms).sum()
            if not row.lower - slack <= math.fsum(terms) <= row.upper + slack:
                return False
        return True

    def _result_with_plan(self, status: Status, plan: Plan, bound: int) -> Result:
        note = ""
        # Here "infeasible" means that SCIP has no plan left beside the excluded ones.
        has_finished = status in ("optimal", "infeasible")
        if has_finished and bound > plan.value:
            status = "feasible"
            note = CLOSE_VALUES if self._has_trusted_flows else LARGE_FLOWS
        return result_of(METHOD_NAME, status, plan, bound, self._clock.elapsed(), note=note)

    def _result_without_plan(self, status: Status) -> Result:
        """A result that says "infeasible" only if that is proved, and else why it has no plan."""
        note = self._why_no_plan
        if status == "optimal":
            status = "feasible"
        elif status == "infeasible":
            if self._has_trusted_flows or obstacle(self._instance):
                note = "the model has no solution"
            else:
                status = "feasible"
                note = f"no plan was found, but {LARGE_FLOWS}"
        return Result(METHOD_NAME, status, None, None, None, self._clock.elapsed(), note=note)
