# How a rule calls its step, and how it learns from the disk that it must.

import json

from snakemake.settings.types import DeploymentMethod, RerunTrigger

from etkp.study.store import manifest
from etkp.study.store.results import STORED

ENVIRONMENT = str(REPOSITORY / "workflow/envs/etkp.yaml")
IN_CONDA = DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method
# A step's messages go to its log, and to the terminal as well if it fails.
STEP = "{params.command:q} >{log:q} 2>&1 || {{ cat {log:q} >&2; exit 1; }}"
STORED_FILES = [f"{RESULTS}/{name}" for name in STORED]
PAPER_TEXT = sorted(
    path for path in (REPOSITORY / "paper").glob("*.*") if path.suffix in (".typ", ".bib")
)

if workflow.is_main_process and ASKED:
    # Snakemake's metadata does not travel with a results folder, so it must not decide anything.
    ASKED.rerun_triggers = {RerunTrigger.MTIME}
    ASKED.forcerun = {*ASKED.forcerun, "mark_outdated"}


def step(name, arguments=None, **fixed):
    """The command for etkp/steps/NAME.py. `arguments` gives those that depend on the wildcards."""

    def command(wildcards):
        # Timed jobs must not start threads of their own.
        settings = [
            f"PYTHONPATH={REPOSITORY / 'src'}",
            "OMP_NUM_THREADS=1",
            "OPENBLAS_NUM_THREADS=1",
        ]
        python = "python" if IN_CONDA else sys.executable
        given = json.dumps(fixed | (arguments(wildcards) if arguments else {}))
        return ["env", *settings, python, "-m", "etkp.steps", name, given]

    return command


def outdated_unless(is_current):
    """An input that makes a job run if `is_current(wildcards)` is false."""

    def marker(wildcards):
        if not workflow.is_main_process or is_current(wildcards):
            return []
        return [f"{OUTPUT}/logs/study.outdated"]

    return marker


def spare_the_cores():
    """Snakemake's rate limiter leaves a timer for each job that has ended, and every timer wakes
    the scheduler once a second. That takes a whole core from the timed runs."""
    if workflow.local_exec:
        workflow.scheduler.job_rate_limiter = None


def never(wildcards):
    return False


def as_in_manifest(part):
    return lambda wildcards: manifest.is_current(part, Path(OUTPUT), Path(RESULTS), PAPER_TEXT)
