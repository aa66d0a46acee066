"""`etkp.formulate(tracker)`: the model of `milp` or `milp-cuts`, inside a user's own method.

The model is built, loaded and solved by the same code as in those methods. So a user's method that
adds nothing does the same work as they do, and any difference is due to what it adds.
"""

from collections.abc import Callable, Collection, Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from pyscipopt import Expr, quicksum

from etkp.milp.conditioning import MAX_TRUSTED_FLOW
from etkp.milp.cuts import check_cuts
from etkp.milp.for_users.reopening import ReopeningModel
from etkp.milp.formulation import NO_COLUMN, formulate_instance
from etkp.milp.linear_model import Region
from etkp.milp.proof import solve_whole
from etkp.milp.solvers.interface import ignore_bound
from etkp.milp.solvers.scip import ScipMilp
from etkp.problem.errors import InputError
from etkp.tracking.tracker import Tracker


class ByNode(Mapping[str, Any]):
    """Maps each node's name, and also its index in the tracker's arrays, to an expression.

    An expression is built when it is first asked for, so that a method pays only for those it uses.
    """

    def __init__(self, indices: dict[str, int], build: Callable[[int], Expr]) -> None:
        self._indices = indices
        self._build = build
        self._built: dict[int, Expr] = {}

    def __getitem__(self, node: str | int) -> Any:
        index = self._indices[node] if isinstance(node, str) else node
        if index not in range(len(self)):
            raise KeyError(node)
        if index not in self._built:
            self._built[index] = self._build(index)
        return self._built[index]

    def __iter__(self) -> Iterator[str]:
        return iter(self._indices)

    def __len__(self) -> int:
        return len(self._indices)


class TrackedModel:
    """The model of `milp` or `milp-cuts`, for a method of your own. `etkp.formulate` makes one.

    All amounts are in the tracker's scaled integers. Add rows through `model`, and then call
    `solve`, which reports to the tracker. A node is given by its name or by its index in the
    tracker's arrays.

    Attributes
    ----------
    model
        The `pyscipopt.Model`.
    serve
        By node, the binary variable that says whether the node is served.
    expanded
        By node, a binary that is 1 if the link above the node must pay for an expansion. Only the
        objective keeps it at 0 otherwise.
    flow
        By node, an expression for the flow on that link.
    profit, cost
        Expressions for the plan's totals.
    """

    def __init__(self, tracker: Tracker, cuts: Collection[int]) -> None:
        check_cuts(cuts)
        self._tracker = tracker
        self._instance = tracker.instance
        # An empty list of cuts stands for the model of `milp`, which has all four with sizes.
        self._formulation = formulate_instance(tracker.instance, cuts or None)
        self._data = self._formulation.data

        self.model = ReopeningModel()
        self._solver = ScipMilp(self._formulation.model, tracker, scip=self.model)
        self.model.protect_variables()
        self._variables = self._solver.variables

        indices = {name: index for index, name in enumerate(self._instance.names)}
        self.serve = ByNode(indices, self._variables.__getitem__)
        self.expanded = ByNode(indices, self._build_expanded)
        self.flow = ByNode(indices, self._build_flow)

    @cached_property
    def profit(self) -> Expr:
        """What the served nodes earn."""
        profits = self._instance.profit.tolist()
        return quicksum(profit * self._variables[node] for node, profit in enumerate(profits))

    @cached_property
    def cost(self) -> Expr:
        """What the links cost: all that the objective takes off the profit."""
        # The compact model takes some costs off the profits of the nodes that cause them.
        costs = -self._formulation.model.objective
        costs[self._formulation.serve] += self._data.profit
        costs *= self._data.value_unit
        return quicksum(costs[column] * self._variables[column] for column in np.flatnonzero(costs))

    def solve(self, prove: bool = True) -> None:
        """Solve the model as it stands, and report to the tracker as `milp` does.

        At the tracker's deadline this ends the run, as `tracker.check_deadline` does.

        Parameters
        ----------
        prove
            Whether the model's bounds hold for the instance, as they do if the added rows keep
            at least one best plan. If not, only plans and counters are reported.
        """
        model = self.model
        if prove and not model.maximises(self._variables, self._formulation.model.objective):
            raise InputError("another objective proves nothing: call solve(prove=False)")
        users_limit = model.getParam("limits/time")
        self._solver.seconds_per_solve = users_limit
        try:
            if prove:
                solve_whole(self._solver, self._data, self._tracker)
            else:
                self._solver.optimize(Region(), None, ignore_bound)
        finally:
            model.setParam("limits/time", users_limit)
        status = model.getStatus()
        if status.endswith("limit"):
            self._tracker.note = f"SCIP stopped at a limit that the method set: {status}"

    def _build_expanded(self, node: int) -> Expr:
        if node == 0:
            return Expr()  # The root has no link.
        column = self._formulation.expand[self._data.first_jump[node]]
        if column != NO_COLUMN:
            return self._variables[column]
        if self._data.demand[node] > self._data.capacity[node]:
            # The node's own demand overloads the link.
            return self._variables[node]
        # The compact model has no variable where expanding is free or never needed. A binary
        # without a cost can take the true value in either case.
        return self.model.addVar(vtype="B")

    def _build_flow(self, node: int) -> Expr:
        base = self._formulation.base_flow[node]
        excess = self._formulation.excess_flow[node]
        # Beyond the trusted flow, the flow variables add up demands that may have been rounded.
        if base != NO_COLUMN and self._instance.max_flow[0] <= MAX_TRUSTED_FLOW:
            return self._data.flow_unit * (self._variables[base] + self._variables[excess])
        subtree = range(node, self._instance.tree.end[node])
        demand = self._instance.demand
        return quicksum(int(demand[below]) * self._variables[below] for below in subtree)
