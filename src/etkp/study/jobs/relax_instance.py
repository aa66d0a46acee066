"""Do and store the LP study of one instance."""

from pathlib import Path
from typing import Any

from etkp.generators.families import at_capacity_ratio
from etkp.study.lp_study import do_lp_study
from etkp.study.reuse import LP_STUDY_MODULES
from etkp.study.store.code_hash import code_hash
from etkp.study.store.ledger import Ledger
from etkp.study.store.provenance import code_state, environment
from etkp.study.store.results import FORMAT_VERSION, Record, read_stored_network


def relax_instance(
    tasks: list[Record],
    done: list[str],
    network_file: str,
    read_keywords: dict[str, Any],
    results: str,
    output: str,
) -> None:
    """The arguments are those of `solve_instance`, with one LP study in `tasks` or in `done`."""
    ledger = Ledger(Path(results))
    records = []
    for task in tasks:
        origin = {"code_hash": code_hash(*LP_STUDY_MODULES)} | code_state() | environment()
        network = read_stored_network(network_file, read_keywords)
        outcome = do_lp_study(at_capacity_ratio(network, task["capacity_ratio"]))
        record = {"format_version": FORMAT_VERSION} | task | outcome | origin
        ledger.add(record)
        records.append(record)
    ledger.copy_out(Path(output), Path(network_file).stem, done, records)
