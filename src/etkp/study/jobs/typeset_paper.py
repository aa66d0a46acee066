"""The job that typesets a document, and writes the manifest that ties it to its runs."""

import shutil
import tempfile
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import typst

from etkp.files.disk import replacing
from etkp.study.store.manifest import OUTPUT_FOLDERS, PAPER, write_manifest
from etkp.study.store.results import read_results


def typeset_paper(output: str, results: str, document: dict[str, Any], text: list[str]) -> None:
    """Write the PDF and the manifest into a folder that has the figures and the tables.

    Parameters
    ----------
    output
        That folder.
    results
        The folder of the stored results.
    document
        The fields of an `analysis.outputs.Document`.
    text
        The Typst file that has the document's name, and every file that it includes.
    """
    folder = Path(output)
    text_files = [Path(path) for path in text]
    # The PDF is dated by its last run, so that the same results give the same bytes.
    records = read_results(Path(results)).runs
    date = max(datetime.fromisoformat(record["started"]) for record in records).astimezone(UTC)

    # Typst reads only below one root folder, so the text and the outputs are gathered in one.
    with tempfile.TemporaryDirectory() as root, replacing(folder / PAPER) as draft:
        for path in text_files:
            shutil.copy(path, root)
        for name in OUTPUT_FOLDERS:
            shutil.copytree(folder / name, Path(root, name))
        main_file = str(Path(root, f"{document['name']}.typ"))
        typst.compile(main_file, str(draft), root=root, ignore_system_fonts=True, timestamp=date)

    write_manifest(folder, Path(results), document, text_files)
