"""The job that writes the tables of a document."""

import json
from pathlib import Path
from typing import Any

from etkp.files.disk import write_text
from etkp.study.analysis.making import make_outputs
from etkp.study.analysis.outputs import Document
from etkp.study.analysis.runs import Study
from etkp.study.store.manifest import CONTENTS


def make_tables(output: str, results: str, document: dict[str, Any], all_formats: bool) -> None:
    """Write each table that has rows as CSV, and a file with the captions and cells for Typst.

    Parameters
    ----------
    output
        The folder to write to.
    results
        The folder of the stored results.
    document
        The fields of the `Document` that lists the tables.
    all_formats
        Whether to write each table as LaTeX too.
    """
    folder = Path(output)
    folder.mkdir(parents=True, exist_ok=True)
    study = Study.read(Path(results))
    contents = {}
    for name, table in make_outputs(Document.from_dict(document).tables, study):
        if not table.rows:
            continue
        write_text(folder / f"{name}.csv", table.csv())
        if all_formats:
            write_text(folder / f"{name}.tex", table.latex())
        contents[name] = {
            "caption": table.caption,
            "runs_by_csv_row": [row.get("runs", "") for row in table.rows],
            "cells": table.cells(),
        }
    write_text(folder / CONTENTS, json.dumps(contents))
