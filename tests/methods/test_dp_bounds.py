"""Each bound and reduction of `dp` on its own, against `bottom-up`, on trees with every feature."""

import math

import numpy as np
import pytest
from comparisons import assert_proves, random_data, use_every_remedy
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from support import real_trees, with_real_links

import etkp
from etkp.methods.dp import dents, envelopes
from etkp.methods.dp.cardinality import split_by_count
from etkp.methods.dp.core import whole_tree
from etkp.methods.dp.kernel_tables import PASS, VERTEX
from etkp.methods.dp.local_search import apply_best_moves
from etkp.methods.dp.loss_branching import split_at_loss
from etkp.methods.dp.programme import NodeCharge, Programme, Resolution
from etkp.methods.dp.stopping import KernelRunner
from etkp.problem.evaluation import evaluate
from etkp.tracking.clock import Clock
from etkp.tracking.tracker import Tracker

with_and_without_sizes = pytest.mark.parametrize("sized", [False, True])
RUNNER = KernelRunner(Clock(), math.inf)
CONCAVE = Resolution(64)
DENTED = [Resolution(8, 1, 3), Resolution(64, 20, 8), Resolution(64, 1, 32, 4)]
EVERY_STATE = 10**6


def drawn(seed, sized, star=False):
    """An instance and its optimum. With sizes come limits, and required and excluded nodes."""
    data = random_data(seed, 120, correlated=seed % 2)
    if star:
        data.parent = [-1, *(0 if node % 5 else node - 1 for node in range(1, 120))]
    instance = (with_real_links(data, seed) if sized else data).instance()
    return data, instance, etkp.solve(instance, "bottom-up").objective


def relaxed(core, pairs=0, resolution=CONCAVE, charge=NodeCharge(), is_chained=False):  # noqa: B008
    """A programme after its upward pass, and its bound."""
    programme = Programme(core, RUNNER, pairs, is_chained)
    return programme, programme.bound_in_tree(programme.relax(charge, resolution)[0])


def value_found(programme, instance):
    served = programme.plan_better_than(-math.inf)
    return -math.inf if served is None else evaluate(instance, served).value


def best_in(core, instance, target, **options):
    programme, _ = relaxed(core, **options)
    assert programme.sweep(target, EVERY_STATE, CONCAVE) == -math.inf
    return value_found(programme, instance)


@given(
    st.lists(st.tuples(st.integers(1, 10**6), st.integers(-(10**9), 10**9)), min_size=5),
    st.integers(4, 12),
    st.floats(-100, 100),
)
def test_a_thinned_envelope_lies_over_the_whole_one(segments, most, slope):
    segments.sort(key=lambda segment: -segment[1] / segment[0])
    flow, value = np.cumsum([(0, 0), *segments], axis=0, dtype=float).T
    table = np.zeros(2 * len(flow), VERTEX)
    table["flow"][: len(flow)], table["value"][: len(flow)] = flow, value
    thin = table[slice(*envelopes.thin(table, (0, len(flow)), most, slope, np.empty(len(table))))]
    assert len(thin) <= most
    assert (thin["flow"][[0, -1]] == flow[[0, -1]]).all()
    assert (thin["flow"] % 1 == 0).all()
    assert (np.interp(flow, thin["flow"], thin["value"]) >= value - 1e-4).all()


def test_lines_that_coincide_but_for_rounding_cross_at_most_once():
    table, work = np.zeros(12, VERTEX), np.zeros(1, PASS)[0]
    table["flow"][:4] = 0, 1e9, 0, 1e9
    table["value"][:4] = 1e12, 1e12, 1e12, np.nextafter(1e12, np.inf)
    start, end = dents.combine(table, (0, 2), (2, 4), np.inf, work, 4)
    assert table["flow"][[start, end - 1]].tolist() == [0, 1e9]
    assert table["value"][end - 1] > 1e12


def test_thinning_does_not_add_up_along_a_deep_tree():
    core = whole_tree(etkp.generate("uncorrelated", "deep", 20_000, 0.5), RUNNER)
    thin, whole = (relaxed(core, 4096, Resolution(most))[1] for most in (64, 2**20))
    assert whole < thin < 1.001 * whole


@with_and_without_sizes
@pytest.mark.parametrize("resolution", DENTED[1:])
def test_dents_lower_the_bound_but_not_below_the_optimum(sized, resolution):
    lowered = 0
    for seed in range(25):
        _, instance, optimum = drawn(seed, sized)
        core = whole_tree(instance, RUNNER)
        dented = relaxed(core, resolution=resolution)[1]
        assert dented >= optimum
        lowered += dented < relaxed(core, resolution=Resolution(resolution.vertices))[1]
    assert lowered >= 10


@with_and_without_sizes
@pytest.mark.parametrize("resolution", [CONCAVE, *DENTED])
@pytest.mark.parametrize("pairs", [0, 64])
def test_narrow_sweeps_lower_the_bound_and_lose_no_plan(sized, resolution, pairs):
    lowered = 0
    for seed in range(25):
        _, instance, optimum = drawn(seed, sized)
        programme, first = relaxed(whole_tree(instance, RUNNER), pairs, resolution)
        target = optimum - 200 * (seed % 3)
        for width in (1, 4, 12, 32):
            bound = programme.sweep(target, width, resolution)
            assert value_found(programme, instance) <= optimum
            assert max(bound, value_found(programme, instance)) >= optimum
        lowered += bound < first
        assert programme.sweep(target, EVERY_STATE, resolution) == -math.inf
        assert value_found(programme, instance) == optimum
    assert lowered >= 10


@with_and_without_sizes
@pytest.mark.parametrize("pairs", [0, 64])
@pytest.mark.parametrize("resolution", [CONCAVE, DENTED[-1]])
def test_cores_of_cores_keep_the_optimum_and_value_their_plans_rightly(sized, pairs, resolution):
    sizes = []
    for seed in range(40):
        _, instance, optimum = drawn(seed, sized)
        core = whole_tree(instance, RUNNER)
        for below in (300, 30, 0):
            programme, _ = relaxed(core, pairs, resolution)
            programme.sweep(optimum - below, 4, resolution)
            core = programme.contract(optimum - below)
            assert best_in(core, instance, optimum - below) == optimum
            dive = relaxed(core, pairs)[0].dive(-(10**6), 1)
            value = value_found(dive, instance)
            assert dive.plan_better_than(value) is None
            assert value == -math.inf or dive.plan_better_than(value - 1) is not None
        sizes.append(len(core.nodes))
    assert np.median(sizes) < 60


@pytest.mark.parametrize("limit", [5, 8])
def test_two_limits_that_imply_each_other_are_not_both_contracted(limit):
    instance = etkp.from_arrays(
        [-1, 0, 1, 2, 2],
        [0, 0, 0, 9, 7],
        [0, 0, 0, 4, 4],
        100,
        max_capacity=[np.inf, limit, limit, np.inf, np.inf],
        required=[0, 0, 1, 0, 0],
    )
    core = whole_tree(instance, RUNNER)
    assert len(core.nodes) == (4 if limit == 5 else 3)
    assert best_in(core, instance, 0) == etkp.solve(instance, "bottom-up").objective


def test_a_cost_that_is_rounded_at_each_flow_is_not_moved_into_profits():
    columns = [-1, 0, 1, 1], [0, 1e15, 1, 1], [0, 1.001, 0.007, 0.013], [2, 0, 2, 2]
    with pytest.warns(etkp.InputWarning, match="rounded up"):
        instance = etkp.from_arrays(*columns, None, [0, 0.123457, 0, 0], required=[0, 1, 0, 0])
    exact = [etkp.solve(instance, method).exact.plan.value for method in ("dp", "bottom-up")]
    assert len(whole_tree(instance, RUNNER).nodes) == 4
    assert exact[0] == exact[1]


@with_and_without_sizes
def test_a_guess_that_is_too_high_spoils_nothing(sized):
    for seed in range(25):
        _, instance, optimum = drawn(seed, sized)
        programme, bound = relaxed(whole_tree(instance, RUNNER), 16)
        programme.dive(0, 4)
        if core := programme.contract_on_guess(max(bound, optimum + 1)):
            assert best_in(core, instance, 0) <= optimum
        assert best_in(programme.contract(optimum), instance, optimum) == optimum


@with_and_without_sizes
def test_one_half_of_a_split_by_count_holds_the_optimum(sized):
    splits = 0
    for seed in range(1, 80, 2):
        _, instance, optimum = drawn(seed, sized)
        core = whole_tree(instance, RUNNER)
        programme, bound = relaxed(core, 64)
        found = []
        for own_bound, charge in split_by_count(programme, CONCAVE, optimum - 1, bound):
            half = relaxed(core.copy(), 16, charge=charge)[0].contract(optimum)
            if half and own_bound >= optimum:
                found.append(best_in(half, instance, optimum, charge=charge))
            splits += 1
            found.append(-math.inf)
        assert not found or max(found) == optimum
    assert splits >= 10


@with_and_without_sizes
@pytest.mark.parametrize("seed", range(10))
def test_chained_siblings_keep_the_optimum(seed, sized):
    _, instance, optimum = drawn(seed, sized, star=True)
    assert best_in(whole_tree(instance, RUNNER), instance, optimum - 30, is_chained=True) == optimum


@with_and_without_sizes
@pytest.mark.parametrize("seed", range(40))
def test_all_remedies_together_end_at_the_optimum(seed, sized, monkeypatch):
    use_every_remedy(monkeypatch)
    data, _, optimum = drawn(seed, sized, star=seed % 4 < 2)
    assert_proves(data, optimum)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(real_trees() | real_trees(10**12, 10**12))
def test_all_remedies_together_agree_with_enumeration(monkeypatch, data):
    use_every_remedy(monkeypatch)
    assert etkp.solve(data.instance(), exact_threshold=0).objective == data.enumerated()


def test_a_dive_fills_the_root_where_all_plans_tie():
    random = np.random.default_rng(1)
    demand = np.r_[0, random.integers(1, 10**6, 2000)]
    parent = np.r_[-1, random.integers(0, np.arange(1, 2001))]
    instance = etkp.from_arrays(parent, demand, demand, int(demand.sum() // 2))
    programme, _ = relaxed(whole_tree(instance, RUNNER), 256)
    assert value_found(programme.dive(0, 16), instance) == instance.root_capacity


def test_the_local_search_fills_the_root_exactly():
    demand = np.r_[0, np.random.default_rng(1).integers(1, 10**6, 200)]
    instance = etkp.from_arrays([-1] + [0] * 200, demand, demand, int(demand.sum() // 2))
    tracker = Tracker(instance, None)
    tracker.offer(instance.demand.cumsum() <= instance.root_capacity)
    assert tracker.value < instance.root_capacity
    tracker.offer(apply_best_moves(tracker.plan))
    assert tracker.value == instance.root_capacity


@with_and_without_sizes
def test_one_branch_at_a_loss_has_the_optimum(sized):
    split = 0
    for seed in range(25):
        data, *_ = drawn(seed, sized)
        for node in 3, 10, 30:
            data.profit[node] -= 1500
        optimum = etkp.solve(instance := data.instance(), "bottom-up").objective
        assert_proves(data, optimum)
        if branches := split_at_loss(whole_tree(instance, RUNNER), 1, RUNNER):
            assert max(best_in(branch, instance, optimum) for branch in branches) == optimum
            split += 1
    assert split >= 15


def test_branches_do_not_pass_a_fraction_of_a_loss():
    instance = etkp.from_arrays([-1, 0, 1, 1, 0], [0, -50, 60, 60, 30], [0, 0, 10, 10, 5], 20)
    core = whole_tree(instance, RUNNER)
    assert relaxed(core)[1] == 82
    assert [relaxed(branch)[1] for branch in split_at_loss(core, 12, RUNNER)] == [30, 70]
