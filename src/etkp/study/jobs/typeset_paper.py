"""Typeset the paper or a study's report, and write the manifest that ties it to its runs."""

import shutil
import tempfile
from datetime import UTC, datetime
from pathlib import Path

import typst

from etkp.files.disk import replacing
from etkp.study.analysis.outputs import document_for
from etkp.study.store.manifest import KINDS, PAPER, write_manifest
from etkp.study.store.results import read_results


def typeset_paper(output: str, results: str, published: bool, text: list[str]) -> None:
    stored = read_results(Path(results))
    folder = Path(output)
    sources = list(map(Path, text))
    # Dated by its last run, so that the same results give the same bytes.
    date = max(datetime.fromisoformat(record["started"]) for record in stored.runs).astimezone(UTC)
    with tempfile.TemporaryDirectory() as root, replacing(folder / PAPER) as scratch:
        for source in sources:
            shutil.copy(source, root)
        for kind in KINDS:
            shutil.copytree(folder / kind, Path(root, kind))
        main = str(Path(root, f"{document_for(stored.settings, published)}.typ"))
        typst.compile(main, str(scratch), root=root, ignore_system_fonts=True, timestamp=date)

    write_manifest(folder, Path(results), sources)
