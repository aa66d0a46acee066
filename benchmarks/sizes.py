"""`dp` against the MILP solvers, on links with sizes."""

from itertools import product

import etkp
from benchmarks.cases import ARTICLE_FAMILIES, with_six_sizes
from etkp.generators.shapes import ARTICLE_SHAPES

SOLVER_SECONDS = 60


def sizes() -> None:
    for family, shape in product(ARTICLE_FAMILIES, ARTICLE_SHAPES):
        instance = with_six_sizes(family, shape, 10_000)
        ours = etkp.solve(instance, "dp", SOLVER_SECONDS, threads=1)
        theirs = [etkp.solve(instance, method, SOLVER_SECONDS) for method in ("milp", "milp-highs")]
        ratio = min(result.seconds for result in theirs) / ours.seconds
        runs = (f"{r.method} {r.seconds:.3g} s, gap {r.gap:.1e}" for r in (ours, *theirs))
        print(f"six sizes, {family}, {shape}, 10,000 nodes: {'; '.join(runs)}; {ratio:.0f}x")
