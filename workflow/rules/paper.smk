# From stored results to figures, tables and a PDF. `folder` is a study's results folder, or
# build/paper for the published results.


include: "paper_functions.smk"


rule plot_figures:
    input:
        by_content("{folder}/figures", as_in_manifest("figures"), stored_results),
    output:
        report(directory("{folder}/figures"), patterns=["{name}.svg"], category="Figures"),
    log:
        "{folder}/logs/plot_figures.log",
    wildcard_constraints:
        folder=REPORT_FOLDER,
    conda:
        ENVIRONMENT
    resources:
        runtime=20,
        mem_mb=4000,
    params:
        program=program("plot_figures"),
        arguments=as_json(output_folder_arguments("figures")),
    shell:
        COMMAND


rule make_tables:
    input:
        by_content("{folder}/tables", as_in_manifest("tables"), stored_results),
    output:
        report(directory("{folder}/tables"), patterns=["{name}.csv"], category="Tables"),
    log:
        "{folder}/logs/make_tables.log",
    wildcard_constraints:
        folder=REPORT_FOLDER,
    conda:
        ENVIRONMENT
    resources:
        runtime=20,
        mem_mb=4000,
    params:
        program=program("make_tables"),
        arguments=as_json(output_folder_arguments("tables")),
    shell:
        COMMAND


rule typeset_paper:
    input:
        by_content(
            "{folder}/paper.pdf",
            as_in_manifest("figures", "tables", "paper.pdf"),
            paper_inputs,
        ),
    output:
        report("{folder}/paper.pdf", category="Paper"),
        report("{folder}/manifest.json", category="Paper"),
    log:
        "{folder}/logs/typeset_paper.log",
    wildcard_constraints:
        folder=REPORT_FOLDER,
    conda:
        ENVIRONMENT
    resources:
        runtime=10,
        mem_mb=4000,
    params:
        program=program("typeset_paper"),
        arguments=as_json(typesetting_arguments),
    shell:
        COMMAND


# The committed paper/ is a copy, so that a failed build or --delete-all-output leaves it alone.
rule install_paper:
    input:
        "build/paper/paper.pdf",
        "build/paper/manifest.json",
        by_content("build/paper/logs/installed", never_current),
    output:
        touch("build/paper/logs/installed"),
    log:
        "build/paper/logs/install_paper.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        program=program("etkp_paper.install_paper"),
        arguments=as_json(lambda wildcards: {"built": "build/paper", "target": "paper"}),
    shell:
        COMMAND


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
