"""Solve a network at one or more capacities, and store each run as it ends."""

from collections.abc import Iterator
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import Any

from etkp.methods.own_methods import add_method_folders
from etkp.problem.instance import Instance
from etkp.study.design.variants import method_of, threads_of
from etkp.study.reuse import modules_of_run
from etkp.study.store.code_hash import code_hash, imported_names
from etkp.study.store.ledger import Ledger
from etkp.study.store.provenance import SOLVER_PACKAGES, code_state, environment, solver_version
from etkp.study.store.results import FORMAT_VERSION, Record, read_stored_network
from etkp.study.supervision import supervise_runs


def solve_instance(
    tasks: list[Record],
    done: list[str],
    network_file: str,
    read_keywords: dict[str, Any],
    results: str,
    output: str,
    method_folders: list[str],
) -> None:
    """Do a job's runs, which are all on one network, and write their records.

    Parameters
    ----------
    tasks
        The labels of the runs that are still to do.
    done
        The digests of the job's other records, which are only copied out of the ledger.
    network_file, read_keywords
        The instance file, and the keywords that give `read_instance` its sizes and its sites.
    results
        The results folder, whose ledger gets each record as soon as its run ends.
    output
        The file for all of the job's records.
    method_folders
        Further folders in which a user's own method is sought.
    """
    ledger = Ledger(Path(results))
    records = []
    if tasks:
        add_method_folders(method_folders)
        network = read_stored_network(network_file, read_keywords)
        for _, runs in groupby(tasks, key=itemgetter("variant")):
            for record in _do_runs(network, list(runs), Path(results, "logs/solve_instance")):
                ledger.add(record)
                records.append(record)
    ledger.copy_out(Path(output), Path(network_file).stem, done, records)


def _do_runs(network: Instance, runs: list[Record], log_folder: Path) -> Iterator[Record]:
    """Yield the whole record of each of one variant's runs, as soon as the run ends."""
    # The code is hashed first, since its files may be edited during a long run.
    modules = modules_of_run(method_of(runs[0]), network.has_sites)
    code = {"code_hash": code_hash(*modules)} | code_state()
    packages = [package for package in SOLVER_PACKAGES if package in imported_names(*modules)]

    for run, outcome in zip(runs, supervise_runs(network, runs, log_folder), strict=True):
        outcome["threads"] = threads_of(run, network.has_sites)
        outcome["solver_version"] = solver_version(outcome["solver"])
        yield {"format_version": FORMAT_VERSION} | run | outcome | code | environment(*packages)
