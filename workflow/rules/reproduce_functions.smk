# The settings of the study `reproduce`, and the inputs and parameters of its rules.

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
