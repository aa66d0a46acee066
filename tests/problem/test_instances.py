"""The instance type, the evaluator and the families."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import SMALL, data_of, read, tiny_trees

import etkp
from etkp.generators.families import FAMILIES, SHAPES
from etkp.problem.evaluation import InfeasiblePlanError, evaluate


def test_the_public_names_are_these():
    assert set(etkp.__all__) == {
        *("METHODS", "InputError", "InputWarning", "Instance", "Result", "from_arrays"),
        *("from_frame", "generate", "read_instance", "solve", "to_frame"),
        *("from_networkx", "to_networkx", "route", "Routing", "write_plan"),
        *("formulate", "relax", "report", "why", "check", "export", "plot", "sweep", "Tracker"),
        *("Answer", "ExtensibleModel", "Relaxation", "Snapshot", "TrackedModel", "Verdict"),
    }


@given(tiny_trees(), st.lists(st.booleans(), min_size=9, max_size=9))
def test_the_evaluator_agrees_with_the_definition(data, choices):
    instance, served = data.instance(), np.array(choices[: len(data.parent)])
    try:
        value = evaluate(instance, served[instance.row]).value
    except InfeasiblePlanError:
        value = None
    assert value == data.value(served)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("family", FAMILIES)
def test_capacities_share_a_tree_and_seeds_do_not(family, shape):
    low, high = (data_of(etkp.generate(family, shape, 60, ratio)) for ratio in (0.1, 0.9))
    assert (low.capacity[0], high.capacity[0]) == (sum(low.demand) // 10, 9 * sum(low.demand) // 10)
    high.capacity[0] = low.capacity[0]
    assert low == high != data_of(etkp.generate(family, shape, 60, 0.1, seed=2))


def test_the_shapes_follow_their_definitions():
    node = np.arange(1, 3000)
    parent = {s: np.array(data_of(etkp.generate("congested", s, 3000)).parent[1:]) for s in SHAPES}
    assert (parent["binary"] == (node - 1) // 2).all()
    assert set(node - parent["deep"]) == set(range(1, 21))
    assert (parent["random"] < node).all()
    assert (np.diff(parent["bushy"]) >= 0).all()
    assert set(np.bincount(parent["bushy"])) == set(range(1, 9))


def test_streets_are_rows_of_junctions_with_houses():
    parent = np.array(data_of(etkp.generate("tariff", "streets", 9000)).parent[1:])
    is_junction = np.bincount(parent, minlength=9000) > 0
    junctions = np.flatnonzero(is_junction)[1:-1]
    assert set(np.bincount(parent[~is_junction[1:]])[junctions]) == {1, 2, 3}
    # A junction has two houses, and a street 16.5 junctions, on average.
    ends = len(junctions) - len(set(parent[junctions - 1]))
    assert len(junctions) == pytest.approx(3000, rel=0.03)
    assert 16 < len(junctions) / ends < 20


@pytest.mark.parametrize(("family", "price"), [("tariff", 12), ("metered", 1200)])
def test_a_utility_earns_the_same_on_every_unit(family, price):
    instance = etkp.generate(family, "streets", 500)
    assert (instance.profit == price * instance.demand).all()
    assert 1000 <= instance.demand.min() < 2000 < 29_000 < instance.demand.max() <= 30_000


def test_the_families_follow_their_definitions():
    correlated, congested = (etkp.generate(f, "random", 9000) for f in ("correlated", "congested"))
    assert (correlated.profit == 10 * correlated.demand + 1000).all()
    assert (correlated.demand.min(), correlated.demand.max()) == (1, 1000)
    assert not correlated.unit_cost.any()
    assert set(congested.unit_cost[1:]) == {1, 2, 3}
    capacity, below = congested.capacity[1:], congested.subtree_demand[1:]
    assert ((capacity >= 0.2 * below - 0.5) & (capacity <= 0.9 * below + 0.5)).all()


def test_another_capacity_may_have_more_decimal_places():
    instance = read(SMALL)
    values = [etkp.solve(instance.with_capacity(h)).objective for h in (25.999, 26, "34")]
    assert values == [101, 130, 150]
    assert etkp.solve(instance).objective == 130


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        (([-1, 5], [1, 1], [1, 1], 3), "index 1, column parent: unknown parent 5"),
        (([-1, 0], [1], [1, 1], 3), "profit has 1 entries"),
        (([-1, 0], [1, np.nan], [1, 1], 3), "not a finite number"),
        (([-1, 0], [1, 1], [1, 1], [3, 1]), "capacity but no cost"),
        (([-1, 0], [1, 1], [1, 10**14], [10**14, 0], [0, 0], [0, 10**14]), "too large to be exact"),
        (([], [], [], 3), "no nodes"),
    ],
)
def test_bad_arrays_are_refused(arrays, message):
    with pytest.raises(etkp.InputError, match=message):
        etkp.from_arrays(*arrays)
