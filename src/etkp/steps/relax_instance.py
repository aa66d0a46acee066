"""Store the LP study of one instance."""

from pathlib import Path

from etkp.files.instances import read_instance
from etkp.problem.families import at_capacity_ratio
from etkp.study.relaxation import relaxed
from etkp.study.reuse import RELAXATION_CODE
from etkp.study.store.code_hash import code_hash
from etkp.study.store.ledger import Ledger
from etkp.study.store.provenance import code_state, environment
from etkp.study.store.results import FORMAT_VERSION, Record


def relax_instance(labels: Record, network: str, catalogue: Record, results: str) -> None:
    code = {"code_hash": code_hash(*RELAXATION_CODE)} | code_state()
    found = relaxed(
        at_capacity_ratio(read_instance(network, **catalogue), labels["capacity_ratio"])
    )
    record = {"format_version": FORMAT_VERSION} | labels | found | code | environment()
    Ledger(Path(results)).add(record)
