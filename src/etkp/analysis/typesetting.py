"""Step: the paper, and the manifest that ties its contents to their runs."""

import hashlib
import json
import shutil
import tempfile
from datetime import UTC, datetime
from pathlib import Path

import typst

from etkp.files.storage import replacing, write_text
from etkp.study.folder import RECORDS, RUNS, SETTINGS, read_results
from etkp.study.job import run_step
from etkp.study.records import FORMAT_VERSION

KINDS = ("figures", "tables")


def typeset(job: dict[str, str], output: Path, results: Path, *text: Path) -> None:
    runs = read_results(results).runs
    # Dated by its last run, so that the same results give the same bytes.
    date = max(datetime.fromisoformat(record["started"]) for record in runs).astimezone(UTC)
    with tempfile.TemporaryDirectory() as root, replacing(output / "paper.pdf") as scratch:
        for source in text:
            shutil.copy(source, root)
        for kind in KINDS:
            shutil.copytree(output / kind, Path(root, kind))
        main = str(Path(root, "paper.typ"))
        typst.compile(main, str(scratch), root=root, ignore_system_fonts=True, timestamp=date)

    manifest = {
        "format_version": FORMAT_VERSION,
        "inputs": {
            name: hashlib.sha256((results / name).read_bytes()).hexdigest()
            for name in (SETTINGS, RECORDS, RUNS)
        },
        "commits": sorted({str(record["commit"]) for record in runs}),
        "paper": {
            "rule": "typeset_paper",
            "code_hash": job["code_hash"],
            "numbers": "tables/facts.csv",
        },
    }
    for kind in KINDS:
        contents = json.loads((output / kind / "contents.json").read_bytes())
        manifest[kind] = {
            name: {key: entry[key] for key in entry if key not in ("caption", "cells")}
            for name, entry in contents.items()
        }
    write_text(output / "manifest.json", json.dumps(manifest, indent=1) + "\n")


if __name__ == "__main__":
    run_step(typeset)
