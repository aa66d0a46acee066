# The functions that give the rules of paper.smk their inputs and parameters. Each takes the
# wildcard `folder`, which is a study's results folder, or build/paper for the published results.

import json
from dataclasses import asdict
from pathlib import Path

import etkp_paper
from etkp.study.analysis.outputs import REPORT
from etkp.study.store import manifest
from etkp.study.store.results import SETTINGS, STORED

PAPER_TEXT = sorted([*REPOSITORY.glob("paper/*.typ"), *REPOSITORY.glob("paper/*.bib")])
# What the wildcard `folder` may be. No rule may write into results/published.
REPORT_FOLDER = "results/(?!published/)[^/]+|build/paper"


def is_for_published_results(wildcards):
    return wildcards.folder == "build/paper"


def results_behind(wildcards):
    """The results folder from which the figures, tables and PDF are made."""
    return "results/published" if is_for_published_results(wildcards) else wildcards.folder


def stored_results(wildcards):
    return [f"{results_behind(wildcards)}/{name}" for name in STORED]


def paper_inputs(wildcards):
    return [*stored_results(wildcards), f"{wildcards.folder}/figures", f"{wildcards.folder}/tables"]


def document_fields(wildcards):
    """The list of the figures and tables to make: those of our paper, or of a study's report."""
    settings_file = Path(results_behind(wildcards), SETTINGS)
    # If the published settings are missing, Snakemake goes on to report a missing input.
    if not is_for_published_results(wildcards) or not settings_file.exists():
        return asdict(REPORT)
    settings = json.loads(settings_file.read_bytes())
    return asdict(etkp_paper.document_for(settings["experiments"]))


def output_folder_arguments(name):
    """A function that gives the arguments of the job that makes the figures, or the tables."""

    def arguments(wildcards):
        return {
            "output": f"{wildcards.folder}/{name}",
            "results": results_behind(wildcards),
            "document": document_fields(wildcards),
            # The repository keeps only the formats that the paper reads.
            "all_formats": not is_for_published_results(wildcards),
        }

    return arguments


def typesetting_arguments(wildcards):
    return {
        "output": wildcards.folder,
        "results": results_behind(wildcards),
        "document": document_fields(wildcards),
        "text": [str(path) for path in PAPER_TEXT],
    }


def as_in_manifest(*parts):
    """A function that tells whether these parts of a document need not be made again.

    That is so if the stored results will stay as they are, and the manifest shows that the present
    code made the parts from them.
    """

    def is_current(wildcards):
        results = Path(results_behind(wildcards))
        if not is_for_published_results(wildcards) and not workload_of(results.name).is_listed():
            return False
        folder = Path(wildcards.folder)
        document = document_fields(wildcards)
        return all(
            manifest.is_current(part, folder, results, document, PAPER_TEXT) for part in parts
        )

    return is_current


def never_current(wildcards):
    return False
