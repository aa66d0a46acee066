"""How lines are joined to each other and to buildings. A house earns 1000, and a metre costs 1."""

import numpy as np
import pyproj
import pytest
import shapely
from layers import CORNER, PIPE, collection, house, plant, routed, save, street, town

import etkp

BENT = [(0, 0), (30, 40), (60, 0), (100, 0)]
TWO_HOUSES = [plant(), house("a", (70, 10)), house("b", (80, -10))]


@pytest.mark.parametrize(
    "copies",
    [
        [BENT],
        [BENT[::-1]],
        [BENT[:3], BENT[2:][::-1]],
        [[(65, 0), (95, 0)]],
        [[(x + 0.03, y - 0.03) for x, y in BENT]],
        [[*BENT[:3], (75, 0), (100, 0)], BENT],
    ],
)
def test_a_street_that_is_drawn_again_counts_once(tmp_path, copies):
    streets = [street(*points) for points in (BENT, *copies)]
    nodes, _, links, *_ = town(tmp_path, TWO_HOUSES, streets)
    with pytest.warns(etkp.InputWarning, match="drawn twice counts once"):
        instance = etkp.read_instance(nodes, links=links, **PIPE)  # A loop would be an error.
    assert etkp.solve(instance).objective == pytest.approx(2000 - 120 - 20, abs=0.1)


@pytest.mark.parametrize("back", [BENT[-2::-1], [BENT[-2]], [(65, 0)]])
def test_a_street_that_goes_out_and_back_counts_once(tmp_path, back):
    routing, _ = routed(tmp_path, TWO_HOUSES, [street(*BENT, *back)])
    assert (routing.objective, routing.status) == (1860, "optimal")


@pytest.mark.parametrize("step", [1, -1])
def test_of_twins_that_differ_the_same_one_counts_in_either_order(tmp_path, step):
    streets = [street(*BENT, cost_per_length=5), street(*BENT[::-1], cost_per_length=2)][::step]
    with pytest.raises(etkp.InputError, match="one street with two prices"):
        routed(tmp_path, TWO_HOUSES, streets, connection_cost=0)
    routing, warned = routed(tmp_path, TWO_HOUSES, streets, connection_cost=0, accept="twins")
    assert routing.objective == 2000 - 3 * 120 - 20
    assert "Where the two differ" in warned


def test_lines_that_name_their_ends_are_twins_only_if_all_else_is_equal(tmp_path):
    there, back = {"from": "plant", "to": "a"}, {"from": "a", "to": "plant"}
    nodes = [plant(), house("a", (100, 0))]
    files = town(tmp_path, nodes, [street(*BENT, **there), street(*BENT[::-1], **back)])
    assert etkp.solve(etkp.read_instance(files[0], links=files[2], **PIPE)).objective == 860
    cables = [street(*BENT, capacity=0, **there), street(*BENT, capacity=5, **back)]
    assert routed(tmp_path, nodes, cables)[0].objective == 1000


@pytest.mark.parametrize(
    ("line", "place", "metres"),
    [
        ([(0, 0), (40, 0), (90, 0), (90, 30), (40, 30), (40, 0)], (40, 30), 70),
        ([(0, 0), (90, 0), (90, 30), (40, 30), (40, 0.05)], (40, 30), 69.95),
        ([(0, 0), (40, 0), (90, 0), (90, 30), (40, 30), (40, 0), (40, -20)], (40, -20), 60),
        ([(0, 0), (90, 0), (90, 30), (40, 30), (40, -20)], (40, -20), 220),  # A ramp's bridge.
    ],
)
def test_a_line_is_joined_where_it_meets_itself(tmp_path, line, place, metres):
    routing, _ = routed(tmp_path, [plant(), house("a", place)], [street(*line)])
    assert routing.objective == pytest.approx(1000 - metres)


def test_a_tolerance_that_swallows_lines_is_refused(tmp_path):
    streets = [street((x, 0), (x + 1, 0)) for x in range(9)] + [street((9, 0), (50, 0))]
    with pytest.raises(etkp.InputError, match="9 m of them cost nothing"):
        routed(tmp_path, [plant(), house("a", (50, 0))], streets, tolerance=2)


def test_a_wide_tolerance_keeps_the_length_of_a_finely_drawn_line(tmp_path):
    streets = [street(*[(x, 0) for x in range(101)]), street((50, 3), (50, 40))]
    routing, _ = routed(tmp_path, [plant(), house("a", (50, 40))], streets, tolerance=5)
    assert routing.objective == 1000 - 50 - 37


HALL = shapely.box(20, 5, 80, 105)


@pytest.mark.parametrize(
    ("outline", "metres"),
    [
        (HALL, 50 + 5),
        (HALL.reverse(), 50 + 5),
        (HALL.exterior, 50 + 5),
        (shapely.Polygon([(30, 4), (90, 60), (20, 90)]), 30 + 4),
        (
            shapely.MultiPolygon(
                [shapely.box(0, 50, 90, 90), shapely.Polygon([(9, 2), (9, 9), (1, 9)])]
            ),
            9 + 2,
        ),
        (shapely.box(90, -20, 150, 20), 90),
    ],
)
def test_a_building_is_connected_at_its_wall(tmp_path, outline, metres):
    outline = shapely.LineString(outline) if outline.geom_type == "LinearRing" else outline
    routing, _ = routed(tmp_path, [plant(), house("hall", outline)], [street((0, 0), (100, 0))])
    assert routing.objective == 1000 - metres


def test_a_straight_link_of_a_table_ends_at_the_wall_too(tmp_path):
    (tmp_path / "links.csv").write_text("from,to\nplant,hall\n")
    nodes, *_ = town(tmp_path, [plant((50, 0)), house("hall", HALL)], [])
    assert (
        etkp.solve(etkp.read_instance(nodes, links=tmp_path / "links.csv", **PIPE)).objective == 995
    )


def test_a_building_passes_over_a_stub(tmp_path):
    streets = [street((0, 0), (100, 0)), street((45, 25), (55, 25))]
    routing, warned = routed(tmp_path, [plant(), house("a", (50, 20))], streets)
    assert routing.objective == 1000 - 50 - 20
    assert "passes over the nearest street, which is cut off: 'a'" in warned


def test_a_plant_passes_over_a_stub_and_so_does_its_neighbour(tmp_path):
    nodes = [plant((0, 20)), house("a", (9, 20)), house("b", (60, 1)), house("c", (100, 0))]
    routing, _ = routed(tmp_path, nodes, [street((0, 0), (100, 0)), street((-5, 25), (9, 25))])
    assert routing.objective == 3000 - 20 - 20 - 1 - 100


def test_two_plants_keep_their_own_streets(tmp_path):
    nodes = [plant((0, -5)), plant((0, 45), "other"), house("a", (30, 40))]
    nodes += [house(name, (x, 0)) for name, x in (("b", 50), ("c", 100))]
    files = town(tmp_path, nodes, [street((0, 0), (100, 0)), street((0, 40), (30, 40))])
    assert etkp.solve(etkp.read_instance(files[0], links=files[2], **PIPE)).objective == 3000 - 140


@pytest.mark.parametrize("obstacle", [{"excluded": 1}, {"profit": -900}, {"demand": 5000}])
@pytest.mark.parametrize(
    "streets",
    [
        [street((0, 0), (50, 0)), street((50, 0), (100, 0))],
        [street((0, 0), (100, 0))],
        [street((0, 0), (50, 0))],
        [street((0, 0), (50, 0), **{"from": "plant", "to": "x"})],
    ],
)
def test_a_building_never_blocks_the_street_that_it_stands_on(tmp_path, obstacle, streets):
    nodes = [plant(), house("x", (50, 0), **obstacle), house("a", (100, 0))]
    assert routed(tmp_path, nodes, streets)[0].objective == 900


def test_a_plan_from_before_buildings_had_junctions_under_them_is_accepted(tmp_path):
    nodes = [plant(), house("x", (50, 0)), house("a", (100, 0))]
    files = town(tmp_path, nodes, [street((0, 0), (50, 0)), street((50, 0), (100, 0))])
    instance = etkp.read_instance(files[0], links=files[2], **PIPE)
    assert etkp.check(instance, ["plant", "x", "a"]).objective == 1900


def test_a_plant_in_the_middle_of_a_street_feeds_both_ways(tmp_path):
    nodes = [plant((50, 0)), house("a", (0, 0), demand=90), house("b", (100, 0), demand=90)]
    assert routed(tmp_path, nodes, [street((0, 0), (100, 0))])[0].objective == 1900


@pytest.mark.parametrize("azimuth", [0, 45, 90, 135])
def test_lengths_are_true_in_every_direction(tmp_path, azimuth):
    lisbon = -9.14, 38.72
    far = pyproj.Geod(ellps="WGS84").fwd(*lisbon, azimuth, 800)[:2]
    move = pyproj.Transformer.from_crs(4326, 3035, always_xy=True).transform
    start, end = (tuple(np.array(move(*each)) - CORNER) for each in (lisbon, far))
    nodes = [plant(start), house("a", end)]
    middle = tuple(np.mean([start, end], axis=0))
    routing, _ = routed(tmp_path, nodes, [street(start, middle)], stated="EPSG:3035")
    assert 1000 - routing.objective == pytest.approx(800, rel=0.002)


def test_the_parts_of_a_line_are_measured_without_the_way_between_them(tmp_path):
    parts = shapely.MultiLineString([[(50, 0), (100, 0)], [(0, 0), (50, 0)]])
    nodes = save(tmp_path / "nodes.gpkg", [plant(), house("a", (100, 0))], "EPSG:4326")
    links = save(tmp_path / "links.gpkg", [street(parts)], "EPSG:4326")
    instance = etkp.read_instance(nodes, links=links, **PIPE)
    assert etkp.solve(instance).objective == pytest.approx(900, abs=0.1)


@pytest.mark.parametrize("text", ["LINESTRING ({})", "MULTILINESTRING (({}))"])
def test_a_line_in_a_table_is_measured_along_its_course(tmp_path, text):
    course = text.format(",".join(f"{x} {y}" for x, y in np.array(BENT) + CORNER))
    (tmp_path / "links.csv").write_text(f'from,to,WKT\nplant,a,"{course}"\n')
    nodes, *_ = town(tmp_path, [plant(), house("a", (100, 0))], [])
    files = {"path": nodes, "links": tmp_path / "links.csv", **PIPE}
    assert etkp.solve(etkp.read_instance(**files, columns={"geometry": "WKT"})).objective == 860
    with pytest.raises(etkp.InputError, match="links are straight: give --column geometry=WKT"):
        etkp.read_instance(**files)
    assert etkp.solve(etkp.read_instance(**files, columns={"geometry": ""})).objective == 900


def test_a_datum_that_can_only_be_guessed_is_refused_between_layers(tmp_path):
    bare = "+proj=utm +zone=32 +ellps=bessel +units=m"
    nodes = save(tmp_path / "nodes.gpkg", [plant(), house("a", (100, 0))])
    links = save(tmp_path / "links.gpkg", [street((0, 0), (100, 0))], bare)
    with pytest.raises(etkp.InputError, match=r"change of datum .* is only a guess"):
        etkp.read_instance(nodes, links=links, **PIPE)


def test_what_is_no_street_is_left_out_with_a_warning(tmp_path):
    strays = [
        street((70, 9)),
        street(shapely.box(60, 5, 80, 9)),
        ({}, None),
        ({}, {"type": "LineString", "coordinates": [np.add(CORNER, (70, 9)).tolist()]}),
        street((70, 9), (70, 9)),
    ]
    line = shapely.GeometryCollection([shapely.box(0, 0, 9, 9), shapely.LineString(BENT)])
    routing, warned = routed(tmp_path, TWO_HOUSES, collection([*strays, street(line)]))
    assert routing.objective == 1860
    for words in (
        "a point, and no street: row 1",
        "a polygon, and no street: row 2",
        "row 3",
        "row 5",
    ):
        assert words in warned
