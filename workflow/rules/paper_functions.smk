# The inputs and parameters of the rules in paper.smk, as functions of a job's wildcards.

import json
import pkgutil
from dataclasses import asdict
from pathlib import Path

import etkp_paper
from etkp.study.store.manifest import hash_part_code
from etkp.study.store.results import SETTINGS, STORED

# The folders in which our paper is built, each with the results that it is made from.
PAPER_BUILDS = {"build/paper": str(PUBLISHED_RESULTS), "build/reproduced": "results/reproduce"}
# What the wildcard `build` may be. The report on a study is built in build/reports/STUDY.
BUILD_FOLDER = "|".join([*PAPER_BUILDS, "build/reports/[^/]+"])


def results_folder(wildcards):
    """The folder of the results from which a document is made."""
    return PAPER_BUILDS.get(wildcards.build, f"results/{Path(wildcards.build).name}")


def stored_results(wildcards):
    return [f"{results_folder(wildcards)}/{name}" for name in STORED]


def paper_text(wildcards):
    return [
        str(path) for kind in ("typ", "bib") for path in sorted(REPOSITORY.glob(f"paper/*.{kind}"))
    ]


def document_name(wildcards):
    """Where Python finds the list of a document's figures and tables."""
    if wildcards.build in PAPER_BUILDS and has_published_paper():
        return "etkp_paper:PAPER"
    return "etkp.study.analysis.outputs:REPORT"


def has_published_paper():
    """Whether the published results have the experiments that our paper is about."""
    settings_file = PUBLISHED_RESULTS / SETTINGS
    if not settings_file.exists():
        return False
    settings = json.loads(settings_file.read_bytes())
    return etkp_paper.document_for(settings["experiments"]) is etkp_paper.PAPER


def format_flag(wildcards):
    """The repository keeps only the formats that our paper reads. A report gets all."""
    return "" if wildcards.build in PAPER_BUILDS else "--all-formats"


def code_of(part, wildcards):
    """A hash of the code that makes a part of a document. Snakemake does not follow imports."""
    document = pkgutil.resolve_name(document_name(wildcards))
    return hash_part_code(part, asdict(document))
