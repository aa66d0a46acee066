"""`dp` beside the `dp` of an earlier commit, on the same instances in the same run."""

import json
import os
import shutil
import subprocess
import sys
from itertools import product
from pathlib import Path
from statistics import geometric_mean
from typing import Any, NamedTuple

import numpy as np

import etkp
from benchmarks.cases import ARTICLE_FAMILIES, HARD_FAMILIES, HARD_SHAPES, case
from etkp.problem.columns import MAX_MAGNITUDE
from etkp.problem.families import ARTICLE_SHAPES
from etkp.problem.result import relative_gap

SOURCE = Path(etkp.__file__).parents[1]


class Run(NamedTuple):
    seconds: float
    value: int
    bound: int
    megabytes: int

    def __str__(self) -> str:
        gap = relative_gap(self.value, self.bound)
        return f"{self.seconds:.3g} s, {f'gap {gap:.0e}' if gap else 'proved'}, {self.megabytes} MB"


class Comparison:
    def __init__(self, commit: str, folder: Path) -> None:
        self._commit, self._folder = commit, folder
        archive = folder / "earlier.tar"
        command = ["git", "-C", str(SOURCE), "archive", "--output", str(archive), commit]
        subprocess.run(command, check=True)
        shutil.unpack_archive(archive, folder)

    def hard(self) -> None:
        for family, shape in product(HARD_FAMILIES, HARD_SHAPES):
            variants = {"now": {"time_limit": 60}, "to 0.01 %": {"gap": 1e-4}}
            self._compare(f"{family}, {shape}", case(family, shape, 10_000), 10, variants)

    def scale(self) -> None:
        variants = {"now": {}, "one thread": {"threads": 1}}
        for family, nodes in product(ARTICLE_FAMILIES, (10_000, 100_000)):
            rows = [
                self._compare(f"{family}, {shape}", case(family, shape, nodes), 60, variants)
                for shape in ARTICLE_SHAPES
            ]
            means = (
                geometric_mean(run.seconds for run in runs) for runs in zip(*rows, strict=True)
            )
            print(f"{family}, {nodes:,} nodes, means:", ", ".join(f"{s:.3g} s" for s in means))
        for family in ARTICLE_FAMILIES:
            instance = case(family, "caterpillar", 100_000)
            self._compare(f"{family}, caterpillar", instance, 20, {"now": {}})

    def million(self) -> None:
        for family, shape in product(ARTICLE_FAMILIES, ("random", "deep")):
            self._compare(f"{family}, {shape}", case(family, shape, 1_000_000), 60, {"now": {}})

    def memory(self) -> None:
        instance = case("metered", "deep", 10_000)
        self._compare("within 500 MB", instance, 60, {"now": {}}, memory_limit=500)

    def file(self, path: Path) -> None:
        """A network with the article's costs, in whole numbers."""
        self._compare(path.name, etkp.read_instance(path), 60, {"now": {}})

    def _compare(
        self,
        name: str,
        instance: etkp.Instance,
        time_limit: float,
        variants: dict[str, Any],
        **options: float,
    ) -> list[Run]:
        # An unlimited capacity is held as a number beyond what `from_arrays` takes.
        arrays = np.minimum([instance.tree.parent, *instance.numbers()], MAX_MAGNITUDE)
        np.save(self._folder / "instance.npy", arrays)
        limit = {"time_limit": time_limit} | options
        runs = {self._commit: self._solve(self._folder, limit)}
        runs |= {label: self._solve(SOURCE, limit | each) for label, each in variants.items()}
        print(f"{name}, {len(instance):,} nodes:", "; ".join(f"{k} {v}" for k, v in runs.items()))
        if max(run.value for run in runs.values()) > min(run.bound for run in runs.values()):
            raise RuntimeError(f"a plan beats a bound: {runs}")
        return list(runs.values())

    def _solve(self, source: Path, arguments: dict[str, Any]) -> Run:
        script, instance = Path(__file__).with_name("one_solve.py"), self._folder / "instance.npy"
        command = [sys.executable, "-P", str(script), str(instance), json.dumps(arguments)]
        environment = os.environ | {"PYTHONPATH": str(source)}
        return Run(*json.loads(subprocess.check_output(command, env=environment)))
