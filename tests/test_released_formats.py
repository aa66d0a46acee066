"""Files that commit 969440d wrote or read. They are never regenerated."""

from support import REPOSITORY

from etkp.study.design.grid import expand_grid
from etkp.study.design.settings import load_study
from etkp.study.store.results import read_results

RELEASED = REPOSITORY / "tests" / "released"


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
