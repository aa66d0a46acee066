"""The manifest: what each figure, table and PDF was made from, and the hash of each file.

A document is made in three *parts*, each by one rule of the workflow: its folder of figures, its
folder of tables, and its PDF. The manifest lies beside them. `etkp verify` holds the files to it.
"""

import hashlib
import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from etkp.files.disk import write_text
from etkp.study.store.code_hash import code_hash
from etkp.study.store.results import FORMAT_VERSION, STORED, read_results

MANIFEST = "manifest.json"
PAPER = "paper.pdf"
OUTPUT_FOLDERS = ("figures", "tables")
# This file of an output folder has the caption of each output, and the runs behind it.
CONTENTS = "contents.json"
RULE_OF_PART = {"figures": "plot_figures", "tables": "make_tables", PAPER: "typeset_paper"}

Manifest = dict[str, Any]
# An `analysis.outputs.Document` as a job gets it, in dictionaries.
DocumentFields = dict[str, Any]


def write_manifest(
    folder: Path, results: Path, document: DocumentFields, text: Sequence[Path]
) -> None:
    """Describe a finished document.

    Parameters
    ----------
    folder
        The folder that holds its three parts, and gets the manifest.
    results
        The folder of the stored results that it was made from.
    document
        The list of its figures and tables.
    text
        The Typst and bibliography files that it was made from.
    """
    code_hashes = {part: hash_part_code(part, document) for part in RULE_OF_PART}
    makers = {
        part: {"rule": rule, "code_hash": code_hashes[part]} for part, rule in RULE_OF_PART.items()
    }
    commits = {record["commit"] or "unknown" for record in read_results(results).runs}
    manifest = {
        "format_version": FORMAT_VERSION,
        "inputs": {name: _hash_file(results / name) for name in STORED},
        "commits": sorted(commits),
        "paper": {**makers[PAPER], "numbers": "tables/facts.csv", "text": _hash_text(text)},
        "figures": _describe_outputs(folder / "figures", makers["figures"], "runs"),
        "tables": _describe_outputs(folder / "tables", makers["tables"], "runs_by_csv_row"),
        "code": code_hashes,
        "files": file_hashes(folder),
    }
    write_text(folder / MANIFEST, json.dumps(manifest, indent=1) + "\n")


def _describe_outputs(folder: Path, maker: dict[str, str], runs_key: str) -> dict[str, Any]:
    """Give, for each output in a folder, the rule and code that made it and the runs behind it."""
    contents = json.loads((folder / CONTENTS).read_bytes())
    return {name: {**maker, runs_key: entry[runs_key]} for name, entry in contents.items()}


def read_manifest(folder: Path) -> Manifest:
    """Read the manifest of the document in this folder."""
    return dict(json.loads((folder / MANIFEST).read_bytes()))


def file_hashes(folder: Path) -> dict[str, str]:
    """Hash each file of a document's three parts, by its path within `folder`."""
    paths = [folder / PAPER]
    for name in OUTPUT_FOLDERS:
        # Hidden files are not ours. Snakemake leaves one in each folder.
        paths += (folder / name).glob("[!.]*")
    return {
        path.relative_to(folder).as_posix(): _hash_file(path)
        for path in sorted(paths)
        if path.is_file()
    }


def changed_inputs(manifest: Manifest, results: Path) -> Iterator[str]:
    """Yield a message for each file in the folder `results` that differs from the manifest."""
    for name in STORED:
        if manifest["inputs"][name] != _hash_file(results / name):
            yield f"{PAPER} was made from another {name}"


def changed_files(manifest: Manifest, folder: Path) -> Iterator[str]:
    """Yield a message for each file of a document that differs from it."""
    recorded = manifest["files"]
    found = file_hashes(folder)
    for name in recorded | found:
        if recorded.get(name) == found.get(name):
            continue
        if name not in found:
            fault = "missing"
        elif name not in recorded:
            fault = "new"
        else:
            fault = "changed"
        yield f"{name} is {fault} since {MANIFEST} was written"


def hash_part_code(part: str, document: DocumentFields) -> str:
    """Hash the job that makes a part, the list of its outputs, and the code of those.

    The job imports an output's function by its name, which `code_hash` cannot follow.
    """
    outputs = [*document["figures"], *document["tables"]] if part == PAPER else document[part]
    modules = sorted({output["function"].partition(":")[0] for output in outputs})
    code = code_hash(f"etkp.study.jobs.{RULE_OF_PART[part]}", *modules, whole=True)
    description = json.dumps([code, document["name"], outputs], sort_keys=True)
    return hashlib.sha256(description.encode()).hexdigest()[: len(code)]


def _hash_text(text: Sequence[Path]) -> dict[str, str]:
    return {path.name: _hash_file(path) for path in text}


def _hash_file(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()
