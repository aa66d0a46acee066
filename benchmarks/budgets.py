"""`dp` within a budget: its proofs on small trees, and its plans beside those of HiGHS."""

import time
from itertools import product
from pathlib import Path

import etkp
from benchmarks.cases import SEED
from etkp.milp.formulation import formulate_instance
from etkp.milp.solvers.highs import load_model
from etkp.problem.instance import with_budget

SHARES = (0.25, 0.5, 0.75)
SECONDS, SOLVER_SECONDS, PROOF_SECONDS = 10, 600, 60
FAMILIES = ("correlated", "uncorrelated", "congested")
SHAPES = ("bushy", "binary", "deep", "random")


def budgets() -> None:
    for family in FAMILIES:
        runs = []
        for shape, seed, share in product(SHAPES, range(SEED, SEED + 3), SHARES):
            tree = etkp.generate(family, shape, 100, seed=seed)
            budget = int(share * (etkp.solve(tree).cost or 0))
            runs.append(etkp.solve(tree, time_limit=PROOF_SECONDS, budget=budget))
        seconds = sorted(run.seconds for run in runs)
        print(
            f"{family}, 100 nodes: {sum(run.status == 'optimal' for run in runs)} of {len(runs)} "
            f"proved, median {seconds[len(runs) // 2]:.2f} s, longest {seconds[-1]:.2f} s",
            flush=True,
        )


def beside_highs(path: Path, sizes: Path | None) -> None:
    tree = etkp.read_instance(path, sizes=sizes)
    for share in SHARES:
        budget = int(share * (etkp.solve(tree).cost or 0))
        result = etkp.solve(tree, time_limit=SECONDS, budget=budget)
        assert result.exact is not None
        capped = with_budget(tree, budget)
        formulation = formulate_instance(capped)
        data = formulation.data
        highs = load_model(formulation.model)
        highs.setOptionValue("time_limit", float(SOLVER_SECONDS))
        highs.setOptionValue("mip_rel_gap", 0.0)
        served = result.exact.plan.served
        highs.setSolution(len(served), formulation.serve, served.astype(float))
        start = time.perf_counter()
        highs.run()
        unit, info = data.value_unit / 10**capped.value_places, highs.getInfo()
        reached = info.objective_function_value * unit
        seconds, short = time.perf_counter() - start, 1 - result.objective / reached
        print(
            f"budget {budget:,}: dp {result.objective:,.0f}, bound {result.bound:,.0f}, in "
            f"{result.seconds:.1f} s; HiGHS {reached:,.0f}, bound {info.mip_dual_bound * unit:,.0f}"
            f", in {seconds:.0f} s; dp is {100 * short:.3f} % below",
            flush=True,
        )
