def runs_of(wildcards):
    return GRID.jobs[f"{wildcards.network}/{wildcards.job}"]


def solve_settings(wildcards):
    runs = runs_of(wildcards)
    parameters = run_parameters(runs[0], SETTINGS)
    ratios = {run.name: run.ratio for run in runs}
    method = METHODS[parameters["method"]]
    return step_settings("etkp.study.solving", method, **parameters, runs=ratios)


def kernels_if_needed(wildcards):
    method = SETTINGS["variants"][runs_of(wildcards)[0].variant]["method"]
    return [ancient(f"{RESULTS}/logs/kernels.done")] if method == "dp" else []


def relaxation_settings(wildcards):
    name = f"{wildcards.network}/{wildcards.ratio}"
    network, ratio = GRID.relaxations[name]
    instance = {"instance": name, "network": asdict(network), "capacity_ratio": ratio}
    return step_settings("etkp.study.relaxing", **instance)


# So that the first jobs do not all compile at once.
rule compile_kernels:
    output:
        touch(f"{RESULTS}/logs/kernels.done"),
    log:
        f"{RESULTS}/logs/compile_kernels.log",
    priority: 2**26
    resources:
        runtime=10,
        mem_mb=2000,
    shell:
        "{PYTHON:q} -c 'from etkp.methods.dp.method import prepare; prepare()'" + LOGGED


rule solve_instance:
    input:
        network=network_file,
        kernels=kernels_if_needed,
    output:
        f"{RESULTS}/records/{{network}}/{{job}}.jsonl",
    log:
        f"{RESULTS}/logs/solve_instance/{{network}}/{{job}}.log",
    priority: lambda wildcards: shuffled_rank(runs_of(wildcards)[0].name, SETTINGS["order_seed"])
    threads: 1
    resources:
        runtime=lambda wildcards: 5 + int(sum(run.time_limit for run in runs_of(wildcards)) / 60),
        mem_mb=memory_for,
    params:
        settings=solve_settings,
    shell:
        "{PYTHON:q} -m etkp.study.solving {params.settings:q} {output:q} {input.network:q}" + LOGGED


rule relax_instance:
    input:
        network_file,
    output:
        f"{RESULTS}/relaxations/{{network}}/{{ratio}}.jsonl",
    log:
        f"{RESULTS}/logs/relax_instance/{{network}}/{{ratio}}.log",
    resources:
        runtime=60,
        mem_mb=memory_for,
    params:
        settings=relaxation_settings,
    shell:
        "{PYTHON:q} -m etkp.study.relaxing {params.settings:q} {output:q} {input:q}" + LOGGED
