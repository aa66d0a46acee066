"""The solvers get the models of the published runs, and generated instances keep their bytes.

`pinned_models.json` holds hashes that commit f75b954 gave. A change to one of them means that the
published runs no longer describe the code. As a program, with `PYTHONPATH=tests`, this file prints
today's hashes.
"""

import contextlib
import hashlib
import io
import json
import platform
from functools import partial
from itertools import product
from pathlib import Path

import pyscipopt
import pytest
from hard_numbers import hard_tree
from solver_calls import calls_to_solvers
from support import UNSITED, data_of, with_real_links

import etkp
from etkp.cli.main import main
from etkp.generators.families import SHAPES


def generated_bytes(family, shape):
    with contextlib.redirect_stdout(io.StringIO()) as output:
        for nodes, seed in (1, 1), (60, 1), (700, 11):
            flags = f"--family {family} --shape {shape} --nodes {nodes} --seed {seed}"
            assert main(["generate", *flags.split()]) == 0
            print(etkp.generate(family, shape, nodes, 0.3, seed).fingerprint())
    return hashlib.sha256(output.getvalue().encode()).hexdigest()[:16]


def real_links(seed):
    return with_real_links(data_of(etkp.generate("congested", "deep", 30)), seed).instance()


VARIANTS = {name: (name, {}) for name in etkp.METHODS if name not in ("dp", "bottom-up")} | {
    "partition-no-cuts": ("partition", {"cuts": []}),
    "heuristic-no-cuts": ("heuristic", {"cuts": []}),
    "partition-tuned-no-cuts": ("partition-tuned", {"cuts": []}),
    "partition-tuned-full-model": ("partition-tuned", {"compact": False, "light_settings": False}),
}
SMALL_INSTANCES = {
    **{family: partial(etkp.generate, family, "bushy", 25) for family in UNSITED},
    "coarse flows": partial(etkp.generate, "metered", "random", 900),
    **{f"real links {seed}": partial(real_links, seed) for seed in (1, 3)},
    **{f"hard numbers {seed}": lambda s=seed: hard_tree(s).instance() for seed in (2, 5, 6, 415)},
}
# The instances of the two-hour runs, by node count, with the variants that ran on them.
TWO_HOUR_RUNS = {
    6500: (
        "correlated random, correlated bushy, correlated deep, congested bushy, uncorrelated bushy",
        ("milp", "partition"),
    ),
    325: (
        "correlated bushy, correlated deep, uncorrelated bushy, uncorrelated deep, "
        "congested bushy, congested deep, congested random",
        ("partition", "partition-no-cuts"),
    ),
}
CASES = {f"generate {f} {s}": partial(generated_bytes, f, s) for f, s in product(UNSITED, SHAPES)}
for (name, make), variant in product(SMALL_INSTANCES.items(), VARIANTS):
    CASES[f"model of {variant} on {name}"] = partial(calls_to_solvers, make, *VARIANTS[variant])
for nodes, (trees, variants) in TWO_HOUR_RUNS.items():
    for tree, variant in product(trees.split(", "), variants):
        make = partial(etkp.generate, *tree.split(), nodes, 0.5, 11)
        case = partial(calls_to_solvers, make, *VARIANTS[variant])
        CASES[f"model of {variant} on {tree} {nodes}"] = case
for name, variant in product(("correlated", "congested", "cabled"), VARIANTS):
    if variant.startswith(("partition", "heuristic")):
        case = partial(calls_to_solvers, SMALL_INSTANCES[name], *VARIANTS[variant], solving=True)
        CASES[f"search of {variant} on {name}"] = case
SOLVER_BUILD = f"pyscipopt {pyscipopt.__version__} {platform.system()} {platform.machine()}"


PINNED = Path(__file__).with_name("pinned_models.json")


@pytest.mark.filterwarnings("ignore::etkp.InputWarning")
@pytest.mark.parametrize("case", CASES)
def test_the_hash_is_that_of_the_published_runs(case):
    pinned = json.loads(PINNED.read_text())
    if case.startswith("search") and pinned["solver build"] != SOLVER_BUILD:
        pytest.skip("the sub-problems follow from LP solutions, which depend on SCIP's build")
    assert CASES[case]() == pinned[case]


if __name__ == "__main__":
    hashes = {"solver build": SOLVER_BUILD} | {case: work() for case, work in CASES.items()}
    print(json.dumps(hashes, indent=0))
