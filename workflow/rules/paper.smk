# From stored results to figures, tables and a PDF.
#
# A document is made in a folder under build/, and then copied to where it is read: results/STUDY,
# or paper/ for the published results. So a failed build leaves the last one alone.
#
# One job draws all figures, and one makes all tables, since loading pandas, matplotlib and the
# results takes longer than most of them. Each can still be asked for by its name.


include: "paper_functions.smk"


FINAL_TARGETS["published"] = ["build/paper/logs/installed"]


rule plot_figures:
    input:
        stored_results,
    output:
        report(directory("{build}/figures"), patterns=["{name}.svg"], category="Figures"),
    log:
        "{build}/logs/plot_figures.log",
    wildcard_constraints:
        build=BUILD_FOLDER,
    conda:
        ENVIRONMENT
    resources:
        runtime=20,
        mem_mb=4000,
    params:
        python=python_command,
        results=results_folder,
        document=document_name,
        formats=format_flag,
        code=lambda wildcards: code_of("figures", wildcards),
    shell:
        with_log(
            "{params.python} -m etkp.study.jobs plot_figures {output:q}"
            " --results {params.results:q} --document {params.document} {params.formats}"
        )


rule make_tables:
    input:
        stored_results,
    output:
        report(directory("{build}/tables"), patterns=["{name}.csv"], category="Tables"),
    log:
        "{build}/logs/make_tables.log",
    wildcard_constraints:
        build=BUILD_FOLDER,
    conda:
        ENVIRONMENT
    resources:
        runtime=20,
        mem_mb=4000,
    params:
        python=python_command,
        results=results_folder,
        document=document_name,
        formats=format_flag,
        code=lambda wildcards: code_of("tables", wildcards),
    shell:
        with_log(
            "{params.python} -m etkp.study.jobs make_tables {output:q}"
            " --results {params.results:q} --document {params.document} {params.formats}"
        )


rule typeset_paper:
    input:
        stored_results,
        "{build}/figures",
        "{build}/tables",
        text=paper_text,
    output:
        report("{build}/paper.pdf", category="Paper"),
        report("{build}/manifest.json", category="Paper"),
    log:
        "{build}/logs/typeset_paper.log",
    wildcard_constraints:
        build=BUILD_FOLDER,
    conda:
        ENVIRONMENT
    resources:
        runtime=10,
        mem_mb=4000,
    params:
        python=python_command,
        results=results_folder,
        document=document_name,
        code=lambda wildcards: code_of("paper.pdf", wildcards),
    shell:
        with_log(
            "{params.python} -m etkp.study.jobs typeset_paper {wildcards.build:q}"
            " --results {params.results:q} --document {params.document} --text {input.text:q}"
        )


# It copies the figures and the tables too.
rule install_report:
    input:
        "build/reports/{study}/paper.pdf",
        "build/reports/{study}/manifest.json",
    output:
        "results/{study}/paper.pdf",
        "results/{study}/manifest.json",
    log:
        "results/{study}/logs/install_report.log",
    wildcard_constraints:
        study="(?!published/|reproduce/)[^/]+",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        python=python_command,
    shell:
        with_log(
            "{params.python} -m etkp.study.jobs install_document"
            " build/reports/{wildcards.study:q} results/{wildcards.study:q}"
        )


# All figures or all tables without the PDF, such as results/quick/tables.
rule install_figures_or_tables:
    input:
        "build/reports/{study}/{kind}",
    output:
        update(directory("results/{study}/{kind}")),
    log:
        "results/{study}/logs/install_{kind}.log",
    wildcard_constraints:
        study=STUDY_NAME,
        kind="figures|tables",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        python=python_command,
    shell:
        with_log(
            "{params.python} -m etkp.study.jobs install_document --only {wildcards.kind}"
            " build/reports/{wildcards.study:q} results/{wildcards.study:q}"
        )


# One figure or table, such as results/quick/figures/figure_1.svg.
rule copy_figure_or_table:
    input:
        "build/reports/{study}/{kind}",
    output:
        # Snakemake must not delete it first, since install_report may be comparing it.
        update("results/{study}/{kind}/{file}"),
    log:
        "results/{study}/logs/copy_figure_or_table/{kind}/{file}.log",
    wildcard_constraints:
        study=STUDY_NAME,
        kind="figures|tables",
        file="[^/]+",
    localrule: True
    conda:
        ENVIRONMENT
    shell:
        with_log(
            "test -f {input:q}/{wildcards.file:q}"
            " || {{ echo 'This study has only these {wildcards.kind}:'; ls {input:q}; exit 1; }} >&2;"
            " cp {input:q}/{wildcards.file:q} {output:q}"
        )


# The committed paper/ is no rule's to delete, so the output is only a mark.
rule install_paper:
    input:
        "build/paper/paper.pdf",
        "build/paper/manifest.json",
    output:
        touch("build/paper/logs/installed"),
    log:
        "build/paper/logs/install_paper.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        python=python_command,
    shell:
        with_log("{params.python} -m etkp.study.jobs install_document build/paper paper")


# Lets a target such as paper/paper.pdf stand for the published study.
rule name_paper_file:
    input:
        rules.install_paper.output,
    output:
        update(r"paper/{file,paper\.pdf|manifest\.json|(figures|tables)/.+}"),
    log:
        "build/paper/logs/name_paper_file/{file}.log",
    localrule: True
    conda:
        ENVIRONMENT
    shell:
        "test -f {output:q}"
