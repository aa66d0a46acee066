"""The experiments, from the study's settings and its records."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from etkp.analysis.basis.runs import Study
from etkp.analysis.basis.table import Row, Table, run_ids
from etkp.problem.families import ARTICLE_SHAPES
from etkp.study.checks.origins import shared_a_core
from etkp.study.store.provenance import commit_text


def _series(values: Sequence[Any]) -> str:
    if values[0] is None:
        return "as given"
    steps = {round(after - before, 9) for before, after in pairwise(values)}
    if len(values) > 4 and len(steps) == 1:
        return f"{values[0]} to {values[-1]} by {steps.pop()}"
    return ", ".join(map(str, values))


def _trees(given: Row) -> Row:
    if "files" in given:
        return {"families": f"{len(given['files'])} files", "shapes": "", "nodes": "", "seeds": ""}
    usual = set(given["shapes"]) == set(ARTICLE_SHAPES)
    return {
        "families": ", ".join(given["families"]),
        "shapes": "all four" if usual else ", ".join(given["shapes"]),
        "nodes": _series(given["nodes"]),
        "seeds": _series(given["seeds"]),
    }


def experiments(study: Study) -> Table:
    rows, display = [], []
    for name in study.names:
        given, runs = study.results.settings["experiments"][name], study.by_experiment
        runs = runs[runs["experiment"] == name]
        records = [study.results.runs[number - 1] for number in runs["id"]]
        design = {
            "experiment": name,
            **_trees(given),
            "capacities": _series(given["capacity_ratios"]),
            "methods": ", ".join(given["methods"] + ["LP study"] * given["relaxation"]),
            "limit_(s)": f"{given['time_limit']:g}",
        }
        measured = {
            "cpu_hours": runs["cpu_seconds"].sum() / 3600,
            "shared_a_core": sum(map(shared_a_core, records)),
            "commits": " ".join(sorted({commit_text(record["commit"]) for record in records})),
        }
        rows.append(design | measured | {"runs": run_ids(runs)})
        display.append(design)
    return Table("The experiments. Capacities are shares of the total demand.", rows, display)
