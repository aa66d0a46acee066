# The study `reproduce`: published runs are done again, and compared with their twins.
#
# Its settings are a sample of the published ones, and the rules of runs.smk solve it like any
# other study. The rules here compare the outcome, and give the verdict.


include: "reproduce_functions.smk"


SETTINGS_FROM_CODE["reproduce"] = reproduction_settings
FINAL_TARGETS["reproduce"] = ["results/reproduce/verdict.txt"]


rule compare_runs:
    input:
        repeated_and_published_results,
    output:
        report("results/reproduce/agreement.csv", category="Reproduction"),
        report("results/reproduce/lp_agreement.csv", category="Reproduction"),
    log:
        "results/reproduce/logs/compare_runs.log",
    conda:
        ENVIRONMENT
    resources:
        runtime=10,
        mem_mb=4000,
    params:
        python=python_command,
        code=lambda wildcards: hash_of_program("agreement"),
    shell:
        with_log("{params.python} -m etkp_paper.reproduction.agreement results/reproduce")


rule typeset_reproduction:
    input:
        repeated_and_published_results,
        str(REPOSITORY / "workflow/scripts/etkp_paper/reproduction/reproduction.typ"),
    output:
        report("results/reproduce/reproduction.pdf", category="Reproduction"),
    log:
        "results/reproduce/logs/typeset_reproduction.log",
    conda:
        ENVIRONMENT
    resources:
        runtime=10,
        mem_mb=4000,
    params:
        python=python_command,
        code=lambda wildcards: hash_of_program("reproduction_report"),
    shell:
        with_log("{params.python} -m etkp_paper.reproduction.reproduction_report results/reproduce")


rule copy_paper:
    input:
        paper_to_copy,
    output:
        "results/reproduce/paper.pdf",
    log:
        "results/reproduce/logs/copy_paper.log",
    localrule: True
    conda:
        ENVIRONMENT
    shell:
        with_log("cp {input:q} {output:q}")


# This fails on a contradicted value. It comes last, so that the files which show why are kept.
rule give_verdict:
    input:
        repeated_and_published_results,
        "results/reproduce/agreement.csv",
        "results/reproduce/reproduction.pdf",
        "results/reproduce/paper.pdf",
    output:
        "results/reproduce/verdict.txt",
    log:
        "results/reproduce/logs/give_verdict.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        python=python_command,
        code=lambda wildcards: hash_of_program("summary"),
    shell:
        with_log("{params.python} -m etkp_paper.reproduction.summary results/reproduce")
