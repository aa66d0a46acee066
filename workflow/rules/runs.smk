wildcard_constraints:
    network="[^/]+",


rule generate_instance:
    input:
        outdated_unless(network_is_written),
    output:
        f"{RESULTS}/instances/{{network}}.csv",
    log:
        f"{RESULTS}/logs/generate_instance/{{network}}.log",
    # Above every solve, so that all solves are ready when the shuffled order begins.
    priority: 2**25
    conda:
        ENVIRONMENT
    resources:
        runtime=10,
        mem_mb=memory_for,
    params:
        command=step("generate_instance", generation_arguments),
    shell:
        STEP


rule compile_kernels:
    input:
        outdated_unless(never),
    output:
        touch(f"{RESULTS}/logs/kernels.done"),
    log:
        f"{RESULTS}/logs/compile_kernels.log",
    priority: 2**26
    conda:
        ENVIRONMENT
    resources:
        runtime=10,
        mem_mb=2000,
    params:
        command=step("compile_kernels"),
    shell:
        STEP


# The records are not declared as outputs, because Snakemake deletes those of a job that is to be
# redone, fails or is interrupted.
rule solve_instance:
    input:
        network_file,
        kernels_if_needed,
        outdated_unless(never),
    output:
        touch(f"{RESULTS}/logs/solve_instance/{{network}}/{{job}}.done"),
    log:
        f"{RESULTS}/logs/solve_instance/{{network}}/{{job}}.log",
    priority: lambda wildcards: shuffled_rank(runs_of(wildcards)[0].name, SETTINGS["order_seed"])
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        runtime=runtime_for,
        mem_mb=memory_for,
    params:
        command=step("solve_instance", solve_arguments, results=RESULTS),
    shell:
        STEP


rule relax_instance:
    input:
        network_file,
        outdated_unless(never),
    output:
        touch(f"{RESULTS}/logs/relax_instance/{{network}}/{{ratio}}.done"),
    log:
        f"{RESULTS}/logs/relax_instance/{{network}}/{{ratio}}.log",
    conda:
        ENVIRONMENT
    resources:
        runtime=60,
        mem_mb=memory_for,
    params:
        command=step("relax_instance", relaxation_arguments, results=RESULTS),
    shell:
        STEP


rule check_runs:
    input:
        pending_jobs,
        [ancient(network_path(Path(RESULTS), name)) for name in GRID.networks],
        outdated_unless(runs_are_gathered),
    output:
        # Kept until the step has read them: they may be all that an archived folder has.
        update(f"{RESULTS}/study.json"),
        update(f"{RESULTS}/records.jsonl.xz"),
    log:
        f"{RESULTS}/logs/check_runs.log",
    conda:
        ENVIRONMENT
    resources:
        runtime=30,
        mem_mb=4000,
    params:
        command=step(
            "check_runs",
            settings=SETTINGS,
            chosen=CHOSEN,
            versions=SURVEY.versions,
            results=RESULTS,
        ),
    shell:
        STEP


rule aggregate_runs:
    input:
        f"{RESULTS}/study.json",
        f"{RESULTS}/records.jsonl.xz",
        outdated_unless(runs_are_listed),
    output:
        f"{RESULTS}/runs.csv",
    log:
        f"{RESULTS}/logs/aggregate_runs.log",
    conda:
        ENVIRONMENT
    resources:
        runtime=10,
        mem_mb=4000,
    params:
        command=step("aggregate_runs", results=RESULTS),
    shell:
        STEP
