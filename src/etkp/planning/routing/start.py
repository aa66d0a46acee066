"""Finding the tree and the plan of an earlier routing in a network that may have changed."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from etkp.files.networks.earlier_tree import EarlierTree
from etkp.files.networks.names import name_finder
from etkp.files.networks.writer import network_spelling
from etkp.planning.routing.best_tree import BestTree
from etkp.planning.routing.graph import Graph
from etkp.planning.routing.valuing import Candidate, candidate_of, nodes_at
from etkp.problem.errors import InputError, warn
from etkp.problem.evaluation import InfeasiblePlanError, evaluate
from etkp.problem.feasibility import obstacle
from etkp.problem.forest import Forest
from etkp.problem.instance import Instance
from etkp.problem.network import Network
from etkp.problem.plan import UNSERVED, Plan
from etkp.problem.units import Integers
from etkp.tracking.repair import cut_down, cut_down_areas

# Coordinates that went through a spreadsheet have 15 digits.
SAME_PLACE = 1e-12
# The earlier tree is solved again in this share of the time.
START_SHARE = 1 / 4
# Where the earlier plan is not known, that solve alone keeps the promise to be no worse. It then
# gets at least so many seconds, whatever the time limit.
MIN_SECONDS_WITHOUT_PLAN = 3.0
# Within a budget a proof is out of reach on most trees, so that solve stops at this gap.
GAP_WITH_BUDGET = 1e-4
UNSURE = (
    "--start: that file has no plan that fits this network, and its tree was not solved to the "
    "end in the time, so the result may be worse than the earlier one"
)


class Start(NamedTuple):
    """The earlier tree's usable `links`, and the `source` that fed each node, or `UNSERVED`.

    The file of an older release has no plan, and the sources are then None.
    """

    links: Integers
    source: Integers | None


def find_start(graph: Graph, earlier: EarlierTree) -> Start:
    node = np.array(_nodes(graph.network, earlier))
    links = _find_links(graph, earlier, node.tolist())
    if earlier.source is None:
        return Start(links, None)
    source = np.full(len(graph.nodes), UNSERVED)
    rows = np.flatnonzero((earlier.source >= 0) & (node >= 0) & (node[earlier.source] >= 0))
    source[node[rows]] = node[earlier.source[rows]]
    return Start(links, source)


def value_start(best: BestTree, start: Start) -> Candidate:
    """Give `best` the earlier plan, or a better one on the earlier tree, and return that."""
    forest = best.graph.forest(start.links)
    plan = restore_plan(best.valuer.instance_on(forest), forest, start)
    seconds = START_SHARE * best.remaining()
    earlier = None
    if plan is None:
        seconds = max(seconds, MIN_SECONDS_WITHOUT_PLAN)
    else:
        earlier = candidate_of(best.graph, forest, plan, start.links)
        best.keep(earlier)
        if not seconds:
            return earlier
    gap = 0.0 if best.valuer.budget is None else GAP_WITH_BUDGET
    solved = best.valuer.solve_links(start.links, seconds, gap, earlier)
    if earlier is None and solved.is_doubtful:
        warn(UNSURE)
    best.keep(solved)
    assert best.candidate is not None
    return best.candidate


def restore_plan(instance: Instance, forest: Forest, start: Start) -> Plan | None:
    """The earlier plan on a forest's instance, cut down if need be, or None if that gives none."""
    if start.source is None:
        return None
    node_at = nodes_at(instance, forest)
    # The hub comes last, so the index -1 finds no source for a hidden root and no place for none.
    source = start.source[node_at]
    place = np.full(len(start.source), UNSERVED)
    place[node_at[node_at >= 0]] = np.flatnonzero(node_at >= 0)
    try:
        if instance.has_sites:
            return evaluate(instance, source=cut_down_areas(instance, place[source]))
        if obstacle(instance):
            return None
        is_on_the_way = instance.tree.subtree_sums(source != UNSERVED) > 0
        return evaluate(instance, cut_down(instance, is_on_the_way))
    except InfeasiblePlanError:
        return None


def _find_links(graph: Graph, earlier: EarlierTree, node: list[int]) -> Integers:
    """The usable links that the earlier tree has. Of parallel ones, that which is most like it."""
    network = graph.network
    between = defaultdict(list)
    for link, ends in enumerate(network.ends.tolist()):
        between[frozenset(ends)].append(link)
    own = np.array([network.columns[name].floats() for name in earlier.columns]).T
    theirs = np.array(list(earlier.columns.values())).T
    found, rows = [], np.flatnonzero(earlier.parent >= 0).tolist()
    for row in rows:
        links = between.get(frozenset((node[row], node[earlier.parent[row]])), [])
        if len(links) > 1 and earlier.columns:
            unlike = abs(own[links] - theirs[row]) / (own[links] + abs(theirs[row]) + 1e-9)
            links = [links[unlike.sum(axis=1).argmin()]]
        found += links[:1]
    if rows and not found:
        raise InputError("--start: none of that tree's links is in this network")
    if len(found) < len(rows):
        missing = f"{len(rows) - len(found):,} of that tree's {len(rows):,} links"
        warn(f"--start: this network lacks {missing}, so others are taken for them")
    return np.intersect1d(np.array(found, np.int64), graph.usable)


def _nodes(network: Network, earlier: EarlierTree) -> list[int]:
    """Each earlier node's number, or -2. Its place comes first, as junctions get numbered anew."""
    spelt = {network_spelling(name): node for node, name in enumerate(network.names)}
    find = name_finder(spelt | {name: node for node, name in enumerate(network.names)})
    named = np.array([-2 if (node := find(name)) is None else node for name in earlier.names])
    if network.geometry is None or earlier.points is None:
        return list(named.tolist())
    points = network.geometry.points
    own, theirs = (np.flatnonzero(~np.isnan(each[:, 0])) for each in (points, earlier.points))
    if len(own) and len(theirs):
        near = SAME_PLACE * abs(points[own]).max()
        distance, nearest = KDTree(points[own]).query(earlier.points[theirs])
        stays = np.hypot(*(points[named[theirs].clip(0)] - earlier.points[theirs]).T) <= near
        moves = (distance <= near) & ~(stays & (named[theirs] >= 0))
        named[theirs[moves]] = own[nearest[moves]]
    return list(named.tolist())
