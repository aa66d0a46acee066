"""An upper bound over all trees, by dual ascent, and the search for its best Lagrange multiplier.

The method follows Wong (1984) and Balakrishnan, Magnanti and Wong (1989). The problem is relaxed
in three ways, none of which lowers the value of any plan:

1. One Lagrange multiplier replaces the sources' capacities. Each served node pays it for each unit
   of its demand, and each source in use earns it for each unit of its capacity.
2. Each arc's cost is replaced by a few *lines* under it, which act as parallel arcs. A line costs
   an *intercept* if it is used, plus a *slope* times its flow (see `cost_lines`).
3. Only customers earn. A node that would make a loss adds that to the lines into it.

`dual_ascent` then shares the lines' intercepts out among the customers, and gives each customer a
*radius*: the least that it pays on any path from the hub, the added node above all sources. A plan
costs at least the sum of its customers' radii. So its value is at most what the sources can earn,
plus each customer's net profit less its radius. docs/routing.md has the argument in full.
"""

import math
from typing import NamedTuple

import numpy as np

from etkp.planning.routing.arcs import Arcs, distances, first_entries
from etkp.planning.routing.cost_lines import lines_under
from etkp.planning.routing.dual_ascent import (
    CUSTOMER,
    DONE,
    PAYMENT,
    PAYMENTS,
    PLACE,
    Ascent,
    ascend,
)
from etkp.planning.routing.graph import Graph
from etkp.planning.routing.heaps import ENTRY
from etkp.problem.units import Floats, Mask
from etkp.tracking.clock import Clock

# All amounts together are scaled to at most this, below which floats hold whole numbers exactly.
WHOLE_RANGE = 2.0**52
# What the floats of the input may be off by, as a share of all amounts. The bound allows for it.
INPUT_ROUNDING = 2.0**-48
# What a sum of slopes along a way may be off by, as a share of the sum, for each node on the way.
SLOPE_ROUNDING = 2.0**-51

# The work, in visits to lines, between two looks at the clock. It is small enough for a deadline.
WORK_BETWEEN_LOOKS = 500_000
# The work that setting up an ascent and drawing its proof count for: for each arc, and once.
SETUP_WORK_PER_ARC = 4
SETUP_WORK = 10_000

# The settings of the search for the multiplier are rules of thumb.
# Its first and its smallest step, as shares of the first multiplier that is tried.
FIRST_STEP = 0.2
LAST_STEP = 0.002
# After a step that does not lower the bound, the next one is this multiple of it.
STEP_REVERSAL = -0.6
# At the smallest step, this many ascents in a row may fail before the search waits for the graph
# to shrink. Ascents differ even at one multiplier, since their customers come in random order.
MAX_FAILURES = 3


class Proof(NamedTuple):
    """What a finished ascent has shown.

    Attributes
    ----------
    bound
        No plan is worth more than this.
    ceilings
        For each link, the most that a plan which uses the link can be worth. It is minus infinity
        if the relaxation can put no flow on the link.
    unpaid
        For each arc, the least share of a line's intercept that no customer has paid. Link k has
        the entries 2k and 2k + 1. Arcs that are paid for are likely to be in a good tree.
    """

    bound: float
    ceilings: Floats
    unpaid: Floats


class Relaxation:
    """The relaxed problem at one Lagrange `multiplier`, and one dual ascent on it."""

    def __init__(
        self, graph: Graph, arcs: Arcs, multiplier: float, random: np.random.Generator
    ) -> None:
        self.multiplier = multiplier
        self._graph = graph
        self._arcs = arcs
        lines = lines_under(graph, arcs)
        # `_arc`, `_tail`, `_head`, `intercept` and `slope` are by line, and `_arc` holds positions
        # in `arcs`. The other arrays of amounts are by node.
        self._arc = lines["arc"]
        self._tail = arcs.tail[self._arc]
        self._head = arcs.head[self._arc]
        node_count = len(graph.nodes)
        demand = graph.nodes["demand"]
        is_required = graph.nodes["required"] > 0
        net_profit = graph.nodes["profit"] - multiplier * demand

        credit, intercept = self._credit_sources(lines["intercept"])
        # A node that is not worth serving for itself costs something to pass through.
        passing_cost = np.where(is_required, 0.0, -net_profit).clip(0)
        intercept += passing_cost[self._head]

        # Each customer pays in advance for the least slopes between it and the hub, so that its
        # searches in the ascent visit fewer nodes. The lines keep only their reduced slopes.
        hub = np.array([graph.hub])
        least_slope = distances(node_count, self._tail, self._head, lines["slope"], hub)
        is_unreachable = np.isinf(least_slope) & (demand > 0)
        least_slope[np.isinf(least_slope)] = 0
        slope = (lines["slope"] + least_slope[self._tail] - least_slope[self._head]).clip(0)
        # A required node that cannot be reached makes the bound minus infinity: there is no plan.
        surplus = np.where(is_unreachable, -np.inf, net_profit - demand * least_slope)
        surplus = np.where(is_required, surplus, surplus.clip(0))

        # The scale is a power of 2, so that multiplying by it rounds nothing.
        dearest_line = np.zeros(node_count)
        np.maximum.at(dearest_line, self._head, intercept + slope * demand.sum())
        flow_costs = demand * (multiplier + least_slope)
        all_amounts = (abs(graph.nodes["profit"]) + flow_costs + credit + dearest_line).sum()
        self._scale = 2.0 ** math.floor(math.log2(WHOLE_RANGE / (all_amounts or 1)))
        slope_rounding = SLOPE_ROUNDING * node_count * (demand @ least_slope)
        allowance = INPUT_ROUNDING * all_amounts + slope_rounding
        self._first_bound = math.fsum(surplus) + math.fsum(credit) + allowance

        is_paying = (demand > 0) & ~is_unreachable & (is_required | (surplus > 0))
        max_radius = np.where(is_required, np.inf, np.floor(surplus * self._scale))
        self._intercept = np.floor(intercept * self._scale)
        self._ascent = Ascent(
            first=first_entries(self._head, node_count),
            tail=self._tail,
            slope=slope * self._scale,
            max_flow=lines["max_flow"].copy(),
            unpaid=self._intercept.copy(),
            customers=_list_customers(is_paying, demand, max_radius, random),
            ledger=np.empty(2 * len(lines), PAYMENT),
            places=_list_places(arcs.in_mesh),
            heap=np.empty(len(lines) + 1, ENTRY),
            ball=np.empty(node_count, np.int64),
            counters=np.zeros(DONE + 1, np.int64),
        )

    @property
    def is_done(self) -> bool:
        """Whether the ascent has ended."""
        return bool(self._ascent.counters[DONE] == len(self._ascent.customers))

    @property
    def bound(self) -> float:
        """The bound so far, which is true after any turn of the ascent."""
        return self._first_bound - float(self._ascent.customers["radius"].sum()) / self._scale

    def advance(self, work: int) -> int:
        """Go on with the ascent for about this much work, and return how much it really was."""
        work_left = ascend(self._ascent, work)
        while work_left > 0 and not self.is_done:
            self._compact_ledger()
            work_left = ascend(self._ascent, work_left)
        return work - work_left

    def proof(self) -> Proof:
        """The bound, and the ceiling of each link.

        Beside its customers' radii, a plan pays whatever is unpaid of the lines that it uses. If
        it uses a link, it has a way from the hub through that link to some demand. So it falls
        short of the bound by at least the least unpaid amount on such a way.
        """
        graph = self._graph
        node_count = len(graph.nodes)
        unpaid = self._ascent.unpaid
        with_demand = np.flatnonzero(graph.nodes["demand"])
        above = distances(node_count, self._tail, self._head, unpaid, np.array([graph.hub]))
        below = distances(node_count, self._head, self._tail, unpaid, with_demand)
        # `above` and `below` are by node, and `shortfall` by line. Each link takes its best line.
        shortfall = (above[self._tail] + unpaid + below[self._head]) / self._scale
        ceilings = np.full(len(graph.links), -np.inf)
        np.maximum.at(ceilings, self._arcs.link[self._arc], self.bound - shortfall)
        if graph.needs_no_flow.any():  # Such a node may use any link without paying for it.
            ceilings[:] = self.bound

        unpaid_shares = np.ones(2 * len(graph.links))
        numbers = self._arcs.stable_numbers(graph)[self._arc]
        np.minimum.at(unpaid_shares, numbers, unpaid / self._intercept.clip(1))
        return Proof(self.bound, ceilings, unpaid_shares)

    def _credit_sources(self, intercept: Floats) -> tuple[Floats, Floats]:
        """What each node is credited for its sources, and the intercepts that go with that.

        A source earns the multiplier for its whole capacity, but only if it is built. That would
        make the intercept of its *feeder*, the arc from the hub, negative. So each node is credited
        in advance with the most that any source at the node nets. A feeder's intercept is then by
        how much its own source nets less.
        """
        is_feeder = self._tail == self._graph.hub
        earned = np.where(is_feeder, self.multiplier * self._arcs.max_flow[self._arc], 0.0)
        credit = np.zeros(len(self._graph.nodes))
        np.maximum.at(credit, self._head, earned - intercept)
        correction = np.where(is_feeder, credit[self._head] - earned, 0.0)
        return credit, (intercept + correction).clip(0)

    def _compact_ledger(self) -> None:
        """Drop the payments that later turns have replaced, and make room for more."""
        ascent = self._ascent
        customers = ascent.customers
        counts = customers["end"] - customers["first"]
        new_ends = counts.cumsum()
        total = int(counts.sum())
        # For each entry of the new ledger, its position in the old one.
        old_entries = np.arange(total) + np.repeat(customers["end"] - new_ends, counts)
        # The room grows with what is kept, so compacting takes a constant time for each payment.
        ledger = np.empty(3 * total + 2 * len(ascent.tail), PAYMENT)
        ledger[:total] = ascent.ledger[old_entries]
        customers["first"] = new_ends - counts
        customers["end"] = new_ends
        ascent.counters[PAYMENTS] = total
        self._ascent = ascent._replace(ledger=ledger)


def _list_customers(
    is_paying: Mask, demand: Floats, max_radius: Floats, random: np.random.Generator
) -> np.ndarray:
    """A `CUSTOMER` for each paying node, in random order. The arguments are by node."""
    nodes = random.permutation(np.flatnonzero(is_paying))
    customers = np.zeros(len(nodes), CUSTOMER)
    customers["node"] = nodes
    customers["demand"] = demand[nodes]
    customers["max_radius"] = max_radius[nodes]
    customers["awaited"] = -1
    return customers


def _list_places(in_mesh: Mask) -> np.ndarray:
    """A `PLACE` for each node. None has an owner yet, and only the hub, the last one, is free."""
    places = np.zeros(len(in_mesh), PLACE)
    places["owner"] = -1
    places["in_mesh"] = in_mesh
    places["is_free"][-1] = 1
    return places


class BoundSearch:
    """Makes one ascent after another, in portions of work, to find the best multiplier.

    The bound is nearly convex in the multiplier. So the search steps on in one direction while
    the bound falls, and otherwise turns back with a shorter step. Only one thread may use it at a
    time.

    Attributes
    ----------
    lowest_bound
        The lowest bound so far, even of an ascent that has not ended.
    """

    def __init__(self, graph: Graph, clock: Clock, random: np.random.Generator) -> None:
        self.lowest_bound = np.inf
        self._graph = graph
        self._clock = clock
        self._random = random
        # The ascent that the last portion of work left halfway, if any.
        self._unfinished: Relaxation | None = None
        self._best_bound = np.inf
        self._best_multiplier = 0.0
        # The multiplier stays 0 until there is a first guess. Steps are shares of that guess.
        self._first_guess = 0.0
        self._step = 0.0
        self._failures = 0
        self._arc_count = 0

    def advance(self, arcs: Arcs, guess: float, work: int) -> list[Proof]:
        """Go on for about this much work, and return the proofs of the ascents that end in it.

        New ascents run on `arcs`. `guess` is the multiplier that suits the incumbent, which is 0
        as long as that fills no source.
        """
        proofs = []
        if guess and not self._first_guess:  # An ascent at the multiplier 0 is of no more use.
            self._unfinished = None
        while work > 0:
            relaxation = self._unfinished or self._next_relaxation(arcs, guess)
            if relaxation is None:
                break
            self._clock.check_deadline()
            work -= relaxation.advance(WORK_BETWEEN_LOOKS)
            self.lowest_bound = min(self.lowest_bound, relaxation.bound)
            self._unfinished = None if relaxation.is_done else relaxation
            if relaxation.is_done:
                proofs.append(relaxation.proof())
                self._choose_step(relaxation)
                work -= SETUP_WORK_PER_ARC * len(arcs.link) + SETUP_WORK
        return proofs

    def _next_relaxation(self, arcs: Arcs, guess: float) -> Relaxation | None:
        """The relaxation to try next, or None if more ascents on these arcs promise nothing."""
        if len(arcs.link) != self._arc_count:
            self._arc_count = len(arcs.link)
            self._failures = 0
        if guess and not self._first_guess:
            self._first_guess = guess
            self._step = FIRST_STEP
            return Relaxation(self._graph, arcs, guess, self._random)
        if self._failures >= MAX_FAILURES:
            return None
        multiplier = max(0.0, self._best_multiplier + self._step * self._first_guess)
        return Relaxation(self._graph, arcs, multiplier, self._random)

    def _choose_step(self, finished: Relaxation) -> None:
        if finished.bound < self._best_bound:
            self._best_bound = finished.bound
            self._best_multiplier = finished.multiplier
            self._failures = 0
        elif abs(self._step) > LAST_STEP:
            self._step *= STEP_REVERSAL
        else:
            self._failures += 1
