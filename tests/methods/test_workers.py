"""`partition` with several workers: the same optimum, true bounds, and no thread left running."""

import signal
import threading
from itertools import count

import pytest
from hard_numbers import INSTALLED, hard_tree, outcome
from support import assert_sound, data_of

import etkp
from etkp.methods.article.workers import open_workers
from etkp.milp.conditioning import condition
from etkp.milp.formulation import formulate
from etkp.milp.linear_model import Region
from etkp.milp.solvers.interface import Outcome
from etkp.milp.solvers.scip import ScipMilp
from etkp.tracking.tracker import Tracker

EASY = etkp.generate("congested", "bushy", 40)
HARD = etkp.generate("congested", "binary", 200, 0.7)
on_each_solver = pytest.mark.parametrize("solver", INSTALLED)


def solved(instance, solver, **options):
    before = set(threading.enumerate())
    result = etkp.solve(instance, "partition", solver=solver, workers=3, **options)
    statistics = dict(result.statistics)
    for thread in set(threading.enumerate()) - before:
        thread.join(20)  # HiGHS stops only at its next callback.
        assert not thread.is_alive()
    assert result.statistics == statistics  # No task has outlived the solve.
    with pytest.raises(KeyboardInterrupt):  # No solver has kept Ctrl-C for itself.
        signal.raise_signal(signal.SIGINT)
    assert_sound(result, data_of(instance), etkp.solve(instance).objective)
    return result


@on_each_solver
@pytest.mark.parametrize("heuristic", [True, False])
def test_workers_prove_the_optimum(solver, heuristic):
    result = solved(EASY, solver, heuristic=heuristic)
    assert result.status == "optimal"
    assert result.statistics["subproblems"] > result.statistics["partitions"] > 1


@on_each_solver
def test_workers_give_no_false_bound_on_hard_numbers(solver):
    for seed in range(8):
        instance = hard_tree(seed).instance()
        optimum = etkp.solve(instance).objective
        assert outcome(instance, f"partition:{solver}", optimum, workers=2) != "false"


@on_each_solver
def test_workers_stop_at_the_deadline_and_at_the_gap(solver):
    assert solved(HARD, solver, time_limit=0.3).status == "time_limit"
    result = solved(HARD, solver, gap=0.5)
    assert result.status == "feasible"
    assert 0 < result.gap <= 0.5


@on_each_solver
def test_ctrl_c_stops_every_worker(solver):
    calls = count()

    def interrupt(snapshot):
        if threading.current_thread() is not threading.main_thread() and next(calls) == 0:
            signal.raise_signal(signal.SIGINT)

    assert solved(HARD, solver, time_limit=20, on_progress=interrupt).status == "interrupted"


def test_an_error_in_a_worker_reaches_the_caller():
    def fail(snapshot):
        if threading.current_thread() is not threading.main_thread():
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        etkp.solve(HARD, "partition", workers=2, on_progress=fail)


def test_tasks_run_side_by_side_each_with_its_worker_s_solver():
    meeting = threading.Barrier(2, timeout=60)
    used = []
    with open_workers(2, object, Tracker(EASY)) as workers:
        for _ in range(6):
            workers.start(lambda solver: used.append((meeting.wait(), solver)[1]))
    assert len(used) == 6
    assert len(set(used)) == 2


def test_scip_takes_a_higher_cut_off_into_a_running_solve():
    tracker = Tracker(HARD)
    optimum = etkp.solve(HARD).objective
    solver = ScipMilp(formulate(condition(HARD)).model, tracker)
    solver.follow_cutoff(lambda: 2.0 * optimum)
    assert solver.optimize(Region(), 0.0, lambda bound: None) == Outcome(2 * optimum, None)
    assert tracker.value < optimum
