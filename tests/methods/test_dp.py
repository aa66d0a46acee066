"""The dynamic programme beyond the sizes that enumeration reaches."""

import numpy as np
import pytest
from comparisons import assert_proves, random_data
from support import Data, assert_sound, data_of

import etkp
from etkp.methods.dp import rounds
from etkp.problem.families import FAMILIES, SHAPES


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("family", FAMILIES)
def test_families_match_the_unpruned_programme(family, shape):
    sizes = [(100, 0.7), (250, 0.2)] if family == "correlated" else [(100, 0.7), (2000, 0.3)]
    for nodes, ratio in sizes:
        data = data_of(etkp.generate(family, shape, nodes, ratio, seed=5))
        assert_proves(data, data.unpruned())


@pytest.mark.parametrize("first_width", [32, rounds.FIRST_WIDTH])
@pytest.mark.parametrize("seed", range(40))
def test_random_trees_match_the_unpruned_programme(seed, first_width, monkeypatch):
    """A small first width brings in the split by count."""
    monkeypatch.setattr(rounds, "FIRST_WIDTH", first_width)
    data = random_data(seed, 100 + 15 * seed, correlated=seed % 2)
    assert_proves(data, data.unpruned())


@pytest.mark.parametrize("seed", range(10))
def test_rounding_loses_nothing_at_the_largest_values(seed):
    """Scaled to 10^12 and 10^17, an instance keeps its optimum; one more unit at the root shows."""
    data = random_data(seed, 150, correlated=seed % 2)
    flow, value = 10**9, 10**12
    large = Data(
        data.parent,
        [data.profit[0] * value + 1] + [profit * value for profit in data.profit[1:]],
        [demand * flow for demand in data.demand],
        [capacity * flow for capacity in data.capacity],
        [cost * value for cost in data.fixed_cost],
        [cost * value // flow for cost in data.unit_cost],
    )
    assert_proves(large, data.unpruned() * value + 1)


def test_a_path_of_100000_nodes_gets_its_best_prefix():
    random = np.random.default_rng(1)
    profit, demand = random.integers(-90, 100, 100_000), random.integers(0, 50, 100_000)
    result = etkp.solve(etkp.from_arrays(np.arange(100_000) - 1, profit, demand, 10**6))
    assert result.status == "optimal"
    assert result.objective == profit.cumsum()[demand.cumsum() <= 10**6].max()


def test_a_star_of_100000_nodes_gets_its_best_leaves():
    profit = np.random.default_rng(1).integers(-100, 10**6, 100_000)
    parent = np.r_[-1, np.zeros(99_999, dtype=int)]
    result = etkp.solve(etkp.from_arrays(parent, profit, np.full(100_000, 10**8), 10**12))
    assert result.status == "optimal"
    assert result.objective == profit[0] + np.sort(profit[1:])[-9999:].sum()


@pytest.mark.parametrize("megabytes", [0, 0.5, 1, 2, 3])
def test_a_memory_limit_leaves_a_good_plan_and_a_true_bound(megabytes):
    instance = etkp.generate("correlated", "random", 3000)
    optimum = etkp.solve(instance).objective
    result = etkp.solve(instance, memory_limit=megabytes)
    assert_sound(result, data_of(instance), optimum)
    assert result.objective > 0.98 * optimum
    if megabytes < 1:
        assert result.status == "feasible"
        assert "memory limit" in result.note


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("family", FAMILIES)
def test_no_time_at_all_leaves_a_useful_plan(family, shape):
    instance = etkp.generate(family, shape, 5000, 0.8)
    assert etkp.solve(instance, time_limit=0).objective > 0.7 * etkp.solve(instance).objective
