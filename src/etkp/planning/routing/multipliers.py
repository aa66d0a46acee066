"""The Lagrange multipliers of the sources' capacities, and the objective that the annealing sees.

A source's *charge* is its unit cost plus its multiplier. Each node of its *area*, which is the tree
below the source, pays the charge for each unit of demand, and the capacity itself is then dropped.
The right charge is the one at which just enough subtrees still gain to fill the source, and
bisection finds that on a given tree. A source's *load* is the demand that it feeds.

Charges alone mislead in two ways, and each has a remedy here:

- A small change of a charge makes a whole district come or go. So *loyalty* gives the customers
  of the present plan a discount, and makes the others pay more.
- With several sources, a move can shift demand from one to another. So the *feeders*, the links
  into the sources from the hub above them, have penalties that keep the loads near the capacities.
"""

from functools import cached_property

import numpy as np

from etkp.planning.routing.graph import LINK, Graph
from etkp.planning.routing.tree_states import PENALISED_LINK, Costs, compute_states
from etkp.planning.routing.valuing import RELATIVE_ROUNDING, Candidate
from etkp.problem.units import Floats

# These settings are rules of thumb.
# A multiplier is sought between 0 and this multiple of `flow_worth`, the rough worth of a unit.
MAX_MULTIPLIER = 4
# How often that range is halved.
BISECTIONS = 12
# A source counts as full if its load is within this share of its capacity.
FULL_TOLERANCE = 0.01
# Loyalty is a share of the charge, or of `flow_worth` divided by this if that is more.
LOYALTY_DIVISOR = 10
# A source that is asked for twice its capacity pays this multiple of what that capacity is worth.
STIFFNESS = 1.5
# A source must keep this share of its load, since one that has lost its area seldom gets one back.
FLOOR_SHARE = 0.6

# Required flow beyond a limit costs this multiple of `flow_worth`, which no gain should outweigh.
BREACH = 1000.0
# All demand comes to this many units of required flow: fine enough, and far from overflowing.
REQUIRED_RANGE = 2.0**44
# An amount of flow that is too small to matter. It keeps divisors and weights above 0.
TINY_FLOW = 1e-9
# A load may pass a capacity by this share, which is what its sum may be off by in floats.
LOAD_ROUNDING = 1e-9


class Multipliers:
    """The charges that suit one candidate, and the profits and costs that follow from charges.

    Charges, loads and capacities are arrays by source, in the order of `feeders`.

    Attributes
    ----------
    feeders
        The link numbers of the candidate's feeders, in rising order.
    typical_link_cost
        The median of `Graph.weights` over the streets in use. Temperatures are shares of it.
    flow_worth
        The order of magnitude of what a unit of flow is worth. Penalties are multiples of it.
    """

    def __init__(self, graph: Graph, candidate: Candidate) -> None:
        self._graph = graph
        self._candidate = candidate
        tree = candidate.tree
        self.feeders = tree.feeders
        self._sources = graph.fed_nodes(self.feeders)
        self._capacities = graph.links["limit"][self.feeders]
        self._unit_costs = graph.links["unit_cost"][self.feeders]
        # Each node's area, as a position in `feeders`: `tops` gives the source above the node, and
        # that source's link is its feeder. Any area will do for the hub and outside the tree.
        area = self.feeders.searchsorted(tree.link[tree.forest().tops()])
        self._area = np.append(area, 0).clip(0, len(self.feeders) - 1)

        streets = np.setdiff1d(candidate.links_in_use, self.feeders)
        if not graph.weights[streets].any():
            streets = graph.usable
        weights = graph.weights[streets]
        all_amounts = abs(graph.nodes["profit"]).sum() + weights.sum()
        all_demand = graph.nodes["demand"].sum()
        if weights.any():
            self.typical_link_cost = float(np.median(weights[weights > 0]))
        else:
            self.typical_link_cost = float(all_amounts / len(graph.nodes))
        self.flow_worth = float(all_amounts / all_demand) if all_amounts and all_demand else 1.0

        # In the annealing, `required` is not 0 or 1 but a whole number of `required_unit`s.
        # A required node or a source has its demand there, and at least 1.
        required_unit = all_demand / REQUIRED_RANGE or 1.0
        self._nodes = graph.nodes.copy()
        self._nodes["required"][self._sources] = 1
        self._nodes["required"] *= (graph.nodes["demand"] / required_unit).astype(np.int64).clip(1)
        self._costs = Costs(
            links=self._links_with_open_feeders(),
            first_jump=graph.jumps.first,
            jump_above=graph.jumps.above,
            jump_cost=graph.jumps.cost,
            overload=0.0,
            breach=BREACH * self.flow_worth,
            required_unit=required_unit,
            noise=RELATIVE_ROUNDING * all_amounts,
        )

    @cached_property
    def charges(self) -> Floats:
        """The charge at which each source would be just full, or its unit cost if it has room."""
        return self._find_charges(self._capacities)

    @cached_property
    def pooled_charges(self) -> Floats:
        """The charges if the sources could share their capacities, and so had one multiplier."""
        if len(self.feeders) <= 1:
            return self.charges
        return self._find_charges(self._capacities, is_pooled=True)

    @property
    def pooled_multiplier(self) -> float:
        """The one multiplier of `pooled_charges`. It is above 0 only if capacity is short."""
        return float((self.pooled_charges - self._unit_costs).max(initial=0))

    def draw_charges(self, random: np.random.Generator) -> Floats:
        """The charges for random loads between the candidate's own and the capacities.

        A plan leaves capacity idle where a street is the bottleneck. The right charge then depends
        on whether a way round will be found, so it is drawn from the whole range.
        """
        is_full = np.allclose(self._loads, self._capacities, rtol=FULL_TOLERANCE)
        if is_full or not self.charges.any():
            return self.charges
        return self._find_charges(self._loads + (self._capacities - self._loads) * random.random())

    def charge_nodes(self, charges: Floats, loyalty: float = 0.0) -> np.ndarray:
        """The graph's nodes, with their area's charge taken off their profits.

        The candidate's customers get the share `loyalty` off that charge, and others pay it on top.
        """
        charge = charges[self._area]
        sign = np.where(self._candidate.served, -1, 1)
        spread = np.maximum(charge, self.flow_worth / LOYALTY_DIVISOR) * sign
        nodes = self._nodes.copy()
        nodes["profit"] -= (charge + loyalty * spread) * nodes["demand"]
        return nodes

    def make_costs(
        self, charges: Floats, nodes: np.ndarray, overload: float, is_pooled: bool
    ) -> Costs:
        """The costs that go with these charges, and with these nodes from `charge_nodes`.

        Each unit of flow beyond a link's limit costs `overload` times `flow_worth`, and at 0 such
        flow is dropped instead. If `is_pooled`, the sources share any excess of flow in proportion
        to their capacities.
        """
        costs = self._costs._replace(overload=overload * self.flow_worth)
        if len(self.feeders) == 1:
            return costs
        feeders = self.feeders
        capacities = self._capacities
        at_sources = compute_states(self._costs, nodes, self._candidate.tree)[self._sources]
        flow = at_sources["flow"]
        links = costs.links.copy()

        # A node keeps the charge of its old area when it moves, so the feeders add the difference.
        mean_charge = np.average(charges, weights=self._loads + TINY_FLOW)
        links["unit_cost"][feeders] = charges - mean_charge

        # An overfull source must turn away ever better customers, so its penalty is quadratic in
        # the flow beyond `high`.
        links["stiffness"][feeders] = STIFFNESS * self.flow_worth / capacities.clip(TINY_FLOW)
        if is_pooled:
            overfill = max(1, flow.sum() / (capacities.sum() + TINY_FLOW))
            links["high"][feeders] = capacities * overfill
        else:
            links["high"][feeders] = np.maximum(capacities, flow)

        # A source that is not full wastes its multiplier on each unit that it is short of `low`.
        # Below `floor` it pays the far higher `breach`.
        multipliers = (charges - self._unit_costs).clip(0)
        links["idle_cost"][feeders] = multipliers
        links["low"][feeders] = capacities
        if multipliers.any():
            links["floor"][feeders] = FLOOR_SHARE * np.minimum(capacities, flow)

        # No charge turns required flow away. Where there is much of it, the capacities must hold.
        if (at_sources["required"] * costs.required_unit > capacities / 2).any():
            links["limit"][feeders] = capacities
        return costs._replace(links=links, max_idle_cost=float(multipliers.max()))

    def _links_with_open_feeders(self) -> np.ndarray:
        """The graph's links, without the feeders' limits and unit costs, which charges replace."""
        links = np.zeros(len(self._graph.links), PENALISED_LINK)
        for name in LINK.names or ():
            links[name] = self._graph.links[name]
        links["unit_cost"][self.feeders] = 0
        links["limit"][self.feeders] = np.inf
        return links

    @cached_property
    def _loads(self) -> Floats:
        """What each source feeds in the candidate's plan."""
        served_demand = self._graph.nodes["demand"] * self._candidate.served
        return np.bincount(self._area, served_demand, len(self.feeders)).astype(float)

    def _find_charges(self, loads: Floats, is_pooled: bool = False) -> Floats:
        """The charges at which the candidate's tree would put about these loads on its sources.

        All sources are bisected at once. If `is_pooled`, only the sum of their loads counts.
        """

        def is_overloaded(charges: Floats) -> np.ndarray:
            asked = self._loads_at(charges)
            if is_pooled:
                return np.asarray(asked.sum() > loads.sum() * (1 + LOAD_ROUNDING))
            return asked > loads * (1 + LOAD_ROUNDING)

        low = self._unit_costs.copy()
        high = np.where(is_overloaded(low), low + MAX_MULTIPLIER * self.flow_worth, low)
        if not (high > low).any():
            return low
        for _ in range(BISECTIONS):
            middle = (low + high) / 2
            is_too_low = is_overloaded(middle)
            low = np.where(is_too_low, middle, low)
            high = np.where(is_too_low, high, middle)
        return low

    def _loads_at(self, charges: Floats) -> Floats:
        """The demand that would gain from each source at these charges."""
        # At an `overload` of 0 a street would drop the flow beyond its limit, and so hide that the
        # source's capacity is short. A tiny one lets all flow through.
        costs = self._costs._replace(overload=RELATIVE_ROUNDING * self.flow_worth)
        states = compute_states(costs, self.charge_nodes(charges), self._candidate.tree)
        return states["flow"][self._sources]
