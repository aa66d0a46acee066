"""Reading a plan out of a solver's solution.

The first columns of every model are binaries that state a plan, and are called its *choices*. In
the article's model they say which nodes are served. A model with other choices gives its solver
another `ChoiceReader`.
"""

from typing import Protocol

import numpy as np

from etkp.milp.linear_model import Row, count_row
from etkp.problem.evaluation import evaluate
from etkp.problem.plan import Plan
from etkp.problem.units import Mask
from etkp.tracking.tracker import Tracker


class ChoiceReader(Protocol):
    """What the first `count` columns of a model mean, for the instance of one tracker."""

    count: int

    def evaluate(self, choices: Mask) -> Plan:
        """Value a solver's choices exactly, or raise `InfeasiblePlanError`."""

    def offer(self, choices: Mask) -> None:
        """Offer the tracker a plan that may be feasible only within the solver's tolerances."""

    def excluding_row(self, choices: Mask) -> Row:
        """A row that rules out these choices, and no other feasible plan."""


class ServedNodes:
    """The `ChoiceReader` of the article's model, in which choice j says if node j is served."""

    def __init__(self, tracker: Tracker) -> None:
        self._tracker = tracker
        self.count = len(tracker.instance.tree)

    def evaluate(self, choices: Mask) -> Plan:
        return evaluate(self._tracker.instance, choices)

    def offer(self, choices: Mask) -> None:
        # The tracker repairs a plan that is infeasible.
        self._tracker.offer(choices)

    def excluding_row(self, choices: Mask) -> Row:
        """An extended cover inequality if the nodes overload a link, and else a no-good row.

        The served nodes below an overloaded link are a *cover*: no plan serves them all. Nor does
        any plan serve as many nodes from among the cover and the nodes below the link whose demand
        is at least the cover's largest. So one row rules out all plans that overload it alike.
        """
        instance = self._tracker.instance
        flow = instance.tree.subtree_sums(instance.demand * choices)
        overloaded_links = np.flatnonzero(flow > instance.limit)
        if len(overloaded_links) == 0:
            return no_good_row(choices)

        # The last link in depth-first order has no overloaded link below it.
        link = overloaded_links[-1]
        subtree = slice(link, instance.tree.end[link])
        demand_below = np.zeros_like(flow)
        demand_below[subtree] = instance.demand[subtree]
        cover = choices & (demand_below > 0)
        extended_cover = cover | (demand_below >= demand_below[cover].max())
        return count_row(np.flatnonzero(extended_cover), -np.inf, cover.sum() - 1)


def no_good_row(choices: Mask) -> Row:
    """The row which says that at least one of the first columns differs from these choices."""
    signs = np.where(choices, 1.0, -1.0)
    return Row(np.arange(len(choices)), signs, -np.inf, choices.sum() - 1)
