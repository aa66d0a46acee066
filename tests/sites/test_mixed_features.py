"""Sites with budgets, `why`, `sweep` and `route`, on each algorithm, against enumeration.

Each seed draws a mix of sizes, limits, required and excluded nodes, decimals, and no, one or
several exchanges. Set ETKP_MIXED_SEEDS to try more seeds than the usual few.
"""

import os
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
import pytest
from sites_support import INF, Sited, random_sited
from tiny_graphs import MEANT, enumerated, tiny_graph

import etkp
from etkp.methods.sites import dp_with_sites, site_search
from etkp.methods.wrappers.budget import budget_search
from etkp.problem.errors import Unservable

SEEDS = int(os.environ.get("ETKP_MIXED_SEEDS", 30))
# Each algorithm's options, and the share of the seeds that it gets.
ALGORITHMS = {
    "tables": ({"subproblems": "tables"}, 1),
    "search": ({"subproblems": "dp"}, 1),
    "search as on a large tree": ({"subproblems": "dp", "time_limit": 600}, 1 / 2),
    "by bottom-up": ({"subproblems": "bottom-up"}, 1 / 3),
    "by partition": ({"subproblems": "partition"}, 1 / 5),
    "milp": ({"method": "milp"}, 1 / 3),
    "milp-highs": ({"method": "milp-highs"}, 1 / 5),
}
CASES = [
    (name, seed) for name, (_, share) in ALGORITHMS.items() for seed in range(int(share * SEEDS))
]
# With decimals, flows and values are given in units that are so many times as large.
FLOW_UNIT = 10
VALUE_UNIT = 1000


class Option(NamedTuple):
    """A feasible plan, in the oracle's whole numbers."""

    value: int
    cost: int
    source: list


def list_options(sited):
    options = []
    for value, source in sited.plans():
        earned = zip(sited.data.profit, source, strict=True)
        profit = sum(amount for amount, own in earned if own is not None)
        options.append(Option(value, profit - value, source))
    return options


def best_of(options, budget):
    within = [each.value for each in options if budget is None or each.cost <= budget]
    return max(within, default=None)


def in_larger_units(sited, flow_unit, value_unit):
    def divide(amounts, unit):
        return [amount / unit for amount in amounts]

    data = sited.data
    rate_unit = value_unit / flow_unit
    changed = replace(
        data,
        profit=divide(data.profit, value_unit),
        demand=divide(data.demand, flow_unit),
        capacity=divide(data.capacity, flow_unit),
        fixed_cost=divide(data.fixed_cost, value_unit),
        unit_cost=divide(data.unit_cost, rate_unit),
        max_capacity=divide(data.max_capacity, flow_unit),
    )
    if data.sizes:
        changed.sizes = [
            (name, most / flow_unit, price / value_unit) for name, most, price in data.sizes
        ]
    sites = [
        (node, most / flow_unit, fixed / value_unit, rate / rate_unit)
        for node, most, fixed, rate in sited.sites
    ]
    inner = {node: most / flow_unit for node, most in sited.inner.items()}
    return Sited(changed, sites, inner)


class Case(NamedTuple):
    """A network that has sites and a plan, with a budget in whole numbers or None."""

    sited: Sited
    instance: etkp.Instance
    options: list
    budget: int | None
    flow_unit: int
    value_unit: int

    def given_budget(self):
        return None if self.budget is None else self.budget / self.value_unit

    def whole(self, value):
        if value is None or np.isnan(value):
            return None
        assert value * self.value_unit == pytest.approx(round(value * self.value_unit), abs=1e-6)
        return round(value * self.value_unit)


@cache
def draw_case(seed):
    random = np.random.default_rng(seed)
    units = (FLOW_UNIT, VALUE_UNIT) if seed % 3 == 1 else (1, 1)
    while True:
        count = int(random.integers(3, 9))
        sited = random_sited(int(random.integers(2**32)), count, site_share=0.5)
        options = list_options(sited)
        if len(options) < 2 or not sited.sites:
            continue
        with suppress(Unservable):
            instance = in_larger_units(sited, *units).instance()
            if instance.has_sites:
                break
    dearest = max(options, key=lambda each: each.value).cost
    budget = None if seed % 4 == 0 else int(random.integers(0, dearest + 1))
    return Case(sited, instance, options, budget, *units)


@pytest.fixture
def solving(algorithm, monkeypatch):
    """The keywords that choose an algorithm, with the thresholds that it needs lowered."""
    if algorithm == "search as on a large tree":
        monkeypatch.setattr(budget_search, "MAX_PROVED_NODES", 0)
        monkeypatch.setattr(site_search, "EFFORT_PER_ENVELOPE", 0.1)
        monkeypatch.setattr(site_search, "FIRST_REPORT", 1)
    return ALGORITHMS[algorithm][0]


@pytest.mark.parametrize(("algorithm", "seed"), CASES)
def test_solve_and_why_give_the_optima_within_the_budget(seed, solving):
    case = draw_case(seed)
    solving = solving | {"budget": case.given_budget()}
    optimum = best_of(case.options, case.budget)
    result = etkp.solve(case.instance, **solving)
    assert result.status == ("infeasible" if optimum is None else "optimal")
    assert case.whole(result.objective) == optimum
    if optimum is None:
        return
    assert case.sited.value_of(result) == optimum

    built = [int(site["node"]) for site in result.sites]
    names = set(case.instance.names)
    for node in [*built[:1], seed % len(case.sited.data.parent)]:
        if str(node) not in names:
            continue
        answer = etkp.why(case.instance, node, **solving)
        opposite = [each for each in case.options if (each.source[node] is None) == answer.served]
        assert answer.proved
        assert case.whole(answer.objective) == optimum
        assert case.whole(answer.objective_otherwise) == best_of(opposite, case.budget)


@pytest.mark.parametrize(("algorithm", "seed"), [case for case in CASES if case[1] % 2])
def test_each_row_of_a_sweep_is_the_optimum(seed, solving):
    case = draw_case(seed)
    table = etkp.sweep(case.instance, steps=3, over="budget", **solving)
    budgets = [round(budget * case.value_unit, 6) for budget in table.budget]
    assert budgets[0] == min(each.cost for each in case.options)
    assert list(map(case.whole, table.objective)) == [best_of(case.options, b) for b in budgets]

    exchanges = case.sited.exchanges()
    if not exchanges:
        return
    node = max(exchanges)
    table = etkp.sweep(case.instance, steps=3, root=node, budget=case.given_budget(), **solving)
    for capacity, objective in zip(table.capacity, table.objective, strict=True):
        inner = case.sited.inner | {node: round(capacity * case.flow_unit, 6)}
        options = list_options(replace(case.sited, inner=inner))
        assert case.whole(objective) == best_of(options, case.budget)


@cache
def draw_graph(seed):
    """A graph with sites, its budget and its optimum. Every third one has no exchange."""
    nodes, links, options = tiny_graph(seed)
    random = np.random.default_rng(seed)
    if seed % 3 == 2:
        nodes["capacity"] = np.nan
    offers = (2, len(nodes)), (3, 20), (0, 40), (0, 2)
    options["sites"] = np.array([random.integers(*each, 3) for each in offers]).T.tolist()
    budget = None if seed % 4 == 1 else int(random.integers(0, 60))
    optimum = enumerated(nodes, links, budget=INF if budget is None else budget, **options)
    value_unit = VALUE_UNIT if seed % 5 < 2 else 1
    nodes["profit"] /= value_unit
    links[["fixed_cost", "unit_cost"]] /= value_unit
    if "sizes" in options:
        links["length"] /= value_unit
    options["sites"] = [
        (node, most, fixed / value_unit, rate / value_unit)
        for node, most, fixed, rate in options["sites"]
    ]
    options["budget"] = None if budget is None else budget / value_unit
    options["accept"] = MEANT
    return nodes, links, options, None if optimum is None else optimum / value_unit


@pytest.mark.parametrize("algorithm", ["tables", "search"])
@pytest.mark.parametrize("seed", range(SEEDS // 5))
def test_route_gets_the_best_of_all_trees_and_a_start_keeps_it(seed, algorithm, monkeypatch):
    monkeypatch.setattr(dp_with_sites, "_uses_tables", lambda *_: algorithm == "tables")
    # The MILP makes up for a search that gives up at once.
    monkeypatch.setattr("etkp.planning.routing.tree_search.MAX_IDLE_CYCLES", 1)
    monkeypatch.setattr("etkp.planning.routing.tree_search.SHAKES", 1)
    nodes, links, options, optimum = draw_graph(seed)
    try:
        routing = etkp.route(nodes, links, method="milp", time_limit=600, **options)
    except Unservable:
        assert optimum is None
        return
    assert routing.status == ("infeasible" if optimum is None else "optimal")
    assert routing.objective == optimum
    if optimum is None:
        return
    assert etkp.solve(routing.network, budget=options["budget"]).objective == optimum
    again = etkp.route(nodes, links, start=routing.network, time_limit=0, **options)
    assert again.objective == optimum <= again.bound
