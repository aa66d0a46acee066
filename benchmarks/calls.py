"""What a caller waits for around a solve: starting, reading, a small call, a deadline."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from importlib.resources import files
from io import StringIO
from itertools import product
from statistics import geometric_mean, median
from tempfile import TemporaryDirectory

import etkp
from benchmarks.cases import ARTICLE_FAMILIES
from etkp.generators.shapes import ARTICLE_SHAPES
from etkp.methods.registry import configure

REPEATS = 9
DEADLINE_SECONDS = 5


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def start_up() -> None:
    """The README's example, with compiled kernels and with an empty cache."""
    configure("dp", {}).prepare()
    examples = files("etkp") / "examples"
    solve = ["-m", "etkp", "solve", examples / "heating.csv", "--sizes", examples / "pipes.csv"]

    def launch(words: list, cache: str | None = None) -> float:
        settings = os.environ | ({"ETKP_CACHE_DIR": cache} if cache else {})
        command = [sys.executable, *map(str, words)]
        return seconds(
            lambda: subprocess.run(command, env=settings, capture_output=True, check=True)
        )

    with TemporaryDirectory() as empty:
        rounds = [
            (launch(["-c", "import numba"]), launch(solve), launch(solve, f"{empty}/{repeat}"))
            for repeat in range(REPEATS)
        ]
    numba, warm, cold = map(median, zip(*rounds, strict=True))
    print(
        f"start-up, median of {REPEATS}: import numba {numba:.2f} s, etkp solve {warm:.2f} s, "
        f"and {cold:.2f} s with nothing compiled"
    )


def loop() -> None:
    """As a caller sees it: arrays in, a result out."""

    def call(instance: etkp.Instance, method: str) -> None:
        etkp.solve(etkp.from_arrays(instance.tree.parent, *instance.numbers()), method)

    instances = [
        etkp.generate(f, s, 100, r)
        for f, s, r in product(ARTICLE_FAMILIES, ARTICLE_SHAPES, (0.2, 0.5, 0.8))
    ]
    means = []
    configure("dp", {}).prepare()
    for method in ("dp", "milp"):
        call(instances[0], method)
        means.append(geometric_mean(seconds(partial(call, each, method)) for each in instances))
    dp, milp = (1000 * mean for mean in means)
    print(
        f"a call at 100 nodes, geometric mean: dp {dp:.2f} ms, milp {milp:.0f} ms, {milp / dp:.0f}x"
    )


def reading() -> None:
    """Time for each node should not grow with their number."""
    for nodes in 100_000, 1_000_000:
        frame = etkp.to_frame(etkp.generate("congested", "random", nodes))
        links = frame[1:].drop(columns=["profit", "demand"])
        links = links.rename(columns={"node": "to", "parent": "from"})
        places = frame[["node", "profit", "demand"]].assign(capacity=frame["capacity"][:1])
        one, first, second = (
            StringIO(table.to_csv(index=False, float_format="%.0f"))
            for table in (frame, places, links)
        )
        alone = seconds(partial(etkp.read_instance, one))
        linked = seconds(partial(etkp.read_instance, first, links=second))
        print(f"reading {nodes:,} nodes: one table {alone:.2f} s, two tables {linked:.2f} s")


def deadlines() -> None:
    instances = [etkp.generate(family, "deep", 10_000) for family in ARTICLE_FAMILIES]
    # bottom-up would refuse these instances for their tables.
    for method in [name for name in etkp.METHODS if name != "bottom-up"]:
        longest = max(
            seconds(partial(etkp.solve, each, method, DEADLINE_SECONDS)) for each in instances
        )
        print(
            f"limit {DEADLINE_SECONDS} s, deep, 10,000 nodes: {method} took {longest:.2f} s at most"
        )
