"""A study's settings spelled out as its networks, runs and jobs."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field, replace
from itertools import product
from typing import Any

from etkp.study.design.networks import NetworkLabel, instance_name


@dataclass(frozen=True)
class Run:
    """One variant on one network at one capacity ratio. A ratio of None keeps the file's own.

    The first `repeat` runs the variant as it is, and each later one gives it another `seed`.
    """

    network: NetworkLabel
    ratio: float | None
    variant: str
    time_limit: float
    repeat: int = 1
    seed: int | None = None

    @property
    def name(self) -> str:
        first = f"{instance_name(self.network, self.ratio)}-{self.variant}-{self.time_limit:.15g}s"
        return first if self.repeat == 1 else f"{first}-repeat{self.repeat}"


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
    """Everything that a study asks for.

    `runs` and `relaxations` map each task to the experiments that ask for it. `jobs` maps a job's
    name to its runs: one, or a variant's batch for all capacity ratios and repeats of a network.
    """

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
            for run in _runs(network, ratio, experiment):
                if run not in grid.runs:
                    batch = f"{network.name}/batch-{name}-{run.variant}"
                    grid.jobs.setdefault(batch if experiment["batch"] else run.name, []).append(run)
                grid.runs.setdefault(run, []).append(name)
    return grid


def labels(task: Task, settings: dict[str, Any]) -> dict[str, Any]:
    """The fields that say which task this is. A job is given them, and its record repeats them."""
    place = {"network": asdict(task.network), "capacity_ratio": task.ratio}
    if isinstance(task, Relaxation):
        return {"instance": task.name} | place
    named = {"variant": task.variant, "time_limit": task.time_limit}
    variant = settings["variants"][task.variant]
    if task.repeat > 1:
        variant = variant | {"options": variant["options"] | {"seed": task.seed}}
        variant["repeat"] = task.repeat
    return {"run": task.name} | place | named | variant


def _runs(network: NetworkLabel, ratio: float | None, experiment: dict[str, Any]) -> Iterator[Run]:
    for variant in experiment["methods"]:
        yield (first := Run(network, ratio, variant, experiment["time_limit"]))
        if (seed := experiment.get("first_seeds", {}).get(variant)) is not None:
            for later in range(1, experiment["repeats"]):
                yield replace(first, repeat=1 + later, seed=seed + later)


def _networks(name: str, experiment: dict[str, Any]) -> Iterator[NetworkLabel]:
    if "files" in experiment:
        return (NetworkLabel(name, file) for file in experiment["files"])
    axes = (experiment[key] for key in ("families", "shapes", "nodes", "seeds"))
    return (NetworkLabel(*point) for point in product(*axes))
