"""The price of digging, streets that may not be dug, and the price of a connection."""

import io

import pytest
from layers import house, plant, routed, street

import etkp

NODES = [plant(), house("a", (80, 0))]
DIRECT, DETOUR = [(0, 0), (80, 0)], [(0, 0), (40, 30), (80, 0)]


@pytest.mark.parametrize(("options", "pipe"), [({}, 100), ({"sizes": None}, 0)])
def test_a_dear_street_is_avoided(tmp_path, options, pipe):
    streets = [
        street(*DIRECT, cost_per_length=9),
        street(*DETOUR, cost_per_length=2.5, fixed_cost=7),
    ]
    assert routed(tmp_path, NODES, streets, **options)[0].objective == 1000 - 250 - 7 - pipe


def test_a_street_that_needs_no_digging_pays_nothing_for_it(tmp_path):
    assert (
        routed(tmp_path, NODES, [street(*DIRECT, cost_per_length=9, capacity=5)])[0].objective
        == 1000
    )


def test_a_single_table_has_prices_too():
    head = "node,parent,profit,demand,capacity,length,cost_per_length\nhub,,0,0,9,,\n"
    assert (
        etkp.solve(etkp.read_instance(io.StringIO(f"{head}a,hub,90,5,0,12.5,0.3\n"))).objective
        == 86.25
    )
    with pytest.raises(etkp.InputError, match="row 3, column length: is missing"):
        etkp.read_instance(io.StringIO(f"{head}a,hub,90,5,0,,3\n"))


def test_the_heading_of_the_sizes_price_is_the_links_only_if_it_is_given_twice(tmp_path):
    sizes = tmp_path / "own.csv"
    sizes.write_text("size,capacity,price\npipe,100,1\n")
    town = tmp_path, NODES, [street(*DIRECT, price=3)]
    columns = {"cost_per_length": "price"}
    once, warned = routed(*town, sizes=sizes, columns=columns, accept="unused-columns")
    twice, _ = routed(*town, sizes=sizes, columns={"cost_per_length": ["price", "price"]})
    assert (once.objective, twice.objective) == (920, 680)
    assert "'price' of the links" in warned


def test_an_excluded_street_is_neither_dug_nor_joined(tmp_path):
    streets = [street(*DIRECT, excluded="yes"), street(*DETOUR)]
    assert routed(tmp_path, NODES, streets)[0].objective == 900
    routing, _ = routed(tmp_path, [plant(), house("a", (25, -12.5))], streets)
    assert routing.objective == 1000 - 12.5 - 25


def test_an_excluded_link_of_a_table_closes_no_loop_and_is_named_as_a_cause():
    nodes = "node,profit,demand,capacity\nhub,0,0,50\na,10,1,\nb,20,1,\n"
    links = "from,to,fixed_cost,excluded\nhub,a,1,1\nhub,j,2,\nj,a,3,0\nj,b,,1\n"
    with pytest.warns(etkp.InputWarning, match="Only excluded links lead to 'b', such as row 5"):
        instance = etkp.read_instance(io.StringIO(nodes), links=io.StringIO(links))
    assert etkp.solve(instance).objective == 5


@pytest.mark.parametrize(
    ("prices", "street_cost"),
    [({"fixed_cost": 80}, 40), ({"cost_per_length": 1}, 40), ({"unit_cost": 16}, 40), ({}, 0)],
)
def test_a_connection_has_a_price_of_its_own(tmp_path, prices, street_cost):
    town = tmp_path, [plant(), house("a", (40, 20))], [street(*DIRECT, **prices)]
    own, warned = routed(*town, connection_cost=3)
    assert own.objective == 1000 - (40 + street_cost) - 20 * (1 + 3)
    assert "--connection-cost" not in warned
    is_sum_for_the_line = bool(prices.keys() - {"cost_per_length"})
    if is_sum_for_the_line:
        with pytest.raises(etkp.InputError, match="give --connection-cost"):
            routed(*town)
    inherited, warned = routed(*town, accept=["connections"] if is_sum_for_the_line else [])
    assert inherited.objective == 1000 - 60 - 1.5 * street_cost
    assert ("--connection-cost" in warned) == bool(prices)


@pytest.mark.parametrize("price", [-1, "dear", float("nan")])
def test_a_bad_price_of_connections_is_refused(tmp_path, price):
    with pytest.raises(etkp.InputError, match="connection cost"):
        routed(tmp_path, NODES, [street(*DIRECT)], connection_cost=price)
