"""The end of a routing: solving its best tree, and hanging whoever is left out, in turns.

The search values its trees only roughly, and shapes only their served part. So a *turn* first
solves the tree exactly, with its sites and within the budget. It then *hangs* each node that the
plan leaves out, which is to attach it to the plan by its cheapest path. That keeps the plan and its
value, but may make another customer worth serving, and so the turns go on while they gain.
"""

import math
from fractions import Fraction

import numpy as np

from etkp.planning.routing.best_tree import BestTree
from etkp.planning.routing.hanging import hang_left_out
from etkp.planning.routing.valuing import (
    Candidate,
    candidate_of,
    graph_nodes_of,
    plan_of,
    solve_from_customers,
)
from etkp.problem.evaluation import InfeasiblePlanError
from etkp.problem.forest import Forest
from etkp.problem.instance import Instance
from etkp.problem.plan import Plan, names_of
from etkp.problem.result import Result
from etkp.tracking.clock import Clock

# A solve gets this share of the time that is left, since a gain calls for another one.
SOLVE_SHARE = 1 / 2


class Finishing:
    """Holds a `forest` of the whole network and the best `plan` on it, or None for no plan.

    Attributes
    ----------
    searched_value
        The value of the search's own plan in the user's units, or None if it had none.
    is_solved
        Whether the forest is proved to have no better plan.
    """

    def __init__(self, best: BestTree) -> None:
        self._graph = best.graph
        self._valuer = best.valuer
        self.plan: Plan | None = None
        self.is_solved = False
        candidate = best.candidate
        if candidate is None:
            self.forest = self._graph.forest()
        else:
            self.forest = self._graph.forest(candidate.links_in_use, candidate.tree.links)
        self._instance = self._valuer.instance_on(self.forest)
        if candidate is not None and math.isfinite(candidate.value):
            self.plan = _try_plan(self._instance, self.forest, candidate)
        self.searched_value = None
        if self.plan is not None:
            self.searched_value = Fraction(self.plan.value, 10**self._instance.value_places)

    def run(self, seconds: float) -> Result:
        """Take turns while they gain and the time lasts, and return the last solve's result.

        However the turns end, those who are left out hang from the plan that is kept.
        """
        clock = Clock(seconds)
        share = SOLVE_SHARE
        has_hung = False
        hanging_seconds = 0.0
        while True:
            # Each solve leaves the time for one more hanging, which is judged by the last one.
            result = self._solve(share * max(0.0, clock.remaining() - hanging_seconds))
            has_gained = self._keep(result)
            has_new_forest = False
            if has_gained or not has_hung:
                before = clock.elapsed()
                has_new_forest = self._hang()
                has_hung = True
                hanging_seconds = clock.elapsed() - before
            self.is_solved = result.status in ("optimal", "infeasible") and not has_new_forest
            is_late = clock.remaining() <= hanging_seconds
            if self.is_solved or is_late or result.status == "interrupted":
                return result
            if not (has_gained or has_new_forest):
                # Only a longer solve can get further on the same tree.
                if share == 1:
                    return result
                share = 1

    def _solve(self, seconds: float) -> Result:
        """Solve the forest from the plan so far, with no gap and no value to give up below."""
        served = set() if self.plan is None else set(names_of(self._instance, self.plan.served))
        return solve_from_customers(
            self._instance, served, seconds, gap=0.0, wanted_value=-math.inf
        )

    def _keep(self, result: Result) -> bool:
        """Take a result's plan if it is better, and return whether it was."""
        if result.exact is None:
            return False
        if self.plan is not None and result.exact.plan.value <= self.plan.value:
            return False
        self.plan = result.exact.plan
        return True

    def _hang(self) -> bool:
        """Hang whoever the plan leaves out, and return whether that changed the forest."""
        if self.plan is None:
            return False
        graph = self._graph
        candidate = candidate_of(graph, self.forest, self.plan)
        # The plan's arrays are by the instance's nodes, and `forest.link` is by the graph's.
        # `graph_node` translates, and is -1 for the root that an instance adds above several trees.
        graph_node = graph_nodes_of(self._instance, self.forest)
        in_use = self.plan.in_use & (graph_node >= 0)
        links = self.forest.link[graph_node[in_use]]
        flow = np.zeros(len(graph.links))
        flow[links] = self.plan.flow[in_use] / 10**self._instance.flow_places

        tree = hang_left_out(graph, candidate, flow)
        forest = graph.forest(candidate.links_in_use, tree.links)
        if np.array_equal(forest.link, self.forest.link):
            return False
        instance = self._valuer.instance_on(forest)
        plan = _try_plan(instance, forest, candidate)
        if plan is None:
            return False
        self.forest = forest
        self._instance = instance
        self.plan = plan
        return True


def _try_plan(instance: Instance, forest: Forest, candidate: Candidate) -> Plan | None:
    """A candidate's plan on a forest, or None if it is not feasible there.

    That happens if the forest's instance rounds a cost up, and the plan then passes the budget.
    """
    try:
        return plan_of(instance, forest, candidate)
    except InfeasiblePlanError:
        return None
