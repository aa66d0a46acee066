"""Solve a network at one or more capacities, and store each run as it ends."""

from pathlib import Path

from etkp.methods.own_methods import search_in
from etkp.study.design.variants import threads_of
from etkp.study.reuse import run_code
from etkp.study.store.code_hash import code_hash, imports
from etkp.study.store.ledger import Ledger
from etkp.study.store.provenance import SOLVERS, code_state, environment, solver_version
from etkp.study.store.results import FORMAT_VERSION, Record, read_stored_network
from etkp.study.supervision import supervise_runs


def solve_instance(
    tasks: list[Record],
    done: list[str],
    network: str,
    catalogue: Record,
    results: str,
    output: str,
    method_folders: list[str],
) -> None:
    """Do the runs whose labels are in `tasks`, and write them to `output` with those `done` before.

    `done` holds digests of records in the ledger, and `network` is the instance file. A user's own
    method is sought in `method_folders` too.
    """
    ledger = Ledger(Path(results))
    records = []
    if tasks:
        search_in(method_folders)
        whole = read_stored_network(network, catalogue)
        # Taken first, since the files may be edited during a long run.
        modules = run_code(tasks[0]["method"], tasks[0]["options"], whole.has_sites)
        code = {"code_hash": code_hash(*modules)} | code_state()
        solvers = [package for package in SOLVERS if package in imports(*modules)]
        for run, found in zip(tasks, supervise_runs(whole, tasks), strict=True):
            found["threads"] = threads_of(run, whole.has_sites)
            found["solver_version"] = solver_version(found["solver"])
            origin = code | environment(*solvers)
            records.append({"format_version": FORMAT_VERSION} | run | found | origin)
            ledger.add(records[-1])
    ledger.copy_out(Path(output), Path(network).stem, done, records)
