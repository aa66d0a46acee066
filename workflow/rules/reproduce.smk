# The study `reproduce`: published runs are done again, and compared with their twins.
#
# Its settings are a sample of the published ones, and the rules of runs.smk solve it like any
# other study. The rules here compare the outcome, and give the verdict.

from etkp.study.store.code_hash import code_hash
from etkp.study.store.results import STORED, read_results
from etkp_paper.reproduction.sample import PUBLISHED, read_minutes, sample_settings


def reproduction_settings():
    return sample_settings(
        published=read_results(PUBLISHED),
        minutes=read_minutes(STUDY_CONFIG["minutes"]),
        figure=STUDY_CONFIG["figure"],
        cores=local_cores(),
        packages=solver_versions(),
    )


SETTINGS_FROM_CODE["reproduce"] = reproduction_settings
FINAL_TARGETS["reproduce"] = ["results/reproduce/verdict.txt"]


def repeated_and_published_results(wildcards):
    return [f"{folder}/{name}" for folder in ("results/reproduce", PUBLISHED) for name in STORED]


def paper_to_copy(wildcards):
    """The paper needs every run, so it is made from the new ones only if none is missing."""
    workload = workload_of("reproduce")
    is_complete = workload.settings["reproduces"]["is_complete"] and not chosen_experiments()
    return "build/reproduced/paper.pdf" if is_complete else "build/paper/paper.pdf"


def hash_of_program(name):
    """Snakemake does not follow imports, so a rule has this hash among its parameters."""
    return code_hash(f"etkp_paper.reproduction.{name}", whole=True)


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
        "{params.python} -m etkp_paper.reproduction.agreement results/reproduce" + TO_LOG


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
        "{params.python} -m etkp_paper.reproduction.reproduction_report results/reproduce" + TO_LOG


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
        "cp {input:q} {output:q}" + TO_LOG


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
        "{params.python} -m etkp_paper.reproduction.summary results/reproduce" + TO_LOG
