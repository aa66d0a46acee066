"""Routing within a budget. Searches without the budget propose trees, which are valued with it.

The annealing knows no budget. But if the budget has the Lagrange multiplier m, then a plan is
judged by its profit less (1 + m) times its cost. That is a routing without a budget, in which the
profits have the *weight* 1 / (1 + m). To *value* the tree that a search finds is to solve it by
`dp` within the budget, which also gives a new m for the next search.

Such a search also gives a bound. Let no plan have a weighted value above B. A plan that costs at
most the budget then has a value of at most (B + budget) / weight - budget.
"""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from etkp.planning.routing.best_tree import BestTree
from etkp.planning.routing.graph import Tree, graph_of
from etkp.planning.routing.tree_search import TreeSearch
from etkp.planning.routing.valuing import RELATIVE_ROUNDING
from etkp.problem.columns import MAX_PLACES, Column, computed_column
from etkp.problem.errors import Faults
from etkp.tracking.clock import DeadlineReached
from etkp.tracking.tracker import GapReached

# The shares of the time limit for one search, and for valuing its tree. Four of each fit in.
SEARCH_SHARE = 0.17
VALUING_SHARE = 0.08
# Where the budget does not bind, one long search gets what two such rounds leave.
LONG_SEARCH_SHARE = 1 - 2 * (SEARCH_SHARE + VALUING_SHARE)
# Of one search's time, this share may go to valuing the tree that it starts from.
ORIGIN_SHARE = 1 / 2
# The relative gap for valuing a tree. Within a budget, a proof is out of reach on most trees.
VALUING_GAP = 1e-3


class BudgetRouting:
    """A series of searches that reports to `best`, whose valuer must have the same `budget`."""

    def __init__(self, best: BestTree, budget: float, seed: int) -> None:
        self._best = best
        self._budget = budget
        self._seed = seed

    def run(self) -> None:
        """Search while that gains and the budget binds, or until `best` says to stop."""
        best = self._best
        self._search_with_weight(1.0, SEARCH_SHARE)
        if math.isinf(best.value):
            # The required nodes alone pass the budget on that tree, so seek their cheapest one.
            self._search_with_weight(0.0, SEARCH_SHARE)
        elif not best.valuer.budget_multiplier:  # The budget does not bind.
            self._search_with_weight(1.0, LONG_SEARCH_SHARE)

        value_before = -math.inf
        while best.value > value_before and best.valuer.budget_multiplier:
            value_before = best.value
            self._search_with_weight(1 / (1 + best.valuer.budget_multiplier), SEARCH_SHARE)
            self._search_for_same_customers()

    def _search_with_weight(self, weight: float, time_share: float) -> None:
        """Search with the profits times `weight`, and report the bound that follows."""
        best = self._best
        profit = best.graph.network.columns["profit"]
        if weight != 1:
            # Rounding up keeps the bound true.
            scale = 10**profit.places
            amounts = np.ceil(profit.floats() * weight * scale) / scale
            profit = computed_column("profit", amounts, min(profit.places, MAX_PLACES), Faults())
        weighted_bound = self._search({"profit": profit}, time_share)

        margin = 1 + RELATIVE_ROUNDING
        if weight:
            best.prove((weighted_bound + self._budget) / weight * margin - self._budget)
        elif weighted_bound < -self._budget * margin:
            # Without profits a value is minus a cost, so every plan passes the budget.
            best.prove(-math.inf)
        best.check_gap()

    def _search_for_same_customers(self) -> None:
        """Seek a cheaper tree for the incumbent's customers. The savings can then serve others."""
        graph = self._best.graph
        incumbent = self._best.candidate
        assert incumbent is not None
        is_customer = (incumbent.served & graph.is_wanted)[: graph.hub]
        no_profit = np.zeros(len(is_customer), np.int64)
        columns = {"required": Column.of(is_customer), "profit": Column.of(no_profit)}
        self._search(columns, SEARCH_SHARE)

    def _search(self, columns: dict[str, Column], time_share: float) -> float:
        """Search the network with these columns and no budget, and value the tree that is found.

        `columns` replace the network's own of the same names. Returns a bound on all plans of that
        changed network.
        """
        best = self._best
        if best.candidate:
            best.check_gap()
            best.check_deadline()
        network = best.graph.network
        graph = graph_of(replace(network, columns=network.columns | columns))
        # This record reports no progress, since its values are not those of the user's network.
        changed = BestTree(graph, min(best.remaining(), time_share * best.time_limit), None)
        origin = None
        if best.candidate:
            links = best.candidate.tree.links
            seconds = ORIGIN_SHARE * changed.remaining()
            origin = changed.valuer.solve_links(links, seconds, VALUING_GAP, best.candidate)
        with suppress(DeadlineReached, GapReached):
            TreeSearch(changed, self._seed, origin).run()
        if changed.candidate:
            self._value_within_budget(changed.candidate.tree)
        # The search drops links that no better plan can use, so its bound covers only better plans.
        return max(changed.bound, changed.value)

    def _value_within_budget(self, tree: Tree) -> None:
        best = self._best
        # After the deadline a tree is valued only if the routing has no plan yet.
        if math.isfinite(best.value) and not best.remaining():
            return
        seconds = min(best.remaining(), VALUING_SHARE * best.time_limit)
        best.keep(best.valuer.solve_tree(tree, seconds, VALUING_GAP, best.candidate))
