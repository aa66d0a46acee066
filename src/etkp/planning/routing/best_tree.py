"""The one record of a routing: its incumbent, its bound, and the links that are still of use.

The search and the MILP report to it, as a method on one tree reports to its `Tracker`. It cannot
be a `Tracker`, because that holds one instance, whose amounts are scaled to integers by a power of
10, and each tree has an instance and a scale of its own. Values are floats in the user's units
here.

A dual ascent hands in a `Proof`. Beside a bound, that has a *ceiling* for each link: the most that
a plan which uses the link can be worth. A street (any link but those that lead into sources from
the hub) whose ceiling does not beat the incumbent is of no more use to the search.
"""

import math
from fractions import Fraction

import numpy as np

from etkp.planning.routing.arcs import arcs_of
from etkp.planning.routing.graph import Graph, with_site_feeders
from etkp.planning.routing.tree_bound import Proof
from etkp.planning.routing.valuing import Candidate, Valuer
from etkp.problem.network import Network
from etkp.problem.plan import Plan
from etkp.problem.result import relative_gap
from etkp.problem.units import to_number
from etkp.tracking.clock import Clock, Listener
from etkp.tracking.tracker import GapReached

# The arcs are listed anew only if that drops this share of the links, since it takes time too.
MIN_SHRINKING = 0.02
# The first bound is the sum of all profits, raised by this share for the rounding of that sum.
SUM_ROUNDING = 1e-14


class BestTree(Clock):
    """Keeps the deadline, the best candidate and a bound over all trees of a graph.

    Parameters
    ----------
    graph
        What is being routed.
    time_limit
        The seconds that the routing may take.
    on_progress
        Called with each new snapshot of the incumbent's value and the bound, unless it is None.
    gap
        `check_gap` raises `GapReached` once the relative gap is at most this.
    budget
        The most that a plan may cost, as the text of a decimal number, or None for no limit.

    Attributes
    ----------
    candidate
        The incumbent, which is the best tree with a plan so far, or None before the first tree.
    bound
        No plan that beats the incumbent is worth more. It is minus infinity if there is no plan.
    arcs
        The arcs that the incumbent uses, and all that a better plan could use.
    unpaid
        A dual ascent shares the arcs' fixed costs out among the customers. This is the share of
        each arc's that was left over in the ascent with the lowest bound, and 1 before any ascent.
        Link k has the entries 2k and 2k + 1, one for each direction. An arc with a low share is
        likely to be in a good tree, which guides the annealing.
    reserve
        The seconds of the time limit that are kept back for what follows the search.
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
        self.graph = graph
        self.valuer = Valuer(graph, budget)
        self.candidate: Candidate | None = None
        self.bound = float(graph.nodes["profit"].clip(0).sum()) * (1 + SUM_ROUNDING)
        self.arcs = arcs_of(graph, graph.usable)
        self.unpaid = np.ones(2 * len(graph.links))
        self.reserve = 0.0
        self._wanted_gap = gap
        # The streets from which `arcs` was last listed.
        self._streets = graph.usable
        # By link. Infinity rules nothing out, and stands until an ascent has ended.
        self._ceilings = np.full(len(graph.links), np.inf)
        self._lowest_ascent_bound = math.inf
        # The value of every plan is a multiple of this.
        self._value_step = Fraction(1, 10 ** _value_places(graph.network))

    @property
    def value(self) -> float:
        """The incumbent's value, or minus infinity as long as no plan is known."""
        return self.candidate.value if self.candidate else -math.inf

    @property
    def is_proved(self) -> bool:
        """Whether no plan is better than the incumbent, or there is no plan at all."""
        if math.isinf(self.bound):  # Only minus infinity can occur, which proves there is no plan.
            return True
        if math.isinf(self.value):
            return False
        exact_value = round(Fraction(self.value) / self._value_step) * self._value_step
        return self._exact_bound <= exact_value

    def remaining(self) -> float:
        """The seconds until the deadline, less the `reserve`."""
        return max(0.0, super().remaining() - self.reserve)

    def check_gap(self) -> None:
        """Raise `GapReached` if the caller has all that was asked for."""
        if self.is_proved:
            raise GapReached
        if math.isfinite(self.value) and relative_gap(self.value, self.bound) <= self._wanted_gap:
            raise GapReached

    def keep(self, candidate: Candidate) -> None:
        """Make a candidate the incumbent, if it is the best so far."""
        if self.candidate is None or candidate.value > self.value:
            self.candidate = candidate
            self._record_progress()

    def prove(self, bound: float) -> None:
        """Record that no plan which beats the incumbent has a value above `bound`."""
        if bound < self.bound:
            self.bound = bound
            self._record_progress()

    def take_proof(self, proof: Proof) -> None:
        """Record the bound of a dual ascent, and its ceilings for `shrink`."""
        np.minimum(self._ceilings, proof.ceilings, out=self._ceilings)
        if proof.bound < self._lowest_ascent_bound:
            self._lowest_ascent_bound = proof.bound
            self.unpaid = proof.unpaid
        self.prove(proof.bound)

    def shrink(self) -> None:
        """Drop from `arcs` the streets that are neither in the incumbent nor in a better plan."""
        if self.candidate is None or math.isinf(self.value):
            return
        # A better plan gains at least `_value_step`. Asking for half leaves room for rounding.
        is_kept = self._ceilings >= self.value + float(self._value_step) / 2
        is_kept[self.candidate.links_in_use] = True
        kept = self._streets[is_kept[self._streets]]
        if len(kept) < (1 - MIN_SHRINKING) * len(self._streets):
            self._streets = kept
            self.arcs = arcs_of(self.graph, kept)

    def close(self, plan: Plan, searched_value: Fraction | None, is_optimal: bool) -> int:
        """Record a routing's final plan, and return the bound in that plan's scaled integers.

        Parameters
        ----------
        plan
            The plan that `finishing` made of the incumbent, and which may be better than it.
        searched_value
            The incumbent's exact value in the user's units, or None if it had no plan.
        is_optimal
            Whether the MILP has proved that no plan is better.
        """
        bound = plan.value if is_optimal else self._scale_bound(plan, searched_value)
        places = plan.instance.value_places
        value = to_number(plan.value, places)
        # No bound in the history may lie below the final one, which alone holds for all plans.
        self.raise_bounds(to_number(bound, places))
        if value > self.value:
            self.record(value, to_number(bound, places))
        return bound

    def _scale_bound(self, plan: Plan, searched_value: Fraction | None) -> int:
        """A bound on all plans, in the scaled integers of this plan's instance."""
        scale = 10**plan.instance.value_places
        all_profit = int(plan.instance.profit.clip(0).sum())
        if not math.isfinite(self.bound):
            return all_profit
        bound = math.ceil(self._exact_bound * scale)
        # Once `shrink` has dropped streets, a bound holds only for plans that beat the incumbent.
        if searched_value is not None:
            bound = max(bound, math.ceil(searched_value * scale))
        if bound < plan.value:  # A plan that beats a bound shows that the bound was wrong.
            return all_profit
        return min(bound, all_profit)

    @property
    def _exact_bound(self) -> Fraction:
        """The bound, rounded down to a value that a plan can have. It must be finite."""
        return Fraction(self.bound) // self._value_step * self._value_step

    def _record_progress(self) -> None:
        if math.isfinite(self.value) and math.isfinite(self.bound):
            self.record(self.value, max(self.value, float(self._exact_bound)))


def _value_places(network: Network) -> int:
    """How many decimal places hold the value of every plan on every tree."""
    _, columns = with_site_feeders(network)
    places = {name: column.with_fewest_places().places for name, column in columns.items()}
    flow_places = max(places["demand"], places["capacity"])
    value_places = max(places["profit"], places["fixed_cost"])
    if columns["unit_cost"].scaled.any():
        value_places = max(value_places, places["unit_cost"] + flow_places)
    if network.catalogue:
        size_places = network.catalogue.cost_per_length.with_fewest_places().places
        value_places = max(value_places, size_places + places["length"])
    return value_places
