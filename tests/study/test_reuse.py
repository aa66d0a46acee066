"""A run is redone when it would differ, and only then."""

import shutil

import pytest
from tiny_study import STUDY, VERSIONS, rewrite, run_tiny_study, workload_of

from etkp.study.store.results import read_results

VARIANT = "variants: {first: {method: milp-cuts, options: {cuts: [1]}}}"


@pytest.fixture
def folder(tmp_path):
    run_tiny_study(tmp_path)
    return tmp_path


def redone(folder, text=STUDY, **options):
    workload = workload_of(folder, text, **options)
    return [run.variant for job in workload.jobs for run in workload.pending(job)]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (STUDY.replace("60", "600"), []),
        (STUDY.replace("60", "60, batch: true"), []),
        (STUDY.replace("one", "renamed"), []),
        (STUDY.replace("60", "1e-9"), ["dp", "milp"]),
        (STUDY + "families: {congested: {profit: {low: 1, high: 9}}}", ["dp", "milp"]),
        (STUDY.replace("milp", "milp, again") + "variants: {again: {method: milp}}", ["again"]),
    ],
)
def test_an_edit_to_the_study(folder, text, expected):
    assert redone(folder, text) == expected


def test_a_variant_may_change_its_name_but_not_its_options(tmp_path):
    text = STUDY.replace("milp", "first") + VARIANT
    run_tiny_study(tmp_path, text)
    assert redone(tmp_path, text.replace("first", "second")) == []
    assert redone(tmp_path, text.replace("[1]", "[2]")) == ["first"]


def test_a_run_that_was_cut_off_is_redone_with_another_limit(folder):
    rewrite(folder, lambda runs: runs[1].update(status="time_limit"))
    assert (redone(folder), redone(folder, STUDY.replace("60", "600"))) == ([], ["milp"])


def test_a_new_solver_redoes_only_the_methods_that_use_it(folder):
    assert redone(folder, versions=VERSIONS | {"pyscipopt": "99"}) == ["milp"]
    assert redone(folder, versions=VERSIONS | {"highspy": "99"}) == []


def test_a_run_that_the_study_drops_is_there_when_it_comes_back(folder):
    before = read_results(folder)
    shutil.rmtree(folder / "records")
    run_tiny_study(folder, STUDY.replace("14", "15"))
    run_tiny_study(folder)
    assert read_results(folder) == before


def test_a_damaged_file_is_mended_from_the_gathered_records(folder, command):
    next(folder.glob("records/*/*")).write_text("{")
    assert command("verify", folder)[0] == 1
    assert redone(folder) == []
    run_tiny_study(folder)
    assert command("verify", folder)[0] == 0
