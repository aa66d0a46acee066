"""What a solve in HiGHS leaves behind in the process."""

import threading
from concurrent.futures import ThreadPoolExecutor

import highspy
import pytest
from support import SMALL, read

import etkp
from etkp.milp.solvers.watch import Watch, wait_for_abandoned_solves
from etkp.tracking.clock import DeadlineReached

USES = {
    "milp": lambda tree: etkp.solve(tree, "milp-highs").objective,
    "partition": lambda tree: etkp.solve(tree, "partition", solver="highs").objective,
    "relax": lambda tree: etkp.relax(tree).bound,
}


def solve_own_model(threads):
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", threads)
    highs.maximize(highs.addIntegral(0, 3))
    return highs.getModelStatus()


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("use", USES)
def test_a_users_own_highs_model_has_any_thread_count_before_and_after(use, threads):
    def take_turns():
        first = USES[use](read(SMALL))
        status = solve_own_model(threads)
        return first, status, USES[use](read(SMALL))

    # Only a new thread is sure to have no pool from an earlier test.
    with ThreadPoolExecutor(1) as pool:
        first, status, second = pool.submit(take_turns).result()
    assert status == highspy.HighsModelStatus.kOptimal
    assert first == second >= 130


def test_a_solve_that_was_cut_off_can_be_waited_for(monkeypatch):
    monkeypatch.setattr("etkp.milp.solvers.watch.GRACE_SECONDS", 0.01)
    may_end = threading.Event()
    endings = []
    watch = Watch(lambda: 0.0, print, print)
    with pytest.raises(DeadlineReached):
        watch.run(lambda: endings.append(may_end.wait()))
    assert not endings
    threading.Timer(0.05, may_end.set).start()
    wait_for_abandoned_solves()
    assert endings == [True]
