SOURCE = {"results": RESULTS, "published": REBUILDING_PAPER}


rule plot_figures:
    input:
        STORED_FILES,
        outdated_unless(as_in_manifest("figures")),
    output:
        report(directory(f"{OUTPUT}/figures"), patterns=["{name}.svg"], category="Figures"),
    log:
        f"{OUTPUT}/logs/plot_figures.log",
    conda:
        ENVIRONMENT
    resources:
        runtime=20,
        mem_mb=4000,
    params:
        command=step("plot_figures", output=f"{OUTPUT}/figures", **SOURCE),
    shell:
        STEP


rule make_tables:
    input:
        STORED_FILES,
        outdated_unless(as_in_manifest("tables")),
    output:
        report(directory(f"{OUTPUT}/tables"), patterns=["{name}.csv"], category="Tables"),
    log:
        f"{OUTPUT}/logs/make_tables.log",
    conda:
        ENVIRONMENT
    resources:
        runtime=20,
        mem_mb=4000,
    params:
        command=step("make_tables", output=f"{OUTPUT}/tables", **SOURCE),
    shell:
        STEP


rule typeset_paper:
    input:
        STORED_FILES,
        rules.plot_figures.output,
        rules.make_tables.output,
        outdated_unless(as_in_manifest("paper.pdf")),
    output:
        report(f"{OUTPUT}/paper.pdf", category="Paper"),
        report(f"{OUTPUT}/manifest.json", category="Paper"),
    log:
        f"{OUTPUT}/logs/typeset_paper.log",
    conda:
        ENVIRONMENT
    resources:
        runtime=10,
        mem_mb=4000,
    params:
        command=step("typeset_paper", output=OUTPUT, text=list(map(str, PAPER_TEXT)), **SOURCE),
    shell:
        STEP


if REBUILDING_PAPER:

    rule install_paper:
        input:
            rules.typeset_paper.output,
            outdated_unless(never),
        output:
            touch(INSTALLED),
        log:
            f"{OUTPUT}/logs/install_paper.log",
        localrule: True
        conda:
            ENVIRONMENT
        params:
            command=step("install_paper", built=OUTPUT, target="paper"),
        shell:
            STEP
