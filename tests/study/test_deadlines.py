"""A study holds every method to its time limit."""

import sys
import textwrap
import time
from types import ModuleType

import numpy as np
import psutil
import pytest
from tiny_study import run_tiny_study

import etkp
from etkp.study import measurement, supervision
from etkp.study.checks.verification import verify
from etkp.study.journal import Journal
from etkp.study.store.results import read_results

# Serving a earns 9, serving b earns 7, and there is room for only one of them.
TREE = etkp.from_arrays([-1, 0, 0], [0, 9, 7], [0, 4, 3], 5, names=["root", "a", "b"])
BEST = [True, True, False]
SECOND_BEST = [True, False, True]
STUDY = """
variants: {stuck: {method: METHOD}}
experiments:
  one: {families: [congested], shapes: [deep], nodes: [14], capacity_ratios: [0.5, 1],
        methods: [stuck], time_limit: 0.3, batch: true}
"""


@pytest.fixture
def own_method(monkeypatch):
    def register(run):
        module = ModuleType("probe")
        module.run = lambda tracker, options: run(tracker)
        monkeypatch.setitem(sys.modules, "probe", module)
        return "probe"

    return register


def outcome(record):
    return record["status"], record["objective"], record["bound"]


@pytest.mark.parametrize(
    ("handover", "proves", "expected"),
    [
        (0, True, ("time_limit", "7", "12")),
        (0, False, ("time_limit", "7", "12")),
        (60, True, ("time_limit", "7", "12")),
        (60, False, ("time_limit", "9", "12")),
    ],
)
def test_only_a_prompt_handover_without_a_proof_counts_after_the_limit(
    own_method, monkeypatch, handover, proves, expected
):
    def run(tracker):
        tracker.offer(SECOND_BEST)
        tracker.prove(12)
        time.sleep(tracker.remaining() + 0.01)
        tracker.offer(BEST)
        if proves:
            tracker.prove(9)

    monkeypatch.setattr(measurement, "HANDOVER_SECONDS", handover)
    monkeypatch.setattr(measurement, "MOST_HANDOVER_SECONDS", handover)
    record = measurement.measure_run(TREE, own_method(run), {}, 0.3)
    assert outcome(record) == expected
    assert max(step[1] for step in record["history"]) == int(expected[1])


def test_a_proof_within_the_limit_stands_though_the_method_returns_late(own_method):
    def run(tracker):
        tracker.offer(BEST)
        tracker.prove(9)
        time.sleep(tracker.remaining() + 0.01)

    assert outcome(measurement.measure_run(TREE, own_method(run), {}, 0.3)) == ("optimal", "9", "9")


def test_the_journal_holds_a_plan_with_sites():
    instance = etkp.generate("sited", "deep", 12)
    journal = Journal(len(instance.tree))
    result = etkp.solve(instance, "milp", on_progress=journal)
    kept = journal.result_at_limit(instance, "milp", 1.0)
    assert (kept.objective, kept.fed_by) == (result.objective, result.fed_by)


def test_a_run_that_never_returns_to_python_is_ended_and_its_batch_goes_on(tmp_path, monkeypatch):
    source = f"""
        import subprocess, sys
        def run(tracker, options):
            tracker.offer(tracker.demand >= 0)
            if tracker.limit[0] < tracker.demand.sum():
                helper = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(60)"])
                with open({str(tmp_path / "helper")!r}, "w") as file:
                    file.write(str(helper.pid))
                sum(range(10**11))
    """
    (tmp_path / "stuck_method.py").write_text(textwrap.dedent(source))
    monkeypatch.setattr(sys, "path", [*sys.path])
    monkeypatch.setattr(supervision, "MARGIN_SECONDS", 0.3)
    run_tiny_study(tmp_path, STUDY.replace("METHOD", "stuck_method"))
    results = read_results(tmp_path)
    ended, following = results.rows()
    assert (ended["status"], following["status"]) == ("time_limit", "feasible")
    assert "was ended" in results.runs[0]["note"]
    assert (ended["repaired_plans"], following["repaired_plans"]) == (1, None)
    instance = etkp.generate("congested", "deep", 14)
    repaired = ModuleType("repaired")
    repaired.run = lambda tracker, options: tracker.offer(tracker.demand >= 0)
    assert float(ended["objective"]) == etkp.solve(instance, repaired).objective > 0
    assert verify(tmp_path).differences == []
    helper = int((tmp_path / "helper").read_text())
    assert not psutil.pid_exists(helper) or psutil.Process(helper).status() == "zombie"


def test_a_run_whose_process_dies_fails_its_job(tmp_path, monkeypatch):
    (tmp_path / "dying_method.py").write_text("import os\ndef run(tracker, options): os._exit(7)")
    monkeypatch.setattr(sys, "path", [*sys.path])
    with pytest.raises(etkp.InputError, match="ended with the code 7"):
        run_tiny_study(tmp_path, STUDY.replace("METHOD", "dying_method"))


def test_a_returned_plan_is_taken_and_the_method_is_told(own_method):
    with pytest.warns(etkp.InputWarning, match="returned a plan in place of offering it"):
        result = etkp.solve(TREE, own_method(lambda tracker: np.array(BEST)))
    assert (result.objective, "returned" in result.note) == (9, True)
    with pytest.raises(etkp.InputError, match="offered no plan, and the list"):
        etkp.solve(TREE, own_method(lambda tracker: ["root", "a"]))


@pytest.mark.filterwarnings("error::etkp.InputWarning")
@pytest.mark.parametrize("returned", [BEST, {"tries": 1}])
def test_a_method_that_offers_its_plan_may_return_anything(own_method, returned):
    def run(tracker):
        tracker.offer(BEST)
        return returned

    assert etkp.solve(TREE, own_method(run)).objective == 9
