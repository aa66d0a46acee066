"""A small study run without the workflow, for tests of what reads results."""

from etkp.study.jobs.aggregate_runs import aggregate_runs
from etkp.study.jobs.check_runs import check_runs
from etkp.study.jobs.generate_instance import generate_instance
from etkp.study.jobs.solve_instance import solve_instance
from etkp.study.store.provenance import SOLVER_PACKAGES, installed_versions
from etkp.study.store.results import read_results, write_results
from etkp.study.workload import Workload

STUDY = """
experiments:
  one: {families: [congested], shapes: [deep], nodes: [14], methods: [dp, milp], time_limit: 60}
"""
VERSIONS = installed_versions(*SOLVER_PACKAGES)


def workload_of(folder, text=STUDY, versions=VERSIONS):
    (folder / "instances").mkdir(parents=True, exist_ok=True)
    (folder / "tiny.yaml").write_text(text)
    return Workload("tiny", folder, (), versions, folder=folder)


def run_tiny_study(folder, text=STUDY):
    workload = workload_of(folder, text)
    for network in workload.grid.networks:
        generate_instance(**workload.generation_arguments(network))
    for job in workload.grid.jobs:
        solve_instance(**workload.job_arguments(job))
    gather(folder, workload.settings)
    return workload.settings


def gather(folder, settings):
    check_runs(settings, list(settings["experiments"]), VERSIONS, str(folder))
    aggregate_runs(str(folder))


def rewrite(folder, change):
    """Change the gathered runs, and make the other files agree with them."""
    results = read_results(folder)
    change(results.runs)
    for path in folder.glob("records/*/*.jsonl"):
        path.unlink()
    write_results(folder, results)
    aggregate_runs(str(folder))


def stamp(folder, **fields):
    rewrite(folder, lambda runs: [run.update(fields) for run in runs])
