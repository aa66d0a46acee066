"""The best tree so far, valued by the exact solver, with the bound, the clock and the history."""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

from etkp.methods.clock import DeadlineReached
from etkp.methods.solving import solve
from etkp.problem.graph import Forest
from etkp.problem.instance import Instance
from etkp.problem.result import Result, Step
from etkp.problem.units import Integers, Mask
from etkp.routing.streets import Streets

# While trees are compared, the solver's last digits would cost most of its time.
SEARCH_GAP = 2e-5
MAX_SHARE_OF_ONE_SOLVE = 0.1


class Candidate(NamedTuple):
    """A tree and its plan. Without a plan, the value is minus infinity."""

    forest: Forest
    instance: Instance
    result: Result
    value: float
    served: Mask


class Record:
    def __init__(
        self, streets: Streets, time_limit: float, on_progress: Callable[[Step], None] | None
    ) -> None:
        self.streets, self.time_limit, self._on_progress = streets, time_limit, on_progress
        self._start = time.perf_counter()
        self.best: Candidate | None = None
        self.bound = float(streets.nodes["profit"][streets.reached].clip(0).sum())
        self.history: list[Step] = []
        self.trees, self._slowest = 0, 0.0

    @property
    def value(self) -> float:
        return self.best.value if self.best else -math.inf

    def elapsed(self) -> float:
        return time.perf_counter() - self._start

    def remaining(self) -> float:
        """Less the time for solving the best tree to the end."""
        return max(0.0, self.time_limit - self.elapsed() - 3 * self._slowest)

    def check_deadline(self) -> None:
        if not self.remaining():
            raise DeadlineReached

    def offer(self, links: Integers, gap: float = SEARCH_GAP) -> Candidate:
        """Solve the tree that has these links, and keep it if it is the best."""
        started, forest = self.elapsed(), self.streets.forest(links)
        instance, _ = self.streets.graph.quiet_instance(forest)
        seconds = min(self.remaining(), MAX_SHARE_OF_ONE_SOLVE * self.time_limit)
        candidate = self.solved(forest, instance, seconds, gap)
        self.trees, self._slowest = self.trees + 1, max(self._slowest, self.elapsed() - started)
        if candidate.result.status == "interrupted":
            raise KeyboardInterrupt
        return candidate

    def solved(self, forest: Forest, instance: Instance, seconds: float, gap: float) -> Candidate:
        result = solve(instance, time_limit=seconds, gap=gap)
        value, served = -math.inf, self.streets.nodes["required"] > 0
        if result.objective is not None:
            value, served = result.objective, self.streets.on_all_nodes(result.is_served)
        candidate, before = Candidate(forest, instance, result, value, served), self.value
        if value >= before:
            self.best = candidate
        if value > before:
            self._report()
        return candidate

    def prove(self, bound: float) -> None:
        if bound < self.bound:
            self.bound = bound
            self._report()

    def _report(self) -> None:
        if math.isfinite(self.value):
            self.history.append(Step(self.elapsed(), self.value, max(self.value, self.bound)))
            if self._on_progress:
                self._on_progress(self.history[-1])
