"""Gather the finished experiments' records, unless a chosen run is missing or two contradict."""

from pathlib import Path

from etkp.problem.errors import Faults
from etkp.study.checks.consistency import inconsistencies
from etkp.study.design.settings import Settings
from etkp.study.reuse import Progress
from etkp.study.store.results import write_results


def check_runs(
    settings: Settings, chosen: list[str], versions: dict[str, str], results: str
) -> None:
    """Write study.json and records.jsonl.xz into the folder `results`.

    `chosen` names the experiments that must be finished. `settings` and `versions` are as for
    `Progress`.
    """
    progress = Progress(settings, Path(results), versions)
    gathered = progress.results(chosen)
    faults = Faults()
    for message in inconsistencies(gathered):
        faults.add(None, None, message)
    faults.raise_if_any()
    # The old archive may hold the only copy of a run that the study has dropped.
    for record in progress.ledger.archived_records + gathered.records:
        progress.ledger.add(record)
    write_results(Path(results), gathered)
