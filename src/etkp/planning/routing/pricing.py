"""The prices of capacity, and the other weights with which moves are judged from a given plan."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from etkp.planning.routing.graph import LINK, Graph
from etkp.planning.routing.states import PRICED_LINK, Costs, settled
from etkp.planning.routing.valuing import Candidate
from etkp.problem.units import Floats

BISECTIONS = 12
# A source that is asked for twice its capacity pays so many times what that capacity is worth.
STIFFNESS = 1.5
FLOOR_SHARE = 0.6

# Required flow beyond a limit costs so many times what flow is typically worth.
BREACH = 1000.0
REQUIRED_RANGE = 2.0**44


class Pricing:
    """What a candidate says of the graph. `prices` go with its feeders, and include their rates."""

    def __init__(self, graph: Graph, candidate: Candidate) -> None:
        self.graph, self.candidate = graph, candidate
        tree, nodes = candidate.tree, graph.nodes.copy()
        self.feeders = tree.feeders
        self._tops = graph.ends[self.feeders, 1]
        self._area = self.feeders.searchsorted(tree.link[tree.forest().tops()])
        self._area = np.append(self._area, 0).clip(0, len(self.feeders) - 1)
        self._limits = graph.links["limit"][self.feeders]
        self._rates = graph.links["unit_cost"][self.feeders]

        streets = np.setdiff1d(candidate.links_in_use, self.feeders)
        weights = graph.weights[streets if graph.weights[streets].any() else graph.usable]
        worth = abs(nodes["profit"]).sum() + weights.sum()
        demand = nodes["demand"].sum()
        # The orders of magnitude of a link's cost, and of what a unit of flow is worth.
        self.scale = float(np.median(weights[weights > 0]) if weights.any() else worth / len(nodes))
        self.density = float(worth / demand if demand else 0.0) or 1.0

        unit = demand / REQUIRED_RANGE or 1.0
        nodes["required"][self._tops] = 1
        nodes["required"] *= (nodes["demand"] / unit).astype(np.int64).clip(1)
        links = np.zeros(len(graph.links), PRICED_LINK)
        for name in LINK.names or ():
            links[name] = graph.links[name]
        links["unit_cost"][self.feeders], links["limit"][self.feeders] = 0, np.inf
        jumps = graph.jumps.first, graph.jumps.above, graph.jumps.cost
        self._nodes = nodes
        self._costs = Costs(links, *jumps, 0.0, BREACH * self.density, unit, 1e-12 * worth)

    @cached_property
    def prices(self) -> Floats:
        return self.prices_for(self._limits)

    def prices_for(self, loads: Floats, pooled: Callable[[Floats], Any] = np.asarray) -> Floats:
        """The prices at which the candidate's tree would put about these loads on its sources."""
        low = self._rates.copy()
        most = pooled(loads) * (1 + 1e-9)
        high = np.where(pooled(self._loads(low)) > most, low + 4 * self.density, low)
        for _ in range(BISECTIONS if (high > low).any() else 0):
            middle = (low + high) / 2
            too_much = pooled(self._loads(middle)) > most
            low, high = np.where(too_much, middle, low), np.where(too_much, high, middle)
        return low

    @cached_property
    def common_prices(self) -> Floats:
        """The prices if the sources could share their capacities, and so differ only by rates."""
        return self.prices_for(self._limits, np.sum) if len(self.feeders) > 1 else self.prices

    @property
    def price_of_capacity(self) -> float:
        return float((self.common_prices - self._rates).max(initial=0))

    @cached_property
    def loads(self) -> Floats:
        served = self.graph.nodes["demand"] * self.candidate.served
        return np.bincount(self._area, served, len(self.feeders)).astype(float)

    def drawn_prices(self, random: np.random.Generator) -> Floats:
        """Where a link is the bottleneck, only a lower price shows what a way round would earn."""
        if np.allclose(self.loads, self._limits, rtol=0.01) or not self.prices.any():
            return self.prices
        return self.prices_for(self.loads + (self._limits - self.loads) * random.random())

    def nodes(self, prices: Floats, loyalty: float = 0.0) -> np.ndarray:
        """The nodes, with their area's price taken off their profits.

        The candidate's customers get the share `loyalty` off that price, and others pay it on top.
        Without that, a whole district comes and goes with the price.
        """
        price = prices[self._area]
        spread = np.maximum(price, self.density / 10) * np.where(self.candidate.served, -1, 1)
        nodes = self._nodes.copy()
        nodes["profit"] -= (price + loyalty * spread) * nodes["demand"]
        return nodes

    def costs(self, prices: Floats, nodes: np.ndarray, overload: float, is_pooled: bool) -> Costs:
        """The costs, in which flow beyond a limit loses the share `overload` of its worth.

        Customers keep the price of their area when they move to another, so the feeders charge the
        difference. A source that is filled beyond its capacity must turn away ever better ones,
        and one that is not filled wastes what its capacity is worth.
        """
        costs = self._costs._replace(overload=overload * self.density)
        if len(self.feeders) == 1:
            return costs
        links = costs.links.copy()
        links["unit_cost"][self.feeders] = prices - np.average(prices, weights=self.loads + 1e-9)
        states = settled(self._costs, nodes, self.candidate.tree)[self._tops]
        high = np.maximum(self._limits, states["flow"])
        if is_pooled:
            high = self._limits * max(1, states["flow"].sum() / (self._limits.sum() + 1e-9))
        links["high"][self.feeders], links["low"][self.feeders] = high, self._limits
        links["price"][self.feeders] = idle = (prices - self._rates).clip(0)
        # A source that has lost its whole area seldom gets one back.
        floor = FLOOR_SHARE * np.minimum(self._limits, states["flow"])
        links["floor"][self.feeders] = floor * idle.any()
        links["stiffness"][self.feeders] = STIFFNESS * self.density / self._limits.clip(1e-9)
        # No price turns required flow away.
        if (states["required"] * costs.unit > self._limits / 2).any():
            links["limit"][self.feeders] = self._limits
        return costs._replace(links=links, idle=float(idle.max()))

    def _loads(self, prices: Floats) -> Floats:
        """Links shed nothing here, or a bottleneck would hide that capacity is short."""
        costs = self._costs._replace(overload=1e-12 * self.density)
        return settled(costs, self.nodes(prices), self.candidate.tree)["flow"][self._tops]
