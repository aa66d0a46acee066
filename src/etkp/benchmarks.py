"""Timings that are not a study's: `python -m etkp.benchmarks`, on an idle machine."""

import subprocess
import sys
import time
from argparse import ArgumentParser
from collections.abc import Callable
from functools import partial
from importlib.resources import files
from io import StringIO
from itertools import product
from statistics import geometric_mean, median

import etkp
from etkp.problem.families import (
    FAMILIES,
    SHAPES,
    SIX_SIZES,
    Draw,
    Family,
    at_capacity_ratio,
    draw_instance,
)

REPEATS = 9
DEADLINE_SECONDS = 5
SOLVER_SECONDS = 60
ARTICLE_FAMILIES = [name for name, family in FAMILIES.items() if not family.sizes]


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def start_up() -> None:
    commands = (
        ["-c", "import numba"],
        ["-m", "etkp", "solve", str(files("etkp") / "examples/network.csv")],
    )
    launch = partial(subprocess.run, capture_output=True, check=True)
    rounds = [
        [seconds(partial(launch, [sys.executable, *words])) for words in commands]
        for _ in range(REPEATS)
    ]
    numba, solve = map(median, zip(*rounds, strict=True))
    print(f"start-up, median of {REPEATS}: import numba {numba:.2f} s, etkp solve {solve:.2f} s")


def loop() -> None:
    """As a caller sees it: arrays in, a result out."""

    def call(instance: etkp.Instance, method: str) -> None:
        etkp.solve(etkp.from_arrays(instance.tree.parent, *instance.numbers()), method)

    instances = [
        etkp.generate(f, s, 100, r)
        for f, s, r in product(ARTICLE_FAMILIES, SHAPES, (0.2, 0.5, 0.8))
    ]
    means = []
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
    for method in etkp.METHODS:
        longest = max(
            seconds(partial(etkp.solve, each, method, DEADLINE_SECONDS)) for each in instances
        )
        print(
            f"limit {DEADLINE_SECONDS} s, deep, 10,000 nodes: {method} took {longest:.2f} s at most"
        )


def with_six_sizes(name: str) -> Family:
    """A family whose links have lengths too. The sizes are stretched to its demands."""
    draws = FAMILIES[name].draws
    stretch = draws["demand"].high / FAMILIES["cabled"].draws["demand"].high
    catalogue = tuple((size, capacity * stretch, price) for size, capacity, price in SIX_SIZES)
    return Family(draws | {"length": Draw(1, 10)}, catalogue)


def sizes() -> None:
    etkp.solve(etkp.generate("cabled", "deep", 10))
    for name, shape in product(ARTICLE_FAMILIES, SHAPES):
        instance = at_capacity_ratio(draw_instance(with_six_sizes(name), shape, 10_000, 21), 0.5)
        ours, *theirs = (
            etkp.solve(instance, method, SOLVER_SECONDS) for method in ("dp", "milp", "milp-highs")
        )
        ratio = min(result.seconds for result in theirs) / ours.seconds
        runs = (f"{r.method} {r.seconds:.3g} s, gap {r.gap:.1e}" for r in (ours, *theirs))
        print(f"six sizes, {name}, {shape}, 10,000 nodes: {'; '.join(runs)}; {ratio:.0f}x")


if __name__ == "__main__":
    every = {each.__name__: each for each in (start_up, loop, reading, deadlines, sizes)}
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(every)}")
    names = parser.parse_args().names or list(every)
    if unknown := [name for name in names if name not in every]:
        parser.error(f"there is no benchmark {unknown[0]}")
    for name in names:
        every[name]()
