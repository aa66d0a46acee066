"""The best tree found so far, with its exactly valued plan and a bound over all trees."""

import math
from typing import NamedTuple

from etkp.methods.clock import Clock, Listener
from etkp.methods.solving import solve
from etkp.problem.forest import Forest
from etkp.problem.instance import Instance
from etkp.problem.result import Result
from etkp.problem.units import Integers, Mask
from etkp.routing.graph import Graph

# While trees are compared, proving the last digits would take most of the time.
SEARCH_GAP = 2e-5
MAX_SHARE_OF_ONE_SOLVE = 0.1


class Candidate(NamedTuple):
    """A tree and its plan. Without a plan, the value is minus infinity."""

    forest: Forest
    instance: Instance
    result: Result
    value: float
    served: Mask


class BestTree(Clock):
    """What the search and the MILP report to, as a method on one tree does to its `Tracker`."""

    def __init__(self, graph: Graph, time_limit: float, on_progress: Listener | None) -> None:
        super().__init__(time_limit, on_progress)
        self.graph = graph
        self.candidate: Candidate | None = None
        self.bound = float(graph.nodes["profit"][graph.reached].clip(0).sum())
        self.trees = 0
        self._slowest_solve = 0.0

    @property
    def value(self) -> float:
        return self.candidate.value if self.candidate else -math.inf

    def remaining(self) -> float:
        """The seconds left, less those that are needed to solve the best tree to the end."""
        return max(0.0, super().remaining() - 3 * self._slowest_solve)

    def offer(self, links: Integers, gap: float = SEARCH_GAP) -> Candidate:
        """Solve the tree that has these links, and keep it if it is the best."""
        started = self.elapsed()
        forest = self.graph.forest(links)
        seconds = min(self.remaining(), MAX_SHARE_OF_ONE_SOLVE * self.time_limit)
        candidate = self.solved(forest, self.graph.network.instance(forest), seconds, gap)
        self.trees += 1
        self._slowest_solve = max(self._slowest_solve, self.elapsed() - started)
        if candidate.result.status == "interrupted":
            raise KeyboardInterrupt
        return candidate

    def solved(self, forest: Forest, instance: Instance, seconds: float, gap: float) -> Candidate:
        result = solve(instance, time_limit=seconds, gap=gap)
        value = -math.inf
        served = self.graph.nodes["required"] > 0
        if result.objective is not None:
            value, served = result.objective, self.graph.on_all_nodes(result.is_served)
        candidate = Candidate(forest, instance, result, value, served)
        is_better = value > self.value
        if value >= self.value:
            self.candidate = candidate
        if is_better:
            self.record(value, max(value, self.bound))
        return candidate

    def prove(self, bound: float) -> None:
        if bound < self.bound:
            self.bound = bound
            if math.isfinite(self.value):
                self.record(self.value, max(self.value, bound))
