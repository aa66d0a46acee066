"""A GeoPackage as a database that others use too, and files that GDAL alone would misread."""

import json
import sqlite3
import subprocess
import sys
import threading
from contextlib import closing
from datetime import date, datetime

import pyogrio
import pyproj
import pytest
from layers import BUILDINGS, PIPE, STREET, UTM, VALUE, collection, save

import etkp

HEAD = "node,parent,profit,demand,capacity,x,y,remark\n"
TREE = f"{HEAD}hub,,0,0,9,500000,5800000,\ninn,hub,7,5,,500010,5800000,ask\n"


def write_plan(path, crs=UTM, capacity=9):
    tree = path.with_name("tree.csv")
    tree.write_text(TREE)
    etkp.write_plan(etkp.solve(etkp.read_instance(tree, crs=crs, capacity=capacity)), path)


def connect(path):
    """A connection with stand-ins for the functions that the spatial index's triggers call."""
    database = sqlite3.connect(path, isolation_level=None, check_same_thread=False)
    for name in "ST_IsEmpty", "ST_MinX", "ST_MaxX", "ST_MinY", "ST_MaxY":
        database.create_function(name, 1, lambda shape: 0)
    return closing(database)


def select(path, query):
    with connect(path) as database:
        return database.execute(query).fetchall()


@pytest.mark.parametrize("mode", ["WAL", "DELETE"])
def test_an_edit_that_is_saved_while_we_wait_is_kept(tmp_path, mode):
    path = save(tmp_path / "town.gpkg", BUILDINGS, layer="houses")
    with connect(path) as gis:
        gis.executescript(f"PRAGMA journal_mode = {mode}; BEGIN; UPDATE houses SET profit = 77")
        saving = threading.Timer(0.5, gis.execute, ["COMMIT"])
        saving.start()
        write_plan(path)
        saving.join()
    assert select(path, "SELECT DISTINCT profit FROM houses") == [(77,)]
    assert select(path, "SELECT served FROM nodes") == [(1,), (1,)]


@pytest.mark.parametrize(
    "edit",
    [
        "ALTER TABLE nodes DROP COLUMN profit; ALTER TABLE nodes ADD COLUMN signed_on TEXT",
        "ALTER TABLE nodes RENAME COLUMN remark TO answer",
        "UPDATE nodes SET remark = 'signed'",
        "INSERT INTO nodes (node) VALUES ('new house')",
        "UPDATE links SET geom = NULL",
        "CREATE INDEX by_name ON nodes (node)",
    ],
)
def test_a_plan_with_the_users_work_is_kept_and_the_latest_is_read(command, tmp_path, edit):
    path = tmp_path / "plan.gpkg"
    write_plan(path, capacity=1)
    with connect(path) as database:
        database.executescript(edit)
    before = [select(path, f"SELECT * FROM {layer}") for layer in ("nodes", "links")]
    write_plan(path)
    write_plan(path)
    assert [select(path, f"SELECT * FROM {layer}") for layer in ("nodes", "links")] == before
    assert sorted(pyogrio.list_layers(path)[:, 0]) == ["links", "nodes", "plan_links", "plan_nodes"]
    assert "7, feasible" in command("check", "tree.csv", path)[1]


@pytest.mark.parametrize(("heading", "layer_count"), [("remark", 2), ("signed_on", 4)])
def test_a_plan_that_is_signed_by_its_count_of_fields_is_replaced_only_if_all_are_known(
    tmp_path, heading, layer_count
):
    path = tmp_path / "plan.gpkg"
    write_plan(path)
    with connect(path) as database:
        database.execute(f"ALTER TABLE nodes RENAME COLUMN remark TO {heading}")
        database.execute(
            "UPDATE gpkg_contents SET description = 'A plan by etkp, with ' || "
            "(SELECT count(*) - 2 FROM pragma_table_info(table_name)) || ' fields'"
        )
    write_plan(path)
    assert len(pyogrio.list_layers(path)) == layer_count


@pytest.mark.parametrize("damage", ["text", "start", "middle", "end"])
def test_a_damaged_file_is_refused_and_stays_as_it_is(tmp_path, damage):
    path = save(tmp_path / "town.gpkg", BUILDINGS, layer="houses")
    sound = path.read_bytes()
    ((page,),) = select(path, "SELECT rootpage FROM sqlite_master WHERE name = 'houses'")
    content = {
        "text": b"notes",
        "start": bytes(100) + sound[100:],
        "middle": sound[: (page - 1) * 4096] + bytes(4096) + sound[page * 4096 :],
        "end": sound[: len(sound) // 2],
    }[damage]
    path.write_bytes(content)
    with pytest.raises(etkp.InputError, match="cannot be written: it is damaged"):
        write_plan(path)
    assert path.read_bytes() == content


def test_the_layers_have_their_own_system_and_a_working_index_beside_the_users(tmp_path):
    theirs, ours = (f"+proj=tmerc +lon_0={east} +ellps=GRS80 +units=m" for east in (8.5, 9.5))
    path = save(tmp_path / "town.gpkg", BUILDINGS, theirs, layer="houses")
    write_plan(path, ours)
    for layer, crs in ("houses", theirs), ("nodes", ours):
        written = pyproj.CRS(pyogrio.read_info(path, layer)["crs"])
        assert (
            written.coordinate_operation.params[1].value
            == pyproj.CRS(crs).coordinate_operation.params[1].value
        )
    ((number,),) = select(path, "SELECT srs_id FROM gpkg_contents WHERE table_name = 'nodes'")
    assert select(path, "SELECT geom FROM nodes")[0][0][4:8] == number.to_bytes(4, "little")
    near_the_inn = (500_005, 5_799_999, 500_015, 5_800_001)
    assert pyogrio.raw.read(path, "nodes", bbox=near_the_inn)[3][0].tolist() == ["inn"]
    assert select(path, "PRAGMA foreign_key_check") == []


# The small cache makes SQLite write a part of the transaction into the file before it dies.
CRASH = """
import os, sqlite3, sys
database = sqlite3.connect(sys.argv[1], isolation_level=None)
for name in "ST_IsEmpty", "ST_MinX", "ST_MaxX", "ST_MinY", "ST_MaxY":
    database.create_function(name, 1, lambda shape: 0)
database.executescript('''PRAGMA cache_size = 1; BEGIN; UPDATE houses SET profit = 2 * profit;
CREATE TABLE filler AS SELECT zeroblob(200000)''')
os._exit(0)
"""


def test_an_edit_that_a_crash_broke_off_does_not_count(tmp_path):
    path = save(save(tmp_path / "town.gpkg", BUILDINGS, layer="houses"), STREET, layer="streets")
    before = path.read_bytes()
    subprocess.run([sys.executable, "-c", CRASH, path], check=True)
    assert path.read_bytes() != before
    assert etkp.solve(etkp.read_instance(path, links=path, **PIPE)).objective == VALUE


@pytest.mark.parametrize("ids", [(9, 5, 1), (2, 0, 1), (4, 4, 3), (7, None, 2), (1, 2, 3)])
@pytest.mark.parametrize("is_property", [False, True])
def test_the_cells_of_a_feature_stay_together_whatever_its_id(tmp_path, ids, is_property):
    rows = [
        {"node": "hub", "parent": None, "profit": 0, "demand": 0, "capacity": 5},
        {"node": 30, "parent": "hub", "profit": 900, "demand": 5},
        {"node": 20, "parent": "hub", "profit": 10, "demand": 5},
    ]
    document = collection([(row, (10 * place, 0)) for place, row in enumerate(rows)])
    for feature, own in zip(document["features"], ids, strict=True):
        (feature["properties"] if is_property else feature)["id"] = own
    # GDAL does not stream a file with so much before its features.
    (tmp_path / "tree.geojson").write_text(json.dumps({"note": "x" * 9000} | document))
    instance = etkp.read_instance(tmp_path / "tree.geojson")
    assert list(instance.names) == ["hub", "30", "20"]
    assert etkp.solve(instance).served == ["hub", "30"]


@pytest.mark.parametrize("suffix", ["shp", "geojson", "gpkg", "fgb"])
def test_a_layer_may_lie_in_any_folder(tmp_path, suffix):
    (tmp_path / "plain").mkdir()
    save(tmp_path / "plain" / f"houses.{suffix}", BUILDINGS)
    save(tmp_path / "plain" / f"streets.{suffix}", STREET)
    folder = (tmp_path / "plain").rename(tmp_path / "new! #1?;%20")
    for path in list(folder.iterdir()):
        path.rename(path.with_stem(f"{path.stem}!"))
    instance = etkp.read_instance(
        folder / f"houses!.{suffix}", links=folder / f"streets!.{suffix}", **PIPE
    )
    assert etkp.solve(instance).objective == VALUE


def test_a_number_that_gdal_would_cut_short_is_refused(tmp_path):
    nodes = save(tmp_path / "houses.shp", BUILDINGS)
    table = nodes.with_suffix(".dbf")
    table.write_bytes(table.read_bytes().replace(b"1000.0", b"1'000."))
    with pytest.raises(etkp.InputError, match="'profit' has a cell that is no number"):
        etkp.read_instance(nodes, links=save(tmp_path / "streets.shp", STREET), **PIPE)


@pytest.mark.parametrize("suffix", ["gpkg", "geojson"])
@pytest.mark.parametrize(
    ("cells", "kind", "text"),
    [
        (["", date(2026, 3, 4)], "datetime64[D]", "2026-03-04"),
        ([date(2026, 1, 1), datetime(2026, 3, 4, 5, 6)], "datetime64[ms]", "2026-03-04T05:06:00"),
        (["soon", date(2026, 3, 4)], "object", "2026-03-04"),
    ],
)
def test_dates_reach_a_plan_as_dates(tmp_path, suffix, cells, kind, text):
    (tmp_path / "tree.csv").write_text(TREE)
    result = etkp.solve(etkp.read_instance(tmp_path / "tree.csv", crs=UTM))
    result.exact.plan.instance.node_attributes["remark"][:] = cells
    etkp.write_plan(result, tmp_path / f"plan.{suffix}")
    layer = "nodes" if suffix == "gpkg" else 0
    meta, _, _, (written,) = pyogrio.raw.read(
        tmp_path / f"plan.{suffix}", layer, columns=["remark"], datetime_as_string=True
    )
    assert written[-1].startswith(text)
    assert suffix == "geojson" or meta["dtypes"][0] == kind
