"""`better_than`: every method finds a plan above the value, or proves that there is none."""

import math
from pathlib import Path

import pytest
from support import EXACT, REPOSITORY, SMALL, read

import etkp

TREE = etkp.generate("congested", "deep", 20, seed=2)
EXCHANGES = read(SMALL + "weir,,0,0,10,,\nmill,weir,60.29,7,,,\ndairy,weir,40,4,0,2,1\n")
SITED = etkp.generate("sited", "deep", 15, 0.1)
CASES = {
    **{f"{method} on a tree": (TREE, method, {}) for method in EXACT},
    **{f"{method} with exchanges": (EXCHANGES, method, {}) for method in ("dp", "milp")},
    **{f"{method} in a budget": (read(SMALL), method, {"budget": 25}) for method in ("dp", "milp")},
    "milp with sites": (SITED, "milp", {}),
    "the tables with sites": (SITED, "dp", {"subproblems": "tables"}),
    "the search with sites": (SITED, "dp", {"subproblems": "dp"}),
}


@pytest.mark.parametrize("case", CASES)
def test_the_optimum_is_found_if_it_is_better_and_is_bounded_if_not(case):
    instance, method, options = CASES[case]
    optimum = etkp.solve(instance, **options).objective
    for value in optimum - 0.001, -math.inf:
        result = etkp.solve(instance, method, better_than=value, **options)
        assert (result.status, result.objective) == ("optimal", optimum)
    for value in optimum, optimum + 3.5, math.inf:
        result = etkp.solve(instance, method, better_than=value, **options)
        assert result.objective <= optimum <= result.bound <= value
        assert result.status == "optimal" or "no plan is worth more" in result.note
        assert all(step.objective <= optimum <= step.bound for step in result.history)


@pytest.mark.parametrize("instance", [TREE, EXCHANGES])
def test_a_gap_does_not_leave_the_question_open(instance):
    optimum = etkp.solve(instance).objective
    assert etkp.solve(instance, gap=0.9, better_than=optimum).bound == optimum
    assert etkp.solve(instance, gap=0.9, better_than=optimum - 0.001).objective == optimum


@pytest.mark.parametrize(("method", "counter"), [("partition", "subproblems"), ("dp", "sweeps")])
def test_a_high_value_saves_work(method, counter):
    instance = etkp.generate("congested", "deep", 30)
    whole = etkp.solve(instance, method)
    pruned = etkp.solve(instance, method, better_than=1.2 * whole.objective)
    assert pruned.statistics.get(counter, 0) < whole.statistics[counter]


def test_an_own_method_keeps_its_best_plan_below_the_value(monkeypatch):
    monkeypatch.syspath_prepend(Path(REPOSITORY, "examples"))
    plain = etkp.solve(TREE, "annealing", moves=50)
    result = etkp.solve(TREE, "annealing", moves=50, better_than=plain.objective + 1)
    assert result.objective == plain.objective > 0


@pytest.mark.parametrize("value", ["9", math.nan, True])
def test_what_is_no_number_is_refused(value):
    with pytest.raises(etkp.InputError, match="better_than must be a number"):
        etkp.solve(TREE, better_than=value)
