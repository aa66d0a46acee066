"""A small study run without the workflow, for tests of what reads results."""

from etkp.steps.aggregate_runs import aggregate_runs
from etkp.steps.check_runs import check_runs
from etkp.steps.generate_instance import generate_instance
from etkp.steps.solve_instance import solve_instance
from etkp.study.design.grid import labels
from etkp.study.design.networks import catalogue_of, source_of
from etkp.study.design.settings import load_study
from etkp.study.reuse import Survey
from etkp.study.store.provenance import SOLVERS, installed
from etkp.study.store.results import network_path, read_results, write_results

STUDY = """
experiments:
  one: {families: [congested], shapes: [deep], nodes: [14], methods: [dp, milp], time_limit: 60}
"""
VERSIONS = installed(*SOLVERS)


def survey(folder, text=STUDY, versions=VERSIONS):
    (folder / "instances").mkdir(parents=True, exist_ok=True)
    (folder / "tiny.yaml").write_text(text)
    return Survey(load_study("tiny", folder), folder, versions)


def pending(found):
    return [run for run in found.grid.runs if not found.record(run)]


def run_tiny_study(folder, text=STUDY):
    found = survey(folder, text)
    for run in pending(found):
        network = str(network_path(folder, run.network.name))
        generate_instance(source_of(run.network, found.settings), network)
        catalogue = catalogue_of(run.network, found.settings)
        solve_instance([labels(run, found.settings)], network, catalogue, str(folder))
    gather(folder, found.settings)
    return found.settings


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
