# All that the workflow needs of Snakemake beyond its documented interface, with a function for each
# need. docs/studies.md lists them.

import os

os.environ.setdefault("ETKP_FORCED", "")


envvars:
    "ETKP_FORCED",


def by_content(output, is_current, inputs=lambda wildcards: []):
    """An input function under which a job runs exactly if its output's content is not current.

    Snakemake would go by file times and by `.snakemake/`, which a copied results folder has lost.
    A job must not count as current if one before it has to run.
    """

    def files(wildcards):
        if workflow.is_main_process and not is_current(wildcards):
            if os.path.exists(path := output.format(**wildcards)):
                workflow.dag.forcefiles.add(path)
        elif not forced():
            return list(map(ancient, inputs(wildcards)))
        return inputs(wildcards)

    return files


def forced():
    """The rules and files that the command line forces. Snakemake does not tell a job this."""
    if workflow.is_main_process:
        asked = workflow.dag_settings
        names = [*asked.forcerun, *(asked.targets if asked.forcetargets else ())]
        names += ["solve_instance", "relax_instance"] if asked.forceall else []
        # Cluster jobs read the workflow again with another command line, but get this variable.
        os.environ["ETKP_FORCED"] = ",".join(map(str, names))
    return set(os.environ["ETKP_FORCED"].split(",")) - {""}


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
    """Whether Slurm submits job arrays, whose jobs all get the first one's resources."""
    return bool(getattr(workflow.executor_settings, "array_jobs", None))


def in_conda():
    """Whether jobs run in the rules' conda environment, and not in Snakemake's own Python."""
    return any(method.name == "CONDA" for method in workflow.deployment_settings.deployment_method)
