"""Routing from an earlier tree."""

import io

import pytest

import etkp
from benchmarks.towns import grid_town

NODES = "node,profit,demand,capacity\nplant,0,0,9\n=inn,50,4,\nmill,60,5,\n"
LINKS = (
    "from,to,fixed_cost,unit_cost\nplant,=inn,0,2\nplant,=inn,10,0\n=inn,mill,5,0\nplant,mill,4,9\n"
)


def routed(nodes=NODES, links=LINKS, **options):
    return etkp.route(io.StringIO(nodes), io.StringIO(links), **options)


def test_the_start_is_found_by_names_and_among_parallel_links_by_costs(tmp_path):
    earlier = routed()
    earlier.write_network(tmp_path / "tree.csv")
    assert routed(time_limit=0).objective < 95
    for start in tmp_path / "tree.csv", earlier.network:
        assert routed(start=start, time_limit=0).objective == 95


def test_the_start_is_found_by_places_where_the_names_have_changed():
    nodes, links = grid_town(75, seed=1)
    earlier = etkp.route(nodes, links, gap=0.02)
    nodes, links = nodes.assign(node=74 - nodes.node), links.assign(**(74 - links[["from", "to"]]))
    later = etkp.route(nodes, links, start=earlier.network, time_limit=0)
    assert later.objective == earlier.objective > etkp.route(nodes, links, time_limit=0).objective


def test_a_link_that_is_gone_gets_a_warning_and_another_network_an_error():
    start = routed().network
    with pytest.warns(etkp.InputWarning, match="lacks 1 of that tree's 2 links"):
        assert routed(links=LINKS.replace("=inn,mill,5,0\n", ""), start=start).objective == 53
    with pytest.raises(etkp.InputError, match="none of that tree's links"):
        routed(start=io.StringIO("node,parent\na,\nb,a\n"))
    with pytest.raises(etkp.InputError, match=r"^--start: the tree has no nodes"):
        routed(start=io.StringIO("node,parent\n"))


@pytest.mark.parametrize(("cost", "parent"), [(100, "inn"), (99, "inn"), (10, "plant")])
def test_a_start_gives_way_only_to_a_gain_that_is_worth_the_change(cost, parent):
    nodes = "node,profit,demand,capacity\nplant,0,0,9\ninn,5000,4,\nmill,5000,5,\n"
    links = f"from,to,fixed_cost\nplant,inn,5\ninn,mill,100\nplant,mill,{cost}\n"
    start = io.StringIO("node,parent\nplant,\ninn,plant\nmill,inn\n")
    frame = etkp.to_frame(routed(nodes, links, start=start, time_limit=600))
    assert frame.set_index("node").parent["mill"] == parent
