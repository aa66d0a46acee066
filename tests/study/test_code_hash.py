"""Which edits to a copy of the source outdate a run."""

import importlib.util
import shutil
import sys

import pytest
from support import REPOSITORY

import etkp
from etkp.methods.registry import METHODS, find_method
from etkp.study.reuse import RELAXATION_CODE, run_code
from etkp.study.store import code_hash

CODES = {method: run_code(method) for method in METHODS} | {"LP study": RELAXATION_CODE}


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


def append(path, text="\nEDITED = 1\n"):
    with path.open("a") as file:
        file.write(text)


def test_readers_geometry_routing_views_and_builders_outdate_no_run(source):
    before = hashes(source)
    inputs = {"geometry", "network", "columns", "building", "arrays", "families"}
    for path in source.rglob("*.py"):
        package = path.relative_to(source).parts[0]
        if package not in ("problem", "tracking", "milp", "methods", "solve.py", "study") or (
            package == "problem" and path.stem in inputs
        ):
            append(path)
    assert hashes(source) == before


@pytest.mark.parametrize("name", ["tracker", "plan", "link_costs", "instance"])
def test_what_all_methods_rest_on_outdates_every_run(source, name):
    before = hashes(source)
    append(
        next(
            path for part in ("problem", "tracking") for path in (source / part).rglob(f"{name}.py")
        )
    )
    assert not set(hashes(source).values()) & set(before.values())


def test_a_method_outdates_only_the_runs_that_call_it(source):
    before = hashes(source)
    append(source.parent / f"{METHODS['dp'].replace('.', '/')}.py")
    after = hashes(source)
    assert {name for name in CODES if after[name] != before[name]} == {"dp", "LP study"}
    assert after["partition"] == before["partition"]


@pytest.mark.parametrize("method", METHODS)
def test_no_method_works_through_code_that_is_left_out_of_its_hash(method):
    instance = etkp.generate("cabled", "deep", 12)
    etkp.solve(instance, method)
    called = set()
    sys.setprofile(lambda frame, *_: called.add(frame.f_globals.get("__name__", "")))
    try:
        etkp.solve(instance, method)
    finally:
        sys.setprofile(None)
    ours = {name for name in called if name.startswith("etkp.")} - {"etkp.methods.registry"}
    assert find_method(method).run.__module__ in ours
    assert ours <= set(code_hash.imports(*run_code(method)))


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
