"""The search for a tree beside the whole graph's MILP, which gets no plan to start from."""

import contextlib
import warnings
from itertools import product
from pathlib import Path
from typing import Any

import etkp
from benchmarks.cases import SEED
from benchmarks.towns import grid_town
from etkp.files.networks.options import ReadOptions
from etkp.files.networks.reader import read_network
from etkp.methods.clock import DeadlineReached
from etkp.routing.best_tree import BestTree
from etkp.routing.graph import graph_of
from etkp.routing.milp import solve_whole_graph

SEARCH_SECONDS, MILP_SECONDS = 10, 60


def towns() -> None:
    for size, share in [*product((300, 900, 2000), (1, 0.4)), (20_000, 0.4)]:
        nodes, links = grid_town(size, SEED)
        name = f"{size:,} nodes, {len(links) - size + 1:,} loops"
        _compare(name, nodes, links, round(share * nodes["capacity"].max()))


def street_map(nodes: Path, links: Path, capacity: str) -> None:
    _compare(str(links.name), nodes, links, capacity)


def _compare(name: str, nodes: Any, links: Any, capacity: float | str) -> None:
    warnings.simplefilter("ignore", etkp.InputWarning)
    search = etkp.route(nodes, links, capacity=capacity, time_limit=SEARCH_SECONDS)
    network = read_network(nodes, links, ReadOptions(capacity), loops=True)
    milp = BestTree(graph_of(network), MILP_SECONDS, None)
    with contextlib.suppress(DeadlineReached):
        solve_whole_graph(milp)
    print(
        f"{name}, capacity {capacity}: spanning tree {search.history[0].objective:,.0f}; "
        f"search {search.objective:,.0f} in {search.seconds:.1f} s; "
        f"MILP {milp.value:,.0f}, bound {milp.bound:,.0f}, in {milp.elapsed():.0f} s",
        flush=True,
    )
