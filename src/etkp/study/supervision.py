"""Doing a job's runs in a second process, which is ended if a run does not stop in time.

Nothing within a process can stop a method that is stuck in a library's compiled code. So the
job's own process only supervises, and a *worker* process does the runs. If the worker must be
ended, the run's journal tells what it had at its time limit.
"""

import multiprocessing
import os
import sys
import threading
import traceback
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Any

import psutil

from etkp.generators.families import at_capacity_ratio
from etkp.problem.errors import InputError
from etkp.problem.instance import Instance
from etkp.study.design.variants import keeps_solver_log, method_of, options_with_solver_log
from etkp.study.journal import Journal
from etkp.study.measurement import measure_run, record_fields
from etkp.study.store.provenance import peak_megabytes
from etkp.study.store.results import Record

# A run is ended once it has passed its limit by these seconds plus this share of the limit. That
# leaves a solver the time to free a large search tree, and so to report all of its counters.
MARGIN_SECONDS = 1.0
MARGIN_SHARE = 0.05
# The seconds between two looks at a run. They are rare enough to take no time from it.
POLL_SECONDS = 0.25


def longest_seconds(time_limit: float) -> float:
    """The wall time after which a run with this limit is ended."""
    return time_limit * (1 + MARGIN_SHARE) + MARGIN_SECONDS


def supervise_runs(network: Instance, runs: Sequence[Record], log_folder: Path) -> Iterator[Record]:
    """Do the runs that have these labels, and yield what each adds to its record.

    The runs share one worker. If one of them has to be ended, the rest get a new worker. A run
    that keeps its solver's log writes it to RUN.solver.log in the `log_folder`.
    """
    # A fork spares the imports, but only Linux's system libraries are safe to fork.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    finished_count = 0
    while finished_count < len(runs):
        waiting = runs[finished_count:]
        journal = Journal(len(network.tree))
        connection, workers_end = context.Pipe()
        worker = context.Process(  # type: ignore[attr-defined]
            target=_do_runs, args=(network, waiting, log_folder, journal, workers_end)
        )
        worker.start()
        workers_end.close()
        try:
            for run in waiting:
                finished_count += 1
                # The worker waits for this word, so that no run is timed while a record is stored.
                connection.send("next")
                if not _wait_for_run(worker, connection, journal, run["time_limit"]):
                    yield _end_run(worker, journal, network, run)
                    break
                yield _receive_fields(worker, connection, run)
            worker.join(MARGIN_SECONDS)
        finally:
            _kill(worker)
            connection.close()


def _do_runs(
    network: Instance,
    runs: Sequence[Record],
    log_folder: Path,
    journal: Journal,
    connection: Connection,
) -> None:
    """In the worker, do each run when told to, and send its record's fields or an exception."""
    threading.Thread(target=_keep_watch, args=(journal,), daemon=True).start()
    try:
        for run in runs:
            connection.recv()
            instance = at_capacity_ratio(network, run["capacity_ratio"])
            options = _prepare_options(run, log_folder)
            fields = measure_run(instance, run["method"], options, run["time_limit"], journal)
            connection.send(fields | {"peak_megabytes": peak_megabytes()})
    except (InputError, KeyboardInterrupt) as error:
        connection.send(error)
    except Exception:
        # An exception loses its traceback on the way to another process.
        connection.send(RuntimeError(f"the run crashed:\n{traceback.format_exc()}"))


def _prepare_options(run: Record, log_folder: Path) -> dict[str, Any]:
    """A run's options, with an empty file for its solver's log if it asks for one."""
    if not keeps_solver_log(run):
        return run["options"]
    log = log_folder / f"{run['run']}.solver.log"
    log.parent.mkdir(parents=True, exist_ok=True)
    # A solver adds to its log, which must not start with an earlier attempt at this run.
    log.write_bytes(b"")
    return options_with_solver_log(run, log)


def _keep_watch(journal: Journal) -> None:
    """In the worker, keep the journal's counters fresh, and end with the job if that is killed."""
    job = multiprocessing.parent_process()
    assert job is not None
    while job.is_alive():
        job.join(POLL_SECONDS)
        journal.update_counters()
    os._exit(1)


def _wait_for_run(
    worker: BaseProcess, connection: Connection, journal: Journal, time_limit: float
) -> bool:
    """Wait until the worker answers or dies, and return False if the run's time is up first."""
    while not connection.poll(POLL_SECONDS) and worker.is_alive():
        if journal.seconds > longest_seconds(time_limit):
            return False
    return True


def _receive_fields(worker: BaseProcess, connection: Connection, run: Record) -> Record:
    """The worker's answer. An exception that it sent is raised, and so is one if it has died."""
    with suppress(EOFError, ConnectionError):
        if connection.poll():
            answer = connection.recv()
            if isinstance(answer, BaseException):
                raise answer
            return answer
    worker.join()
    raise InputError(
        f"{run['run']}: its process ended with the code {worker.exitcode}, as it does when "
        "memory runs out or compiled code crashes"
    )


def _end_run(worker: BaseProcess, journal: Journal, network: Instance, run: Record) -> Record:
    """End a run that has passed its limit, and return the fields of what it had at the limit."""
    # The run may end by itself at this very moment, and its journal then has no clock.
    seconds = max(journal.seconds, longest_seconds(run["time_limit"]))
    # The system counts another process's time in ticks, so a run that only slept can be below 0.
    cpu_seconds = max(_cpu_seconds_of(worker) - journal.cpu_start, 1e-6)
    megabytes = peak_megabytes(worker.pid)
    _kill(worker)

    instance = at_capacity_ratio(network, run["capacity_ratio"])
    result = journal.result_at_limit(instance, run["method"], seconds)
    result = replace(result, note="it did not stop at its time limit, and was ended")
    fields = record_fields(instance, method_of(run), result, cpu_seconds)
    return fields | {"peak_megabytes": megabytes}


def _cpu_seconds_of(worker: BaseProcess) -> float:
    """The CPU time of the worker and of all programs that it has started, running or ended."""
    seconds = 0.0
    for process in _with_descendants(worker):
        with suppress(psutil.NoSuchProcess):
            times = process.cpu_times()
            seconds += times.user + times.system + times.children_user + times.children_system
    return seconds


def _with_descendants(worker: BaseProcess) -> list[psutil.Process]:
    """The worker, and every program that its method has started and that still runs."""
    if not worker.is_alive():
        return []
    process = psutil.Process(worker.pid)
    return [process, *process.children(recursive=True)]


def _kill(worker: BaseProcess) -> None:
    for process in _with_descendants(worker):
        with suppress(psutil.NoSuchProcess):
            process.kill()
    worker.join()
