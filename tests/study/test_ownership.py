"""Two study files of one name never take each other's results folder in silence."""

import shutil
from pathlib import Path

import pytest
from tiny_study import STUDY, run_tiny_study

import etkp
from etkp.study.design.settings import load_study
from etkp.study.store.ownership import OWNER, check_owner, claim

pytestmark = pytest.mark.filterwarnings("error::etkp.InputWarning")
EDITED = STUDY.replace("[14]", "[15]")
OTHER = EDITED.replace("one", "two")
RESULTS = Path("results/tiny")


@pytest.fixture(autouse=True)
def finished(tmp_path, monkeypatch):
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    run_tiny_study(RESULTS)
    start("north/tiny.yaml", STUDY)


def start(name, text, results=RESULTS):
    path = Path(name)
    path.parent.mkdir(exist_ok=True)
    path.write_text(text)
    check_owner(results, path, load_study(path, Path()))
    claim(results, path)


@pytest.mark.parametrize("name", ["south/tiny.yaml", "north/tiny.yml", "../far/tiny.yaml"])
def test_a_copy_may_use_the_folder_until_it_is_edited(name):
    start(name, STUDY)
    with pytest.raises(etkp.InputError, match=r"another study, north/tiny\.yaml"):
        start(name, EDITED)


def test_a_study_may_be_edited_moved_and_copied_with_its_folder():
    start("north/tiny.yaml", OTHER)
    shutil.rmtree("north")
    start("south/tiny.yaml", STUDY)
    start("south/tiny.yaml", OTHER)
    copied = shutil.copytree(RESULTS, Path("results/copy"))
    start("copy.yaml", STUDY, copied)
    start("copy.yaml", OTHER, copied)


def test_a_study_that_has_moved_into_a_group_keeps_its_folder():
    Path("north/examples").mkdir()
    Path("north/tiny.yaml").rename("north/examples/tiny.yaml")
    with pytest.raises(etkp.InputError, match=r"another study, north/examples/tiny\.yaml"):
        start("south/tiny.yaml", EDITED)
    start("north/examples/tiny.yaml", OTHER)


def test_a_folder_that_names_no_file_is_judged_by_its_experiments():
    (RESULTS / OWNER).unlink()
    with pytest.raises(etkp.InputError, match="of 'one', and so seems to be another"):
        start("south/tiny.yaml", OTHER)
    with pytest.warns(etkp.InputWarning, match="taken for an edit"):
        start("south/tiny.yaml", EDITED)


def test_files_outside_the_working_directory_are_told_apart_without_their_paths():
    shutil.rmtree("north")
    start("../secret/tiny.yaml", STUDY)
    assert "secret" not in (RESULTS / OWNER).read_text()
    with pytest.raises(etkp.InputError, match="a file in another place"):
        start("../far/tiny.yaml", EDITED)
    start("../secret/tiny.yaml", EDITED)
