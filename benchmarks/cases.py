"""Families and shapes that only the benchmarks use."""

import numpy as np

import etkp
from etkp.generators.draws import Draw
from etkp.generators.families import (
    FAMILIES,
    SHAPES,
    SIX_SIZES,
    Family,
    at_capacity_ratio,
    draw_instance,
)

# The methods were tuned on seeds below 20.
SEED = 21
ARTICLE_FAMILIES = ("correlated", "uncorrelated", "congested")
HARD_FAMILIES = ("tariff", "metered", "greenfield", "subset-sum", "strong")
HARD_SHAPES = ("bushy", "random", "deep", "streets", "caterpillar", "path")

_FREE_LINKS = {"capacity": Draw(0, 0), "fixed_cost": Draw(0, 0), "unit_cost": Draw(0, 0)}
_FAMILIES = FAMILIES | {
    "greenfield": Family(
        FAMILIES["metered"].draws
        | {
            "profit": Draw(500_000, 500_000, per_demand=1200),
            "capacity": Draw(0, 0),
            "fixed_cost": Draw(2_000_000, 25_000_000),
        }
    ),
    "subset-sum": Family(
        {"demand": Draw(1, 10**6), "profit": Draw(0, 0, per_demand=1)} | _FREE_LINKS
    ),
    "strong": Family(
        {"demand": Draw(1, 10**6), "profit": Draw(10**5, 10**5, per_demand=1)} | _FREE_LINKS
    ),
}


def case(family: str, shape: str, nodes: int, seed: int = SEED) -> etkp.Instance:
    """An instance with room for half of all demand."""
    node = np.arange(nodes)
    spine = np.maximum((node - 1) // 2 * 2, -1)
    parent = None if shape in SHAPES else {"caterpillar": spine, "path": node - 1}[shape]
    drawn = draw_instance(
        _FAMILIES[family], shape if parent is None else "deep", nodes, seed, parent
    )
    return at_capacity_ratio(drawn, 0.5)


def with_six_sizes(family: str, shape: str, nodes: int) -> etkp.Instance:
    """Links have lengths too. The sizes are stretched to the family's demands."""
    draws = FAMILIES[family].draws
    stretch = draws["demand"].high / FAMILIES["cabled"].draws["demand"].high
    catalogue = tuple((size, capacity * stretch, price) for size, capacity, price in SIX_SIZES)
    sized = Family(draws | {"length": Draw(1, 10)}, catalogue)
    return at_capacity_ratio(draw_instance(sized, shape, nodes, SEED), 0.5)
