"""What a tree is worth: an exact method chooses whom to serve on it.

This is where routing meets the rest of the library. A `Tree` of the graph becomes an `Instance`,
and the instance's `Plan` becomes a `Candidate`. The two number their nodes differently, and
`graph_nodes_of` translates.

A graph has one more node than its network: the *hub*, with a link called a *feeder* to each source.
A source is an *exchange*, which exists already, or a *site*, which a plan may build. An instance
has no hub, but may have a *hidden root*: an added node that joins several trees into one.
"""

import math
from collections.abc import Container
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from etkp.methods.registry import DEFAULT_METHOD, configure
from etkp.methods.running import Request
from etkp.planning.routing.graph import Graph, Tree, with_site_feeders, without_map
from etkp.problem.columns import MAX_PLACES, PRICE_COLUMNS, Column, computed_column
from etkp.problem.errors import Faults
from etkp.problem.evaluation import evaluate
from etkp.problem.forest import Forest
from etkp.problem.instance import Instance, with_budget
from etkp.problem.network import Network
from etkp.problem.plan import UNSERVED, Plan
from etkp.problem.result import Result
from etkp.problem.units import Integers, Mask, to_number
from etkp.solve import run_method, solve
from etkp.tracking.clock import Clock
from etkp.tracking.tracker import Tracker

# The search values a tree to this relative gap. The last digits would take most of its time.
SEARCH_GAP = 2e-5
# The most seconds for valuing one tree of the search, which is how long Ctrl-C may have to wait.
MAX_SOLVE_SECONDS = 0.8
# Two floats that stand for the same exact amount differ by less than this share.
RELATIVE_ROUNDING = 1e-12


class Candidate(NamedTuple):
    """A tree of the graph with a plan on it.

    Attributes
    ----------
    tree
        It goes on beyond the served nodes, to all that its feeders reach.
    value
        The plan's value in the user's units, or minus infinity if the tree has no plan.
    served
        Whether each node of the graph is served.
    has_timed_out
        Whether the solve ran out of time, so that the tree may have a much better plan.
    """

    tree: Tree
    value: float
    served: Mask
    has_timed_out: bool = False

    @property
    def links_in_use(self) -> Integers:
        """The links into the served nodes, feeders included."""
        return self.tree.link[self.served & (self.tree.parent >= 0)]


def solve_seconds(clock: Clock) -> float:
    """The time for valuing one tree of the search."""
    return min(MAX_SOLVE_SECONDS, clock.remaining())


class Valuer:
    """Turns the trees of one graph into candidates. Several threads may use it at once.

    Attributes
    ----------
    budget
        The most that a plan may cost, as a decimal with all its digits, or None.
    tree_count
        How many trees have been valued.
    budget_multiplier
        The Lagrange multiplier of the budget on the last tree. It is 0 if the budget did not bind.
    """

    def __init__(self, graph: Graph, budget: str | None = None) -> None:
        self._graph = graph
        self.budget = budget
        self.tree_count = 0
        self.budget_multiplier = 0.0

    def solve_tree(
        self,
        tree: Tree,
        seconds: float,
        gap: float,
        similar: Candidate | None = None,
        wanted_value: float = -math.inf,
    ) -> Candidate:
        """The best plan on a tree that is found within `seconds`, up to the relative `gap`.

        The tree's sites count as built, so `dp` can take them for exchanges. That is much faster
        than choosing among them. The solve starts from the customers of `similar`, if there is
        one. It may give up once it cannot reach `wanted_value`, and so never does by default.
        """
        graph = self._graph
        feeders = tree.feeders
        self.tree_count += 1
        if self.budget is not None and len(graph.sites):
            # What the sites cost counts against the budget, which exchanges cannot express.
            return self._solve_choosing_sites(tree.links, seconds, gap)

        served = graph.nodes["required"] > 0
        served[graph.fed_nodes(feeders)] = True
        if (tree.parent[served] < 0).any():
            return Candidate(tree, -math.inf, served)
        if not len(feeders):
            return Candidate(tree, 0.0, served)

        forest = tree.down_to(served | graph.is_wanted).forest()
        instance = self._instance_with_built_sites(forest, feeders)
        fixed_costs = graph.first_jump_costs(feeders).sum()
        customers = self._customers_of(similar)
        result = solve_from_customers(instance, customers, seconds, gap, wanted_value + fixed_costs)
        self._take_note(result)
        if result.objective is None:
            return Candidate(tree, -math.inf, served)
        # The result lists the nodes in the order of `forest.reached`.
        served[forest.reached] = result.is_served
        # A whole objective stays an exact integer unless something is taken off it.
        value = result.objective - fixed_costs if fixed_costs else result.objective
        return Candidate(tree, value, served, result.status == "time_limit")

    def solve_links(
        self, links: Integers, seconds: float, gap: float, similar: Candidate | None = None
    ) -> Candidate:
        """The best plan that is found on a tree with as many of these links as can be kept.

        The solve chooses the sites too, and stops after `seconds` or at the relative `gap`. Only a
        network without sites starts from the customers of `similar`.
        """
        graph = self._graph
        if not len(graph.sites):
            return self.solve_tree(graph.tree(graph.exchanges, links), seconds, gap, similar)
        self.tree_count += 1
        return self._solve_choosing_sites(links, seconds, gap)

    def instance_on(self, forest: Forest) -> Instance:
        """The whole network on a forest, with its sites and the budget, but without its map."""
        return with_budget(without_map(self._graph.network).instance(forest), self.budget)

    def _solve_choosing_sites(self, links: Integers, seconds: float, gap: float) -> Candidate:
        graph = self._graph
        forest = graph.forest(links)
        result = solve(self.instance_on(forest), time_limit=seconds, gap=gap)
        self._take_note(result)
        if result.exact is None:
            tree = graph.tree(largest_feeders(graph), links)
            return Candidate(tree, -math.inf, graph.nodes["required"] > 0)
        candidate = candidate_of(graph, forest, result.exact.plan, links)
        return candidate._replace(has_timed_out=result.status == "time_limit")

    def _instance_with_built_sites(self, forest: Forest, feeders: Integers) -> Instance:
        """A forest's instance, in which the sources of these feeders are exchanges.

        A site's unit cost is taken off the profits that it feeds. Its fixed cost is left out.
        """
        graph = self._graph
        network = replace(
            self._network_with_free_sites, supply="separate" if len(feeders) > 1 else "single"
        )
        if graph.links["unit_cost"][feeders].any():
            # For each node, `tops` gives the source above it, and that source's link is its feeder.
            unit_cost = graph.links["unit_cost"][forest.link[forest.tops()]]
            nodes = graph.nodes[: graph.hub]
            net_profit = (nodes["profit"] - unit_cost * nodes["demand"]).round(MAX_PLACES)
            profit = computed_column("profit", net_profit, MAX_PLACES, Faults(network.locate))
            network = replace(network, columns=network.columns | {"profit": profit})
        return with_budget(network.instance(forest), self.budget)

    @cached_property
    def _network_with_free_sites(self) -> Network:
        """The network in which each site has a feeder that costs nothing, as an exchange has."""
        graph = self._graph
        ends, columns = with_site_feeders(graph.network)
        blank = Column.blank(1)
        costs = {name: columns[name].with_entries(graph.sites, blank) for name in PRICE_COLUMNS}
        return replace(without_map(graph.network), ends=ends, columns=columns | costs, sites=None)

    def _customers_of(self, candidate: Candidate | None) -> set[str]:
        """The names of the wanted nodes that a candidate serves."""
        if candidate is None:
            return set()
        names = self._graph.network.names
        return {names[node] for node in np.flatnonzero(candidate.served & self._graph.is_wanted)}

    def _take_note(self, result: Result) -> None:
        """Keep a solve's multiplier, and pass on a Ctrl-C that the solve has caught."""
        if result.status == "interrupted":
            raise KeyboardInterrupt
        self.budget_multiplier = result.statistics.get("price_of_money", 0.0)


def solve_from_customers(
    instance: Instance, customers: Container[str], seconds: float, gap: float, wanted_value: float
) -> Result:
    """Run `dp` from the plan for the named customers, or for as many of them as fit.

    With one exchange, it gives up as soon as no plan can be worth `wanted_value`, which is in the
    user's units, and is minus infinity for never. An instance with sites is solved afresh, since
    names do not say who feeds whom.
    """
    if instance.has_sites:
        return solve(instance, time_limit=seconds, gap=gap)

    def offer_customers(tracker: Tracker) -> None:
        # With several exchanges, each area has a tracker and an instance of its own.
        area = tracker.instance
        is_named = np.fromiter(map(customers.__contains__, area.names), bool)
        tracker.offer(area.tree.subtree_sums(is_named | area.always_served) > 0)

    scaled_value = wanted_value * 10**instance.value_places
    request = Request(seconds, gap, wanted_value=scaled_value, start=offer_customers)
    return run_method(configure(DEFAULT_METHOD, {}), instance, request)


def largest_feeders(graph: Graph) -> Integers:
    """The feeders of the exchanges, and that of the largest site at each node that has sites."""
    by_capacity = graph.sites[(-graph.links["limit"][graph.sites]).argsort(kind="stable")]
    _, first_at_node = np.unique(graph.fed_nodes(by_capacity), return_index=True)
    return np.r_[graph.exchanges, by_capacity[first_at_node]]


def graph_nodes_of(instance: Instance, forest: Forest) -> Integers:
    """The graph's node for each node of a forest's instance, and -1 for a hidden root."""
    # `row` holds positions in `forest.reached`. That of a hidden root picks the appended -1.
    return np.asarray(np.append(forest.reached, -1)[instance.row])


def renumber_sources(source: Integers, graph_node: Integers) -> Integers:
    """Turn each node's `source` from the numbers of the graph into those of an instance.

    `source[j]` is the graph's node that feeds its node j, or `UNSERVED`, which the hub must have.
    `graph_node` gives the graph's node for each of the instance's, and -1 for a hidden root.
    """
    is_in_graph = graph_node >= 0
    instance_node = np.full(len(source), UNSERVED)
    instance_node[graph_node[is_in_graph]] = np.flatnonzero(is_in_graph)
    # The index -1 picks the hub's entry, so a hidden root and an unserved node get no source.
    return instance_node[source[graph_node]]


def candidate_of(graph: Graph, forest: Forest, plan: Plan, *preferred: Integers) -> Candidate:
    """A plan on a forest's instance as a candidate, whose tree goes on along `preferred` links."""
    instance = plan.instance
    graph_node = graph_nodes_of(instance, forest)
    is_in_graph = graph_node >= 0
    feeders = graph.exchanges.tolist()
    for site in plan.sites:
        load = float(instance.flow_text(site.load))
        feeders.append(_cheapest_site(graph, graph_node[site.node], load))
    # From the instance's nodes in use to the graph's nodes, and on to the links above those.
    in_use = forest.link[graph_node[plan.in_use & is_in_graph]]
    streets = [graph.streets_among(links) for links in (in_use, *preferred)]
    tree = graph.tree(np.array(feeders, np.int64), *streets)

    # A junction that is served only because that costs nothing is no part of what is built.
    is_needed = np.zeros(len(graph.nodes), dtype=bool)
    is_needed[graph_node[plan.served & is_in_graph]] = True
    is_needed &= graph.is_wanted
    is_needed[graph.fed_nodes(tree.feeders)] = True
    served = tree.down_to(is_needed).parent >= 0
    return Candidate(tree, to_number(plan.value, instance.value_places), served)


def _cheapest_site(graph: Graph, node: int, load: float) -> int:
    """The feeder of the cheapest site at a node that can feed this load."""
    feeders = graph.sites[graph.fed_nodes(graph.sites) == node]
    cost = graph.first_jump_costs(feeders) + graph.links["unit_cost"][feeders] * load
    is_too_small = graph.links["limit"][feeders] < load * (1 - RELATIVE_ROUNDING)
    return int(feeders[np.lexsort((cost, is_too_small))[0]])


def plan_of(instance: Instance, forest: Forest, candidate: Candidate) -> Plan:
    """A candidate's plan, on the instance of a forest that has the candidate's links in use."""
    # `source_above` and `source` are by the graph's nodes. The appended entry is the hub's.
    source_above = np.append(candidate.tree.forest().tops(), UNSERVED)
    source = np.where(candidate.served, source_above, UNSERVED)
    return evaluate(instance, source=renumber_sources(source, graph_nodes_of(instance, forest)))
