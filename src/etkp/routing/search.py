"""The search for a tree: annealing proposes, and the exact solver chooses whom to serve.

Its steps depend on the seed alone. The clock only says where they end.
"""

import itertools
import math
import sys
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from etkp.methods.dp.compilation import cache_folder
from etkp.problem.units import Floats, Integers
from etkp.routing.annealing import Costs, anneal, settled
from etkp.routing.record import Candidate, Record
from etkp.routing.streets import LINK, NODE, Streets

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
# For flow beyond a limit, as shares of what flow earns. One is drawn for each annealing.
OVERLOAD_COSTS = (0.0, 0.0, 0.0, 0.1, 1.0)
MIN_TEMPERATURES, SWAPS_BETWEEN_LOOKS = 10, 20_000
MAX_IDLE_CYCLES = 5
BISECTIONS = 14


class Recipe(NamedTuple):
    """How to anneal once."""

    hot: float
    cold: float
    sweeps: int
    price_share: float
    loyalty: float


class Search:
    def __init__(self, record: Record, seed: int) -> None:
        self._record, self._streets = record, record.streets
        self._random = np.random.default_rng(seed)
        self._solved: set[int] = set()
        streets, nodes = self._streets, self._streets.nodes
        self._weights = _weights(streets)
        priced = self._weights[streets.usable]
        worth = abs(nodes["profit"]).sum() + priced.sum()
        # The orders of magnitude of a price of flow, and of a link's cost.
        self._density = float(worth / nodes["demand"].sum()) if nodes["demand"].any() else 0.0
        self._scale = float(priced.mean() if priced.any() else worth / len(nodes)) or 1.0
        ends = streets.links["start"][streets.usable], streets.links["end"][streets.usable]
        self._neighbours = sparse.csr_array((np.ones(len(priced)), ends), (len(nodes),) * 2)

    def run(self) -> None:
        """Cycles of growing length, until several in a row find nothing."""
        record, idle = self._record, 0
        record.offer(_cheapest_links(self._streets, self._weights))
        for cycle in itertools.count():
            before, effort = record.value, 1 + cycle
            self._anneal_all(HOT * REHEATING[cycle % len(REHEATING)], effort * FIRST_SWEEPS)
            for _ in range(effort * STAGES):
                self._anneal_part()
            if (idle := 0 if record.value > before else idle + 1) == MAX_IDLE_CYCLES:
                return

    def _anneal_all(self, hot: float, sweeps: int) -> None:
        """In stages, each with a new plan. The price and the loyalty rise as it cools."""
        current, heats = self._record.best, np.geomspace(hot, COLD, STAGES + 1)
        assert current is not None
        for stage, done in enumerate(np.linspace(0, 1, STAGES)):
            share = LOWEST_PRICE_SHARE + (1 - LOWEST_PRICE_SHARE) * done
            recipe = Recipe(heats[stage], heats[stage + 1], sweeps, share, LOYALTY * done)
            links = self._annealed(current, self._spare(current), recipe)
            current = self._record.offer(links)

    def _anneal_part(self) -> None:
        """Reheat the loops around a node of the best plan. If that is nothing new, shake them."""
        random, best = self._random, self._record.best
        assert best is not None
        centre = random.choice(np.flatnonzero(best.served[:-1]))
        order = csgraph.breadth_first_order(self._neighbours, centre, False, False)
        rank, spare = np.full(len(best.served), len(best.served)), self._spare(best)
        rank[order] = np.arange(len(order))
        nearest = np.argsort(rank[self._streets.links["start"][spare]], kind="stable")[:PART_LOOPS]
        share = random.uniform(LOWEST_PRICE_SHARE, 2 - LOWEST_PRICE_SHARE)
        loyalty = LOCKED if random.random() < 1 / 4 else LOYALTY * random.random() ** 2
        cooling = Recipe(HOT * random.uniform(0.2, 1.5), COLD / 4, PART_SWEEPS, share, loyalty)
        for recipe in cooling, Recipe(1000 * HOT, 1000 * HOT, 1, share, loyalty):
            links = self._annealed(best, spare[nearest], recipe)
            if (tree := hash(tuple(links.tolist()))) not in self._solved:
                self._solved.add(tree)
                self._record.offer(links)
                return

    def _spare(self, candidate: Candidate) -> Integers:
        return np.setdiff1d(self._streets.usable, candidate.forest.link)

    def _annealed(self, start: Candidate, spare: Integers, recipe: Recipe) -> Integers:
        """The links of the tree that swaps with `spare` ones lead to."""
        streets, random = self._streets, self._random
        costs, nodes, hanging = self._costs(start), streets.nodes.copy(), _hanging(streets, start)
        # Where a link is the bottleneck, only a lower price shows what a way round it would earn.
        flow, most = (
            nodes["demand"][start.served].sum(),
            streets.links["limit"][streets.feeders].sum(),
        )
        price = self._price(costs, hanging, flow + (most - flow) * random.random())
        spread = recipe.loyalty * max(price, self._density / 10) * np.where(start.served, -1, 1)
        nodes["profit"] -= (recipe.price_share * price + spread) * nodes["demand"]
        states, swaps = settled(costs, nodes, *hanging), recipe.sweeps * len(spare)
        steps = min(swaps, max(MIN_TEMPERATURES, swaps // SWAPS_BETWEEN_LOOKS))
        for heat in np.geomspace(recipe.hot, recipe.cold, steps):
            self._record.check_deadline()
            anneal(costs, states, spare, heat * self._scale, random.random((swaps // steps, 3)))
        return np.intersect1d(states["link"], streets.usable)

    def _costs(self, start: Candidate) -> Costs:
        """Limits may be passed at a cost, which is dear while there is no plan at all."""
        streets, links = self._streets, self._streets.links.copy()
        if len(streets.feeders) == 1:  # The price takes care of it.
            links["limit"][-1] = np.inf
        dearness = 1000.0 if math.isinf(start.value) else self._random.choice(OVERLOAD_COSTS)
        return Costs(links, streets.size_capacity, streets.size_price, dearness * self._density)

    def _price(self, costs: Costs, hanging: tuple[Integers, Integers], flow: float) -> float:
        """The price of capacity at which a tree would serve about this flow."""
        own, costs = self._streets.nodes, costs._replace(overload=0.0)
        nodes, low, high = own.copy(), 0.0, 4 * self._density
        for _ in range(BISECTIONS):
            middle = (low + high) / 2
            nodes["profit"] = own["profit"] - middle * own["demand"]
            too_much = settled(costs, nodes, *hanging)["flow"][-1] > flow * (1 + 1e-9)
            low, high = (middle, high) if too_much else (low, middle)
        return low


def load_kernels() -> None:
    if not ((folder := cache_folder()) and any(folder.rglob("annealing.anneal-*"))):
        print("etkp: compiling the search, which takes a few seconds.", file=sys.stderr)
    costs, none = Costs(np.zeros(1, LINK), np.zeros(1), np.zeros(1), 0.0), np.array([-1])
    anneal(costs, settled(costs, np.zeros(1, NODE), none, none), none, 1.0, np.zeros((0, 3)))


def _weights(streets: Streets) -> Floats:
    """What each link costs at a typical customer's demand."""
    links, demand = streets.links, streets.nodes["demand"]
    typical = demand.sum() / max(1, np.count_nonzero(demand))
    once = links["fixed_cost"] + links["length"] * streets.size_price[0]
    return np.where(links["capacity"] < typical, once + links["unit_cost"] * typical, 0.0)


def _cheapest_links(streets: Streets, weights: Floats) -> Integers:
    """A minimum spanning tree, by Kruskal's rule."""
    leader, chosen = list(range(len(streets.nodes))), []

    def find(node: int) -> int:
        while leader[node] != node:
            leader[node] = node = leader[leader[node]]
        return node

    order = np.r_[
        streets.feeders, streets.usable[np.argsort(weights[streets.usable], kind="stable")]
    ]
    for link, (start, end) in zip(
        order, streets.links[["start", "end"]][order].tolist(), strict=True
    ):
        if (first := find(start)) != (second := find(end)):
            leader[first] = second
            chosen.append(link)
    return np.array(chosen[len(streets.feeders) :], dtype=np.int64)


def _hanging(streets: Streets, candidate: Candidate) -> tuple[Integers, Integers]:
    """Each node's parent and link, with the exchanges under the hub, and only usable links."""
    link = np.array([*candidate.forest.link, -1])
    parent = np.where(np.isin(link, streets.usable), [*candidate.forest.parent, -1], -1)
    link[parent < 0] = -1
    parent[streets.graph.tops], link[streets.graph.tops] = streets.hub, streets.feeders
    return parent, link
