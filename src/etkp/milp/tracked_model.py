"""The model of `milp` or `milp-cuts`, open to a user's own method for further rows."""

from collections.abc import Callable, Collection, Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from pyscipopt import Expr, quicksum

from etkp.milp.conditioning import MAX_TRUSTED_FLOW, conditioned
from etkp.milp.cuts import CutOptions
from etkp.milp.formulation import formulate
from etkp.milp.linear_model import Region
from etkp.milp.proof import solve_whole
from etkp.milp.solvers.reopening import ReopeningModel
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
    """What `etkp.formulate` gives for a tracker. Amounts are in the tracker's scaled integers."""

    def __init__(self, tracker: Tracker, cuts: Collection[int]) -> None:
        self._tracker = tracker
        self._instance = tracker.instance
        self._data = conditioned(tracker.instance)
        # No cuts stands for the model of `milp`, which has all four if there are sizes.
        self._formulation = formulate(self._data, CutOptions(cuts=cuts).cuts or None)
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
        profits = self._instance.profit.tolist()
        return quicksum(profit * self._variables[node] for node, profit in enumerate(profits))

    @cached_property
    def cost(self) -> Expr:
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
        own_limit = model.getParam("limits/time")
        self._solver.seconds_per_solve = own_limit
        try:
            if prove:
                solve_whole(self._solver, self._data, self._tracker)
            else:
                self._solver.optimize(Region(), None, lambda bound: None)
        finally:
            model.setParam("limits/time", own_limit)
        status = model.getStatus()
        if status.endswith("limit"):
            self._tracker.note = f"SCIP stopped at a limit that the method set: {status}"

    def _build_expanded(self, node: int) -> Expr:
        if node == 0:
            return Expr()
        column = self._formulation.expand[self._data.jumps.first[node]]
        if column >= 0:
            return self._variables[column]
        if self._data.demand[node] > self._data.capacity[node]:
            return self._variables[node]
        # The compact model has no variable where expanding is free or never needed. A binary
        # without a cost can take the true value in either case.
        return self.model.addVar(vtype="B")

    def _build_flow(self, node: int) -> Expr:
        base = self._formulation.base_flow[node]
        excess = self._formulation.excess_flow[node]
        # Beyond the trusted flow, the flow variables add up demands that may have been rounded.
        if base >= 0 and self._instance.max_flow[0] <= MAX_TRUSTED_FLOW:
            return self._data.flow_unit * (self._variables[base] + self._variables[excess])
        subtree = range(node, self._instance.tree.end[node])
        demand = self._instance.demand
        return quicksum(int(demand[below]) * self._variables[below] for below in subtree)
