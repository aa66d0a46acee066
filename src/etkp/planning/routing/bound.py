"""A bound over all trees, from one dual ascent at one price of capacity.

docs/routing.md says why it is true.
"""

import math
from typing import NamedTuple

import numpy as np

from etkp.planning.routing import ascent
from etkp.planning.routing.arcs import Arcs, distances, first_of
from etkp.planning.routing.ascent import CUSTOMER, PAYMENT, PLACE, Ascent, ascend
from etkp.planning.routing.graph import Graph
from etkp.planning.routing.heaps import ENTRY
from etkp.planning.routing.lines import lines_under
from etkp.problem.units import Floats

# All amounts together are scaled to at most this.
WHOLE_RANGE = 2.0**52
# What the floats of the input may be off by, as a share of all amounts; and a slope's sum along a
# way, for each node on it.
INPUT_ROUNDING, SLOPE_ROUNDING = 2.0**-48, 2.0**-51


class Proof(NamedTuple):
    """No plan is worth more than `bound`, nor more than its ceiling if it uses a link.

    `unpaid` is the share of each arc's fixed cost that no customer has paid, by `Arcs.sides`.
    """

    bound: float
    ceilings: Floats
    unpaid: Floats


class Relaxation:
    """The problem with a price in place of the sources' capacities, and lines for the costs."""

    def __init__(self, graph: Graph, arcs: Arcs, price: float, random: np.random.Generator) -> None:
        self.price = price
        self._graph, self._arcs = graph, arcs
        nodes, count = graph.nodes, len(graph.nodes)
        lines = lines_under(graph, arcs)
        self._arc = arc = lines["arc"]
        self._tail, self._head = tail, head = arcs.tail[arc], arcs.head[arc]
        demand, is_required = nodes["demand"], nodes["required"] > 0
        net = nodes["profit"] - price * demand

        # A source earns the price for its whole capacity, but only if it is built.
        earned = np.where(tail == graph.hub, price * arcs.most[arc], 0.0)
        advance = np.zeros(count)
        np.maximum.at(advance, head, earned - lines["intercept"])
        intercept = lines["intercept"] + np.where(tail == graph.hub, advance[head] - earned, 0.0)
        # A node that is not worth serving for itself costs something to pass through.
        intercept = intercept.clip(0) + np.where(is_required, 0.0, -net).clip(0)[head]

        # Each customer pays for the least slopes to the hub in advance, which keeps its ball small.
        least = distances(count, tail, head, lines["slope"], np.array([graph.hub]))
        is_cut_off = np.isinf(least) & (demand > 0)
        least[np.isinf(least)] = 0
        slope = (lines["slope"] + least[tail] - least[head]).clip(0)
        budget = np.where(is_cut_off, -np.inf, net - demand * least)
        budget = np.where(is_required, budget, budget.clip(0))
        self._start = math.fsum(budget) + math.fsum(advance)

        dearest = np.zeros(count)
        np.maximum.at(dearest, head, intercept + slope * demand.sum())
        amounts = abs(nodes["profit"]) + demand * (price + least) + advance + dearest
        self._scale = 2.0 ** math.floor(math.log2(WHOLE_RANGE / (amounts.sum() or 1)))
        self._start += INPUT_ROUNDING * amounts.sum() + SLOPE_ROUNDING * count * (demand @ least)

        paying = np.flatnonzero((demand > 0) & ~is_cut_off & (is_required | (budget > 0)))
        paying = random.permutation(paying)
        customers = np.zeros(len(paying), CUSTOMER)
        customers["node"], customers["demand"], customers["leader"] = paying, demand[paying], -1
        customers["budget"] = np.where(is_required, np.inf, np.floor(budget * self._scale))[paying]
        places = np.zeros(count, PLACE)
        places["owner"], places["in_core"], places["is_free"][-1] = -1, arcs.in_core, 1
        self._intercept = np.floor(intercept * self._scale)
        self._ascent = Ascent(
            first_of(head, count),
            tail,
            slope * self._scale,
            lines["most"].copy(),
            self._intercept.copy(),
            customers,
            np.empty(2 * len(lines), PAYMENT),
            places,
            np.empty(len(lines) + 1, ENTRY),
            np.empty(count, np.int64),
            np.zeros(ascent.DONE + 1, np.int64),
        )

    @property
    def is_done(self) -> bool:
        return bool(self._ascent.counters[ascent.DONE] == len(self._ascent.customers))

    @property
    def bound(self) -> float:
        """It is true after any turn."""
        return self._start - float(self._ascent.customers["radius"].sum()) / self._scale

    def advance(self, most: int) -> int:
        """Take turns for about so much work, and return how much it was."""
        left = most
        while (left := ascend(self._ascent, left)) > 0 and not self.is_done:
            self._clear_ledger()
        return most - left

    def _clear_ledger(self) -> None:
        """Drop the payments that later turns have replaced, and make room for more."""
        old = self._ascent
        customers = old.customers
        counts = customers["end"] - customers["first"]
        ends, total = counts.cumsum(), int(counts.sum())
        ledger = np.empty(3 * total + 2 * len(old.tail), PAYMENT)
        ledger[:total] = old.ledger[np.arange(total) + np.repeat(customers["end"] - ends, counts)]
        customers["first"], customers["end"] = ends - counts, ends
        old.counters[ascent.PAYMENTS] = total
        self._ascent = old._replace(ledger=ledger)

    def proof(self) -> Proof:
        """A plan still pays what is unpaid on its way from the hub, through a link, to a demand."""
        graph, tail, head, unpaid = self._graph, self._tail, self._head, self._ascent.unpaid
        count, demand = len(graph.nodes), graph.nodes["demand"]
        above = distances(count, tail, head, unpaid, np.array([graph.hub]))
        below = distances(count, head, tail, unpaid, np.flatnonzero(demand))
        ceilings = np.full(len(graph.links), -np.inf)
        through = (above[tail] + unpaid + below[head]) / self._scale
        np.maximum.at(ceilings, self._arcs.link[self._arc], self.bound - through)
        if graph.needs_no_flow.any():
            ceilings[:] = self.bound
        shares = np.ones(2 * len(graph.links))
        sides = self._arcs.sides(graph)[self._arc]
        np.minimum.at(shares, sides, unpaid / self._intercept.clip(1))
        return Proof(self.bound, ceilings, shares)
