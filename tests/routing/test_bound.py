"""The bound and the links' ceilings, at any multiplier and after any turn, against enumeration."""

import numpy as np
import pytest
from tiny_graphs import enumerated, tiny_graph

import etkp
from benchmarks.towns import grid_town
from etkp.files.networks.read_options import ReadOptions
from etkp.files.networks.reader import read_network
from etkp.planning.routing.arcs import arcs_of
from etkp.planning.routing.graph import graph_of
from etkp.planning.routing.tree_bound import Relaxation


@pytest.mark.parametrize("seed", range(100, 135))
def test_no_plan_beats_the_bound_or_the_ceiling_of_a_link_that_it_needs(seed):
    nodes, links, options = tiny_graph(seed)
    optimum = enumerated(nodes, links, **options)
    if optimum is None:
        pytest.skip("every bound is true where there is no plan")
    graph = graph_of(read_network(nodes, links, ReadOptions(**options), loops=True))
    arcs = arcs_of(graph, graph.usable)
    random = np.random.default_rng(seed)
    ruled_out = np.zeros(len(links), dtype=bool)
    for multiplier in 0, 0.7, 3, 11:
        relaxation = Relaxation(graph, arcs, multiplier, random)
        while not relaxation.is_done:
            assert relaxation.bound >= optimum
            relaxation.advance(1)
        proof = relaxation.proof()
        assert proof.bound >= optimum
        ruled_out |= proof.ceilings[: len(links)] < optimum
    assert (
        enumerated(
            nodes, links.assign(max_capacity=links.max_capacity.mask(ruled_out, 0)), **options
        )
        == optimum
    )


def test_the_bound_is_close_on_a_town_and_the_search_stops_at_a_gap():
    town = grid_town(300, seed=1)
    result = etkp.route(*town, gap=0.03, time_limit=600)
    assert 0 < result.gap <= 0.03 < result.history[0].gap
    assert (result.status, result.note) == ("feasible", "stopped within the gap that was asked for")
