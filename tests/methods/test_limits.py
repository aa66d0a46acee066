"""Whenever a method stops, it has a feasible plan and a true bound."""

import signal
from itertools import count

import pytest
from support import assert_sound, data_of

import etkp
from etkp.tracking.tracker import Tracker

INSTANCE = etkp.generate("congested", "binary", 40, seed=3)


@pytest.mark.parametrize("method", etkp.METHODS)
def test_no_time_at_all_still_gives_a_plan(method):
    result = etkp.solve(INSTANCE, method, time_limit=0)
    assert result.status == "time_limit"
    assert_sound(result, data_of(INSTANCE), etkp.solve(INSTANCE).objective)


@pytest.mark.parametrize("method", etkp.METHODS)
def test_a_deadline_at_any_point_leaves_true_bounds(method, monkeypatch):
    """The clock is replaced: time runs out at its first reading, then its second, and so on."""
    optimum, statuses = etkp.solve(INSTANCE).objective, set()
    for allowed in (0, 1, 2, 3, 5, 8, 13, 21, 34, 55):
        readings = count()
        monkeypatch.setattr(
            Tracker, "remaining", lambda _, r=readings, n=allowed: 99.0 * (next(r) < n)
        )
        result = etkp.solve(INSTANCE, method)
        assert_sound(result, data_of(INSTANCE), optimum)
        statuses.add(result.status)
    assert "time_limit" in statuses


@pytest.mark.parametrize("method", etkp.METHODS)
def test_ctrl_c_returns_the_best_plan_so_far(method):
    instance = etkp.generate("congested", "random", 100_000 if method == "dp" else 600)
    steps = count()

    def interrupt(step):
        if next(steps) == 1:
            signal.raise_signal(signal.SIGINT)

    result = etkp.solve(instance, method, on_progress=interrupt)
    assert result.status == "interrupted"
    assert_sound(result, data_of(instance), etkp.solve(instance).objective)


@pytest.mark.parametrize("method", etkp.METHODS)
def test_a_root_that_does_not_fit_is_infeasible(method):
    result = etkp.solve(etkp.from_arrays([-1], [1], [7], 5), method)
    assert (result.status, result.objective, result.served) == ("infeasible", None, [])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "cplex"}, "unknown method"),
        ({"time_limit": -1}, "time limit"),
        ({"time_limit": float("nan")}, "time limit"),
        ({"cuts": [1]}, "no option 'cuts'"),
        ({"method": "partition", "cuts": [5]}, "from 1 to 4"),
        ({"method": "partition", "heuristic": "no"}, "true or false"),
        ({"memory_limit": -1}, "0 or more"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(etkp.InputError, match=message):
        etkp.solve(INSTANCE, **arguments)
