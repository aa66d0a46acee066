"""What a floating-point solver gets wrong, and what it does to the process."""

import gc
import math
import os
import signal
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor

import pytest
from hard_numbers import PAIRS, hard_tree, outcome
from support import EXACT, SMALL, Data, assert_sound, data_of, read

import etkp
from etkp.milp.solvers import scip
from etkp.milp.solvers.highs import HighsMilp
from etkp.milp.solvers.interface import Outcome
from etkp.problem.result import Snapshot
from etkp.tracking.tracker import Tracker

# SCIP errs on each of these if one of the guards is taken out.
TRAPS = (415, 1130, 1430, 2200, 2337)


@pytest.mark.parametrize("pair", PAIRS)
def test_hard_numbers_give_no_false_bound(pair):
    for seed in (*TRAPS, *range(40 if pair.endswith(("scip", "tuned", "milp:highs")) else 12)):
        instance = hard_tree(seed).instance()
        found = outcome(instance, pair, etkp.solve(instance).objective)
        assert found not in ("false", "withdrawn"), seed


@pytest.mark.parametrize("method", EXACT)
def test_a_link_that_is_one_unit_short_is_paid_for(method):
    """A binary of 5e-7 would carry that unit, and a solver takes it for 0."""
    data = Data([-1, 0, 1], [0, 700, 900], [0, 10**6, 10**6], [3 * 10**6, 1_999_999, 10**6],
                [0, 600, 0], [0, 0, 0])  # fmt: skip
    result = etkp.solve(data.instance(), method)
    assert result.status == "optimal"
    assert_sound(result, data, 1000)


def test_a_beaten_bound_is_withdrawn_from_the_whole_history():
    instance = read(SMALL)
    tracker = Tracker(instance, None, None)
    tracker.prove(100)
    tracker.offer(etkp.solve(instance).exact.plan.served)
    tracker.prove(130)
    result = tracker.result("milp", "feasible")
    assert (result.status, result.objective, result.bound) == ("feasible", 130, 180)
    assert {step.bound for step in result.history} == {180}
    assert "withdrawn" in result.note


@pytest.mark.parametrize(("method", "solver"), [("milp", scip.ScipMilp), ("milp-highs", HighsMilp)])
def test_a_solver_that_says_infeasible_proves_nothing(method, solver, monkeypatch):
    monkeypatch.setattr(solver, "optimize", lambda *_: Outcome(-math.inf, None))
    result = etkp.solve(read(SMALL), method)
    assert (result.status, result.objective, result.bound) == ("feasible", 0, 180)
    assert result.note


def test_a_long_history_keeps_the_moment_of_each_gap():
    tracker = Tracker(etkp.from_arrays([-1, 0], [10**6, 10**6], [0, 9], 1), None, None)
    bounds = range(10**6 + 2000, 10**6, -1)
    for bound in bounds:
        tracker.prove(bound)
    history = tracker.result("milp", "feasible").history
    assert len(history) < len(bounds) / 5
    first = next(bound for bound in bounds if Snapshot(0, 10**6, bound).gap <= 1e-3)
    assert next(step.bound for step in history if step.gap <= 1e-3) == first


def test_ctrl_c_works_after_solves_in_two_threads():
    instances = [etkp.generate("congested", "binary", 40, seed=seed) for seed in range(6)]
    with ThreadPoolExecutor(2) as pool:
        results = list(pool.map(lambda instance: etkp.solve(instance, "milp"), instances))
    assert [r.objective for r in results] == [etkp.solve(each).objective for each in instances]
    with pytest.raises(KeyboardInterrupt):
        signal.raise_signal(signal.SIGINT)


def test_another_thread_can_run_and_interrupt_during_a_solve():
    """SCIP cannot finish this one, so only the other thread ends it."""
    instance, searching = etkp.generate("congested", "random", 2000), threading.Event()

    def interrupt():
        searching.wait()
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=interrupt, daemon=True).start()
    result = etkp.solve(
        instance, "milp", 600, on_progress=lambda s: s.objective > 500 and searching.set()
    )
    assert result.status == "interrupted"
    assert_sound(result, data_of(instance), etkp.solve(instance).objective)


def test_a_solver_is_freed_without_the_garbage_collector(monkeypatch):
    made, optimize = [], scip.ScipMilp.optimize

    def watched(self, *arguments):
        made.append(weakref.ref(self))
        return optimize(self, *arguments)

    monkeypatch.setattr(scip.ScipMilp, "optimize", watched)
    gc.disable()
    try:
        etkp.solve(read(SMALL), "milp")
        assert [solver() for solver in made] == [None]
    finally:
        gc.enable()
