"""From a study's settings to its networks, runs and jobs."""

import hashlib
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from itertools import product
from typing import Any

from etkp.study.design.networks import NetworkLabel, instance_name


@dataclass(frozen=True)
class Run:
    network: NetworkLabel
    ratio: float | None
    variant: str
    time_limit: float

    @property
    def name(self) -> str:
        return f"{instance_name(self.network, self.ratio)}-{self.variant}-{self.time_limit:.15g}s"


@dataclass(frozen=True)
class Relaxation:
    """The LP study of one instance."""

    network: NetworkLabel
    ratio: float | None

    @property
    def name(self) -> str:
        return instance_name(self.network, self.ratio)


Task = Run | Relaxation


@dataclass
class Grid:
    """`runs` and `relaxations` give each one's experiments. A job is a run or a tree's batch."""

    networks: dict[str, NetworkLabel] = field(default_factory=dict)
    runs: dict[Run, list[str]] = field(default_factory=dict)
    relaxations: dict[Relaxation, list[str]] = field(default_factory=dict)
    jobs: dict[str, list[Run]] = field(default_factory=dict)

    @property
    def tasks(self) -> dict[Task, list[str]]:
        return dict([*self.runs.items(), *self.relaxations.items()])


def expand_grid(settings: dict[str, Any]) -> Grid:
    grid = Grid()
    for name, experiment in settings["experiments"].items():
        for network, ratio in product(_networks(name, experiment), experiment["capacity_ratios"]):
            grid.networks[network.name] = network
            if experiment["relaxation"]:
                grid.relaxations.setdefault(Relaxation(network, ratio), []).append(name)
            for variant in experiment["methods"]:
                run = Run(network, ratio, variant, experiment["time_limit"])
                if run not in grid.runs:
                    batch = f"{network.name}/batch-{name}-{variant}"
                    grid.jobs.setdefault(batch if experiment["batch"] else run.name, []).append(run)
                grid.runs.setdefault(run, []).append(name)
    return grid


def labels(task: Task, settings: dict[str, Any]) -> dict[str, Any]:
    """What a job is told of a task, and its record repeats."""
    place = {"network": asdict(task.network), "capacity_ratio": task.ratio}
    if isinstance(task, Relaxation):
        return {"instance": task.name} | place
    named = {"variant": task.variant, "time_limit": task.time_limit}
    return {"run": task.name} | place | named | settings["variants"][task.variant]


def _networks(name: str, experiment: dict[str, Any]) -> Iterator[NetworkLabel]:
    if "files" in experiment:
        return (NetworkLabel(name, file) for file in experiment["files"])
    axes = (experiment[key] for key in ("families", "shapes", "nodes", "seeds"))
    return (NetworkLabel(*point) for point in product(*axes))


def shuffled_rank(job: str, seed: int) -> int:
    """A job's place in a seeded shuffle that does not depend on which other jobs there are."""
    return 1 + int.from_bytes(hashlib.sha256(f"{seed} {job}".encode()).digest()[:3])
