"""How long the rest of a study will take, as a dry run tells it."""

import csv
from pathlib import Path

from etkp.study.design.grid import Run
from etkp.study.store.results import RUNS
from etkp.study.workload import Workload

SECONDS_PER_MINUTE = 60
SECONDS_PER_HOUR = 3600


def forecast_duration(workload: Workload, cores: int, published: Path) -> str:
    """Say how long the runs that are left can take at most and, if known, are likely to take.

    Parameters
    ----------
    workload
        The study.
    cores
        The CPU cores that the jobs share.
    published
        A results folder. A run that it has too is expected to take as long as it did there.
    """
    published_seconds = _read_seconds(published / RUNS)
    longest_jobs = []
    likely_jobs = []
    run_count = twin_count = lp_study_count = 0
    for job in workload.jobs:
        tasks = workload.pending(job)
        runs = [task for task in tasks if isinstance(task, Run)]
        lp_study_count += len(tasks) - len(runs)
        run_count += len(runs)
        likely_seconds = 0.0
        for run in runs:
            identity = (run.name, workload.progress.causes(run)["instance_hash"])
            twin_count += identity in published_seconds
            likely_seconds += published_seconds.get(identity, run.time_limit)
        threads = workload.threads(job)
        likely_jobs.append((likely_seconds, threads))
        longest_jobs.append((sum(run.time_limit for run in runs), threads))

    on_cores = "on 1 core" if cores == 1 else f"on {cores} cores"
    lines = [f"Runs left in {workload.folder}: {run_count}."]
    if run_count:
        lines.append(
            f"If each reaches its time limit: {_duration(longest_jobs, cores)} {on_cores}."
        )
    if twin_count:
        lines.append(
            f"If instead the {twin_count} that were published take as long as they did then: "
            f"{_duration(likely_jobs, cores)}."
        )
    if run_count:
        lines.append("That is the solving alone. Starting a job takes about a second more.")
    if lp_study_count:
        lines.append(f"LP studies left, which have no time limit: {lp_study_count}.")
    return "\n".join(lines)


def _read_seconds(runs_file: Path) -> dict[tuple[str, str], float]:
    """The time of each run in a runs.csv, by its name and its instance's fingerprint."""
    if not runs_file.exists():
        return {}
    with runs_file.open(encoding="utf-8", newline="") as file:
        rows = csv.DictReader(file)
        return {(row["run"], row["instance_hash"]): float(row["seconds"]) for row in rows}


def _duration(jobs: list[tuple[float, int]], cores: int) -> str:
    """The wall time of jobs, each given by its seconds and its threads, if no core stands idle."""
    core_seconds = sum(seconds * min(threads, cores) for seconds, threads in jobs)
    longest_job = max(seconds for seconds, _ in jobs)
    wall_seconds = max(core_seconds / cores, longest_job)
    hours = f"{wall_seconds / SECONDS_PER_HOUR:,.2f} hours"
    if wall_seconds >= SECONDS_PER_HOUR:
        return hours
    return f"{hours} ({wall_seconds / SECONDS_PER_MINUTE:.1f} minutes)"
