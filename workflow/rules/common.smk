# The choice of a study, and the functions that give the rules their inputs and parameters.
#
# A rule cannot know its job until the wildcards are filled in. So it is given functions of the
# wildcards, and most of those put a question to the study's Workload (etkp/study/workload.py).

import json
import os
import re
import sys
import warnings
from pathlib import Path

import yaml

REPOSITORY = Path(workflow.current_basedir.get_path_or_uri(secret_free=True)).resolve().parents[1]
# This checkout's code comes first, even if the environment has another checkout's installed.
CODE_FOLDERS = [str(REPOSITORY / "src"), str(REPOSITORY / "workflow/scripts")]
sys.path[:0] = CODE_FOLDERS

from etkp.problem.errors import InputError
from etkp.study.store.provenance import SOLVER_PACKAGES, installed_versions
from etkp.study.workload import Workload

# A warning is about the user's study, so it names no line of our code.
warnings.formatwarning = lambda message, *_: f"warning: {message}\n"

ENVIRONMENT = str(REPOSITORY / "workflow/envs/etkp.yaml")
GIVEN_PYTHONPATH = given_pythonpath()
# The shell command of every rule. A job reads its arguments from the shell's own printf, which
# takes any length. The job's messages go to its log, and to the terminal as well if it fails.
COMMAND = (
    "printf %s {params.arguments:q} | {params.program:q} >{log:q} 2>&1"
    " || {{ cat {log:q} >&2; exit 1; }}"
)
# Whether a user's Snakefile includes this workflow, or uses it as a module.
IS_EMBEDDED = main_snakefile() not in (REPOSITORY / "Snakefile", REPOSITORY / "workflow/Snakefile")
# The defaults give way to the command line, and to the config of a Snakefile around this one.
DEFAULT_CONFIG = yaml.safe_load((REPOSITORY / "config/config.yaml").read_bytes())
STUDY_CONFIG = DEFAULT_CONFIG | command_line_config() | config
# The config keys that choose a study and its experiments.
CONFIG_KEYS = {"study", "studies", "only"}
# The Workload of each study that a target has asked for, by the study's name.
WORKLOADS = {}


# No rule's output matches results/published, so nothing can delete or redo the published runs.
# Each rule states its own constraints, since global ones would bind a user's rules too.
STUDY_NAME = "(?!published/)[^/]+"


def given_study_file():
    """The study file that --configfile gives, if any. Refuses a command line that is unclear."""
    contents = {
        Path(path): yaml.safe_load(Path(path).read_bytes()) or {} for path in workflow.configfiles
    }
    study_files = [path for path in contents if is_study(contents[path])]
    if not study_files:
        check_config_keys({})
        return None

    study_file = study_files[0]
    named_study = str(config.get("study", study_file.stem))
    if len(study_files) > 1 or named_study != study_file.stem:
        raise WorkflowError("one study at a time: give either one study file or a study's name")
    if study_file.stem == "published":
        raise WorkflowError("the study name published is taken")
    check_config_keys(contents[study_file])
    return study_file


def is_study(content):
    """Whether the content of a config file defines a study, and does not merely choose one."""
    if IS_EMBEDDED:
        # The Snakefile around this one may have config files and keys of its own.
        return "experiments" in content or "include" in content
    return not CONFIG_KEYS.issuperset(content)


def check_config_keys(study_content):
    """Refuse a config key that neither chooses a study nor comes from the study's file."""
    unknown = [
        key for key in config if key not in CONFIG_KEYS and config[key] != study_content.get(key)
    ]
    if unknown and not IS_EMBEDDED:
        raise WorkflowError(f"unknown config keys {unknown}: the keys are study, studies and only")


def check_study_name(study):
    if not re.fullmatch(r"\w[\w. -]*", study):
        sys.exit(f"error: a study's name must be letters, digits, - and _, not {study!r}")


STUDY_FILE = given_study_file()
STUDY = STUDY_FILE.stem if STUDY_FILE else str(STUDY_CONFIG["study"])
check_study_name(STUDY)

if in_job_arrays():
    sys.exit(
        "error: leave out --slurm-array-jobs. The Slurm executor never submits an array that is "
        "not full, and gives all jobs of an array the first one's time and memory"
    )


def workload_of(study):
    """A study's jobs. Its file is read and checked when a target first asks for it."""
    if study not in WORKLOADS:
        check_study_name(study)
        try:
            workload = Workload(
                study=STUDY_FILE if STUDY_FILE and study == STUDY else study,
                studies=folder_of_studies(),
                only=chosen_experiments(),
                versions=solver_versions(),
                forced=forced_names(),
            )
            WORKLOADS[study] = workload
            # A cluster job reads the workflow again, and must not repeat these steps.
            if workflow.is_main_process:
                workload.check(local_cores(), in_conda())
                at_start(workload.claim_folder)
                at_start(turn_off_rate_limit)
        except InputError as error:
            # Snakemake would wrap any other exception in a traceback.
            sys.exit(f"error: {error}")
    return WORKLOADS[study]


def folder_of_studies():
    """The folder that the config names, in the working directory or else in this repository."""
    folder = Path(STUDY_CONFIG["studies"])
    return folder if folder.is_dir() else REPOSITORY / folder


def chosen_experiments():
    """The names under the config key `only`, which holds a list or a text such as `A,B`."""
    only = STUDY_CONFIG.get("only") or []
    if isinstance(only, list):
        return only
    return str(only).replace(",", " ").split()


def ask(question):
    """Turn a method of Workload into a function of the wildcards.

    The wildcard `study` chooses the Workload. The wildcard `network` or `job`, if the rule has one,
    is the method's argument.
    """

    def answer(wildcards):
        arguments = [value for name, value in wildcards.items() if name in ("network", "job")]
        return question(workload_of(wildcards.study), *arguments)

    return answer


def solver_versions():
    """The versions of the solvers' packages that the jobs will have."""
    if not in_conda():
        return installed_versions(*SOLVER_PACKAGES)
    pins = dict(re.findall(r"(\w+)==(\S+)", Path(ENVIRONMENT).read_text()))
    return {name: pins[name] for name in SOLVER_PACKAGES if name in pins}


def program(job_name):
    """A function of the wildcards that gives the words with which to start a job.

    etkp/study/jobs/__main__.py says which code a `job_name` stands for.
    """
    python_path = os.pathsep.join([*CODE_FOLDERS, *GIVEN_PYTHONPATH])
    # The libraries of a timed job must not start threads of their own.
    variables = [f"PYTHONPATH={python_path}", "OMP_NUM_THREADS=1", "OPENBLAS_NUM_THREADS=1"]
    python = "python" if in_conda() else sys.executable
    # With -P, a job finds a user's method where Snakemake did, and not in the working directory.
    words = ["env", *variables, python, "-P", "-m", "etkp.study.jobs", job_name]
    # Snakemake would take braces in a plain path for wildcards, but not in a function's answer.
    return lambda wildcards: words


def as_json(arguments):
    """A function of the wildcards that gives a job's `arguments` as its program reads them."""
    return lambda wildcards: json.dumps(arguments(wildcards))


def megabytes(wildcards):
    """The memory for a job that solves, or for one that only writes a network."""
    workload = workload_of(wildcards.study)
    if "job" in wildcards.keys():
        return workload.megabytes(wildcards.job)
    return workload.network_megabytes(wildcards.network)


def gathered_records(wildcards):
    """The outputs of the rule check_runs."""
    return [f"results/{wildcards.study}/{name}" for name in ("study.json", "records.jsonl.xz")]


def existing_outputs():
    """The main outputs of the studies that were asked for, or else those of the published paper."""
    folders = [workload.folder for workload in WORKLOADS.values()] or [Path("paper")]
    names = ["runs.csv", "figures", "tables", "paper.pdf"]
    return [folder / name for folder in folders for name in names if (folder / name).exists()]
