"""Publishing a study in parts."""

import shutil

import pytest
from support import REPOSITORY
from tiny_study import STUDY, run_tiny_study, stamp

import etkp
from etkp.study.store.results import read_results
from etkp_paper.publishing import publish

OTHER = STUDY.replace("one", "two").replace("[14]", "[14, 15]")


@pytest.fixture
def published(tmp_path, command):
    """Run a study at a made-up commit, publish it, and give each experiment's commits."""

    def run(text, commit, **options):
        run_tiny_study(tmp_path / commit, text)
        stamp(tmp_path / commit, commit=commit, dirty=commit == "dirty")
        publish(tmp_path / commit, tmp_path / "target", **options)
        assert command("verify", tmp_path / "target")[0] == 0
        return {(r["experiments"], r["commit"]) for r in read_results(tmp_path / "target").rows()}

    return run


def test_experiments_are_added_replaced_and_dropped_each_with_its_commit(published):
    assert published(STUDY, "a") == {("one", "a")}
    assert published(OTHER, "b") == {("one", "a"), ("two", "b")}
    assert published(STUDY, "c") == {("one", "c"), ("two", "b")}
    assert published(STUDY, "d", dropped=["two"]) == {("one", "d")}


def test_new_kinds_of_run_are_published_beside_those_of_an_earlier_release(published, tmp_path):
    target = shutil.copytree(REPOSITORY / "tests/released/results-1", tmp_path / "target")
    before = read_results(target).runs
    text = STUDY.replace("one", "new").replace("dp, milp]", "other], repeats: 2")
    published(text + "variants: {other: {method: milp, solver: highs}}", "a")
    after = read_results(target)
    assert [run for run in before if run not in after.runs] == []
    assert [(row["solver"], row["repeat"]) for row in after.rows()[-2:]] == [
        ("highs", 1),
        ("highs", 2),
    ]


def test_chosen_experiments_are_published_alone_and_share_their_runs(published):
    both = STUDY + OTHER.replace("experiments:", "")
    assert published(both, "a", chosen=["one"]) == {("one", "a")}
    assert published(both, "a", chosen=["two"]) == {("one two", "a"), ("two", "a")}


@pytest.mark.parametrize(
    ("text", "commit", "options", "message"),
    [
        (OTHER, "dirty", {}, "clean commit"),
        (OTHER, "b", {"chosen": ["three"]}, "no experiment 'three'"),
        (OTHER, "b", {"dropped": ["three"]}, "no experiment 'three'"),
        (
            OTHER + "families: {congested: {profit: {low: 1, high: 9}}}",
            "b",
            {},
            "congested differs",
        ),
    ],
)
def test_a_refusal_changes_nothing(published, tmp_path, text, commit, options, message):
    published(STUDY, "a")
    before = read_results(tmp_path / "target")
    with pytest.raises(etkp.InputError, match=message):
        published(text, commit, **options)
    assert read_results(tmp_path / "target") == before
