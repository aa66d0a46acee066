# The choice of a study, and the functions that give the rules their inputs and parameters.

import json
import os
import re
import sys
import warnings
from pathlib import Path

import yaml

REPOSITORY = Path(workflow.current_basedir.get_path_or_uri(secret_free=True)).resolve().parents[1]
# This checkout's code, even if the environment has another's installed.
sys.path.insert(0, str(REPOSITORY / "src"))

from etkp.problem.errors import InputError
from etkp.study.store import manifest
from etkp.study.store.provenance import SOLVERS, installed
from etkp.study.store.results import STORED
from etkp.study.workload import Workload

warnings.formatwarning = lambda message, *_: f"warning: {message}\n"

ENVIRONMENT = str(REPOSITORY / "workflow/envs/etkp.yaml")
PAPER_TEXT = sorted([*REPOSITORY.glob("paper/*.typ"), *REPOSITORY.glob("paper/*.bib")])
GIVEN_PYTHONPATH = given_pythonpath()
# A job reads its arguments from the shell's own printf, which takes any length. Its messages go to
# its log, and to the terminal as well if it fails.
COMMAND = (
    "printf %s {params.arguments:q} | {params.program:q} >{log:q} 2>&1"
    " || {{ cat {log:q} >&2; exit 1; }}"
)
# Whether a user's Snakefile includes this workflow, or uses it as a module.
IS_EMBEDDED = main_snakefile() not in (REPOSITORY / "Snakefile", REPOSITORY / "workflow/Snakefile")
# The defaults give way to the command line, and to the config of a Snakefile around this one.
DEFAULT_CONFIG = yaml.safe_load((REPOSITORY / "config/config.yaml").read_bytes())
STUDY_CONFIG = DEFAULT_CONFIG | command_line_config() | config
# The studies that the targets have asked for, by name.
WORKLOADS = {}


# No rule's output matches results/published, so nothing can delete or redo the published runs.
# Each rule states its own constraints, since global ones would bind a user's rules too.
STUDY_NAME = "(?!published/)[^/]+"
REPORT_FOLDER = "results/(?!published/)[^/]+|build/paper"


def given_study_file():
    """The study file that --configfile gives, if any. Refuses a command line that is unclear."""
    keys = {"study", "studies", "only"}
    contents = {
        Path(path): yaml.safe_load(Path(path).read_bytes()) or {} for path in workflow.configfiles
    }
    if IS_EMBEDDED:
        # The Snakefile around this one may have config files and keys of its own.
        files = [path for path in contents if {"experiments", "include"} & set(contents[path])]
    else:
        files = [path for path in contents if set(contents[path]) - keys]
    names = {path.stem for path in files}
    if len(files) > 1 or (files and str(config.get("study", *names)) not in names):
        raise WorkflowError("one study at a time: give either one study file or a study's name")
    if "published" in names:
        raise WorkflowError("the study name published is taken")
    in_file = contents[files[0]] if files else {}
    unknown = [key for key in config if key not in keys and config[key] != in_file.get(key)]
    if unknown and not IS_EMBEDDED:
        raise WorkflowError(f"unknown config keys {unknown}: the keys are study, studies and only")
    return files[0] if files else None


def checked_name(study):
    if not re.fullmatch(r"\w[\w. -]*", study):
        sys.exit(f"error: a study's name must be letters, digits, - and _, not {study!r}")
    return study


STUDY_FILE = given_study_file()
STUDY = checked_name(STUDY_FILE.stem if STUDY_FILE else str(STUDY_CONFIG["study"]))

if in_job_arrays():
    sys.exit(
        "error: leave out --slurm-array-jobs. The Slurm executor never submits an array that is "
        "not full, and gives all jobs of an array the first one's time and memory"
    )


def workload_of(study):
    """A study's jobs. Its file is read and checked when a target first asks for it."""
    if study not in WORKLOADS:
        studies = Path(STUDY_CONFIG["studies"])
        only = STUDY_CONFIG.get("only") or []
        try:
            WORKLOADS[study] = Workload(
                STUDY_FILE if STUDY_FILE and study == STUDY else checked_name(study),
                studies if studies.is_dir() else REPOSITORY / studies,
                only if isinstance(only, list) else str(only).replace(",", " ").split(),
                solver_versions(),
                forced(),
            )
            if workflow.is_main_process:
                WORKLOADS[study].check(local_cores(), in_conda())
                at_start(WORKLOADS[study].claim_folder)
                at_start(spare_the_cores)
        except InputError as error:
            # Snakemake would wrap any other exception in a traceback.
            sys.exit(f"error: {error}")
    return WORKLOADS[study]


def ask(question):
    """A function of the wildcards, which calls a method of their study's Workload with the rest."""

    def answer(wildcards):
        subject = [value for name, value in wildcards.items() if name in ("network", "job")]
        return question(workload_of(wildcards.study), *subject)

    return answer


def solver_versions():
    if not in_conda():
        return installed(*SOLVERS)
    pins = dict(re.findall(r"(\w+)==(\S+)", Path(ENVIRONMENT).read_text()))
    return {name: pins[name] for name in SOLVERS if name in pins}


def program(rule_name):
    """The words that start etkp/study/jobs/RULE.py."""
    # A job finds a user's own method where Snakemake did, and not in the working directory.
    folders = os.pathsep.join([str(REPOSITORY / "src"), *GIVEN_PYTHONPATH])
    # Timed jobs must not start threads of their own.
    start = ["env", f"PYTHONPATH={folders}", "OMP_NUM_THREADS=1", "OPENBLAS_NUM_THREADS=1"]
    python = "python" if in_conda() else sys.executable
    words = [*start, python, "-P", "-m", "etkp.study.jobs", rule_name]
    # Snakemake would take braces in a plain path for wildcards.
    return lambda wildcards: words


def as_json(arguments):
    """A function of the wildcards that gives a job's `arguments` as its program reads them."""
    return lambda wildcards: json.dumps(arguments(wildcards))


def megabytes(wildcards):
    workload = workload_of(wildcards.study)
    if "job" in wildcards.keys():
        return workload.megabytes(wildcards.job)
    return workload.network_megabytes(wildcards.network)


def results_behind(wildcards):
    """The results folder from which the figures, tables and paper of a folder are made."""
    return "results/published" if wildcards.folder == "build/paper" else wildcards.folder


def stored_results(wildcards):
    return [f"{results_behind(wildcards)}/{name}" for name in STORED]


def gathered_records(wildcards):
    return [f"results/{wildcards.study}/{name}" for name in ("study.json", "records.jsonl.xz")]


def paper_inputs(wildcards):
    return [*stored_results(wildcards), f"{wildcards.folder}/figures", f"{wildcards.folder}/tables"]


def report_arguments(part="", **more):
    """The arguments of the job that makes a part of a folder: its figures, tables or paper."""
    return lambda wildcards: more | {
        "output": str(Path(wildcards.folder, part)),
        "results": results_behind(wildcards),
        "published": wildcards.folder == "build/paper",
    }


def as_in_manifest(*parts):
    """Tells whether the stored results will stay as they are, and the parts were made from them."""

    def is_current(wildcards):
        results = Path(results_behind(wildcards))
        if results.name != "published" and not workload_of(results.name).is_listed():
            return False
        folder = Path(wildcards.folder)
        return all(manifest.is_current(part, folder, results, PAPER_TEXT) for part in parts)

    return is_current


def never(wildcards):
    return False


def existing_outputs():
    folders = [workload.folder for workload in WORKLOADS.values()] or [Path("paper")]
    names = "runs.csv", "figures", "tables", "paper.pdf"
    return [folder / name for folder in folders for name in names if (folder / name).exists()]
