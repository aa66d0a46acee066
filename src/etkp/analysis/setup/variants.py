"""The variants that were run."""

import json

from etkp.analysis.basis.runs import Study
from etkp.analysis.basis.table import Table
from etkp.methods.registry import METHODS


def variants(study: Study) -> Table:
    rows = [
        {"variant": name, "method": given["method"], "options": json.dumps(given["options"])[1:-1]}
        for name, given in study.results.settings["variants"].items()
        if name not in METHODS and name in study.runs["method"].cat.categories
    ]
    return Table("The variants of methods.", rows)
