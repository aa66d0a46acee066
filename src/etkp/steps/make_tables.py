"""All tables of a study, as CSV and LaTeX."""

import json
from pathlib import Path

from etkp.analysis import claims, gap_tables, setup_tables, time_tables
from etkp.analysis.data import Study
from etkp.files.storage import write_text
from etkp.steps.job import run_step

TABLES = (
    claims.claims,
    setup_tables.experiments,
    setup_tables.families,
    setup_tables.variants,
    setup_tables.facts,
    time_tables.mean_times,
    time_tables.table_1,
    time_tables.article_table_1,
    time_tables.geometric_means,
    time_tables.speed_ups,
    time_tables.ablation,
    time_tables.dp_by_size,
    time_tables.dp_growth,
    gap_tables.lp_gaps,
    gap_tables.heuristic_gaps,
)


def make_tables(output: str, results: str) -> None:
    study, contents, folder = Study.read(Path(results)), {}, Path(output)
    folder.mkdir(parents=True, exist_ok=True)
    for make in TABLES:
        if (table := make(study)).rows:
            write_text(folder / f"{make.__name__}.csv", table.csv())
            write_text(folder / f"{make.__name__}.tex", table.latex())
            contents[make.__name__] = {
                "caption": table.caption,
                "runs_by_csv_row": [row.get("runs", "") for row in table.rows],
                "cells": table.cells(),
            }
    write_text(folder / "contents.json", json.dumps(contents))


if __name__ == "__main__":
    run_step(make_tables)
