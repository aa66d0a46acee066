"""The open MILP under a user's rows, against enumeration, and the LP relaxation."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyscipopt import Model, quicksum
from support import SMALL, read, real_trees

import etkp
from etkp.study.lp_study import LinearProgramme


def plans(data):
    """Each feasible plan's value, cost and number of expansions."""
    for served in product([True], *[(False, True)] * (len(data.parent) - 1)):
        if (value := data.value(served)) is not None:
            flow = list(np.multiply(data.demand, served))
            for node in range(len(flow) - 1, 0, -1):
                flow[data.parent[node]] += flow[node]
            expansions = sum(np.greater(flow, data.capacity)[1:])
            yield value, np.dot(data.profit, served) - value, expansions


@settings(max_examples=120)
@given(real_trees(), st.integers(0, 25), st.integers(0, 3), st.booleans(), st.booleans())
def test_rows_on_the_cost_and_the_expansions_mean_what_they_say(data, cost, count, is_cap, cuts):
    sign = 1 if is_cap else -1
    milp = etkp.formulate(data.instance(), (1, 2, 3, 4) if cuts else ())
    milp.model.addCons(sign * milp.cost <= sign * cost)
    milp.model.addCons(sign * quicksum(milp.expanded.values()) <= sign * count)
    allowed = [v for v, c, n in plans(data) if sign * c <= sign * cost and sign * n <= sign * count]
    result = milp.solve()
    assert result.objective == max(allowed, default=None)
    assert result.status == ("optimal" if allowed else "infeasible")
    if allowed:
        assert milp.model.getVal(milp.cost) == pytest.approx(result.cost, abs=1e-4)
        assert result.profit - result.cost == result.objective == result.bound


def test_everything_is_in_the_users_units_and_can_be_changed_between_solves():
    milp = etkp.formulate(read(SMALL.replace("90,14", "90.25,14.5")))
    assert isinstance(milp.model, Model)
    assert milp.solve().objective == 128.75
    flows = {name: milp.model.getVal(flow) for name, flow in milp.flow.items()}
    assert flows == pytest.approx({"hub": 26.5, "pole": 26.5, "inn": 14.5, "forge": 12, "barn": 0})
    row = milp.model.addCons(milp.flow["pole"] <= 14.4)
    assert milp.solve().served == ["hub", "pole", "forge", "barn"]
    milp.model.chgRhs(row, 14.5)
    assert milp.solve().served == ["hub", "pole", "inn", "barn"]


def test_several_exchanges_and_a_row_across_them():
    milp = etkp.formulate(read(SMALL + "weir,,0,0,10,,\nmill,weir,60,7,,,\n"))
    milp.model.addCons(milp.flow["hub"] + milp.flow["weir"] <= 20)
    assert "" not in milp.serve
    assert milp.solve().served == ["hub", "pole", "forge", "weir", "mill"]


def test_a_changed_objective_proves_nothing_about_the_value():
    milp = etkp.formulate(read(SMALL))
    milp.model.setObjective(milp.serve["barn"] - milp.serve["pole"], "maximize")
    result = milp.solve()
    assert (result.status, result.objective, result.bound) == ("optimal", 20, 180)
    assert "your own objective" in result.note


def test_without_time_there_is_no_proof():
    result = etkp.formulate(etkp.generate("correlated", "deep", 200)).solve(time_limit=0)
    assert result.status == "time_limit"


@pytest.mark.parametrize("cuts", [(), (1,), (1, 2, 3, 4)])
@pytest.mark.parametrize("family", ["congested", "cabled", "metered"])
def test_the_relaxation_is_that_of_the_lp_study(family, cuts):
    instance = etkp.generate(family, "random", 60)
    relaxation = etkp.relax(instance, cuts)
    assert relaxation.bound == pytest.approx(LinearProgramme(instance, cuts).value(), rel=1e-7)
    served = etkp.to_frame(instance).join(relaxation.served, on="node")
    assert (served["demand"] * served["served"]).sum() <= instance.root_capacity * (1 + 1e-7)
    assert 0 < served["served"].mean() < 1


def test_bad_cuts_and_an_instance_without_a_plan_are_refused():
    for function in etkp.formulate, etkp.relax:
        with pytest.raises(etkp.InputError, match="cuts must be"):
            function(read(SMALL), [5])
    with pytest.raises(etkp.InputError, match="exceeds its capacity"):
        etkp.relax(etkp.from_arrays([-1], [1], [9], 3))
