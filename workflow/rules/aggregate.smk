rule check_runs:
    input:
        [f"{RESULTS}/records/{job}.jsonl" for job in GRID.jobs],
        [f"{RESULTS}/relaxations/{name}.jsonl" for name in GRID.relaxations],
    output:
        f"{RESULTS}/study.json",
        f"{RESULTS}/records.jsonl.xz",
    log:
        f"{RESULTS}/logs/check_runs.log",
    resources:
        runtime=30,
        mem_mb=4000,
    params:
        # In a function, so that braces in a user's text are not taken for wildcards.
        settings=lambda wildcards: json.dumps(storable(SETTINGS)),
        code=code_hash("etkp.study.gathering"),
    shell:
        "{PYTHON:q} -m etkp.study.gathering {params.settings:q} {RESULTS:q}" + LOGGED


rule aggregate_runs:
    input:
        rules.check_runs.output,
    output:
        f"{RESULTS}/runs.csv",
    log:
        f"{RESULTS}/logs/aggregate_runs.log",
    resources:
        runtime=10,
        mem_mb=4000,
    params:
        settings=step_settings("etkp.study.aggregating"),
    shell:
        "{PYTHON:q} -m etkp.study.aggregating {params.settings:q} {RESULTS:q}" + LOGGED
