"""The search for a tree: annealing proposes, and the exact solver chooses whom to serve.

The trees that it tries depend on the seed alone. The clock only says where their sequence ends.
"""

import itertools
import math
import sys
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from etkp.methods.dp.compilation import NotCompiled, only_from_cache
from etkp.problem.units import Floats, Integers
from etkp.routing.annealing import Costs, anneal, settled
from etkp.routing.best_tree import BestTree, Candidate
from etkp.routing.graph import LINK, NODE, Graph

# Temperatures are shares of a typical link's cost. A sweep has a trial for each spare link.
HOT, COLD = 0.3, 0.02
# Later cycles start this much hotter in turn, to move the main lines too.
REHEATING = (1, 4, 2, 8)
STAGES, FIRST_SWEEPS = 16, 50
PART_LOOPS, PART_SWEEPS = 30, 300
# A lower price of capacity lays streets to more customers than will be served.
LOWEST_PRICE_SHARE = 0.95
# The last plan's customers get this share off the price, and others pay it on top. Without that,
# a whole district comes and goes with the price. At `LOCKED`, only the streets change.
LOYALTY, LOCKED = 0.1, 100.0
# Costs of flow beyond a limit, as shares of what flow earns. One is drawn for each annealing.
OVERLOAD_COSTS = (0.0, 0.0, 0.0, 0.1, 1.0)
MIN_TEMPERATURES, SWAPS_BETWEEN_LOOKS = 10, 20_000
MAX_IDLE_CYCLES = 5
BISECTIONS = 14


class Recipe(NamedTuple):
    """The settings of one annealing: its temperatures, its length, and the price of capacity."""

    hot: float
    cold: float
    sweeps: int
    price_share: float
    loyalty: float


class Search:
    def __init__(self, best: BestTree, seed: int) -> None:
        self._best = best
        self._graph = best.graph
        self._random = np.random.default_rng(seed)
        self._solved: set[int] = set()
        graph = self._graph
        nodes = graph.nodes
        self._weights = _weights(graph)
        priced = self._weights[graph.usable]
        worth = abs(nodes["profit"]).sum() + priced.sum()
        # The orders of magnitude of a price of flow, and of a link's cost.
        self._density = float(worth / nodes["demand"].sum()) if nodes["demand"].any() else 0.0
        self._scale = float(priced.mean() if priced.any() else worth / len(nodes)) or 1.0
        ends = graph.links["start"][graph.usable], graph.links["end"][graph.usable]
        self._neighbours = sparse.csr_array((np.ones(len(priced)), ends), (len(nodes),) * 2)

    def run(self) -> None:
        """Search in cycles of growing length, until several in a row find no better tree."""
        best = self._best
        idle = 0
        best.offer(_cheapest_links(self._graph, self._weights))
        for cycle in itertools.count():
            before = best.value
            effort = 1 + cycle
            self._anneal_all(HOT * REHEATING[cycle % len(REHEATING)], effort * FIRST_SWEEPS)
            for _ in range(effort * STAGES):
                self._anneal_part()
            if (idle := 0 if best.value > before else idle + 1) == MAX_IDLE_CYCLES:
                return

    def _anneal_all(self, hot: float, sweeps: int) -> None:
        """Cool the whole graph in stages, each with a new plan and a higher price and loyalty."""
        current = self._best.candidate
        heats = np.geomspace(hot, COLD, STAGES + 1)
        assert current is not None
        for stage, done in enumerate(np.linspace(0, 1, STAGES)):
            share = LOWEST_PRICE_SHARE + (1 - LOWEST_PRICE_SHARE) * done
            recipe = Recipe(heats[stage], heats[stage + 1], sweeps, share, LOYALTY * done)
            links = self._annealed(current, self._spare(current), recipe)
            current = self._best.offer(links)

    def _anneal_part(self) -> None:
        """Reheat the loops around a node of the best plan. If that is nothing new, shake them."""
        random = self._random
        best = self._best.candidate
        assert best is not None
        centre = random.choice(np.flatnonzero(best.served[:-1]))
        order = csgraph.breadth_first_order(self._neighbours, centre, False, False)
        rank = np.full(len(best.served), len(best.served))
        spare = self._spare(best)
        rank[order] = np.arange(len(order))
        nearest = np.argsort(rank[self._graph.links["start"][spare]], kind="stable")[:PART_LOOPS]
        share = random.uniform(LOWEST_PRICE_SHARE, 2 - LOWEST_PRICE_SHARE)
        loyalty = LOCKED if random.random() < 1 / 4 else LOYALTY * random.random() ** 2
        cooling = Recipe(HOT * random.uniform(0.2, 1.5), COLD / 4, PART_SWEEPS, share, loyalty)
        for recipe in cooling, Recipe(1000 * HOT, 1000 * HOT, 1, share, loyalty):
            links = self._annealed(best, spare[nearest], recipe)
            if (tree := hash(tuple(links.tolist()))) not in self._solved:
                self._solved.add(tree)
                self._best.offer(links)
                return

    def _spare(self, candidate: Candidate) -> Integers:
        return np.setdiff1d(self._graph.usable, candidate.forest.link)

    def _annealed(self, start: Candidate, spare: Integers, recipe: Recipe) -> Integers:
        """The links of the tree that swaps with `spare` ones lead to."""
        graph, random = self._graph, self._random
        costs = self._costs(start)
        nodes = graph.nodes.copy()
        hanging = _hanging(graph, start)
        # Where a link is the bottleneck, only a lower price shows what a way round it would earn.
        flow = nodes["demand"][start.served].sum()
        most = graph.links["limit"][graph.feeders].sum()
        price = self._price(costs, hanging, flow + (most - flow) * random.random())
        spread = recipe.loyalty * max(price, self._density / 10) * np.where(start.served, -1, 1)
        nodes["profit"] -= (recipe.price_share * price + spread) * nodes["demand"]
        states = settled(costs, nodes, *hanging)
        swaps = recipe.sweeps * len(spare)
        temperatures = min(swaps, max(MIN_TEMPERATURES, swaps // SWAPS_BETWEEN_LOOKS))
        for heat in np.geomspace(recipe.hot, recipe.cold, temperatures):
            self._best.check_deadline()
            anneal(
                costs, states, spare, heat * self._scale, random.random((swaps // temperatures, 3))
            )
        return np.intersect1d(states["link"], graph.usable)

    def _costs(self, start: Candidate) -> Costs:
        """The links' costs. Passing a limit is allowed, and is dear while there is no plan."""
        graph = self._graph
        links = self._graph.links.copy()
        if len(graph.feeders) == 1:  # The price of capacity stands in for its limit.
            links["limit"][graph.feeders] = np.inf
        dearness = 1000.0 if math.isinf(start.value) else self._random.choice(OVERLOAD_COSTS)
        return Costs(
            links, graph.jumps.first, graph.jumps.above, graph.jumps.cost, dearness * self._density
        )

    def _price(self, costs: Costs, hanging: tuple[Integers, Integers], flow: float) -> float:
        """The price of capacity at which a tree would serve about this flow."""
        own = self._graph.nodes
        costs = costs._replace(overload=0.0)
        nodes = own.copy()
        low = 0.0
        high = 4 * self._density
        for _ in range(BISECTIONS):
            middle = (low + high) / 2
            nodes["profit"] = own["profit"] - middle * own["demand"]
            too_much = settled(costs, nodes, *hanging)["flow"][-1] > flow * (1 + 1e-9)
            low, high = (middle, high) if too_much else (low, middle)
        return low


def load_kernels() -> None:
    none = np.array([-1])
    costs = Costs(np.zeros(1, LINK), none, np.zeros(1), np.zeros(1), 0.0)

    def run_once() -> None:
        anneal(costs, settled(costs, np.zeros(1, NODE), none, none), none, 1.0, np.zeros((0, 3)))

    try:
        with only_from_cache():
            run_once()
    except NotCompiled:
        print("etkp: compiling the search, which takes a few seconds.", file=sys.stderr)
        run_once()


def _weights(graph: Graph) -> Floats:
    """What each link costs at a typical customer's demand."""
    links = graph.links
    demand = graph.nodes["demand"]
    typical = demand.sum() / max(1, np.count_nonzero(demand))
    once = graph.jumps.cost[graph.jumps.first[:-1]]
    return np.where(links["capacity"] < typical, once + links["unit_cost"] * typical, 0.0)


def _cheapest_links(graph: Graph, weights: Floats) -> Integers:
    """A minimum spanning tree, by Kruskal's rule."""
    leader = list(range(len(graph.nodes)))
    chosen = []

    def find(node: int) -> int:
        while leader[node] != node:
            leader[node] = node = leader[leader[node]]
        return node

    order = np.r_[graph.feeders, graph.usable[np.argsort(weights[graph.usable], kind="stable")]]
    for link, (start, end) in zip(
        order, graph.links[["start", "end"]][order].tolist(), strict=True
    ):
        if (first := find(start)) != (second := find(end)):
            leader[first] = second
            chosen.append(link)
    return np.array(chosen[len(graph.feeders) :], dtype=np.int64)


def _hanging(graph: Graph, candidate: Candidate) -> tuple[Integers, Integers]:
    """Each node's parent and link, with the exchanges under the hub, and only usable links."""
    link = np.append(candidate.forest.link, -1)
    parent = np.where(np.isin(link, graph.usable), np.append(candidate.forest.parent, -1), -1)
    link[parent < 0] = -1
    parent[graph.tops], link[graph.tops] = graph.hub, graph.feeders
    return parent, link
