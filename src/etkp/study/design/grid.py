"""A study's settings spelled out as its networks, tasks and jobs.

A *task* is a run or an LP study, and ends in one record. A *job* is what the workflow starts: one
task, or a batch of runs.

An experiment that is made by code may have a `sample`, which names those of its networks that it
keeps. Its `batch` may also be `WHOLE_NETWORK`. No study file can say either.
"""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field, replace
from itertools import product
from typing import Any

from etkp.study.design.networks import NetworkLabel, instance_name

# With this `batch`, one job does all of an experiment's runs on a network, whatever their variant.
WHOLE_NETWORK = "network"


@dataclass(frozen=True)
class Run:
    """One variant on one network at one capacity ratio. A ratio of None keeps the file's capacity.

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
        name = f"{instance_name(self.network, self.ratio)}-{self.variant}-{self.time_limit:.15g}s"
        return name if self.repeat == 1 else f"{name}-repeat{self.repeat}"


@dataclass(frozen=True)
class Relaxation:
    """The LP study of one network at one capacity ratio."""

    network: NetworkLabel
    ratio: float | None

    @property
    def name(self) -> str:
        return instance_name(self.network, self.ratio)


Task = Run | Relaxation


@dataclass
class Grid:
    """Everything that a study asks for.

    Attributes
    ----------
    networks
        The networks, by name.
    runs, relaxations
        The experiments that ask for each task. Several may share one.
    jobs
        The runs of each job that solves, by the job's name. That is one run, or a batch for all
        capacity ratios and repeats of a network.
    """

    networks: dict[str, NetworkLabel] = field(default_factory=dict)
    runs: dict[Run, list[str]] = field(default_factory=dict)
    relaxations: dict[Relaxation, list[str]] = field(default_factory=dict)
    jobs: dict[str, list[Run]] = field(default_factory=dict)

    @property
    def tasks(self) -> dict[Task, list[str]]:
        """The runs and then the LP studies, each with the experiments that ask for it."""
        return dict([*self.runs.items(), *self.relaxations.items()])

    def add_run(self, run: Run, experiment: str, batch: bool | str) -> None:
        """Note that an experiment asks for a run. The first one to ask gives the run its job."""
        if run not in self.runs:
            self.jobs.setdefault(_job_name(run, experiment, batch), []).append(run)
        self.runs.setdefault(run, []).append(experiment)


def _job_name(run: Run, experiment: str, batch: bool | str) -> str:
    if batch == WHOLE_NETWORK:
        return f"{run.network.name}/batch-{experiment}"
    if batch:
        return f"{run.network.name}/batch-{experiment}-{run.variant}"
    return run.name


def expand_grid(settings: dict[str, Any]) -> Grid:
    """All that a study's settings ask for, whether they were just loaded or are stored ones."""
    grid = Grid()
    for name, experiment in settings["experiments"].items():
        for network, ratio in product(_networks(name, experiment), experiment["capacity_ratios"]):
            grid.networks[network.name] = network
            if experiment["relaxation"]:
                grid.relaxations.setdefault(Relaxation(network, ratio), []).append(name)
            for run in _runs(network, ratio, experiment):
                grid.add_run(run, name, experiment["batch"])
    return grid


def labels(task: Task, settings: dict[str, Any]) -> dict[str, Any]:
    """The fields that say which task this is. A job is given them, and its record repeats them."""
    instance_labels = {"network": asdict(task.network), "capacity_ratio": task.ratio}
    if isinstance(task, Relaxation):
        return {"instance": task.name} | instance_labels

    run_labels = {
        "run": task.name,
        **instance_labels,
        "variant": task.variant,
        "time_limit": task.time_limit,
        **settings["variants"][task.variant],
    }
    if task.repeat > 1:
        run_labels["options"] = run_labels["options"] | {"seed": task.seed}
        run_labels["repeat"] = task.repeat
    return run_labels


def _runs(network: NetworkLabel, ratio: float | None, experiment: dict[str, Any]) -> Iterator[Run]:
    """An experiment's runs on one instance. Only a variant that has a seed is repeated."""
    first_seeds = experiment.get("first_seeds", {})
    for variant in experiment["methods"]:
        first_run = Run(network, ratio, variant, experiment["time_limit"])
        yield first_run
        if variant in first_seeds:
            for step in range(1, experiment["repeats"]):
                yield replace(first_run, repeat=1 + step, seed=first_seeds[variant] + step)


def _networks(name: str, experiment: dict[str, Any]) -> list[NetworkLabel]:
    if "files" in experiment:
        return [NetworkLabel(name, file) for file in experiment["files"]]
    combinations = product(
        experiment["families"], experiment["shapes"], experiment["nodes"], experiment["seeds"]
    )
    networks = [NetworkLabel(*combination) for combination in combinations]
    if "sample" in experiment:
        return [network for network in networks if network.name in experiment["sample"]]
    return networks
