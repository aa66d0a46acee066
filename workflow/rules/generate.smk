def generation_settings(wildcards):
    network = GRID.networks[wildcards.network]
    if network.is_own:
        experiment = SETTINGS["experiments"][network.family]
        source = {
            "path": str(Path(experiment["folder"], network.shape).expanduser()),
            "hash": experiment["files"][network.shape],
            # With ratios, the file need not have a root capacity.
            "capacity": None if None in experiment["capacity_ratios"] else 0,
        }
    else:
        source = {"network": asdict(network), "family": SETTINGS["families"][network.family]}
    return step_settings("etkp.study.generating", **source)


rule generate_instance:
    output:
        f"{RESULTS}/instances/{{network}}.csv",
    log:
        f"{RESULTS}/logs/generate_instance/{{network}}.log",
    # Above every solve, so that all solves are ready when the shuffled order begins.
    priority: 2**25
    resources:
        runtime=10,
        mem_mb=memory_for,
    params:
        settings=generation_settings,
    shell:
        "{PYTHON:q} -m etkp.study.generating {params.settings:q} {output:q}" + LOGGED
