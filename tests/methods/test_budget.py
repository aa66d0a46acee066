"""Plans within a budget, against enumeration and against the other methods."""

from dataclasses import replace

import highspy
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sites_support import Sited, random_sited
from support import EXACT, SMALL, Data, assert_sound, data_of, read, real_trees, with_real_links

import etkp
from etkp.methods.wrappers.budget import budget_search

TWO = SMALL + "weir,,0,0,10,,\nmill,weir,60,7,0,20,\n"


class Capped(Data):
    # A slot, since `instance` passes on all that is in `vars`.
    __slots__ = ("budget",)

    def value(self, served):
        value = super().value(served)
        return None if value is None or np.dot(self.profit, served) - value > self.budget else value


class CappedWithSites(Sited):
    budget = np.inf

    def value(self, source):
        value = super().value(source)
        profit = np.dot(self.data.profit, [each is not None for each in source])
        return None if value is None or profit - value > self.budget else value


def capped(data, share):
    own, free = Capped(**vars(data)), etkp.solve(data.instance())
    own.budget = int(share * (free.cost or 0))
    return own


@pytest.mark.parametrize("method", [*EXACT, "heuristic"])
@settings(max_examples=25)
@given(real_trees(), st.floats(0, 1))
def test_every_method_keeps_to_the_budget(method, data, share):
    data = capped(data, share)
    result = etkp.solve(data.instance(), method, budget=data.budget)
    if (optimum := data.enumerated()) is None:
        assert result.status == "infeasible"
    else:
        assert_sound(result, data, optimum)
        assert result.status == "optimal" or method == "heuristic"


@pytest.mark.parametrize("first_work", [0, np.inf], ids=["listing", "branching"])
@settings(max_examples=150)
@given(real_trees() | real_trees(10**6, 10**7), st.floats(0, 1))
def test_listing_and_branching_are_each_exact(first_work, data, share):
    data = capped(data, share)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(budget_search, "FIRST_WORK", first_work or budget_search.MAX_WORK)
        patch.setattr(budget_search, "WORK_PER_SOLVE", budget_search.MAX_WORK)
        result = etkp.solve(data.instance(), budget=data.budget)
    assert result.objective == result.bound == data.enumerated()


@pytest.mark.parametrize("seed", range(40))
def test_sites_and_links_share_the_budget(seed):
    sited = CappedWithSites(**vars(random_sited(seed, 7)))
    sited.budget = (etkp.solve(sited.instance()).cost or 0) * (1 + seed % 3) // 4
    optimum = sited.enumerated()
    for method in "dp", "milp":
        result = etkp.solve(sited.instance(), method, budget=sited.budget)
        assert result.objective == result.bound == optimum
        assert optimum is None or sited.value_of(result) == optimum


@pytest.mark.parametrize("family", ["correlated", "uncorrelated", "congested"])
@pytest.mark.parametrize(("shape", "has_sizes"), [("deep", False), ("random", True)])
def test_dp_proves_a_hundred_nodes(family, shape, has_sizes):
    data = data_of(etkp.generate(family, shape, 100, seed=5))
    data = capped(replace(with_real_links(data, 5), required=None) if has_sizes else data, 0.5)
    results = [
        etkp.solve(data.instance(), each, budget=data.budget) for each in ("dp", "milp-cuts")
    ]
    assert_sound(results[0], data, results[1].objective)
    assert [each.status for each in results] == ["optimal"] * 2


@pytest.mark.parametrize(
    "limits", [("MIN_SOLVES", "MAX_SOLVES"), ("PATIENT_SECONDS", "PATIENT_MULTIPLE")]
)
def test_a_search_that_ends_early_claims_no_proof(monkeypatch, limits):
    for name in "MAX_PROVED_NODES", "MAX_LISTED_NODES", *limits:
        monkeypatch.setattr(budget_search, name, 1e-6)
    data = capped(data_of(etkp.generate("congested", "deep", 60, seed=5)), 0.5)
    result = etkp.solve(data.instance(), budget=data.budget)
    assert_sound(result, data, etkp.solve(data.instance(), "milp", budget=data.budget).objective)
    assert (result.status, result.note) == ("feasible", budget_search.GAVE_UP)


@pytest.mark.parametrize("method", EXACT)
def test_exchanges_share_one_budget(method):
    """The inn costs 9, the inn and the forge 30, and the mill 20."""
    values = [etkp.solve(read(TWO), method, budget=each).objective for each in (0, 29, 49.9, 50)]
    assert values == [90, 141, 141, 170]


def test_the_commands_take_the_budget(command, tmp_path):
    (tmp_path / "n.csv").write_text(SMALL)
    assert "9 of 29" in command("solve", "n.csv", "--budget", 29)[1]
    command("solve", "n.csv", "-o", "plan.json")
    assert command("check", "n.csv", "plan.json", "--budget", 30)[0] == 0
    code, output, _ = command("check", "n.csv", "plan.json", "--budget", 29)
    assert (code, "the cost 30 exceeds the budget 29" in output) == (1, True)
    command("export", "n.csv", "--budget", 29, "-o", "model.lp")
    highs = highspy.Highs()
    highs.readModel("model.lp")
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(101)


@pytest.mark.parametrize("budget", [-1, "4,300", "nan", True])
def test_a_bad_budget_is_refused(budget):
    with pytest.raises(etkp.InputError, match="budget"):
        etkp.solve(read(SMALL), budget=budget)


def test_a_budget_below_the_required_cost_is_named():
    network = etkp.from_arrays([-1, 0], [0, 9], [0, 4], [9, 0], [0, 7], required=[False, True])
    result = etkp.solve(network, budget=6)
    assert result.status == "infeasible"
    assert "costs at least 7, which exceeds the budget 6" in result.note


def test_sweeps_over_budgets_and_profits():
    table = etkp.sweep(read(SMALL), over="budget", steps=3)
    assert table[["budget", "cost", "objective"]].values.tolist() == [
        [0, 0, 90],
        [15, 9, 101],
        [30, 30, 130],
    ]
    table = etkp.sweep(read(SMALL), 0.25, 1, 2, over="profit")
    assert table[["profit_factor", "objective"]].values.tolist() == [[0.25, 22.5], [1, 130]]
    assert etkp.sweep(read(TWO), 30, 30, 1, root="hub", budget=29)["objective"].tolist() == [141]
