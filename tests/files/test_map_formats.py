"""The formats of layers, their ids and systems, and what a plan's layers keep of them."""

import json
import sqlite3
import zipfile
from contextlib import closing

import numpy as np
import pyogrio
import pytest
import shapely
from layers import CORNER, PIPE, UTM, collection, house, plant, routed, save, street, town

import etkp

NODES, STREET = [plant(), house("a", (100, 0))], [street((0, 0), (100, 0), cost_per_length=2)]
LONG_ID = 2**53 + 1


def value(nodes, links, **options):
    return etkp.solve(etkp.read_instance(nodes, links=links, **PIPE, **options)).objective


def zipped(path, files):
    with zipfile.ZipFile(path, "w") as archive:
        for file in files:
            archive.write(file, f"export/{file.name}")
            archive.writestr(f"__MACOSX/export/._{file.name}", "a resource fork")
    return path


@pytest.mark.parametrize("suffix", ["shp", "zip", "kml", "kmz", "fgb"])
def test_each_format_gives_the_same_value(tmp_path, suffix):
    inner = {"zip": "shp", "kmz": "kml"}.get(suffix, suffix)
    crs = "EPSG:4326" if inner == "kml" else UTM
    files = [
        save(tmp_path / f"{n}.{inner}", f, crs) for n, f in (("houses", NODES), ("roads", STREET))
    ]
    if inner != suffix:
        files = [
            zipped(f.with_suffix(f".{suffix}"), [*tmp_path.glob(f"{f.stem}.*")]) for f in files
        ]
    assert value(*files) == pytest.approx(700, abs=0.2)


def test_one_archive_may_hold_both_layers(tmp_path):
    save(tmp_path / "houses.shp", NODES), save(tmp_path / "roads.shp", STREET)
    path = zipped(tmp_path / "town.zip", [*tmp_path.iterdir()])
    assert value(path, path) == 700


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.zip", b"PK\x03\x04 cut short", "cannot be unpacked"),
        ("a.zip", b"PK\x05\x06" + bytes(18), "holds no .shp file"),
        ("a.kml", b"<kml/><OGRVRTDataSource/>", "bad XML"),
        ("a.kml", b"<OGRVRTDataSource/>", "not that of a .kml"),
        ("a.fgb", b"fgb\x03fgb\x00", "layer"),
    ],
)
def test_a_broken_file_is_refused(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(etkp.InputError, match=cause):
        etkp.read_instance(tmp_path / name)


def test_the_given_system_applies_to_small_local_coordinates(tmp_path):
    nodes, streets = [plant(), house("a", (14, 12))], [street((0, 0), (14, 0), (14, 12))]
    assert routed(tmp_path, nodes, streets, stated=None, crs=UTM)[0].objective == 974
    with pytest.raises(etkp.InputError, match="If its coordinates are metres, give --crs"):
        routed(tmp_path, nodes, streets, None)


def test_geojson_in_degrees_stays_so_beside_a_file_that_needs_the_given_system(tmp_path):
    nodes = save(tmp_path / "nodes.geojson", NODES, "EPSG:4326")
    nodes.write_text(json.dumps(json.loads(nodes.read_text()) | {"crs": None}))
    links = save(tmp_path / "roads.shp", STREET)
    links.with_suffix(".prj").unlink()
    assert value(nodes, links, crs=UTM) == pytest.approx(700)


@pytest.mark.parametrize("undefined", [0, -1])
def test_the_given_system_applies_to_a_package_whose_own_is_undefined(tmp_path, undefined):
    path = save(save(tmp_path / "town.gpkg", NODES, layer="houses"), STREET, layer="roads")
    with closing(sqlite3.connect(path)) as database, database:
        for table in "gpkg_contents", "gpkg_geometry_columns":
            database.execute(f"UPDATE {table} SET srs_id = ?", [undefined])
    assert etkp.read_instance(path, links=path, crs=UTM, **PIPE).geometry.crs == UTM
    with pytest.raises(etkp.InputError, match="may not be true metres: name theirs with --crs"):
        value(path, path)
    assert value(path, path, accept="coordinates") == 700


@pytest.mark.parametrize("ids", [(11, LONG_ID), ("way/1", "way/2"), (7, "annex")])
def test_feature_ids_can_name_nodes(tmp_path, ids):
    nodes = collection(NODES)
    for feature, own in zip(nodes["features"], ids, strict=True):
        feature["id"] = own
        del feature["properties"]["node"]
    assert routed(tmp_path, nodes, STREET, columns={"node": "id"})[0].served == list(map(str, ids))


@pytest.mark.parametrize("suffix", ["gpkg", "geojson", "fgb"])
def test_long_ids_stay_exact_in_a_column_with_a_gap(tmp_path, suffix):
    ids = np.array([LONG_ID, LONG_ID + 2])
    data = [ids, ids[::-1], np.array([0, 900]), np.array([0, 5]), np.array([9, 9])]
    gaps = [None, np.array([True, False]), None, None, np.array([False, True])]
    shapes = shapely.to_wkb(shapely.points([CORNER, CORNER + 10]))
    names, path = ["node", "parent", "profit", "demand", "capacity"], tmp_path / f"tree.{suffix}"
    pyogrio.raw.write(path, shapes, data, names, gaps, geometry_type="Point", crs=UTM)
    assert sorted(etkp.solve(etkp.read_instance(path)).served) == list(map(str, ids))


def test_a_json_number_has_no_decimal_mark_to_dispute(tmp_path):
    nodes = [plant(), house("a", (100, 0), profit="900,5"), house("b", (50, 0), profit=10.125)]
    assert routed(tmp_path, nodes, STREET)[0].objective == 610.625


def test_a_feature_that_would_be_passed_over_is_named(tmp_path):
    nodes = collection(NODES)
    nodes["features"][1]["type"] = "feature"
    with pytest.raises(etkp.InputError, match="feature 2 has the type 'feature'"):
        routed(tmp_path, nodes, STREET)


def test_a_shapefile_that_states_no_encoding_is_warned_of(tmp_path):
    nodes = save(tmp_path / "nodes.shp", [plant(), house("Mühle", (100, 0))])
    nodes.with_suffix(".cpg").unlink()
    links = save(tmp_path / "roads.gpkg", STREET)
    with pytest.warns(etkp.InputWarning, match="--encoding utf-8"):
        etkp.read_instance(nodes, links=links, **PIPE)
    assert "Mühle" in etkp.read_instance(nodes, links=links, encoding="utf-8", **PIPE).names


OWN = {"address": "=Mill Lane 1", "zip": "01234", "number": "12", "floors": 3, "height": 7.5}
OWN |= {"osm_id": LONG_ID, "cost": "low", "fid": 4, "parent": "estate"}


def features_of(path, kind):
    """Each feature of a plan by its node, with its fields and its shape."""
    if path.suffix == ".geojson":
        found = [
            each["properties"] | {"shape": shapely.geometry.shape(each["geometry"])}
            for each in json.loads(path.read_text())["features"]
        ]
        return {each["node"]: each for each in found if each["kind"] == kind}
    with closing(sqlite3.connect(path)) as database:
        database.row_factory = sqlite3.Row
        rows = list(map(dict, database.execute(f"SELECT * FROM {kind}s ORDER BY fid")))
    shapes = shapely.from_wkb(pyogrio.raw.read(path, f"{kind}s")[2])
    return {row["node"]: row | {"shape": shape} for row, shape in zip(rows, shapes, strict=True)}


@pytest.mark.parametrize("suffix", ["gpkg", "geojson"])
def test_what_the_user_brought_reaches_the_plan_directly_and_by_way_of_the_tree(
    command, tmp_path, suffix
):
    nodes = [plant(), house("hall", shapely.box(20, 5, 80, 30), **OWN), house("far", (0, 900))]
    streets = [street((0, 0), (100, 0), name="High Street"), street((0, 900), (9, 900))]
    files = town(tmp_path, nodes, streets)
    direct, later = tmp_path / f"direct.{suffix}", tmp_path / f"later.{suffix}"
    assert command("route", *files, "-o", "tree.csv", "--plan-output", direct)[0] == 0
    assert command("solve", "tree.csv", *files[3:], "-o", later)[::2] == (0, "")
    assert ",=Mill" not in (tmp_path / "tree.csv").read_text()
    expected = {f"input_{n}" if n in ("cost", "fid", "parent") else n: v for n, v in OWN.items()}
    for plan in direct, later:
        for kind in "node", "outline":
            assert expected.items() <= features_of(plan, kind)["hall"].items()
        assert features_of(plan, "outline")["hall"]["shape"].area > 0
        links = features_of(plan, "link")
        assert (links["hall"]["name"], links[links["hall"]["parent"]]["name"]) == (
            None,
            "High Street",
        )
        assert command("check", "tree.csv", plan, *files[3:])[0] == 0
    assert features_of(direct, "node")["far"]["served"] == 0


def test_a_later_plan_replaces_all_layers_of_one_with_attributes(command, tmp_path):
    files = town(tmp_path, [plant(), house("hall", shapely.box(20, 5, 80, 30), floors=2)], STREET)
    command("solve", *files, "-o", "plan.gpkg")
    command("solve", *town(tmp_path, NODES, STREET), "-o", "plan.gpkg")
    assert sorted(pyogrio.list_layers("plan.gpkg")[:, 0]) == ["links", "nodes", "outlines"]
    assert features_of(tmp_path / "plan.gpkg", "outline") == {}
