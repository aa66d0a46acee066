"""GIS layers in, and plans back onto the map."""

import io
import json
import subprocess
import sys

import numpy as np
import pyogrio
import pyproj
import pytest
import shapely
from layers import BUILDINGS, CORNER, PIPE, STREET, UTM, VALUE, save
from matplotlib.collections import LineCollection
from support import SMALL

import etkp
from etkp.plotting.plan_picture import draw_plan
from etkp.plotting.scene import make_scene


def read(folder, buildings=BUILDINGS, street=STREET, **options):
    nodes, links = save(folder / "nodes.geojson", buildings), save(folder / "links.geojson", street)
    return etkp.read_instance(nodes, links=links, **options)


def value(instance):
    return etkp.solve(instance).objective


@pytest.mark.parametrize("suffix", ["geojson", "gpkg", "shp"])
@pytest.mark.parametrize(
    "systems", [(UTM, UTM), ("EPSG:4326",) * 2, ("EPSG:3857",) * 2, ("EPSG:4326", "EPSG:3035")]
)
def test_lengths_are_metres_in_every_format_and_system(tmp_path, suffix, systems):
    nodes = save(tmp_path / f"nodes.{suffix}", BUILDINGS, systems[0])
    links = save(tmp_path / f"links.{suffix}", STREET, systems[1])
    with pytest.warns(etkp.InputWarning, match="1 node lies on no line.* 20 m away: 'inn'"):
        instance = etkp.read_instance(nodes, links=links, **PIPE)
    assert value(instance) == pytest.approx(VALUE, abs=0.15)


def test_ends_meet_only_within_the_tolerance(tmp_path):
    with pytest.warns(etkp.InputWarning, match="no exchange reaches .*'mill'"):
        assert value(read(tmp_path, tolerance=0.01, **PIPE)) == 1000 - 30 - 20


def test_a_line_that_ends_on_another_is_joined_to_it(tmp_path):
    street = [({}, [(0, 0), (300, 0)]), ({}, [(200, 50), (200, 0)])]
    assert value(read(tmp_path, street=street, **PIPE)) == 2000 - 200 - 50 - 20


@pytest.mark.parametrize(("vertex", "optimum"), [([(50, 0)], 2000 - 50 - 20 - 200), ([], 960)])
def test_lines_that_cross_are_joined_only_at_a_shared_vertex(tmp_path, vertex, optimum):
    street = [({}, [(0, 0), *vertex, (90, 0)]), ({}, [(50, -9), *vertex, (50, 50), (200, 50)])]
    inn = (BUILDINGS[1][0], (20, -20))
    assert (
        value(read(tmp_path, [BUILDINGS[0], inn, BUILDINGS[2]], street, accept="gaps", **PIPE))
        == optimum
    )


def test_links_without_a_shape_are_measured_straight(tmp_path):
    (tmp_path / "links.csv").write_text("from,to\nplant,inn\n")
    nodes = save(tmp_path / "nodes.shp", [BUILDINGS[0], (BUILDINGS[1][0], (30, 40))])
    assert value(etkp.read_instance(nodes, links=tmp_path / "links.csv", **PIPE)) == 950


def test_a_building_that_lies_on_a_line_can_be_passed_by(tmp_path):
    ruin = ({"node": "ruin", "profit": -500, "demand": 1}, (60, 0))
    assert value(read(tmp_path, [*BUILDINGS, ruin], **PIPE)) == pytest.approx(VALUE)


def test_pieces_share_their_lines_costs_and_keep_its_capacity(tmp_path):
    street = [({"fixed_cost": 300, "capacity": 5}, [(0, 0), (100, 0)])]
    houses = [BUILDINGS[0], BUILDINGS[1], (BUILDINGS[2][0], (100, 0))]
    # Only the first 30 m outgrow the capacity. The inn's 20 m are new.
    assert value(read(tmp_path, houses, street, accept="connections")) == 2000 - 3 * 30 - 3 * 20


def test_named_ends_place_junctions_whichever_way_a_line_is_drawn(tmp_path):
    street = [
        ({"from": "fork", "to": "plant", "length": 7}, [(0, 0), (100, 0)]),
        ({"from": "fork", "to": "mill"}, [(200, 50), (100, 50), (100, 0)]),
    ]
    instance = read(tmp_path, BUILDINGS[::2], street, accept="lengths", **PIPE)
    assert value(instance) == 1000 - 7 - 150
    assert (instance.geometry.points[-1] - CORNER).tolist() == [100, 0]


def test_outlines_unnamed_buildings_and_layers_of_one_package(tmp_path):
    houses = [
        ({"profit": 0, "demand": 0, "capacity": 9}, shapely.box(-5, -5, 5, 5)),
        ({"profit": 900, "demand": 5}, shapely.box(45, 5, 55, 15)),
    ]
    path = save(save(tmp_path / "town.gpkg", houses, layer="houses"), STREET, layer="streets")
    assert value(etkp.read_instance(path, links=path, **PIPE)) == 900 - 45 - 5
    with pytest.raises(etkp.InputError, match="no layer 'roads', only 'houses', 'streets'"):
        etkp.read_instance(path, links_sheet="roads", **PIPE)


def test_one_layer_of_points_is_measured_from_parent_to_node(tmp_path):
    nodes = [({**BUILDINGS[0][0], "parent": ""}, (0, 0))]
    nodes.append(({**BUILDINGS[1][0], "parent": "plant", "capacity": 0}, (30, 40)))
    assert value(etkp.read_instance(save(tmp_path / "tree.gpkg", nodes), **PIPE)) == 950


def test_metres_that_pose_as_degrees_are_refused_until_the_system_is_given(tmp_path):
    read(tmp_path, **PIPE)
    for path in tmp_path.glob("*.geojson"):
        path.write_text(
            json.dumps({k: v for k, v in json.loads(path.read_text()).items() if k != "crs"})
        )
    files = {"path": tmp_path / "nodes.geojson", "links": tmp_path / "links.geojson"}
    with pytest.raises(etkp.InputError, match="--crs"):
        etkp.read_instance(**files, **PIPE)
    assert value(etkp.read_instance(**files, crs=UTM, **PIPE)) == pytest.approx(VALUE)


@pytest.mark.parametrize("content", ["", "{", "<OGRVRTDataSource/>", '{"type": "Point"}', "{}"])
def test_a_file_that_is_no_layer_is_refused(tmp_path, content):
    (tmp_path / "nodes.geojson").write_text(content)
    with pytest.raises(etkp.InputError, match=r"nodes\.geojson"):
        etkp.read_instance(tmp_path / "nodes.geojson")


@pytest.mark.parametrize("suffix", ["geojson", "gpkg"])
def test_a_plan_lands_where_its_layers_were(command, tmp_path, suffix):
    save(tmp_path / "nodes.gpkg", BUILDINGS, "EPSG:4326"), save(tmp_path / "links.shp", STREET)
    (tmp_path / "sizes.csv").write_text("size,capacity,cost_per_length\npipe,100,1\n")
    sizes = "--sizes", "sizes.csv"
    output = command("route", "nodes.gpkg", "--links", "links.shp", *sizes, "-o", "tree.csv")[1]
    assert "Joined to a line  1 of the nodes" in output
    assert command("solve", "tree.csv", *sizes, "-o", f"plan.{suffix}")[0] == 0
    assert "1,730.05, feasible" in command("check", "tree.csv", f"plan.{suffix}", *sizes)[1]
    meta, _, shapes, data = pyogrio.raw.read(tmp_path / f"plan.{suffix}", 0)
    move = pyproj.Transformer.from_crs(meta["crs"], UTM, always_xy=True).transform
    fields = dict(zip(meta["fields"], data, strict=True))
    mill = fields["node"].tolist().index("mill")
    course = shapely.get_coordinates(
        shapely.transform(shapely.from_wkb(shapes[mill]), move, interleaved=False)
    )
    assert course - CORNER == pytest.approx(np.array(STREET[1][1]), abs=0.01)
    assert [fields[name][mill] for name in ("served", "flow", "size", "cost")] == [
        1,
        5,
        "pipe",
        149.95,
    ]


def test_a_map_without_coordinates_or_a_system_is_refused(command, tmp_path):
    (tmp_path / "bare.csv").write_text("node,parent,profit,demand,capacity\nhub,,0,0,9\n")
    (tmp_path / "placed.csv").write_text("node,parent,profit,demand,capacity,x,y\nhub,,0,0,9,1,2\n")
    assert "x and y" in command("solve", "bare.csv", "-o", "plan.gpkg")[2]
    assert "--crs" in command("solve", "placed.csv", "-o", "plan.geojson")[2]
    assert command("solve", "placed.csv", "-o", "plan.geojson", "--crs", UTM)[0] == 0


def test_without_the_extra_the_message_says_what_to_install(command, monkeypatch):
    monkeypatch.setattr("etkp.planning.gis.LIBRARIES", ("pyogrio", "a_missing_library"))
    code, _, messages = command("solve", "town.gpkg")
    assert code == 2
    assert "pip install '.[gis]'" in messages


def test_the_plain_commands_load_neither_gis_nor_the_search():
    script = "import sys, etkp.cli.solve_command; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert {"shapely", "pyproj", "pyogrio", "scipy", "etkp.planning"}.isdisjoint(loaded)


def test_the_readmes_street_map_is_routed_and_drawn_to_scale(command, tmp_path):
    for name in ("buildings.geojson", "streets.geojson", "pipes.csv"):
        (tmp_path / name).write_text(command("example", name.split(".")[0])[1])
    routing = etkp.route("buildings.geojson", "streets.geojson", sizes="pipes.csv", time_limit=1)
    routing.write_network("network.csv")
    plan = etkp.solve(etkp.read_instance("network.csv", sizes="pipes.csv")).exact.plan
    (axes,) = draw_plan(plan, "").axes
    lines = [each for each in axes.collections if isinstance(each, LineCollection)]
    drawn = sum(shapely.LineString(line).length for each in lines for line in each.get_segments())
    assert drawn == pytest.approx(etkp.to_frame(routing.network)["length"].sum(), rel=0.001)
    assert axes.get_aspect() == 1
    widths = [each.get_linewidths()[0] for each in lines[2:]]
    assert len(widths) > 2
    assert (np.diff(widths) > 0).all()


def test_a_tree_is_drawn_from_a_chosen_node_down(command, tmp_path):
    (tmp_path / "net.csv").write_text(SMALL)
    assert command("plot", "net.csv", "--from", "pole", "-o", "part.svg")[0] == 0
    picture = (tmp_path / "part.svg").read_text()
    assert ("forge" in picture, "barn" in picture) == (True, False)
    assert "there is no node 'pub'" in command("plot", "net.csv", "--from", "pub")[2]


@pytest.mark.parametrize("x", ["1234567.5", "1,234,567.5", "1.234.567,5", "1 234 567,5"])
def test_coordinates_may_have_grouped_digits(x):
    table = f"node;parent;profit;demand;capacity;x;y\nhub;;0;0;9;{x};-1.000.000\n"
    assert etkp.read_instance(io.StringIO(table)).geometry.points.tolist() == [[1234567.5, -1e6]]


def test_a_system_that_the_file_overrules_is_warned_of():
    table = f"node,parent,profit,demand,capacity,x,y,crs\nhub,,0,0,9,1,2,{UTM}\n"
    with pytest.warns(etkp.InputWarning, match="--crs is not used"):
        assert etkp.read_instance(io.StringIO(table), crs="EPSG:4326").geometry.crs == UTM


def test_a_map_has_no_link_between_top_nodes_that_share_a_capacity():
    table = "node,parent,profit,demand,x,y\na,,9,1,0,0\nb,,9,1,100,0\nc,b,9,1,100,50"
    instance = etkp.read_instance(io.StringIO(table), capacity=10)
    scene = make_scene(instance, None)
    assert [instance.names[node] for node in scene.linked.nonzero()[0]] == ["c"]
