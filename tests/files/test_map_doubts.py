"""A map that could give two plans is refused with the cause, and an ordinary one is not."""

import io
import re

import pytest
import shapely
from layers import PIPE, UTM, collection, house, plant, routed, save, street, town

import etkp
from etkp.files.networks.read_options import ReadOptions
from etkp.files.networks.reader import read_network
from etkp.planning.gis.layer_reader import LayerReader

NODES = [plant(), house("a", (100, 0))]
WAY_ROUND = street((0, 0), (0, -50), (100, -50), (100, 0))


def read(folder, nodes, streets, stated=UTM, **options):
    nodes, _, links, *_ = town(folder, nodes, streets, stated)
    options = ReadOptions(**PIPE, **options)
    return read_network(nodes, links, options, loops=True, maps=LayerReader())


def broken(width):
    return [street((0, 0), (40, 0)), street((40 + width, 0), (100, 0))]


@pytest.mark.parametrize("width", [0.2, 1.5])
def test_a_gap_with_a_way_round_is_refused_until_it_is_closed_or_meant(tmp_path, width):
    streets = [*broken(width), WAY_ROUND]
    with pytest.raises(etkp.InputError, match=rf"gap of {width} m at \(50004") as error:
        read(tmp_path, NODES, streets)
    advised = float(re.search(r"--tolerance ([\d.]+\d)", str(error.value))[1])
    assert routed(tmp_path, NODES, streets, tolerance=advised)[0].objective == 900 + width
    for settled in {"tolerance": 0.1}, {"accept": "gaps"}:
        routing, warned = routed(tmp_path, NODES, streets, **settled)
        assert routing.objective == 800
        assert "may force a detour" in warned


@pytest.mark.parametrize(
    ("nodes", "streets"),
    [
        # A side street stops short of the middle of another, or overshoots it.
        (
            NODES,
            [street((0, 0), (99.7, 0)), street((100, -50), (100, 50)), street((0, 0), (100, 50))],
        ),
        (NODES, [street((0, 0), (100.3, 0)), street((100, -50), (100, 0.5), (0, 60), (0, 0))]),
        # A ring misses itself.
        (NODES, [street((0, 0), (0, -50), (100, -50), (100, 0), (0.3, 0))]),
        # The gap is on no shortest way, but the two houses could share a trench across it.
        (
            [plant((40, -50)), house("a", (38, 1)), house("b", (42, 1))],
            [street((40, 0), (0, 0), (40, -50)), street((40.3, 0), (80, 0), (40, -50))],
        ),
        # The house is cut off, or would get a long connection of its own.
        (NODES, broken(3)),
        ([plant(), house("a", (100, 5))], broken(3)),
        (
            [plant(), house("a", (45, 80)), house("b", (55, 80))],
            [street((0, 0), (100, 0)), street((50, -20), (50, 90))],
        ),
    ],
)
def test_each_kind_of_gap_that_matters_is_refused(tmp_path, nodes, streets):
    with pytest.raises(etkp.InputError, match="--accept gaps"):
        read(tmp_path, nodes, streets)


@pytest.mark.parametrize(
    "others",
    [
        [street((50, 0.3), (50, 40))],
        [street((50, 0), (50, 20), (80, 20), (80, 40), (50, 40), (50, 20.3))],
        [street((100, 0), (100, 20)), street((100, 20.3), (100, 40))],
        [street((0, 0), (0, 30), (50, 30), (50, 3))],
        [street((0, 0), (0, 30), (50, 30), (50, 0.3), excluded=1)],
        [street((50, 0), (50, 0.3)), street((50, 0.3), (50, 40), (100, 0))],
        [street((0, 0), (50, 30), (50, -30), (100, 0))],
    ],
)
def test_a_gap_or_a_bridge_that_changes_nothing_is_no_error(tmp_path, others):
    routing, warned = routed(tmp_path, NODES, [street((0, 0), (100, 0)), *others])
    assert routing.objective == 900
    assert "detour" not in warned


def test_a_wide_gap_with_a_way_round_counts_as_meant_and_is_named(tmp_path):
    routing, warned = routed(tmp_path, NODES, [*broken(4), WAY_ROUND])
    assert routing.objective == 800
    assert "gap of 4 m" in warned


@pytest.mark.parametrize(
    "streets",
    [
        [street((0, 0), (40, 0)), street(shapely.box(40, -5, 60, 5)), street((60, 0), (100, 0))],
        [
            street((0, 0), (40, 0), **{"from": "plant", "to": "fork"}),
            ({"from": "fork", "to": "a"}, None),
        ],
    ],
)
def test_what_may_be_a_street_is_not_left_out(tmp_path, streets):
    with pytest.raises(etkp.InputError, match=r"row 2 of the links.*--accept shapes"):
        read(tmp_path, NODES, collection(streets))


def test_a_line_over_a_street_may_exclude_it_or_give_it_a_pipe(tmp_path):
    bare = street((0, 0), (100, 0), capacity=0, excluded=0)
    piped = street((0, 0), (100, 0), capacity=5, excluded=0)
    barred = street((0, 0), (100, 0), capacity=0, excluded=1)
    assert routed(tmp_path, NODES, [bare, piped])[0].objective == 1000
    assert routed(tmp_path, NODES, [bare, barred])[0].objective == 0


def test_a_customer_without_a_place_is_not_left_out(tmp_path):
    with pytest.raises(etkp.InputError, match=r"no place on the map for 'b'.*--accept unreached"):
        read(tmp_path, [*NODES, house("b", None)], [street((0, 0), (100, 0))])


def read_links(customer, links):
    nodes = f"node,profit,demand,capacity\nhub,0,0,9\n{customer},5,1,\n"
    return etkp.read_instance(io.StringIO(nodes), links=io.StringIO(f"from,to,fixed_cost\n{links}"))


@pytest.mark.parametrize(
    ("customer", "links"),
    [("school", "hub,shool,9\n"), ("inn", "hub,Pole 1,9\npole1,inn,9\n"), ("007", "hub,7,9\n")],
)
def test_a_name_that_is_spelt_in_two_ways_loses_no_customer(customer, links):
    with pytest.raises(etkp.InputError, match="spell them alike"):
        read_links(customer, links)


def test_a_customer_on_an_island_is_left_out():
    with pytest.warns(etkp.InputWarning, match="left out: 'inn'"):
        read_links("inn", "hub,pole 11,9\npole 12,inn,9\n")


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857"])
def test_coordinates_without_a_system_are_not_measured_as_metres(tmp_path, crs):
    nodes = save(tmp_path / "nodes.shp", NODES, crs)
    links = save(tmp_path / "links.shp", [street((0, 0), (100, 0))], crs)
    for path in nodes, links:
        path.with_suffix(".prj").unlink()
    with pytest.raises(etkp.InputError, match=r"no coordinate system is stated.*--crs"):
        etkp.read_instance(nodes, links=links, **PIPE)
    instance = etkp.read_instance(nodes, links=links, crs=crs, **PIPE)
    assert etkp.solve(instance).objective == pytest.approx(900, abs=0.1)


def test_a_given_system_that_contradicts_every_file_is_refused(tmp_path):
    with pytest.raises(etkp.InputError, match="--crs is not used"):
        read(tmp_path, NODES, [street((0, 0), (100, 0))], crs="EPSG:2263")
