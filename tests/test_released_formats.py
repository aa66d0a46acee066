"""Files that releases wrote or read. They are never regenerated.

`town` is from commit f75b954, `sited` from d731fa3, and the rest from 969440d.
"""

import lzma

import pytest
from support import REPOSITORY

import etkp
from etkp.study.design.grid import expand_grid
from etkp.study.design.settings import load_study
from etkp.study.store.results import read_results

RELEASED = REPOSITORY / "tests" / "released"
TOWN = RELEASED / "town"
SITED = RELEASED / "sited"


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
    assert (instance.geometry.crs, instance.geometry.count_unplaced()) == ("EPSG:25832", 0)
    assert instance.geometry.courses[2].length == pytest.approx(149.95)


def test_gis_plans_are_read_and_a_new_plan_replaces_one(command, tmp_path):
    package = tmp_path / "plan.gpkg"
    package.write_bytes(lzma.decompress((TOWN / "plan.gpkg.xz").read_bytes()))
    network, sizes = TOWN / "network.csv", ("--sizes", TOWN / "sizes.csv")
    for plan in package, TOWN / "plan.geojson":
        assert "1,685.05, feasible" in command("check", network, plan, *sizes)[1]
    command("solve", network, *sizes, "--capacity", 5, "--output", package)
    assert "950, feasible" in command("check", network, package, *sizes)[1]


def read_sited(**options):
    return etkp.read_instance(SITED / "network.csv", sizes=SITED / "sizes.csv", **options)


def test_a_table_of_sites():
    result = etkp.solve(read_sited(sites=SITED / "sites.csv"))
    assert result.objective == 207.5
    assert result.sites == [{"node": "farm", "capacity": 16, "flow": 15, "cost": 32.5}]


@pytest.mark.parametrize("name", ["plan.json", "plan.csv", "plan.geojson", "plan.gpkg"])
def test_a_plan_with_sites(tmp_path, name):
    path = SITED / name
    if name == "plan.gpkg":
        path = tmp_path / name
        path.write_bytes(lzma.decompress((SITED / "plan.gpkg.xz").read_bytes()))
    verdict = etkp.check(read_sited(sites=SITED / "sites.csv"), path)
    assert (verdict.violations, verdict.objective) == ([], 207.5)
    assert [site.customers for site in verdict.plan.sites] == [2]
    assert "the plan was made with --sites" in etkp.check(read_sited(), path).violations


def test_a_plan_brings_its_budget(command):
    flags = "--sizes", SITED / "sizes.csv", "--sites", SITED / "sites.csv"
    code, output, _ = command("check", SITED / "network.csv", SITED / "budget.json", *flags)
    assert (code, "186, feasible" in output, "44 of 45" in output) == (0, True, True)


@pytest.mark.parametrize("name", ["flags.json", "flags.csv"])
def test_a_plan_brings_the_capacity_that_it_states_and_the_replace_that_its_sizes_show(name):
    verdict = etkp.check(read_sited(), SITED / name)
    assert (verdict.violations, verdict.objective) == ([], 110)
    assert verdict.brought == ["--capacity 18", "--replace"]
    with pytest.raises(etkp.InputError, match="made with --capacity 18, not 19"):
        etkp.check(read_sited(capacity=19), SITED / name)


def test_results_with_sites(command):
    code, output, _ = command("verify", SITED / "results-1")
    assert code == 0
    assert "1 run" in output
    (run,) = read_results(SITED / "results-1").runs
    assert (run["objective"], "sources" in run) == ("2303", True)
