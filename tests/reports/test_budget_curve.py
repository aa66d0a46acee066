"""The page's curve of value against cost, and the time that it takes."""

from dataclasses import replace
from pathlib import Path

import pytest
from support import SMALL, read

import etkp
from etkp.api import budget_curve
from etkp.api.budget_curve import BudgetCurve

# Each customer earns twice what its link costs, and the costs are the powers of two.
DOUBLING = "node,parent,profit,demand,capacity,fixed_cost\nhub,,0,0,9,\n" + "".join(
    f"house {power},hub,{2 * 2**power},1,0,{2**power}\n" for power in range(6)
)


def find_points(own, time_limit=None):
    curve = BudgetCurve(own.exact, time_limit)
    curve.search()
    return curve.points()


@pytest.mark.parametrize("budget", [None, 20, 500])
def test_each_budget_has_its_optimum_and_one_has_the_own_plan(budget):
    own = etkp.solve(read(DOUBLING), budget=budget)
    points = find_points(own)
    assert len(points) >= 9
    for point in points:
        assert point.plan.value == point.bound == min(point.budget, 63)
    assert any(point.plan is own.exact.plan for point in points)


def test_a_poor_search_does_not_make_the_curve_fall(monkeypatch):
    def solve_large_budgets_poorly(instance, **settings):
        result = etkp.solve(instance, **settings)
        if instance.budget is None or instance.budget < 30:
            return result
        empty = etkp.solve(instance, budget=0).exact.plan
        poor = result.exact._replace(plan=replace(empty, instance=instance))
        return replace(result, exact=poor)

    monkeypatch.setattr(budget_curve, "solve", solve_large_budgets_poorly)
    points = find_points(etkp.solve(read(DOUBLING)))
    assert [point.plan.value for point in points] == [0, 7, 15, 23, 23, 23, 23, 23, 63]
    assert [point.bound for point in points] == [point.budget for point in points]


def test_the_solves_share_the_time_limit(monkeypatch, tmp_path):
    limits = []

    def solve_slowly(instance, time_limit, **settings):
        limits.append(time_limit)
        return replace(etkp.solve(instance, **settings), seconds=0.2)

    monkeypatch.setattr(budget_curve, "solve", solve_slowly)
    etkp.report(read(DOUBLING), output=tmp_path / "plan.html", time_limit=0.5)
    assert len(limits) == 3
    assert sum(limits) < 0.5


def test_after_ctrl_c_nothing_more_is_solved(command, monkeypatch):
    def solve_until_ctrl_c(instance, *others, **settings):
        return replace(etkp.solve(instance), status="interrupted")

    monkeypatch.setattr("etkp.api.solving.solve", solve_until_ctrl_c)
    monkeypatch.setattr(budget_curve, "solve", lambda *_, **__: pytest.fail("it solves on"))
    Path("tree.csv").write_text(SMALL)
    assert command("report", "tree.csv")[0] == 130
    assert "This plan serves 2 of 3 customers" in Path("plan.html").read_text("utf-8")


def test_a_budget_may_exceed_what_a_user_can_type():
    rows = "hub,,0,0,9,\ninn,hub,9e14,1,0,7e14\nmill,hub,9e14,1,0,7e14\n"
    own = etkp.solve(read("node,parent,profit,demand,capacity,fixed_cost\n" + rows))
    last = find_points(own)[-1]
    assert (last.budget, last.plan.value) == (14 * 10**14, 4 * 10**14)
