"""Starting from an earlier routing: finding its tree and plan in a network that may have changed.

The earlier plan is valued before any search, so a routing is no worse than it at any time limit.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from etkp.files.networks.earlier_tree import EarlierTree
from etkp.files.networks.names import name_finder
from etkp.files.networks.network_writer import network_spelling
from etkp.planning.routing.best_tree import BestTree
from etkp.planning.routing.graph import Graph
from etkp.planning.routing.valuing import Candidate, candidate_of, graph_nodes_of, renumber_sources
from etkp.problem.errors import InputError, warn
from etkp.problem.evaluation import InfeasiblePlanError, evaluate
from etkp.problem.feasibility import obstacle
from etkp.problem.forest import Forest
from etkp.problem.instance import Instance
from etkp.problem.network import Network
from etkp.problem.plan import UNSERVED, Plan
from etkp.problem.units import Floats, Integers
from etkp.tracking.budget_repair import trim_areas_to_budget
from etkp.tracking.repair import repair_plan

# Stands for an earlier node that the network lacks. It is not -1, since that is in `Network.ends`.
NOT_FOUND = -2
# Two points are one if they differ by this share of the largest coordinate. Coordinates that went
# through a spreadsheet have 15 digits.
SAME_PLACE = 1e-12
# An amount that is too small to matter, and keeps a divisor above 0.
TINY_AMOUNT = 1e-9
# The earlier tree is solved again in this share of the time, which leaves most to the search.
START_SHARE = 1 / 4
# Where the earlier plan is not known, that solve alone keeps the promise to be no worse. It then
# gets at least these seconds, whatever the time limit.
MIN_SECONDS_WITHOUT_PLAN = 3.0
# Within a budget a proof is out of reach on most trees, so that solve stops at this relative gap.
GAP_WITH_BUDGET = 1e-4
UNSURE = (
    "--start: that file has no plan that fits this network, and its tree was not solved to the "
    "end in the time, so the result may be worse than the earlier one"
)


class Start(NamedTuple):
    """An earlier routing, in the numbers of the present graph.

    Attributes
    ----------
    links
        The links of `Graph.usable` that the earlier tree had.
    source
        For each node, the node of the exchange or site that fed it, or `UNSERVED`. It is None if
        the file holds no plan.
    """

    links: Integers
    source: Integers | None


def find_start(graph: Graph, earlier: EarlierTree) -> Start:
    """Match an earlier tree's nodes and links with those of a graph. Warns of missing links."""
    node_of_row = _match_nodes(graph.network, earlier)
    links = _match_links(graph, earlier, node_of_row.tolist())
    if earlier.source is None:
        return Start(links, None)
    # `earlier` is by the rows of its file, and `earlier.source` holds rows, or -1 where unserved.
    # `rows` are the served ones for which the graph has both the node and its source.
    is_found = node_of_row >= 0
    rows = np.flatnonzero((earlier.source >= 0) & is_found & is_found[earlier.source])
    source = np.full(len(graph.nodes), UNSERVED)
    source[node_of_row[rows]] = node_of_row[earlier.source[rows]]
    return Start(links, source)


def value_start(best: BestTree, start: Start) -> Candidate:
    """Give `best` the earlier plan, or a better one on the earlier tree. Returns that candidate."""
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
    improved = best.valuer.solve_links(start.links, seconds, gap, earlier)
    if earlier is None and improved.has_timed_out:
        warn(UNSURE)
    best.keep(improved)
    assert best.candidate is not None
    return best.candidate


def restore_plan(instance: Instance, forest: Forest, start: Start) -> Plan | None:
    """The earlier plan on a forest's instance, repaired if need be, or None if that gives none."""
    if start.source is None:
        return None
    graph_node = graph_nodes_of(instance, forest)
    try:
        if instance.has_sites:
            source = renumber_sources(start.source, graph_node)
            return evaluate(instance, source=trim_areas_to_budget(instance, source))
        # Without sites the tree says who feeds whom, so even a plan that breaks limits is repaired.
        if obstacle(instance):
            return None
        # This is by the instance's nodes. A root that the instance adds has the graph node -1, and
        # so reads the entry of the hub, which is unserved.
        was_served = start.source[graph_node] != UNSERVED
        is_on_the_way = instance.tree.subtree_sums(was_served) > 0
        return evaluate(instance, repair_plan(instance, is_on_the_way))
    except InfeasiblePlanError:
        return None


def _match_links(graph: Graph, earlier: EarlierTree, node_of_row: list[int]) -> Integers:
    """The usable streets that the earlier tree has. Of parallel ones, the most similar is taken."""
    network = graph.network
    links_between = defaultdict(list)
    for link, ends in enumerate(network.ends.tolist()):
        links_between[frozenset(ends)].append(link)
    # `amounts` is by the network's links, and `earlier_amounts` by the earlier file's rows, each of
    # which has the link to its parent. Both have a column for each amount in that file.
    amounts = np.array([network.columns[name].floats() for name in earlier.columns]).T
    earlier_amounts = np.array(list(earlier.columns.values())).T

    found = []
    rows = np.flatnonzero(earlier.parent >= 0).tolist()
    for row in rows:
        pair = frozenset((node_of_row[row], node_of_row[earlier.parent[row]]))
        parallel = links_between.get(pair, [])
        if len(parallel) > 1 and earlier.columns:
            found.append(parallel[_most_similar_row(amounts[parallel], earlier_amounts[row])])
        elif parallel:
            found.append(parallel[0])

    if rows and not found:
        raise InputError("--start: none of that tree's links is in this network")
    if len(found) < len(rows):
        missing = f"{len(rows) - len(found):,} of that tree's {len(rows):,} links"
        warn(f"--start: this network lacks {missing}, so others are taken for them")
    return np.intersect1d(np.array(found, np.int64), graph.usable)


def _most_similar_row(table: Floats, wanted: Floats) -> int:
    """The row of a table whose relative differences from `wanted` have the least sum."""
    differences = abs(table - wanted) / (table + abs(wanted) + TINY_AMOUNT)
    return int(differences.sum(axis=1).argmin())


def _match_nodes(network: Network, earlier: EarlierTree) -> Integers:
    """The network's node for each row of the earlier tree, or `NOT_FOUND`.

    Coordinates count before names, since a map's junctions are numbered anew on each read.
    """
    node_of_row = _match_names(network.names, earlier.names)
    if network.geometry is None or earlier.points is None:
        return node_of_row
    points = network.geometry.points
    placed_nodes = np.flatnonzero(~np.isnan(points[:, 0]))
    placed_rows = np.flatnonzero(~np.isnan(earlier.points[:, 0]))
    if not len(placed_nodes) or not len(placed_rows):
        return node_of_row

    tolerance = SAME_PLACE * abs(points[placed_nodes]).max()
    earlier_points = earlier.points[placed_rows]
    # From here on arrays have an entry for each of `placed_rows`. `nearest` holds positions in
    # `placed_nodes`, and `namesake` the node of the same name or `NOT_FOUND`.
    distance, nearest = KDTree(points[placed_nodes]).query(earlier_points)
    # Several nodes may share a place. The name then decides, if it is that of one of them.
    namesake = node_of_row[placed_rows]
    offset = points[namesake.clip(0)] - earlier_points
    is_namesake_there = (namesake >= 0) & (np.hypot(offset[:, 0], offset[:, 1]) <= tolerance)
    goes_by_place = (distance <= tolerance) & ~is_namesake_there
    node_of_row[placed_rows[goes_by_place]] = placed_nodes[nearest[goes_by_place]]
    return node_of_row


def _match_names(names: list[str], earlier_names: list[str]) -> Integers:
    """The position of each earlier name among `names`, as typed or as our files spell it."""
    as_typed = {name: node for node, name in enumerate(names)}
    as_written = {network_spelling(name): node for node, name in enumerate(names)}
    find = name_finder(as_written | as_typed)
    nodes = [find(name) for name in earlier_names]
    return np.array([NOT_FOUND if node is None else node for node in nodes])
