"""A study's jobs: their outputs, their arguments, their resources, and which are still to do.

The workflow's rules get all their answers here. Nothing in this module knows Snakemake.
"""

import hashlib
import json
from collections.abc import Collection, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

from etkp.problem.errors import warn
from etkp.study.checks.readiness import check_readiness
from etkp.study.design.grid import Run, Task, expand_grid, labels
from etkp.study.design.networks import catalogue_of, has_sites, source_of
from etkp.study.design.settings import load_study, narrowed, study_path
from etkp.study.design.variants import method_of, threads_of
from etkp.study.reuse import Progress
from etkp.study.store.ledger import digest_of
from etkp.study.store.ownership import check_owner, claim
from etkp.study.store.results import (
    DAMAGE,
    RUNS,
    Results,
    holds,
    network_path,
    read_results,
    sites_path,
)
from etkp.study.supervision import longest_seconds

Arguments = dict[str, Any]
# The methods that have kernels to compile.
COMPILED = ("dp", "bottom-up")


class Workload:
    """The jobs of one study, whose results go into `results/NAME`.

    A job is named `NETWORK/NAME`. It does one run, a batch of runs, or one LP study.

    Parameters
    ----------
    study
        The study's file, or its name in the folder `studies`.
    only
        The experiments to run. With none named, all are run.
    versions
        The versions of the solver libraries that the jobs will use.
    forced
        The rules and output files that the user asks to redo.
    folder
        Another results folder than `results/NAME`.
    """

    def __init__(
        self,
        study: str | Path,
        studies: Path,
        only: Sequence[str],
        versions: dict[str, str],
        forced: Collection[str] = (),
        folder: Path | None = None,
    ) -> None:
        self.file = study_path(study, studies)
        self.folder = folder or Path("results", self.file.stem)
        self.settings = load_study(self.file, studies)
        self.chosen = list(only or self.settings["experiments"])
        self.grid = expand_grid(narrowed(self.settings, self.chosen))
        self.jobs: dict[str, Sequence[Task]] = {
            **self.grid.jobs,
            **{relaxation.name: [relaxation] for relaxation in self.grid.relaxations},
        }
        self.progress = Progress(self.settings, self.folder, versions)
        self._forced = forced
        self._outputs: dict[str, str] = {}
        self._written: dict[str, bool] = {}

    def check(self, cores: int | None = None, in_conda: bool = False) -> None:
        """Before a job starts, refuse another study's folder, or a run that cannot be done.

        `cores` is what one machine may use, and None on a cluster.
        """
        check_owner(self.folder, self.file, self.settings)
        # Other experiments count too, since the results cover every one that is finished.
        self.progress.results(self.chosen)
        for job in self.jobs:
            self.output(job)
        check_readiness(self.progress, self._pending_runs(), cores, in_conda)
        for path in dict.fromkeys(self.progress.ledger.damaged):
            warn(f"{self.folder / path} is damaged, and what cannot be read of it is ignored")

    def claim_folder(self) -> None:
        claim(self.folder, self.file)

    def rule(self, job: str) -> str:
        return "solve_instance" if job in self.grid.jobs else "relax_instance"

    def output(self, job: str) -> str:
        """The file of a job's records. Its name holds a key of everything that decides them."""
        if job not in self._outputs:
            causes = [self.progress.causes(task) for task in self.jobs[job]]
            key = hashlib.sha256(json.dumps(causes, sort_keys=True).encode()).hexdigest()[:12]
            self._outputs[job] = f"{self.folder}/jobs/{self.rule(job)}/{job}.{key}.jsonl"
        return self._outputs[job]

    def pending(self, job: str) -> list[Task]:
        """The tasks that a job must do: all if it is forced, or else those with no record."""
        forced = self.rule(job) in self._forced or self.output(job) in self._forced
        return [task for task in self.jobs[job] if forced or not self.progress.stored(task)]

    def _pending_runs(self) -> list[Run]:
        return [task for job in self.jobs for task in self.pending(job) if isinstance(task, Run)]

    def is_done(self, job: str) -> bool:
        return not self.pending(job)

    def is_written(self, network: str) -> bool:
        """Whether a network's instance file, if there is one, holds what the study now defines."""
        if network not in self._written:
            path = self.instance_file(network)
            wanted = self.progress.network(self.grid.networks[network])
            self._written[network] = not path.exists() or holds(path, wanted)
        return self._written[network]

    def is_gathered(self) -> bool:
        """Whether no job is left to do, and the gathered records are those that the study wants."""
        return self._gathered is not None

    def is_listed(self) -> bool:
        """Whether the records are gathered, and runs.csv lists them."""
        path = self.folder / RUNS
        if self._gathered is None or not path.exists():
            return False
        return path.read_bytes() == self._gathered.runs_csv().encode()

    @cached_property
    def _gathered(self) -> Results | None:
        if not (
            all(map(self.is_done, self.jobs)) and all(map(self.is_written, self.grid.networks))
        ):
            return None
        try:
            stored = read_results(self.folder)
        except DAMAGE:
            return None
        return stored if stored == self.progress.results(self.chosen) else None

    def instance_file(self, network: str) -> Path:
        return network_path(self.folder, network)

    def job_inputs(self, job: str) -> list[str]:
        """The files that a job needs. One that only copies records out needs none."""
        if self.is_done(job):
            return []
        task = self.jobs[job][0]
        inputs = [str(self.instance_file(task.network.name))]
        if isinstance(task, Run) and self._variant(task)["method"] in COMPILED:
            inputs.append(f"{self.folder}/logs/kernels.compiled")
        return inputs

    def gathering_inputs(self) -> list[str]:
        """The instance files and the jobs' outputs, less outputs that would be mere copies."""
        outputs = [
            self.output(job)
            for job in self.jobs
            if not self.is_done(job) or Path(self.output(job)).exists()
        ]
        return [*(str(self.instance_file(network)) for network in self.grid.networks), *outputs]

    def generation_arguments(self, network: str) -> Arguments:
        source = source_of(self.grid.networks[network], self.settings)
        return {"source": source, "output": str(self.instance_file(network))}

    def compiling_arguments(self) -> Arguments:
        used = {self._variant(run)["method"] for run in self._pending_runs()}
        sited = any(has_sites(run.network, self.settings) for run in self._pending_runs())
        methods = [method for method in COMPILED if method in used]
        return {"methods": methods, "with_sites": sited and "dp" in used}

    def job_arguments(self, job: str) -> Arguments:
        pending = self.pending(job)
        to_do = set(pending)
        done = [self.progress.stored(task) for task in self.jobs[job] if task not in to_do]
        network = self.jobs[job][0].network
        folders = {"method_folders": self.settings["method_folders"]}
        path = self.instance_file(network.name)
        sites = {"sites": str(sites_path(path))} if has_sites(network, self.settings) else {}
        return (folders if job in self.grid.jobs else {}) | {
            "tasks": [labels(task, self.settings) for task in pending],
            "done": [digest_of(record) for record in done if record],
            "network": str(path),
            "catalogue": catalogue_of(network, self.settings) | sites,
            "results": str(self.folder),
            "output": self.output(job),
        }

    def gathering_arguments(self) -> Arguments:
        return {
            "settings": self.settings,
            "chosen": self.chosen,
            "versions": self.progress.versions,
            "results": str(self.folder),
        }

    def priority(self, job: str) -> int:
        """A job's place in a seeded shuffle, which does not depend on the other jobs."""
        seeded = f"{self.settings['order_seed']} {self.jobs[job][0].name}"
        return 1 + int.from_bytes(hashlib.sha256(seeded.encode()).digest()[:3])

    def threads(self, job: str) -> int:
        task = self.jobs[job][0]
        return threads_of(self._variant(task), has_sites(task.network, self.settings))

    def minutes(self, job: str) -> int:
        return 5 + int(sum(longest_seconds(run.time_limit) for run in self.grid.jobs[job]) / 60)

    def megabytes(self, job: str) -> int:
        """Enough memory for a job's network, and for its search tree or its method's own limit."""
        task = self.jobs[job][0]
        # A search tree grows by under a megabyte a second. A huge time limit only means no limit.
        searching = min(task.time_limit, 14_400) if isinstance(task, Run) else 0
        own_limit = method_of(self._variant(task)).shared_option("memory_limit") or 0
        return self.network_megabytes(task.network.name) + int(
            max(searching * self.threads(job), 1.25 * own_limit - 2000)
        )

    def network_megabytes(self, network: str) -> int:
        return 2500 + (self.grid.networks[network].nodes or 100_000) // 200

    def _variant(self, task: Task) -> dict[str, Any]:
        """The method and options that a task calls. An LP study has `dp` find the optimum."""
        return dict(self.settings["variants"][task.variant if isinstance(task, Run) else "dp"])
