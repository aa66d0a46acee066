"""Every method against enumeration, and against each other on the families."""

import numpy as np
import pytest
from comparisons import VARIANTS
from hypothesis import given, settings
from support import EXACT, TABULAR, UNSITED, UNTABULATED, Data, assert_sound, data_of, tiny_trees

import etkp
from etkp.generators.families import SHAPES


@pytest.mark.parametrize(("method", "options"), VARIANTS, ids=str)
@settings(max_examples=50)
@given(data=tiny_trees())
def test_exact_methods_match_enumeration(method, options, data):
    result = etkp.solve(data.instance(), method, **options)
    assert result.status == "optimal"
    assert_sound(result, data, data.enumerated())


@given(tiny_trees())
def test_the_heuristic_brackets_the_optimum(data):
    by_the_text = etkp.solve(data.instance(), "heuristic")
    as_printed = etkp.solve(data.instance(), "heuristic", as_printed=True)
    assert_sound(by_the_text, data, data.enumerated())
    assert_sound(as_printed, data, data.enumerated())
    assert as_printed.objective >= by_the_text.objective


def test_only_the_printed_heuristic_reaches_below_the_children_of_the_lps_nodes():
    """The LP serves node 1 and part of node 2. The room that is left fits nodes 3 and 4."""
    instance = etkp.from_arrays(
        parent=[-1, 0, 0, 0, 3],
        profit=[0, 60, 59, 1, 10],
        demand=[0, 6, 6, 2, 2],
        capacity=[10, 99, 99, 99, 99],
        fixed_cost=[0, 1, 1, 1, 1],
    )
    assert etkp.solve(instance, "heuristic").objective == 61
    assert etkp.solve(instance, "heuristic", as_printed=True).objective == 71


def test_without_the_second_order_each_count_of_nodes_is_at_most_one_subproblem():
    instance = etkp.generate("uncorrelated", "random", 40)
    both = etkp.solve(instance, "partition")
    first_only = etkp.solve(instance, "partition", second_order=False)
    assert (first_only.status, first_only.objective) == ("optimal", both.objective)
    assert 0 < first_only.statistics["subproblems"] <= first_only.statistics["partitions"]
    assert both.statistics["subproblems"] > both.statistics["partitions"]


@pytest.mark.parametrize("method", UNTABULATED)
@pytest.mark.parametrize(
    ("unit", "value_unit"), [(2 * 10**5, 1), (10**7, 1), (10**9, 1), (10**9, 10**10)]
)
def test_large_numbers_give_no_false_claim(method, unit, value_unit):
    @settings(max_examples=40)
    @given(tiny_trees(unit, value_unit))
    def check(data):
        result = etkp.solve(data.instance(), method)
        assert_sound(result, data, data.enumerated())
        assert result.status == "optimal" or method != "dp"

    check()


@pytest.mark.parametrize("method", EXACT)
@pytest.mark.parametrize(
    ("data", "optimum"),
    [
        pytest.param(Data([-1, 0], [18, 6], [4, 5], [9, 5], [0, 1], [0, 0]), 24, id="cut 1"),
        pytest.param(Data([-1, 0], [16, 16], [3, 5], [8, 2], [0, 7], [0, 1]), 22, id="cut 3"),
        pytest.param(Data([-1], [-3], [0], [0], [0], [0]), -3, id="lone root"),
    ],
)
def test_the_errata_examples(method, data, optimum):
    result = etkp.solve(data.instance(), method)
    assert (result.status, result.objective) == ("optimal", optimum)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("family", UNSITED)
def test_methods_agree_on_the_families(family, shape):
    instance = etkp.generate(family, shape, 30 if family in TABULAR else 14, 0.4, seed=7)
    data = data_of(instance)
    optimum = data.unpruned() if family in TABULAR else data.enumerated()
    for method in etkp.METHODS:
        result = etkp.solve(instance, method)
        assert_sound(result, data, optimum)
        assert result.status == "optimal" or method not in EXACT


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(
    ("family", "nodes"), [("correlated", 900), ("uncorrelated", 400), ("congested", 150)]
)
def test_tuned_agrees_with_dp_where_cores_and_fixing_act(family, nodes, shape):
    instance = etkp.generate(family, shape, nodes, 0.6, seed=7)
    result = etkp.solve(instance, "partition-tuned")
    assert result.status == "optimal"
    assert_sound(result, data_of(instance), etkp.solve(instance).objective)


@pytest.mark.parametrize("method", etkp.METHODS)
def test_decimals_are_exact(method):
    instance = etkp.from_arrays([-1, 0, 0], [0, 0.1, 0.2], [0, 0.1, 0.2], 0.3)
    result = etkp.solve(instance, method)
    assert (result.objective, result.served) == (0.3, ["0", "1", "2"])


def test_partition_counts_its_work():
    counts = etkp.solve(etkp.generate("congested", "bushy", 40), "partition").statistics
    assert counts["lps"] > counts["subproblems"] >= 1
    assert counts["partitions"] >= 1


def test_tuned_solves_one_problem_where_the_count_rules_out_nothing():
    result = etkp.solve(etkp.generate("congested", "binary", 150), "partition-tuned")
    assert result.statistics["subproblems"] == 1


def test_the_two_oracles_agree():
    data = data_of(etkp.generate("congested", "random", 12))
    assert data.unpruned() == data.enumerated() > data.value(np.arange(12) == 0)
