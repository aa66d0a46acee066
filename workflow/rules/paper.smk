STORED = [f"{RESULTS}/{name}" for name in ("study.json", "records.jsonl.xz", "runs.csv")]


rule plot_figures:
    input:
        STORED,
    output:
        report(directory(f"{OUTPUT}/figures"), patterns=["{name}.svg"], category="Figures"),
    log:
        f"{OUTPUT}/logs/plot_figures.log",
    resources:
        runtime=20,
        mem_mb=4000,
    params:
        settings=step_settings("etkp.analysis.plotting"),
    shell:
        "{PYTHON:q} -m etkp.analysis.plotting {params.settings:q} {output:q} {RESULTS:q}" + LOGGED


rule make_tables:
    input:
        STORED,
    output:
        report(directory(f"{OUTPUT}/tables"), patterns=["{name}.csv"], category="Tables"),
    log:
        f"{OUTPUT}/logs/make_tables.log",
    resources:
        runtime=20,
        mem_mb=4000,
    params:
        settings=step_settings("etkp.analysis.tabulating"),
    shell:
        "{PYTHON:q} -m etkp.analysis.tabulating {params.settings:q} {output:q} {RESULTS:q}" + LOGGED


rule typeset_paper:
    input:
        STORED,
        rules.plot_figures.output,
        rules.make_tables.output,
        text=sorted((REPOSITORY / "paper").glob("*.typ")),
    output:
        report(f"{OUTPUT}/paper.pdf", category="Paper"),
        report(f"{OUTPUT}/manifest.json", category="Paper"),
    log:
        f"{OUTPUT}/logs/typeset_paper.log",
    resources:
        runtime=10,
        mem_mb=4000,
    params:
        settings=step_settings("etkp.analysis.typesetting"),
    shell:
        "{PYTHON:q} -m etkp.analysis.typesetting {params.settings:q} {OUTPUT:q} {RESULTS:q}"
        " {input.text:q}" + LOGGED
