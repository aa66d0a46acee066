"""A sweep's budgets are exact, and its values never fall. Plans with sites are cut to a budget."""

from dataclasses import replace
from itertools import count

import numpy as np
import pytest
from support import read

import etkp
from etkp.api.sweep import Span, solve_steps
from etkp.methods.wrappers.budget.budget_search import BudgetSearch
from etkp.problem.evaluation import evaluate
from etkp.problem.plan import UNSERVED
from etkp.tracking.budget_repair import trim_areas_to_budget
from etkp.tracking.clock import DeadlineReached


def test_a_computed_budget_may_be_larger_than_a_given_one():
    network = etkp.from_arrays([-1, 0, 0], [0, 8e14, 8e14], [0, 1, 1], [5, 0, 0], [0, 7e14, 7e14])
    table = etkp.sweep(network, steps=3, over="budget")
    assert table.budget.tolist() == [0, 7e14, 14e14]
    assert table.objective.tolist() == [0, 1e14, 2e14]


def test_the_first_budget_is_not_rounded_below_the_least_cost():
    network = read(
        "node,parent,profit,demand,capacity,unit_cost,required\n"
        "hub,,0,0,5,,\ninn,hub,1,0.0021,0,0.0007,1\n"
    )
    table = etkp.sweep(network, over="budget")
    assert table[["budget", "status"]].to_numpy().tolist() == [[0.00000147, "optimal"]]


def test_a_computed_capacity_is_one_that_can_be_given():
    network = etkp.from_arrays([-1, 0, 0], [0, 5, 7], [0, 9e14, 9e14], 1)
    assert etkp.sweep(network, steps=2).objective.tolist() == [0, 7]


@pytest.mark.parametrize("family", ["congested", "sited"])
@pytest.mark.parametrize("over", ["budget", "capacity"])
def test_a_solve_that_gets_nowhere_takes_the_plan_of_the_row_before(family, over):
    network = etkp.generate(family, "random", 40)
    calls = count()

    def solve_every_other(instance):
        if next(calls) % 2:
            return etkp.solve(instance, "milp", time_limit=0)
        return etkp.solve(instance, gap=0.1)

    curves = solve_steps(network, Span(over, 300, 900, 4), solve_every_other).curves
    results = list(curves[""].values())
    values = [result.objective for result in results]
    assert values == sorted(values)
    assert values[0] > 0
    assert results[1].status == "time_limit"
    assert results[1].bound >= results[1].objective


@pytest.mark.parametrize("share", [0, 0.1, 0.5, 0.9])
def test_a_plan_with_sites_is_cut_down_to_the_budget(share):
    network = etkp.generate("sited", "random", 200)
    whole = etkp.solve(network).exact.plan
    assert whole.sites
    capped = replace(network, budget=int(share * whole.cost))
    source = trim_areas_to_budget(capped, whole.source)
    assert np.all((source == whole.source) | (source == UNSERVED))
    # What earns least goes first, so the value falls more slowly than the cost.
    assert evaluate(capped, source=source).value >= share * whole.value


def test_a_search_with_sites_starts_from_a_plan_without_them(monkeypatch):
    def stop(*_):
        raise DeadlineReached

    network = etkp.from_arrays(
        [-1, 0, 0], [0, 30, 90], [0, 2, 9], [5, 0, 0], [0, 4, 4], sites=[(2, 9, 50)]
    )
    monkeypatch.setattr(BudgetSearch, "_search_branch", stop)
    assert etkp.solve(network, budget=10).objective == 26
