"""Write all tables of a study as CSV, and as LaTeX too unless they are the published paper's."""

import json
from pathlib import Path

from etkp.files.disk import write_text
from etkp.study.analysis.outputs import TABLES, make_outputs
from etkp.study.analysis.runs import Study


def make_tables(output: str, results: str, published: bool) -> None:
    contents = {}
    folder = Path(output)
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in make_outputs(TABLES, Study.read(Path(results)), published):
        if table.rows:
            write_text(folder / f"{name}.csv", table.csv())
            if not published:
                write_text(folder / f"{name}.tex", table.latex())
            contents[name] = {
                "caption": table.caption,
                "runs_by_csv_row": [row.get("runs", "") for row in table.rows],
                "cells": table.cells(),
            }
    write_text(folder / "contents.json", json.dumps(contents))
