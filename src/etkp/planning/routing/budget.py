"""Routing within a budget. Searches without it propose trees, which are valued with it."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from etkp.planning.routing.best_tree import BestTree
from etkp.planning.routing.graph import Tree, graph_of
from etkp.planning.routing.search import Search
from etkp.problem.columns import MAX_PLACES, Column, computed_column
from etkp.problem.errors import Faults
from etkp.tracking.clock import DeadlineReached
from etkp.tracking.tracker import GapReached

# The shares of the time limit for one search, and for valuing its tree.
SEARCH_SHARE, VALUING_SHARE = 0.17, 0.08
VALUING_GAP = 1e-3
# Of one search's time, this share may go to valuing the tree that it starts from.
ORIGIN_SHARE = 1 / 2


class BudgetRouting:
    """The searches weigh profits as the price of money says, or join given customers cheaply."""

    def __init__(self, best: BestTree, budget: float, seed: int) -> None:
        self._best = best
        self._budget = budget
        self._seed = seed

    def run(self) -> None:
        best = self._best
        self._weighted(1.0, SEARCH_SHARE)
        if math.isinf(best.value):
            self._weighted(0.0, SEARCH_SHARE)
        elif not best.valuer.price_of_money:
            self._weighted(1.0, 1 - 2 * (SEARCH_SHARE + VALUING_SHARE))
        before = -math.inf
        while best.value > before and best.valuer.price_of_money:
            before = best.value
            self._weighted(1 / (1 + best.valuer.price_of_money), SEARCH_SHARE)
            self._for_the_same_customers()

    def _weighted(self, weight: float, share: float) -> None:
        """Search with smaller profits, which also bounds the plans within the budget."""
        network = self._best.graph.network
        given = network.columns["profit"]
        # Rounding up keeps the bound true.
        amounts = np.ceil(given.floats() * weight * 10**given.places) / 10**given.places
        profit = computed_column("profit", amounts, min(given.places, MAX_PLACES), Faults())
        bound = self._search({"profit": given if weight == 1 else profit}, share)
        if weight:
            self._best.prove((bound + self._budget) / weight * (1 + 1e-12) - self._budget)
        elif bound < -self._budget * (1 + 1e-12):
            self._best.prove(-math.inf)
        self._best.check_gap()

    def _for_the_same_customers(self) -> None:
        """What a cheaper tree for them saves can then be spent on others."""
        graph, candidate = self._best.graph, self._best.candidate
        assert candidate is not None
        required = (candidate.served & graph.is_wanted)[:-1]
        columns = {"required": Column.of(required), "profit": Column.of(0 * required)}
        self._search(columns, SEARCH_SHARE)

    def _search(self, columns: dict[str, Column], share: float) -> float:
        """Search a changed network, value its best tree, and return that search's bound."""
        best, network = self._best, self._best.graph.network
        if best.candidate:
            best.check_gap()
            best.check_deadline()
        graph = graph_of(replace(network, columns=network.columns | columns))
        own = BestTree(graph, min(best.remaining(), share * best.time_limit), None)
        origin = None
        if best.candidate:
            links = best.candidate.tree.links
            seconds = ORIGIN_SHARE * own.remaining()
            origin = own.valuer.solve_links(links, seconds, VALUING_GAP, best.candidate)
        with suppress(DeadlineReached, GapReached):
            Search(own, self._seed, origin).run()
        if own.candidate:
            self._value(own.candidate.tree)
        # The bound of a shrunken graph holds only for plans that beat the search's.
        return max(own.bound, own.value)

    def _value(self, tree: Tree) -> None:
        best = self._best
        if math.isfinite(best.value) and not best.remaining():
            return
        seconds = min(best.remaining(), VALUING_SHARE * best.time_limit)
        best.keep(best.valuer.solved(tree, seconds, VALUING_GAP, best.candidate))
