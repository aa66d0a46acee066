"""Which edits to a copy of the source outdate a run."""

import importlib.util
import shutil
import sys

import pytest
from support import REPOSITORY

import etkp
from etkp.methods.registry import METHODS, configure, find_method
from etkp.study.reuse import LP_STUDY_MODULES, modules_of_run
from etkp.study.store import code_hash


def modules(method, with_sites=False, **options):
    return modules_of_run(configure(method, options), with_sites)


CODES = {method: modules(method) for method in METHODS} | {"LP study": LP_STUDY_MODULES}
SPECIAL_CODES = {
    "dp with sites": modules("dp", with_sites=True),
    "milp with sites": modules("milp", with_sites=True),
    "straight line": modules("dp", straight_line=True),
}


@pytest.fixture
def source(tmp_path):
    ignore = shutil.ignore_patterns("__pycache__")
    return shutil.copytree(REPOSITORY / "src/etkp", tmp_path / "src/etkp", ignore=ignore)


def hashes(source, codes=CODES):
    """The hashes that the copy's own hashing module gives, with nothing cached."""
    path = source.joinpath(*code_hash.__name__.split(".")[1:]).with_suffix(".py")
    specification = importlib.util.spec_from_file_location("copied", path)
    module = importlib.util.module_from_spec(specification)
    specification.loader.exec_module(module)
    return {name: module.code_hash(*code) for name, code in codes.items()}


def unedited_hashes(codes=CODES):
    return {name: code_hash.code_hash(*code) for name, code in codes.items()}


def append(path, text="\nEDITED = 1\n"):
    with path.open("a") as file:
        file.write(text)


def files_of(source, module):
    """The file of a module, or all those of a package."""
    stem = source.parent.joinpath(*module.split("."))
    return list(stem.rglob("*.py")) if stem.is_dir() else [stem.with_suffix(".py")]


def test_every_module_that_the_hash_names_exists():
    named = {*code_hash.OUTSIDE_RUNS, *code_hash.GATEWAYS}
    named.update(*code_hash.OPTIONAL_PARTS.values(), *(CODES | SPECIAL_CODES).values())
    for module in named:
        paths = files_of(REPOSITORY / "src/etkp", module)
        assert paths and all(path.is_file() for path in paths), module


def test_budgets_and_all_that_no_method_calls_outdate_no_run(source):
    before = unedited_hashes(CODES | SPECIAL_CODES)
    for path in source.rglob("*.py"):
        if "budget" in str(path.relative_to(source)):
            append(path)
    packages = ["api", "cli", "planning", "plotting", "generators", "study.analysis"]
    for module in [*code_hash.OUTSIDE_RUNS, *(f"etkp.{package}" for package in packages)]:
        for path in files_of(source, module):
            append(path)
    assert hashes(source, CODES | SPECIAL_CODES) == before


@pytest.mark.parametrize(
    ("word", "needing"),
    [
        ("budget", set()),
        ("by_area", set()),
        ("straight_line", {"straight line"}),
        ("sites", {"dp with sites", "milp with sites"}),
    ],
)
def test_an_optional_part_counts_only_for_the_runs_that_need_it(word, needing):
    """The files are found by their names, so that one which the hash does not list is noticed."""
    root = REPOSITORY / "src"
    names = [".".join(path.relative_to(root).with_suffix("").parts) for path in root.rglob("*.py")]
    part = {name for name in names if word in name}
    assert part
    for run, code in (CODES | SPECIAL_CODES).items():
        counted = part.intersection(code_hash.imported_names(*code))
        assert bool(counted) == (run in needing), (run, counted)


@pytest.mark.parametrize("name", ["tracker", "plan", "link_costs", "instance"])
def test_what_all_methods_rest_on_outdates_every_run(source, name):
    before = unedited_hashes()
    append(
        next(
            path for part in ("problem", "tracking") for path in (source / part).rglob(f"{name}.py")
        )
    )
    assert not set(hashes(source).values()) & set(before.values())


def test_a_method_outdates_only_the_runs_that_call_it(source):
    before = unedited_hashes()
    append(source.parent / f"{METHODS['dp'].replace('.', '/')}.py")
    after = hashes(source)
    assert {name for name in CODES if after[name] != before[name]} == {"dp", "LP study"}
    assert after["partition"] == before["partition"]


def modules_called_by(action):
    """Our modules whose code an action runs, once all is imported and compiled."""
    action()
    called = set()
    sys.setprofile(lambda frame, *_: called.add(frame.f_globals.get("__name__", "")))
    try:
        action()
    finally:
        sys.setprofile(None)
    return {name for name in called if name.startswith("etkp.")} - {"etkp.methods.registry"}


@pytest.mark.parametrize("method", METHODS)
def test_no_method_works_through_code_that_is_left_out_of_its_hash(method):
    instance = etkp.generate("cabled", "deep", 12)
    called = modules_called_by(lambda: etkp.solve(instance, method))
    assert find_method(method).run.__module__ in called
    assert called <= set(code_hash.imported_names(*modules(method)))


@pytest.mark.parametrize(
    ("family", "method", "options", "sign"),
    [
        ("sited", "dp", {"subproblems": "tables"}, "sites"),
        ("sited", "dp", {"subproblems": "dp"}, "sites"),
        ("sited", "dp", {"subproblems": "partition"}, "sites"),
        ("sited", "milp", {}, "sites"),
        ("cabled", "dp", {"straight_line": True}, "straight_line"),
    ],
)
def test_nor_does_a_run_with_sites_or_a_straight_line(family, method, options, sign):
    instance = etkp.generate(family, "deep", 30)
    called = modules_called_by(lambda: etkp.solve(instance, method, **options))
    assert any(sign in name for name in called)
    assert called <= set(code_hash.imported_names(*modules(method, instance.has_sites, **options)))


@pytest.mark.parametrize(
    ("name", "call", "reaches_all"),
    [
        ("calls_solve", "etkp.solve(tracker.instance, budget=50)", True),
        ("calls_formulate", "etkp.formulate(tracker.instance)", True),
        ("calls_sweep", "etkp.sweep(tracker.instance)", True),
        ("calls_nothing", "isinstance(tracker, etkp.Tracker)", False),
    ],
)
def test_a_users_method_that_can_solve_depends_on_every_part(
    tmp_path, monkeypatch, name, call, reaches_all
):
    (tmp_path / f"{name}.py").write_text(f"import etkp\ndef run(tracker, options):\n    {call}\n")
    monkeypatch.syspath_prepend(tmp_path)
    names = code_hash.imported_names(*modules(name))
    for module in [METHODS["dp"], *sum(code_hash.OPTIONAL_PARTS.values(), ())]:
        assert (module in names) == reaches_all, module


@pytest.mark.parametrize(
    ("old", "new", "is_same"),
    [
        (
            "def f(x): return x",
            'def f(x: int) -> int:\n    """Why."""\n    return (x)  # So.',
            True,
        ),
        ("raise E(f'{x} is too large')", "raise E(f'the value {x} is big')", True),
        ("warn('it is odd')", "warn('it is strange')", True),
        ("raise E(f'{x.pop()} is odd')", "raise E(f'{x} is odd')", False),
        ("raise E('it is odd')", "raise F('it is odd')", False),
        ("warn(f('a b c'))", "warn(f('a b d'))", False),
        ("x = 'a b c'.split()", "x = 'a b d'.split()", False),
        ("x = f'{a} b c'", "x = f'{d} b c'", False),
        ("set('limits/time', 0)", "set('limits/gap', 0)", False),
        ("x = {**a, k: b}", "x = {k: a, **b}", False),
        ("x = 0", "x = 0.0", False),
        ("x = a < b", "x = a <= b", False),
        ("x = f(None)", "x = f()", False),
    ],
)
def test_what_counts_as_an_edit_to_a_new_package(source, old, new, is_same):
    (source / "new").mkdir()
    (source / "new/method.py").write_text("")
    found = []
    for text in old, new:
        (source / "new/__init__.py").write_text(text)
        found.append(hashes(source, {"new": ("etkp.new.method",)}))
    assert (found[0] == found[1]) == is_same
