"""`partition` on SCIP with one worker and with two, in wall time."""

from statistics import geometric_mean

import etkp
from benchmarks.cases import SEED

# Family, shape, node count and capacity ratio. In the published runs, which have other seeds, one
# worker takes 20 to 60 s on each. Only the correlated ones have few sub-problems.
CASES = (
    ("correlated", "bushy", 1000, 0.3),
    ("correlated", "deep", 1000, 0.3),
    ("uncorrelated", "bushy", 250, 0.3),
    ("uncorrelated", "random", 500, 0.7),
    ("congested", "bushy", 125, 0.7),
    ("cabled", "bushy", 250, 0.3),
)
LONG_SECONDS = 20
TIME_LIMIT = 150


def workers() -> None:
    ratios = []
    for family, shape, nodes, capacity_ratio in CASES:
        instance = etkp.generate(family, shape, nodes, capacity_ratio, SEED)
        one, two = (etkp.solve(instance, "partition", TIME_LIMIT, workers=n) for n in (1, 2))
        is_proved = one.status == two.status == "optimal"
        if is_proved and one.objective != two.objective:
            raise AssertionError(f"the optima differ: {one.objective} and {two.objective}")
        ratio = one.seconds / two.seconds
        if is_proved and one.seconds > LONG_SECONDS:
            ratios.append(ratio)
        print(
            f"{family}, {shape}, {nodes:,} nodes, capacity ratio {capacity_ratio}: one worker "
            f"{one.seconds:.1f} s ({one.status}), two {two.seconds:.1f} s ({two.status}); "
            f"{ratio:.2f}x",
            flush=True,
        )
    mean = f"{geometric_mean(ratios):.2f}x" if ratios else "none"
    print(
        f"geometric mean of the {len(ratios)} proved in over {LONG_SECONDS} s by one worker: {mean}"
    )
