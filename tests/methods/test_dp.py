"""The dynamic programme beyond the sizes that enumeration reaches."""

import itertools
import math

import numpy as np
import pytest
from comparisons import assert_proves, random_data, use_every_remedy
from support import TABULAR, Data, assert_sound, data_of, with_real_links

import etkp
from etkp.generators.families import SHAPES
from etkp.generators.shapes import ARTICLE_SHAPES
from etkp.methods.dp import entry, rounds, stopping
from etkp.methods.dp.options import INGREDIENTS, Options
from etkp.methods.dp.warm_up import Kernels
from etkp.tracking.clock import DeadlineReached
from etkp.tracking.tracker import Tracker


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("family", TABULAR)
def test_families_match_the_unpruned_programme(family, shape):
    sizes = [(100, 0.7), (250, 0.2)] if family == "correlated" else [(100, 0.7), (2000, 0.3)]
    for nodes, ratio in sizes:
        data = data_of(etkp.generate(family, shape, nodes, ratio, seed=5))
        assert_proves(data, data.unpruned())


@pytest.mark.parametrize("first_width", [1, rounds.FIRST_WIDTH])
@pytest.mark.parametrize("seed", range(40))
def test_random_trees_match_the_unpruned_programme(seed, first_width, monkeypatch):
    """A small first width brings in the contractions and the split by count."""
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


@pytest.mark.parametrize("megabytes", [0, 50])
def test_a_memory_limit_leaves_a_good_plan_and_a_true_bound(megabytes, monkeypatch):
    """The process seems to gain 10 MB at each look."""
    instance = etkp.generate("metered", "deep", 10_000)
    known = etkp.solve(instance, gap=0.001)
    monkeypatch.setattr(stopping, "_resident_bytes", itertools.count(0, 10 * 2**20).__next__)
    result = etkp.solve(instance, memory_limit=megabytes)
    assert result.status == "feasible"
    assert "memory limit" in result.note
    assert 0.9 * known.objective < result.objective <= known.bound
    assert result.bound >= known.objective


def test_memory_that_the_caller_holds_does_not_stop_a_solve(monkeypatch):
    monkeypatch.setattr(stopping, "_resident_bytes", lambda: 2**40)
    assert etkp.solve(etkp.generate("correlated", "deep", 10_000)).status == "optimal"


@pytest.mark.parametrize("stop", [DeadlineReached, KeyboardInterrupt, MemoryError])
@pytest.mark.parametrize("family", ["correlated", "congested", "cabled"])
def test_a_stop_at_any_pass_leaves_a_plan_and_a_bound_of_the_users_tree(family, stop, monkeypatch):
    monkeypatch.setattr(rounds, "FIRST_WIDTH", 2)
    monkeypatch.setattr(entry, "ROUGH_GAP", 1)
    data = data_of(etkp.generate(family, "random", 1000, 0.6))
    instance = data.instance()
    optimum = etkp.solve(instance).objective
    status = {DeadlineReached: "time_limit", KeyboardInterrupt: "interrupted"}.get(stop, "feasible")
    cores = set()
    for allowed in itertools.count():
        passes = itertools.count()

        def check(_, passes=passes, allowed=allowed):
            if next(passes) >= allowed:
                raise stop

        monkeypatch.setattr(stopping.KernelRunner, "check", check)
        result = etkp.solve(instance)
        assert_sound(result, data, optimum)
        if result.status == "optimal":
            break
        assert result.status == status
        cores.add(result.statistics.get("cores"))
    assert 2 in cores


def test_a_gap_ends_the_search_inside_a_core():
    instance = etkp.generate("correlated", "bushy", 1000, 0.5)
    exact = etkp.solve(instance)
    last_gap = exact.history[-3].gap
    result = etkp.solve(instance, gap=last_gap * 1.001)
    assert result.statistics["cores"] > 1
    assert 0 < result.gap <= last_gap * 1.001
    assert result.objective <= exact.objective <= result.bound


def test_the_option_threads_is_still_taken():
    instance = etkp.generate("congested", "random", 500)
    assert etkp.solve(instance, threads=7).served == etkp.solve(instance, threads=1).served


@pytest.mark.parametrize("seed", range(6))
def test_plain_python_finds_the_plan_of_the_compiled_kernels(seed, monkeypatch):
    """Plain Python also checks each index, which the kernels do not. So the tables start tiny."""
    use_every_remedy(monkeypatch)
    data = random_data(seed, 60, correlated=seed % 2)
    instance = (with_real_links(data, seed) if seed % 3 else data).instance()
    options = Options(exact_threshold=16, envelope_vertices=8)
    plain = Tracker(instance)
    rounds.prove_optimum(plain, options, Kernels(trial_seconds=math.inf).runner(plain, math.inf))
    compiled = Tracker(instance)
    rounds.prove_optimum(compiled, options)
    assert plain.value == data.unpruned()
    assert (plain.plan.served == compiled.plan.served).all()
    assert plain.statistics == compiled.statistics


@pytest.mark.parametrize("shape", ARTICLE_SHAPES)
@pytest.mark.parametrize("family", TABULAR)
def test_no_time_at_all_leaves_a_useful_plan(family, shape):
    instance = etkp.generate(family, shape, 5000, 0.8)
    assert etkp.solve(instance, time_limit=0).objective > 0.7 * etkp.solve(instance).objective


@pytest.mark.parametrize("ingredient", INGREDIENTS)
def test_dp_is_exact_without_an_ingredient_and_does_other_work(ingredient, monkeypatch):
    use_every_remedy(monkeypatch)
    differing = 0
    for seed in range(20):
        instance = random_data(seed, 150, correlated=seed % 2).instance()
        whole, less = (
            etkp.solve(instance, exact_threshold=0, without=each) for each in ([], [ingredient])
        )
        assert (less.status, less.objective) == ("optimal", whole.objective)
        differing += less.statistics != whole.statistics
    assert differing


@pytest.mark.parametrize("without", ["core", ["cores"], [["core"]]])
def test_an_unknown_ingredient_is_refused(without):
    with pytest.raises(etkp.InputError, match="without must be a list"):
        etkp.solve(etkp.generate("congested", "deep", 9), without=without)
