"""The manual is true: its examples run, and it names the flags, options and files that exist."""

import dataclasses
import doctest
import inspect
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from support import REPOSITORY

import etkp
from etkp.cli.parser import COMMANDS, build_command_parser
from etkp.methods.registry import find_method
from etkp.problem.doubts import DOUBTS

PUBLIC = [getattr(etkp, name) for name in etkp.__all__]
FUNCTIONS = [*filter(inspect.isfunction, PUBLIC), etkp.Instance.with_capacity]

PAGES = [
    REPOSITORY / "README.md",
    REPOSITORY / "config/README.md",
    REPOSITORY / "results/README.md",
    *sorted(REPOSITORY.glob("docs/*.md")),
]
MANUAL = "\n".join(page.read_text() for page in PAGES)
FLAG = r"(?<![\w-])--[a-z][a-z-]*"
# The manual also shows these flags of other programs.
OTHERS_FLAGS = {
    "pip": "--constraint --editable --no-binary",
    "conda": "--file",
    "snakemake": "--config --configfile --cores --directory --dry-run --forcerun --profile "
    "--report --rerun-incomplete --scheduler --sdm --set-resources --unlock "
    "--slurm-array-jobs --slurm-no-account --slurm-status-command --printshellcmds",
}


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
    for page in [*PAGES, REPOSITORY / "results/design.md"]:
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


def read_sections(name):
    """The text under each second-level heading of a page in docs/, by that heading."""
    page = (REPOSITORY / f"docs/{name}.md").read_text()
    return dict(part.split("\n", 1) for part in page.split("\n## ")[1:])


def read_table(text, first_heading):
    """The rows, as lists of cells, of the tables whose first column has this heading."""
    tables = re.findall(rf"^\| {first_heading} \|.*\n.*\n((?:\|.*\n)+)", text, re.MULTILINE)
    lines = "".join(tables).splitlines()
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines]


def find_code_words(text):
    """The first word of each piece of text that stands in backticks."""
    return [piece.split()[0] for piece in re.findall(r"`([^`]+)`", text)]


def read_documented_flags(command):
    """What commands.md says of each flag of a command, in its own section or in a shared one."""
    effects = {}
    for heading, text in read_sections("commands").items():
        if heading.startswith("Flags for"):
            commands = find_code_words(text.split("take these flags")[0])
        else:
            commands = [heading.strip("`").split()[1]]
        if command in commands:
            for flags, effect in read_table(text, "Flag"):
                effects |= dict.fromkeys(find_code_words(flags), effect)
    return effects


def find_flags(command):
    """The default of each flag that a command really has."""
    actions = [action for action in build_command_parser(command)._actions if action.dest != "help"]
    return {flag: action.default for action in actions for flag in action.option_strings}


def test_each_command_has_a_section():
    headings = "\n".join(read_sections("commands"))
    assert re.findall(r"`etkp (\w+)", headings) == list(COMMANDS)


@pytest.mark.parametrize("command", COMMANDS)
def test_the_reference_has_a_commands_flags_and_their_defaults(command):
    documented = read_documented_flags(command)
    defaults = find_flags(command)
    assert documented.keys() == defaults.keys()
    for flag, default in defaults.items():
        if default:
            assert re.search(rf"\b{re.escape(str(default))}\b", documented[flag]), flag


def test_every_flag_that_the_manual_names_exists():
    known = {flag for command in COMMANDS for flag in find_flags(command)}
    known.add("--help")
    known.update(re.findall(FLAG, (REPOSITORY / "benchmarks/__main__.py").read_text()))
    known.update(" ".join(OTHERS_FLAGS.values()).split())
    assert set(re.findall(FLAG, MANUAL)) - known == set()


def test_the_reference_has_every_method():
    rows = read_table((REPOSITORY / "docs/methods.md").read_text(), "Method")
    assert {name.strip("`") for name, _ in rows} == set(etkp.METHODS)


def test_the_reference_has_every_option_with_its_default():
    documented = {}
    for options, methods, default, _ in read_table(read_sections("methods")["Options"], "Option"):
        for method in find_code_words(methods):
            for option in find_code_words(options):
                documented[method, option] = yaml.safe_load(default.strip("`"))

    real = {}
    for method in etkp.METHODS:
        for field in dataclasses.fields(find_method(method).options):
            is_sequence = isinstance(field.default, tuple)
            real[method, field.name] = list(field.default) if is_sequence else field.default
    assert documented == real


def test_the_manual_has_exactly_the_names_that_can_be_accepted():
    names = set(re.findall(r"--accept ([a-z-]+)", MANUAL))
    for name, _, _ in read_table(read_sections("street-maps")["GIS files"], "Name"):
        names.update(find_code_words(name))
    assert names == set(DOUBTS)


def test_every_source_path_that_the_manual_names_exists():
    folders = [REPOSITORY, REPOSITORY / "src/etkp", REPOSITORY / "tests"]
    paths = set(re.findall(r"`([\w./-]*/[\w-]+\.(?:py|smk)|\.ci/[\w-]+)`", MANUAL))
    paths.update(re.findall(r"`((?:src|tests|workflow|methods|planning)/[\w./-]*)`", MANUAL))
    assert len(paths) > 30
    for path in paths:
        # A word in capitals, as in cli/NAME_command.py, stands for any name.
        pattern = re.sub(r"[A-Z]{4,}", "*", path)
        assert any(any(folder.glob(pattern)) for folder in folders), path


def test_the_page_for_contributors_has_every_layer():
    rows = read_table(read_sections("packages")["The layout"], "Layer")
    package = REPOSITORY / "src/etkp"
    layers = {f"{file.parent.name}/" for file in package.glob("*/__init__.py")}
    assert {layer.strip("`") for layer, _ in rows} == layers | {"solve.py"}
