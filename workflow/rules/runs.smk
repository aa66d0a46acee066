# From a study file to runs.csv.
#
# The name of a job's output holds a `key`, which is a hash of everything that decides its runs.
# So a changed run is a missing file.
#
# Whether a file with a fixed name must be made again is judged `by_content`, so that file times
# decide nothing. common.smk defines `ask`, `program` and `as_json`.


rule generate_instance:
    input:
        by_content("results/{study}/instances/{network}.csv", ask(Workload.is_written)),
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
        mem_mb=megabytes,
    params:
        program=program("generate_instance"),
        arguments=as_json(ask(Workload.generation_arguments)),
    shell:
        COMMAND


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
        program=program("compile_kernels"),
        arguments=as_json(ask(Workload.compiling_arguments)),
    shell:
        COMMAND


# Snakemake deletes the output of a job that is redone or fails, so each run also goes into the
# results folder's ledger as it ends. A job only copies out the runs that the ledger already has.
rule solve_instance:
    input:
        by_content(
            "results/{study}/jobs/solve_instance/{job}.{key}.jsonl",
            ask(Workload.is_done),
            ask(Workload.job_inputs),
        ),
    output:
        "results/{study}/jobs/solve_instance/{job}.{key}.jsonl",
    log:
        "results/{study}/logs/solve_instance/{job}.{key}.log",
    wildcard_constraints:
        study=STUDY_NAME,
        key="[0-9a-f]+",
    priority: ask(Workload.priority)
    conda:
        ENVIRONMENT
    threads: ask(Workload.threads)
    resources:
        runtime=ask(Workload.minutes),
        mem_mb=megabytes,
    params:
        program=program("solve_instance"),
        arguments=as_json(ask(Workload.job_arguments)),
    shell:
        COMMAND


rule relax_instance:
    input:
        by_content(
            "results/{study}/jobs/relax_instance/{job}.{key}.jsonl",
            ask(Workload.is_done),
            ask(Workload.job_inputs),
        ),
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
        mem_mb=megabytes,
    params:
        program=program("relax_instance"),
        arguments=as_json(ask(Workload.job_arguments)),
    shell:
        COMMAND


rule check_runs:
    input:
        by_content(
            "results/{study}/study.json",
            ask(Workload.is_gathered),
            ask(Workload.gathering_inputs),
        ),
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
        program=program("check_runs"),
        arguments=as_json(ask(Workload.gathering_arguments)),
    shell:
        COMMAND


rule aggregate_runs:
    input:
        by_content("results/{study}/runs.csv", ask(Workload.is_listed), gathered_records),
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
        program=program("aggregate_runs"),
        arguments=as_json(lambda wildcards: {"results": f"results/{wildcards.study}"}),
    shell:
        COMMAND
