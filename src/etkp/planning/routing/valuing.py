"""What a tree is worth: the exact solver chooses whom to serve on it."""

import math
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from etkp.planning.routing.graph import Graph, Tree, with_site_feeders, without_map
from etkp.planning.routing.improving import improve
from etkp.problem.columns import MAX_PLACES, PRICE_COLUMNS, Column, computed_column
from etkp.problem.errors import Faults
from etkp.problem.evaluation import evaluate
from etkp.problem.forest import Forest
from etkp.problem.instance import Instance, with_budget
from etkp.problem.network import Network
from etkp.problem.plan import UNSERVED, Plan
from etkp.problem.result import Result
from etkp.problem.units import Integers, Mask, to_number
from etkp.solve import solve


class Candidate(NamedTuple):
    """A tree and its plan. Without a plan, the value is minus infinity.

    The plan `is_doubtful` if the solver ran out of time on the tree.
    """

    tree: Tree
    value: float
    served: Mask
    is_doubtful: bool = False

    @property
    def links_in_use(self) -> Integers:
        return self.tree.link[self.served & (self.tree.parent >= 0)]


class Valuer:
    """Solves trees, each with its own sources as exchanges. Several threads may use it at once.

    With a `budget`, `price_of_money` is what one more unit of it was worth on the last tree.
    """

    def __init__(self, graph: Graph, budget: str | None = None) -> None:
        self._graph, self.budget = graph, budget
        self.trees = 0
        self.price_of_money = 0.0

    @cached_property
    def _network(self) -> Network:
        ends, columns = with_site_feeders(self._graph.network)
        free = {
            n: columns[n].with_entries(self._graph.sites, Column.blank(1)) for n in PRICE_COLUMNS
        }
        return replace(
            without_map(self._graph.network), ends=ends, columns=columns | free, sites=None
        )

    def customers(self, candidate: Candidate | None) -> set[str]:
        if candidate is None:
            return set()
        names = self._graph.network.names
        return {names[node] for node in np.flatnonzero(candidate.served & self._graph.is_wanted)}

    def solved(
        self,
        tree: Tree,
        seconds: float,
        gap: float,
        like: Candidate | None = None,
        wanted: float = -math.inf,
    ) -> Candidate:
        """Start from the customers of `like`, and give up on a value below `wanted`."""
        graph, feeders = self._graph, tree.feeders
        self.trees += 1
        if self.budget is not None and len(graph.sites):
            return self._with_sites(tree.links, seconds, gap)
        served = graph.nodes["required"] > 0
        served[graph.ends[feeders, 1]] = True
        if (tree.parent[served] < 0).any():
            return Candidate(tree, -math.inf, served)
        if not len(feeders):
            return Candidate(tree, 0.0, served)
        forest = down_to(tree, served | graph.is_wanted).forest()
        network = replace(self._network, supply="separate" if len(feeders) > 1 else "single")
        if graph.links["unit_cost"][feeders].any():
            rate = graph.links["unit_cost"][forest.link[forest.tops()]]
            net = (graph.nodes["profit"][:-1] - rate * graph.nodes["demand"][:-1]).round(MAX_PLACES)
            profit = computed_column("profit", net, MAX_PLACES, Faults(network.locate))
            network = replace(network, columns=network.columns | {"profit": profit})
        building = graph.jumps.cost[graph.jumps.first[feeders]].sum()
        instance = with_budget(network.instance(forest), self.budget)
        result = self._noted(
            improve(instance, self.customers(like), seconds, gap, wanted + building)
        )
        if result.objective is None:
            return Candidate(tree, -math.inf, served)
        served[forest.reached] = result.is_served
        value = result.objective - building if building else result.objective
        return Candidate(tree, value, served, result.status == "time_limit")

    def solve_links(
        self, links: Integers, seconds: float, gap: float, like: Candidate | None = None
    ) -> Candidate:
        """The best plan on a tree with these links, with the sites that suit them best."""
        if len(self._graph.sites):
            self.trees += 1
            return self._with_sites(links, seconds, gap)
        return self.solved(self._graph.tree(self._graph.exchanges, links), seconds, gap, like)

    def instance_on(self, forest: Forest) -> Instance:
        """The whole network on a forest, with its sites and the budget, but without its map."""
        return with_budget(without_map(self._graph.network).instance(forest), self.budget)

    def _with_sites(self, links: Integers, seconds: float, gap: float) -> Candidate:
        """The best plan on these links, in which the solver chooses the sites and pays for them."""
        graph = self._graph
        forest = graph.forest(links)
        result = self._noted(solve(self.instance_on(forest), time_limit=seconds, gap=gap))
        if result.exact is None:
            tree = graph.tree(np.r_[graph.exchanges, largest_sites(graph)], links)
            return Candidate(tree, -math.inf, graph.nodes["required"] > 0)
        candidate = candidate_of(graph, forest, result.exact.plan, links)
        return candidate._replace(is_doubtful=result.status == "time_limit")

    def _noted(self, result: Result) -> Result:
        if result.status == "interrupted":
            raise KeyboardInterrupt
        self.price_of_money = result.statistics.get("price_of_money", 0.0)
        return result


def largest_sites(graph: Graph) -> Integers:
    """The feeder with the most capacity at each node that has a site."""
    by_size = graph.sites[(-graph.links["limit"][graph.sites]).argsort(kind="stable")]
    return by_size[np.unique(graph.ends[by_size, 1], return_index=True)[1]]


def nodes_at(instance: Instance, forest: Forest) -> Integers:
    """The graph's node for each node of a forest's instance, and -1 for a hidden root."""
    return np.asarray(np.append(forest.reached, -1)[instance.row])


def candidate_of(graph: Graph, forest: Forest, plan: Plan, *preferred: Integers) -> Candidate:
    """A plan on a forest's instance as a candidate, whose tree goes on along `preferred` links."""
    instance = plan.instance
    node_at = nodes_at(instance, forest)
    feeders = graph.exchanges.tolist()
    for site in plan.sites:
        load = float(instance.flow_text(site.load))
        rows = graph.sites[graph.ends[graph.sites, 1] == node_at[site.node]]
        cost = graph.jumps.cost[graph.jumps.first[rows]] + graph.links["unit_cost"][rows] * load
        is_too_small = graph.links["limit"][rows] < load * (1 - 1e-12)
        feeders.append(rows[np.lexsort((cost, is_too_small))[0]])
    in_use = forest.link[node_at[plan.in_use & (node_at >= 0)]]
    streets = [each[graph.ends[each, 0] != graph.hub] for each in (in_use, *preferred)]
    tree = graph.tree(np.array(feeders, np.int64), *streets)

    # A junction that is served only because that costs nothing is no part of what is built.
    is_needed = np.zeros(len(graph.nodes), dtype=bool)
    is_needed[node_at[plan.served & (node_at >= 0)]] = True
    is_needed &= graph.is_wanted
    is_needed[graph.ends[tree.feeders, 1]] = True
    served = down_to(tree, is_needed).parent >= 0
    return Candidate(tree, to_number(plan.value, instance.value_places), served)


def plan_on(instance: Instance, forest: Forest, candidate: Candidate) -> Plan:
    """A candidate's plan, on the instance of a forest that has its links."""
    node_at = nodes_at(instance, forest)
    served = candidate.served[node_at] & (node_at >= 0)
    if not instance.has_sites:
        return evaluate(instance, served | (node_at < 0))
    position = np.full(len(candidate.served), UNSERVED)
    position[node_at] = np.arange(len(node_at))
    source = position[np.append(candidate.tree.forest().tops(), -1)[node_at]]
    return evaluate(instance, source=np.where(served, source, UNSERVED))


def down_to(tree: Tree, marked: Mask) -> Tree:
    """The part of a tree that leads to the marked nodes."""
    kept, above = np.append(marked, True), np.append(tree.parent, -1)
    while (above >= 0).any():
        kept[above[kept]] = True
        above = above[above]
    return Tree(*(np.where(kept[:-1], each, -1) for each in tree))
