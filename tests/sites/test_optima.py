"""With sites, every way to solve agrees with enumeration, and on larger trees with the others."""

from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import pytest
from sites_support import Sited, random_sited
from support import SMALL, Data, data_of

import etkp
from etkp.generators.families import FAMILIES, SHAPES, at_capacity_ratio, draw_instance
from etkp.methods.dp.programme import Resolution
from etkp.methods.dp.stopping import KernelRunner
from etkp.methods.sites import site_search, spine_bounds
from etkp.methods.sites.flow_tables import FlowTables
from etkp.methods.sites.spine_bounds import SpineBounds
from etkp.milp.solvers.solver_registry import version_of
from etkp.problem.errors import OutOfReach, Unservable
from etkp.tracking.tracker import Tracker

# Each way, with the number of tiny networks that it is tried on.
WAYS = {
    "tables": ({"subproblems": "tables"}, 300),
    "search": ({"subproblems": "dp"}, 300),
    "milp": ({"method": "milp"}, 120),
    "milp-highs": ({"method": "milp-highs"}, 120),
    "milp on cplex": ({"method": "milp", "solver": "cplex"}, 40),
    "milp on gurobi": ({"method": "milp", "solver": "gurobi"}, 40),
    "by partition": ({"subproblems": "partition"}, 100),
    "by partition on highs": ({"subproblems": "partition", "solver": "highs"}, 40),
    "by partition-tuned": ({"subproblems": "partition-tuned"}, 40),
    "by milp": ({"subproblems": "milp"}, 60),
    "by milp-cuts": ({"subproblems": "milp-cuts"}, 40),
    "by bottom-up": ({"subproblems": "bottom-up"}, 100),
}


@cache
def tiny(seed, unit=1):
    """A network, its instance unless reading finds it infeasible, and its optimum."""
    sited = random_sited(seed, 1 + seed % 8, unit, unit, site_share=(0.15, 0.4, 1)[seed % 3])
    instance = None
    with suppress(Unservable):
        instance = sited.instance()
    return sited, instance, sited.enumerated()


def assert_sound(result, sited, optimum):
    if optimum is None:
        assert (result.status, bool(result.note)) == ("infeasible", True)
        return
    assert sited.value_of(result) == result.objective
    assert all(step.objective <= optimum <= step.bound for step in result.history)
    assert (result.status == "optimal") == (result.objective == result.bound)


def feasible(seeds, count):
    """Larger networks, each with its instance and its optimum by the tables."""
    for seed in seeds:
        sited = random_sited(seed, count, site_share=(0.1, 0.3, 1)[seed % 3])
        with suppress(Unservable):
            optimum = etkp.solve(instance := sited.instance(), subproblems="tables").objective
            if optimum is not None:
                yield sited, instance, optimum


def drawn(family, shape, nodes, seed=1):
    sites = FAMILIES["sited"].sites
    return at_capacity_ratio(
        draw_instance(replace(FAMILIES[family], sites=sites), shape, nodes, seed), 0.15
    )


@pytest.mark.parametrize("way", WAYS)
def test_the_optimum_is_that_of_enumeration(way):
    options, count = WAYS[way]
    if not version_of(options.get("solver", "scip")):
        pytest.skip("the solver is not installed")
    for sited, instance, optimum in map(tiny, range(count)):
        if instance is None:
            assert optimum is None
            continue
        assert_sound(result := etkp.solve(instance, **options), sited, optimum)
        assert result.status in ("optimal", "infeasible")


def test_the_tiny_networks_have_every_feature():
    cases = [case for case in map(tiny, range(300)) if case[1] is not None]
    plans = [etkp.solve(i).exact.plan for _, i, optimum in cases if optimum is not None]
    counts = {
        "infeasible": sum(optimum is None for *_, optimum in cases),
        "no exchange": sum(not sited.exchanges() for sited, *_ in cases),
        "exchanges in one tree": sum(bool(sited.inner) for sited, *_ in cases),
        "several trees": sum(sited.data.parent.count(-1) > 1 for sited, *_ in cases),
        "sizes bought": sum(bool(plan.bill_of_materials()) for plan in plans),
        "two sites built": sum(len(plan.sites) > 1 for plan in plans),
        "upward flow": sum(any(p.ends(n)[0] == n for n in np.flatnonzero(p.flow)) for p in plans),
    }
    assert min(counts.values()) >= 10, counts


@pytest.mark.parametrize(("way", "count"), [("search", 150), ("milp", 40), ("by partition", 40)])
def test_last_digits_of_large_numbers_count(way, count):
    for sited, instance, optimum in (tiny(seed, 10**8) for seed in range(count)):
        if instance is not None:
            assert_sound(result := etkp.solve(instance, **WAYS[way][0]), sited, optimum)
            assert result.status in ("optimal", "infeasible") or way != "search"


def test_a_sites_unit_cost_is_rounded_up_like_a_links():
    sites, profit = [(1, 0.000009, 0, 0.333333), (2, 0.000009, 0, 0.9)], [0, 9e11, 8e11, 7e11]
    demand = [0, 0.000003, 0.000002, 0.000002]
    with pytest.warns(etkp.InputWarning, match="rounded up"):
        instance = etkp.from_arrays([-1, 0, 1, 2], profit, demand, np.inf, sites=sites)
    result = etkp.solve(instance)
    # 7 millionths at a third are rounded up to 3 millionths.
    assert (result.status, result.exact.value_text) == ("optimal", "2399999999999.999997")


@pytest.mark.parametrize("way", ["search", "milp-highs", "by partition", "by bottom-up"])
def test_larger_networks_have_the_optimum_of_the_tables(way):
    cases = list(feasible(range(120 if way == "search" else 20), 60 if way == "search" else 25))
    assert len(cases) > 8
    for sited, instance, optimum in cases:
        assert_sound(result := etkp.solve(instance, **WAYS[way][0]), sited, optimum)
        assert result.status == "optimal"


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("family", ["uncorrelated", "congested", "cabled"])
def test_the_search_agrees_with_the_tables_on_the_families(family, shape):
    instance = drawn(family, shape, 400)
    ours, tabled = (etkp.solve(instance, subproblems=way) for way in ("dp", "tables"))
    assert (ours.status, ours.objective) == ("optimal", tabled.objective)
    assert ours.statistics["subproblems"] < 2 * len(instance)


@pytest.mark.parametrize("family", ["correlated", "uncorrelated", "congested", "cabled"])
def test_dp_agrees_with_milp_on_the_families(family):
    instance = drawn(family, "random", 50)
    ours, theirs = etkp.solve(instance, subproblems="dp"), etkp.solve(instance, "milp-highs")
    assert (ours.status, theirs.status, ours.objective) == ("optimal", "optimal", theirs.objective)


@pytest.mark.parametrize("resolution", [Resolution(8), Resolution(8, 1, 4), Resolution(64, 1, 32)])
@pytest.mark.parametrize("scratch", [1, spine_bounds.SCRATCH_PER_VERTEX])
def test_envelopes_bound_every_closed_subtree(resolution, scratch, monkeypatch):
    monkeypatch.setattr(spine_bounds, "SCRATCH_PER_VERTEX", max(8, scratch))
    monkeypatch.setattr(spine_bounds, "EXACT_PAIRS", 2048 if scratch > 1 else 64)
    for _, instance, _ in feasible(range(25), 60):
        tracker = Tracker(instance)
        tables = FlowTables(tracker)
        bounds = SpineBounds(instance, KernelRunner(tracker, np.inf), np.inf)
        tables.solve()
        if len(bounds.nodes):
            bounds.start_envelopes(resolution)
            bounds.refresh(0)
            assert (bounds.upper >= np.array(tables.closed_value)[bounds.nodes]).all()


def test_the_search_is_exact_with_dents_from_the_start(monkeypatch):
    monkeypatch.setattr(site_search, "EFFORT_PER_ENVELOPE", 0)
    monkeypatch.setattr(site_search, "FIRST_REPORT", 1)
    for sited, instance, optimum in feasible(range(40), 60):
        assert_sound(result := etkp.solve(instance, subproblems="dp"), sited, optimum)
        assert result.status == "optimal"


@pytest.mark.parametrize("way", ["search", "tables", "milp", "by partition"])
def test_a_deadline_at_any_point_leaves_a_plan_and_a_true_bound(way, monkeypatch):
    """The clock is replaced: time runs out after so many of its readings."""
    statuses = set()
    for (sited, instance, optimum), allowed in product(feasible(range(6), 25), (0, 3, 15, 40, 90)):
        readings = iter([99.0] * allowed)
        monkeypatch.setattr(Tracker, "remaining", lambda _, left=readings: next(left, 0.0))
        assert_sound(result := etkp.solve(instance, **WAYS[way][0]), sited, optimum)
        statuses.add(result.status)
    assert statuses == {"optimal", "time_limit"}


def test_a_gap_saves_sub_problems():
    instance = drawn("congested", "deep", 1500)
    exact, close = (etkp.solve(instance, gap=gap, subproblems="dp") for gap in (0, 0.01))
    assert close.objective <= exact.objective <= close.bound
    assert 0 < close.gap <= 0.01
    assert close.statistics["subproblems"] < exact.statistics["subproblems"]


def test_ctrl_c_and_the_memory_limit_leave_a_plan():
    instance = drawn("congested", "deep", 1500)
    seen = []

    def interrupt(snapshot):
        seen.append(snapshot)
        if len(seen) == 3:
            raise KeyboardInterrupt

    assert etkp.solve(instance, on_progress=interrupt, subproblems="dp").status == "interrupted"
    result = etkp.solve(instance, memory_limit=0.001)
    assert (result.status, "memory limit" in result.note) == ("feasible", True)
    with pytest.raises(OutOfReach, match=r"the tables need \d+ MB"):
        etkp.solve(instance, memory_limit=1, subproblems="tables")


def test_the_way_follows_the_capacities():
    small, large = drawn("uncorrelated", "deep", 300), drawn("correlated", "deep", 1000)
    assert "subproblems" not in etkp.solve(small).statistics
    assert etkp.solve(large).statistics["subproblems"] > 0


def test_sites_that_never_pay_leave_the_optimum_as_it_is():
    plain = etkp.generate("congested", "streets", 300)
    instance = Sited(data_of(plain), [(node, 5000, 10**7, 0) for node in (7, 90, 250)]).instance()
    for way in "dp", "tables":
        result = etkp.solve(instance, subproblems=way)
        assert (result.objective, result.sites) == (etkp.solve(plain).objective, [])


def test_a_site_feeds_up_a_link_and_pays_for_that():
    data = Data([-1, 0, 0], [0, 0, 50], [0, 0, 6], [np.inf, 2, 10], [0, 3, 0], [0, 1, 0])
    result = etkp.solve(Sited(data, [(1, 5, 0, 0), (1, 9, 10, 2), (1, 20, 30, 0)]).instance())
    assert result.objective == 50 - (3 + 1 * 4) - (10 + 2 * 6)
    assert result.fed_by == {"0": "1", "1": "1", "2": "1"}
    assert result.sites == [{"node": "1", "capacity": 9, "flow": 6, "cost": 22}]
    assert (result.cost, result.expanded) == (29, ["1"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "partition"}, "partition cannot take sites.*subproblems=partition"),
        ({"method": "heuristic"}, "heuristic cannot take sites: choose dp or milp$"),
        ({"method": "bottom-up"}, "cannot take sites"),
        ({"straight_line": True}, "straight_line cannot take sites"),
        ({"subproblems": "heuristic"}, "need an exact method"),
        ({"subproblems": "table"}, "table"),
        ({"subproblems": ["milp"]}, "subproblems must be"),
        ({"solver": "highs"}, "no option 'solver', unless subproblems"),
        ({"subproblems": "milp", "subproblem_options": {"cuts": []}}, "no option 'cuts'"),
    ],
)
def test_what_cannot_take_sites_says_so(options, message):
    with pytest.raises(etkp.InputError, match=message):
        etkp.solve(etkp.generate("sited", "deep", 30), **options)


def test_the_option_for_sub_problems_is_idle_without_sites():
    with pytest.warns(etkp.InputWarning, match="no effect"):
        etkp.solve(etkp.generate("congested", "deep", 10), subproblems="milp")


def test_an_exact_method_of_the_users_can_take_the_sub_problems(command, tmp_path):
    (tmp_path / "borrowed.py").write_text(
        "import itertools\nEXACT = True\n"
        "def run(tracker, options):\n"
        "    for plan in itertools.product([0, 1], repeat=len(tracker.parent)):\n"
        "        if tracker.evaluate(plan) is not None:\n"
        "            tracker.offer(plan)\n"
        "    tracker.prove(tracker.value)\n"
    )
    (tmp_path / "n.csv").write_text(SMALL)
    (tmp_path / "s.csv").write_text("node,capacity,fixed_cost\nbarn,8,12\n")
    output = command("solve", "n.csv", "--sites", "s.csv", "--option", "subproblems=borrowed")[1]
    assert "138, proved optimal" in output
