"""Do and store the LP study of one instance."""

from pathlib import Path

from etkp.generators.families import at_capacity_ratio
from etkp.study.relaxation import relaxed
from etkp.study.reuse import RELAXATION_CODE
from etkp.study.store.code_hash import code_hash
from etkp.study.store.ledger import Ledger
from etkp.study.store.provenance import code_state, environment
from etkp.study.store.results import FORMAT_VERSION, Record, read_stored_network


def relax_instance(
    tasks: list[Record], done: list[str], network: str, catalogue: Record, results: str, output: str
) -> None:
    """The arguments are those of `solve_instance`, with one LP study in `tasks` or in `done`."""
    ledger = Ledger(Path(results))
    records = []
    for task in tasks:
        code = {"code_hash": code_hash(*RELAXATION_CODE)} | code_state()
        whole = read_stored_network(network, catalogue)
        instance = at_capacity_ratio(whole, task["capacity_ratio"])
        found = relaxed(instance)
        records.append({"format_version": FORMAT_VERSION} | task | found | code | environment())
        ledger.add(records[-1])
    ledger.copy_out(Path(output), Path(network).stem, done, records)
