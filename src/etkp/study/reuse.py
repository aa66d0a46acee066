"""Which stored records a study can use. A run is redone when it would differ, and only then."""

from collections.abc import Collection
from functools import cached_property
from pathlib import Path

from etkp.methods.registry import METHODS
from etkp.problem.families import at_capacity_ratio
from etkp.problem.instance import Instance
from etkp.study.design.grid import Run, Task, expand_grid, labels
from etkp.study.design.networks import NetworkLabel, network_from, source_of
from etkp.study.design.settings import Settings, narrowed, storable
from etkp.study.store.code_hash import code_hash, imports
from etkp.study.store.ledger import Ledger
from etkp.study.store.provenance import code_state
from etkp.study.store.results import DAMAGE, FORMAT_VERSION, Record, Results, name_of

# The LP study has `dp` find the optimum.
RELAXATION_CODE = ("etkp.study.relaxation", METHODS["dp"])


def run_code(method: str) -> tuple[str, ...]:
    return "etkp.study.measurement", METHODS[method]


class Survey:
    """A study beside its results folder. `versions` are those of the solver libraries in use."""

    def __init__(self, settings: Settings, folder: Path, versions: dict[str, str]) -> None:
        self.settings, self.versions = settings, versions
        self.grid, self.ledger = expand_grid(settings), Ledger(folder)
        self._variants = {run.variant for run in self.grid.runs}
        self._networks: dict[NetworkLabel, Instance] = {}
        self._fingerprints: dict[tuple[NetworkLabel, float | None], str] = {}
        self._records: dict[Task, Record | None] = {}

    def network(self, network: NetworkLabel) -> Instance:
        if network not in self._networks:
            self._networks[network] = network_from(source_of(network, self.settings))
        return self._networks[network]

    def record(self, task: Task) -> Record | None:
        """The record that doing the task now would give, apart from noise, if there is one."""
        if task not in self._records:
            wanted = labels(task, self.settings)
            fitting = [r for r in self.ledger.of(task.network.name) if self._fits(r, task, wanted)]
            fitting.sort(
                key=lambda record: (name_of(record) == task.name, record.get("started", ""))
            )
            self._records[task] = self._relabelled(fitting[-1], wanted) if fitting else None
        return self._records[task]

    def results(self, chosen: Collection[str]) -> Results:
        """Of the chosen experiments, and of every other that is finished."""
        unfinished: set[str] = set()
        for task, names in self.grid.tasks.items():
            if not unfinished.issuperset(names) and not self.record(task):
                unfinished.update(names)
        kept = {*chosen, *(self.settings["experiments"].keys() - unfinished)}
        settings = {"format_version": FORMAT_VERSION} | storable(narrowed(self.settings, kept))
        return Results.of(
            settings, list(filter(None, map(self.record, expand_grid(settings).tasks)))
        )

    def _fits(self, record: Record, task: Task, wanted: Record) -> bool:
        try:
            if ("run" in record) != isinstance(task, Run) or record["capacity_ratio"] != task.ratio:
                return False
            if isinstance(task, Run) and not self._same_run(record, wanted):
                return False
            code = run_code(wanted["method"]) if isinstance(task, Run) else RELAXATION_CODE
            used = self.versions.keys() & imports(*code)
            if record["code_hash"] != code_hash(*code) or any(
                record["versions"][library] != self.versions[library] for library in used
            ):
                return False
            solved = record["instance_hash"]
        except DAMAGE:
            return False
        return bool(solved == self._fingerprint(task))

    def _same_run(self, record: Record, wanted: Record) -> bool:
        # Two variants with the same options are a deliberate repeat. A renamed one is not.
        named = record["variant"] == wanted["variant"] or record["variant"] not in self._variants
        ended = record["status"] != "time_limit" and record["seconds"] <= wanted["time_limit"]
        return (
            named
            and all(record[key] == wanted[key] for key in ("method", "options"))
            and (ended or record["time_limit"] == wanted["time_limit"])
        )

    def _fingerprint(self, task: Task) -> str:
        key = task.network, task.ratio
        if key not in self._fingerprints:
            instance = at_capacity_ratio(self.network(task.network), task.ratio)
            self._fingerprints[key] = instance.fingerprint()
        return self._fingerprints[key]

    def _relabelled(self, record: Record, wanted: Record) -> Record:
        """A run of uncommitted code belongs to the first clean commit seen with the same hash."""
        if record["dirty"] is not False and self._code["dirty"] is False:
            wanted = wanted | self._code
        earlier = {key: record[key] for key in wanted if record[key] != wanted[key]}
        if not earlier:
            return record
        return record | wanted | {"recorded_as": earlier | record.get("recorded_as", {})}

    @cached_property
    def _code(self) -> Record:
        return code_state()
