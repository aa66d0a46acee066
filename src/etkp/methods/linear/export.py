"""The article's model as an LP or MPS file."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import highspy
import numpy as np

from etkp.methods.linear.conditioning import as_given
from etkp.methods.linear.formulation import formulate
from etkp.methods.linear.highs import loaded
from etkp.problem.errors import InputError
from etkp.problem.instance import Instance


def write_model(instance: Instance, cuts: Collection[int], path: Path) -> None:
    """The objective is in the user's units. Variables are numbered by the input's nodes, from 1."""
    formulation = formulate(as_given(instance), cuts)
    model = formulation.model
    if instance.supply == "separate":
        model.lower[instance.tops] = 1
        model.upper[formulation.expand[instance.tops]] = 0
    highs = loaded(replace(model, objective=model.objective / 10**instance.value_places))
    if highs.getNumCol() != len(model.objective):
        raise InputError("the numbers are too large for a model file: use larger units")
    for kind in ("serve", "expand", "base_flow", "excess_flow"):
        columns = getattr(formulation, kind)
        for node in np.flatnonzero(columns >= 0).tolist():
            highs.passColName(int(columns[node]), f"{_PREFIXES[kind]}_{instance.row[node] + 1}")
    if highs.writeModel(str(path)) == highspy.HighsStatus.kError:
        raise OSError("the model could not be written")


# In the LP format a name that starts with "e" can be taken for an exponent.
_PREFIXES = {"serve": "serve", "expand": "grow", "base_flow": "flow", "excess_flow": "added"}
