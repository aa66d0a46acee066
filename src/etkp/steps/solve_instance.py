"""Solve a network at one or more capacities, and store each run as it ends."""

from pathlib import Path

from etkp.files.instances import read_instance
from etkp.problem.families import at_capacity_ratio
from etkp.study.measurement import measured
from etkp.study.reuse import run_code
from etkp.study.store.code_hash import code_hash
from etkp.study.store.ledger import Ledger
from etkp.study.store.provenance import code_state, environment, peak_megabytes
from etkp.study.store.results import FORMAT_VERSION, Record


def solve_instance(runs: list[Record], network: str, catalogue: Record, results: str) -> None:
    """`runs` are the labels of each."""
    whole, ledger = read_instance(network, **catalogue), Ledger(Path(results))
    # Taken first, since the files may be edited during a long run.
    code = {"code_hash": code_hash(*run_code(runs[0]["method"]))} | code_state()
    for run in runs:
        instance = at_capacity_ratio(whole, run["capacity_ratio"])
        found = measured(instance, run["method"], run["options"], run["time_limit"])
        # Before `environment` loads a solver that the run may not have needed.
        found["peak_megabytes"] = peak_megabytes()
        ledger.add({"format_version": FORMAT_VERSION} | run | found | code | environment())
