"""`dp` on the cases that it is held to: small, hard, large, with sizes, and from files."""

import os
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product
from multiprocessing import get_context
from pathlib import Path
from statistics import geometric_mean
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import etkp
from benchmarks.calls import seconds
from benchmarks.cases import (
    ARTICLE_FAMILIES,
    HARD_FAMILIES,
    HARD_SHAPES,
    SEED,
    case,
    with_six_sizes,
)
from etkp.generators.shapes import ARTICLE_SHAPES
from etkp.methods.registry import configure
from etkp.study.store.provenance import peak_megabytes

# A short solve counts with the best of this many, since the machine's speed drifts.
REPEATS = 3


class Run(NamedTuple):
    """One solve, with the peak memory of a process that did nothing else."""

    seconds: float
    gap: float
    megabytes: float

    def __str__(self) -> str:
        outcome = f"gap {self.gap:.0e}" if self.gap else "proved"
        return f"{self.seconds:.3g} s, {outcome}, {self.megabytes:.0f} MB"


def small() -> None:
    """Arrays in and a result out."""
    configure("dp", {}).prepare()
    for nodes in 100, 1000, 10_000:
        all_times = []
        for family in ARTICLE_FAMILIES:
            times = [
                _time_from_arrays(etkp.generate(family, shape, nodes, ratio, SEED))
                for shape, ratio in product(ARTICLE_SHAPES, (0.2, 0.5, 0.8))
            ]
            _print_mean(f"{family}, {nodes:,} nodes", times)
            all_times += times
        _print_mean(f"the three families, {nodes:,} nodes", all_times)


def hard() -> None:
    for gap in 0, 1e-4:
        runs = [
            _run_alone(f"{family}, {shape}", case(family, shape, 10_000), time_limit=10, gap=gap)
            for family, shape in product(HARD_FAMILIES, HARD_SHAPES)
        ]
        _print_mean(f"the hard cases, to a gap of {gap}", [run.seconds for run in runs])
        times = [run.seconds for run in runs if run.gap <= gap]
        print(f"{len(times)} reach that gap, the slowest in {max(times):.2f} s")


def scale() -> None:
    for family in ARTICLE_FAMILIES:
        runs = [
            _run_alone(f"{family}, {shape}", case(family, shape, 100_000), time_limit=60)
            for shape in ARTICLE_SHAPES
        ]
        _print_mean(f"{family}, 100,000 nodes", [run.seconds for run in runs])
        caterpillar = case(family, "caterpillar", 100_000)
        _run_alone(f"{family}, caterpillar, 100,000 nodes", caterpillar, time_limit=20)


def million() -> None:
    for family, shape in product(ARTICLE_FAMILIES, ("random", "deep")):
        _run_alone(f"{family}, {shape}", case(family, shape, 1_000_000), time_limit=60)


def memory() -> None:
    _run_alone("within 500 MB", case("metered", "streets", 10_000), time_limit=60, memory_limit=500)


def six_sizes() -> None:
    for family, shape in product(ARTICLE_FAMILIES, ARTICLE_SHAPES):
        instance = with_six_sizes(family, shape, 10_000)
        _run_alone(f"six sizes, {family}, {shape}", instance, time_limit=60)


def first_solve() -> None:
    """A whole process that solves 2,000 nodes, with nothing compiled."""
    script = "import etkp; etkp.solve(etkp.generate('correlated', 'random', 2000))"
    with TemporaryDirectory() as empty:
        environment = os.environ | {"ETKP_CACHE_DIR": empty}
        command = [sys.executable, "-P", "-c", script]
        launch = partial(subprocess.run, command, env=environment, capture_output=True, check=True)
        print(f"first solve: {seconds(launch):.1f} s")


def files(path: Path, sizes: Path | None) -> None:
    """A network file, or each CSV file of a folder."""
    paths = sorted(path.glob("*.csv")) if path.is_dir() else [path]
    runs = [
        _run_alone(file.name, etkp.read_instance(file, sizes=sizes), time_limit=60)
        for file in paths
    ]
    _print_mean(path.name, [run.seconds for run in runs])


def _time_from_arrays(instance: etkp.Instance) -> float:
    arrays = [array.copy() for array in (instance.tree.parent, *instance.numbers())]
    return min(seconds(lambda: etkp.solve(etkp.from_arrays(*arrays))) for _ in range(REPEATS))


def _run_alone(name: str, instance: etkp.Instance, **keywords: Any) -> Run:
    """Solve in a fresh process, since the memory limit and the peak are those of a process."""
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        run = process.submit(_solve, instance, keywords).result()
    print(f"{name}: {run}", flush=True)
    return run


def _solve(instance: etkp.Instance, keywords: dict[str, Any]) -> Run:
    configure("dp", {}).prepare()
    result = etkp.solve(instance, **keywords)
    assert result.gap is not None
    return Run(result.seconds, result.gap, peak_megabytes())


def _print_mean(name: str, times: list[float]) -> None:
    print(f"{name}, geometric mean: {1000 * geometric_mean(times):.3g} ms", flush=True)
