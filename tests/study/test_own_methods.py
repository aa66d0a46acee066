"""A method of the user's own, from Python, from the command line and in a study."""

import importlib
import json
import re
import sys

import numpy as np
import pytest
from support import REPOSITORY, UNSITED
from tiny_study import STUDY, run_tiny_study, workload_of

import etkp
from etkp.study.analysis.runs import Study
from etkp.study.store import code_hash

TREE = etkp.generate("congested", "deep", 14)
OWN = STUDY.replace("milp", "mine") + "variants: {mine: {method: mine}}\n"
WITH_OPTIONS = """
from dataclasses import dataclass, field

@dataclass
class Options:
    label: str = ""
    rate: float = 1
    shift: int = 0
    moves: list[str] = field(default_factory=list)

def run(tracker, options):
    tracker.count(repr(list(vars(options).values())))
    options.moves.clear()
"""


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Save modules in the working directory, as a new process would then find them."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [*sys.path])
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def forget():
        for name in [name for name in sys.modules if name.split(".")[0] in ("mine", "helper")]:
            del sys.modules[name]
        importlib.invalidate_caches()
        for function in code_hash.code_hash, code_hash.imported_names, code_hash._find_module_file:
            function.cache_clear()

    def save(text, name="mine.py"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
        code_hash._syntax_tree.cache_clear()
        code_hash._module_outline.cache_clear()
        forget()

    yield save
    forget()


def method(*lines):
    return "import etkp\ndef run(tracker, options):\n    " + "\n    ".join(lines) + "\n"


@pytest.fixture
def annealing(monkeypatch):
    monkeypatch.syspath_prepend(REPOSITORY / "examples")
    return importlib.import_module("annealing")


@pytest.mark.parametrize("family", UNSITED)
def test_the_example_comes_near_the_optimum(annealing, family):
    instance = etkp.generate(family, "random", 40)
    result = etkp.solve(instance, annealing, moves=3000)
    assert (result.method, result.status) == ("annealing", "feasible")
    assert result.objective >= 0.98 * etkp.solve(instance).objective


def test_the_example_follows_its_seed_and_its_deadline(annealing):
    counts = [etkp.solve(TREE, "annealing", moves=200, seed=s).statistics for s in (1, 1, 2)]
    assert counts[0] == counts[1] != counts[2]
    assert etkp.solve(TREE, annealing, 0.01, moves=10**9).status == "time_limit"


def test_the_tracker_values_plans_in_its_units_and_keeps_only_those_offered():
    instance = etkp.from_arrays([-1, 0, 0], [0, 9.5, 7], [0, 0.4, 0.3], [0.5, 0.1, 1], [0, 2, 0])
    module = type(sys)("probe")

    def run(tracker, options):
        plan = np.array([1, 1, 0])
        assert tracker.evaluate(plan) == 7.5 * tracker.value_scale
        assert (tracker.flows(plan) / tracker.flow_scale).tolist() == [0.4, 0.4, 0]
        assert tracker.link_costs(tracker.flows(plan)).sum() == 2 * tracker.value_scale
        assert (tracker.evaluate([1, 1, 1]), tracker.value) == (None, 0)
        tracker.offer(plan := plan.astype(bool))
        plan[1] = False
        tracker.prove(8 * tracker.value_scale)
        tracker.count("tries", np.int64(2))

    module.run = run
    result = etkp.solve(instance, module)
    assert (result.objective, result.bound, result.is_served.tolist()) == (7.5, 8, [1, 1, 0])
    assert json.dumps(result.statistics) == '{"tries": 2}'


def test_the_manuals_method_runs_on_several_exchanges(write, command, tmp_path):
    write(
        re.search(r"```python\n(.*?)```", (REPOSITORY / "docs/own-method.md").read_text(), re.S)[1]
    )
    rows = "node,parent,profit,demand,capacity", "a,,0,0,5", "b,,0,0,5", "c,a,9,4,", "d,b,7,4,"
    (tmp_path / "n.csv").write_text("\n".join(rows))
    output = command("solve", "n.csv", "--method", "mine", "--option", "share=0.8", "--json")[1]
    assert json.loads(output)["objective"] == 16


def test_options_need_no_quotes(write, command, tmp_path):
    write(WITH_OPTIONS)
    (tmp_path / "n.csv").write_text(command("example")[1])
    options = "label=1.10", "rate=2", "shift=-3", "moves=[Add,drop]"
    flags = [word for option in options for word in ("--option", option)]
    expected = repr(["1.10", 2.0, -3, ["Add", "drop"]])
    assert expected in command("solve", "n.csv", "--method", "mine", "--json", *flags)[1]
    text = "mine, options: {label: '1.10', rate: 2, shift: -3, moves: [Add, drop]}}"
    run_tiny_study(tmp_path, OWN.replace("mine}", text))
    record = Study.read(tmp_path).results.runs[1]
    assert (record["statistics"], record["options"]["moves"]) == ({expected: 1}, ["Add", "drop"])


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("", ["--method", "mien"], "unknown method 'mien': choose from dp"),
        ("", ["--method", "mine.py"], "such as mine, and not its file"),
        ("", [], "needs a function run(tracker, options)"),
        ("import nowhere", [], "No module named 'nowhere'"),
        ("def run(:", [], "mine cannot be imported"),
        (method("1 / 0"), [], 'mine.py", line 3, in run'),
        (method("raise SystemExit"), [], "mine crashed"),
        (method("tracker.offer([0, 1])"), [], "True or False for each of"),
        (method("tracker.count('x', float('nan'))"), [], "takes a finite number"),
        (method("tracker.prove(-1)"), [], "mine: its bound -1 is false"),
        (method("tracker.prove(1)", "tracker.offer(tracker.demand >= 0)"), [], "1 is false"),
        (WITH_OPTIONS, ["--option", "rat=1"], "no option 'rat': it has label, rate"),
        (WITH_OPTIONS, ["--option", "shift=1.5"], "shift must be a whole number"),
        (WITH_OPTIONS.replace('str = ""', "str"), [], "label needs a default"),
        (WITH_OPTIONS.replace("rate", "gap"), [], "gap needs another name"),
        (WITH_OPTIONS.replace("@dataclass", ""), [], "must be a dataclass"),
    ],
)
def test_a_fault_is_named(write, command, tmp_path, text, flags, message):
    write(text)
    (tmp_path / "n.csv").write_text(command("example")[1])
    code, _, errors = command("solve", "n.csv", "--method", "mine", *flags)
    assert (code, message in errors, "own_methods" in errors) == (2, True, False), errors


def test_an_option_named_budget_needs_another_name(write, command, tmp_path):
    write(WITH_OPTIONS.replace("shift", "budget"))
    (tmp_path / "n.csv").write_text(command("example")[1])
    flags = "--method", "mine", "--option", "budget=7"
    assert "its option budget needs another name" in command("solve", "n.csv", *flags)[2]
    assert "give --budget" in command("solve", "n.csv", *flags[2:])[2]


def test_a_file_that_a_library_hides_is_not_passed_over(write, tmp_path):
    write(method("pass"), "random.py")
    with pytest.raises(etkp.InputError, match=r"random\.py is hidden by"):
        workload_of(tmp_path, OWN.replace("method: mine", "method: random"))


def test_runs_are_redone_for_an_edit_to_any_of_the_users_modules(write, tmp_path):
    text = OWN.replace("method: mine", "method: mine.search")
    files = {
        "mine/search.py": method("from .moves import STEP"),
        "mine/moves.py": "from helper import STEP\n",
        "helper.py": "STEP = 1\n",
        "unused.py": "",
    }
    for name, content in files.items():
        write(content, name)
    run_tiny_study(tmp_path, text)
    for name, content in files.items():
        for edit in "# Why.\n", "EDITED = 1\n":
            write(content + edit, name)
            workload = workload_of(tmp_path, text)
            redone = [run.variant for job in workload.jobs for run in workload.pending(job)]
            assert redone == ["mine"] * ("EDITED" in edit and name != "unused.py")
        write(content, name)


def test_a_method_that_calls_ours_depends_on_them(write, tmp_path):
    for call, depends in ("etkp.solve(tracker.instance)", True), ("etkp.Tracker", False):
        write(method(call))
        workload = workload_of(tmp_path, OWN)
        run = next(run for run in workload.grid.runs if run.variant == "mine")
        assert ("pyscipopt" in workload.progress.causes(run)["versions"]) == depends


def test_a_false_proof_is_named_when_another_run_beats_it(write, tmp_path):
    write(method("tracker.prove(tracker.value)"))
    with pytest.raises(etkp.InputError, match=r"mine-60s: its bound .* contradicts"):
        run_tiny_study(tmp_path, OWN)


@pytest.mark.parametrize("is_exact", [False, True])
def test_results_are_verified_and_read_without_the_module(write, command, tmp_path, is_exact):
    write(method("pass") + "EXACT = True" * is_exact)
    run_tiny_study(tmp_path, OWN)
    write("raise ImportError")
    assert command("verify", tmp_path)[0] == 0
    assert Study.read(tmp_path).runs["inexact"].tolist() == [False, not is_exact]
    assert str(tmp_path) not in (tmp_path / "study.json").read_text()
