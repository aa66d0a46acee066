"""Which stored records a study can use. A run is redone when it would differ, and only then."""

from collections.abc import Collection
from functools import cached_property
from pathlib import Path

from etkp.generators.families import at_capacity_ratio
from etkp.methods.own_methods import search_in
from etkp.methods.registry import METHODS, configure
from etkp.milp.solvers.registry import SOLVERS
from etkp.problem.instance import Instance
from etkp.study.design.grid import Run, Task, expand_grid, labels
from etkp.study.design.networks import NetworkLabel, has_sites, network_from, source_of
from etkp.study.design.settings import Settings, narrowed, storable
from etkp.study.store.code_hash import code_hash, imports
from etkp.study.store.ledger import Ledger
from etkp.study.store.provenance import code_state
from etkp.study.store.results import DAMAGE, FORMAT_VERSION, Record, Results, name_of

# The LP study has `dp` find the optimum.
RELAXATION_CODE = ("etkp.study.relaxation", METHODS["dp"])


def run_code(
    method: str, options: Record | None = None, with_sites: bool = False
) -> tuple[str, ...]:
    """The modules from which the hash of a run's code starts."""
    if method not in METHODS:
        return "etkp.study.measurement", "etkp.methods.own_methods", method
    configured = configure(method, options or {})
    modules = ["etkp.study.measurement", "etkp.methods.option_types", METHODS[method]]
    if configured.solver:
        modules.append(SOLVERS[configured.solver].module)
    if with_sites and configured.method.with_sites:
        modules.append(configured.method.with_sites)
        if method == "dp" and (inner := configured.options.subproblem_method()):
            modules += run_code(inner.name, configured.options.subproblem_options)
    return tuple(modules)


class Progress:
    """How far a study has got in a results folder, with these `versions` of the solvers."""

    def __init__(self, settings: Settings, folder: Path, versions: dict[str, str]) -> None:
        search_in(settings["method_folders"])
        self.settings = settings
        self.versions = versions
        self.grid = expand_grid(settings)
        self.ledger = Ledger(folder)
        self._variants = {run.variant for run in self.grid.runs}
        self._networks: dict[NetworkLabel, Instance] = {}
        self._fingerprints: dict[tuple[NetworkLabel, float | None], str] = {}
        self._stored: dict[Task, Record | None] = {}

    def network(self, label: NetworkLabel) -> Instance:
        if label not in self._networks:
            self._networks[label] = network_from(source_of(label, self.settings))
        return self._networks[label]

    def causes(self, task: Task) -> Record:
        """Everything that decides a task's outcome, under the keys that its record has."""
        wanted = labels(task, self.settings)
        is_run = isinstance(task, Run)
        sited = has_sites(task.network, self.settings)
        code = run_code(wanted["method"], wanted["options"], sited) if is_run else RELAXATION_CODE
        return wanted | {
            "instance_hash": self._fingerprint(task),
            "code_hash": code_hash(*code),
            "versions": {
                name: self.versions[name] for name in self.versions.keys() & imports(*code)
            },
        }

    def stored(self, task: Task) -> Record | None:
        """The record that doing the task now would give, apart from noise, if there is one.

        Of several, it is the latest, and preferably one with the task's own name.
        """
        if task not in self._stored:
            records = self.ledger.of(task.network.name)
            # A network without records is not even made, which spares unchosen experiments.
            causes = self.causes(task) if records else {}
            fitting = sorted(
                (record for record in records if self._fits(record, causes)),
                key=lambda record: (name_of(record) == task.name, record.get("started", "")),
            )
            self._stored[task] = fitting[-1] if fitting else None
        return self._stored[task]

    def results(self, chosen: Collection[str]) -> Results:
        """The results of the chosen experiments, and of every other one that is finished."""
        unfinished: set[str] = set()
        for task, names in self.grid.tasks.items():
            if not unfinished.issuperset(names) and not self.stored(task):
                unfinished.update(names)
        kept = {*chosen, *(self.settings["experiments"].keys() - unfinished)}
        settings = {"format_version": FORMAT_VERSION} | storable(narrowed(self.settings, kept))
        records = [
            self._relabelled(record, labels(task, self.settings))
            for task in expand_grid(settings).tasks
            if (record := self.stored(task))
        ]
        return Results.of(settings, records)

    def _fits(self, record: Record, causes: Record) -> bool:
        try:
            return (
                ("run" in record) == ("run" in causes)
                and all(
                    record[key] == causes[key]
                    for key in ("capacity_ratio", "instance_hash", "code_hash")
                )
                and causes["versions"].items() <= record["versions"].items()
                and ("run" not in causes or self._is_same_run(record, causes))
            )
        except DAMAGE:
            return False

    def _is_same_run(self, record: Record, wanted: Record) -> bool:
        # Two variants with the same options are a deliberate repeat. A renamed one is not.
        named = record["variant"] == wanted["variant"] or record["variant"] not in self._variants
        shorter_limit = min(record["time_limit"], wanted["time_limit"])
        ended = record["status"] != "time_limit" and record["seconds"] <= shorter_limit
        return (
            named
            and all(record.get(key) == wanted.get(key) for key in ("method", "options", "repeat"))
            and (ended or record["time_limit"] == wanted["time_limit"])
        )

    def _fingerprint(self, task: Task) -> str:
        key = task.network, task.ratio
        if key not in self._fingerprints:
            instance = at_capacity_ratio(self.network(task.network), task.ratio)
            self._fingerprints[key] = instance.fingerprint()
        return self._fingerprints[key]

    def _relabelled(self, record: Record, wanted: Record) -> Record:
        """A record under the labels that the study now gives it. `recorded_as` keeps the first."""
        # A run of uncommitted code belongs to the first clean commit seen with the same hash.
        if record["dirty"] is not False and self._code["dirty"] is False:
            wanted = wanted | self._code
        earlier = {key: record[key] for key in wanted if record[key] != wanted[key]}
        if not earlier:
            return record
        return record | wanted | {"recorded_as": earlier | record.get("recorded_as", {})}

    @cached_property
    def _code(self) -> Record:
        return code_state()
