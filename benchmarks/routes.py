"""`route` on towns: its plan and bound, how much the seed matters, and its choice of sites."""

import math
import warnings
from itertools import combinations, product
from typing import Any

import pandas as pd

import etkp
from benchmarks.cases import SEED
from benchmarks.towns import grid_town

SECONDS, SECONDS_WITH_SITES, SEEDS = 10, 30, 5


def _value(routing: etkp.Routing) -> float:
    return -math.inf if routing.objective is None else routing.objective


def towns() -> None:
    for size, share in [*product((300, 900, 2000), (1, 0.4)), (20_000, 0.4)]:
        nodes, links = grid_town(size, SEED)
        capacity = round(share * nodes["capacity"].max())
        print(f"{size:,} nodes, {len(links) - size + 1:,} loops, capacity {capacity}", end=": ")
        street_map(nodes, links, seeds=1, capacity=capacity)


def street_map(nodes: Any, links: Any, seeds: int = SEEDS, **options: Any) -> None:
    warnings.simplefilter("ignore", etkp.InputWarning)
    runs = [etkp.route(nodes, links, time_limit=SECONDS, seed=k, **options) for k in range(seeds)]
    values, first = sorted(map(_value, runs)), runs[0]
    line = f"plan {_value(first):,.0f} in {first.seconds:.1f} s, gap {first.gap:.2%}"
    apart = f"from {values[0]:,.0f} to {values[-1]:,.0f}, {1 - values[0] / values[-1]:.2%} apart"
    print(line + f"; {seeds} seeds {apart}" * (seeds > 1), flush=True)


def with_sites(nodes: Any, links: Any, sites: pd.DataFrame, **options: Any) -> None:
    """Choosing among the sites, beside routing each subset for free and paying afterwards."""
    warnings.simplefilter("ignore", etkp.InputWarning)
    chosen = etkp.route(nodes, links, sites=sites, time_limit=SECONDS_WITH_SITES, **options)
    built = [site["node"] for site in chosen.sites]
    print(f"chosen {built}: {chosen.objective:,.0f}, bound {chosen.bound:,.0f}", flush=True)
    for count in range(len(sites) + 1):
        for rows in combinations(sites.index, count):
            subset = sites.loc[list(rows)]
            paid = subset.assign(fixed_cost=0) if count else None
            routing = etkp.route(nodes, links, sites=paid, time_limit=SECONDS, **options)
            built = [site["node"] for site in routing.sites or ()]
            value = _value(routing) - subset["fixed_cost"][subset["node"].isin(built)].sum()
            print(f"subset {subset['node'].tolist()}: {value:,.0f}", flush=True)
