"""Giving each node that a plan leaves out a parent in the plan's tree, which is to *hang* it.

The search shapes only the part of a tree that is served. But the report and `etkp why` work out
along the tree what it would cost to serve the other nodes. So each of those must hang by the *way*
(the path of links) that a planner would lay, which is the cheapest.

The cheapest way depends on the demand, so the demands are split into a few ranges, or *classes*.
Each class gets one shortest-path search from the plan, with the costs of its largest demand. That
search avoids the links whose *limit*, the most that they can be made to carry, is below the demand.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from etkp.planning.routing.graph import FLOW_ROUNDING, Graph, Tree
from etkp.planning.routing.valuing import Candidate
from etkp.problem.units import Floats, Integers

# The searches of all classes visit about this many links, which takes a few hundredths of a second.
VISITED_LINKS = 50_000
# Even the largest graph has this many classes.
MIN_CLASSES = 3
# Each link costs this share of the dearest one more, so that of two free ways the shorter wins.
STEP_SHARE = 1e-9


class Directions(NamedTuple):
    """Flow can run from `tail[k]` to `head[k]` over `link[k]`."""

    link: Integers
    tail: Integers
    head: Integers


def hang_left_out(graph: Graph, candidate: Candidate, flow: Floats) -> Tree:
    """The plan's own links, and the cheapest way from them to each other node.

    Larger demands choose first, since fewer links can carry them. Where a later way meets an
    earlier one, it must follow that.

    Parameters
    ----------
    graph
        The network.
    candidate
        The plan, with its tree.
    flow
        What each link of the graph carries in the plan.
    """
    tree = candidate.tree.down_to(candidate.served)
    directions = _list_directions(graph, tree)
    demand = graph.nodes["demand"]
    is_waiting = (demand > 0) & (tree.parent < 0)
    classes = _choose_classes(graph, demand[is_waiting])
    for largest, next_largest in itertools.pairwise([*classes, 0.0]):
        cost = _added_costs(graph, tree, flow, largest)
        # An infinite cost bars a link.
        cost[graph.links["limit"] + FLOW_ROUNDING < largest] = np.inf
        ways = _find_cheapest_ways(graph, directions, tree, cost)
        is_in_class = (demand > next_largest) & (ways.parent >= 0)
        tree = _extend(tree, ways.down_to(is_in_class))

    # The rest have no demand, or one that no way can carry.
    smallest = demand[demand > 0].min(initial=demand.max())
    cost = _added_costs(graph, tree, flow, smallest)
    return _extend(tree, _find_cheapest_ways(graph, directions, tree, cost))


def _list_directions(graph: Graph, plan: Tree) -> Directions:
    """Both directions of each street, and the one of each feeder from which a node may hang.

    A *feeder* leads from the hub, the added node above all sources, to a source. That of a site
    which is not built counts only where no source of the plan can reach.
    """
    is_reached = graph.tree(plan.feeders).parent >= 0
    spare_sites = graph.sites[~is_reached[graph.fed_nodes(graph.sites)]]
    forward = np.r_[plan.feeders, spare_sites, graph.usable]
    backward = graph.usable
    return Directions(
        np.r_[forward, backward],
        np.r_[graph.ends[forward, 0], graph.ends[backward, 1]],
        np.r_[graph.ends[forward, 1], graph.ends[backward, 0]],
    )


def _choose_classes(graph: Graph, demands: Floats) -> list[float]:
    """The largest demand of each class, from the largest class down."""
    count = max(MIN_CLASSES, VISITED_LINKS // len(graph.links))
    demands = np.unique(demands)
    # The largest demand that fits a link should end a class. In a class with larger demands, it
    # would be kept off that link although it fits.
    fitting_counts = demands.searchsorted(graph.links["limit"] + FLOW_ROUNDING, "right")
    # `fitting_counts` is by link. `last_fitting` has positions in the sorted `demands`.
    last_fitting = np.unique(fitting_counts[fitting_counts > 0]) - 1
    at_limits = demands[last_fitting]
    classes = np.union1d(_thin(demands, count), _thin(at_limits, count))
    return list(classes[::-1].tolist())


def _thin(rising: Floats, count: int) -> Floats:
    """Every k-th of these sorted amounts from the largest one down, and at most `count` in all."""
    step = max(1, math.ceil(len(rising) / count))
    return rising[::-step]


def _added_costs(graph: Graph, tree: Tree, flow: Floats, demand: float) -> Floats:
    """What each link would cost more if it carried this demand too.

    A link that the plan expands is not charged for a larger size. Whether it would need one
    depends on which served nodes would be dropped to make room for this demand.
    """
    # A jump is a rise in a link's cost, which is paid once its flow is above `jumps.above`.
    jumps = graph.jumps
    capacity = graph.links["capacity"]
    # `is_passed` is by jump, and `jump_cost` sums the passed ones by link.
    is_passed = (flow + demand)[jumps.link] > jumps.above + FLOW_ROUNDING
    jump_cost = np.bincount(jumps.link, jumps.cost * is_passed, len(flow)).astype(float)
    jump_cost[flow > capacity + FLOW_ROUNDING] = 0
    jump_cost[tree.feeders] = 0  # The plan's sources are built already.
    excess = (flow + demand - capacity).clip(0, demand)
    return np.asarray(jump_cost + graph.links["unit_cost"] * excess)


def _find_cheapest_ways(graph: Graph, directions: Directions, tree: Tree, cost: Floats) -> Tree:
    """The cheapest ways from the hub, on which each node of `tree` keeps its link.

    `cost` is by link. A node that no way reaches at a finite cost gets the parent -1.
    """
    link, tail, head = directions
    is_new = tree.parent[head] < 0
    is_kept = (tree.link[head] == link) & (tree.parent[head] == tail)
    # Each node on a way must be served, and so brings its loss.
    loss = (-graph.nodes["profit"][head]).clip(0)
    arc_cost = cost[link] + np.where(is_new, loss, 0.0)
    # The arrays so far are by direction. `arcs` lists the positions of those that a way may take.
    arcs = np.flatnonzero((is_new | is_kept) & np.isfinite(arc_cost))
    arc_cost += STEP_SHARE * (arc_cost[arcs].max(initial=0) or 1.0)

    # A sparse matrix would add up parallel links, so only the cheapest of them goes in.
    count = len(graph.nodes)
    arcs = arcs[arc_cost[arcs].argsort(kind="stable")]
    _, first_of_pair = np.unique(tail[arcs] * count + head[arcs], return_index=True)
    arcs = arcs[first_of_pair]
    matrix = sparse.csr_array((arc_cost[arcs], (tail[arcs], head[arcs])), (count, count))
    _, previous = csgraph.dijkstra(matrix, indices=graph.hub, return_predecessors=True)

    arcs = arcs[previous[head[arcs]] == tail[arcs]]
    ways = Tree(np.full(count, -1), np.full(count, -1))
    ways.parent[head[arcs]] = tail[arcs]
    ways.link[head[arcs]] = link[arcs]
    return ways


def _extend(tree: Tree, ways: Tree) -> Tree:
    """The tree, with each node that it lacks hung as in `ways`."""
    is_new = tree.parent < 0
    parent = np.where(is_new, ways.parent, tree.parent)
    return Tree(parent, np.where(is_new, ways.link, tree.link))
