"""The ways to get from one candidate to another: simulated annealing, with swaps or reroutings."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from etkp.planning.routing.arcs import Arcs, first_of
from etkp.planning.routing.graph import Graph, Tree
from etkp.planning.routing.heaps import ENTRY
from etkp.planning.routing.paths import MARK, Ways
from etkp.planning.routing.pricing import Pricing
from etkp.planning.routing.rerouting import connect, reroute
from etkp.planning.routing.states import Costs, journal_for, settled, tree_of
from etkp.planning.routing.swaps import swap_links
from etkp.planning.routing.valuing import Candidate, Valuer
from etkp.problem.units import Floats, Integers
from etkp.tracking.clock import Clock

# Temperatures are shares of the median cost of a link in use.
HOT, COLD = 0.3, 0.02
# An annealing starts at its *heat* times `HOT`. At this heat, only details change.
WARM = 0.4
STAGES, MIN_TEMPERATURES = 8, 10
# Work is counted in visits to nodes and arcs, of which a swap makes about so many.
SWAP_WORK, WORK_BETWEEN_LOOKS = 30, 600_000
TOPS_BETWEEN_LOOKS = 1000
# A part has so many spare links, and each is tried so often.
PART_LOOPS, PART_SWEEPS = 30, 300
# Of the spare links that touch no served node, an annealing tries this share.
FAR_SHARE = 0.3
# Swaps use only so many of the cheapest links at each node, and those at sources.
NEAREST = 10
# A lower price of capacity lays streets to more customers than will be served.
LOWEST_PRICE_SHARE = 0.95
# At the loyalty `LOCKED`, only the streets change, and not who is served.
LOYALTY, LOCKED = 0.1, 100.0
# Where the solver is too slow to choose anew after each stage, customers must change less.
CAUTIOUS_LOYALTY = 0.3
# This share of the annealings has one price for all sources, which lets their areas change more.
POOLING = 0.8
# One of these costs of flow beyond a limit is drawn for each annealing.
OVERLOADS = (0.0, 0.0, 0.0, 0.1, 1.0)
# While trees are compared, proving the last digits would take most of the time. The limit in
# seconds is how long Ctrl-C may have to wait.
SEARCH_GAP, STAGE_GAP, MAX_SOLVE_SECONDS = 2e-5, 3e-3, 0.8
# Parts are reheated for so much work, for each node, before their tree is valued.
VALUING_WORK = 60


def solve_seconds(clock: Clock) -> float:
    """The time for valuing one tree of the search."""
    return min(MAX_SOLVE_SECONDS, clock.remaining())


class Ground(NamedTuple):
    """What all annealings share. `unpaid` is that of the best `Proof` so far."""

    graph: Graph
    arcs: Arcs
    unpaid: Floats
    valuer: Valuer
    clock: Clock


class Annealing:
    """One job's work. `best` is the best candidate that it has seen, even if it is stopped."""

    def __init__(self, ground: Ground, start: Candidate, random: np.random.Generator) -> None:
        self._ground, self._graph, self._random = ground, ground.graph, random
        self._pricing = Pricing(ground.graph, start)
        self.best = self.current = start

    def cool_all(self, heat: float, work: int) -> None:
        """Cool the whole graph in stages, each with a higher price and loyalty than the last."""
        if self.best.is_doubtful or not self._pricing.prices.any():
            costs, states = self._settled(1.0, CAUTIOUS_LOYALTY)
            self._swap(costs, states, self._spare_nearby(states), HOT * heat, COLD, work)
            self._take(tree_of(states))
            return
        heats = np.geomspace(HOT * heat, COLD, STAGES + 1)
        for stage, done in enumerate(np.linspace(0, 1, STAGES)):
            share = LOWEST_PRICE_SHARE + (1 - LOWEST_PRICE_SHARE) * done
            costs, states = self._settled(share, LOYALTY * done)
            spare = self._spare_nearby(states)
            self._swap(costs, states, spare, heats[stage], heats[stage + 1], work // STAGES)
            self._take(tree_of(states), is_last=stage == STAGES - 1)

    def polish(self, work: int) -> None:
        """Lower the cost of serving the same customers, by both moves. No price misleads here."""
        costs, states = self._settled(1.0, LOCKED)
        self._reroute(costs, states, WARM, work // 2)
        states = settled(costs, self._nodes, self._joined(states))
        self._swap(costs, states, self._spare_nearby(states), HOT * WARM, COLD / 4, work // 2)
        self._take(tree_of(states))

    def cool_parts(self, work: int) -> None:
        """Reheat the loops round one served node after another, and keep what gains.

        Under a price of capacity a gain may be a false one, so each few parts are then valued.
        """
        while work > 0:
            self._return_to_best()
            costs, states = self._settled_at_random()
            if not (loops := len(self._spare(states))):
                return
            before = states["gain"][-1]
            is_checked = self._pricing.prices.any() and not self.best.is_doubtful
            portion = VALUING_WORK * len(states) if is_checked else work
            work -= max(portion, SWAP_WORK * PART_SWEEPS * min(loops, PART_LOOPS))
            states = self._reheated(costs, states, portion)
            if states["gain"][-1] > before + costs.noise:
                self._take(tree_of(states))

    def _reheated(self, costs: Costs, states: np.ndarray, work: int) -> np.ndarray:
        random, ends = self._random, self._graph.ends
        centres = np.flatnonzero(self.current.served & self._ground.arcs.in_core)
        while work > 0:
            centre, spare = random.choice(centres), self._spare(states)
            order = csgraph.breadth_first_order(self._neighbours, centre, False, False)
            rank = np.full(len(states), len(states))
            rank[order] = np.arange(len(order))
            spare = spare[rank[ends[spare]].min(axis=1).argsort(kind="stable")[:PART_LOOPS]]
            part, trial = SWAP_WORK * PART_SWEEPS * len(spare), states.copy()
            self._swap(costs, trial, spare, HOT * random.uniform(0.2, 1.5), COLD / 4, part)
            states = trial if trial["gain"][-1] >= states["gain"][-1] else states
            work -= part + len(self._in_play)
        return states

    def shake(self) -> None:
        """Swap at random, for the small graphs on which the prices hide the best tree."""
        costs, states = self._settled_at_random()
        spare = self._random.permutation(self._spare(states))[: self._random.integers(1, 5)]
        self._swap(costs, states, spare, np.inf, np.inf, 2 * SWAP_WORK * len(spare))
        self._take(tree_of(states))

    def cool_paths(self, heat: float, work: int) -> None:
        costs, states = self._settled_at_random()
        self._reroute(costs, states, heat, work)
        self._take_polished(self._joined(states), work)

    def lay_anew(self, work: int) -> None:
        """Join all customers by shortest paths, with a discount on the links that they paid for."""
        costs, states = self._settled(1.0, 0.0)
        in_core, random = self._ground.arcs.in_core, self._random
        loose = in_core & (states["parent"] != self._graph.hub)
        tree = Tree(np.where(loose, -1, states["parent"]), states["link"].copy())
        states = settled(costs, self._nodes, tree)
        loose &= (tree.link >= 0) & ((states["gain"] > 0) | (states["required"] > 0))
        ways = self._ways(trust=random.choice([0.5, 0.9, 0.999]))
        ways.marks["is_loose"] = loose
        tops, journal = random.permutation(np.flatnonzero(loose)), journal_for(states)
        for first in range(0, len(tops), TOPS_BETWEEN_LOOKS):
            self._ground.clock.check_deadline()
            connect(costs, states, journal, ways, tops[first:][:TOPS_BETWEEN_LOOKS], self._seed())
        self._reroute(costs, states, 2 * COLD / HOT, work)
        self._take_polished(self._joined(states), work)

    def merge(self, other: Candidate) -> None:
        """Take over what is better in another plan. Each swap here moves a whole path of it."""
        graph, own = self._graph, self.current
        theirs = other.links_in_use
        theirs = theirs[graph.ends[theirs, 0] != graph.hub]
        tree = graph.tree(own.tree.feeders, own.links_in_use, theirs, own.tree.links)
        spare = np.setdiff1d(theirs, tree.link)
        spare = spare[(tree.parent[graph.ends[spare]] >= 0).all(axis=1)]
        costs, before = self._settled(1.0, LOYALTY)
        states = settled(costs, self._nodes, tree)
        self._swap(costs, states, spare, HOT, COLD / 4, SWAP_WORK * PART_SWEEPS // 3 * len(spare))
        if states["gain"][-1] > before["gain"][-1] + costs.noise:
            self._take(tree_of(states))
        self._return_to_best()

    def _return_to_best(self) -> None:
        if self.current is not self.best:
            self.current, self._pricing = self.best, Pricing(self._graph, self.best)

    def _settled(self, price_share: float, loyalty: float) -> tuple[Costs, np.ndarray]:
        pricing, random = self._pricing, self._random
        is_pooled = len(pricing.feeders) > 1 and random.random() < POOLING
        prices = price_share * (
            pricing.common_prices if is_pooled else pricing.drawn_prices(random)
        )
        # A source that the common price would not fill offers its area a lower one.
        offered = np.minimum(prices, pricing.prices) if is_pooled else prices
        self._nodes = pricing.nodes(offered, loyalty * prices.any())
        costs = pricing.costs(prices, self._nodes, random.choice(OVERLOADS), is_pooled)
        return costs, settled(costs, self._nodes, self.current.tree)

    def _settled_at_random(self) -> tuple[Costs, np.ndarray]:
        random = self._random
        loyalty = LOCKED if random.random() < 1 / 4 else LOYALTY * random.random() ** 2
        return self._settled(random.uniform(LOWEST_PRICE_SHARE, 2 - LOWEST_PRICE_SHARE), loyalty)

    def _swap(
        self, costs: Costs, states: np.ndarray, spare: Integers, hot: float, cold: float, work: int
    ) -> None:
        journal = journal_for(states)
        for temperature, portion in self._schedule(hot, cold, work if len(spare) else 0):
            self._ground.clock.check_deadline()
            trials = -(-portion // SWAP_WORK)
            swap_links(costs, states, journal, spare, temperature, trials, self._seed())

    def _reroute(self, costs: Costs, states: np.ndarray, heat: float, work: int) -> None:
        is_wanted = (states["gain"] > costs.noise) | (states["required"] > 0)
        is_wanted &= self._ground.arcs.in_core & (states["parent"] != self._graph.hub)
        centres = np.flatnonzero(is_wanted[:-1] & (states["link"][:-1] >= 0))
        journal, ways, parts = journal_for(states), self._ways(0.0), np.empty(len(states), np.int64)
        for temperature, portion in self._schedule(
            HOT * heat, COLD / 4, work if len(centres) else 0
        ):
            self._ground.clock.check_deadline()
            reroute(
                costs, states, journal, ways, centres, parts, temperature, portion, self._seed()
            )

    def _schedule(self, hot: float, cold: float, work: int) -> list[tuple[float, int]]:
        steps = min(max(MIN_TEMPERATURES, work // WORK_BETWEEN_LOOKS), -(-work // SWAP_WORK))
        heats = np.full(steps, hot) if hot == cold else np.geomspace(hot, cold, steps)
        return [
            (heat * (self._pricing.scale or 1.0), int(work // steps)) for heat in heats.tolist()
        ]

    def _joined(self, states: np.ndarray) -> Tree:
        """Reroutings leave what is not served in pieces, which the last tree's links join again."""
        old = self.current.tree
        return self._graph.tree(old.feeders, tree_of(states).links, old.links)

    def _take_polished(self, tree: Tree, work: int) -> None:
        """A tree shaped for other customers than it gets does not show its worth at once."""
        if self.best.is_doubtful or not self._pricing.prices.any():
            self._take(tree)
        else:
            self._take(tree, is_last=False)
            self.polish(work)

    def _take(self, tree: Tree, is_last: bool = True) -> None:
        """The last tree of a job matters only if it is the best. Others need a rough plan."""
        self._ground.clock.check_deadline()
        gap, wanted = (SEARCH_GAP, self.best.value) if is_last else (STAGE_GAP, -np.inf)
        self.current = self._ground.valuer.solved(
            tree, solve_seconds(self._ground.clock), gap, self.current, wanted
        )
        self._pricing = Pricing(self._graph, self.current)
        if self.current.value >= self.best.value:
            self.best = self.current

    def _seed(self) -> int:
        return int(self._random.integers(2**32))

    @cached_property
    def _inner(self) -> Integers:
        """The arcs within the core."""
        arcs = self._ground.arcs
        return np.flatnonzero(arcs.in_core[arcs.head] & (arcs.tail != self._graph.hub))

    @cached_property
    def _in_play(self) -> Integers:
        graph, arcs = self._graph, self._ground.arcs
        order = self._inner[
            np.lexsort((graph.weights[arcs.link[self._inner]], arcs.head[self._inner]))
        ]
        head = arcs.head[order]
        is_near = np.arange(len(order)) - head.searchsorted(head) < NEAREST
        is_near |= np.isin(arcs.tail[order], graph.ends[graph.feeders, 1])
        return np.unique(arcs.link[order[is_near | np.isinf(self.best.value)]])

    @cached_property
    def _neighbours(self) -> sparse.csr_array:
        ends, count = self._graph.ends[self._in_play], len(self._graph.nodes)
        return sparse.csr_array((np.ones(len(ends)), tuple(ends.T)), (count, count))

    def _spare(self, states: np.ndarray) -> Integers:
        links, ends = self._in_play, self._graph.ends[self._in_play]
        is_spare = (states["link"][ends] != links[:, None]) & (states["parent"][ends] >= 0)
        return links[is_spare.all(axis=1)]

    def _spare_nearby(self, states: np.ndarray) -> Integers:
        spare = self._spare(states)
        is_near = self.current.served[self._graph.ends[spare]].any(axis=1)
        return spare[is_near | (self._random.random(len(spare)) < FAR_SHARE)]

    def _ways(self, trust: float) -> Ways:
        graph, arcs, inner = self._graph, self._ground.arcs, self._inner
        count, link = len(graph.nodes), arcs.link[inner]
        discount = 1 - trust * (1 - self._ground.unpaid[arcs.sides(graph)[inner]])
        arrays = first_of(arcs.head[inner], count), arcs.tail[inner], link, graph.weights[link]
        room = np.zeros(count, MARK), np.empty(len(link) + 1, ENTRY), np.empty(count, np.int64)
        return Ways(*arrays, discount, *room, np.zeros(1, np.int64))
