"""How each family draws its data."""

from typing import Any

from etkp.analysis.basis.runs import Study
from etkp.analysis.basis.table import Table
from etkp.problem.families import DRAWN_COLUMNS

SCALES = {"mean_depth": "mean depth", "subtree_demand": "S", "link_size": "\u221a(S/25)"}


def _formula(draw: dict[str, Any]) -> str:
    high = f"{draw['high']}" + (
        f" \u00d7 {SCALES[draw['high_times']]}" if draw["high_times"] else ""
    )
    text = high if high == f"{draw['low']}" else f"U({draw['low']}, {high})"
    text += f" \u00d7 {SCALES[draw['times']]}" if draw["times"] else ""
    return text + (f" + {draw['per_demand']} \u00d7 demand" if draw["per_demand"] else "")


def _catalogue(family: dict[str, Any]) -> str:
    sizes = [f"{size['capacity']} at {size['cost_per_length']}" for size in family.get("sizes", ())]
    return ", ".join(sizes) + ("; replacing" if family.get("replace") else "")


def families(study: Study) -> Table:
    rows = [
        {"family": name}
        | {column: _formula(family[column]) if column in family else "" for column in DRAWN_COLUMNS}
        | {"sizes": _catalogue(family)}
        for name, family in study.results.settings["families"].items()
        if name in study.runs["family"].cat.categories
    ]
    caption = "The families. U is uniform, and S the demand of a node's subtree; all are rounded."
    return Table(caption, rows)
