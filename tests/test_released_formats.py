"""Files that commit 969440d wrote or read, and in `town` f75b954. They are never regenerated."""

import lzma

import pytest
from support import REPOSITORY

import etkp
from etkp.study.design.grid import expand_grid
from etkp.study.design.settings import load_study
from etkp.study.store.results import read_results

RELEASED = REPOSITORY / "tests" / "released"
TOWN = RELEASED / "town"


def test_plan_json_1(command):
    code, output, _ = command("check", RELEASED / "nets/village.csv", RELEASED / "plan-1.json")
    assert (code, "130, feasible" in output) == (0, True)


def test_results_1(command):
    assert "5 runs verified" in command("verify", RELEASED / "results-1")[1]
    assert len(read_results(RELEASED / "results-1").relaxations) == 2


def test_a_study_file_plans_the_same_runs(monkeypatch):
    monkeypatch.chdir(RELEASED)
    planned = {run.name for run in expand_grid(load_study("study", RELEASED)).runs}
    assert planned == {record["run"] for record in read_results(RELEASED / "results-1").runs}


def test_a_routed_network_with_its_sizes():
    instance = etkp.read_instance(TOWN / "network.csv", sizes=TOWN / "sizes.csv")
    assert etkp.solve(instance).objective == 1685.05
    assert (instance.geometry.crs, instance.geometry.unplaced()) == ("EPSG:25832", 0)
    assert instance.geometry.courses[2].length == pytest.approx(149.95)


def test_gis_plans_are_read_and_a_new_plan_replaces_one(command, tmp_path):
    package = tmp_path / "plan.gpkg"
    package.write_bytes(lzma.decompress((TOWN / "plan.gpkg.xz").read_bytes()))
    network, sizes = TOWN / "network.csv", ("--sizes", TOWN / "sizes.csv")
    for plan in package, TOWN / "plan.geojson":
        assert "1,685.05, feasible" in command("check", network, plan, *sizes)[1]
    command("solve", network, *sizes, "--capacity", 5, "--output", package)
    assert "950, feasible" in command("check", network, package, *sizes)[1]
