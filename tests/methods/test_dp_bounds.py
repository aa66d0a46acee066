"""Each bound and reduction of `dp` on its own, against the full table, with and without sizes."""

import numpy as np
import pytest
from comparisons import assert_proves, random_data
from hypothesis import given
from hypothesis import strategies as st
from support import with_real_links

import etkp
from etkp.methods.dp import envelopes, rounds, stopping
from etkp.methods.dp.local_search import improved, without_needless_jumps
from etkp.methods.dp.options import Options
from etkp.methods.dp.programme import Programme
from etkp.methods.tracker import Tracker
from etkp.problem.plan import evaluate

with_and_without_sizes = pytest.mark.parametrize("sized", [False, True])


def drawn(seed, sized, star=False):
    data = random_data(seed, 120, correlated=seed % 2)
    if star:
        data.parent = [-1, *(0 if node % 5 else node - 1 for node in range(1, 120))]
    return with_real_links(data, seed) if sized else data


def programme_of(data, **options):
    return Programme(data.instance(), Options(**options), stopping.new_control(2**30))


def served_by(data, served):
    return data.value(served[np.argsort([int(name) for name in data.instance().names])])


@given(
    st.lists(st.tuples(st.integers(1, 10**6), st.integers(-(10**9), 10**9)), min_size=5),
    st.integers(4, 12),
    st.floats(-100, 100),
)
def test_a_thinned_envelope_lies_over_the_whole_one(segments, most, slope):
    segments.sort(key=lambda segment: -segment[1] / segment[0])
    whole = np.cumsum([(0, 0, 0), *((*segment, 1) for segment in segments)], axis=0, dtype=float)
    thin = envelopes.thinned(whole, most, slope)
    assert len(thin) <= most
    assert (thin[[0, -1], 0] == whole[[0, -1], 0]).all()
    assert (thin[:, 0] % 1 == 0).all()
    assert (np.interp(whole[:, 0], thin[:, 0], thin[:, 1]) >= whole[:, 1] - 1e-4).all()


def test_thinning_does_not_add_up_along_a_deep_tree():
    instance = etkp.generate("uncorrelated", "deep", 20_000, 0.5)
    settings = (Options(exact_threshold=4096, envelope_vertices=most) for most in (64, 2**20))
    thin, whole = (
        Programme(instance, each, stopping.new_control(2**30)).relax() for each in settings
    )
    assert whole.peak < thin.peak < 1.001 * whole.peak


@with_and_without_sizes
@pytest.mark.parametrize("threshold", [0, 64])
def test_leaders_lower_the_bound_but_not_below_the_optimum(sized, threshold):
    lowered = 0
    for seed in range(25):
        data = drawn(seed, sized)
        optimum, programme = data.unpruned(), programme_of(data, exact_threshold=threshold)
        programme.narrow(programme.relax(), optimum - 20 * (seed % 3))
        for leaders in (1, 4, 32, 1000):
            relaxed = programme.relax(leaders=leaders)
            served, complete = programme.search(relaxed, optimum, 10**6)
            assert relaxed.bound >= optimum
            assert complete
            assert served_by(data, served) == optimum
        lowered += relaxed.bound < programme.relax().bound
    assert lowered >= 10


@with_and_without_sizes
@pytest.mark.parametrize("seed", range(10))
def test_chained_siblings_keep_the_optimum(seed, sized):
    data = drawn(seed, sized, star=True)
    optimum, programme = data.unpruned(), programme_of(data, exact_threshold=16)
    assert programme.can_chain()
    programme.schedule(chained=True)
    served, complete = programme.search(programme.relax(), optimum - 30, 10**6)
    assert complete
    assert served_by(data, served) == optimum


@with_and_without_sizes
@pytest.mark.parametrize("seed", range(20))
def test_rounds_that_outgrow_every_width_still_end_at_the_optimum(seed, sized, monkeypatch):
    """Tiny widths bring in the local search, leaders, chains and the split by count."""
    for name, width in {"BEAM_WIDTH": 1, "FIRST_WIDTH": 1, "CHAINING_WIDTH": 4}.items():
        monkeypatch.setattr(rounds, name, width)
    monkeypatch.setattr(rounds, "TRIAL_SHARE", 1)
    data = drawn(seed, sized, star=seed % 4 < 2)
    assert_proves(data, data.unpruned())


def test_the_local_search_fills_the_root_exactly():
    demand = np.r_[0, np.random.default_rng(1).integers(1, 10**6, 200)]
    instance = etkp.from_arrays([-1] + [0] * 200, demand, demand, int(demand.sum() // 2))
    tracker = Tracker(instance, None)
    tracker.offer(instance.demand.cumsum() <= instance.root_capacity)
    assert tracker.value < instance.root_capacity
    tracker.offer(improved(tracker.plan))
    assert tracker.value == instance.root_capacity


def test_a_plan_is_moved_off_a_fixed_cost_that_explains_its_gap():
    demand = [0, 0, 4, 4, 4]
    instance = etkp.from_arrays([-1, 0, 1, 1, 0], demand, demand, [8, 4, 9, 9, 9], [0, 3, 0, 0, 0])
    paying = evaluate(instance, np.array([True, True, True, True, False]))
    assert paying.value == 5
    assert without_needless_jumps(paying, 2, interpreted=True) is None
    assert evaluate(instance, without_needless_jumps(paying, 3, interpreted=True)).value == 8
