# Which study the command line asks for.

import inspect
import os
import re
import sys
from pathlib import Path

from snakemake.api import DAGApi
from snakemake.common.configfile import load_configfile

REPOSITORY = Path(workflow.current_basedir.get_path_or_uri(secret_free=True)).resolve().parents[1]
# This checkout's code, even if the environment has another's installed.
sys.path.insert(0, str(REPOSITORY / "src"))

KEYS = {"study", "studies", "only", "redo"}


def chosen_study():
    """A study file given with --configfile, or a name: from a target's path, or the config."""
    given = workflow.config_settings
    if unknown := set(given.config or ()) - KEYS:
        raise WorkflowError(
            f"unknown config keys {sorted(unknown)}: the keys are study, studies and only"
        )
    files = [path for path in given.configfiles if set(load_configfile(path)) - KEYS]
    names = {path.stem for path in files}
    if "study" in given.overwrite_config:
        names.add(str(config["study"]))
    for target in TARGETS:
        if match := re.match(r"results/([^/]+)/|paper/", os.path.relpath(target)):
            names.add(match[1] or "published")
    if len(names) > 1 or len(files) > 1:
        raise WorkflowError(f"one study at a time, but this asks for {', '.join(sorted(names))}")
    if files and "published" in names:
        raise WorkflowError("the study name published is taken")
    return files[0] if files else names.pop() if names else str(config["study"])


def dag_settings():
    """The targets and what is forced. Snakemake tells the workflow only after it has read it."""
    callers = (caller.frame.f_locals.get("self") for caller in inspect.stack(0))
    return next((api.dag_settings for api in callers if isinstance(api, DAGApi)), None)


def pass_on(key, value):
    """To cluster jobs, which read the workflow again with another command line."""
    given = workflow.config_settings
    given.config_args = [*(given.config_args or ()), f"{key}={value}"]


ASKED = dag_settings()
TARGETS = ASKED.targets if ASKED else ()
CHOICE = chosen_study()
STUDY = CHOICE.stem if isinstance(CHOICE, Path) else CHOICE
if not re.fullmatch(r"\w[\w. -]*", STUDY):
    raise WorkflowError(f"a study's name must be letters, digits, - and _, not {STUDY!r}")
pass_on("study", STUDY)

REBUILDING_PAPER = STUDY == "published"
RESULTS = f"results/{STUDY}"
# The committed paper is a copy, and no rule's output, so that Snakemake never deletes it.
OUTPUT = "build/paper" if REBUILDING_PAPER else RESULTS
INSTALLED = f"{OUTPUT}/logs/installed"
if REBUILDING_PAPER and TARGETS:
    ASKED.targets = {
        INSTALLED if os.path.relpath(target).startswith("paper/") else target for target in TARGETS
    }
