"""How a time limit is shared among areas, on a clock that only the method under test moves."""

import contextlib
import dataclasses
import signal
from types import SimpleNamespace

import numpy as np
import pytest
from support import HEADER, read

import etkp
from etkp.methods.registry import METHODS, configure, find_method
from etkp.methods.wrappers import by_area
from etkp.tracking import clock
from etkp.tracking.clock import DeadlineReached

AREA_OPTIMUM = 9


def areas(count, more=""):
    """Each exchange has room for one of its two customers."""
    rows = (f"x{k},,0,0,5,,\na{k},x{k},9,4,,,\nb{k},x{k},6,3,,,\n" for k in range(count))
    return read(HEADER + "".join(rows) + more)


def replace_run(monkeypatch, method, run):
    changed = dataclasses.replace(find_method(method), run=run)
    monkeypatch.setattr(f"{METHODS[method]}.METHOD", changed)


@pytest.fixture
def slow(monkeypatch):
    """Make a method find nothing in an area until it has spent `needed(area)` seconds there."""
    time = SimpleNamespace(now=0.0, turns=0)
    monkeypatch.setattr(clock, "time", SimpleNamespace(perf_counter=lambda: time.now))

    def slow_down(method, needed):
        configure(method, {}).prepare()  # It solves a tiny instance, which is no turn.
        usual = find_method(method).run

        def run(tracker, options):
            time.turns += 1
            if needed(tracker.instance) >= tracker.remaining():
                time.now += tracker.remaining()
                raise DeadlineReached
            with monkeypatch.context() as patch:
                patch.setattr(tracker, "time_limit", np.inf)
                usual(tracker, options)
            time.now += needed(tracker.instance)

        replace_run(monkeypatch, method, run)
        return time

    return slow_down


@pytest.mark.parametrize("method", etkp.METHODS)
@pytest.mark.parametrize(("needed", "limit"), [(0.01, 0.205), (3, 60)])
def test_the_limit_is_kept_and_spent_on_whole_areas(slow, monkeypatch, method, needed, limit):
    """No limit would finish 20 areas in this time, and an equal share would finish none."""
    cut_out, usual = [], by_area.subtree_instance
    monkeypatch.setattr(
        by_area, "subtree_instance", lambda *each: cut_out.append(1) or usual(*each)
    )
    time = slow(method, lambda _: needed)
    result = etkp.solve(areas(2000), method, limit)
    assert (result.status, time.now) == ("time_limit", pytest.approx(limit))
    assert len(cut_out) == time.turns < 30
    assert result.objective >= 18 * AREA_OPTIMUM
    assert all(each.objective <= 2000 * AREA_OPTIMUM <= each.bound for each in result.history)


def test_time_that_is_left_over_goes_to_an_area_that_ran_out(slow):
    large = "top,,0,0,500,,\n" + "".join(f"c{k},top,1,1,,,\n" for k in range(100))
    slow("milp", lambda area: 6 if len(area) == 3 else 1)
    result = etkp.solve(areas(1, large), "milp", 10)
    assert (result.status, result.objective) == ("optimal", AREA_OPTIMUM + 100)


def test_an_area_that_never_ends_leaves_time_for_the_others(slow):
    slow("milp", lambda area: np.inf if area.names[0] == "x0" else 1)
    result = etkp.solve(areas(5), "milp", 20)
    assert (result.status, result.objective) == ("time_limit", 4 * AREA_OPTIMUM)


def test_dp_has_a_rough_plan_for_areas_that_it_did_not_reach():
    result = etkp.solve(areas(2000), time_limit=0)
    assert result.objective == 2000 * AREA_OPTIMUM <= result.bound


@pytest.mark.parametrize("method", etkp.METHODS)
@pytest.mark.parametrize("swallowed", [False, True])
def test_ctrl_c_as_an_area_is_proved_stops_the_others(monkeypatch, method, swallowed):
    """Python swallows the exception if it comes while a solver is being freed."""
    finished = []
    usual = find_method(method).run

    def run(tracker, options):
        finished.append(usual(tracker, options))
        with contextlib.suppress(*[KeyboardInterrupt] * swallowed):
            signal.raise_signal(signal.SIGINT)

    replace_run(monkeypatch, method, run)
    result = etkp.solve(areas(50), method)
    assert (result.status, len(finished)) == ("interrupted", 1)
    assert AREA_OPTIMUM <= result.objective <= 50 * AREA_OPTIMUM <= result.bound
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
