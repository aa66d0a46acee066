"""`dp` against the MILP solvers, on networks with sites."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

import etkp
from benchmarks.cases import ARTICLE_FAMILIES, SEED
from etkp.generators.draws import Draw
from etkp.generators.families import FAMILIES, THREE_TYPES, at_capacity_ratio, draw_instance
from etkp.generators.site_draws import SiteDraws, SiteType

SHAPES = ("bushy", "random", "deep", "streets")
SOLVER_SECONDS = 60
# The exchange can feed this share of all demand, and the sites together about twice all of it.
CAPACITY_RATIO = 0.1
# At a node's mean profit for each unit of demand, the middle type pays this share for itself.
COST_SHARE = 0.15


def sites() -> None:
    """Run every case with dp, and with both solvers."""
    for name, instance in (*few_sites(), *site_at_each_node()):
        ours = etkp.solve(instance, "dp", SOLVER_SECONDS)
        theirs = [etkp.solve(instance, method, SOLVER_SECONDS) for method in ("milp", "milp-highs")]
        _check_agreement([ours, *theirs])
        runs = (f"{r.method} {r.seconds:.3g} s, gap {r.gap:.1e}" for r in (ours, *theirs))
        solved = ours.statistics.get("subproblems", "no")
        found = f"{len(ours.sites)} sites built, {solved} sub-problems"
        print(f"{name}: {'; '.join(runs)}; {found}", flush=True)


def few_sites(seed: int = SEED) -> Iterator[tuple[str, etkp.Instance]]:
    for family, shape in product(ARTICLE_FAMILIES, SHAPES):
        plain = draw_instance(FAMILIES[family], shape, 10_000, seed)
        rate = (
            COST_SHARE * plain.profit.sum() / plain.demand.sum() / _mean(THREE_TYPES[1].fixed_cost)
        )
        types = tuple(
            each._replace(fixed_cost=_times(each.fixed_cost, rate)) for each in THREE_TYPES
        )
        sited = replace(FAMILIES[family], sites=SiteDraws(types, count=30))
        instance = at_capacity_ratio(draw_instance(sited, shape, 10_000, seed), CAPACITY_RATIO)
        yield f"30 sites, {family}, {shape}, 10,000 nodes", instance


def site_at_each_node(seed: int = SEED) -> Iterator[tuple[str, etkp.Instance]]:
    """The problem of Balakrishnan, Magnanti and Wong: nothing earns, and all must be served."""
    types = tuple(
        SiteType(Draw(most * 3 // 4, most), Draw(cost, 2 * cost), Draw(0, 2))
        for most, cost in ((250, 1000), (500, 1600), (1000, 2600))
    )
    for family, shape in product(("uncorrelated", "congested"), SHAPES):
        sited = replace(FAMILIES[family], sites=SiteDraws(types, share=1))
        instance = draw_instance(sited, shape, 1000, seed).with_capacity(1000)
        everyone = np.ones(len(instance), dtype=bool)
        instance = replace(instance, profit=0 * instance.profit, required=everyone)
        yield f"a site at each node, {family}, {shape}, 1,000 nodes", instance


def _mean(draw: Draw) -> float:
    return float(draw.low + draw.high) / 2


def _times(draw: Draw, factor: float) -> Draw:
    return replace(draw, low=draw.low * factor, high=draw.high * factor)


def _check_agreement(results: list[etkp.Result]) -> None:
    for one, other in product(results, repeat=2):
        if one.exact and other.exact and one.exact.plan.value > other.exact.bound:
            raise AssertionError(f"a plan of {one.method} beats the bound of {other.method}")
