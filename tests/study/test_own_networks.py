"""A study's own files and methods: how they are read, and what their jobs reserve."""

import pytest
from tiny_study import STUDY, run_tiny_study, workload_of

import etkp
from etkp.study.checks.verification import verify
from etkp.study.store.results import read_results

FOLDER = "experiments: {own: {folder: FOLDER, methods: [milp], time_limit: 60, MORE}}"
NETWORK = "node,parent,profit,load,capacity\nhub,,0,0,5\na,hub,$9,4,\nb,hub,€7,3,\n"


def test_a_doubt_about_a_file_is_settled_in_its_experiment(tmp_path):
    (tmp_path / "networks").mkdir()
    (tmp_path / "networks/town.csv").write_text(NETWORK, encoding="utf-8")
    text = FOLDER.replace("FOLDER", str(tmp_path / "networks"))
    with pytest.raises(etkp.InputError, match=r"(?s)--accept currencies.*key of the experiment"):
        run_tiny_study(tmp_path, text.replace("MORE", "columns: {demand: load}"))
    run_tiny_study(tmp_path, text.replace("MORE", "columns: {demand: load}, accept: [currencies]"))
    assert read_results(tmp_path).runs[0]["objective"] == "9"
    assert verify(tmp_path).differences == []


@pytest.mark.parametrize(
    ("family", "options", "cores"),
    [
        ("congested", "threads: 8", 1),
        ("congested", "subproblems: partition, subproblem_options: {workers: 3}", 1),
        ("sited", "subproblems: partition, subproblem_options: {workers: 3}", 3),
    ],
)
def test_dp_reserves_the_cores_that_it_uses(tmp_path, family, options, cores):
    text = STUDY.replace("congested", family).replace("dp, milp", "wide")
    workload = workload_of(
        tmp_path, text + f"variants: {{wide: {{method: dp, options: {{{options}}}}}}}"
    )
    assert list(map(workload.threads, workload.jobs)) == [cores]
    workload.check(cores)


def test_a_method_that_a_built_in_one_hides_is_refused(tmp_path):
    text = STUDY + "variants: {mine: {method: heuristic}}"
    (tmp_path / "heuristic.py").write_text("print('a script that plots')")
    workload_of(tmp_path, text)
    (tmp_path / "heuristic.py").write_text("def run(tracker, options): pass")
    with pytest.raises(etkp.InputError, match=r"hides .*heuristic\.py: rename"):
        workload_of(tmp_path, text)
