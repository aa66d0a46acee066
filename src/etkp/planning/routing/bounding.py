"""Which ascents to make: a search for the best price of capacity, on an ever smaller graph."""

import numpy as np

from etkp.planning.routing.arcs import Arcs
from etkp.planning.routing.bound import Proof, Relaxation
from etkp.planning.routing.graph import Graph
from etkp.tracking.clock import Clock

WORK_BETWEEN_LOOKS = 500_000
# The price moves by these shares of the first one that was tried.
FIRST_STEP, LAST_STEP = 0.2, 0.002
# So many ascents in a row may fail to lower the bound on one graph.
MAX_FAILURES = 3


class Bounding:
    """Makes one ascent after another, in portions. Only one thread may use it at a time."""

    def __init__(self, graph: Graph, clock: Clock, random: np.random.Generator) -> None:
        self._graph, self._clock, self._random = graph, clock, random
        self._relaxation: Relaxation | None = None
        self._price = self._unit = self._step = 0.0
        self._bound, self._arc_count, self._failures = np.inf, 0, 0
        self.lowest = np.inf

    def advance(self, arcs: Arcs, likely_price: float, work: int) -> list[Proof]:
        """The proofs of the ascents that end within so much work."""
        proofs = []
        if likely_price and not self._unit:  # Only now has the search filled a source.
            self._relaxation = None
        while work > 0 and (relaxation := self._relaxation or self._next(arcs, likely_price)):
            self._clock.check_deadline()
            work -= relaxation.advance(WORK_BETWEEN_LOOKS)
            self.lowest = min(self.lowest, relaxation.bound)
            self._relaxation = None if relaxation.is_done else relaxation
            if relaxation.is_done:
                proofs.append(relaxation.proof())
                self._learn(relaxation)
                work -= 4 * len(arcs.link) + 10_000
        return proofs

    def _next(self, arcs: Arcs, likely_price: float) -> Relaxation | None:
        if len(arcs.link) != self._arc_count:
            self._arc_count, self._failures = len(arcs.link), 0
        price = max(0.0, self._price + self._step * self._unit)
        if likely_price and not self._unit:
            price = self._unit = likely_price
            self._step = FIRST_STEP
        elif self._failures >= MAX_FAILURES:
            return None
        return Relaxation(self._graph, arcs, price, self._random)

    def _learn(self, relaxation: Relaxation) -> None:
        """The bound is nearly convex in the price: go on while it falls, and else turn back."""
        if relaxation.bound < self._bound:
            self._bound, self._price, self._failures = relaxation.bound, relaxation.price, 0
        elif abs(self._step) > LAST_STEP:
            self._step *= -0.6
        else:
            self._failures += 1
