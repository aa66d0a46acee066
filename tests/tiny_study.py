"""A small study run without the workflow, for tests of what reads results."""

from dataclasses import asdict

from etkp.study.aggregating import aggregate
from etkp.study.consistency import run_parameters
from etkp.study.folder import network_path
from etkp.study.gathering import gather
from etkp.study.generating import write_network
from etkp.study.grid import plan_grid
from etkp.study.settings import load_study
from etkp.study.solving import solve_job

STUDY = """
experiments:
  one: {families: [congested], shapes: [deep], nodes: [14], methods: [dp, milp], time_limit: 60}
"""


def run_tiny_study(folder):
    (folder / "instances").mkdir(parents=True)
    (folder / "tiny.yaml").write_text(STUDY)
    settings = load_study("tiny", folder)
    for job, (run,) in plan_grid(settings).jobs.items():
        network, record = (
            network_path(folder, run.network.name),
            folder / "records" / f"{job}.jsonl",
        )
        record.parent.mkdir(parents=True, exist_ok=True)
        write_network(
            {"network": asdict(run.network), "family": settings["families"]["congested"]}, network
        )
        solve_job(run_parameters(run, settings) | {"runs": {run.name: run.ratio}}, record, network)
    gather(settings, folder)
    aggregate({}, folder)
    return settings
