# The inputs and resources of the rules in runs.smk, as functions of a job's wildcards. Each asks
# the study's Workload (etkp/study/workload.py).


def network_recipe(wildcards):
    """No file: a network is made from the study's settings, and compared with its instance file."""
    workload = workload_of(wildcards.study)
    instance_file = workload.instance_file(wildcards.network)
    return judge_by_content(instance_file, workload.is_written(wildcards.network), [])


def instance_and_kernels(wildcards):
    """A job's instance file and, if its method needs them, the compiled kernels."""
    workload = workload_of(wildcards.study)
    job = wildcards.job
    return judge_by_content(workload.output(job), workload.is_done(job), workload.job_inputs(job))


def instances_and_job_records(wildcards):
    workload = workload_of(wildcards.study)
    settings_file = workload.folder / "study.json"
    return judge_by_content(settings_file, workload.is_gathered(), workload.gathering_inputs())


def gathered_records(wildcards):
    workload = workload_of(wildcards.study)
    inputs = [f"{workload.folder}/study.json", f"{workload.folder}/records.jsonl.xz"]
    return judge_by_content(workload.folder / "runs.csv", workload.is_listed(), inputs)


def place_in_shuffle(wildcards):
    return workload_of(wildcards.study).priority(wildcards.job)


def job_threads(wildcards):
    return workload_of(wildcards.study).threads(wildcards.job)


def job_minutes(wildcards):
    return workload_of(wildcards.study).minutes(wildcards.job)


def job_megabytes(wildcards):
    return workload_of(wildcards.study).megabytes(wildcards.job)


def network_megabytes(wildcards):
    return workload_of(wildcards.study).network_megabytes(wildcards.network)
