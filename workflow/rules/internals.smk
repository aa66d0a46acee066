# All that the workflow needs of Snakemake beyond its documented interface, with a function for each
# need. docs/studies.md lists them.

import os
from functools import cache
from pathlib import Path

# The rules that do runs or LP studies, and keep their records in the ledger.
LEDGER_RULES = ("solve_instance", "relax_instance")

# This variable carries the answer of forced_names() to cluster jobs.
os.environ.setdefault("ETKP_FORCED", "")


envvars:
    "ETKP_FORCED",


def by_content(output, is_current, inputs=lambda wildcards: []):
    """An input function under which a job runs exactly if its output's content is not current.

    Snakemake would go by file times and by `.snakemake/`, which a copied results folder has lost.

    `output` is the pattern of the rule's output. `is_current` and `inputs` are functions of the
    wildcards. `is_current` must be false if an earlier job has to run for this one.
    """

    def input_files(wildcards):
        ignore_provenance()
        if workflow.is_main_process and not is_current(wildcards):
            # Snakemake makes a missing output anyway, but must be forced to replace one.
            path = output.format(**wildcards)
            if os.path.exists(path):
                workflow.dag.forcefiles.add(path)
            return inputs(wildcards)
        if forced_names():
            # A forced job may renew an input, and this job must then follow it.
            return inputs(wildcards)
        # Snakemake ignores the file time of an `ancient` input.
        return [ancient(path) for path in inputs(wildcards)]

    return input_files


@cache
def ignore_provenance():
    """Keep Snakemake from running our jobs again because their parameters, inputs or code differ.

    Those change as soon as a run is stored. `--rerun-triggers mtime` would do the same, but also to
    a user's rules, and a Snakefile that includes this one does not read our profile.
    """

    def unless_ours(find_changes):
        def find_changes_of_others(job, **keywords):
            return () if is_ours(job.rule) else find_changes(job, **keywords)

        return find_changes_of_others

    for name in ("params_changed", "input_changed", "code_changed", "software_stack_changed"):
        original = getattr(workflow.persistence, name)
        setattr(workflow.persistence, name, unless_ours(original))


def is_ours(candidate):
    """Whether a rule is one of this workflow's, under whatever name a module has given it."""
    return candidate.shellcmd == COMMAND


def forced_names():
    """The rules and files that the command line forces. Snakemake does not tell a job this."""
    if workflow.is_main_process:
        settings = workflow.dag_settings
        given = list(settings.forcerun)
        if settings.forcetargets:
            given += settings.targets
        names = [original_name(str(name)) for name in given]
        if settings.forceall:
            names += LEDGER_RULES
        # Cluster jobs read the workflow again with another command line, but get this variable.
        os.environ["ETKP_FORCED"] = ",".join(names)
    return set(os.environ["ETKP_FORCED"].split(",")) - {""}


def original_name(name):
    """The name in LEDGER_RULES of a rule that `use rule` may have renamed. A file's name stays."""
    if not workflow.is_rule(name):
        return name
    for original in LEDGER_RULES:
        if any(f"/jobs/{original}/" in str(path) for path in workflow.get_rule(name).output):
            return original
    # A user's own rule may be called solve_instance, and must not pass for ours.
    return f"rule {name}"


def at_start(action):
    """Call a function before the first job starts, but not in a dry run.

    Snakemake passes over a module's `onstart`, and a user's own would take the place of ours.
    """
    earlier_handler = workflow._onstart

    def start(log):
        earlier_handler(log)
        action()

    workflow._onstart = start


def command_line_config():
    """What --config and --configfile set. A module's own `config` lacks that."""
    return dict(workflow.config_settings.overwrite_config or {})


def main_snakefile():
    """The Snakefile that Snakemake was started with."""
    return Path(workflow.workdir_init, workflow.main_snakefile).resolve()


def turn_off_rate_limit():
    """Turn off the limit on jobs per second on one machine, which a profile can only raise.

    The limiter leaves a timer for each job that has ended, and each timer wakes the scheduler once
    a second. In a large study, that takes a whole CPU core from the timed runs.
    """
    if workflow.local_exec:
        workflow.scheduler.job_rate_limiter = None


def local_cores():
    """What --cores allows, or None on a cluster. Snakemake would lower a job's threads to it."""
    return workflow.resource_settings.cores if workflow.local_exec else None


def given_pythonpath():
    """The folders of PYTHONPATH. A relative one starts where Snakemake did, before --directory."""
    folders = filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep))
    return [os.path.join(workflow.workdir_init, folder) for folder in folders]


def in_job_arrays():
    """Whether Slurm is asked to submit job arrays."""
    return bool(getattr(workflow.executor_settings, "array_jobs", None))


def in_conda():
    """Whether jobs run in the rules' conda environment, and not in Snakemake's own Python."""
    return any(method.name == "CONDA" for method in workflow.deployment_settings.deployment_method)
