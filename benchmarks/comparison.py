"""`dp` beside the `dp` of an earlier commit, on the same instances in the same run."""

import json
import os
import pickle
import shutil
import subprocess
import sys
from functools import partial
from itertools import product
from pathlib import Path
from statistics import geometric_mean
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np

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
from etkp.generators.families import ARTICLE_SHAPES
from etkp.problem.building import catalogue_of
from etkp.problem.columns import MAX_MAGNITUDE
from etkp.problem.result import relative_gap

SOURCE = Path(etkp.__file__).parents[1]
# Short solves are timed in so many turns of each commit, since the machine's speed drifts.
TURNS = 3
# The name of one of `etkp`'s functions that gives an instance, and its arguments.
Recipe = tuple[str, dict[str, Any]]


class Run(NamedTuple):
    seconds: float
    value: float
    bound: float
    megabytes: int

    @property
    def gap(self) -> float:
        return relative_gap(self.value, self.bound)

    def __str__(self) -> str:
        outcome = f"gap {self.gap:.0e}" if self.gap else "proved"
        return f"{self.seconds:.3g} s, {outcome}, {self.megabytes} MB"


class Pair(NamedTuple):
    earlier: Run
    now: Run


class Comparison:
    def __init__(self, commit: str, folder: Path) -> None:
        self._commit, self._folder = commit, folder
        archive = folder / "earlier.tar"
        command = ["git", "-C", str(SOURCE), "archive", "--output", str(archive), commit]
        subprocess.run(command, check=True)
        shutil.unpack_archive(archive, folder)

    def small(self) -> None:
        """Arrays in and a result out, on one thread."""
        for nodes in 100, 1000, 10_000:
            every = []
            for family in ARTICLE_FAMILIES:
                cells = product(ARTICLE_SHAPES, (0.2, 0.5, 0.8))
                recipes = [_arrays(etkp.generate(family, s, nodes, r, SEED)) for s, r in cells]
                pairs = self._pairs(recipes, TURNS, with_building=True, threads=1)
                self._print_mean(f"{family}, {nodes:,} nodes", pairs)
                every += pairs
            self._print_mean(f"the three families, {nodes:,} nodes", every)

    def hard(self) -> None:
        cases = {f"{f}, {s}": case(f, s, 10_000) for f, s in product(HARD_FAMILIES, HARD_SHAPES)}
        for gap in 0, 1e-4:
            pairs = [
                self._one(name, _arrays(cases[name]), time_limit=10, gap=gap) for name in cases
            ]
            self._print_mean(f"the hard cases, to a gap of {gap}", pairs)
            for label, runs in zip((self._commit, "now"), zip(*pairs, strict=True), strict=True):
                times = [run.seconds for run in runs if run.gap <= gap]
                print(f"{label}: {len(times)} reach that gap, the slowest in {max(times):.2f} s")

    def scale(self) -> None:
        for family in ARTICLE_FAMILIES:
            recipes = [_arrays(case(family, shape, 100_000)) for shape in ARTICLE_SHAPES]
            self._print_mean(f"{family}, 100,000 nodes", self._pairs(recipes, time_limit=60))
            caterpillar = _arrays(case(family, "caterpillar", 100_000))
            self._one(f"{family}, caterpillar, 100,000 nodes", caterpillar, time_limit=20)

    def million(self) -> None:
        for family, shape in product(ARTICLE_FAMILIES, ("random", "deep")):
            self._one(f"{family}, {shape}", _arrays(case(family, shape, 1_000_000)), time_limit=60)

    def memory(self) -> None:
        recipe = _arrays(case("metered", "streets", 10_000))
        self._one("within 500 MB", recipe, time_limit=60, memory_limit=500)

    def six_sizes(self) -> None:
        for family, shape in product(ARTICLE_FAMILIES, ARTICLE_SHAPES):
            recipe = _arrays(with_six_sizes(family, shape, 10_000))
            self._one(f"six sizes, {family}, {shape}", recipe, time_limit=60)

    def first_solve(self) -> None:
        """A whole process that solves 2,000 nodes, with nothing compiled."""
        script = "import etkp; etkp.solve(etkp.generate('correlated', 'random', 2000))"
        times = []
        for source in self._folder, SOURCE:
            with TemporaryDirectory() as empty:
                environment = os.environ | {"PYTHONPATH": str(source), "ETKP_CACHE_DIR": empty}
                run = partial(subprocess.run, env=environment, capture_output=True, check=True)
                times.append(seconds(partial(run, [sys.executable, "-P", "-c", script])))
        earlier, now = times
        print(f"first solve: {self._commit} {earlier:.1f} s; now {now:.1f} s; {earlier / now:.2f}x")

    def files(self, path: Path, sizes: Path | None) -> None:
        """A network file, or each CSV file of a folder."""
        paths = sorted(path.glob("*.csv")) if path.is_dir() else [path]
        recipes = [("read_instance", {"path": each, "sizes": sizes}) for each in paths]
        pairs = self._pairs(recipes, TURNS if path.is_dir() else 1, time_limit=60)
        for each, pair in zip(paths, pairs, strict=True):
            self._print(each.name, pair)
        self._print_mean(path.name, pairs)

    def _one(self, name: str, recipe: Recipe, **options: float) -> Pair:
        (pair,) = self._pairs([recipe], 1, False, **options)
        self._print(name, pair)
        return pair

    def _print(self, name: str, pair: Pair) -> None:
        ratio = pair.earlier.seconds / pair.now.seconds
        print(f"{name}: {self._commit} {pair.earlier}; now {pair.now}; {ratio:.2f}x", flush=True)

    def _print_mean(self, name: str, pairs: list[Pair]) -> None:
        earlier, now = (
            1000 * geometric_mean(run.seconds for run in runs) for runs in zip(*pairs, strict=True)
        )
        times = f"{self._commit} {earlier:.3g} ms; now {now:.3g} ms"
        print(f"{name}, mean: {times}; {earlier / now:.2f}x", flush=True)

    def _pairs(
        self, recipes: list[Recipe], turns: int = 1, with_building: bool = False, **options: float
    ) -> list[Pair]:
        """Each instance's best run under the earlier commit and now."""
        job = self._folder / "job.pickle"
        job.write_bytes(pickle.dumps((recipes, with_building, options)))
        taken = [[_solved(source, job) for source in (self._folder, SOURCE)] for _ in range(turns)]
        earlier, now = (map(min, zip(*runs, strict=True)) for runs in zip(*taken, strict=True))
        pairs = list(map(Pair, earlier, now))
        for pair in pairs:
            if max(run.value for run in pair) > min(run.bound for run in pair):
                raise RuntimeError(f"a plan beats a bound: {pair}")
        return pairs


def _solved(source: Path, job: Path) -> list[Run]:
    command = [sys.executable, "-P", str(Path(__file__).with_name("one_solve.py")), str(job)]
    output = subprocess.check_output(command, env=os.environ | {"PYTHONPATH": str(source)})
    return [Run(*each) for each in json.loads(output)]


def _arrays(instance: etkp.Instance) -> Recipe:
    """For an instance in whole numbers."""
    # An unlimited capacity is held as a number beyond what `from_arrays` takes.
    arguments: dict[str, Any] = {"parent": instance.tree.parent.copy()}
    arguments |= {
        name: np.minimum(each, MAX_MAGNITUDE) for name, each in instance.columns().items()
    }
    if prices := catalogue_of(instance):
        amounts = prices.capacity.floats(), prices.cost_per_length.floats()
        arguments["sizes"] = list(zip(prices.names, *amounts, strict=True))
    return "from_arrays", arguments
