# All that the workflow needs of Snakemake beyond its documented interface, with a function for each
# need. docs/studies.md lists them.

import os
from functools import cache, partial
from pathlib import Path

from snakemake.logging import logger

# The rules that do runs or LP studies, and keep their records in the ledger.
LEDGER_RULES = ("solve_instance", "relax_instance")

# The rules whose outputs are judged by their content. Snakemake judges all others in its own way.
RUN_RULES = (*LEDGER_RULES, "generate_instance", "compile_kernels", "check_runs", "aggregate_runs")


def judge_by_content(output, is_current, inputs):
    """Give a job its `inputs`, such that it runs exactly if its `output` is not current.

    Snakemake would go by file times and by `.snakemake/`, which a copied results folder has lost.
    `is_current` must be false if an earlier job has to run for this one.
    """
    ignore_provenance()
    if workflow.is_main_process and not is_current:
        # Snakemake makes a missing output anyway, but must be forced to replace one.
        if os.path.exists(output):
            workflow.dag.forcefiles.add(str(output))
        return inputs
    if forced_names():
        # A forced job may renew an input, and this job must then follow it.
        return inputs
    # Snakemake ignores the file time of an `ancient` input.
    return [ancient(path) for path in inputs]


@cache
def ignore_provenance():
    """Keep Snakemake from redoing a job of RUN_RULES because its parameters, inputs or code differ.

    The inputs change as soon as a run is stored. `--rerun-triggers mtime` would do the same, but to
    all rules, and a Snakefile that includes this one does not read our profile.
    """
    for name in ("params_changed", "input_changed", "code_changed", "software_stack_changed"):
        find_changes = getattr(workflow.persistence, name)
        setattr(workflow.persistence, name, partial(changes_outside_runs, find_changes))


def changes_outside_runs(find_changes, job, **keywords):
    # A module may have renamed a rule, so it is known by its command.
    command = job.rule.shellcmd or ""
    if any(f"-m etkp.study.jobs {name} " in command for name in RUN_RULES):
        return ()
    return find_changes(job, **keywords)


def forced_names():
    """The rules and files that the command line forces. A cluster job finds that in its order."""
    if not workflow.is_main_process:
        return set()
    settings = workflow.dag_settings
    given = list(settings.forcerun)
    if settings.forcetargets:
        given += settings.targets
    names = {original_name(str(name)) for name in given}
    if settings.forceall:
        names.update(LEDGER_RULES)
    return names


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
    if workflow.scheduler is not None and not is_dry_run():
        # The start is past, and a user's checkpoint has only just asked for the study.
        action()
        return
    earlier_handler = workflow._onstart

    def start(log):
        earlier_handler(log)
        action()

    workflow._onstart = start


def is_dry_run():
    return workflow.dryrun


def is_running_jobs():
    """Whether Snakemake may run jobs. It is not so in a dry run, nor within a cluster job."""
    return workflow.is_main_process and not workflow.output_settings.dryrun


def is_asked_for(path):
    """Whether a file is among the targets, or is needed for one."""
    return any(path in job.output for job in workflow.dag.jobs)


def terminal_handlers():
    """The handlers of Snakemake's log that write to the terminal, and not to its log file."""
    return [handler for handler in logger.handlers if handler.name == "DefaultStreamHandler"]


def is_output_chosen():
    """Whether the command line says how much Snakemake is to print."""
    settings = workflow.output_settings
    return bool(settings.quiet or settings.verbose or settings.printshellcmds or settings.debug_dag)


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
