"""Finding the tree of an earlier routing among the links of a network that may have changed."""

from collections import defaultdict

import numpy as np
from scipy.spatial import KDTree

from etkp.files.networks.earlier_tree import EarlierTree
from etkp.files.networks.names import name_finder
from etkp.files.networks.writer import network_spelling
from etkp.problem.errors import InputError, warn
from etkp.problem.network import Network
from etkp.problem.units import Integers
from etkp.routing.graph import Graph

# Coordinates that went through a spreadsheet have 15 digits.
SAME_PLACE = 1e-12


def start_links(graph: Graph, earlier: EarlierTree) -> Integers:
    """The usable links that the earlier tree has. Of parallel ones, that which is most like it."""
    network = graph.network
    node = _nodes(network, earlier)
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
