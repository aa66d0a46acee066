"""The manifest: what each figure, table and paper was made from, and the hash of each file."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from etkp.files.disk import write_text
from etkp.study.store.code_hash import code_hash
from etkp.study.store.results import DAMAGE, FORMAT_VERSION, STORED, read_results

MANIFEST, PAPER = "manifest.json", "paper.pdf"
KINDS = ("figures", "tables")
RULES = {"figures": "plot_figures", "tables": "make_tables", PAPER: "typeset_paper"}
Manifest = dict[str, Any]


def write_manifest(outputs: Path, results: Path, text: Sequence[Path]) -> None:
    """Describe the files in `outputs`, which were made from `results` and the paper's `text`."""
    manifest = {
        "format_version": FORMAT_VERSION,
        "inputs": {name: _digest(results / name) for name in STORED},
        "commits": sorted({run["commit"] or "unknown" for run in read_results(results).runs}),
        "paper": _maker(PAPER) | {"numbers": "tables/facts.csv", "text": _text_hashes(text)},
    }
    for kind in KINDS:
        contents = json.loads((outputs / kind / "contents.json").read_bytes())
        manifest[kind] = {
            name: _maker(kind) | {key: entry[key] for key in entry if key.startswith("runs")}
            for name, entry in contents.items()
        }
    manifest["code"] = {part: _maker(part)["code_hash"] for part in RULES}
    manifest["files"] = file_hashes(outputs)
    write_text(outputs / MANIFEST, json.dumps(manifest, indent=1) + "\n")


def read_manifest(outputs: Path) -> Manifest:
    return dict(json.loads((outputs / MANIFEST).read_bytes()))


def file_hashes(outputs: Path) -> dict[str, str]:
    paths = [outputs / PAPER, *(path for kind in KINDS for path in (outputs / kind).glob("[!.]*"))]
    return {p.relative_to(outputs).as_posix(): _digest(p) for p in sorted(paths) if p.is_file()}


def changed_inputs(manifest: Manifest, results: Path) -> Iterator[str]:
    """A message for each file of the results that differs from the one in the manifest."""
    for name in STORED:
        if manifest["inputs"][name] != _digest(results / name):
            yield f"{PAPER} was made from another {name}"


def changed_files(manifest: Manifest, outputs: Path, part: str = "") -> Iterator[str]:
    """A message for each output, or each of one part, that differs from the manifest."""
    made = manifest["files"]
    found = file_hashes(outputs)
    for name in made | found:
        if name.startswith(part) and made.get(name) != found.get(name):
            fault = "missing" if name not in found else "changed" if name in made else "new"
            yield f"{name} is {fault} since {MANIFEST} was written"


def is_current(part: str, outputs: Path, results: Path, text: Sequence[Path]) -> bool:
    """Whether the figures, the tables or the paper are what today's code makes of the results."""
    try:
        manifest = read_manifest(outputs)
        return (
            manifest["code"][part] == _maker(part)["code_hash"]
            and (part != PAPER or manifest["paper"]["text"] == _text_hashes(text))
            and not any(changed_inputs(manifest, results))
            and not any(changed_files(manifest, outputs, part))
        )
    except DAMAGE:
        return False


def _maker(part: str) -> dict[str, Any]:
    return {
        "rule": RULES[part],
        "code_hash": code_hash(f"etkp.study.jobs.{RULES[part]}", whole=True),
    }


def _text_hashes(text: Sequence[Path]) -> dict[str, str]:
    return {path.name: _digest(path) for path in text}


def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()
