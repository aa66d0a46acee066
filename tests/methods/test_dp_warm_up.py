"""A first solve of a small tree, with nothing compiled. The compiler is replaced by a stand-in."""

import math
import time
from types import SimpleNamespace

import pytest
from comparisons import random_data

import etkp
from etkp.methods import compilation
from etkp.methods.dp import entry, rounds, warm_up

COMPILING_SECONDS = 10**6


@pytest.fixture
def first_run(monkeypatch):
    """The cache seems empty, and compiling seems to take days. Counts compilations and searches."""
    counts = SimpleNamespace(compilations=0, searches=0)
    # The stand-in compiles nothing, so the real kernels must be ready for the rest of the search.
    warm_up.Kernels().load()

    def compile_kernels():
        counts.compilations += 1

    def prove_optimum(*arguments):
        counts.searches += 1
        rounds.prove_optimum(*arguments)

    real_time = time.perf_counter
    monkeypatch.setattr(
        time, "perf_counter", lambda: real_time() + COMPILING_SECONDS * counts.compilations
    )
    monkeypatch.setattr(compilation, "try_to_load", lambda _: False)
    monkeypatch.setattr(warm_up, "try_to_load", lambda _: False)
    monkeypatch.setattr(warm_up, "_run_each_kernel", compile_kernels)
    monkeypatch.setattr(entry, "prove_optimum", prove_optimum)
    return counts


def test_a_small_tree_is_solved_once_and_without_compiling(first_run, monkeypatch):
    monkeypatch.setattr(entry, "_kernels", warm_up.Kernels(trial_seconds=math.inf))
    data = random_data(0, 30, correlated=False)
    result = etkp.solve(data.instance())
    assert (result.status, result.objective) == ("optimal", data.unpruned())
    assert (first_run.searches, first_run.compilations) == (1, 0)


@pytest.mark.parametrize("trial_seconds", [0, 0.03])
def test_a_search_goes_on_after_its_trial_and_compiling_is_not_charged(
    first_run, monkeypatch, trial_seconds
):
    instance = etkp.generate("correlated", "random", 400)
    monkeypatch.setattr(entry, "_kernels", warm_up.Kernels(trial_seconds))
    result = etkp.solve(instance, time_limit=COMPILING_SECONDS / 2)
    assert (first_run.searches, first_run.compilations) == (1, 1)
    assert result.status == "optimal"
    assert result.seconds < COMPILING_SECONDS / 2
    compiled = etkp.solve(instance)
    assert (result.served, result.statistics) == (compiled.served, compiled.statistics)


def test_compiling_is_not_charged_to_the_clock_of_a_wrapper(first_run, monkeypatch, tmp_path):
    monkeypatch.setattr(entry, "_kernels", warm_up.Kernels(trial_seconds=0))
    network = tmp_path / "two_exchanges.csv"
    network.write_text(
        "node,parent,profit,demand,capacity\nx,,0,0,5\ny,,0,0,5\na,x,9,4,\nb,x,6,3,\nc,y,9,4,\n"
    )
    result = etkp.solve(etkp.read_instance(network), time_limit=COMPILING_SECONDS / 2)
    assert first_run.compilations == 1
    assert (result.status, result.objective) == ("optimal", 18)
    assert result.seconds < COMPILING_SECONDS / 2
