"""The best tree so far, a bound over all trees, and the links that a better plan could use."""

import math
from fractions import Fraction

import numpy as np

from etkp.planning.routing.arcs import arcs_of
from etkp.planning.routing.bound import Proof
from etkp.planning.routing.graph import Graph, with_site_feeders
from etkp.planning.routing.valuing import Candidate, Valuer
from etkp.problem.network import Network
from etkp.problem.result import relative_gap
from etkp.tracking.clock import Clock, Listener
from etkp.tracking.tracker import GapReached

# The graph is built anew once it would lose this share of its links.
MIN_SHRINKING = 0.02


class BestTree(Clock):
    """What the search and the MILP report to, as a method on one tree does to its `Tracker`.

    `arcs` hold the best plan and every better one. `unpaid` is that of the lowest proof.
    """

    def __init__(
        self,
        graph: Graph,
        time_limit: float,
        on_progress: Listener | None,
        gap: float = 0.0,
        budget: str | None = None,
    ) -> None:
        super().__init__(time_limit, on_progress)
        self.graph, self.valuer, self._gap = graph, Valuer(graph, budget), gap
        self.candidate: Candidate | None = None
        self.bound = float(graph.nodes["profit"].clip(0).sum()) * (1 + 1e-14)
        self.arcs = arcs_of(graph, graph.usable)
        self.unpaid = np.ones(2 * len(graph.links))
        self.reserve = 0.0
        self._links = graph.usable
        self._ceilings = np.full(len(graph.links), np.inf)
        self._lowest_proof = math.inf
        self._step = Fraction(1, 10 ** _value_places(graph.network))

    @property
    def value(self) -> float:
        return self.candidate.value if self.candidate else -math.inf

    @property
    def exact_bound(self) -> Fraction:
        """The bound, rounded down to a value that a plan can have. It must be finite."""
        return Fraction(self.bound) // self._step * self._step

    @property
    def is_proved(self) -> bool:
        """Whether no plan is better than the best, or there is none."""
        if math.isinf(self.bound) or math.isinf(self.value):
            return math.isinf(self.bound)
        return self.exact_bound <= round(Fraction(self.value) / self._step) * self._step

    def remaining(self) -> float:
        """The seconds left, less the `reserve` for solving the best tree to the end."""
        return max(0.0, super().remaining() - self.reserve)

    def keep(self, candidate: Candidate) -> None:
        if self.candidate is None or candidate.value > self.value:
            self.candidate = candidate
            self._report()

    def prove(self, bound: float) -> None:
        if bound < self.bound:
            self.bound = bound
            self._report()

    def learn(self, proof: Proof) -> None:
        np.minimum(self._ceilings, proof.ceilings, out=self._ceilings)
        if proof.bound < self._lowest_proof:
            self._lowest_proof, self.unpaid = proof.bound, proof.unpaid
        self.prove(proof.bound)

    def shrink(self) -> None:
        """Drop the links that are in no better plan, unless the best one has them."""
        if self.candidate is None or math.isinf(self.value):
            return
        is_kept = self._ceilings >= self.value + float(self._step) / 2
        is_kept[self.candidate.links_in_use] = True
        if is_kept[self._links].sum() < (1 - MIN_SHRINKING) * len(self._links):
            self._links = self._links[is_kept[self._links]]
            self.arcs = arcs_of(self.graph, self._links)

    def check_gap(self) -> None:
        if self.is_proved or (
            math.isfinite(self.value) and relative_gap(self.value, self.bound) <= self._gap
        ):
            raise GapReached

    def _report(self) -> None:
        if math.isfinite(self.value) and math.isfinite(self.bound):
            self.record(self.value, max(self.value, float(self.exact_bound)))


def _value_places(network: Network) -> int:
    """So many decimal places hold the value of every plan on every tree."""
    _, columns = with_site_feeders(network)
    places = {name: each.reduced().places for name, each in columns.items()}
    flow = max(places[name] for name in ("demand", "capacity"))
    value = max(places["profit"], places["fixed_cost"])
    if columns["unit_cost"].scaled.any():
        value = max(value, places["unit_cost"] + flow)
    if network.catalogue:
        value = max(value, network.catalogue.cost_per_length.reduced().places + places["length"])
    return value
