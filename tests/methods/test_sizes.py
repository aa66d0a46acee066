"""Sizes, limits, and required and excluded nodes in every method."""

import numpy as np
import pytest
from comparisons import VARIANTS, assert_proves, random_data
from hypothesis import given, settings
from support import EXACT, UNTABULATED, Data, assert_sound, data_of, real_trees, with_real_links

import etkp
from etkp.problem.link_costs import cost_jumps, link_costs
from etkp.study.lp_study import CUT_SETS, LinearProgramme
from etkp.tracking.repair import repair_plan

# Dominated sizes and costs that never apply are part of what is tested.
pytestmark = pytest.mark.filterwarnings("ignore::etkp.InputWarning")
PIPES = [("small", 10, 3), ("large", 25, 5)]


def assert_solves(data, method, exact=True, **options):
    result, optimum = etkp.solve(data.instance(), method, **options), data.enumerated()
    if optimum is None:
        assert (result.status, bool(result.note)) == ("infeasible", True)
    else:
        assert_sound(result, data, optimum)
        assert result.status == "optimal" or not exact


@pytest.mark.parametrize(("method", "options"), VARIANTS, ids=str)
@settings(max_examples=40)
@given(data=real_trees())
def test_exact_methods_match_enumeration(method, options, data):
    assert_solves(data, method, **options)


@pytest.mark.parametrize(
    "settings_",
    [
        {"method": "heuristic"},
        {"method": "dp", "straight_line": True},
        {"method": "dp", "straight_line": True, "line_per_link": True},
        *({"method": method, "time_limit": 0} for method in etkp.METHODS),
    ],
    ids=str,
)
@settings(max_examples=40)
@given(data=real_trees())
def test_a_plan_without_a_proof_still_serves_the_required_nodes(settings_, data):
    assert_solves(data, exact=False, **settings_)


@pytest.mark.parametrize("method", UNTABULATED)
@pytest.mark.parametrize(("unit", "value_unit"), [(10**7, 1), (10**9, 10**10)])
def test_large_numbers_give_no_false_claim(method, unit, value_unit):
    @settings(max_examples=25)
    @given(real_trees(unit, value_unit))
    def check(data):
        assert_solves(data, method, exact=method == "dp")

    check()


@pytest.mark.parametrize("seed", range(30))
def test_dp_matches_the_full_table(seed):
    data = with_real_links(random_data(seed, 100 + 15 * seed, correlated=seed % 2), seed)
    assert_proves(data, data.unpruned())


@pytest.mark.parametrize("method", EXACT)
@pytest.mark.parametrize("seed", range(6))
def test_methods_match_the_full_table(method, seed):
    nodes = 250 if method == "partition-tuned" else 35
    data = with_real_links(random_data(seed, nodes, correlated=False), seed)
    result = etkp.solve(data.instance(), method)
    assert result.status == "optimal"
    assert_sound(result, data, data.unpruned())


@given(real_trees())
def test_the_jumps_add_up_to_the_cost_at_every_flow(data):
    instance = data.instance()
    jumps = cost_jumps(instance)
    for most in range(int(instance.max_flow.max()) + 1):
        flow = instance.max_flow.clip(max=most)
        paid = np.bincount(jumps.link, jumps.cost * (flow[jumps.link] > jumps.above))
        paid += instance.unit_cost * (flow - instance.capacity).clip(0)
        expected = [data.link_cost(row, flow[node]) for node, row in enumerate(instance.row)]
        assert paid[1:].tolist() == link_costs(instance, flow)[1:].tolist() == expected[1:]


@given(real_trees())
def test_any_set_of_nodes_can_be_cut_down_to_a_plan(data):
    if data.enumerated() is not None:
        instance = data.instance()
        served = repair_plan(instance, np.ones(len(instance), dtype=bool))
        assert data.value(served[instance.input_order]) is not None


@settings(max_examples=15)
@given(real_trees())
def test_no_set_of_cuts_takes_the_lp_below_the_optimum(data):
    if (optimum := data.enumerated()) is not None:
        values = [LinearProgramme(data.instance(), cuts).value() for cuts in CUT_SETS.values()]
        assert min(values) > optimum - 1e-6


@pytest.mark.parametrize("method", EXACT)
@pytest.mark.parametrize(
    ("demand", "replace", "optimum"),
    [(8, False, 100), (18, False, 83), (19, False, 78), (18, True, 79), (26, True, 0)],
)
def test_a_size_carries_the_excess_or_the_whole_flow(method, demand, replace, optimum):
    """With room for 8, a fixed cost of 1 and a unit cost of 1, two metres cost 6 or 10."""
    data = Data([-1, 0], [0, 100], [0, demand], [99, 8], [0, 1], [0, 1], length=[0, 2])
    data.sizes, data.replace = PIPES, replace
    assert etkp.solve(data.instance(), method).objective == optimum


def test_a_straight_line_can_pick_the_wrong_customer():
    """The line is 4/3 + 2/3 a unit, so a flow of 2 seems to cost under 3, and costs 12."""
    sizes = [("a", 1, 0), ("b", 10, 12), ("c", 19, 12)]
    columns = {"fixed_cost": None, "length": [0, 1, 1], "sizes": sizes}
    instance = etkp.from_arrays([-1, 0, 0], [0, 30, 32], [0, 2, 19], [19, 0, 0], **columns)
    assert etkp.solve(instance).objective == 20
    rough = etkp.solve(instance, straight_line=True)
    assert (rough.status, rough.objective) == ("feasible", 18)


def test_the_two_oracles_agree():
    for seed in range(8):
        data = with_real_links(data_of(etkp.generate("congested", "random", 12, seed=seed)), seed)
        assert data.unpruned() == data.enumerated()
