"""The set-up, from the study's settings and its records."""

import json
from collections.abc import Sequence
from typing import Any

from etkp.analysis.data import Study
from etkp.analysis.tables import Table, run_ids
from etkp.methods.registry import METHODS
from etkp.problem.families import SHAPES
from etkp.study.checks.verification import mixed_origins
from etkp.study.store.provenance import commit_text

SCALES = {"mean_depth": "mean depth", "subtree_demand": "S", "link_size": "\u221a(S/25)"}


def _series(values: Sequence[Any]) -> str:
    if values[0] is None:
        return "as given"
    steps = {round(b - a, 9) for a, b in zip(values, values[1:], strict=False)}  # noqa: RUF007
    if len(values) > 4 and len(steps) == 1:
        return f"{values[0]} to {values[-1]} by {steps.pop()}"
    return ", ".join(map(str, values))


def experiments(study: Study) -> Table:
    rows = []
    for name, given in study.results.settings["experiments"].items():
        if "files" in given:
            trees = {
                "families": f"{len(given['files'])} files",
                "shapes": "",
                "nodes": "",
                "seeds": "",
            }
        else:
            trees = {
                "families": ", ".join(given["families"]),
                "shapes": "all"
                if set(given["shapes"]) == set(SHAPES)
                else ", ".join(given["shapes"]),
                "nodes": _series(given["nodes"]),
                "seeds": _series(given["seeds"]),
            }
        rest = {
            "capacities": _series(given["capacity_ratios"]),
            "methods": ", ".join(given["methods"] + ["LP study"] * given["relaxation"]),
            "limit_(s)": f"{given['time_limit']:g}",
        }
        rows.append({"experiment": name} | trees | rest)
    return Table("The experiments. Capacities are shares of the total demand.", rows)


def _formula(draw: dict[str, Any]) -> str:
    high = f"{draw['high']}" + (
        f" \u00d7 {SCALES[draw['high_times']]}" if draw["high_times"] else ""
    )
    text = high if high == f"{draw['low']}" else f"U({draw['low']}, {high})"
    text += f" \u00d7 {SCALES[draw['times']]}" if draw["times"] else ""
    return text + (f" + {draw['per_demand']} \u00d7 demand" if draw["per_demand"] else "")


def families(study: Study) -> Table:
    rows = [
        {"family": name} | {column: _formula(draw) for column, draw in family.items()}
        for name, family in study.results.settings["families"].items()
        if name in study.runs["family"].cat.categories
    ]
    caption = "The families. U is uniform, and S the demand of a node's subtree; all are rounded."
    return Table(caption, rows)


def variants(study: Study) -> Table:
    rows = [
        {"variant": name, "method": given["method"], "options": json.dumps(given["options"])[1:-1]}
        for name, given in study.results.settings["variants"].items()
        if name not in METHODS
    ]
    return Table("The variants of methods.", rows)


def facts(study: Study) -> Table:
    """Every measured number that the paper's text uses."""
    records, runs = study.results.runs, study.runs

    def distinct(values: Any) -> str:
        return ", ".join(sorted({str(value) for value in values}))

    values = {
        "study": study.results.settings["name"],
        "runs": len(records),
        "infeasible runs": len(records) - len(runs),
        "runs cut off": runs["cut_off"].sum(),
        "instances": runs["instance"].nunique(),
        "instances proved": runs.loc[runs["proved"], "instance"].nunique(),
        "longest limit in seconds": f"{max(record['time_limit'] for record in records):g}",
        "solver hours": sum(record["seconds"] for record in records) / 3600,
        "processor": distinct(record["cpu"] for record in records),
        "commit": distinct(commit_text(record["commit"]) for record in records),
        "software": distinct(
            f"{k} {v}" for record in records for k, v in record["versions"].items()
        ),
        "warnings": "; ".join(mixed_origins(records)) or "none",
    }
    rows = [{"fact": fact, "value": value, "runs": run_ids(runs)} for fact, value in values.items()]
    return Table("The run.", rows)
