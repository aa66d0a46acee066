"""One formulation, two LP solvers."""

from unittest.mock import Mock

import numpy as np
import pytest
from hypothesis import given
from support import TABULAR, tiny_trees

import etkp
from etkp.generators.families import FAMILIES
from etkp.milp.conditioning import condition
from etkp.milp.cuts import ALL_CUTS
from etkp.milp.formulation import formulate
from etkp.milp.linear_model import Region, count_row
from etkp.milp.relaxation import Relaxation
from etkp.milp.solvers import scip
from etkp.study.lp_study import CUT_SETS, LinearProgramme, partitions_above_optimum
from etkp.tracking.clock import DeadlineReached
from etkp.tracking.tracker import Tracker


def relaxation_of(instance, cuts, tracker):
    data = condition(instance)
    return Relaxation(scip.BACKEND, formulate(data, cuts).model, data, tracker)


def scip_value(instance, cuts):
    return relaxation_of(instance, cuts, Tracker(instance)).solve(Region()).value


@pytest.mark.parametrize("family", TABULAR)
def test_cvxpy_and_scip_give_the_same_lp_values(family):
    instance = etkp.generate(family, "random", 80)
    values = {name: LinearProgramme(instance, cuts).value() for name, cuts in CUT_SETS.items()}
    assert values == pytest.approx({name: scip_value(instance, CUT_SETS[name]) for name in values})
    assert etkp.solve(instance).objective <= values["all"] < values["none"]


@given(tiny_trees())
def test_no_set_of_cuts_takes_the_lp_below_the_optimum(data):
    assert min(scip_value(data.instance(), c) for c in CUT_SETS.values()) > data.enumerated() - 1e-6


def test_the_lp_value_is_concave_in_the_count():
    programme = LinearProgramme(etkp.generate("uncorrelated", "bushy", 40), ALL_CUTS)
    values = [value for count in range(1, 41) if (value := programme.value(count)) is not None]
    assert 10 < len(values) < 40
    assert np.diff(values, 2).max() < 1e-5


@pytest.mark.parametrize("family", TABULAR)
def test_the_partitions_above_the_optimum_are_counted_without_solving_one(family):
    # With sizes the LP is tighter, and leaves no partition open on a shallow tree.
    instance = etkp.generate(family, "deep" if FAMILIES[family].sizes else "random", 40)
    programme, optimum = LinearProgramme(instance, ALL_CUTS), etkp.solve(instance).objective
    above = [p for p in range(1, 41) if (programme.value(p) or 0) >= optimum + 1]
    counts = partitions_above_optimum(instance, programme)
    solved = etkp.solve(instance, "partition").statistics
    assert 0 < len(above) == counts["first_order"] <= solved["partitions"]
    assert counts["second_order"] == pytest.approx(solved["subproblems"], rel=0.3, abs=1)


def test_loading_a_partitions_row_stops_at_the_deadline():
    instance = etkp.generate("correlated", "deep", 50)
    tracker = Tracker(instance)
    relaxation = relaxation_of(instance, (), tracker)
    relaxation._lp = lp = Mock(wraps=relaxation._lp)
    tracker.remaining = lambda: 3 - lp.set_coefficient.call_count
    with pytest.raises(DeadlineReached):
        relaxation.solve(Region().with_row(count_row(np.arange(50), 9, 9)))
    assert lp.set_coefficient.call_count == 3
