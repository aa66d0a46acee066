import json
import os
import sys
from dataclasses import asdict
from pathlib import Path

from etkp.methods.registry import METHODS
from etkp.problem.errors import InputError
from etkp.study.code_hash import code_hash
from etkp.study.consistency import run_parameters
from etkp.study.grid import plan_grid, shuffled_rank
from etkp.study.settings import load_study, storable

REPOSITORY = Path(workflow.current_basedir.get_path_or_uri(secret_free=True)).resolve().parents[1]
# `python` on the path may be the system's. Timed jobs must not start threads of their own.
PYTHON = ["env", "OMP_NUM_THREADS=1", "OPENBLAS_NUM_THREADS=1", sys.executable]
# A step's messages go to its log, and to the terminal as well if it fails.
LOGGED = " >{log:q} 2>&1 || {{ cat {log:q} >&2; exit 1; }}"

if unknown := set(config) - {"study", "studies"}:
    raise WorkflowError(f"unknown config keys {sorted(unknown)}: the keys are study and studies")
STUDY = str(config["study"])
REBUILDING_PAPER = STUDY == "published"
RESULTS = f"results/{STUDY}"
OUTPUT = "paper" if REBUILDING_PAPER else RESULTS

if not REBUILDING_PAPER:
    studies = Path(config["studies"])
    try:
        SETTINGS = load_study(STUDY, studies if studies.is_dir() else REPOSITORY / studies)
    except InputError as error:
        raise WorkflowError(str(error)) from None
    GRID = plan_grid(SETTINGS)

# The default scheduler solves an integer programme for each job that it starts.
if workflow.scheduling_settings is not None:
    workflow.scheduling_settings.scheduler = "greedy"


def step_settings(module, *more_modules, **settings):
    """A step's settings as JSON. They hold the hash of its code, so that a change reruns it."""
    return json.dumps({"code_hash": code_hash(module, *more_modules)} | settings)


def network_file(wildcards):
    return f"{RESULTS}/instances/{wildcards.network}.csv"


def memory_for(wildcards):
    return 2500 + (GRID.networks[wildcards.network].nodes or 100_000) // 200


wildcard_constraints:
    network="[^/]+",
