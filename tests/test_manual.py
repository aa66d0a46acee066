"""The manual's and the docstrings' examples give the output that they show."""

import doctest
import inspect
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from support import REPOSITORY

import etkp

PUBLIC = [getattr(etkp, name) for name in etkp.__all__]
FUNCTIONS = [*filter(inspect.isfunction, PUBLIC), etkp.Instance.with_capacity]


@pytest.mark.parametrize(
    ("name", "least", "pictures"),
    [("first-plan", 11, {"plan.png", "plan.html"}), ("sites", 5, {"plan.png"})],
)
def test_a_planners_page_shows_what_its_commands_print(tmp_path, name, least, pictures):
    page = (REPOSITORY / f"docs/{name}.md").read_text()
    commands = re.findall(r"^\$ (.*)\n((?:[^$`\n].*\n|\n)*)", page, re.MULTILINE)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    assert len(commands) >= least
    for command, shown in commands:
        done = subprocess.run(
            command, shell=True, cwd=tmp_path, env=os.environ | {"PATH": path}, capture_output=True
        )
        assert done.returncode == ("infeasible" in shown), done.stderr
        expected = re.sub(r"[\d.]+ s\)", "... s)", shown)
        assert doctest.OutputChecker().check_output(
            expected, done.stdout.decode(), doctest.ELLIPSIS
        )
    assert pictures <= set(os.listdir(tmp_path))


@pytest.mark.parametrize("function", [*FUNCTIONS, etkp.Result], ids=lambda each: each.__name__)
def test_a_public_function_has_an_example_that_runs(function, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example, *_ = doctest.DocTestFinder(recurse=False).find(function)
    outcome = doctest.DocTestRunner().run(example)
    assert (outcome.attempted > 0, outcome.failed) == (True, 0)


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda each: each.__name__)
def test_a_public_function_documents_each_argument(function):
    entries = re.findall(r"^\*{0,2}(\w[\w, ]*)\n    ", inspect.getdoc(function), re.MULTILINE)
    documented = set(", ".join(entries).split(", "))
    assert set(inspect.signature(function).parameters) - {"self"} <= documented


def test_the_links_of_the_manual_lead_somewhere():
    for page in [REPOSITORY / "README.md", *REPOSITORY.glob("[dcr]*/*.md")]:
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / file if file else page
            assert target.exists(), f"{page.name}: {file}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
                anchors = [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]
                assert anchor in anchors, f"{page.name}: {file}#{anchor}"


def test_the_page_on_python(command, tmp_path):
    for name in ("heating", "pipes"):
        (tmp_path / f"{name}.csv").write_text(command("example", name)[1])
    outcome = doctest.testfile(str(REPOSITORY / "docs/python.md"), module_relative=False)
    assert (outcome.attempted > 10, outcome.failed) == (True, 0)
