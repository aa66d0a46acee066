"""A network may have loops, and each of its trees keeps the user's geometry and attributes."""

import io
import warnings

import numpy as np
import pytest
import shapely
from layers import BUILDINGS, PIPE, STREET, save

import etkp
from etkp.files.networks.read_options import ReadOptions
from etkp.files.networks.reader import read_network
from etkp.planning.routing.graph import graph_of
from etkp.problem.link_costs import link_costs

NODES = "node,profit,demand,capacity,x,y,address\nhub,0,0,20,0,0,\ninn,50,4,,9,0,1 High St\n"
NODES += "mill,60.1234567,15,,9,9,2 Weir Rd\n"
LINKS = (
    "from,to,capacity,fixed_cost,length,street,geometry\n"
    'mill,hub,2,40,3,Weir Rd,"LINESTRING (9 9, 0 9, 0 0)"\nhub,inn,0,10,1,High St,\n'
    "inn,mill,6,5,2,Back Ln,\n"
)


def ring(**options):
    sizes = [("a", 5, 1), ("b", 12, 3), ("c", 30, 4.5)]
    given = ReadOptions(sizes=sizes, **options)
    return read_network(io.StringIO(NODES), io.StringIO(LINKS), given, loops=True)


@pytest.mark.parametrize(
    ("links", "streets"),
    [([0, 1], ["", "High St", "Weir Rd"]), ([0, 2], ["", "Back Ln", "Weir Rd"])],
)
def test_a_tree_has_the_attributes_and_courses_of_its_own_links(links, streets):
    network = ring()
    with warnings.catch_warnings():
        warnings.simplefilter("error")  # The rounded profit is announced for the final tree alone.
        instance = network.instance(graph_of(network).forest(np.array(links)))
    assert instance.link_attributes["street"].tolist() == streets
    assert instance.node_attributes["address"].tolist() == ["", "1 High St", "2 Weir Rd"]
    (line,) = instance.geometry.lines(np.array([2]), np.array([0]))
    assert shapely.get_coordinates(line).tolist() == [[0, 0], [0, 9], [9, 9]]


@pytest.mark.parametrize("replace", [False, True])
def test_routing_prices_a_link_as_a_plan_is_valued(replace):
    network = ring(replace=replace)
    instance, jumps = network.instance(), graph_of(network).jumps
    links = network.forest.link[instance.row]
    for flow in range(20):
        exact = link_costs(instance, np.full(3, flow)) / 10**instance.value_places
        paid = np.bincount(jumps.link, jumps.cost * (flow > jumps.above))[links]
        assert paid[1:] == pytest.approx(exact[1:])


def test_the_pieces_of_a_street_keep_its_attributes(tmp_path):
    named = [({"name": name}, line) for name, (_, line) in zip("AB", STREET, strict=True)]
    layers = save(tmp_path / "n.gpkg", BUILDINGS), save(tmp_path / "l.gpkg", named)
    instance = etkp.route(*layers, **PIPE).network
    assert instance.link_attributes["name"].tolist() == ["", "", "B", "A", "A"]


def test_coordinates_follow_the_decimal_mark_that_is_given():
    table = "node;parent;profit;demand;capacity;x;y\nhub;;0;0;9;500.000;250.100\n"
    for mark, point in ("comma", [500_000, 250_100]), ("point", [500, 250.1]):
        assert etkp.read_instance(io.StringIO(table), decimal=mark).geometry.points.tolist() == [
            point
        ]
