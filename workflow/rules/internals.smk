# All that the workflow needs of Snakemake beyond its documented interface, with a function for each
# need. docs/studies.md lists them.

import os
from functools import cache
from pathlib import Path

os.environ.setdefault("ETKP_FORCED", "")


envvars:
    "ETKP_FORCED",


def by_content(output, is_current, inputs=lambda wildcards: []):
    """An input function under which a job runs exactly if its output's content is not current.

    Snakemake would go by file times and by `.snakemake/`, which a copied results folder has lost.
    A job must not count as current if one before it has to run.
    """

    def files(wildcards):
        ignore_provenance()
        if workflow.is_main_process and not is_current(wildcards):
            if os.path.exists(path := output.format(**wildcards)):
                workflow.dag.forcefiles.add(path)
        elif not forced():
            return list(map(ancient, inputs(wildcards)))
        return inputs(wildcards)

    return files


@cache
def ignore_provenance():
    """Keep Snakemake from running our jobs again because their parameters, inputs or code differ.

    Those change as soon as a run is stored. `--rerun-triggers mtime` would do the same, but also to
    a user's rules, and a Snakefile that includes this one does not read our profile.
    """

    def unless_ours(find_changes):
        return lambda job, **more: () if is_ours(job.rule) else find_changes(job, **more)

    for name in ("params_changed", "input_changed", "code_changed", "software_stack_changed"):
        setattr(workflow.persistence, name, unless_ours(getattr(workflow.persistence, name)))


def is_ours(candidate):
    """Whether a rule is one of this workflow's, under whatever name a module has given it."""
    return candidate.shellcmd == COMMAND


def forced():
    """The rules and files that the command line forces. Snakemake does not tell a job this."""
    if workflow.is_main_process:
        asked = workflow.dag_settings
        names = [*asked.forcerun, *(asked.targets if asked.forcetargets else ())]
        names = [original_name(str(name)) for name in names]
        names += ["solve_instance", "relax_instance"] if asked.forceall else []
        # Cluster jobs read the workflow again with another command line, but get this variable.
        os.environ["ETKP_FORCED"] = ",".join(names)
    return set(os.environ["ETKP_FORCED"].split(",")) - {""}


def original_name(name):
    """The name that a rule which does runs has here, since `use rule` may have renamed it."""
    if not workflow.is_rule(name):
        return name
    for original in ("solve_instance", "relax_instance"):
        if any(f"/jobs/{original}/" in str(path) for path in workflow.get_rule(name).output):
            return original
    # A user's own rule may have a name that ours has lost.
    return f"rule {name}"


def at_start(action):
    """Call a function before the first job starts, but not in a dry run.

    Snakemake passes over a module's `onstart`, and a user's own would take the place of ours.
    """
    earlier = workflow._onstart

    def start(log):
        earlier(log)
        action()

    workflow._onstart = start


def command_line_config():
    """What --config and --configfile set. A module's own `config` lacks that."""
    return dict(workflow.config_settings.overwrite_config or {})


def main_snakefile():
    """The Snakefile that Snakemake was started with."""
    return Path(workflow.workdir_init, workflow.main_snakefile).resolve()


def spare_the_cores():
    """Turn off the limit on jobs per second on one machine, which a profile can only raise.

    The limiter leaves a timer for each job that has ended, and each timer wakes the scheduler once
    a second. In a large study, that takes a whole core from the timed runs.
    """
    if workflow.local_exec:
        workflow.scheduler.job_rate_limiter = None


def local_cores():
    """What --cores allows, if jobs run on this machine. Snakemake would cut a job's threads to it."""
    return workflow.resource_settings.cores if workflow.local_exec else None


def given_pythonpath():
    """The folders of PYTHONPATH, which may be relative to where --directory has since left."""
    folders = filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep))
    return [os.path.join(workflow.workdir_init, folder) for folder in folders]


def in_job_arrays():
    """Whether Slurm is asked to submit job arrays."""
    return bool(getattr(workflow.executor_settings, "array_jobs", None))


def in_conda():
    """Whether jobs run in the rules' conda environment, and not in Snakemake's own Python."""
    return any(method.name == "CONDA" for method in workflow.deployment_settings.deployment_method)
