"""The choices of sites that the search tries, and the best candidate for each of them.

A source of flow is an *exchange*, which exists already, or a *site*, which a plan may build. Each
has a *feeder*, which is its link from the hub above all sources. A *site choice* is the link
numbers of a tree's feeders: those of the exchanges, and of the sites that it builds. No move of the
annealing changes a feeder, so each choice is searched by itself. A network without sites has just
one choice. A *candidate* is a tree with a plan on it.
"""

import math

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from etkp.planning.routing.graph import Graph, Tree
from etkp.planning.routing.valuing import Candidate
from etkp.problem.units import Integers

SiteChoice = tuple[int, ...]
# Each street's weight is raised by this, since SciPy may take a weight of 0 for no link.
TINY_WEIGHT = 1e-9


def site_choice_of(candidate: Candidate) -> SiteChoice:
    """A candidate's feeders, in rising order."""
    return tuple(candidate.tree.feeders.tolist())


class CandidatePool:
    """The best candidate for each site choice so far, from which the search's jobs start.

    It is the search's working memory. The routing's incumbent and bound are in `BestTree`.
    """

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._best_for: dict[SiteChoice, Candidate] = {}
        self._runner_up: Candidate | None = None

    @property
    def is_empty(self) -> bool:
        return not self._best_for

    def ranking(self) -> list[Candidate]:
        """The candidates, best first."""
        return sorted(self._best_for.values(), key=lambda candidate: -candidate.value)

    def best(self) -> Candidate:
        """The first of the ranking. The pool must not be empty."""
        return self.ranking()[0]

    def add(self, candidate: Candidate) -> None:
        """Keep a candidate unless its choice has a better one. The loser is the new runner-up."""
        choice = site_choice_of(candidate)
        if not choice:  # A tree without a source has nothing to anneal.
            return
        rival = self._best_for.setdefault(choice, candidate)
        if rival is candidate:
            return
        if candidate.value >= rival.value:
            self._best_for[choice] = candidate
            self._runner_up = rival
        else:
            self._runner_up = candidate

    def take_runner_up(self) -> Candidate | None:
        """Hand over the last candidate that lost, or None if none has lost since the last call.

        It is worth merging into another, since parts of it may beat the winner's.
        """
        runner_up = self._runner_up
        self._runner_up = None
        return runner_up

    def add_untried_choice(self, random: np.random.Generator) -> Candidate | None:
        """Add and return a candidate for an untried site choice, or return None if none is near.

        The choice differs by one added, dropped or replaced site from that of a *neighbour*, the
        best candidate that still has such a choice. The new candidate keeps what it can of the
        neighbour's streets. Its value is minus infinity, since its tree has not been solved.
        """
        graph = self._graph
        for neighbour in self.ranking():
            for choice in _list_nearby_choices(graph, site_choice_of(neighbour), random):
                if choice not in self._best_for:
                    streets = np.setdiff1d(neighbour.tree.links, graph.feeders)
                    tree = nearest_source_tree(graph, choice, streets)
                    self._best_for[choice] = neighbour._replace(tree=tree, value=-math.inf)
                    return self._best_for[choice]
        return None


def nearest_source_tree(graph: Graph, choice: SiteChoice, preferred: Integers) -> Tree:
    """A tree that feeds each node from its nearest source, along `preferred` streets if it can."""
    feeders = np.array(choice)
    node_count = len(graph.nodes)
    start, end = graph.ends[graph.usable].T
    weights = graph.weights[graph.usable] + TINY_WEIGHT
    _, _, nearest_source = csgraph.dijkstra(
        sparse.csr_array((weights, (start, end)), (node_count, node_count)),
        directed=False,
        indices=graph.fed_nodes(feeders),
        return_predecessors=True,
        min_only=True,
    )

    def within_areas(streets: Integers) -> Integers:
        sources = nearest_source[graph.ends[streets]]
        return streets[sources[:, 0] == sources[:, 1]]

    return graph.tree(feeders, within_areas(preferred), within_areas(graph.usable))


def _list_nearby_choices(
    graph: Graph, choice: SiteChoice, random: np.random.Generator
) -> list[SiteChoice]:
    """The choices with one site less or more, and then those with one site moved or resized.

    Each of the two groups is in random order.
    """
    # One node may have several sites to choose from, such as a small and a large one.
    node_of = dict(zip(graph.sites.tolist(), graph.fed_nodes(graph.sites).tolist(), strict=True))
    built = [feeder for feeder in choice if feeder in node_of]
    unbuilt = [feeder for feeder in node_of if feeder not in choice]
    # A change is the set of the sites that go from built to unbuilt, or the other way.
    single_changes = [{feeder} for feeder in built + unbuilt]
    double_changes = [{old, new} for old in built for new in unbuilt]
    choices = []
    for changes in single_changes, double_changes:
        for place in random.permutation(len(changes)).tolist():
            feeders = changes[place].symmetric_difference(choice)
            nodes = [node_of[feeder] for feeder in feeders if feeder in node_of]
            has_one_site_per_node = len(set(nodes)) == len(nodes)
            if feeders and has_one_site_per_node:
                choices.append(tuple(sorted(feeders)))
    return choices
