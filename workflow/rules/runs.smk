# From a study file to runs.csv.
#
# The name of a job's output holds a `key`, which is a hash of everything that decides its runs.
# So a changed run is a missing file.
#
# Whether a file with a fixed name must be made again is judged by its content, so that file times
# decide nothing.
#
# The code of a rule is etkp/study/jobs/RULE.py. Its command names the study and the job, and
# etkp/study/jobs/orders.py says where the job finds the rest.


include: "runs_functions.smk"


rule generate_instance:
    input:
        network_recipe,
    output:
        "results/{study}/instances/{network}.csv",
    log:
        "results/{study}/logs/generate_instance/{network}.log",
    wildcard_constraints:
        study=STUDY_NAME,
        network="[^/]+",
    # This is above every solve's priority, so that all are ready when their shuffled order begins.
    priority: 2**25
    conda:
        ENVIRONMENT
    resources:
        runtime=10,
        mem_mb=network_megabytes,
    params:
        python=python_command,
    shell:
        with_log(
            "{params.python} -m etkp.study.jobs generate_instance {wildcards.study:q} {wildcards.network:q}"
        )


rule compile_kernels:
    output:
        # It is temporary, because compiled code stays with the machine and not with the results.
        temp(touch("results/{study}/logs/kernels.compiled")),
    log:
        "results/{study}/logs/compile_kernels.log",
    wildcard_constraints:
        study=STUDY_NAME,
    # This is the highest priority, since many solves wait for the compiled code.
    priority: 2**26
    conda:
        ENVIRONMENT
    resources:
        runtime=10,
        mem_mb=2000,
    params:
        python=python_command,
    shell:
        with_log("{params.python} -m etkp.study.jobs compile_kernels {wildcards.study:q}")


# Snakemake deletes the output of a job that is redone or fails, so each run also goes into the
# results folder's ledger as it ends. A job only copies out the runs that the ledger already has.
rule solve_instance:
    input:
        instance_and_kernels,
    output:
        "results/{study}/jobs/solve_instance/{job}.{key}.jsonl",
    log:
        "results/{study}/logs/solve_instance/{job}.{key}.log",
    wildcard_constraints:
        study=STUDY_NAME,
        key="[0-9a-f]+",
    priority: place_in_shuffle
    conda:
        ENVIRONMENT
    threads: job_threads
    resources:
        runtime=job_minutes,
        mem_mb=job_megabytes,
    params:
        python=python_command,
    shell:
        with_log(
            "{params.python} -m etkp.study.jobs solve_instance {wildcards.study:q} {wildcards.job:q}"
        )


rule relax_instance:
    input:
        instance_and_kernels,
    output:
        "results/{study}/jobs/relax_instance/{job}.{key}.jsonl",
    log:
        "results/{study}/logs/relax_instance/{job}.{key}.log",
    wildcard_constraints:
        study=STUDY_NAME,
        key="[0-9a-f]+",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        runtime=60,
        mem_mb=job_megabytes,
    params:
        python=python_command,
    shell:
        with_log(
            "{params.python} -m etkp.study.jobs relax_instance {wildcards.study:q} {wildcards.job:q}"
        )


rule check_runs:
    input:
        instances_and_job_records,
    output:
        # Snakemake must not delete these first: they may be all that an archived folder has.
        update("results/{study}/study.json"),
        update("results/{study}/records.jsonl.xz"),
    log:
        "results/{study}/logs/check_runs.log",
    wildcard_constraints:
        study=STUDY_NAME,
    conda:
        ENVIRONMENT
    resources:
        runtime=30,
        mem_mb=4000,
    params:
        python=python_command,
    shell:
        with_log("{params.python} -m etkp.study.jobs check_runs {wildcards.study:q}")


rule aggregate_runs:
    input:
        gathered_records,
    output:
        "results/{study}/runs.csv",
    log:
        "results/{study}/logs/aggregate_runs.log",
    wildcard_constraints:
        study=STUDY_NAME,
    conda:
        ENVIRONMENT
    resources:
        runtime=10,
        mem_mb=4000,
    params:
        python=python_command,
    shell:
        with_log("{params.python} -m etkp.study.jobs aggregate_runs results/{wildcards.study:q}")
