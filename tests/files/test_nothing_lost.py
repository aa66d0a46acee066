"""What a user has stays whole: beside a plan in a GeoPackage, in an open GIS, on a full disk."""

import json
import resource
import sqlite3
import subprocess
import sys
import threading
from contextlib import closing, contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pyogrio
import pytest
import shapely
from layers import BUILDINGS, PIPE, STREET, UTM, VALUE, save

import etkp

TREE = (
    "node,parent,profit,demand,capacity,x,y,crs\n"
    f"hub,,0,0,9,500000,5800000,{UTM}\ninn,hub,7,5,,500010,5800000,\nmill,hub,6,5,,500020,5800009,\n"
)
# Another process holds the GeoPackage open with a saved edit, as QGIS does, until its input ends.
GIS = """
import sqlite3, sys
database = sqlite3.connect(sys.argv[1])
for name in "ST_IsEmpty", "ST_MinX", "ST_MaxX", "ST_MinY", "ST_MaxY":
    database.create_function(name, 1, lambda shape: 0)
database.executescript("PRAGMA journal_mode = WAL;" + sys.argv[2])
print(flush=True)
sys.stdin.read()
"""


@pytest.fixture(autouse=True)
def tree(tmp_path):
    (tmp_path / "tree.csv").write_text(TREE)


@contextmanager
def open_in_a_gis(path, edit):
    words = [sys.executable, "-c", GIS, path, edit]
    with subprocess.Popen(words, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as gis:
        gis.stdout.readline()
        assert Path(f"{path}-wal").stat().st_size
        yield


@contextmanager
def room_for(size):
    """As under `ulimit -f`. Python ignores the signal, so that a write fails instead."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def layers(path):
    return sorted(pyogrio.list_layers(path)[:, 0])


def field(path, layer, name):
    return pyogrio.raw.read(path, layer, columns=[name])[3][0].tolist()


def project(folder, houses="houses"):
    return save(save(folder / "town.gpkg", BUILDINGS, layer=houses), STREET, layer="streets")


@pytest.mark.parametrize(
    ("own", "prefix"), [("houses", ""), ("nodes", "plan_"), ("LINKS", "plan_")]
)
def test_a_plan_joins_the_users_layers_and_replaces_only_a_plan(command, tmp_path, own, prefix):
    path = project(tmp_path, own)
    for capacity, served in (9, [1, 1, 0]), (10, [1, 1, 1]):
        code, _, told = command("solve", "tree.csv", "--capacity", capacity, "-o", path)
        assert (code, "plan_nodes" in told) == (0, bool(prefix))
        assert layers(path) == sorted([own, "streets", f"{prefix}links", f"{prefix}nodes"])
        assert field(path, f"{prefix}nodes", "served") == served
    assert field(path, own, "node") == ["plant", "inn", "mill"]
    assert "13, feasible" in command("check", "tree.csv", path, "--capacity", 10)[1]


def test_a_plan_may_go_into_the_project_that_it_is_made_from(command, tmp_path):
    path = project(tmp_path)
    (tmp_path / "sizes.csv").write_text("size,capacity,cost_per_length\npipe,100,1\n")
    given = path, "--links", path, "--sizes", "sizes.csv"
    for _ in range(2):
        assert "1,730.05, proved" in command("solve", *given, "-o", path)[1]
    assert command("check", path, *given)[0] == 0


def test_any_folder_can_hold_a_package(command, tmp_path):
    (tmp_path / "new! #1?").mkdir()
    for _ in range(2):
        assert command("solve", "tree.csv", "-o", "new! #1?/plan.gpkg")[0] == 0
    assert command("check", "tree.csv", "new! #1?/plan.gpkg")[0] == 0


def test_a_plan_to_which_the_user_added_a_column_is_kept(command, tmp_path):
    command("solve", "tree.csv", "-o", "plan.gpkg")
    with closing(sqlite3.connect("plan.gpkg")) as database:
        database.executescript("ALTER TABLE links ADD COLUMN remarks TEXT")
    assert command("check", "tree.csv", "plan.gpkg")[0] == 0
    command("solve", "tree.csv", "-o", "plan.gpkg")
    assert layers("plan.gpkg") == ["links", "nodes", "plan_links", "plan_nodes"]


def test_a_package_that_is_open_in_a_gis_is_read_and_written_with_its_edits(command, tmp_path):
    path = project(tmp_path)
    command("solve", "tree.csv", "-o", path)
    edits = "UPDATE houses SET profit = 1500 WHERE node = 'inn'; UPDATE nodes SET served = 0"
    with open_in_a_gis(path, edits):
        instance = etkp.read_instance(path, links=path, **PIPE)
        assert etkp.solve(instance).objective == pytest.approx(VALUE + 500)
        assert command("solve", "tree.csv", "--capacity", 10, "-o", path)[0] == 0
    assert field(path, "nodes", "served") == [1, 1, 1]
    assert field(path, "houses", "profit") == [0, 1500, 1000]


@pytest.mark.parametrize(
    "words",
    [
        *(f"solve tree.csv -o out.{kind}" for kind in ("json", "csv", "geojson", "gpkg")),
        *(f"plot tree.csv -o out.{kind}" for kind in ("png", "svg", "pdf")),
        "sweep tree.csv -o out.csv",
        "sweep tree.csv --plot out.pdf",
        "route nodes.csv --links links.csv -o out.csv",
        "generate --family cabled --shape deep --nodes 3 --sizes-output out.csv",
    ],
)
def test_on_a_full_disk_every_writer_fails_and_keeps_the_old_file(command, tmp_path, words):
    (tmp_path / "nodes.csv").write_text("node,profit,demand,capacity\nhub,0,0,9\ninn,7,5,\n")
    (tmp_path / "links.csv").write_text("from,to\nhub,inn\n")
    assert command(*words.split())[0] == 0
    output = Path(words.split()[-1])
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    for size in 0, output.stat().st_size // 2:
        with room_for(size):
            code, _, told = command(*words.split())
        assert (code, f"{output}: cannot be written" in told) == (2, True)
        assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize("is_new", [True, False])
def test_wherever_the_disk_ends_a_package_is_whole_or_as_it_was(command, tmp_path, is_new):
    path = tmp_path / "town.gpkg"
    before = None if is_new else project(tmp_path).read_bytes()
    for size in range(60_000, 400_000, 4096):
        with room_for(size):
            if command("solve", "tree.csv", "-o", path)[0] == 0:
                break
        assert (path.read_bytes() if path.exists() else None) == before
    for layer in "nodes", "links":
        assert pyogrio.read_info(path, layer)["capabilities"]["fast_spatial_filter"]
    assert size > 60_000


def test_a_layer_of_single_and_multiple_lines_is_a_layer_of_lines(tmp_path):
    mixed = [STREET[0], ({}, shapely.MultiLineString([STREET[1][1]]))]
    path = save(tmp_path / "town.gpkg", BUILDINGS, layer="houses")
    save(path, mixed, layer="streets", kind="Unknown")
    assert etkp.solve(etkp.read_instance(path, links=path, **PIPE)).objective == VALUE
    save(path, STREET[:1], layer="river")
    with pytest.raises(etkp.InputError, match="--links-layer: 'streets', 'river'"):
        etkp.read_instance(path, links=path, **PIPE)


def test_lines_that_nothing_prices_are_refused(tmp_path):
    path = project(tmp_path)
    with pytest.raises(etkp.InputError, match=r"length that nothing prices.*--sizes"):
        etkp.read_instance(path, links=path)


@pytest.mark.parametrize("plan", ["plan.json", "plan.csv", "plan.geojson", "plan.gpkg"])
@pytest.mark.parametrize(
    "names",
    [("=1+1", "'=1+1"), ("-5", "@home"), ("2026-03-04", "2026-03-05"), ("[1]", "{}"), ("1", "01")],
)
def test_our_own_plan_checks_against_the_layers_and_the_routed_tree(command, tmp_path, plan, names):
    renamed = zip(("2026-01-01", *names), BUILDINGS, strict=True)
    save(tmp_path / "n.gpkg", [(fields | {"node": name}, xy) for name, (fields, xy) in renamed])
    save(tmp_path / "l.gpkg", STREET)
    (tmp_path / "s.csv").write_text("size,capacity,cost_per_length\npipe,100,1\n")
    command("route", "n.gpkg", "--links", "l.gpkg", "--sizes", "s.csv", "-o", "routed.csv")
    networks = ("n.gpkg", "--links", "l.gpkg"), ("routed.csv",)
    for solved in networks:
        command("solve", *solved, "--sizes", "s.csv", "-o", plan)
        for file, *links in networks:
            code, report, _ = command("check", file, plan, *links, "--sizes", "s.csv")
            assert (code, "1,730.05, feasible" in report) == (0, True)


def test_a_layer_cannot_make_us_read_another_file(tmp_path):
    other = save(tmp_path / "private.gpkg", [({**BUILDINGS[0][0], "parent": ""}, (0, 0))])
    assert len(etkp.read_instance(other)) == 1
    pipeline = f"gdal vector pipeline ! read {other} ! write --of stream streamed_dataset"
    layer = f"<OGRVRTLayer name='private'><SrcDataSource>{other}</SrcDataSource></OGRVRTLayer>"
    for content in (
        json.dumps({"type": "gdal_streamed_alg", "command_line": pipeline}),
        f"{{<OGRVRTDataSource>{layer}</OGRVRTDataSource>",
    ):
        (tmp_path / "nodes.geojson").write_text(content)
        with pytest.raises(etkp.InputError, match="cannot be read as a layer"):
            etkp.read_instance(tmp_path / "nodes.geojson")


@pytest.mark.parametrize("link", ['"link"', '"LINK"', r'"\u006cink"'])
def test_a_system_that_is_a_link_is_not_fetched(tmp_path, link):
    requests = []

    class Counting(BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append(self.path)
            self.send_error(404)

    path = save(tmp_path / "nodes.geojson", [({**BUILDINGS[0][0], "parent": ""}, (0, 0))])
    with HTTPServer(("127.0.0.1", 0), Counting) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        crs = {"type": "TYPE", "properties": {"href": f"http://127.0.0.1:{server.server_port}/"}}
        document = json.loads(path.read_text()) | {"crs": crs}
        document["features"][0]["geometry"]["crs"] = crs
        path.write_text(json.dumps(document).replace('"TYPE"', link))
        with pytest.warns(etkp.InputWarning, match="link, which is not followed"):
            instance = etkp.read_instance(path, crs=UTM)
        server.shutdown()
    assert (instance.geometry.crs, requests) == (UTM, [])
